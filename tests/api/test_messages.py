"""Each front end words errors and warnings for itself."""

import ast
import re
from pathlib import Path

import pandas as pd
import pytest

import solar_dsl
from solar_dsl import Option, SolarError, SolarWarning
from tests.support import ROOT, station, write

MODEL = solar_dsl.load("angstrom_prescott")
FLAG = re.compile(r"(?<![\w-])--[a-z]")


@pytest.fixture
def impossible():
    frame = pd.DataFrame(station(30))
    frame.loc[3, "H"] = 45
    frame.to_csv("x.csv", index=False)
    return "x.csv"


def test_no_text_outside_the_command_line_spells_a_flag():
    for path in (ROOT / "solar_dsl").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        flags = [text for text in texts if isinstance(text, str) and FLAG.search(text)]
        assert path.parent.name == "cli" or flags == [], path


@pytest.mark.parametrize(
    ("option", "keyword", "flag"),
    [
        (Option("qc", True), "qc=True", "--qc"),
        (Option("utc_offset", "HOURS"), "utc_offset=HOURS", "--utc-offset HOURS"),
        (Option("where", "H > 0"), 'where="H > 0"', '--where "H > 0"'),
        (Option("units", {"H": "W/m2"}), 'units={"H": "W/m2"}', "--unit H=W/m2"),
        (Option("constants"), "constants", "--set"),
    ],
)
def test_an_option_has_both_spellings(option, keyword, flag):
    assert (option.as_keyword(), option.as_flag()) == (keyword, flag)


def test_a_warning_is_data_and_points_at_the_caller(impossible):
    with pytest.warns(SolarWarning, match="Give qc=True to leave") as caught:
        fit = MODEL.fit(impossible)
    details = caught[0].message.details
    assert (details, caught[0].filename) == (fit.messages[0], __file__)
    assert (details.place, Option("qc", True) in details.remedy) == ("x.csv, line 5", True)


def test_a_saved_warning_is_worded_by_whoever_opens_it(cli, impossible):
    assert (
        "Give --qc to leave"
        in cli("fit", "angstrom_prescott", impossible, "--save", "fit.json").err
    )
    fit = solar_dsl.load_fit("fit.json")
    assert fit.warnings == MODEL.fit(impossible).warnings


def test_nothing_that_python_shows_has_a_flag(impossible):
    options = {"qc": True, "lat": 9.5, "constants": {"stray": 1}}
    results = [MODEL.fit(impossible, **options), solar_dsl.compare(impossible, MODEL, **options)]
    for result in results:
        result.report("x.html")
        shown = [repr(result), result._repr_html_(), *result.warnings]
        assert (
            FLAG.findall(" ".join([*shown, re.sub('src="[^"]*"', "", Path("x.html").read_text())]))
            == []
        )


def test_an_error_is_data_too(cli):
    path = write("x.csv", "date,H,n\n01/02/2021,1,2\n02/02/2021,2,3\n")
    with pytest.raises(SolarError) as caught:
        MODEL.fit(path, lat=9)
    assert (caught.value.details.place, caught.value.hint) == (
        "x.csv, line 2",
        'give dates="dmy" or dates="mdy"',
    )
    assert (
        "hint: give --dates dmy or --dates mdy"
        in cli("fit", "angstrom_prescott", path, "--lat", 9).err
    )


def test_a_user_s_text_is_never_reworded():
    with pytest.raises(SolarError, match="no such file") as caught:
        solar_dsl.read("--qc {0}.csv")
    assert str(caught.value).startswith("--qc {0}.csv: ")
