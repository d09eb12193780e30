"""The fast path for large data: groups side by side, in arithmetic that XLA can vectorise.

The QR factors come from modified Gram-Schmidt, which for least squares is as stable as LAPACK's
reflections (Björck 1967). The steps are Marquardt's (1963), on the normal equations. These lose
digits, so the caller verifies each end point from its QR factors, and gives any group that fails
to the solver in `levenberg_marquardt.py`.
"""

from functools import lru_cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solar_dsl.arrays import Floats
from solar_dsl.kernels import Kernel, in_parallel
from solar_dsl.solvers.groups import BLOCK, Batch, Groups
from solar_dsl.solvers.problem import Bounds, Points, Problem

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
_ROWS_IN_STEP = 32 * BLOCK
_FIRST_STEPS = 6
"""After these, the groups that are not done are packed anew, so that they hold up no others."""


class _State(NamedTuple):
    """The groups lie along the last axis of each array."""

    theta: Array
    triangle: Array
    cost: Array
    trial: Array
    damping: Array
    is_done: Array
    steps: Array


def suits(problem: Problem, groups: Groups) -> bool:
    return bool(groups.sizes.sum() >= _LARGE) and 0 < len(problem.names) <= _MOST_COEFFICIENTS


def descend_together(
    problem: Problem, groups: Groups, starts: Floats, bounds: Bounds, limit: int
) -> Points:
    """Take at most `limit` steps in each group. With 0, only linearise."""
    points = _side_by_side(problem, groups, starts, bounds, min(limit, _FIRST_STEPS))
    if limit > _FIRST_STEPS:
        removable = (points.triangle[:, :-1, -1] ** 2).sum(axis=1)
        slow = np.flatnonzero(removable > TOLERANCE**2 * points.cost)
        rest = (groups.take(slow), points.theta[slow], bounds, limit - _FIRST_STEPS)
        points.put(slow, _side_by_side(problem, *rest))
    return points


def _side_by_side(
    problem: Problem, groups: Groups, starts: Floats, bounds: Bounds, limit: int
) -> Points:
    points = Points.unset((len(groups),), starts.shape[1])

    def work(batch: Batch) -> None:
        members = batch.members
        sizes = np.zeros(batch.slots, dtype=np.int64)
        sizes[: len(members)] = groups.sizes[members]
        padded = np.resize(starts[members], (batch.slots, starts.shape[1]))
        found = _kernel(problem)(
            groups.pack(batch, fills_slots=True), sizes, padded, bounds, np.int64(limit)
        )
        points.put(members, Points(*found).take(slice(len(members))))

    in_parallel(work, list(groups.batches()))
    return points


@lru_cache(maxsize=256)
def _kernel(problem: Problem) -> Kernel:
    def side_by_side(
        packed: Array, sizes: Array, starts: Array, bounds: Bounds, limit: Array
    ) -> list[Array]:
        # A few groups at a time stay in the processor's cache, and wait less for the slowest.
        width = max(1, min(len(sizes), _ROWS_IN_STEP // packed.shape[-1]))

        def part(first: Array) -> list[Array]:
            def chosen(array: Array, axis: int = 0) -> Array:
                return lax.dynamic_slice_in_dim(array, first, width, axis)

            return _descend(
                problem, chosen(packed, 1), chosen(sizes), chosen(starts).T, bounds, limit
            )

        parts = lax.map(part, jnp.arange(0, len(sizes), width))
        return [array.reshape(len(sizes), *array.shape[2:]) for array in parts]

    return Kernel(side_by_side, problem.made_from, is_hot=True)


def _descend(
    problem: Problem, packed: Array, sizes: Array, starts: Array, bounds: Bounds, limit: Array
) -> list[Array]:
    data = problem.prepare(packed)
    is_real = jnp.arange(packed.shape[-1])[None, :] < sizes[:, None]

    def at(theta: Array) -> tuple[Array, Array]:
        columns = problem.linearise([values[:, None] for values in theta], data)
        triangle = _gram_schmidt([jnp.where(is_real, column, 0.0) for column in columns])
        cost = jnp.sum(triangle[:, -1] ** 2, axis=0)
        return triangle, jnp.where(jnp.isfinite(cost + triangle.sum(axis=(0, 1))), cost, jnp.inf)

    def iterate(state: _State) -> _State:
        triangle, cost = at(state.trial)
        is_better = cost <= state.cost * (1 + _COST_NOISE)
        theta = jnp.where(is_better[None], state.trial, state.theta)
        triangle = jnp.where(is_better[None, None], triangle, state.triangle)
        cost = jnp.where(is_better, cost, state.cost)
        damping = jnp.where(
            is_better,
            state.damping / _DAMPING_CUT,
            jnp.maximum(state.damping * _DAMPING_RAISE, _DAMPING_AFTER_FAILURE),
        )
        trial = jnp.clip(
            theta + _step(triangle, damping), bounds.low[:, None], bounds.high[:, None]
        )
        is_done = ~(jnp.sum(triangle[:-1, -1] ** 2, axis=0) > TOLERANCE**2 * cost)
        return _State(theta, triangle, cost, trial, damping, is_done, state.steps + 1)

    if problem.linear.all():
        theta, (triangle, cost) = starts, at(starts)
    else:
        count, each = len(starts), jnp.ones(len(sizes))
        blank = jnp.zeros((count + 1, count + 1, len(sizes)))
        start = _State(
            starts, blank, jnp.inf * each, starts, _FIRST_DAMPING * each, each < 0, jnp.array(0)
        )
        theta, triangle, cost, *_ = lax.while_loop(
            lambda s: (s.steps <= limit) & ~s.is_done.all(), iterate, start
        )
    response = jnp.where(is_real, data.root_weight * data.response, 0.0)
    return [theta.T, triangle.transpose(2, 0, 1), cost, jnp.sqrt(_dot(response, response))]


def _dot(u: Array, v: Array) -> Array:
    return jnp.einsum("gn,gn->g", u, v)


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


def _step(triangle: Array, damping: Array) -> Array:
    """The damped step, by Gauss-Jordan elimination on the normal equations."""
    count = len(triangle) - 1
    system = jnp.sum(triangle[:, :-1, None] * triangle[:, None], axis=0)
    system *= 1 + jnp.eye(count, count + 1)[:, :, None] * damping[None, None]
    for index in range(count):
        pivot = system[index] / system[index, index][None]
        is_pivot = (jnp.arange(count) == index)[:, None, None]
        system = jnp.where(is_pivot, pivot[None], system - system[:, index, None] * pivot[None])
    return system[:, -1]
