import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.app.client import running
from tests.support import ROOT, STATION, python

USE = """
import solar_dsl
from solar_dsl.models.elekalachi2018 import h1
print(solar_dsl.__file__, h1(H0=30, n=6, N=12, a=0.2, b=0.6))
"""


def copy_of_the_project():
    for name in ("solar_dsl", "grammars", "model_specs", "docs/examples"):
        shutil.copytree(
            ROOT / name, Path("project") / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, "project")
    return Path("project").resolve()


def wheel(project):
    """Built by way of the sdist, which must therefore be whole too."""
    assert python("-m", "build", "--no-isolation", "--outdir", "dist", project).returncode == 0
    return next(Path("dist").glob("*.whl"))


def git_url(project):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for command in (("init",), ("add", "."), (*identity, "commit", "-m", "test")):
        subprocess.run(["git", *command], cwd=project, check=True, capture_output=True)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_command_and_the_import_work_outside_the_checkout(package):
    site = Path("site").resolve()
    options = ("--no-deps", "--no-index", "--no-build-isolation", "--target", site)
    installed = python("-m", "pip", "install", *options, package(copy_of_the_project()))
    assert installed.returncode == 0, installed.stderr
    shutil.rmtree("project")
    environment = os.environ | {"PYTHONPATH": str(site)}
    assert python("-c", USE, env=environment).stdout.split() == [
        str(site / "solar_dsl" / "__init__.py"),
        "15.0",
    ]
    assert (
        "60 of 60"
        in python(site / "bin" / "solar-dsl", "reproduce", "ajayi2014", env=environment).stdout
    )
    with running(Path("app").resolve(), program=[site / "bin" / "solar-dsl"], path=site) as app:
        for part in ("/", "/report.css", "/static/app.css", "/static/app.js"):
            assert app.ask(part).status == 200
        example = app.ask("/example").content
        assert example == STATION.read_bytes()
        assert "1,461 daily rows" in app.work(app.upload({"a.csv": example}), "inspect")["html"]
