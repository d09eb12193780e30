"""The array types of the package, and the arithmetic on them that several layers need."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_FEWEST_FOR_TABLE = 20_000


def length(vectors: Floats, axis: int) -> Floats:
    """The Euclidean length along an axis, even where the squares would overflow or vanish."""
    along = vectors.swapaxes(axis, -1)
    lengths = np.sqrt(np.einsum("...i,...i->...", along, along))
    if (is_lost := (lengths < 1e-140) | (lengths == np.inf)).any():
        return np.where(is_lost, np.hypot.reduce(along, axis=-1, initial=0.0), lengths)
    return lengths


class Extent(NamedTuple):
    """The least and the greatest of the values that an array has, and whether any are missing."""

    low: float
    high: float
    has_gaps: bool


def extent(values: Floats | float) -> Extent:
    low = np.minimum.reduce(values, None, initial=np.inf)
    if low == low:
        return Extent(float(low), float(np.maximum.reduce(values, None, initial=-np.inf)), False)
    return Extent(float(np.fmin.reduce(values, None)), float(np.fmax.reduce(values, None)), True)


def by_table(function: Callable[..., Floats], *columns: Floats) -> Floats:
    """A function of each row, computed once for each combination where those are few.

    That is so for days of the year, which are whole numbers, and for latitudes, which come in runs.
    """
    size = len(columns[0])
    levels = [_levels(column) for column in columns] if size >= _FEWEST_FOR_TABLE else [None]
    found = [level for level in levels if level]
    if len(found) < len(levels) or np.prod([len(v) for v, _ in found], dtype=float) > size / 4:
        return function(*columns)
    (_, places), *others = found
    for values, codes in others:
        places = places * len(values) + codes
    grid = np.meshgrid(*(values for values, _ in found), indexing="ij")
    return function(*(axis.ravel() for axis in grid)).take(places)


def _levels(column: Floats) -> tuple[Floats, NDArray[np.int32]] | None:
    """Values among which a column's all lie, and the place of each; None if they are too many."""
    head = column[:_FEWEST_FOR_TABLE]
    if np.count_nonzero(head[1:] != head[:-1]) < len(head) / 16:
        firsts = np.flatnonzero(np.append(True, column[1:] != column[:-1]))
        values, runs = np.unique(column[firsts], return_inverse=True)
        return values, np.repeat(runs.astype(np.int32), np.diff(firsts, append=len(column)))
    if np.count_nonzero(head != np.rint(head)) > np.count_nonzero(np.isnan(head)):
        return None
    low, high, _ = extent(column)
    if not high - low < len(column):
        return None
    steps = column - low
    steps[np.isnan(steps)] = high - low + 1
    codes = steps.astype(np.int32)
    return (np.append(np.arange(low, high + 1), np.nan), codes) if (codes == steps).all() else None


def means_by(codes: Ints, count: int, *columns: Floats) -> list[Floats]:
    """Each column's mean for each code, over the rows that have them all."""
    kept = np.isfinite(columns).all(axis=0) & (codes >= 0)
    sizes = np.bincount(codes[kept], minlength=count)
    return [
        np.bincount(codes[kept], column[kept], count) / np.where(sizes, sizes, np.nan)
        for column in columns
    ]
