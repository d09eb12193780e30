"""Reads a long file by columns, once its two ends have shown how it is laid out.

The ends go the usual way, line by line. The rest is taken only if it is plainly more of the same.
A file with anything else in it, such as a comment or a second header, goes the usual way whole.
"""

import weakref
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from io import BytesIO
from tempfile import TemporaryFile
from threading import Lock, Thread
from typing import IO, NamedTuple

import polars as pl

from solar_dsl.arrays import Floats
from solar_dsl.data.formats.text import HEAD, VALUE, Page, split_text
from solar_dsl.data.layouts.body_rows import COMMENT, SUMMARY
from solar_dsl.data.lexicon.cells import MISSING
from solar_dsl.data.lexicon.headers import read_header
from solar_dsl.data.sheet import MAX_CELLS, Field, Sheet
from solar_dsl.vocabulary import MEASURED

_END = 2 * HEAD
"""How many lines at each end go the usual way."""
FEWEST_LINES = 5 * _END
_MOST_IN_MEMORY = 20_000_000


class Ends(NamedTuple):
    """The first and the last lines of a text, with their own line numbers."""

    page: Page
    content: bytes
    offsets: dict[int, int]
    """Where each of those lines begins, and the line after each."""
    omitted: int


def find_ends(name: str, content: bytes) -> Ends | None:
    """The ends of a text in UTF-8, or None if it is short or its lines are not plain."""
    count = content.count(b"\n")
    if not FEWEST_LINES <= count <= MAX_CELLS // 10 or b"\0" in content:
        return None
    starts, lasts = [0], [len(content) + 1]
    for _ in range(_END):
        starts.append(content.index(b"\n", starts[-1]) + 1)
        lasts.append(content.rindex(b"\n", 0, lasts[-1] - 1) + 1)
    text = (content[: starts[-1]] + content[lasts[-1] :]).decode()
    page = split_text(name, text.replace("\ufeff", "").replace("\r\n", "\n"))
    if page.separator is None or "\r" in text.replace("\r\n", ""):
        return None
    omitted = count + 1 - 2 * _END
    lines = page.lines + (page.lines > _END).cast(pl.Int64) * omitted
    offsets = dict(enumerate(starts, 1)) | dict(enumerate(lasts[::-1], _END + omitted + 1))
    return Ends(replace(page, lines=lines), content, offsets, omitted)


def whole_table(ends: Ends, sample: Sheet, decimal: str | None) -> Sheet | None:
    """The table of which the ends gave a `sample`, or None if the rest is not just like it."""
    assert sample.lines is not None
    assert ends.page.separator
    first, last, separator = sample.lines[0], sample.lines[-1], ends.page.separator
    size = last - first + 1
    widths = ends.page.rows.filter(ends.page.lines.is_between(first, last)).list.len()
    if size != sample.size + ends.omitted or widths.n_unique() > 1 or sample.provider.not_data:
        return None
    width, content, end = widths[0], ends.content, ends.offsets[last + 1]
    is_square = content.count(separator.encode(), ends.offsets[first], end) == size * (width - 1)
    if not is_square or not len(sample.fields) <= width <= MAX_CELLS // size:
        return None
    content = content[:end] if content[end:].strip() else content
    rows = _Rows(separator, width, first, size, decimal or sample.decimal or ".")
    numeric = {place for place, field in enumerate(sample.fields) if _is_numeric(field)}
    try:
        columns = rows.read(content, numeric)
    except pl.exceptions.PolarsError:
        return None
    if len(columns[0]) != size or not _is_all_data(columns, sample):
        return None
    fields, written = [], rows.kept(content)
    for place, field in enumerate(sample.fields):
        cells = columns.pop(0)  # Each column's pieces are freed before the next is joined.
        if cells.dtype == pl.String:
            fields.append(replace(field, load=partial(_same, cells)))
        else:
            load = partial(_same, cells.fill_null(float("nan")).rechunk().to_numpy())
            fields.append(replace(field, load=load, written=partial(written, place)))
    line = partial(_place, sample.name, first)
    return replace(
        sample, size=size, fields=fields, place=line, lines=None, known_decimal=sample.decimal
    )


class _Rows(NamedTuple):
    """Lines of a text that each hold the same number of cells."""

    separator: str
    width: int
    first: int
    size: int
    decimal: str

    def kept(self, content: bytes) -> Callable[[int], pl.Series]:
        """Gives any column as it was written. Few jobs ask, so a large text waits on disk."""
        spool = _Spool(content)

        @cache
        def columns() -> list[pl.Series]:
            return self._collect(spool.read(), [*map(_text, range(self.width))])

        return lambda place: columns()[place]

    def read(self, content: bytes, numeric: set[int]) -> list[pl.Series]:
        """Each column as numbers if it is among the `numeric` and holds no other text."""
        columns = self._as_typed(content, numeric) or self._collect(
            content, [self._numbers(k) if k in numeric else _text(k) for k in range(self.width)]
        )
        mixed = [place for place in numeric if not columns[place].is_finite().all()]
        texts = self._collect(content, [*map(_text, mixed)]) if mixed else []
        for place, text in zip(mixed, texts, strict=True):
            # Words that mean no value are common, and need not cost the column its speed.
            is_word = ~columns[place].is_finite().fill_null(True)
            is_missing = text.filter(is_word).unique().str.contains(f"^{MISSING}$").all()
            columns[place] = columns[place].set(is_word, None) if is_missing else text
        return columns

    def _as_typed(self, content: bytes, numeric: set[int]) -> list[pl.Series] | None:
        """The same in a third of the time, if no word or stray space is among the numbers."""
        chosen = [pl.col(str(k)) if k in numeric else _text(k) for k in range(self.width)]
        try:
            return self._collect(content, chosen, numeric) if self.decimal == "." else None
        except pl.exceptions.ComputeError:
            return None

    def _numbers(self, place: int) -> pl.Expr:
        """A column's numbers, with null for a blank and NaN for any other text."""
        text = _text(place)
        if self.decimal == ",":
            text = text.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
        numbers = text.cast(pl.Float64, strict=False).fill_null(float("nan"))
        return pl.when(text.is_not_null()).then(numbers).alias(str(place))

    def _collect(
        self, content: bytes, columns: list[pl.Expr], numeric: Collection[int] = ()
    ) -> list[pl.Series]:
        rows = pl.scan_csv(
            content,
            has_header=False,
            separator=self.separator,
            skip_lines=self.first - 1,
            schema={str(k): pl.Float64 if k in numeric else pl.String for k in range(self.width)},
        )
        return rows.select(columns).collect(engine="streaming").head(self.size).get_columns()


class _Spool:
    """Holds some bytes. Many are moved to a temporary file, while other work goes on."""

    def __init__(self, content: bytes) -> None:
        self._file: IO[bytes] = BytesIO(content)
        self._lock = Lock()
        if len(content) > _MOST_IN_MEMORY:
            Thread(target=self._move, args=[content]).start()

    def read(self) -> bytes:
        with self._lock:
            self._file.seek(0)
            return self._file.read()

    def _move(self, content: bytes) -> None:
        with suppress(OSError), self._lock:  # Without room on disk, they stay in memory.
            file = TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, file.close)
            file.write(content)
            file.flush()
            self._file = file


def _text(place: int) -> pl.Expr:
    text = pl.col(str(place)).str.strip_chars()
    return pl.when(text != "").then(text)


def _is_numeric(field: Field) -> bool:
    """Whether a sample's cells are amounts. Whole numbers may be dates or the codes of stations."""
    cells = pl.Series(field.cells).drop_nulls()
    cells = cells.filter(~cells.str.contains(f"^{MISSING}$"))
    is_amount = read_header(field.header).meaning in MEASURED or cells.str.contains("[.,]").any()
    return is_amount and cells.str.contains(r"^[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?$").all()


def _is_all_data(columns: list[pl.Series], sample: Sheet) -> bool:
    """Whether the columns bear the sample out, and hold no row that would be set aside."""
    if any(cells.count() for cells in columns[len(sample.fields) :]):
        return False
    texts = {k: cells for k, cells in enumerate(columns) if cells.dtype == pl.String}
    for place, field in enumerate(sample.fields):
        own = pl.Series(field.cells).head(HEAD)
        if place in texts and not texts[place].head(HEAD).equals(own):
            return False
    for place, cells in texts.items():
        is_odd = f"{COMMENT}|{SUMMARY}|" * (place < 3) + '["\r\n\uff01-\uff5e\u3000\ufeff]'
        if cells.unique().str.contains(is_odd).any():
            return False
    frame = pl.DataFrame(columns)
    numbers = [pl.col(c.name).is_not_null() for c in columns if c.dtype != pl.String]
    values = [pl.col(cells.name).str.contains(f"^(?:{VALUE})$") for cells in texts.values()]
    unsure = frame.filter(~pl.any_horizontal(pl.lit(False), *numbers))
    return unsure.filter(~pl.any_horizontal(pl.lit(False), *values).fill_null(False)).is_empty()


def _same(cells: pl.Series | Floats) -> pl.Series | Floats:
    return cells


def _place(name: str, first: int, row: int) -> str:
    return f"{name}, line {first + row}"
