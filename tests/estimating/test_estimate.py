"""`estimate` as a user meets it: which model serves, the summary, the warnings and the files."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import solar_dsl
from tests.estimating.records import changed, estimated, record, said
from tests.support import shared, sun, write

RECORD = record()
MONTHS = pl.DataFrame({"month": range(1, 13), "Tmax": 33.0, "Tmin": 21.0, "lat": 9.0})


def test_each_row_gets_the_best_model_that_its_sound_inputs_allow():
    frame = changed(changed(RECORD, "n", 10, 29, None), "Tmax", 25, 29, None)
    frame = changed(changed(frame, "n", 100, 119, 6.5), "n", 200, 200, 20.0)
    result = solar_dsl.estimate(frame)
    rows, expected = result.to_frame(), ["world/sunshine"] * 730
    for row in (*range(10, 25), *range(100, 120), 200):
        expected[row] = "world/temperature"
    expected[25:30] = [None] * 5
    assert rows["H_model"].to_list() == expected
    assert rows["H_source"][24:26].to_list() == ["estimated", "missing"]
    assert said(result, "5 rows without an estimate, which needs n, or Tmax and Tmin")
    assert said(result, "n stays at 6.5 for 20 days")
    own = solar_dsl.load("world/temperature").predict(frame)
    np.testing.assert_allclose(rows["H_est"][10:25], own[10:25], rtol=1e-12)


def test_a_doubtful_input_is_the_last_resort_and_qc_forbids_it():
    frame = changed(RECORD.drop("Tmax"), "n", 100, 119, 6.5)
    assert said(solar_dsl.estimate(frame), "20 rows estimated from a value that is in doubt")
    assert [estimated(frame, qc=qc)["H_est"].null_count() for qc in (False, True)] == [0, 20]


def test_in_the_tropics_a_cloud_model_serves_only_if_no_other_can():
    frame = MONTHS.with_columns(CC=6.0)
    cases = [(frame, 45), (frame, 9), (frame.drop("Tmax"), 9)]
    results = [solar_dsl.estimate(rows, lat=lat) for rows, lat in cases]
    served = [result.to_frame()["H_model"][0].removeprefix("world/monthly_") for result in results]
    assert served == ["cloud", "temperature", "cloud"]
    assert said(results[2], "none of them is in the tropics")


def test_a_repeated_date_and_a_row_without_one_do_not_stop_the_others():
    frame = RECORD.drop("n")
    odd = pl.concat([frame, frame.slice(50, 1), frame.head(1).with_columns(date=None)])
    result = solar_dsl.estimate(odd)
    np.testing.assert_allclose(result.to_frame()["H_est"][:730], estimated(frame)["H_est"])
    assert result.to_frame()["H_source"][730:].to_list() == ["estimated", "missing"]
    assert said(result, "the latitude or the date is missing")


def test_the_summary_is_that_of_the_filled_rows():
    frame = changed(record(1096, lat=-35, columns=("H", "n")), "H", 200, 900, None)
    result = solar_dsl.estimate(pd.DataFrame(frame.to_dict(as_series=False)).astype({"date": str}))
    (site,), rows = json.loads(result.to_json())["sites"], result.to_frame()
    dates = pd.to_datetime(rows.date).dt
    means = rows.H_filled.groupby(dates.month).mean()
    assert [month["H"] for month in site["months"]] == pytest.approx(list(means))
    assert [month["peak_sun_hours"] for month in site["months"]] == pytest.approx(list(means / 3.6))
    totals = rows.H_filled.groupby(dates.year).sum()[:3]
    assert {year["year"]: year["total"] for year in site["years"]} == pytest.approx(dict(totals))
    assert site["year"]["total"] == pytest.approx(totals.mean(), rel=2e-3)
    assert site["worst_month"] == means.idxmin() == 7
    assert f"Worst month: July, with {means[7]:.2f}" in result.summary()


def test_part_of_a_year_has_no_total_and_the_summary_says_what_would_help():
    text = " ".join(solar_dsl.estimate(RECORD.drop("n").head(310)).summary().split())
    assert "no yearly total, as there are under 18 days of November and December" in text
    assert "A record of sunshine would help most" in text
    assert "radiation would help most" in solar_dsl.estimate(RECORD).summary()


def test_the_polar_night_is_0_even_where_nothing_was_recorded():
    frame = record(365, lat=-78, columns=("n",))
    is_dark = sun(-78, np.arange(1, 366))[0] == 0
    result = solar_dsl.estimate(frame.with_columns(n=np.where(is_dark, np.nan, frame["n"])))
    assert set(result.to_frame().filter(is_dark).select("H_est", "H_high").rows()) == {(0, 0)}
    assert "Worst month: May, with 0.00" in result.summary()
    assert said(result, "the latitude is -78 degrees, where they had")


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (MONTHS.with_columns(Tmax=48.0, Tmin=33.0), "maximum temperature reaches 48"),
        (MONTHS.with_columns(alt=4800), "the altitude is 4800 m"),
        (MONTHS.with_columns(lon=7.5), "tropical Africa"),
        (RECORD.drop("n").gather_every(10), "most of those are missing"),
    ],
)
def test_what_is_unlike_the_stations_draws_a_warning(frame, words):
    assert said(solar_dsl.estimate(frame), words)
    assert not solar_dsl.estimate(MONTHS.with_columns(lon=-47.0)).warnings


def test_a_month_s_rain_is_used_only_when_it_is_clear_what_it_covers():
    days = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

    def with_rain(header, values):
        return solar_dsl.estimate(MONTHS.with_columns(pl.Series(header, values)))

    rates, totals = with_rain("Rain [mm/day]", [4.0] * 12), with_rain("Rain (mm)", 4.0 * days)
    np.testing.assert_allclose(totals.to_frame()["H_est"], rates.to_frame()["H_est"])
    assert (rates.warnings, len(said(totals, "each month's total"))) == ([], 1)
    unclear = with_rain("Rain (mm)", [4.0] * 12)
    assert unclear.to_frame()["H_model"][0] == "world/monthly_temperature"
    assert said(unclear, "so P was not used")


def test_monthly_means_of_days_are_served_as_a_table_of_them_is():
    months = RECORD.group_by(month=pl.col("date").dt.month()).mean().drop("date").sort("month")
    found = estimated(RECORD, long_term=True)
    assert set(found["H_model"]) == {"world/monthly_sunshine"}
    np.testing.assert_allclose(found["H_est"], estimated(months)["H_est"], rtol=0.005)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("date,Tmax,RH\n2021-01-01,30,50", ["--lat", 9], "Tmax and Tmin), or cloud cover"),
        ("date,n,H\n2021-01-01,,20", ["--lat", 9], "nothing to estimate radiation from; it has H"),
        ("date,Tmax,Tmin\n2021-01-01,20,30", ["--lat", 9], "may be swapped"),
        ("date,n\n2021-01-01,5", ["--lat", 9, "--monthly"], "a month may lack at most"),
        ("date,n\n2021-01-01,5", [], "has no latitude\nhint: give --lat"),
        ("date,n\n2021-01-01,5", ["--lat", 95], "95"),
        ("n\n5", ["--lat", 9], "has no date or month"),
        ("date,n\n2021-01-01,5", ["--lat", 9, "--level", 95], "--level cannot be 95"),
        ("date,n\n2021-01-01,5", ["--lat", 9, "-o", "x.csv"], "would be overwritten"),
    ],
)
def test_what_cannot_be_done_is_explained(cli, text, options, words):
    result = cli("estimate", write("x.csv", text), *options)
    assert (result.code, words in result.err) == (2, True), result.err


@pytest.mark.parametrize("columns", [{}, {"H": None}], ids=["absent", "empty"])
@pytest.mark.parametrize("command", [["fit"], ["compare", "--model"]], ids=["fit", "compare"])
def test_fit_and_compare_point_to_it(cli, command, columns):
    RECORD.with_columns(**columns).write_csv("x.csv")
    result = cli(*command, "angstrom_prescott", "x.csv")
    assert (result.code, "solar-dsl estimate" in result.err) == (2, True)


def test_the_command_writes_the_rows_the_formulas_the_figure_and_the_report(cli):
    names = ['<b>"x"', "=1+1", "../up", "../UP"]
    frame = record(400, columns=("H", "n"))
    pl.concat(frame.with_columns(site=pl.lit(name)) for name in names).write_csv("x.csv")
    files = ["-o", "out.csv", "--save", "specs", "--plot", "p.png", "--report", "r.html"]
    result = cli("estimate", "x.csv", "--format", "json", *files)
    assert (result.code, [site["site"] for site in result.json()["sites"]]) == (0, names)
    rows, ends = pl.read_csv("out.csv"), ["est", "low", "high", "filled", "source", "model"]
    assert rows.columns == [*frame.columns, "site", *(f"H_{end}" for end in ends)]
    assert rows["site"][400] == "'=1+1"
    titles = {solar_dsl.load(path).spec.title for path in Path("specs").iterdir()}
    assert {title.partition(" rows at ")[2] for title in titles} == set(names)
    assert "<b>" not in Path("r.html").read_text()
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert "name a folder instead" in cli("estimate", "x.csv", "--save", "one.model").err


def test_the_figure_shows_the_means_and_the_record_and_a_result_can_be_pickled():
    result = pickle.loads(pickle.dumps(solar_dsl.estimate(RECORD)))
    year, days = result.plot().axes
    means = pl.read_csv(result.to_text("csv").encode())["H"]
    np.testing.assert_allclose([bar.get_height() for bar in year.patches], means)
    np.testing.assert_allclose(days.lines[0].get_ydata(), result.to_frame()["H_est"])


def test_a_real_file_as_it_came_is_estimated_better_than_by_fao_56():
    path = shared("reference", "stations", "sirad", "Metdata.csv")
    rows = solar_dsl.read(path, lat=54).to_frame()
    top, length = sun(54, rows["doy"].to_numpy())
    estimates = estimated(rows.drop("H"))["H_est"], top * (0.25 + 0.5 * rows["n"] / length)
    ours, defaults = (((one - rows["H"]) ** 2).mean() for one in estimates)
    assert ours < defaults
