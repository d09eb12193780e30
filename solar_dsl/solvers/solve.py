"""The one entry to the solvers: every group of a problem, solved and judged."""

import numpy as np

from solar_dsl.arrays import Floats
from solar_dsl.messages import Message, in_turn
from solar_dsl.phrases import counted
from solar_dsl.solvers import verdicts
from solar_dsl.solvers.batched import descend
from solar_dsl.solvers.branches import SAME_COST, undo_flips, undo_swaps
from solar_dsl.solvers.diagnostics import Diagnosis, diagnose
from solar_dsl.solvers.groups import Groups
from solar_dsl.solvers.linear import solve_linear
from solar_dsl.solvers.nonlinear import Seen, solve_nonlinear
from solar_dsl.solvers.problem import SOUND, Bounds, Method, Points, Problem, Solution, Status
from solar_dsl.solvers.rivals import rival
from solar_dsl.solvers.robust import robust_errors, solve_robust
from solar_dsl.solvers.search import FULL_EFFORT_UP_TO

_WORTH = dict.fromkeys(Status, 1) | {
    Status.CONVERGED: 4,
    Status.AT_BOUND: 3,
    Status.UNIDENTIFIABLE: 2,
    Status.UNDEFINED: 0,
}
"""How good each verdict is."""


def solve(problem: Problem, groups: Groups, starts: Floats, method: Method) -> Solution:
    """Fit each group. One that fails gets a status and a note, and the others go on.

    `starts` holds one value for each coefficient, or a row of them for each group; NaN is no start.
    """
    count = len(problem.names)
    starts = np.full((len(groups), count), starts)
    if len(groups) and (groups.sizes > count).all():
        return _solve(problem, groups, starts, method)
    solution = Solution.unset(groups.sizes, count)
    for group in np.flatnonzero(groups.sizes <= count).tolist():
        rows = int(groups.sizes[group])
        have = f"{counted(rows, 'usable row')} for {counted(count, 'coefficient')}"
        if rows < max(count, 1):
            solution.status[group] = Status.TOO_FEW_ROWS
            solution.notes[group] = Message(
                f"too few rows: {have}", "add rows, or use a simpler model"
            )
        else:
            solution.notes[group] = verdicts.exact(rows, count)
    index = np.flatnonzero(groups.sizes >= max(count, 1))
    if len(index):
        solution.put(index, _solve(problem, groups.take(index), starts[index], method))
    return solution


# Trials far from the minimum overflow as a matter of course, and are then passed over.
@np.errstate(all="ignore")
def _solve(problem: Problem, groups: Groups, starts: Floats, method: Method) -> Solution:
    """Fit from the starts. Where that ends badly, fit without them, and keep the better."""
    solution = _attempt(problem, groups, starts, method, is_guided=True)
    has_starts = np.isfinite(starts[:, ~problem.linear]).any(axis=1)
    is_small = len(problem.names) <= FULL_EFFORT_UP_TO
    is_good = solution.status == Status.CONVERGED if is_small else solution.is_sound
    failed = np.flatnonzero(has_starts & ~is_good)
    if method.may_search and len(failed):
        unaided = _attempt(problem, groups.take(failed), starts[failed], method, is_guided=False)
        for place, group in enumerate(failed.tolist()):
            gain = _WORTH[solution.status[group]] - _WORTH[unaided.status[place]]
            is_lower = unaided.rss[place] < solution.rss[group] * (1 - SAME_COST)
            if gain < 0 or (gain == 0 and is_lower):
                solution.notes.pop(group, None)
                solution.put(np.array([group]), unaided.take(place))
    return solution


def _attempt(
    problem: Problem, groups: Groups, starts: Floats, method: Method, *, is_guided: bool
) -> Solution:
    bounds, loss = method.bounds, method.loss if problem.names else None
    solution = Solution.unset(groups.sizes, len(problem.names))
    flips: dict[int, tuple[int, int]] = {}
    seen: Seen = {}
    if problem.linear.all():
        points = _bounded_linear(problem, groups, bounds)
    else:
        points, seen = solve_nonlinear(problem, groups, starts, method, is_guided=is_guided)
    # Rivals are set against the least-squares minimum, as it was before any later step.
    found_first = Points(*(array.copy() for array in points)) if seen else points
    if loss:
        points, solution.loss_scale = solve_robust(
            problem, groups, points, bounds, loss, method.loss_scale
        )
    if not problem.linear.all():
        undo_swaps(problem, points, starts, bounds)
        flips = undo_flips(problem, groups, points, starts, bounds)

    diagnosis = diagnose(points, bounds)
    found = {group: verdicts.runaway(problem, [a], b) for group, (a, b) in flips.items()}
    is_suspect = verdicts.is_suspect(problem, points, diagnosis)
    is_suspect[[*flips]] = False
    for group in np.flatnonzero(is_suspect).tolist():
        one, scale = np.array([group]), solution.loss_scale[group] if loss else 1.0
        found[group], point, own = verdicts.judge(
            problem, groups.take(one), points.take(one), method, scale
        )
        points.put(one, point)
        diagnosis.inverse[one], diagnosis.held[one] = own.inverse, own.held
    _record(solution, problem, groups, points, diagnosis, method)
    for group, verdict in found.items():
        solution.status[group] = verdict.status
        solution.root[group, verdict.has_no_error] = np.nan
        if verdict.note:
            solution.notes[group] = verdict.note
    for group in (group for group in seen if solution.status[group] in SOUND):
        one = np.array([group])
        if note := rival(problem, groups.take(one), found_first.take(one), seen[group], bounds):
            both = [solution.notes[group], note] if group in solution.notes else []
            solution.notes[group] = Message(in_turn(both)) if both else note
    return solution


def _record(
    solution: Solution,
    problem: Problem,
    groups: Groups,
    points: Points,
    diagnosis: Diagnosis,
    method: Method,
) -> None:
    """Fill in the coefficients and their plain errors."""
    is_finite, (low, high) = np.isfinite(points.cost), method.bounds
    solution.theta[is_finite] = points.theta[is_finite]
    solution.rss[is_finite] = points.cost[is_finite]
    # A coefficient at its bound is taken as known, so it costs no degree of freedom.
    is_known = diagnosis.held & ((points.theta <= low) | (points.theta >= high))
    fitted = (~is_known).sum(axis=1)
    solution.dof = np.where(groups.sizes > fitted, groups.sizes - fitted, np.nan)
    solution.variance = solution.rss / solution.dof
    solution.root = diagnosis.inverse * np.sqrt(solution.variance)[:, None, None]
    if method.loss and problem.names:
        solution.rss, solution.variance, solution.root = robust_errors(
            problem, groups, points.theta, diagnosis.held, method.loss, solution.loss_scale
        )


def _bounded_linear(problem: Problem, groups: Groups, bounds: Bounds) -> Points:
    points = solve_linear(problem, groups)
    is_outside = ((points.theta < bounds.low) | (points.theta > bounds.high)).any(axis=1)
    outside = np.flatnonzero(is_outside)
    if len(outside):
        starts = np.clip(points.theta[outside], *bounds)[:, None]
        points.put(
            outside, descend(problem, groups.take(outside), starts, bounds).take(slice(None), 0)
        )
    return points
