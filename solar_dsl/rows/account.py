"""What a reader must be told of the rows behind a result: which they are, and their doubts."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solar_dsl.arrays import Mask
from solar_dsl.compiler.sources import Source
from solar_dsl.data.table import Table
from solar_dsl.messages import Message
from solar_dsl.rows.selection import Choice, Selection


@dataclass(frozen=True)
class Account:
    name: str
    step: str | None
    rows: int
    sites: int
    period: tuple[str, str] | None
    """The first and the last day or month, if the rows have years."""
    choice: Choice
    is_from_hours: bool
    is_averaged: bool


def account(rows: Selection, counted: Mask | None = None) -> Account:
    """That of the rows that were `counted`, which by default are all."""
    table = rows.table
    counted = np.ones(table.size, dtype=bool) if counted is None else counted
    # Long-term means have no years, so their period is that of the rows behind them.
    dated = (rows.record.table, rows.passed) if rows.choice.long_term else (table, counted)
    return Account(
        name=table.name,
        step=table.step,
        rows=int(counted.sum()),
        sites=int(np.count_nonzero(np.bincount(table.sites[counted]))),
        period=_period(*dated),
        choice=rows.choice,
        is_from_hours=rows.record.table.hours is not None,
        is_averaged=rows.is_averaged,
    )


def suspicions(
    rows: Selection, used: Iterable[Source], *, with_faults: bool = True
) -> set[Message]:
    """The warnings which say that values are wrong, unlike those which say how they were read."""
    sources = list(used)
    found = set(rows.warnings(sources, with_faults=with_faults))
    return found - {*rows.notes, *rows.record.notes(*sources)}


def _period(table: Table, counted: Mask) -> tuple[str, str] | None:
    if "year" not in table.columns or table.times is None:
        return None
    times = table.times[counted & np.isfinite(table.times)]
    if not len(times):
        return None
    first, last = int(times.min()), int(times.max())
    if table.step == "monthly":
        return _month(first), _month(last)
    return str(np.datetime64(first, "D")), str(np.datetime64(last, "D"))


def _month(count: int) -> str:
    year, month = divmod(count - 1, 12)
    return f"{year}-{month + 1:02}"
