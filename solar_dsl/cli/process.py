"""What the command does as a process of its own, and a library must not: its settings and exit."""

import contextlib
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from solar_dsl import Option, SolarError, SolarWarning, wording
from solar_dsl.cli import caches


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code. No exception gets past it."""
    from solar_dsl.cli import output, shells
    from solar_dsl.cli.app import app

    with warnings.catch_warnings(), wording(Option.as_flag):
        warnings.simplefilter("default")
        warnings.simplefilter("ignore", SolarWarning)  # Each command prints its result's own.
        # Those of other libraries mean nothing to a user.
        warnings.showwarning = lambda *_: None
        try:
            shells.check_quotes(arguments)
            # The app waits for its user, and shows the progress of its work on the page.
            with contextlib.nullcontext() if "app" in arguments[:1] else output.working():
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
    caches.use_compile_cache()
    code = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(code)  # Every file is closed, and unloading JAX and sympy takes longer than a fit.
