"""The strategy for nonlinear problems: where to start, and when to search."""

import numpy as np

from solar_dsl.arrays import Floats, Mask
from solar_dsl.solvers import vectorised
from solar_dsl.solvers.batched import descend, linearise
from solar_dsl.solvers.branches import undo_turns
from solar_dsl.solvers.diagnostics import diagnose
from solar_dsl.solvers.groups import BATCH_ROWS, Groups
from solar_dsl.solvers.linear import after_step
from solar_dsl.solvers.problem import MOST_STEPS, Bounds, Method, Points, Problem
from solar_dsl.solvers.search import FULL_EFFORT_UP_TO, search
from solar_dsl.solvers.shape import is_rugged
from solar_dsl.solvers.sharing import SEARCHED_SINGLY, is_served_badly, shared_start

_FAST_STEPS, _FINISHING_STEPS, _ROUGH = 30, 10, 1e-3

Seen = dict[int, Points]
"""For each group that was searched, the best points that the search came upon."""


def solve_nonlinear(
    problem: Problem, groups: Groups, starts: Floats, method: Method, *, is_guided: bool
) -> tuple[Points, Seen]:
    """Descend from the starts, or search where some are lacking.

    Unless it `is_guided`, it searches regardless, and the starts only settle ties.
    """
    bounds = method.bounds
    if is_guided and not np.isnan(starts[:, ~problem.linear]).any():
        points = _from_starts(problem, groups, starts, bounds, method.steps)
        is_cheap = len(groups) <= SEARCHED_SINGLY and len(problem.names) <= FULL_EFFORT_UP_TO
        if not (method.may_search and is_rugged(problem.shape) and is_cheap):
            return points, {}
        diagnosis = diagnose(points, bounds)
        done = np.flatnonzero(diagnosis.is_minimum() & ~diagnosis.held.any(axis=1))
        if not len(done):
            return points, {}
        # The starts choose the minimum, but the user is to hear of a better one.
        seen = _searched(problem, groups.take(done), starts[done], bounds, is_guided=False)[1]
        return points, {int(done[place]): others for place, others in seen.items()}
    shared = shared_start(problem, groups, starts, bounds, is_guided=is_guided)
    if shared is None:
        return _searched(problem, groups, starts, bounds, is_guided)
    points = _from_starts(problem, groups, np.broadcast_to(shared, starts.shape), bounds)
    if problem.shape.waves:
        undo_turns(problem, groups, points, starts, bounds)
    is_done = diagnose(points, bounds).is_minimum()
    is_done &= (points.theta * shared > 0)[:, ~problem.linear].all(axis=1)
    failed = np.flatnonzero(~is_done | is_served_badly(problem, groups, points, bounds))
    if not (method.may_search and len(failed)):
        return points, {}
    found, seen = _searched(problem, groups.take(failed), starts[failed], bounds, is_guided)
    points.put(failed, found)
    return points, {int(failed[place]): others for place, others in seen.items()}


def _from_starts(
    problem: Problem, groups: Groups, starts: Floats, bounds: Bounds, steps: int = MOST_STEPS
) -> Points:
    points = Points.unset((len(groups),), starts.shape[1])
    is_done = np.zeros(len(groups), dtype=bool)
    long = np.flatnonzero((groups.sizes > BATCH_ROWS) | vectorised.suits(problem, groups))
    if len(long):
        filled = _filled(starts[long], bounds)
        found, is_done[long] = _by_fast_path(problem, groups.take(long), filled, bounds)
        points.put(long, found)
    rest = np.flatnonzero(~is_done)
    if len(rest):
        ends = descend(
            problem, groups.take(rest), _filled(starts[rest], bounds)[:, None], bounds, limit=steps
        )
        points.put(rest, ends.take(slice(None), 0))
    return points


def _by_fast_path(
    problem: Problem, groups: Groups, starts: Floats, bounds: Bounds
) -> tuple[Points, Mask]:
    """Where the fast path ends, and whether that is a verified minimum inside the bounds."""
    few = groups.thinned(BATCH_ROWS)
    if vectorised.suits(problem, groups):
        points = vectorised.descend_together(problem, few, starts, bounds, limit=_FAST_STEPS)
    else:
        rough = descend(problem, few, starts[:, None], bounds, limit=_FAST_STEPS, tolerance=_ROUGH)
        points = rough.flat()
    is_verified = np.zeros(len(groups), dtype=bool)
    active = np.arange(len(groups))
    # A long group was descended on part of its rows. Gauss-Newton steps on all of them finish it.
    for _ in range(1 if few is groups else _FINISHING_STEPS):
        here = (
            points
            if few is groups
            else linearise(problem, groups.take(active), points.theta[active])
        )
        diagnosis = diagnose(here)
        there = after_step(here, diagnosis)
        is_inside = ((there.theta > bounds.low) & (there.theta < bounds.high)).all(axis=1)
        is_verified[active] = is_inside & diagnosis.is_minimum(vectorised.TOLERANCE)
        points.put(active, there)
        active = active[is_inside & ~is_verified[active]]
        if not len(active):
            break
    return points, is_verified


def _filled(starts: Floats, bounds: Bounds) -> Floats:
    """Linear coefficients need no start: any value will do."""
    return np.where(np.isnan(starts), 1.0, starts).clip(*bounds)


def _searched(
    problem: Problem, groups: Groups, hint: Floats, bounds: Bounds, is_guided: bool
) -> tuple[Points, Seen]:
    found = search(problem, groups, hint, bounds, is_guided=is_guided)
    points = found.take(np.arange(len(groups)), 0)
    undo_turns(problem, groups.thinned(BATCH_ROWS), points, hint, bounds)
    # The search saw only part of a long group, left its phases free, and may favour a rough end.
    points = _from_starts(problem, groups, points.theta, bounds)
    is_long = groups.sizes > BATCH_ROWS
    return points, {group: found.take(group) for group in np.flatnonzero(~is_long).tolist()}
