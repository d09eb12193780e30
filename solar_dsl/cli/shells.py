"""Makes up for what cmd and PowerShell leave undone: wildcards, and single quotes."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path

from solar_dsl import Option, SolarError

_TAKE_ANY_TEXT = ("--missing", "--sheet")


def expand_data(names: list[str] | None) -> list[str]:
    """The files that the names stand for. A pattern that matches none is an error."""
    return [file for name in names or () for file in _matches(name) or [_checked(name)]]


def expand_models(names: list[str] | None) -> list[str]:
    """As `expand_data`, but the star of a formula is no wildcard."""

    def models(name: str) -> list[str]:
        is_formula = not name.endswith(".model") and any(mark in name for mark in "~∼=+(\n")
        # A short Windows name such as PROGRA~1 looks like a formula, so files are sought first.
        found = _matches(name)
        specs = [file for file in found if file.endswith(".model")]
        return specs or found or [name if is_formula else _checked(name)]

    return [model for name in names or () for model in models(name)]


def check_quotes(arguments: Sequence[str]) -> None:
    """Refuse text in single quotes, which cmd hands over with its quotes, and split at spaces."""
    for index, word in enumerate(arguments):
        before = arguments[index - 1] if index else ""
        if not word.startswith("'") or before in _TAKE_ANY_TEXT or os.path.lexists(word):
            continue
        ends = [i for i, one in enumerate(arguments) if i >= index and one.endswith("'")]
        is_whole = word.count("'") == 2 and word.endswith("'")
        # cmd takes a > or a < for its own, so that the end of a test may never arrive.
        is_split = word.count("'") == 1 and (bool(ends) or before == "--where")
        if is_whole or is_split:
            text = " ".join(arguments[index : ends[0] + 1]).strip("'") if ends else "year > 2020"
            quoted = Option.quote(text)
            quoted = quoted if quoted != text else f'"{text}"'
            raise SolarError(
                f"{word} begins with a single quote, which cmd on Windows does not take as a quote",
                hint=f"use double quotes, as in {quoted}",
            )


def _is_pattern(name: str) -> bool:
    return ("*" in name or "?" in name) and "\0" not in name and not os.path.lexists(name)


def _matches(name: str) -> list[str]:
    if not _is_pattern(name):
        return []
    # Square brackets are common in the names of downloads, and are no wildcard on Windows.
    found = glob.glob(name.replace("[", "[[]"))  # noqa: PTH207 - Path's takes no absolute pattern.
    # Excel keeps a hidden file such as ~$book.xlsx beside each workbook that is open.
    return sorted(f for f in found if Path(f).is_file() and not Path(f).name.startswith("~$"))


def _checked(name: str) -> str:
    if _is_pattern(name):
        hint = "check the folder and the ending. A * stands for any text, and a ? for one character"
        raise SolarError(f"no file matches {name}", hint=hint)
    return name
