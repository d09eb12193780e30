"""The rows as they were read, and the values that any source takes on them."""

import operator
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache, cached_property, lru_cache

import numpy as np
import polars as pl

from solar_dsl.arrays import Floats, Mask, by_table
from solar_dsl.compiler import sources
from solar_dsl.compiler.lowering import Lowering
from solar_dsl.compiler.program import compiled
from solar_dsl.compiler.sources import Computed, FromColumn, Series, Source, TextTest
from solar_dsl.data.quality.faults import Faults
from solar_dsl.data.table import Table
from solar_dsl.data.time.dates import read_dates
from solar_dsl.data.time.series import apply_series
from solar_dsl.errors import DataError
from solar_dsl.language.graph import Graph
from solar_dsl.language.modules import prelude
from solar_dsl.messages import Message
from solar_dsl.phrases import suggest
from solar_dsl.rows.labels import label_value, match_labels

_OF_GEOMETRY = {"lat", "doy", "month", "Gsc"}
_COMPARE = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class Record:
    """A table with the values of sources on its rows. Each is computed once, for all models."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.units = {name: column.unit for name, column in table.columns.items()}
        self._values: dict[Source, Floats] = {}

    @cached_property
    def faults(self) -> Faults:
        # A circle of references would keep every column in memory until Python collects it.
        return Faults(weakref.proxy(self))

    def values(self, source: Source) -> Floats:
        if source not in self._values:
            self._values[source] = self._compute(source)
        return self._values[source]

    def lacking(self, *wanted: Source) -> list[str]:
        """The columns that some sources need and the table does not have."""
        return [name for name in sources.columns(*wanted) if name not in self.units]

    def find(self, source: Source) -> Floats | None:
        """As `values`, but None if the table cannot give them."""
        try:
            return None if self.lacking(source) else self.values(source)
        except DataError:
            return None

    def standard(self, name: str) -> Source:
        """The source of a quantity in the vocabulary's unit, by the prelude's defaults."""
        return _standard_lowering(tuple(self.units.items())).quantity(name)

    def get(self, name: str) -> Floats | None:
        """A quantity in the vocabulary's unit, or None if the table cannot give it."""
        return self.find(self.standard(name))

    def default(self, name: str) -> Floats | None:
        """What a quantity would be if the table had no column for it."""
        others = {key: column for key, column in self.table.columns.items() if key != name}
        return Record(replace(self.table, columns=others)).get(name)

    def notes(self, *used: Source) -> Iterator[Message]:
        """What was assumed in reading the columns of some sources, and texts that no row has."""
        for part in sources.parts(*used):
            if isinstance(part, FromColumn):
                yield from self.table.columns[part.name].reading.notes
            elif (
                isinstance(part, TextTest) and part.name != "date" and part.operator in ("==", "!=")
            ):
                names = self.table.columns[part.name].labels.names
                if match_labels([part.text], names) == [-1]:
                    hint = suggest(part.text, map(str, names))
                    yield Message(f"no row has {part.name} {part.text!r}; {hint}")

    def _compute(self, source: Source) -> Floats:
        match source:
            case FromColumn(name, scale, offset):
                values = self.table.columns[name].values
                return values * scale + offset if (scale, offset) != (1, 0) else values
            case Series(function, count, argument):
                return apply_series(function, self.values(argument), count, self.table)
            case Computed(expr, leaves):
                known = {leaf: self.values(part) for leaf, part in leaves}

                def run(*columns: Floats) -> Floats:
                    size = len(columns[0]) if columns else self.table.size
                    return compiled(expr)(dict(zip(known, columns, strict=True)), size)[0]

                is_geometry = known and set(sources.columns(source)) <= _OF_GEOMETRY
                return by_table(run, *known.values()) if is_geometry else run(*known.values())
        return self._test(source)

    def _test(self, test: TextTest) -> Floats:
        column, compare = self.table.columns[test.name], _COMPARE[test.operator]
        if test.name == "date":
            day = read_dates(pl.Series([test.text]), "date", lambda _: "the test").days
            return np.where(np.isnan(column.values), np.nan, compare(column.values, day[0]))
        codes, names = column.labels
        *values, bound = map(label_value, [*names, test.text])
        if test.operator in ("==", "!="):
            outcomes = compare(np.arange(len(names)), match_labels([test.text], names)[0])
        elif all(isinstance(value, Decimal) for value in (*values, bound)):
            outcomes = [compare(value, bound) for value in values]  # As text, "10" is below "9".
        else:
            outcomes = [compare(str(name), test.text) for name in names]
        return np.array([*outcomes, np.nan], dtype=float)[codes]


class Revised(Record):
    """A record with some values blanked, or with its series kept within other stations.

    Whatever neither change touches, such as the geometry, is taken from the original.
    """

    def __init__(
        self, original: Record, stations: Callable[[], Table], blanks: Callable[[str], Mask | None]
    ) -> None:
        super().__init__(original.table)
        self._original, self._stations, self._blanks = original, cache(stations), blanks

    def _compute(self, source: Source) -> Floats:
        if isinstance(source, FromColumn):
            values, rows = self._original.values(source), self._blanks(source.name)
            return values if rows is None else np.where(rows, np.nan, values)
        if isinstance(source, Series):
            values = self.values(source.argument)
            return apply_series(source.function, values, source.count, self._stations())
        is_touched = any(
            isinstance(part, Series)
            or (isinstance(part, FromColumn) and self._blanks(part.name) is not None)
            for part in sources.parts(source)
        )
        return super()._compute(source) if is_touched else self._original.values(source)


@cache
def _standard_graph() -> Graph:
    return Graph(prelude(), prelude())


@lru_cache(maxsize=64)
def _standard_lowering(units: tuple[tuple[str, str | None], ...]) -> Lowering:
    return Lowering(_standard_graph(), dict(units))
