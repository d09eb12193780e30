"""Linear least squares: one QR step, refined where rounding would cost digits.

The refinement follows Björck (1967), with products made exact by Dekker's (1971) split.
"""

import math

import numpy as np

from solar_dsl.arrays import Floats
from solar_dsl.solvers.batched import jacobian, linearise
from solar_dsl.solvers.diagnostics import SINGULAR, Diagnosis, diagnose
from solar_dsl.solvers.groups import BATCH_ROWS, Groups
from solar_dsl.solvers.problem import Points, Problem

_WELL_CONDITIONED = 100
_TOLERABLE_ERROR = 1e-8
"""A coefficient whose relative rounding error may be larger than this is refined."""
_REFINEMENTS = 3
_SPLITTER = 2.0**27 + 1
"""Splits a float64 into two halves whose products are exact."""


def solve_linear(problem: Problem, groups: Groups) -> Points:
    """The minimum of each group, ignoring bounds."""
    zero = np.zeros((len(groups), len(problem.names)))
    origin = linearise(problem, groups, zero)
    diagnosis = diagnose(origin)
    points = after_step(origin, diagnosis)
    # The first-order bound on each coefficient's rounding error.
    is_hard = (diagnosis.condition > _WELL_CONDITIONED) & (diagnosis.condition < SINGULAR)
    if not is_hard.any():
        return points
    spread = origin.norm + np.where(is_hard, diagnosis.condition, 0) * np.sqrt(
        points.cost.clip(max=1e300)
    )
    error = np.finfo(float).eps * np.linalg.norm(diagnosis.inverse, axis=2) * spread[:, None]
    is_hard &= (error > _TOLERABLE_ERROR * np.abs(points.theta)).any(axis=1) & (
        groups.sizes <= BATCH_ROWS
    )
    for group in np.flatnonzero(is_hard):
        *columns, response = jacobian(problem, groups.take(np.array([group])), zero[:1])
        points.theta[group] = _refine(
            np.array(columns), response, points.theta[group], diagnosis.inverse[group]
        )
    return points


def after_step(points: Points, diagnosis: Diagnosis) -> Points:
    """The points after their Gauss-Newton steps, taking the model to be linear over them."""
    triangle = points.triangle.copy()
    triangle[..., -1] -= np.einsum("gij,gj->gi", triangle[..., :-1], diagnosis.step)
    is_solved = (diagnosis.condition < SINGULAR) & ~diagnosis.held.any(axis=1)
    triangle[is_solved, :-1, -1] = 0
    cost = np.where(np.isfinite(points.cost), (triangle[..., -1] ** 2).sum(axis=1), np.inf)
    return Points(points.theta + diagnosis.step, triangle, cost, points.norm)


def _refine(columns: Floats, response: Floats, theta: Floats, inverse: Floats) -> Floats:
    """Iterative refinement, with the residual and the gradient summed without rounding."""
    for _ in range(_REFINEMENTS):
        terms = np.concatenate(
            [response[None], *_exact_product(columns, -theta[:, None])]
        ).T.tolist()
        high = np.array([math.fsum(row) for row in terms])
        low = np.array([math.fsum([*row, -total]) for row, total in zip(terms, high, strict=True)])
        products = np.concatenate([*_exact_product(columns, high), columns * low], axis=1)
        gradient = np.array([math.fsum(row) for row in products.tolist()])
        theta = theta + inverse @ (inverse.T @ gradient)
    return theta


def _exact_product(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """A product and its rounding error, by Dekker's split. Long doubles are not portable."""

    def halves(x: Floats) -> tuple[Floats, Floats]:
        scaled = x * _SPLITTER
        high = scaled - (scaled - x)
        return high, x - high

    (u1, u2), (v1, v2), product = halves(u), halves(v), u * v
    return product, ((u1 * v1 - product) + u1 * v2 + u2 * v1) + u2 * v2
