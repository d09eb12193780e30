"""The page's values become keywords, a command that gives the same, and words in messages."""

import shlex

import pytest

import solar_dsl
from solar_dsl import Message, Option, SolarError
from solar_dsl.app import controls, formulas, options
from solar_dsl.rows.data import ReadOptions
from solar_dsl.units import can_measure
from tests.support import STATION

EVERYTHING = {
    "lat": "13°01'S",
    "lon": "-7,5",
    "alt": "300",
    "columns.n": "Sun (h) & more",
    "columns.H": f"{options.UNUSED}Net",
    "units.n": "% of daylight",
    "constants": "year=2021; site=Kano",
    "missing": "-99, -9,9; none",
    "dates": "dmy",
    "decimal": ",",
    "repeats": "first",
    "encoding": "cp1252",
    "sheet": "Sheet 1",
    "utc_offset": "0",
    "provider": "knmi",
    "where": "site != 'Jos' or date < '2020-01-01'",
    "qc": controls.ON,
}


def test_the_command_gives_the_reader_what_the_page_did(cli, monkeypatch):
    def estimate(data, *, by, level, **given):
        seen.update({name: value for name, value in given.items() if value or value == 0.0})
        raise SolarError(f"read {data}")

    seen, reading = {}, options.reading(EVERYTHING) | options.averaging({"means": "monthly"})
    assert set(ReadOptions.__annotations__) - set(reading) == {"long_term"}
    assert reading["missing"] == ["-99", "-9,9", "none"]
    monkeypatch.setattr(solar_dsl, "estimate", estimate, raising=False)
    words = ["estimate", *options.arguments(["-a b.csv"], reading)]
    assert all(map(options.is_portable, words))
    assert "./-a b.csv" in cli(*shlex.split(options.command_line(words))[1:]).err
    assert seen == reading | {"long_term": False}


@pytest.mark.parametrize(
    ("formula", "argument"),
    [
        (" H ~ a + b*n\n", "H ~ a + b*n"),
        ('H ~ a + b*(site == "Jos")', 'H ~ a + b*(site == "Jos")'),
        ("H ~ a + b*`Sun hours`", "formula.model"),
        ("x = n/N\nH ~ a + b*x", "formula.model"),
    ],
)
def test_a_spec_that_shells_would_read_differently_goes_in_a_file(formula, argument):
    assert formulas.argument({"source": "typed", "formula": formula}) == argument


def test_a_column_that_is_not_to_be_used_feeds_nothing():
    reading = options.reading({"columns.H": f"{options.UNUSED}GHI [kWh/m²/day]"})
    assert ("H" in solar_dsl.read(STATION), "H" in solar_dsl.read(STATION, **reading)) == (
        True,
        False,
    )


@pytest.mark.parametrize("name", [name for name in controls.MEANINGS if controls.units_for(name)])
def test_every_unit_on_a_list_is_of_the_right_kind(name):
    assert [unit for unit in controls.units_for(name) if not can_measure(name, unit)] == []


@pytest.mark.parametrize(
    ("option", "words", "offered"),
    [
        (Option("lat", "DEGREES"), "“Latitude”", {"lat": None}),
        (Option("lat", -9.5), "“Latitude: -9.5”", {"lat": "-9.5"}),
        (Option("units", {"H": "W/m2"}), "“Unit of H: W/m2”", {"units.H": "W/m2"}),
        (Option("qc", True), "“Leave out impossible rows”", {"qc": "on"}),
        (Option("monthly", True), "“Rows to use: monthly means”", {"means": "monthly"}),
        (Option("cv", 5), "--cv 5 (on the command line)", None),
    ],
)
def test_an_option_is_worded_and_offered_as_its_control(option, words, offered):
    offers = controls.offers([Message("it is wrong", ("give ", option))])
    assert controls.spell(option) == words
    assert [offer.values for offer in offers] == ([offered] if offered else [])
