"""Evaluates an expression on arrays that broadcast, without first making them all one size.

On a grid, the geometry is then computed once for each latitude and day. On rows, what depends on
the day of the year alone is looked up in a table of the year.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import sympy
from jax import Array, lax
from sympy import Expr

from solar_dsl.arrays import Floats, Ints, extent
from solar_dsl.compiler.algebra import hoist, substitute
from solar_dsl.compiler.evaluate import evaluate
from solar_dsl.compiler.nodes import (
    FIRST_PRESENT,
    arguments,
    fingerprint,
    kind,
    leaves,
    placeholder,
)
from solar_dsl.compiler.program import compiled
from solar_dsl.graphs import fold, walk
from solar_dsl.kernels import CORES, Kernel, Tuning, in_parallel
from solar_dsl.pieces import Window, scratch

_PIECE, _LARGE_PIECE = 2**17, 2**19
"""The cells in one call of a kernel. Arrays below the first share the compiled code of rows."""
_SMALL = 8
"""A part of a formula is small if the whole has this many times its cells."""
_DAY, _DAYS = sympy.Symbol("doy"), 367
Shape = tuple[int, ...]


class Broadcast(NamedTuple):
    values: Floats
    extremes: dict[str, Floats]
    """Values among which a long array's least and greatest are. They are found while each piece
    is in the processor's cache, which saves reading the array again."""


def broadcast(expr: Expr, given: Mapping[str, Floats], shape: Shape) -> Broadcast:
    """The expression in this shape, from arrays under the names of its leaves."""
    arrays = {leaf: given[leaf.name] for leaf in leaves(expr)}
    gapped = tuple(
        leaf
        for leaf in _required(expr)
        if arrays[leaf].size >= _PIECE or np.isnan(arrays[leaf]).any()
    )
    if arrays and math.prod(shape) >= _PIECE:
        return _in_pieces(expr, arrays, gapped, shape)
    result = _as_rows(expr, arrays, shape)
    for leaf in gapped:
        np.copyto(result, np.nan, where=np.isnan(arrays[leaf]))
    return Broadcast(result, {})


def _in_pieces(
    expr: Expr, given: Mapping[Expr, Floats], gapped: tuple[Expr, ...], shape: Shape
) -> Broadcast:
    """Cut along the first axis. There is no value where one of the `gapped` leaves has none."""
    arrays = {
        leaf: np.expand_dims(array, tuple(range(len(shape) - array.ndim)))
        for leaf, array in given.items()
    }
    seen: dict[Expr, list[float]] = {
        leaf: [] for leaf, array in arrays.items() if array.size >= _PIECE and len(array) > 1
    }
    result = np.empty(shape)
    cells = _LARGE_PIECE if result.size >= 2 * CORES * _LARGE_PIECE else _PIECE
    step = max(1, cells * shape[0] // result.size)

    def run(firsts: Ints) -> None:
        # New memory for each piece would take longer to clear than most formulas do to compute.
        found = scratch((step, *shape[1:]))
        # The last piece reaches back into the one before, so that all have one shape.
        for start in np.minimum(firsts, shape[0] - step).tolist():
            rows = slice(start, start + step)
            cut = {leaf: array[rows] if len(array) > 1 else array for leaf, array in arrays.items()}
            kernel = _kernel(expr, tuple(cut), gapped, _DAY in seen and _are_days(cut[_DAY]))
            pieces = (Window.on(arrays[k], rows) if k in seen else cut[k] for k in cut)
            for leaf, extremes in seen.items():
                extremes += extent(cut[leaf])[:2]
            result[rows] = found = kernel.run(found, np.True_, *pieces)

    # Each thread fills a stretch of its own, or both would wait for the same new pages of memory.
    in_parallel(run, np.array_split(np.arange(0, shape[0], step), CORES))
    return Broadcast(result, {k.name: np.array(v) for k, v in seen.items()})


def _small_parts_first(
    roots: Sequence[Expr], values: Mapping[Expr, Array], size: int, true: Array
) -> list[Array]:
    """The roots inside a kernel, with each part that has far fewer cells computed on its own.

    Left to itself, XLA would take the sine of the latitude again in every cell. It cannot look
    past a test whose outcome, `true`, comes from outside.
    """
    cores, parts = _split(roots, {leaf: value.shape for leaf, value in values.items()}, size)
    known = dict(values)
    for shape, symbols in parts.items():
        compute = partial(_small_parts_first, [*symbols], values, math.prod(shape), true)
        found = lax.cond(true, compute, partial(list, [jnp.zeros(shape)] * len(symbols)))
        known |= zip(symbols.values(), found, strict=True)
    return [dual.value for dual in evaluate(cores, known)]


def _split(
    roots: Sequence[Expr], shapes: dict[Expr, Shape], size: int
) -> tuple[list[Expr], dict[Shape, dict[Expr, Expr]]]:
    """The roots without their small parts, and for each shape, the leaf that stands for each."""
    for root in roots:
        fold(root, arguments, lambda _, below: np.broadcast_shapes(*below), shapes)

    def is_small(node: Expr) -> bool:
        return 1 < math.prod(shapes[node]) <= size / _SMALL and bool(arguments(node))

    small = filter(is_small, walk(roots, lambda node: () if is_small(node) else arguments(node)))
    symbols = {part: placeholder(number) for number, part in enumerate(small)}
    parts: dict[Shape, dict[Expr, Expr]] = {}
    for part, symbol in symbols.items():
        parts.setdefault(shapes[part], {})[part] = symbol
    return [substitute(root, symbols) for root in roots], parts


def _as_rows(expr: Expr, arrays: Mapping[Expr, Floats], shape: Shape) -> Floats:
    rows = {
        leaf: np.broadcast_to(array, shape).ravel() if array.ndim else array
        for leaf, array in arrays.items()
    }
    return compiled(expr)(rows, math.prod(shape))[0].reshape(shape)


def _are_days(days: Floats) -> bool:
    return bool(days.min() >= 0 and days.max() < _DAYS and (np.rint(days) == days).all())


@lru_cache(maxsize=256)
def _required(expr: Expr) -> tuple[Expr, ...]:
    """The leaves without which there is no value. A missing month must not pass for December."""
    nodes = walk([expr], lambda node: () if kind(node) == FIRST_PRESENT else node.args)
    return tuple(node for node in nodes if node.is_Symbol)


@lru_cache(maxsize=256)
def _kernel(
    expr: Expr, symbols: tuple[Expr, ...], required: tuple[Expr, ...], by_day: bool
) -> Kernel:
    core, tables = expr, {}
    if by_day:
        core, parts = hoist(expr, [leaf for leaf in symbols if leaf != _DAY], keeps_powers=True)
        columns = compiled(*parts)({_DAY: np.arange(float(_DAYS))}, _DAYS)
        tables = dict(zip(parts.values(), columns, strict=True))

    def on_piece(spare: Array, true: Array, *pieces: Array | Window) -> Array:
        arrays = (piece.read() if isinstance(piece, Window) else piece for piece in pieces)
        values = dict(zip(symbols, arrays, strict=True))
        for symbol, table in tables.items():
            is_constant = (table == table[0]).all()
            days = values[_DAY].astype(jnp.int32)
            values[symbol] = (
                jnp.asarray(table[0]) if is_constant else jnp.take(table, days, mode="clip")
            )
        (result,) = _small_parts_first([core], values, spare.size, true)
        for leaf in required:
            result = jnp.where(jnp.isnan(values[leaf]), jnp.nan, result)
        return jnp.broadcast_to(result, spare.shape)

    return Kernel(
        on_piece,
        lambda: (fingerprint(expr, *symbols), fingerprint(*required), by_day),
        Tuning.VECTORS,
        overwrites=True,
    )
