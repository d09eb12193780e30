"""The parts of a result that every output format can show, and how their numbers read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self, SupportsFloat

Cell = str | int | float | None


class Precise(float):
    """A number shown to a set number of significant digits, whatever its neighbours are."""

    digits: int

    def __new__(cls, value: SupportsFloat | str, digits: int = 5) -> Self:
        number = super().__new__(cls, value)
        number.digits = digits
        return number


class Rounded(float):
    """A number shown with a set number of decimals, whatever its neighbours are."""

    decimals: int

    def __new__(cls, value: SupportsFloat, decimals: int) -> Self:
        number = super().__new__(cls, value)
        number.decimals = decimals
        return number


@dataclass(frozen=True)
class Block:
    """A title, then lines of text, then a table. Any of the three may be empty."""

    title: str = ""
    text: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = field(default_factory=list)
    keys: int = 1
    """How many columns say which row it is. They repeat when a table is split."""

    def numeric_columns(self) -> list[bool]:
        """Which columns hold numbers, and so are aligned right."""
        return [
            any(isinstance(cell, int | float) for cell in column)
            for column in zip(*self.rows, strict=True)
        ]

    def formatted(self) -> list[list[str]]:
        """The cells as text. A column's numbers share their decimals, so that they line up."""
        columns = [_column([row[index] for row in self.rows]) for index in range(len(self.columns))]
        return [list(row) for row in zip(*columns, strict=True)]


def printable(text: str) -> str:
    """Text without the control characters through which it could command a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def _column(cells: list[Cell]) -> list[str]:
    largest = max(
        (abs(cell) for cell in cells if isinstance(cell, float) and math.isfinite(cell)),
        default=0.0,
    )
    decimals = (
        min(max(3 - math.floor(math.log10(largest)), 0), 5) if 1e-3 <= largest < 1e7 else None
    )

    def text(cell: Cell) -> str:
        if not isinstance(cell, float):
            return "" if cell is None else " ".join(printable(str(cell)).split("\n"))
        if not math.isfinite(cell):
            return "-"
        if isinstance(cell, Rounded):
            return f"{cell:.{cell.decimals}f}"
        if isinstance(cell, Precise) or decimals is None:
            return f"{cell:.{cell.digits if isinstance(cell, Precise) else 3}g}"
        return f"{round(cell, decimals) + 0.0:.{decimals}f}"

    return [text(cell) for cell in cells]
