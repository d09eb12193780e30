"""The fast path for large data: groups side by side, in arithmetic that XLA can vectorise.

The QR factors come from modified Gram-Schmidt, which for least squares is as stable as LAPACK's
reflections (Björck 1967). A descent takes Marquardt's (1963) steps on the normal equations, which
need only one pass over the rows. They lose digits where the Jacobian's columns are nearly
dependent, so such a group's end point is factorised anew. The caller verifies every end point, and
gives any group that fails to the solver in `levenberg_marquardt.py`.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solar_dsl.arrays import Floats, length
from solar_dsl.kernels import Kernel, Tuning, in_parallel
from solar_dsl.pieces import LONGEST_PIECE
from solar_dsl.solvers.groups import BATCH_ROWS, BLOCK, Batch, Groups
from solar_dsl.solvers.problem import Bounds, Points, Prepared, Problem

TOLERANCE = 1e-6
"""The relative offset at which a group is done."""
_FIRST_DAMPING, _DAMPING_AFTER_FAILURE = 1e-4, 3e-2
_DAMPING_CUT, _DAMPING_RAISE = 30, 10
"""What the damping is divided by after a good step, and multiplied by after a bad one."""
_COST_NOISE = 1e-14
_LARGE = 600_000
"""Rows from which this path earns back its longer compile."""
_MOST_COEFFICIENTS = 8
"""Its loops are unrolled, so its code grows with the square of the count."""
_ROWS_FACTORISED, _ROWS_SUMMED = 32 * BLOCK, 8 * BLOCK
"""The rows that are worked on at a time. They stay in the processor's cache."""
_LEAST_VOLUME = 1e-3
"""Columns of length 1 that span this volume cost the normal equations at most about six digits."""


class _State(NamedTuple):
    """The groups lie along the last axis of each array."""

    theta: Array
    products: Array
    """Those of the Jacobian's columns and the residual with one another, at `theta`."""
    triangle: Array
    trial: Array
    damping: Array
    is_done: Array
    steps: Array


def suits(problem: Problem, groups: Groups) -> bool:
    return bool(groups.sizes.sum() >= _LARGE) and 0 < len(problem.names) <= _MOST_COEFFICIENTS


def linearise_together(problem: Problem, groups: Groups, theta: Floats) -> Points:
    """The problem at one set of coefficients a group."""
    return _in_batches(_factorisation(problem), groups, theta)


def descend_together(
    problem: Problem, groups: Groups, starts: Floats, bounds: Bounds, limit: int
) -> Points:
    """Take at most `limit` steps in each group."""
    points = _in_batches(_descent(problem), groups, starts, bounds, np.int64(limit))
    columns = points.triangle[:, :-1, :-1]
    volume = (columns.diagonal(0, 1, 2) / length(columns, axis=1)).prod(axis=1)
    rough = np.flatnonzero(~(volume > _LEAST_VOLUME) & np.isfinite(points.cost))
    points.put(rough, linearise_together(problem, groups.take(rough), points.theta[rough]))
    return points


def _in_batches(kernel: Kernel, groups: Groups, theta: Floats, *options: Any) -> Points:
    points = Points.unset((len(groups),), theta.shape[1])

    def work(batch: Batch) -> None:
        members = batch.members
        sizes, padded = np.zeros(batch.slots, np.int64), np.ones((batch.slots, theta.shape[1]))
        sizes[: len(members)], padded[: len(members)] = groups.sizes[members], theta[members]
        found = kernel(groups.pack(batch), sizes, padded, *options)
        points.put(members, Points(*found).take(slice(len(members))))

    in_parallel(work, list(groups.batches(LONGEST_PIECE // BATCH_ROWS)))
    return points


@lru_cache(maxsize=256)
def _factorisation(problem: Problem) -> Kernel:
    def factorisation_together(packed: Array, sizes: Array, theta: Array) -> list[Array]:
        width = _width(packed, _ROWS_FACTORISED)

        def part(first: Array) -> list[Array]:
            chosen = partial(lax.dynamic_slice_in_dim, start_index=first, slice_size=width)
            data, own = problem.prepare(chosen(packed, axis=1)), chosen(sizes)
            triangle = _gram_schmidt(_columns(problem, chosen(theta), data, own))
            return _point(chosen(theta), triangle, data, own)

        parts = lax.map(part, jnp.arange(0, len(sizes), width))
        return [array.reshape(len(sizes), *array.shape[2:]) for array in parts]

    return Kernel(factorisation_together, problem.made_from, Tuning.VECTORS)


@lru_cache(maxsize=256)
def _descent(problem: Problem) -> Kernel:
    def descent_together(
        packed: Array, sizes: Array, starts: Array, bounds: Bounds, limit: Array
    ) -> list[Array]:
        data, width = problem.prepare(packed), _width(packed, _ROWS_SUMMED)

        def iterate(state: _State) -> _State:
            found = _products(problem, state.trial.T, data, sizes, ~state.is_done, width)
            is_lower = found[-1, -1] <= state.products[-1, -1] * (1 + _COST_NOISE)
            is_better = ~state.is_done & is_lower & jnp.isfinite(found.sum(axis=(0, 1)))
            theta = jnp.where(is_better[None], state.trial, state.theta)
            products = jnp.where(is_better[None, None], found, state.products)
            damping = jnp.where(
                is_better,
                state.damping / _DAMPING_CUT,
                jnp.maximum(state.damping * _DAMPING_RAISE, _DAMPING_AFTER_FAILURE),
            )
            trial = theta + _step(products, damping)
            trial = jnp.clip(trial, bounds.low[:, None], bounds.high[:, None])
            triangle = _cholesky(products)
            is_done = ~(jnp.sum(triangle[:-1, -1] ** 2, axis=0) > TOLERANCE**2 * products[-1, -1])
            return _State(theta, products, triangle, trial, damping, is_done, state.steps + 1)

        slots, count = starts.shape
        blank = jnp.full((count + 1, count + 1, slots), jnp.inf)
        damping = jnp.full(slots, _FIRST_DAMPING)
        start = _State(starts.T, blank, blank, starts.T, damping, sizes == 0, jnp.array(0))
        end = lax.while_loop(lambda s: (s.steps <= limit) & ~s.is_done.all(), iterate, start)
        return _point(end.theta.T, end.triangle, data, sizes)

    return Kernel(descent_together, problem.made_from, Tuning.SUMS)


def _width(packed: Array, rows: int) -> int:
    """How many of a batch's groups to take at a time: an even share, of about so many rows."""
    return math.gcd(packed.shape[1], max(1, rows // packed.shape[2]))


def _masked(column: Array, sizes: Array) -> Array:
    return jnp.where(jnp.arange(column.shape[1])[None] < sizes[:, None], column, 0.0)


def _columns(problem: Problem, theta: Array, data: Prepared, sizes: Array) -> list[Array]:
    columns = problem.linearise([values[:, None] for values in theta.T], data)
    return [_masked(column, sizes) for column in columns]


def _point(theta: Array, triangle: Array, data: Prepared, sizes: Array) -> list[Array]:
    """The fields of `Points`."""
    cost = jnp.sum(triangle[:, -1] ** 2, axis=0)
    cost = jnp.where(jnp.isfinite(cost + triangle.sum(axis=(0, 1))), cost, jnp.inf)
    response = _masked(data.root_weight * data.response, sizes)
    return [theta, triangle.transpose(2, 0, 1), cost, jnp.sqrt(_dot(response, response))]


def _products(
    problem: Problem, theta: Array, data: Prepared, sizes: Array, is_wanted: Array, width: int
) -> Array:
    """The products of the wanted groups' columns, `width` groups at a time.

    The others are passed over, so a group that needs many steps holds up none that need few.
    """
    queue, count = jnp.argsort(~is_wanted, stable=True), theta.shape[1] + 1

    def store(index: Array, found: Array) -> Array:
        chosen = lax.dynamic_slice_in_dim(queue, index * width, width)
        own = jax.tree.map(lambda part: part[chosen] if part.ndim else part, (theta, data, sizes))
        # Without barriers, JAX 0.12 makes one loop of everything and cannot vectorise it.
        columns = lax.optimization_barrier(_columns(problem, *lax.optimization_barrier(own)))
        return lax.dynamic_update_slice_in_dim(found, _all_dots(columns), index * width, 2)

    parts = -(-is_wanted.sum() // width)
    in_queue: Array = lax.fori_loop(0, parts, store, jnp.zeros((count, count, len(sizes))))
    return in_queue[:, :, jnp.cumsum(is_wanted) - 1]


def _dot(u: Array, v: Array) -> Array:
    return jnp.einsum("gn,gn->g", u, v)


def _all_dots(columns: Sequence[Array]) -> Array:
    """Each column's product with each, all in one pass over the rows."""
    places = range(len(columns))
    terms = {(i, j): columns[i] * columns[j] for i, j in combinations_with_replacement(places, 2)}
    sums = lax.reduce(terms, dict.fromkeys(terms, 0.0), partial(jax.tree.map, jnp.add), [1])
    return jnp.array([[sums[min(i, j), max(i, j)] for j in places] for i in places])


def _gram_schmidt(columns: list[Array]) -> Array:
    """R of the QR factors of each group's columns."""
    rows = []
    for index in range(len(columns)):
        pivot, later = columns[index], columns[index + 1 :]
        square, products = _dot(pivot, pivot), [_dot(pivot, column) for column in later]
        inverse = jnp.where(square == 0, 0.0, 1 / square)
        columns[index + 1 :] = [
            column - (product * inverse)[:, None] * pivot
            for column, product in zip(later, products, strict=True)
        ]
        rows.append(jnp.array([*[0 * square] * index, square, *products]) * jnp.sqrt(inverse)[None])
    return jnp.array(rows)


def _cholesky(products: Array) -> Array:
    """The same R from the columns' products. A column that the others span has a row of 0."""
    rows = []
    for index in range(len(products)):
        square = products[index, index][None]
        is_zero = (jnp.arange(len(products)) < index)[:, None] | (square <= 0)
        rows.append(jnp.where(is_zero, 0.0, products[index] / jnp.sqrt(square)))
        products -= rows[-1][:, None] * rows[-1][None]
    return jnp.array(rows)


def _step(products: Array, damping: Array) -> Array:
    """The damped step, by Gauss-Jordan elimination on the normal equations."""
    count = len(products) - 1
    system = products[:-1] * (1 + jnp.eye(count, count + 1)[:, :, None] * damping[None, None])
    for index in range(count):
        pivot = system[index] / system[index, index][None]
        is_pivot = (jnp.arange(count) == index)[:, None, None]
        system = jnp.where(is_pivot, pivot[None], system - system[:, index, None] * pivot[None])
    return system[:, -1]
