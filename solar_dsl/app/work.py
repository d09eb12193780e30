"""Carries out one order within a worker. No exception gets past it."""

import os
import traceback
from pathlib import Path

from solar_dsl import Option, SolarError, wording
from solar_dsl.app import pages, record, results
from solar_dsl.app.jobs import PAGE, Order


def carry_out(order: Order) -> tuple[str, str | None]:
    """Write the order's page and any download. This gives its state and the download's name."""
    is_done, file_name = False, None
    try:
        # A file that is downloaded then reads as the one that its command writes.
        with wording(Option.as_flag):
            if order.command == "inspect":
                is_done, page = record.show(order)
            elif order.download:
                (file_name, page), is_done = results.write(order), True
            else:
                page, is_done = results.show(order), True
    except Exception as error:
        page = pages.refusal(_explained(error))
    (Path(order.folder) / PAGE).write_text(page, "utf-8", errors="replace")
    return "done" if is_done else "refused", file_name


def _explained(error: Exception) -> SolarError:
    if isinstance(error, SolarError):
        return error
    if isinstance(error, MemoryError):
        hint = ("use fewer rows, with ", Option("where"), " or ", Option("monthly", True))
        return SolarError("there is not enough memory", hint=hint)
    if os.environ.get("SOLAR_DSL_DEBUG"):
        traceback.print_exception(error)
    hint_text = (
        "this is a fault in solar-dsl. Start the app with SOLAR_DSL_DEBUG=1, do the same again, "
        "and report what it prints"
    )
    return SolarError(f"{type(error).__name__}: {error}", hint=hint_text)
