"""The ways that only large data takes, each against the plain way."""

import gc
import io
import sys
import time
import weakref

import numpy as np
import pandas as pd
import pytest

import solar_dsl
from solar_dsl import waiting
from solar_dsl.studies import held_out
from tests.support import station, sun

RANDOM = np.random.default_rng(0)
SIZE = 270_000


@pytest.mark.parametrize(
    ("lat", "doy"),
    [
        (RANDOM.uniform(-60, 60, SIZE), RANDOM.integers(1, 367, SIZE)),
        (12.0, np.append(RANDOM.uniform(1, 365, SIZE), np.nan)),
        (
            np.linspace(-60, 60, 30)[:, None],
            np.arange(1, 366)[:, None, None] + np.zeros((1, 1, 25)),
        ),
    ],
    ids=["whole days", "any days", "grid"],
)
def test_a_call_on_large_arrays_matches_numpy(lat, doy):
    top, length = sun(lat, doy)
    n = np.where(RANDOM.random(top.shape) < 0.01, np.nan, 0.5 * length)
    found = solar_dsl.load("angstrom_prescott")(n=n, lat=lat, doy=doy, a=0.25, b=0.5)
    np.testing.assert_allclose(found, top * (0.25 + 0.5 * n / length), rtol=1e-12)
    assert found.flags.writeable


@pytest.mark.parametrize("layout", ["in order", "shifted", "by columns", "strided"])
def test_a_call_on_a_grid_matches_numpy_however_its_memory_lies(layout):
    lat, doy = np.linspace(-60, 60, 31)[:, None], np.arange(1.0, 366)[:, None, None]
    lat[3] = np.nan
    n = np.random.default_rng(1).uniform(0, 5, (365, 31, 75))
    n[200, 7, 7], n[364, 30, 74] = np.nan, 25
    laid = {
        "in order": lambda: n,
        "shifted": lambda: np.append(0, n)[1:].reshape(n.shape),
        "by columns": lambda: np.asfortranarray(n),
        "strided": lambda: np.repeat(n, 2, axis=2)[..., ::2],
    }[layout]()
    with pytest.warns(solar_dsl.SolarWarning, match="n is outside 0 to 24 h"):
        found = solar_dsl.load("angstrom_prescott")(n=laid, lat=lat, doy=doy, a=0.25, b=0.5)
    top, length = sun(lat, doy)
    np.testing.assert_allclose(found, top * (0.25 + 0.5 * n / length), rtol=1e-12)


def test_a_missing_month_on_a_grid_does_not_pass_for_another():
    month = np.array([1, np.nan, 12])[:, None]
    found = solar_dsl.parse("H ~ where(month > 6, a*n, n)")(n=np.ones((3, SIZE)), month=month, a=2)
    np.testing.assert_array_equal(found[:, -1], [1, np.nan, 2])


def test_the_geometry_of_a_network_matches_numpy():
    dates = np.tile(np.datetime64("1999-01-01") + np.arange(3000), 8)
    dates[5] = np.datetime64("NaT", "D")
    lat = np.repeat([5, -33.3, np.nan, 61, 5, 0, 80, 12.5], 3000)
    site = pd.Series(np.repeat([*"abcdefg", None], 3000), dtype=object)
    data = solar_dsl.read(pd.DataFrame({"site": site, "date": dates, "lat": lat}))
    doy = pd.Series(dates).dt.day_of_year.to_numpy()
    np.testing.assert_allclose([data["H0"], data["N"]], sun(lat, doy), atol=1e-11)
    assert data["site"].tolist() == site.tolist()


@pytest.mark.parametrize("dtype", [object, "string[python]"])
def test_a_long_column_of_names_is_read_as_it_stood(dtype):
    # Equal names may be one object or several.
    names = ["a"] * 6000 + [f"b{number // 3000}" for number in range(6000)] + [None, None, "a"]
    frame = pd.DataFrame({"site": pd.Series(names, dtype=dtype), "x": 1.0})
    data = solar_dsl.read(frame)
    frame.loc[0, "site"] = "changed"
    assert data["site"].tolist() == names


def test_folds_from_their_own_factors_equal_whole_refits(monkeypatch):
    data = solar_dsl.read(station(2200))
    models = ["samani", "sunshine_power", "el_metwally", "angstrom_prescott_monthly"]
    whole = solar_dsl.compare(data, models)
    monkeypatch.setattr(held_out, "_LONG", 0)
    monkeypatch.setattr(held_out, "_ROWS_AT_ONCE", np.nan)  # Nothing may be refitted whole.
    for ours, theirs in zip(solar_dsl.compare(data, models).entries, whole.entries, strict=True):
        np.testing.assert_allclose(ours.estimate, theirs.estimate, atol=1e-5)


def test_a_fit_s_rows_are_freed_with_it():
    model, rows = solar_dsl.load("angstrom_prescott"), station()
    gc.disable()
    try:
        data = solar_dsl.read(rows)
        column = weakref.ref(data.rows.record.get("H0"))
        assert model.fit(data).warnings == []
        del data
        assert column() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("is_terminal", [True, False])
def test_long_work_shows_progress_on_a_terminal_alone(is_terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(waiting, "_DELAY", 0)
    monkeypatch.setenv("TERM", "xterm")
    with solar_dsl.progress("Counting [sheep]", 3) as advance:
        advance()
        for _ in range(1000 if is_terminal else 10):
            if "Counting [sheep], 1 of 3" not in stream.getvalue():
                time.sleep(0.01)
    assert ("Counting [sheep], 1 of 3" in stream.getvalue()) == is_terminal
