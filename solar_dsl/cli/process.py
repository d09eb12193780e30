"""What the command does as a process of its own, and a library must not: caches, signals, exit."""

import contextlib
import gc
import io
import os
import platform
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from solar_dsl.cli.listing import cache_root
from solar_dsl.errors import SolarError, SolarWarning

_MOST_CACHED = 3000


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code. No exception gets past it."""
    from solar_dsl.cli import output
    from solar_dsl.cli.app import app

    def show(message: Warning | str, category: type[Warning], *_: Any) -> None:
        if issubclass(category, SolarWarning):
            output.warn([str(message)])
        elif "reading persistent compilation cache" in str(message):
            _empty_cache()  # JAX would never replace the damaged entry.

    with warnings.catch_warnings():
        warnings.simplefilter("default")
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            app(list(arguments), prog_name="solar-dsl", obj=list(arguments))
        except SystemExit as stop:
            return int(stop.code or 0)
        except SolarError as error:
            output.complain(str(error))
        except MemoryError:
            output.complain(
                "there is not enough memory\nhint: use fewer rows, with --where or --monthly"
            )
        except Exception as error:
            if os.environ.get("SOLAR_DSL_DEBUG"):
                raise
            hint = (
                "this is a fault in solar-dsl. Run again with SOLAR_DSL_DEBUG=1, "
                "and report what it prints"
            )
            output.complain(f"{type(error).__name__}: {error}\nhint: {hint}")
    return 2


def main() -> NoReturn:
    """The `solar-dsl` command."""
    # Imports make a great many objects and no garbage. Not collecting saves a sixth of a run.
    gc.set_threshold(1_500_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    _use_compile_cache()
    code = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(code)  # Every file is closed, and unloading JAX and sympy takes longer than a fit.


def _cache_folder() -> Path:
    # Compiled code suits one processor, and a home folder may be shared between machines.
    return cache_root() / f"compiled-{platform.node()}"


def _use_compile_cache() -> None:
    os.environ.setdefault("JAX_PLATFORMS", "cpu")
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    try:
        folder = _cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if len(list(folder.iterdir())) > _MOST_CACHED:
            _empty_cache()
    except (OSError, RuntimeError):
        return
    os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
    os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0"


def _empty_cache() -> None:
    with contextlib.suppress(OSError):
        for entry in _cache_folder().glob("*-cache"):
            entry.unlink()
