"""Runs JAX functions on numpy arrays: in float64, at a few fixed sizes, on every core."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, partial
from threading import Lock, local
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np
from numpy.typing import NDArray

from solar_dsl.arrays import Floats, Ints
from solar_dsl.executables import kept
from solar_dsl.processes import claim_threads

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

LONGEST_PIECE = 196_608
"""The rows that large data is worked on at a time. A call's fixed cost is small beside theirs."""
_SHORT, _LONG = 2048, 49_152
_MOST_KEPT = 2_000_000
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_OLDER_LOOPS = {"xla_cpu_use_fusion_emitters": False}
# The work is shared between cores here, so XLA need not share it again.
_WIDE = {"xla_cpu_prefer_vector_width": 512, "xla_disable_hlo_passes": "cpu-parallel-task-assigner"}


class Tuning(Enum):
    """What a kernel is compiled for, as XLA's options."""

    SHORT_WAIT = _OLDER_LOOPS | {"xla_cpu_parallel_codegen_split_count": 1}
    """These halve the time that XLA takes to compile, for slightly slower code."""
    VECTORS = _WIDE
    SUMS = _WIDE | _OLDER_LOOPS
    """In JAX 0.10, only the older loops vectorise several sums that are taken together."""


class Kernel:
    """A jitted function that compiles once for each set of shapes and types, on any thread.

    `made_from` gives plain data that tells this function from any other of its name. It must
    hold all that the function closes over, since stored code is found by it. One that `overwrites`
    puts its result in the memory of its first argument, if that is an earlier result of `run`.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        made_from: Callable[[], object],
        tuning: Tuning = Tuning.SHORT_WAIT,
        *,
        overwrites: bool = False,
    ) -> None:
        self._function, self._made_from, self._options = function, made_from, tuning.value
        self._jit = partial(jax.jit, donate_argnums=0, keep_unused=True) if overwrites else jax.jit
        self._compiled: dict[tuple[Any, ...], Any] = {}
        self._lock = Lock()

    def __call__(self, *args: Any) -> Any:
        return jax.tree.map(np.asarray, self.run(*args))

    def run(self, *args: Any) -> Any:
        """As a call, but the result is in JAX's arrays, and may not be ready yet."""
        claim_threads()
        leaves, structure = jax.tree.flatten(args)
        signature = (structure, *[(leaf.shape, leaf.dtype) for leaf in leaves])
        # These settings last for the block and the thread. NaN marks a step out of the domain.
        with jax.enable_x64(True), jax.debug_nans(False), jax.debug_infs(False):
            with self._lock:
                if signature not in self._compiled:
                    self._compiled[signature] = self._build(args, signature)
            return self._compiled[signature](*args)

    def _build(self, args: tuple[Any, ...], signature: tuple[Any, ...]) -> Any:
        return kept(
            lambda: (self._function.__qualname__, self._made_from(), signature),
            # JAX keeps a function's traced forms for as long as it lives, so this one dies.
            lambda: _compile(self._jit(partial(self._function)).lower(*args), self._options),
        )


def _compile(lowered: Any, options: dict[str, Any]) -> Any:
    try:
        return lowered.compile(dict(options))
    except jax.errors.JaxRuntimeError as error:
        # Another release of XLA may refuse one option, and still take the other.
        refused = [name for name in [*options] if name in str(error)]
        for name in refused:
            options.pop(name, None)
        return _compile(lowered, options) if refused and options else lowered.compile()


class _Thread(local):
    is_worker = False
    memory = np.empty(0)


_thread = _Thread()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(CORES, "solar-dsl", lambda: setattr(_thread, "is_worker", True))


def in_parallel(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`work` on each item, in order. Threads suffice: XLA and numpy release the interpreter."""
    if len(items) < 2 or CORES < 2 or _thread.is_worker:
        return [work(item) for item in items]
    claim_threads()
    return list(_pool().map(work, items))


def scratch(shape: tuple[int, ...]) -> Floats:
    """An unset array for one kernel call; this thread's next one reuses its memory.

    It starts on a 64-byte boundary, so that XLA reads it in place.
    """
    size = math.prod(shape)
    memory = _thread.memory
    if len(memory) < size:
        memory = np.empty(size + 8)
        memory = memory[-memory.ctypes.data % 64 // 8 :]
        if size <= _MOST_KEPT:
            _thread.memory = memory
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
    length = (
        _SHORT if size <= 16 * _SHORT else _LONG if size <= 3 * LONGEST_PIECE else LONGEST_PIECE
    )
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
    if length > _SHORT:
        in_parallel(run, starts)
    else:
        for start in starts:
            run(start)
    return results


def _part(column: Any, rows: slice) -> Any:
    if isinstance(column, Picked):
        return column.values.take(_part(column.codes, rows))
    return column[rows] if np.size(column) > 1 else column
