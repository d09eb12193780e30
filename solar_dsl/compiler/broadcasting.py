"""Evaluates an expression on arrays that broadcast, without first making them all one size.

On a grid, the geometry is then computed once for each latitude and day. On rows, what depends on
the day of the year alone is looked up in a table of the year.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import sympy
from jax import Array
from sympy import Expr

from solar_dsl.arrays import Floats, Ints
from solar_dsl.compiler.algebra import hoist
from solar_dsl.compiler.evaluate import evaluate
from solar_dsl.compiler.nodes import FIRST_PRESENT, kind, leaves
from solar_dsl.compiler.program import compiled
from solar_dsl.graphs import walk
from solar_dsl.kernels import CORES, Kernel, Window, in_parallel

_CELLS_AT_ONCE = 2**18
"""Smaller arrays share the compiled code of rows. Larger ones are cut along their first axis."""
_SMALL = 8
"""An array counts as small beside one that has this many times its cells."""
_DAY, _DAYS = sympy.Symbol("doy"), 367


class Broadcast(NamedTuple):
    values: Floats
    extremes: dict[str, Floats]
    """Values among which a long array's least and greatest are. They are found while each piece
    is in the processor's cache, which saves reading the array again."""


def broadcast(expr: Expr, given: Mapping[str, Floats], shape: tuple[int, ...]) -> Broadcast:
    """The expression in this shape, from arrays under the names of its leaves."""
    arrays = {leaf: given[leaf.name] for leaf in leaves(expr)}
    if arrays and math.prod(shape) >= _CELLS_AT_ONCE:
        return _in_pieces(expr, arrays, shape)
    (result,) = _as_rows([expr], arrays, shape)
    for leaf in _required(expr):
        np.copyto(result, np.nan, where=np.isnan(arrays[leaf]))
    return Broadcast(result, {})


def _in_pieces(expr: Expr, given: Mapping[Expr, Floats], shape: tuple[int, ...]) -> Broadcast:
    most = max(array.size for array in given.values())
    large = tuple(leaf for leaf, array in given.items() if array.size * _SMALL > most)
    has_days = _DAY in large and most >= _CELLS_AT_ONCE
    # Left to itself, XLA would take the sine of the latitude again in every cell.
    core, parts = (expr, {}) if has_days else _without_small_parts(expr, large)
    arrays = {**given, **_small_parts(parts, given)}
    arrays = {k: np.expand_dims(v, tuple(range(len(shape) - v.ndim))) for k, v in arrays.items()}
    seen: dict[Expr, list[float]] = {leaf: [] for leaf in large if len(arrays[leaf]) > 1}
    gapped = tuple(k for k in _required(expr) if k in large or np.isnan(given[k]).any())
    result = np.empty(shape)
    step = max(1, _CELLS_AT_ONCE * shape[0] // result.size)

    def run(firsts: Ints) -> None:
        # The last piece reaches back into the one before, so that all have one shape.
        for start in np.minimum(firsts, shape[0] - step).tolist():
            rows = slice(start, start + step)
            cut = {leaf: array[rows] if len(array) > 1 else array for leaf, array in arrays.items()}
            kernel = _kernel(core, tuple(cut), gapped, has_days and _are_days(cut[_DAY]))
            pieces = (Window.on(arrays[k], rows) if k in seen else cut[k] for k in cut)
            result[rows] = kernel(*pieces)
            for leaf, extremes in seen.items():
                extremes += (np.fmin.reduce(cut[leaf], None), np.fmax.reduce(cut[leaf], None))

    # Each thread fills a stretch of its own, or both would wait for the same new pages of memory.
    in_parallel(run, np.array_split(np.arange(0, shape[0], step), CORES))
    return Broadcast(result, {leaf.name: np.array(found) for leaf, found in seen.items()})


@lru_cache(maxsize=256)
def _without_small_parts(expr: Expr, large: tuple[Expr, ...]) -> tuple[Expr, dict[Expr, Expr]]:
    return hoist(expr, large, keeps_powers=True)


def _small_parts(parts: Mapping[Expr, Expr], arrays: Mapping[Expr, Floats]) -> dict[Expr, Floats]:
    """The value of each part, under its symbol, in the shape that its own leaves give it."""
    found = {part: arrays[part] for part in parts if part.is_Symbol}
    by_shape: dict[tuple[int, ...], list[Expr]] = {}
    for part in (part for part in parts if not part.is_Symbol):
        shape = np.broadcast_shapes(*(arrays[leaf].shape for leaf in leaves(part)))
        by_shape.setdefault(shape, []).append(part)
    for shape, alike in by_shape.items():
        found |= zip(alike, _as_rows(alike, arrays, shape), strict=True)
    return {symbol: found[part] for part, symbol in parts.items()}


def _as_rows(
    roots: Sequence[Expr], arrays: Mapping[Expr, Floats], shape: tuple[int, ...]
) -> list[Floats]:
    function = compiled(*roots)
    rows = {
        leaf: np.broadcast_to(arrays[leaf], shape).ravel() if arrays[leaf].ndim else arrays[leaf]
        for leaf in function.leaves
    }
    return [values.reshape(shape) for values in function(rows, math.prod(shape))]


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

    def on_piece(*pieces: Array | Window) -> Array:
        arrays = (piece.read() if isinstance(piece, Window) else piece for piece in pieces)
        values = dict(zip(symbols, arrays, strict=True))
        for symbol, table in tables.items():
            is_constant = (table == table[0]).all()
            days = values[_DAY].astype(jnp.int32)
            values[symbol] = (
                jnp.asarray(table[0]) if is_constant else jnp.take(table, days, mode="clip")
            )
        result = evaluate([core], values)[0].value
        for leaf in required:
            result = jnp.where(jnp.isnan(values[leaf]), jnp.nan, result)
        return result

    return Kernel(on_piece, is_hot=True)
