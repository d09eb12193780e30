"""What the terminal shows without --full."""

import textwrap

import numpy as np
import polars as pl
import pytest

import solar_dsl
from solar_dsl import Message
from solar_dsl.cli.gathering import gathered
from tests.support import ELEKALACHI, SPECS, station

SITES = pl.read_csv(ELEKALACHI)["site"].unique().to_list()
PAPERS = ("adebayo2007", "adeniji2020", "ajayi2014", "argungu", "elekalachi2018")
README_FIT = ("fit", SPECS / "elekalachi2018" / "h4.model", ELEKALACHI, "--by", "site")
pytestmark = pytest.mark.filterwarnings("ignore::solar_dsl.SolarWarning")


def rows_on_screen(result):
    lines = (result.out + result.err).splitlines()
    folded = (textwrap.wrap(line, 80, subsequent_indent="  ") for line in lines)
    return sum(max(len(parts), 1) for parts in folded)


def lines(groups, rows=6):
    """Groups with a slope of 2, whose intercept is their number."""
    group, x = np.repeat(np.arange(groups), rows), np.tile(np.arange(rows * 1.0), groups)
    noise = np.random.default_rng(0).normal(0, 0.01, len(x))
    return pl.DataFrame({"g": [f"g{g}" for g in group], "x": x, "y": group + 2 * x + noise})


@pytest.mark.xdist_group("catalogue")
@pytest.mark.parametrize(
    "command",
    [
        README_FIT,
        ("compare", ELEKALACHI),
        ("compare", ELEKALACHI, "--by", "site"),
        *(("reproduce", paper) for paper in PAPERS),
    ],
    ids=lambda command: f"{command[0]}-{getattr(command[-1], 'name', command[-1])}",
)
def test_a_summary_fits_a_screen_and_says_what_full_adds(cli, command):
    result = cli(*command)
    assert result.code == 0
    assert rows_on_screen(result) <= 50
    assert result.out.split("\n\n")[-1].startswith("--full adds")
    if "--by" in command:
        assert [site for site in SITES if result.out.count(f"\n{site} ") != 1] == []


def test_a_groups_row_has_its_coefficients_and_its_error():
    fits = solar_dsl.load("elekalachi2018/h4").fit(ELEKALACHI, by="site")
    summary, kano = fits.to_text(full=False), fits["Kano"]
    row = next(line for line in summary.splitlines() if line.startswith("Kano")).split()[1:]
    expected = [12, *kano.coefficients.values(), kano.metrics["rmse"]]
    assert [float(cell) for cell in row] == pytest.approx(expected, abs=1e-4)
    assert "MJ/m2/day" in summary
    assert "status" not in summary
    assert "std. error" in fits.to_text()
    for form in ("markdown", "latex", "csv", "json"):
        assert fits.to_text(form, full=False) == fits.to_text(form)


def test_full_and_disagreements_give_the_tables(cli):
    assert "std. error" in cli(*README_FIT, "--full").out
    assert "agrees" in cli("reproduce", "argungu", "--full").out.split("argungu\n")[0]
    assert "verdict" in cli("reproduce", "argungu", "--disagreements").out


@pytest.mark.parametrize("groups", [20, 2000])
def test_no_failed_group_is_hidden_or_shows_numbers(groups):
    failed = [f"g{number}" for number in (3, groups // 2, groups - 1)]
    rows = lines(groups).with_columns(x=pl.when(pl.col("g").is_in(failed)).then(1.0).otherwise("x"))
    summary = solar_dsl.parse("y ~ a + b*x").fit(rows, by="g").to_text(full=False)
    assert len(summary.splitlines()) <= 50
    told = " ".join(line for line in summary.splitlines() if "unidentifiable" in line)
    assert set(failed) <= set(told.replace(",", " ").replace(".", " ").split())
    assert "g3 6 - - - unidentifiable" in " ".join(summary.split())


def test_hundreds_of_levels_are_given_as_their_range():
    fit = solar_dsl.parse("input g; y ~ a[g] + b*x; pool a").fit(lines(300))
    summary = fit.to_text(full=False)
    assert len(summary.splitlines()) <= 50
    count, lowest, _, highest = summary.split("Levels")[1].split("a[g]")[1].split()[:4]
    assert (int(count), float(lowest), float(highest)) == pytest.approx((300, 0, 299), abs=0.05)
    assert "a[g150]" in fit.to_text()


def test_terms_that_nearly_cancel_keep_their_digits():
    x = np.tile(np.arange(2000.0, 2020), 2)
    y = (x - 2010.3) ** 2 / 7 + np.random.default_rng(0).normal(0, 0.01, 40)
    fits = solar_dsl.parse("y ~ a + b*x + c*x^2").fit(
        {"g": ["p", "q"] * 20, "x": x, "y": y}, by="g"
    )
    row = next(line for line in fits.to_text(full=False).splitlines() if line.startswith("p "))
    a, b, c = map(float, row.split()[2:5])
    assert a + b * x + c * x**2 == pytest.approx(y, abs=0.1)


def test_warnings_of_one_kind_become_one_that_names_the_sites(cli):
    frames = []
    for seed, site in enumerate(("Ede", "Ife", "Oyo")):
        days = station(400, seed=seed) | {"site": [site] * 400}
        days["H"][100 + seed : 130] = 12 + seed
        frames.append(pl.DataFrame(days))
    pl.concat(frames).write_csv("sites.csv")
    command = ("fit", "angstrom_prescott", "sites.csv", "--by", "site")
    brief, full = cli(*command).err, cli(*command, "--full").err
    assert (brief.count("stuck"), full.count("stuck")) == (1, 3)
    assert all(site in brief for site in ("Ede", "Ife", "Oyo"))
    assert len(full.splitlines()) - len(brief.splitlines()) == 2


def test_gathering_loses_no_kind_of_warning():
    messages = [
        Message("H stays at 12.5 for 31 days", place="site A"),
        Message("n stays at 3 for 20 days", place="site A"),
        Message("H stays at 9 for 1,200 days", place="site B"),
        Message("a1 is at its bound", place="C"),
        Message("a2 is at its bound", place="D"),
        Message("3 rows left out"),
        Message("4 rows left out"),
    ]
    first, *others = gathered(messages)
    assert first.startswith(str(messages[0]))
    assert first.endswith("site B")
    assert others == [str(messages[i]) for i in (1, 3, 4, 5, 6)]
