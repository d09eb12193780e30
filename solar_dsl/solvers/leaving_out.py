"""Refits a long group without each of its folds in turn, from one QR factor for each fold.

The factor of all the other folds is made from theirs alone. For a linear model that gives every
refit from one pass over the rows. A nonlinear one takes a Gauss-Newton step with each pass,
of the length that Barzilai and Borwein (1988) give.
"""

from typing import Any

import numpy as np

from solar_dsl.arrays import Floats, Ints
from solar_dsl.solvers.batched import evaluate, linearise
from solar_dsl.solvers.diagnostics import diagnose
from solar_dsl.solvers.groups import Groups
from solar_dsl.solvers.indexing import Indexing
from solar_dsl.solvers.problem import Bounds, Points, Problem

_MOST_PASSES, _STRIDES = 20, (0.1, 10)
_MOST_VALUES = 60
_LAST_STEP = 3e-6
"""The relative offset from which one more step reaches the minimum, for any practical purpose."""


def suits(problem: Problem, indexing: Indexing | None) -> bool:
    """Whether a problem can be refitted in this way. With indexes, the factors are dense."""
    if indexing is None:
        return True
    return bool(problem.linear.all()) and not indexing.pools and len(indexing.names) <= _MOST_VALUES


def refits_without(
    problem: Problem, folds: Groups, whole: Floats, bounds: Bounds, indexing: Indexing | None
) -> Floats:
    """The minimum without each fold, from that of the `whole`. It is NaN where this way fails."""
    pieces, owner = folds.pieces()
    found = np.full((len(folds), len(whole)), np.nan)
    active = np.arange(len(folds))
    if indexing:
        parts = _with_levels(problem, pieces, np.nan_to_num(whole), indexing)
    else:
        parts = linearise(problem, pieces, np.tile(whole, (len(pieces), 1)))
    parts = Points(*(np.repeat(array[:, None], len(folds), axis=1) for array in parts))
    last, stride = np.zeros(found.shape), np.ones(len(folds))
    for _ in range(_MOST_PASSES):
        points = _merged(parts, owner, active)
        diagnosis = diagnose(points)
        theta = points.theta + diagnosis.step
        is_sound = diagnosis.is_regular() & np.isfinite(points.cost)
        is_sound &= ((theta > bounds.low) & (theta < bounds.high)).all(axis=1)
        is_done = is_sound & (problem.linear.all() | diagnosis.is_stationary(_LAST_STEP))
        found[active[is_done]] = theta[is_done]
        # With a large residual the steps fall short or overshoot, by a share that two of them show.
        before, now = np.einsum(
            "gij,kgj->kgi", points.triangle[..., :-1], [last[active], diagnosis.step]
        )
        gain = np.nan_to_num(
            (before * before).sum(axis=1) / (before * (before - now)).sum(axis=1), nan=1
        )
        stride[active] = np.clip(stride[active] * np.abs(gain), *_STRIDES)
        last[active] = diagnosis.step
        theta = points.theta + stride[active, None] * diagnosis.step
        active, theta = active[is_sound & ~is_done], theta[is_sound & ~is_done]
        if not len(active):
            break
        parts = evaluate(problem, pieces, np.tile(theta, (len(pieces), 1, 1)))
    return found


def _with_levels(problem: Problem, pieces: Groups, theta: Floats, indexing: Indexing) -> Points:
    """As `linearise`, with a column for each level of each coefficient."""
    rows, owner = pieces.flat()
    slots = [coefficient.slots_on(rows) for coefficient in indexing.coefficients]
    # Rows that share a piece and all their levels are one small problem without an index.
    cells = owner
    for coefficient, own in zip(indexing.coefficients, slots, strict=True):
        if coefficient.codes is not None:
            cells = np.unique(cells * len(theta) + own, return_inverse=True)[1]
    order, sizes = np.argsort(cells, kind="stable"), np.bincount(cells)
    firsts = order[np.cumsum(sizes) - sizes]
    places = np.column_stack([*(own[firsts] for own in slots), np.full(len(sizes), len(theta))])
    groups = Groups.end_to_end(pieces.columns, sizes, rows[order])
    small = linearise(problem, groups, theta[places[:, :-1]]).triangle
    points = Points.unset((len(pieces),), len(theta))
    for piece in range(len(pieces)):
        own = owner[firsts] == piece
        dense = np.zeros((*small[own].shape[:2], len(theta) + 1))
        np.put_along_axis(dense, places[own, None], small[own], axis=2)
        stacked = np.vstack([*dense, np.zeros((len(theta) + 1,) * 2)])
        points.triangle[piece] = np.linalg.qr(stacked, mode="r")
    points.theta[:], points.cost[:] = theta, (points.triangle[..., -1] ** 2).sum(axis=1)
    return points


def _merged(parts: Points, owner: Ints, left_out: Ints) -> Points:
    """From the points of each piece and refit to those of each refit, without its own fold."""
    is_kept = owner[:, None] != left_out
    stacked = np.where(is_kept[..., None, None], parts.triangle, 0).swapaxes(0, 1)
    cost, squares = (np.where(is_kept, a, 0).sum(axis=0) for a in (parts.cost, parts.norm**2))
    rows = np.nan_to_num(stacked.reshape(len(left_out), -1, stacked.shape[-1]))
    triangle: Any = np.linalg.qr(rows, mode="r")
    return Points(parts.theta[0], triangle, cost, np.sqrt(squares))
