"""Models that are one formula share a row, and no others do."""

import json

import pytest

import solar_dsl
from tests.support import ELEKALACHI, station, write

pytestmark = pytest.mark.filterwarnings("ignore::solar_dsl.SolarWarning")
FOUR = ["adebayo2007/linear", "angstrom_prescott", "argungu/model1", "elekalachi2018/h1"]


@pytest.mark.parametrize("noise", [0.02, 0])
@pytest.mark.parametrize(
    ("other", "is_same"),
    [
        ("H/H0 ~ c*n/N - d", True),
        ("H/H0 ~ a + b*(n/N)\nparam a in [0, 1]", True),
        ("H/H0 ~ a + b*(n/N)\nparam a in [0, 0.2]", False),
        ('use "geometry/fao56"\nH/H0 ~ a + b*(n/N)', False),
        ("H ~ H0*(a + b*(n/N))", False),
        # At one latitude this gives the same estimates, with another a.
        ("glover_mcculloch", False),
    ],
)
def test_which_models_are_the_same_formula(other, is_same, noise):
    ranking = solar_dsl.compare(station(200, noise=noise), ["angstrom_prescott", other])
    assert len(ranking) == 2
    assert list(ranking.duplicates) == ["angstrom_prescott"] * is_same


def test_they_share_a_row_and_are_no_rivals():
    ranking = solar_dsl.compare(ELEKALACHI, [*FOUR, "argungu/model7"])
    for text in (ranking.to_text(), ranking.to_text(full=False)):
        rows = [line.split()[:3] for line in text.splitlines() if line[:3] in ("1  ", "2  ", "3  ")]
        assert rows == [["1", "angstrom_prescott", "(+3)"], ["2", "argungu/model7", "2"]]
        assert all(name in text for name in FOUR)
    assert len(ranking.plot().axes[0].patches) == 2
    assert "its lead is more than chance" in ranking._repr_html_()
    assert len(json.loads(ranking.to_json())["ranking"]) == 5
    assert all(f"| {name} " in ranking.to_text("markdown") for name in FOUR)


def test_they_do_not_split_the_wins():
    ranking = solar_dsl.compare(ELEKALACHI, FOUR, by="site")
    assert ranking.wins == {"angstrom_prescott": 18}
    kano = next(line for line in ranking.to_text(full=False).splitlines() if "Kano" in line)
    assert kano.split()[-1] == "0"


def test_a_summary_mentions_every_model_that_was_named():
    models = [
        write(f"m{k}.model", f"H/H0 ~ a + b*(n/N); param a in [0, 0.{k}]") for k in range(10, 22)
    ]
    summary = solar_dsl.compare(station(200, noise=0.001), [*models, "annandale"]).to_text(
        full=False
    )
    assert "The best 10 of 12" in summary
    assert [model for model in models if model.stem not in summary] == []
    assert "annandale: needs alt" in summary
