import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import solar_dsl
from tests.faults import outcomes, planted
from tests.support import ELEKALACHI, shared, station, sun

SOUND = pl.DataFrame(station(1100, lat=35))
PLANTED = planted(SOUND, np.random.default_rng(0))
ROW = pl.int_range(pl.len())


def kinds(frame, **options):
    return [(fault.kind, fault.name) for fault in solar_dsl.inspect(frame, **options).faults]


def between(first, last, name, changed):
    return SOUND.with_columns(
        pl.when(ROW.is_between(first, last)).then(changed).otherwise(name).alias(name)
    )


def test_a_sound_record_has_no_fault():
    assert kinds(SOUND) == []


def test_without_a_latitude_a_dark_winter_is_no_change_of_unit():
    northern = pl.DataFrame(station(1100, lat=58)).drop("lat")
    assert kinds(northern) == []
    in_kwh = pl.when(ROW > 600).then(pl.col("H") / 3.6).otherwise("H").alias("H")
    assert kinds(northern.with_columns(in_kwh)) == [("unit", "H")]


@pytest.mark.parametrize("key", PLANTED, ids=lambda key: key[0])
def test_a_planted_fault_is_found_and_nothing_else(key):
    assert kinds(PLANTED[key]) == [(key[1], "lat" if key[1] == "latitude" else "H")]


@pytest.mark.parametrize(
    ("record", "found"),
    [
        (between(100, 120, "H", 0.0), ("stuck", "H")),
        (between(100, 130, "n", 0.0), ("stuck", "n")),
        (between(100, 110, "RH", 55.0), ("stuck", "RH")),
        (between(700, 1100, "RH", pl.col("RH") / 100), ("unit", "RH")),
        (between(900, 1100, "Tmin", pl.col("Tmin") * 1.8 + 32), ("unit", "Tmin")),
        (between(1000, 1100, "n", pl.col("n") * 10), ("unit", "n")),
        (SOUND.with_columns(pl.col("n").shift(1)), ("shift", "n")),
        (pl.DataFrame(station(400, noise=0)).with_columns(pl.col("H").round(1)), ("derived", "H")),
    ],
)
def test_faults_of_other_columns(record, found):
    assert found in kinds(record)


def test_a_monsoon_is_not_taken_for_the_other_hemisphere():
    """Tmax is lowest in August at the northern cities of Elekalachi (2018)."""
    rows = pl.read_csv(ELEKALACHI).select("site", "month", "lat", "Tmax")
    assert kinds(rows) == []


def test_radiation_that_was_computed_for_part_of_the_record():
    top, length = sun(35, np.arange(1100) % 365 + 1)
    (fault,) = solar_dsl.inspect(
        between(0, 365, "H", top * (0.25 + 0.5 * SOUND["n"] / length))
    ).faults
    assert (fault.kind, fault.start, fault.end[:6]) == ("derived", "2001-01-01", "2002-0")


def test_a_fit_warns_of_a_fault_and_its_advice_removes_it():
    record, model = between(100, 109, "H", 20.0), solar_dsl.load("angstrom_prescott")
    (warning,) = (m for m in model.fit(record).messages if "stuck" in str(m))
    assert "from 2001-04-11 to 2001-04-20" in str(warning)
    fit = model.fit(record, where=warning.remedy[1].value)
    assert (fit.rows, [text for text in fit.warnings if "stuck" in text]) == (1090, [])


def test_the_command_reports_each_site_s_faults_and_gaps_and_exits_with_0(cli):
    sites = {"<b>": between(100, 109, "H", 20.0), "sound": SOUND.filter(~ROW.is_between(31, 58))}
    pl.concat(frame.with_columns(site=pl.lit(site)) for site, frame in sites.items()).write_csv(
        "x.csv"
    )
    result = cli("inspect", "x.csv", "--format", "json", "--report", "r.html", "--plot", "p.png")
    (fault,), found = result.json()["faults"], result.json()
    assert (result.code, list(fault.values())[:5]) == (
        0,
        ["stuck", "<b>", "H", "2001-04-11", "2001-04-20"],
    )
    assert list(fault) == ["kind", "site", "name", "from", "to", "message"]
    assert found["gaps"][0] == {
        "site": "sound",
        "name": "H",
        "from": "2001-02-01",
        "to": "2001-02-28",
        "length": 28,
    }
    assert {
        "use": "calibrate a model on sunshine",
        "rows": 2172,
        "model": "angstrom_prescott",
    } in found["uses"]
    assert "<b>" not in Path("r.html").read_text()
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_the_figure_shades_the_spell_under_h0():
    inspection = pickle.loads(pickle.dumps(solar_dsl.inspect(between(100, 109, "H", 20.0))))
    (axes,) = inspection.plot().axes
    (span,), (line,) = axes.patches, axes.lines
    assert (span.get_x(), span.get_width()) == (np.datetime64("2001-04-11").astype(float) - 0.5, 10)
    assert line.get_ydata().max() == pytest.approx(sun(35, np.arange(1, 366))[0].max(), rel=1e-3)


@pytest.mark.parametrize(
    "rows",
    [
        {"x": [1, 2]},
        {"H": [1, 2]},
        {"month": [1, 2], "n": [5, 6]},
        {"date": ["2021-01-01"], "H": ["x"]},
        {"date": ["x"], "H": [1]},
    ],
)
@pytest.mark.parametrize("form", ["table", "json", "csv", "markdown", "latex"])
def test_a_record_with_little_in_it_is_still_described(rows, form):
    inspection = solar_dsl.inspect(rows)
    assert inspection.to_text(form)
    assert (inspection.faults, "no latitude" in inspection.warnings[-1]) == ([], True)
    assert form != "table" or inspection.plot()


def test_faults_planted_at_real_stations_are_found_with_few_false_alarms():
    found = outcomes(shared("reference", "world", "daily.parquet"), seed=1, every=4)
    assert np.mean(found.pop(None)) <= 0.1
    assert {fault: np.mean(hits) for fault, hits in found.items() if np.mean(hits) < 0.85} == {}
