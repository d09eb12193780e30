"""The profile intervals of a fit, and the warning that its usual ones are far from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from solar_dsl.arrays import Floats, Ints, length
from solar_dsl.errors import DataError
from solar_dsl.fitting.standard_errors import Fitted
from solar_dsl.messages import Message, Option
from solar_dsl.phrases import listing
from solar_dsl.solvers.batched import descend
from solar_dsl.solvers.branches import poles
from solar_dsl.solvers.problem import Bounds, Solution
from solar_dsl.solvers.profile import Side, Trial, find_ends, usual_heights

_STEPS, _TOLERANCE = 200, 1e-6
_CHECK_STEPS, _CHECK_TOLERANCE = 20, 1e-3
_FAR = 1.33
"""The factor by which the profile may be too low or too high at a usual end."""
_MOST_GROUPS, _MOST_ROWS = 200, 50_000
"""The check takes the least certain groups up to these limits, and at least one."""
_MOST_LEVELS = 200
_MOST_CHECKED, _FEW_CHECKED = 12, 3
"""With indexes, or with more coefficients than the first, only the least certain are checked."""
_CERTAIN = 0.01
"""In a group beyond the limit of rows, relative errors below this need no check."""


def profile_intervals(fit: Fitted, plain: Solution) -> Floats:
    """The low and the high ends, shaped (2, groups, values)."""
    half = stdtrit(plain.dof, (1 + fit.settings.level) / 2)[:, None] * plain.stderr
    ends = np.where(plain.is_sound[:, None], [plain.theta - half, plain.theta + half], np.nan)
    if fit.sample.objective.problem.linear.all() and np.isinf(fit.method.bounds).all():
        return ends
    if fit.indexing and len(fit.indexing.names) > _MOST_LEVELS:
        raise DataError(
            (Option("errors", "profile"), f" takes at most {_MOST_LEVELS} values"),
            hint="use fewer levels, or the plain errors",
        )
    sides = list(_sides(fit, plain, np.arange(len(half)), None))
    with np.errstate(all="ignore"):
        found = find_ends(sides, partial(_refit, fit, _STEPS, _TOLERANCE))
    for side, end in zip(sides, found, strict=True):
        ends[int(side.usual[side.place] > 0), side.group, side.place] = end
    return ends


def lost_ends(fit: Fitted, inference: Mapping[str, Floats]) -> list[Message]:
    """A warning for the values that have an error, but whose profile could not be followed."""
    is_lost = np.isnan([inference["low"], inference["high"]]).any(axis=0)
    is_lost &= np.isfinite(inference["stderr"]) & fit.solution.is_sound[:, None]
    names = listing(fit.sample.layout.names[k] for k in np.flatnonzero(is_lost.any(axis=0)))
    cause = f"the profile of {names} could not be followed to its end, which is left blank"
    return [Message(cause, "bound the coefficients, or simplify the model")] if names else []


def doubt(plain: Solution) -> Floats:
    """For each group with a verified minimum, the largest error as a share of its coefficient."""
    with np.errstate(all="ignore"):
        shares = np.fmax(np.minimum(plain.stderr / np.abs(plain.theta), 1e9), 0)
    return np.where(plain.is_sound, shares.max(axis=1, initial=0), 0)


def check_intervals(fit: Fitted, plain: Solution) -> list[Message]:
    """A warning if the model curves so much that intervals of value ± t·error mislead."""
    spec, doubts = fit.sample.spec, doubt(plain)
    if fit.sample.objective.problem.linear.all() or fit.method.loss or spec.pooled:
        return []
    groups = np.argsort(-doubts, kind="stable")[:_MOST_GROUPS]
    rows = plain.rows[groups]
    groups = groups[
        (rows.cumsum() - rows < _MOST_ROWS) & ((rows < _MOST_ROWS) | (doubts[groups] > _CERTAIN))
    ]
    is_large = fit.indexing or len(spec.params) > _MOST_CHECKED
    sides = list(_sides(fit, plain, groups, _FEW_CHECKED if is_large else None))
    if not sides:
        return []
    with np.errstate(all="ignore"):
        heights = usual_heights(sides, partial(_refit, fit, _CHECK_STEPS, _CHECK_TOLERANCE))
    far = [side for side, h in zip(sides, heights, strict=True) if not 1 / _FAR < h < _FAR]
    if not far:
        return []
    names = listing(fit.sample.layout.names[p] for p in sorted({side.place for side in far}))
    labels = fit.labels and listing(fit.labels[g] for g in sorted({side.group for side in far}))
    cause = (
        f"the usual intervals of {names} are far from those of the profile likelihood, "
        "because the model curves or meets a bound within them"
    )
    remedy = ("give ", Option("errors", "profile"))
    return [Message(f"{labels}: {cause}" if labels else cause, remedy, labels or "")]


def _sides(fit: Fitted, plain: Solution, groups: Ints, most: int | None) -> Iterator[Side]:
    """Both sides of each value that has an error beyond rounding, or of the least certain few."""
    cuts = stdtrit(plain.dof, (1 + fit.settings.level) / 2)
    groups, (low, high) = groups[plain.is_sound[groups]], fit.method.bounds
    signs = np.zeros(plain.theta[groups].shape)
    if len(groups) and not fit.indexing:
        # As in the verdicts, what lies beyond infinity does not count.
        problem, theta = fit.sample.objective.problem, plain.theta[groups]
        signs = np.sign(theta) * poles(problem, fit.groups.take(groups), theta).any(axis=2)
    for group, sign in zip(groups.tolist(), signs, strict=True):
        bounds = Bounds(
            np.where(sign > 0, low.clip(0), low), np.where(sign < 0, high.clip(max=0), high)
        )
        theta, stderr = plain.theta[group], length(plain.root[group], axis=1)
        root = np.nan_to_num(plain.root[group])
        places = np.flatnonzero(stderr > 1e-12 * np.abs(theta))
        if len(places) < np.isfinite(stderr).sum():
            continue  # The fit is exact.
        rise = cuts[group] ** 2 * plain.variance[group]
        for place in places[np.argsort(np.abs(theta[places]) / stderr[places])][:most].tolist():
            usual = cuts[group] * (root @ (root[place] / stderr[place]))
            for way in (-usual, usual):
                yield Side(group, place, theta, way, bounds, plain.rss[group], rise)


def _refit(
    fit: Fitted, steps: int, tolerance: float, sides: Sequence[Side], trials: Sequence[Trial]
) -> tuple[Floats, Floats]:
    starts = np.array([trial.starts for trial in trials])
    is_fixed = np.eye(starts.shape[2], dtype=bool)[[side.place for side in sides], None]
    low, high = np.where(is_fixed, starts, np.stack([side.bounds for side in sides], 1)[:, :, None])
    groups = fit.groups.take(np.array([side.group for side in sides]))
    if fit.indexing:
        method = replace(fit.method, may_search=False, steps=steps)
        refits = [
            fit.solve(groups.take(np.array([k])), start, replace(method, bounds=Bounds(*ends)))
            for k, (start, *ends) in enumerate(
                zip(starts[:, 0], low[:, 0], high[:, 0], strict=True)
            )
        ]
        costs = np.nan_to_num([refit.rss[0] for refit in refits], nan=np.inf)
        return np.array([refit.theta[0] for refit in refits]), costs
    problem = fit.sample.objective.problem
    found = descend(problem, groups, starts, Bounds(low, high), limit=steps, tolerance=tolerance)
    best = (np.arange(len(sides)), found.cost.argmin(axis=1))
    return found.theta[best], found.cost[best]
