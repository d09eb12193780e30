"""Named columns that are read only when asked for, so an unused column can do no harm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from solar_dsl.arrays import Floats, Ints
from solar_dsl.errors import DataError, SolarError
from solar_dsl.messages import Message, Option, Phrase, as_stored
from solar_dsl.vocabulary import PLACE, VOCABULARY, standard_unit

Label = str | int | float
MODEL_DAY = "day in a model's calendar"
"""A column that numbers days which do not follow the real calendar, as in a 360-day year."""


class Reading(NamedTuple):
    """A column's numbers, with NaN for the missing, and what was assumed to get them."""

    values: Floats
    notes: tuple[Message, ...] = ()
    is_in_range: bool = False
    """Whether every value is known to be physically possible."""


class Labels(NamedTuple):
    """A column's distinct values as they appear, and each row's index among them, or -1."""

    codes: Ints
    names: list[Label]

    def ranks(self) -> Ints:
        """Each row's index among the names once they are sorted, or -1."""
        return np.append(np.argsort(np.argsort(self.names)), -1)[self.codes]


@dataclass(frozen=True)
class Runs:
    """Gives cells that come in runs, as the names of sites do. Their labels need only `read`."""

    read: Callable[[], tuple[pl.Series, Ints]]
    """Gives the first cell of each run, and the length of each."""

    def __call__(self) -> pl.Series:
        heads, lengths = self.read()
        return heads[np.repeat(np.arange(len(heads), dtype=np.uint32), lengths)]


@dataclass(frozen=True)
class _Outcome:
    """A function that gives a stored result, or raises a stored error."""

    result: Any

    @classmethod
    def of(cls, function: Callable[[], Any]) -> "_Outcome":
        try:
            return cls(function())
        except SolarError as error:
            return cls(error)

    def __call__(self) -> Any:
        if isinstance(self.result, SolarError):
            raise self.result
        return self.result


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Reading it may raise the DataError that says what is wrong with it."""

    header: str
    read: Callable[[], Reading]
    read_cells: Callable[[], pl.Series] | None = None
    """The cells, where they say more than the numbers do."""
    unit: str | None = None
    """The unit of the numbers."""
    stated_unit: str | None = None
    """The unit that the source gave them in, if it said."""
    option: Phrase = ""
    """The option that gave its one value, if it is no column of the source."""

    @cached_property
    def reading(self) -> Reading:
        return self.read()

    @property
    def values(self) -> Floats:
        return self.reading.values

    @cached_property
    def cells(self) -> pl.Series:
        return self.read_cells() if self.read_cells else as_cells(self.values)

    @cached_property
    def labels(self) -> Labels:
        # Rows mostly come site by site, so only the first of each run needs looking up.
        runs = self.read_cells
        heads, lengths = runs.read() if isinstance(runs, Runs) else _runs(self.cells)
        if heads.dtype.is_float():
            # By way of text, a float32 of 10.1 stays 10.1.
            numbers = heads.cast(pl.String) if heads.dtype == pl.Float32 else heads
            heads = as_cells(numbers.cast(float).to_numpy())
        elif not heads.dtype.is_numeric():
            heads = heads.cast(pl.String)
        names = heads.drop_nulls().unique(maintain_order=True)
        numbered = pl.int_range(len(names), eager=True)
        codes = heads.replace_strict(names, numbered, default=-1, return_dtype=pl.Int64).to_numpy()
        return Labels(np.repeat(codes, lengths), names.to_list())

    def map(self, change: Callable[[Floats], Floats]) -> "Column":
        """A column of numbers derived from this one's."""
        return replace(
            self, read=lambda: Reading(change(self.values), self.reading.notes), read_cells=None
        )

    def with_notes(self, *notes: Message) -> "Column":
        if not notes:
            return self
        return replace(
            self, read=lambda: self.reading._replace(notes=(*notes, *self.reading.notes))
        )

    def take(self, rows: Ints) -> "Column":
        return replace(
            self.map(lambda values: values[rows]), read_cells=lambda: self.cells.gather(rows)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # The functions that read a column cannot be pickled, so what they give is sent instead.
        reading = _Outcome.of(lambda: self.reading)
        cells = self.read_cells and _Outcome.of(lambda: self.cells)
        return Column, (self.header, reading, cells, self.unit, self.stated_unit, self.option)

    @classmethod
    def from_option(cls, name: str, value: float | str, size: int) -> "Column":
        """A column of the one value that the user gave for a name."""
        option = Option(name) if name in PLACE else (Option("constants"), f" {name}")
        if not isinstance(value, str):
            column = cls.constant(as_stored(option), value, size, standard_unit(name))
            return replace(column, option=option)
        error = DataError((option, f" is the text {value!r}"), hint="give a number")
        column = cls.constant(as_stored(option), value, size)
        return replace(column, read=_Outcome(error), option=option)

    @classmethod
    def constant(
        cls, header: str, value: float | str, size: int, unit: str | None = None
    ) -> "Column":
        if not isinstance(value, str):
            return cls(
                header, lambda: Reading(np.broadcast_to(float(value), size)), None, unit, unit
            )
        error = DataError(f"{header} is the text {value!r}", hint="give a number")
        return replace(
            cls.faulty(header, error), read_cells=lambda: pl.repeat(value, size, eager=True)
        )

    @classmethod
    def faulty(cls, header: str, error: DataError) -> "Column":
        """A column that raises its error if anything uses it."""
        return cls(header, _Outcome(error))


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of one time step. `columns` has each column under every name that it answers to."""

    name: str
    size: int
    columns: Mapping[str, Column]
    shown: Mapping[str, Column]
    """The columns to write out again, in order."""
    place: Callable[[int], str]
    """Where a row came from, for messages."""
    step: str | None = None
    notes: tuple[Message, ...] = ()
    hours: "Table | None" = field(default=None, repr=False)
    """The rows that these days were made from, if they were."""
    refused: Mapping[str, Message] = field(default_factory=dict)
    """Why a column whose header suggests some name does not feed it."""
    likeliest: Callable[[str], list[str]] | None = None
    """The source's own headers, with those first that are likeliest to be some name."""

    def take(self, rows: Ints) -> "Table":
        taken = {
            column: column.take(rows) for column in {*self.columns.values(), *self.shown.values()}
        }
        return replace(
            self,
            size=len(rows),
            columns={name: taken[column] for name, column in self.columns.items()},
            shown={name: taken[column] for name, column in self.shown.items()},
            place=lambda row: self.place(int(rows[row])),
        )

    def __getstate__(self) -> dict[str, Any]:
        places = [self.place(row) for row in range(self.size)]
        return {**vars(self), "place": places.__getitem__, "likeliest": None}

    def with_columns(self, columns: Mapping[str, Column]) -> "Table":
        return replace(self, columns={**self.columns, **columns})

    def with_notes(self, *notes: Message) -> "Table":
        return replace(self, notes=(*self.notes, *notes))

    def headers_for(self, name: str) -> list[str]:
        """The headers to offer to a user who is to name the column for something."""
        source = self.hours or self
        return self.likeliest(name) if self.likeliest and name in VOCABULARY else list(source.shown)

    def position(self, name: str, constants: Mapping[str, float | str]) -> Floats | None:
        """Each row's `lat`, `lon` or `alt`, if the user or the table gives one that can be read."""
        try:
            if name in constants:
                return Column.from_option(name, constants[name], self.size).values
            return self.columns[name].values if name in self.columns else None
        except DataError:
            return None

    def frame(self) -> pl.DataFrame:
        """The rows as they were given. A column that cannot be derived is left out."""
        cells = {}
        for header, column in self.shown.items():
            try:
                cells[header] = column.cells
            except DataError:
                continue
        return pl.DataFrame(cells)

    @cached_property
    def sites(self) -> Ints:
        """A number for each row's station: by `site`, or else by position."""
        return self._number_sites(lambda labels: labels.codes)

    @cached_property
    def sorted_sites(self) -> Ints:
        """As `sites`, but numbered in order of name, so that the order of rows does not matter."""
        return self._number_sites(Labels.ranks)

    def _number_sites(self, number: Callable[[Labels], Ints]) -> Ints:
        keys = [name for name in ("lat", "lon") if name in self.columns]
        codes = np.zeros(self.size, dtype=np.int64)
        for name in ["site"] if "site" in self.columns else keys:
            labels = self.columns[name].labels
            codes = codes * (len(labels.names) + 1) + number(labels) + 1
        return codes

    def with_site(self, moments: Floats) -> Floats:
        """One number for each row's station and moment. No two stations' numbers come near."""
        return self.sites * 1e7 + moments

    @cached_property
    def times(self) -> Floats | None:
        """Each row's place in the calendar, counted in the table's own steps."""
        columns = self.columns
        if self.step == "monthly" and "month" in columns:
            return columns["month"].values + (
                12 * columns["year"].values if "year" in columns else 0
            )
        name = next((name for name in (MODEL_DAY, "date", "doy") if name in columns), None)
        return columns[name].values if name and self.step == "daily" else None


def as_cells(values: pl.Series | Floats) -> pl.Series:
    """Numbers as cells, with none for NaN, and whole if they all are. Cells stay as they are."""
    if isinstance(values, pl.Series):
        return values
    numbers = pl.Series(values, nan_to_null=True)
    is_whole = (numbers.round() == numbers).all() and (numbers.abs() < 2**53).all()
    return numbers.cast(pl.Int64) if is_whole else numbers


def _runs(cells: pl.Series) -> tuple[pl.Series, Ints]:
    lengths, heads = cells.rle().struct.unnest()
    return heads, lengths.cast(pl.Int64).to_numpy()


def standard_view(columns: dict[str, Column]) -> dict[str, Column]:
    """What to write out for rows that were derived: where and when, then the standard names."""
    names = ["site", *(["date"] if "doy" in columns else ["year", "month"])]
    names += [name for name, quantity in VOCABULARY.items() if quantity.unit is not None]
    return {name: columns[name] for name in names if name in columns}
