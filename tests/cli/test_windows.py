"""What cmd and PowerShell hand over, and what they can be handed."""

import html
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest

from solar_dsl import Option, messages
from tests.support import ELEKALACHI, write

FORMULA = "H/H0 ~ a + b*(n/N)"


@pytest.fixture
def two_files():
    rows = pl.read_csv(ELEKALACHI)
    for name, site in (("in [1]/b.csv", "Awka"), ("in [1]/a.csv", "Kano")):
        write(name, rows.filter(site=site).write_csv())
    write("in [1]/~$a.csv", "Excel's lock")


@pytest.mark.usefixtures("two_files")
@pytest.mark.parametrize("pattern", ["in [1]/*.csv", "in*/?.csv"])
def test_a_pattern_stands_for_its_files_in_order(cli, pattern):
    fits = cli("fit", FORMULA, pattern, "--by", "site", "--format", "json").json()["fits"]
    assert [fit["group"] for fit in fits] == ["Kano", "Awka"]


@pytest.mark.usefixtures("two_files")
def test_an_output_never_replaces_a_file_that_a_pattern_matched(cli):
    before = Path("in [1]/a.csv").read_bytes()
    result = cli("estimate", "in [1]/*.csv", "-o", "in [1]/a.csv")
    assert "would be overwritten" in result.err
    assert Path("in [1]/a.csv").read_bytes() == before


@pytest.mark.parametrize(
    "command",
    [("inspect", "*.csv"), ("check", "specs/*.model"), ("compare", ELEKALACHI, "--model", "x*")],
)
def test_a_pattern_that_matches_nothing_is_an_error(cli, command):
    result = cli(*command)
    assert (result.code, result.err.splitlines()[0]) == (2, f"error: no file matches {command[-1]}")


def test_patterns_name_models_and_a_formula_is_none(cli):
    write("MYSPEC~1/one.model", FORMULA)
    write("MYSPEC~1/two.model", "H/H0 ~ a + b*Tmax")
    write("MYSPEC~1/notes.txt", "Not a spec.")
    models = ("--model", "MYSPEC~1/*", "--model", "H/H0~a*n")
    ranking = cli("compare", ELEKALACHI, *models, "--format", "json").json()["ranking"]
    assert {entry["model"] for entry in ranking} == {"one", "two", "H/H0 ~ a*n"}
    assert "b*Tmax" in cli("check", "MYSPEC~1/*.model", FORMULA).out


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("fit 'H/H0 ~ a - b*(n/N)' x.csv", '"H/H0 ~ a - b*(n/N)"'),
        ("fit 'H/H0~a+b*n/N' x.csv", '"H/H0~a+b*n/N"'),
        ("inspect 'x.csv'", '"x.csv"'),
        ("inspect x.csv --where 'year", '"year > 2020"'),
    ],
)
def test_single_quotes_from_cmd_get_the_double_ones_as_a_hint(cli, typed, hint):
    result = cli(*typed.split())
    assert result.code == 2
    assert f"hint: use double quotes, as in {hint}" in result.err


def test_a_files_name_may_begin_with_an_apostrophe(cli):
    name = write("'s-Hertogenbosch.csv", ELEKALACHI.read_bytes())
    assert cli("inspect", name, "--where", "site == 'Awka'").code == 0


@pytest.mark.parametrize(
    "text",
    ["H=Rad (MJ)", "RH=%", "a&b", "x^2", "year>2020", "n<5", "a,b", r"C:\data\x.csv", "@x", "a;b"],
)
def test_what_any_shell_would_act_on_goes_in_plain_double_quotes(text):
    assert Option.quote(text) == f'"{text}"'


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no sh")
def test_sh_hands_back_what_was_quoted():
    texts = ["$HOME", "`T max` > 5", 'H=Rad "x"', "a\\", r"\\host\a", 'site == "N\'Djamena"', ""]
    command = r"printf '%s\n' " + " ".join(map(Option.quote, texts))
    shown = subprocess.run(["sh", "-c", command], capture_output=True, text=True, check=True)
    assert shown.stdout.splitlines() == texts


@pytest.mark.parametrize("text", ["$x y", "`T max` = 5", 'H=Rad "x"', "C:\\a b\\", r"\\host\a b"])
def test_on_windows_quoting_follows_the_rules_of_its_programs(text, monkeypatch):
    monkeypatch.setattr(messages, "os", SimpleNamespace(name="nt"))
    assert Option.quote(text) == subprocess.list2cmdline([text])


def test_the_command_in_a_report_has_double_quotes_and_repeats_the_result(cli):
    first = cli("inspect", ELEKALACHI, "--where", 'site == "Kano"', "--report", "r.html")
    command = html.unescape(re.findall("<pre>(.*)</pre>", Path("r.html").read_text("utf-8"))[-1])
    assert """--where "site == 'Kano'" --report r.html""" in command
    assert cli(*shlex.split(command)[1:]) == first


def test_a_file_that_excel_holds_open_is_kept_and_the_hint_says_to_close_it(cli, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    write("out.csv", "earlier")
    monkeypatch.setattr(Path, "replace", refuse)
    result = cli("predict", "angstrom_prescott", ELEKALACHI, "-o", "out.csv")
    assert "open in Excel" in result.err
    assert [file.read_text() for file in Path().iterdir() if file.is_file()] == ["earlier"]


def test_a_short_windows_path_is_not_mended_as_a_formula(cli):
    assert "there is no such file" in cli("check", r"C:\MYSPEC~1\one").err


def test_a_text_that_lost_its_inner_quotes_gets_a_hint_that_works(cli):
    hint = cli("inspect", ELEKALACHI, "--where", "site == Kano").err.split("as in ")[-1]
    assert "12 monthly rows" in cli("inspect", ELEKALACHI, *shlex.split(hint)).out
