"""Finds rows that are physically impossible."""

import shlex
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solar_dsl.arrays import Mask
from solar_dsl.errors import counted
from solar_dsl.modelling.binding import Binding
from solar_dsl.vocabulary import VOCABULARY, standard_unit

# Each pair in its right order, and which of the two are measurements.
_ORDERED = {("H", "H0"): ("H",), ("n", "N"): ("n",), ("Tmin", "Tmax"): ("Tmin", "Tmax")}
_DAILY_AMOUNTS = ("H", "Hd", "P")


class Fault(NamedTuple):
    reason: str
    names: tuple[str, ...]
    doubted: tuple[str, ...]
    """Those of the names whose values may be the wrong ones."""
    rows: Mask

    def warning(self, chosen: Mask, binding: Binding) -> str:
        """What to say of the `chosen` rows, which were kept."""
        table, rows = binding.table, self.rows & chosen
        first, count = int(np.argmax(rows)), int(np.count_nonzero(rows))
        found = {name: binding.get(name) for name in self.names}
        values = ", ".join(f"{name} = {v[first]:.4g}" for name, v in found.items() if v is not None)
        text = (
            f"{self.reason} is impossible, yet holds on {counted(count, 'row')}, "
            f"first at {table.place(first)} ({values})"
        )
        if 2 * count <= np.count_nonzero(chosen):
            return f"{text}. Give --qc to leave such rows out"
        if len(self.names) == 1 or "H" in self.names or self.names[1] not in table.columns:
            return f"{text}. Check the units, the latitude and the dates"
        swaps = (f"{a}={table.columns[b].header}" for a, b in (self.names, self.names[::-1]))
        options = " ".join(f"--column {shlex.quote(swap)}" for swap in swaps)
        return f"{text}. The two columns may be swapped: try {options}"


def find_faults(binding: Binding, used: Iterable[str]) -> list[Fault]:
    """Rows on which a pair is out of order, or one of the `used` columns is out of range."""
    is_instant = binding.table.step == "instant"
    found = [] if is_instant else list(_disordered(binding))
    for name in used:
        column = binding.table.columns[name]
        if standard_unit(name) is None or (is_instant and name in _DAILY_AMOUNTS):
            continue
        if not column.reading.is_in_range:
            quantity = VOCABULARY[name]
            rows = (column.values < quantity.low) | (column.values > quantity.high)
            for fault in found:
                if name in fault.doubted:
                    rows &= ~fault.rows
            reason = f"{name} outside {quantity.low:g} to {quantity.high:g} {quantity.unit}"
            found.append(Fault(reason.strip(), (name,), (name,), rows))
    return [fault for fault in found if fault.rows.any()]


def _disordered(binding: Binding) -> Iterator[Fault]:
    for (small, large), doubted in _ORDERED.items():
        lower = binding.get(small) if small in binding.table.columns else None
        upper = None if lower is None else binding.get(large)
        if lower is not None and upper is not None:
            yield Fault(f"{small} > {large}", (small, large), doubted, lower > upper)
