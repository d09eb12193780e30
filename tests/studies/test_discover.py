import numpy as np
import pytest

import solar_dsl
from solar_dsl import discover
from tests.support import ELEKALACHI, shared, station, sun

# These share the catalogue's compiled code, so one worker should run them all.
pytestmark = pytest.mark.xdist_group("catalogue")


def test_it_recovers_a_planted_formula_and_writes_a_spec_that_predicts():
    data = station(1095)
    top, length = sun(9, np.arange(1095) % 365 + 1)
    share = data["n"] / length
    truth = top * (
        0.2
        + 0.6 * share
        - 0.3 * share * data["RH"] / 100
        + 0.05 * np.sin(2 * np.pi * (np.arange(1095) % 365 + 1) / 365)
    )
    found = discover(data | {"H": truth + np.random.default_rng(1).normal(0, 0.2, 1095)})
    assert found.model.formula == "H/H0 ~ a + b*(n/N) + c*sin(2*pi*doy/365) + d*(n/N)*(RH/100)"
    assert (found.beats_catalogue, found.cv["rmse"]) == (True, pytest.approx(0.2, rel=0.05))
    found.save("found.model")
    np.testing.assert_allclose(solar_dsl.load("found.model").predict(data), truth, atol=0.1)


def test_it_reports_no_gain_on_noise():
    data = station(1095)
    top, _ = sun(9, np.arange(1095) % 365 + 1)
    found = discover(data | {"H": top * np.random.default_rng(1).normal(0.5, 0.05, 1095)})
    assert (found.beats_catalogue, found.verdict[:7], found.model.formula) == (
        False,
        "No gain",
        "H/H0 ~ a",
    )


def test_without_and_terms_limit_the_search_and_the_catalogue():
    found = discover(station(1095), terms=3, without="sunshine")
    assert "n" not in (*found.model.inputs, *solar_dsl.load(found.baseline).inputs)
    assert list(found.rmse_by_size) == [1, 2, 3]


def test_the_error_is_nested():
    random = np.random.default_rng(0)
    found = discover(
        {name: random.normal(size=40) for name in ["y", *(f"x{i}" for i in range(12))]},
        target="y",
        cv=5,
    )
    # A search scored on its own rows would seem to gain from every term.
    assert found.rmse_by_size[8] > 1.2 * found.rmse_by_size[1]
    assert not found.beats_catalogue


def test_elekalachi_s_cities():
    assert discover(ELEKALACHI, terms=8, cv="site").cv["rmse"] <= 0.75


@pytest.mark.parametrize(("without", "most"), [([], 1.11), (["n", "CC"], 2.35)])
def test_de_bilt(without, most):
    assert (
        discover(
            shared("reference", "stations", "knmi", "etmgeg_260.txt"),
            lat=52.1,
            cv="year",
            without=without,
        ).cv["rmse"]
        <= most
    )
