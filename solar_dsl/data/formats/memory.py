"""Sheets from what a program holds in memory: a mapping of arrays, or a data frame."""

import contextlib
import datetime
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from solar_dsl.arrays import Floats, Ints
from solar_dsl.data.lexicon.providers import by_header
from solar_dsl.data.sheet import Field, Sheet
from solar_dsl.data.table import Runs, as_cells
from solar_dsl.errors import DataError

_LONG = 10_000


def from_memory(source: Any, name: str = "the data") -> Sheet:
    """A sheet that later changes to the source cannot reach once a column has been read."""
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    if isinstance(source, pl.DataFrame):
        size, fields = len(source), [Field(cells.name, partial(_plain, cells)) for cells in source]
    elif isinstance(source, Mapping):
        size, fields = _from_mapping(source)
    else:
        size, fields = _from_frame(source)
    if not size or not fields:
        raise DataError(f"{name} has no rows", place=name, hint="check how it was filtered")
    provider = by_header([field.header for field in fields])
    return Sheet(name, name, size, fields, lambda row: f"{name}, row {row + 1}", provider=provider)


def _from_mapping(source: Mapping[Any, Any]) -> tuple[int, list[Field]]:
    lengths = {}
    for header, values in source.items():
        if np.ndim(values) > 1:
            raise DataError(
                f"column {header!r} has more than one dimension", hint="give one value a row"
            )
        if np.ndim(values):
            lengths[str(header)] = len(values)
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{header} has {length}" for header, length in lengths.items())
        raise DataError(
            f"the columns differ in length: {sizes}", hint="give each the same number of rows"
        )
    size = max(lengths.values(), default=1)
    return size, [
        Field(str(header), partial(_cells, values, size)) for header, values in source.items()
    ]


def _cells(values: Any, size: int) -> pl.Series | Floats:
    if isinstance(values, pl.Series):
        return _plain(values)
    if np.ma.isMaskedArray(values):
        is_time = values.dtype.kind in "mM"
        kind = values.dtype if is_time else float if values.dtype.kind in "iubf" else object
        values = np.where(np.ma.getmaskarray(values), np.array(None, kind), values.astype(kind))
    array = np.broadcast_to(np.asarray(values), size)
    if array.dtype.kind == "f" and array.dtype != np.float32:
        return array.astype(float)
    if array.dtype.kind in "mM":
        return pl.Series(array.astype(f"{array.dtype.kind}8[ms]"))
    if array.dtype.kind in "iubf":
        return pl.Series(array.copy(), nan_to_null=True)
    objects = [None if _is_missing(value) else value for value in array.tolist()]
    kinds = {type(value) for value in objects if value is not None}
    if kinds and all(issubclass(kind, datetime.timedelta | np.timedelta64) for kind in kinds):
        return pl.Series(np.array(objects, dtype="m8[ms]"))
    if kinds and all(issubclass(kind, int | float | np.number | np.bool_) for kind in kinds):
        return np.array(objects, dtype=float)
    # Mixed objects become text, which is then read as a file's cells are.
    return pl.Series([None if value is None else str(value) for value in objects], dtype=pl.String)


def _is_missing(value: Any) -> bool:
    """None, NaN and NaT are missing, and so is pandas' NA, which answers any comparison with NA."""
    is_itself = value == value
    return value is None or not (isinstance(is_itself, bool | np.bool_) and is_itself)


def _plain(cells: pl.Series) -> pl.Series:
    """Categories as the text that they stand for."""
    return cells.cast(pl.String) if cells.dtype in (pl.Categorical, pl.Enum) else cells


def _from_frame(source: Any) -> tuple[int, list[Field]]:
    import narwhals as nw

    if nw.dependencies.is_pandas_dataframe(source):
        return len(source), _pandas_fields(_with_index(source))
    try:
        others = list(nw.from_native(source, eager_only=True).iter_columns())
    except TypeError:
        hint = "give a path, an open file, bytes, a dict of arrays, or a pandas or polars frame"
        raise DataError(f"a {type(source).__name__} cannot be read as data", hint=hint) from None
    return len(source), [Field(str(cells.name), partial(_from_narwhals, cells)) for cells in others]


def _pandas_fields(frame: Any) -> list[Field]:
    import narwhals as nw

    # From pandas 3 on, a column is safe from changes to the original.
    is_old = int(nw.dependencies.get_pandas().__version__.split(".")[0]) < 3

    def loader(cells: Any) -> Callable[[], pl.Series | Floats]:
        if cells.dtype == np.float64:
            return partial(np.asarray, cells.values.copy()) if is_old else cells.to_numpy
        is_python = cells.dtype == object or getattr(cells.dtype, "storage", "") == "python"
        if is_python and len(cells) > _LONG:
            # Python's objects are slow to copy and to convert, and the names of sites come in runs.
            return Runs(partial(_heads, *_runs(cells)) if is_old else lambda: _heads(*_runs(cells)))
        return partial(_from_pandas, cells.copy() if is_old else cells)

    return [Field(str(name), loader(cells)) for name, cells in frame.items()]


def _from_pandas(cells: Any) -> pl.Series | Floats:
    import narwhals as nw

    return _from_narwhals(nw.from_native(_without_periods(cells), series_only=True))


def _runs(cells: Any) -> tuple[Any, Ints]:
    """A copy of the first cell of each run of one object, and the length of each run."""
    addresses = np.frombuffer(np.asarray(cells.array).tobytes(), dtype=np.intp)
    firsts = np.append(0, np.flatnonzero(addresses[1:] != addresses[:-1]) + 1)
    return cells.take(firsts), np.diff(firsts, append=len(cells))


def _heads(cells: Any, lengths: Ints) -> tuple[pl.Series, Ints]:
    """As `_runs`, but converted, and with neighbouring runs of equal objects joined."""
    objects, firsts = np.asarray(cells.array), np.arange(len(cells))
    with contextlib.suppress(TypeError):  # pandas' NA is neither equal nor unequal.
        firsts = np.flatnonzero(np.append(True, objects[1:] != objects[:-1]))
    return as_cells(_from_pandas(cells.take(firsts))), np.add.reduceat(lengths, firsts)


def _from_narwhals(series: Any) -> pl.Series | Floats:
    import narwhals as nw

    if series.dtype == nw.Float64:
        return np.asarray(series.to_numpy(), dtype=float)
    try:
        return _plain(series.to_polars())
    except (ImportError, TypeError, ValueError, NotImplementedError):
        return _cells(series.to_numpy(), len(series))


def _with_index(frame: Any) -> Any:
    """A pandas frame with the levels of its index that say something new as its first columns."""
    index = frame.index
    levels = [
        level
        for level, name in enumerate(index.names)
        if name not in frame.columns and (name is not None or _holds_dates(index, level))
    ]
    return frame.reset_index(levels, allow_duplicates=True) if levels else frame


def _holds_dates(index: Any, level: int) -> bool:
    values = index.get_level_values(level) if index.nlevels > 1 else index
    return values.dtype.kind == "M" or _is_period(values)


def _is_period(values: Any) -> bool:
    return values.dtype.kind == "O" and str(values.dtype).startswith("period")


def _without_periods(cells: Any) -> Any:
    """pandas' periods as the text that they print as, such as 2021-03."""
    return cells.astype(str).mask(cells.isna()) if _is_period(cells) else cells
