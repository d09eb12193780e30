"""Runs the JAX solvers over any number of groups and starts, a batch at a time."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solar_dsl.arrays import Floats, Ints
from solar_dsl.kernels import CORES, Kernel, in_parallel
from solar_dsl.pieces import by_rows
from solar_dsl.solvers import vectorised
from solar_dsl.solvers.anchors import Anchors
from solar_dsl.solvers.groups import Batch, Groups
from solar_dsl.solvers.levenberg_marquardt import Point, Task, factorise, minimise
from solar_dsl.solvers.losses import LOSSES, Loss
from solar_dsl.solvers.problem import MOST_STEPS, Bounds, Points, Prepared, Problem

_TOLERANCE = 1e-13
"""The relative offset at which a descent stops."""
_FEWEST_TASKS, _MOST_TASKS, _MOST_TRIANGLE_CELLS = 16, 256, 2**20
"""The limits on the work that one call of a kernel is given."""


def descend(
    problem: Problem,
    groups: Groups,
    starts: Floats,
    bounds: Bounds,
    *,
    limit: int = MOST_STEPS,
    tolerance: float = _TOLERANCE,
    loss: Loss | None = None,
    loss_scale: Floats | float = 1.0,
) -> Points:
    """Minimise from each of `starts`, which is shaped (groups, starts, coefficients)."""
    # The loss reweights rows by their residuals, so no coefficient can be solved for in one step.
    options = (problem.linear & (loss is None), np.int64(limit), np.float64(tolerance))
    return _run(_descent(problem, loss), groups, starts, bounds, loss_scale, options)


def evaluate(
    problem: Problem,
    groups: Groups,
    theta: Floats,
    loss: Loss | None = None,
    loss_scale: Floats | float = 1.0,
) -> Points:
    """The problem at points shaped as the starts of `descend`, whose compiled code it shares."""
    fixed = Bounds(theta, theta)
    return descend(problem, groups, theta, fixed, limit=0, loss=loss, loss_scale=loss_scale)


def linearise(problem: Problem, groups: Groups, theta: Floats) -> Points:
    """The problem at one set of coefficients a group. A long group is shared between cores."""
    pieces, owner = groups.pieces()
    if vectorised.suits(problem, groups):
        parts = vectorised.linearise_together(problem, pieces, theta[owner])
    elif problem.linear.all():
        free = Bounds(np.full(theta.shape[1], -np.inf), np.full(theta.shape[1], np.inf))
        parts = _run(_factorisation(problem), pieces, theta[owner, None], free, 1.0, ()).flat()
    else:
        parts = evaluate(problem, pieces, theta[owner, None]).flat()
    if pieces is groups:
        return parts
    first = np.searchsorted(owner, np.arange(len(groups) + 1))
    points = parts.take(first[:-1])
    for group in np.flatnonzero(np.diff(first) > 1):
        part = parts.take(slice(first[group], first[group + 1]))
        points.triangle[group] = np.linalg.qr(np.concatenate(part.triangle), mode="r")
        points.cost[group], points.norm[group] = part.cost.sum(), np.linalg.norm(part.norm)
    return points


def jacobian(problem: Problem, groups: Groups, theta: Floats) -> list[Floats]:
    """The Jacobian's columns and then the residual, on the rows of `groups.flat()`."""
    rows, owner = groups.flat()
    coefficients = theta[0] if len(groups) == 1 else [values[owner] for values in theta.T]
    columns = [column[rows] for column in groups.columns]
    return jacobian_on_rows(problem, [*coefficients], columns, len(rows))


def residuals(problem: Problem, groups: Groups, theta: Floats) -> list[Floats]:
    """The weighted residuals of each group."""
    return np.split(jacobian(problem, groups, theta)[-1], np.cumsum(groups.sizes)[:-1])


def jacobian_on_rows(
    problem: Problem, coefficients: list[Floats], columns: list[Floats], rows: int
) -> list[Floats]:
    """As `jacobian`, where each coefficient has one value, or one for each row."""
    return by_rows(_row_kernel(problem), [*coefficients, *columns], rows)


def _run(
    kernel: Kernel,
    groups: Groups,
    starts: Floats,
    bounds: Bounds,
    loss_scale: Floats | float,
    options: tuple[Any, ...],
) -> Points:
    _, tries, count = starts.shape
    points = Points.unset(starts.shape[:2], count)
    low, high = (np.full(starts.shape, bound, dtype=float) for bound in bounds)
    scales = np.full(len(groups), loss_scale, dtype=float)
    room = max(1, min(_MOST_TRIANGLE_CELLS // (count + 1) ** 2, _MOST_TASKS))
    share = min(room, max(_FEWEST_TASKS, -(-len(groups) * tries // CORES)))

    def work(job: tuple[Batch, Ints]) -> None:
        batch, numbers = job
        slots, tried = np.divmod(numbers, tries)
        at = (batch.members[slots], tried)
        packed = groups.pack(batch._replace(members=batch.members[slots[0] : slots[-1] + 1]))
        first_block = (slots - slots[0]) * (batch.length // batch.block)
        fields = (first_block, groups.sizes[at[0]], starts[at], low[at], high[at], scales[at[0]])
        tasks = Task(*(_padded(field, room) for field in fields))
        blocks = packed.reshape(len(packed), -1, batch.block)
        results = kernel(blocks, tasks, np.int64(len(numbers)), *options)
        for array, values in zip(points, results, strict=True):
            array[at] = values[: len(numbers)]

    jobs = [
        (batch, np.arange(first, min(first + share, len(batch.members) * tries)))
        for batch in groups.batches()
        for first in range(0, len(batch.members) * tries, share)
    ]
    in_parallel(work, jobs)
    return points


def _padded(field: Any, room: int) -> Any:
    padded = np.zeros((room, *field.shape[1:]), field.dtype)
    padded[: len(field)] = field
    return padded


def _each(solve: Callable[[Task], Point], tasks: Task, count: Array) -> Point:
    """Solve the first `count` tasks in turn, so that none waits for a slower one."""
    room, size = tasks.theta.shape
    empty = Point(
        tasks.theta, jnp.zeros((room, size + 1, size + 1)), jnp.zeros(room), jnp.zeros(room)
    )

    def store(index: Array, points: Point) -> Point:
        point = solve(jax.tree.map(lambda field: _at(field, index), tasks))
        updates = zip(points, point, strict=True)
        return Point(*(lax.dynamic_update_index_in_dim(*update, index, 0) for update in updates))

    return lax.fori_loop(0, count, store, empty)


def _at(array: Array, index: Array, axis: int = 0) -> Array:
    if array.ndim == 0:
        return array
    return lax.dynamic_index_in_dim(
        array, index, axis, keepdims=False, allow_negative_indices=False
    )


def _prepared(problem: Problem, blocks: Array, count: Array) -> Prepared:
    """What depends on the data alone, for the first `count` blocks. A short fit uses few."""

    def store(index: Array, done: Prepared) -> Prepared:
        def update(whole: Array, part: Array) -> Array:
            return lax.dynamic_update_index_in_dim(whole, part, index, 0) if part.ndim else whole

        return jax.tree.map(update, done, problem.prepare(_at(blocks, index, axis=1)))

    def room(part: Array) -> Array:
        return jnp.zeros(blocks.shape[1:]) if part.ndim else part

    return lax.fori_loop(0, count, store, jax.tree.map(room, problem.prepare(blocks[:, 0])))


@lru_cache(maxsize=256)
def _factorisation(problem: Problem) -> Kernel:
    def factorisation(blocks: Array, tasks: Task, count: Array) -> Point:
        def block_at(index: Array) -> Prepared:
            return problem.prepare(_at(blocks, index, axis=1))

        length = blocks.shape[-1]
        return _each(lambda task: factorise(problem, None, block_at, length, task), tasks, count)

    return Kernel(factorisation, problem.made_from)


@lru_cache(maxsize=256)
def _descent(problem: Problem, loss: Loss | None) -> Kernel:
    def descent(blocks: Array, tasks: Task, count: Array, *options: Array) -> Point:
        length = blocks.shape[-1]
        prepared = _prepared(problem, blocks, jnp.max(tasks.first_block - -tasks.size // length))

        def block_at(index: Array) -> Prepared:
            return jax.tree.map(lambda part: _at(part, index), prepared)

        def solve(task: Task) -> Point:
            def at(theta: Array) -> Point:
                return factorise(
                    problem, loss, block_at, blocks.shape[-1], task._replace(theta=theta)
                )

            anchors = Anchors.among(problem.shape, block_at(task.first_block), task.size)
            return minimise(at, anchors, task, *options)

        return _each(solve, tasks, count)

    return Kernel(descent, lambda: (problem.made_from(), [k for k in LOSSES if LOSSES[k] is loss]))


@lru_cache(maxsize=256)
def _row_kernel(problem: Problem) -> Kernel:
    def jacobian_rows(block: Array) -> list[Array]:
        count = len(problem.names)
        return problem.linearise(list(block[:count]), problem.prepare(block[count:]))

    return Kernel(jacobian_rows, problem.made_from)
