"""Which values of a record are in doubt, and so are passed over or do not adjust the model."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from solar_dsl.arrays import Ints, Mask
from solar_dsl.data.quality.misreadings import misreading
from solar_dsl.data.quality.screening import RecordFault, faults_with_rows
from solar_dsl.data.quality.stations import TWILIGHT
from solar_dsl.messages import Message
from solar_dsl.phrases import counted
from solar_dsl.rows.selection import MOST_FAULTS, Selection
from solar_dsl.vocabulary import VOCABULARY

_REFRACTION = 1.0
"""A clear day's sunshine can pass N by up to this many hours, as N takes no account of the air."""
_SPOILS = {"H": ("stuck", "unit", "derived", "step")}
_SPOILS_AN_INPUT = ("stuck", "unit")
"""After a step or a shift an input still tells of the weather, and better than the next best."""


class Doubts:
    """The doubts of some measurements. Each mask is over the rows of the record.

    Attributes:
        impossible: For each name that has any, the values that cannot be. No model takes them.
        doubtful: Likewise, those and the values that are probably wrong.
    """

    def __init__(self, rows: Selection, names: Sequence[str]) -> None:
        self._rows = rows
        self._faults = list(faults_with_rows(rows.record.table, rows.passed, (*names, "lat")))
        impossible = {name: self._impossible(name) for name in names}
        doubtful = {name: impossible[name] | self._unlikely(name) for name in names}
        for fault, spell in self._faults:
            if fault.name in names and fault.kind in _SPOILS.get(fault.name, _SPOILS_AN_INPUT):
                doubtful[fault.name][spell] = True
        self.impossible = {name: mask for name, mask in impossible.items() if mask.any()}
        self.doubtful = {name: mask for name, mask in doubtful.items() if mask.any()}

    def spells(self, names: Collection[str]) -> Mask:
        """The rows on which `inspect` finds any fault in H, in the latitude or in these names."""
        found = np.zeros(self._rows.record.table.size, dtype=bool)
        for _, spell in self._concerning(names):
            found[spell] = True
        return found

    def warnings(self, names: Collection[str]) -> Iterator[Message]:
        """The same faults, in words."""
        faults = [_with_outcome(fault) for fault, _ in self._concerning(names)]
        yield from islice(faults, MOST_FAULTS)
        if len(faults) > MOST_FAULTS:
            others = counted(len(faults) - MOST_FAULTS, "more fault")
            yield Message(f"the record has {others}", "use `inspect` to see them all")

    def _concerning(self, names: Collection[str]) -> list[tuple[RecordFault, Ints]]:
        return [pair for pair in self._faults if pair[0].name in (*names, "H", "lat")]

    def _impossible(self, name: str) -> Mask:
        record = self._rows.record
        values, found = record.table.columns[name].values, record.faults.doubted(name)
        # The models take sunshine above N as a full day of it.
        if name == "n" or found is None:
            return (values < VOCABULARY[name].low) | (values > VOCABULARY[name].high)
        return found

    def _unlikely(self, name: str) -> Mask:
        record = self._rows.record
        values = record.table.columns[name].values
        if misreading(record, name):
            return np.isfinite(values)
        if name == "n":
            return values > record.values(record.standard("N")) + _REFRACTION
        is_lit = record.values(record.standard("H0")) > TWILIGHT
        return (values == 0) & is_lit & (name in ("H", "RH"))  # Loggers write 0 for no value.


def _with_outcome(fault: RecordFault) -> Message:
    """A fault's warning. The advice to leave a spell out gives way to what was done about it."""
    if fault.kind not in ("stuck", "step"):
        return fault.details
    is_passed_over = fault.name != "H" and fault.kind in _SPOILS_AN_INPUT
    outcome = (
        "go to another model if there is one"
        if is_passed_over
        else "are not used to adjust the model"
    )
    return replace(fault.details, remedy=f"those rows {outcome}")
