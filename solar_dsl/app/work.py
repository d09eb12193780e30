"""Carries out one order within a worker. No exception gets past it."""

from pathlib import Path

from solar_dsl import Option, wording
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
        page = pages.refusal(error)
    (Path(order.folder) / PAGE).write_text(page, "utf-8", errors="replace")
    return "done" if is_done else "refused", file_name
