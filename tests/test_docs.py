import doctest
import inspect
import re
import runpy
import shlex

import pytest
import typer

import solar_dsl
from solar_dsl.api.model import FitOptions
from solar_dsl.cli.app import app
from solar_dsl.language.functions import FUNCTIONS
from solar_dsl.vocabulary import VOCABULARY
from tests.benchmarks.__main__ import TABLES
from tests.support import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GENERATOR = runpy.run_path(str(ROOT / "docs" / "generate.py"))
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
WITH_EXAMPLES = [
    # Those that fit the whole catalogue share its compiled code with the tests of discover.
    pytest.param(
        page,
        id=page.stem,
        marks=[pytest.mark.xdist_group("catalogue")]
        * (page.stem in ("README", "choosing", "python")),
    )
    for page in PAGES
    if BLOCK.search(page.read_text())
]


def text(name):
    return (ROOT / "docs" / name).read_text()


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_every_example_runs_and_prints_what_is_shown(page, cli, capsys, tmp_path):
    for folder in ("docs", "model_specs", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    printed, names = "", {}
    for language, name, code in BLOCK.findall(page.read_text()):
        if language == "model":
            assert cli("check", write(name or "example.model", code)).code == 0
        elif language in ("toml", "csv"):
            write(name, code)
        elif language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, {"solar_dsl": solar_dsl}, "", "", 0)
            assert doctest.DocTestRunner().run(example).failed == 0, capsys.readouterr().out
        elif language == "sh":
            # .ci/run does the README's installing. The app never ends, and has tests of its own.
            for command in re.findall(r"solar-dsl (?!app\b)(.*)", code):
                result = cli(*shlex.split(command))
                assert result.code == 0, result.err
                printed = result.out
        elif language != "powershell":
            assert [line for line in code.splitlines() if line not in printed] == []


def test_the_readme_gives_its_set_up_for_powershell_too():
    blocks = BLOCK.findall((ROOT / "README.md").read_text())
    unix, windows = (next(c for kind, _, c in blocks if kind == k) for k in ("sh", "powershell"))
    spellings = {"python3": "py", " &&": ";", ".venv/bin/": ".venv\\Scripts\\"}
    assert re.sub("|".join(spellings), lambda found: spellings[found[0]], unix) == windows


def test_generated_pages_are_up_to_date():
    for name, page in GENERATOR["PAGES"].items():
        assert text(name) == page(), "run python docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text())
    ):
        target = page.parent / path
        assert target.exists(), path
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


def test_the_references_leave_nothing_out():
    commands = typer.main.get_command(app).commands.values()
    options = {
        param.opts[-1]
        for command in commands
        for param in command.params
        if param.opts[0][0] == "-"
    }
    for page, names in (("command-line.md", options), ("language.md", [*FUNCTIONS, *VOCABULARY])):
        assert [name for name in names if not re.search(rf"`{name}[`( ]", text(page))] == []
    assert [
        name
        for name in TABLES
        if f"`python -m tests.benchmarks {name}`" not in text("benchmarks.md")
    ] == []


@pytest.mark.parametrize("name", solar_dsl.__all__)
def test_every_public_member_and_argument_is_described(name):
    value = getattr(solar_dsl, name)
    assert value.__doc__
    members = GENERATOR["public_members"](value) if inspect.isclass(value) else {}
    for key in members or ([""] if inspect.isfunction(value) else []):
        member = getattr(value, key, value)
        described = inspect.getdoc(member)
        assert described, key
        arguments = inspect.signature(member).parameters if inspect.isfunction(member) else ()
        assert [a for a in arguments if a != "self" and f"    {a}: " not in described] == [], key
    attributes = [key for key in getattr(value, "__dataclass_fields__", ()) if key[0] != "_"]
    assert [key for key in attributes if f"    {key}: " not in value.__doc__] == []


def test_every_option_of_reading_and_fitting_is_described():
    described = solar_dsl.read.__doc__ + solar_dsl.Model.fit.__doc__
    assert [key for key in FitOptions.__annotations__ if f"    {key}: " not in described] == []
