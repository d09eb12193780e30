import json
import os
import shutil
from typing import NamedTuple

import jax
import pytest
from hypothesis import settings

from solar_dsl import executables
from solar_dsl.cli.process import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# The kernels must hold under a caller's strictest settings too.
jax.config.update("jax_numpy_rank_promotion", "raise")
jax.config.update("jax_numpy_dtype_promotion", "strict")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(scope="session", autouse=True)
def _shared_kernels(tmp_path_factory, worker_id):
    """Compiling is much of the suite's time, so workers store their kernels for one another."""
    if worker_id != "master":
        folder = tmp_path_factory.getbasetemp().parent / "compiled"
        folder.mkdir(exist_ok=True)
        os.environ[executables.FOLDER] = str(folder)
        # A kernel that has come out of JAX's own cache cannot be stored again.
        os.environ["JAX_ENABLE_COMPILATION_CACHE"] = "false"
        jax.config.update("jax_enable_compilation_cache", False)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Each test works in an empty folder, with a cache of its own."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOLAR_DSL_CACHE", str(tmp_path / ".cache"))
    monkeypatch.setenv("SOLAR_DSL_DEBUG", "1")


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""

    def command(*arguments):
        return Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())

    return command


@pytest.fixture(scope="module")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        pytest.skip("no browser is installed")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=program, args=["--disable-background-networking"]
        )


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()
