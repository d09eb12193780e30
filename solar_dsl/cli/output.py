"""Results to standard output, and messages to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from typing import Any

from solar_dsl.report import formats
from solar_dsl.report.blocks import Block, printable


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"


_WRITERS = {
    Format.TABLE: formats.to_terminal,
    Format.MARKDOWN: formats.to_markdown,
    Format.LATEX: formats.to_latex,
}


def render(
    form: Format,
    blocks: Callable[[], Sequence[Block]],
    table: Callable[[], Block],
    document: Callable[[], Any],
) -> str:
    """A result in one format. `document` gives JSON text, or something to write as JSON."""
    if form == Format.JSON:
        content = document()
        return (
            content
            if isinstance(content, str)
            else json.dumps(content, indent=2, allow_nan=False) + "\n"
        )
    return (formats.to_csv(table()) if form == Format.CSV else _WRITERS[form](blocks())) + "\n"


def show(
    form: Format,
    blocks: Callable[[], Sequence[Block]],
    table: Callable[[], Block],
    document: Callable[[], Any],
) -> None:
    sys.stdout.write(render(form, blocks, table, document))


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        tell(f"warning: {message}")


def tell(message: str) -> None:
    """One message. It is folded only for a terminal, so that a log keeps it on one line."""
    sys.stdout.flush()
    print(formats.wrap(message) if sys.stderr.isatty() else printable(message), file=sys.stderr)


def complain(message: str) -> None:
    for line in f"error: {message}".split("\n"):
        tell(line)
