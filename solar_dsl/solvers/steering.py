"""A fast approach to the minimum for large data: many groups in step, on normal equations.

Normal equations square the condition number, so nothing found here is trusted. Gauss-Newton steps
on QR factors finish the work and verify it, and a group that fails goes to the careful solver.
"""

from functools import lru_cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from solar_dsl.kernels import Floats, Kernel, Mask, in_parallel
from solar_dsl.solvers.batched import linearise
from solar_dsl.solvers.groups import BATCH_ROWS, Batch, Groups
from solar_dsl.solvers.linear import after_step
from solar_dsl.solvers.newton import newton
from solar_dsl.solvers.problem import Bounds, Points, Prepared, Problem

MOST_COEFFICIENTS = 8
"""The elimination below is unrolled, so its code grows with the cube of the count."""
_TOLERANCE = 1e-7
_STEPS = 25


class _State(NamedTuple):
    theta: Array
    gram: Array
    trial: Array
    damping: Array
    is_done: Array


def approach(
    problem: Problem, groups: Groups, starts: Floats, bounds: Bounds
) -> tuple[Points, Mask]:
    """Where each group ends, and whether that is a verified minimum inside the bounds."""
    theta = _steer(problem, groups.thinned(BATCH_ROWS), starts, bounds)
    points = Points.unset((len(groups),), starts.shape[1])
    is_verified = np.zeros(len(groups), dtype=bool)
    active = np.arange(len(groups))
    for _ in range(8):
        here = linearise(problem, groups.take(active), theta[active])
        analysis = newton(here)
        there = after_step(here, analysis)
        is_inside = ((there.theta > bounds.low) & (there.theta < bounds.high)).all(axis=1)
        is_valid = is_inside & (analysis.offset < 0.1 * analysis.residual + 1e-6 * here.norm)
        is_verified[active] = is_valid & analysis.is_minimum(_TOLERANCE)
        points.put(active, there)
        theta[active] = there.theta
        active = active[is_valid & ~is_verified[active]]
        if not len(active):
            break
    return points, is_verified


def _steer(problem: Problem, groups: Groups, starts: Floats, bounds: Bounds) -> Floats:
    theta = np.empty_like(starts)

    def work(batch: Batch) -> None:
        members = batch.members
        sizes = np.zeros(batch.slots, dtype=np.int64)
        sizes[: len(members)] = groups.sizes[members]
        padded = np.resize(starts[members], (batch.slots, starts.shape[1]))
        theta[members] = _kernel(problem)(groups.pack(batch), sizes, padded, *bounds)[
            : len(members)
        ]

    in_parallel(work, list(groups.batches()))
    return theta


@lru_cache(maxsize=256)
def _kernel(problem: Problem) -> Kernel:
    def steering(packed: Array, sizes: Array, starts: Array, low: Array, high: Array) -> Array:
        data: Prepared = problem.prepare(packed)
        is_real = jnp.arange(packed.shape[-1])[None, :] < sizes[:, None]
        count = starts.shape[1]

        def gram_at(theta: Array) -> Array:
            columns = problem.linearise([values[:, None] for values in theta], data)
            columns = lax.optimization_barrier([jnp.where(is_real, c, 0.0) for c in columns])
            sums = {
                (i, j): jnp.einsum("gn,gn->g", columns[i], columns[j])
                for i in range(count + 1)
                for j in range(i + 1)
            }
            indices = range(count + 1)
            return jnp.array([[sums[max(i, j), min(i, j)] for j in indices] for i in indices])

        def iterate(carry: tuple[int, _State]) -> tuple[int, _State]:
            steps, state = carry
            gram = gram_at(state.trial)
            is_better = gram[-1, -1] <= state.gram[-1, -1] * (1 + 1e-14)
            theta = jnp.where(is_better[None], state.trial, state.theta)
            gram = jnp.where(is_better[None, None], gram, state.gram)
            damping = jnp.where(
                is_better, state.damping / 10, jnp.maximum(state.damping * 10, 1e-3)
            )
            step = _solve(gram, damping)
            promise = jnp.sum(step * gram[:-1, -1], axis=0)
            # This last step brings the offset within the tolerance, or very near it.
            is_done = ~(promise > (10 * _TOLERANCE) ** 2 * gram[-1, -1])
            trial = jnp.clip(theta + step, low[:, None], high[:, None])
            return steps + 1, _State(theta, gram, trial, damping, is_done)

        def is_unfinished(carry: tuple[int, _State]) -> Array:
            return (carry[0] < _STEPS) & ~carry[1].is_done.all()

        unset = jnp.full((count + 1, count + 1, len(sizes)), jnp.inf)
        start = _State(starts.T, unset, starts.T, jnp.full(len(sizes), 1e-4), sizes < 0)
        state = lax.while_loop(is_unfinished, iterate, (0, start))[1]
        return jnp.where(state.is_done[None], state.trial, state.theta).T

    return Kernel(steering)


def _solve(gram: Array, damping: Array) -> Array:
    """The damped step by Gauss-Jordan elimination, with the groups along the last axis."""
    count = len(gram) - 1
    system = gram[:-1] * (1 + jnp.eye(count, count + 1)[:, :, None] * damping[None, None])
    for index in range(count):
        pivot = system[index] / system[index, index][None]
        is_pivot = (jnp.arange(count) == index)[:, None, None]
        system = jnp.where(is_pivot, pivot[None], system - system[:, index, None] * pivot[None])
    return system[:, -1]
