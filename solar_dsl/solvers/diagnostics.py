"""Diagnoses a linearised problem: its Gauss-Newton step, its conditioning, and whether it is done.

A point is stationary by the relative offset criterion of Bates and Watts (1981).
"""

from typing import Any, NamedTuple

import numpy as np

from solar_dsl.arrays import Floats, Mask, length
from solar_dsl.solvers.problem import Bounds, Points

SINGULAR = 1e13
"""The condition number, with columns of equal length, past which rounding decides the answer."""
_TOLERANCE = 1e-6
"""The relative offset below which a point is stationary."""
_SLACK_PER_CONDITION = 1e-15
_EPSILON, _LARGEST = np.finfo(float).eps, np.finfo(float).max
NOISE_MARGIN = 100
"""A length within this many times the rounding noise cannot be told from 0."""
_SHARE_IF_SINGULAR, _SHARE_IF_NEARLY = 1e-6, 1e-2
"""The part that a coefficient must have in a flat direction to be named as taking part in it."""


class Diagnosis(NamedTuple):
    """One entry for each point. A coefficient that a bound holds takes no part."""

    step: Floats
    inverse: Floats
    """`inverse @ inverse.T` is the inverse of J'J."""
    condition: Floats
    held: Mask
    offset: Floats
    """The length of the part of the residual that the step would remove."""
    residual: Floats
    noise: Floats
    """The length that rounding alone gives a residual."""

    def is_stationary(self, tolerance: float = _TOLERANCE) -> Mask:
        """Whether the residual is at right angles to the model, to a tolerance free of units."""
        slack = tolerance + _SLACK_PER_CONDITION * np.minimum(self.condition, SINGULAR)
        return self.offset <= slack * self.residual + NOISE_MARGIN * self.noise

    def is_regular(self) -> Mask:
        return self.condition < SINGULAR

    def is_minimum(self, tolerance: float = _TOLERANCE) -> Mask:
        return self.is_stationary(tolerance) & self.is_regular()


def diagnose(points: Points, bounds: Bounds | None = None) -> Diagnosis:
    """Analyse every point at once. A point outside the domain has an infinite offset."""
    is_finite, triangle = np.isfinite(points.cost), points.triangle
    count = points.theta.shape[-1]
    if not is_finite.all():
        triangle = np.where(is_finite[:, None, None], triangle, np.eye(count + 1))
    lengths = length(triangle, axis=1)
    held = np.zeros(points.theta.shape, dtype=bool)
    if bounds is not None and ((points.theta <= bounds.low) | (points.theta >= bounds.high)).any():
        downhill = np.einsum("gij,gi->gj", triangle[..., :-1], triangle[..., -1])
        held = (points.theta <= bounds.low) & (downhill < 0)
        held |= (points.theta >= bounds.high) & (downhill > 0)
    if bounds is not None:
        held |= bounds.low == bounds.high
    scale = np.where(lengths[:, :-1] > 0, lengths[:, :-1], 1.0)
    matrix = triangle[:, :-1, :-1] / scale[:, None, :]
    reach = triangle[:, :-1, -1].copy()

    is_plain: Any = ((np.abs(matrix.diagonal(0, 1, 2)) > 1 / SINGULAR) & ~held).all(axis=1)
    inverse = _inverse(
        matrix if is_plain.all() else np.where(is_plain[:, None, None], matrix, np.eye(count))
    )
    condition = np.sqrt(np.einsum("gij,gij->g", inverse, inverse))
    awkward = ~(is_plain & (condition < SINGULAR))
    if awkward.any():
        inverse[awkward], reach[awkward], condition[awkward] = _truncated(
            matrix[awkward], reach[awkward], held[awkward]
        )
    inverse /= scale[:, :, None]
    noise = _EPSILON * (points.norm + np.einsum("gi,gi->g", np.abs(points.theta), lengths[:, :-1]))
    noise = np.fmax(np.minimum(noise, _LARGEST), 0)
    offset = np.where(is_finite, np.sqrt(np.einsum("gi,gi->g", reach, reach)), np.inf)
    step = np.einsum("gij,gj->gi", inverse, reach)
    return Diagnosis(step, inverse, condition, held, offset, lengths[:, -1], noise)


def collinear(triangle: Floats, held: Mask) -> Mask:
    """The coefficients that take part in the directions along which one point is flattest."""
    lengths = length(triangle[:, :-1], axis=0)
    matrix = triangle[:, :-1][:, ~held] / np.where(lengths > 0, lengths, 1.0)[~held]
    _, values, directions = np.linalg.svd(matrix)
    flat = directions[values <= max(10 / SINGULAR, values[-1])]
    found = np.zeros(len(held), dtype=bool)
    found[~held] = np.linalg.norm(flat, axis=0) > (
        _SHARE_IF_SINGULAR if values[-1] < 10 / SINGULAR else _SHARE_IF_NEARLY
    )
    return found


def _inverse(triangles: Floats) -> Floats:
    """LAPACK takes one matrix at a time, so many small ones go by back substitution together."""
    groups, count, _ = triangles.shape
    if groups < 20 * count:
        return np.asarray(np.linalg.inv(triangles), dtype=float)
    inverse = np.zeros_like(triangles) + np.eye(count)
    for row in reversed(range(count)):
        later = slice(row + 1, None)
        inverse[:, row] -= np.einsum("gj,gjk->gk", triangles[:, row, later], inverse[:, later])
        inverse[:, row] /= triangles[:, row, row, None]
    return inverse


def _truncated(matrix: Floats, reach: Floats, held: Mask) -> tuple[Floats, Floats, Floats]:
    """The shortest solution, through singular values, for singular or bounded problems."""
    left, values, right = np.linalg.svd(matrix * ~held[:, None, :])
    kept = values > 1 / SINGULAR
    reciprocal = kept / np.maximum(values, 1 / SINGULAR)
    inverse = right.transpose(0, 2, 1) * reciprocal[:, None, :] * ~held[:, :, None]
    is_full_rank = kept.sum(axis=1) == (~held).sum(axis=1)
    condition = np.where(is_full_rank, reciprocal.max(axis=1), np.inf)
    return inverse, np.einsum("gij,gi->gj", left, reach) * kept, condition
