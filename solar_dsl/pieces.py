"""Hands long arrays to a kernel in pieces of a few fixed sizes, and copies as little as it can."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from threading import Lock, local
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import NDArray

from solar_dsl.arrays import Floats, Ints
from solar_dsl.kernels import Kernel, in_parallel

LONGEST_PIECE = 196_608
"""The rows that large data is worked on at a time. A call's fixed cost is small beside theirs."""
_LENGTHS = {2048: 32_768, 49_152: 3 * LONGEST_PIECE, LONGEST_PIECE: math.inf}
"""Each length of piece, and the most rows that are cut into such pieces."""
_MOST_KEPT = 2_000_000


class _Kept(local):
    memory = np.empty(0)


_kept = _Kept()


def scratch(shape: tuple[int, ...]) -> Floats:
    """An unset array for one kernel call; this thread's next one reuses its memory.

    It starts on a 64-byte boundary, so that XLA reads it in place.
    """
    size = math.prod(shape)
    memory = _kept.memory
    if len(memory) < size:
        memory = np.empty(size + 8)
        memory = memory[-memory.ctypes.data % 64 // 8 :]
        if size <= _MOST_KEPT:
            _kept.memory = memory
    return memory[:size].reshape(shape)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Window:
    """Some rows of a long array, for a kernel to read where they lie.

    XLA copies an array that does not start on a 64-byte boundary, which takes as long as most
    formulas do. So a window starts at the boundary before its rows, and the kernel skips to them.
    """

    memory: Any
    skip: Any
    shape: tuple[int, ...] = field(metadata={"static": True})

    @classmethod
    def on(cls, array: Floats, rows: slice) -> "Window":
        piece = array[rows]
        if not array.flags.c_contiguous or array.size < piece.size + 8:
            return cls(piece.ravel(), np.int64(0), piece.shape)
        first, length = rows.start * array[0].size, piece.size + 8
        start = min(max(first - piece.ctypes.data % 64 // 8, 0), array.size - length)
        return cls(array.ravel()[start : start + length], np.int64(first - start), piece.shape)

    def read(self) -> jax.Array:
        """The rows, inside a kernel."""
        size = math.prod(self.shape)
        return jax.lax.dynamic_slice(self.memory, [self.skip], [size]).reshape(self.shape)


class Picked(NamedTuple):
    """The column `values[codes]`, which is only ever made a piece at a time."""

    values: Floats
    codes: Ints | int


def by_rows(
    kernel: Kernel, columns: Sequence[Floats | float | Picked], size: int
) -> list[NDArray[Any]]:
    """Apply a row-wise kernel to columns of any length, in pieces of one of three lengths.

    The kernel takes a (columns, rows) array and returns a list of arrays, one value a row.
    """
    length = next(length for length, most in _LENGTHS.items() if size <= most)
    making = Lock()
    results: list[NDArray[Any]] = []

    def run(start: int) -> None:
        count = min(length, size - start)
        piece = scratch((len(columns), length))
        piece[:, count:] = 1
        for row, column in zip(piece, columns, strict=True):
            row[:count] = _part(column, slice(start, start + count))
        found = kernel(piece)
        with making:
            if not results:
                results.extend(np.empty(size, values.dtype) for values in found)
        for result, values in zip(results, found, strict=True):
            result[start : start + count] = values[:count]

    starts = range(0, max(size, 1), length)
    if length > min(_LENGTHS):
        in_parallel(run, starts)
    else:
        for start in starts:
            run(start)
    return results


def _part(column: Any, rows: slice) -> Any:
    if isinstance(column, Picked):
        return column.values.take(_part(column.codes, rows))
    return column[rows] if np.size(column) > 1 else column
