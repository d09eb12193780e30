"""Chooses the time axis for errors that allow for dependence, and says when plain ones mislead."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from solar_dsl.arrays import Floats, Ints, length
from solar_dsl.data.table import Label
from solar_dsl.errors import DataError
from solar_dsl.fitting.levels import MOST_CELLS
from solar_dsl.fitting.settings import Settings
from solar_dsl.messages import Message, Option
from solar_dsl.phrases import counted, listing
from solar_dsl.rows.sample import Sample
from solar_dsl.solvers import covariance
from solar_dsl.solvers.groups import Groups
from solar_dsl.solvers.indexed_covariance import Whitened
from solar_dsl.solvers.indexing import IndexedSolution, Indexing
from solar_dsl.solvers.problem import Method, Solution, widened

_FEWEST_ROWS, _MOST_ROWS, _GROUPS = 50, 100_000, (10, 200)
"""The check on residuals takes groups from all through a fit, within these limits."""
_NOTABLE_RATIO = 1.2
_EXACT, _EXACT_POOL = 1e-9, 1e-7
"""Relative errors below these come from rounding, whose pattern says nothing of the data."""


class Fitted(Protocol):
    """The parts of a `Training` that its errors come from."""

    sample: Sample
    settings: Settings
    labels: list[Label] | None
    groups: Groups
    method: Method
    indexing: Indexing | None
    solution: Solution

    def solve(self, groups: Groups, starts: Floats, method: Method) -> Solution: ...


def revise(fit: Fitted) -> list[Message]:
    """Replace the plain errors of a solution with the kind asked for. Returns warnings."""
    solution, kind, lags = fit.solution, fit.settings.errors, fit.settings.lags
    if kind in ("plain", "profile"):
        return []
    failures, had_error = 0, np.isfinite(solution.stderr) & solution.is_sound[:, None]
    for group in np.flatnonzero(had_error.any(axis=1)).tolist():
        one = _Group(fit, group)
        window = min(
            covariance.default_window(one.times) if lags is None else lags + 1,
            max(1, len(np.unique(one.times)) // 2),
        )
        if kind == "bootstrap":
            root, dof, failed = one.bootstrap(window)
            failures += failed
        else:
            root, dof = one.sandwich(window if kind == "hac" else None, jackknife=lags is None)
        solution.set_root(group, root)
        solution.dof[group] = dof
        if isinstance(solution, IndexedSolution) and one.excess is not None:
            solution.excess = widened(solution.excess, one.excess.shape[1])
            solution.excess[group] = widened(one.excess, solution.excess.shape[2])
    solution.root[~solution.is_sound] = np.nan
    lost = (
        f"the bootstrap left out {counted(failures, 'resample')} without a minimum, "
        "so the errors may be too small"
    )
    found = [Message(lost)] if failures else []
    slots = np.flatnonzero((had_error & np.isnan(solution.stderr)).any(axis=0))
    if fit.indexing and len(slots):
        names = listing(fit.indexing.names[slot] for slot in slots.tolist())
        cause = (Option("errors", kind), f" gives no error for {names}: their rows are too few")
        shorter = ("give fewer ", Option("lags"), ", or ") * (kind != "hc3")
        found.append(Message(cause, (*shorter, "use the plain errors")))
    return found


class _Group:
    """The errors of one group of a fit, by each method."""

    def __init__(self, fit: Fitted, group: int) -> None:
        self._fit, self._rows = fit, fit.groups.take(np.array([group]))
        self.one, self.times = fit.solution.take(group), _times(fit.sample, self._rows.rows(0))
        self.excess: Floats | None = None
        self._problem = fit.sample.objective.problem

    def sandwich(self, window: int | None, *, jackknife: bool) -> tuple[Floats, float]:
        """The root covariance and its degrees of freedom. With no window, rows stand alone."""
        times = self.times if window else np.arange(len(self.times))
        if not self._fit.indexing:
            parts = (self._problem, self._rows, self.one, self._fit.method)
            return covariance.sandwich(*parts, times, window or 1, jackknife=jackknife)
        if not self.can_afford(window):
            raise DataError(
                (Option("errors", self._fit.settings.errors), " needs too much memory here"),
                hint="use fewer levels or fewer rows, or the plain errors",
            )
        rows = self.whitened()
        if window is None:
            root, self.excess = rows.hc3()
            return root, rows.dof
        deviations = rows.hac(times, window, jackknife=jackknife)[:, rows.is_free]
        root = self._unblocked(covariance.embed(deviations, rows.is_free), rows, window)
        return root, min(rows.dof, covariance.window_dof(times, window))

    def bootstrap(self, window: int) -> tuple[Floats, float, int]:
        fit = self._fit
        root, dof, failed = covariance.bootstrap(
            fit.solve, self._rows, self.one, fit.method, self.times, window, fit.settings.seed
        )
        return self._unblocked(root, self.whitened(), window) if fit.indexing else root, dof, failed

    def can_afford(self, window: int | None) -> bool:
        slots, width = self.one.root[0].shape
        by_moment = slots * len(np.unique(self.times)) if window else 0
        return not self._fit.indexing or max(len(self.times) * width, by_moment) <= MOST_CELLS

    def whitened(self) -> Whitened:
        assert self._fit.indexing
        assert isinstance(self.one, IndexedSolution)
        return Whitened(self._problem, self._rows, self.one, self._fit.method, self._fit.indexing)

    def _unblocked(self, root: Floats, rows: Whitened, window: int) -> Floats:
        """A root of errors that all blocks share, as those of one moment do."""
        root = np.pad(root, ((0, 0), (rows.private, 0)))
        root[rows.is_brief(self.times, window) | np.isnan(root[:, -1])] = np.nan
        return root


def check_residuals(fit: Fitted) -> list[Message]:
    """A warning if the residuals make the plain errors too small, by more than chance explains."""
    solution, count = fit.solution, len(fit.sample.spec.params)
    has_noise = (solution.stderr > _EXACT * np.abs(solution.theta)).any(axis=1)
    is_long = solution.rows >= max(_FEWEST_ROWS, 10 * count)
    chosen = np.flatnonzero(solution.is_sound & has_noise & is_long)
    affordable = (
        int(np.clip(_MOST_ROWS / solution.rows[chosen].mean(), *_GROUPS)) if len(chosen) else 1
    )
    chosen = chosen[:: -(-len(chosen) // affordable) or 1]
    if fit.sample.spec.pooled:
        return list(_check_pooled(fit, chosen))
    ratios: dict[str, list[float]] = {"hac": [], "hc3": []}
    for group in chosen.tolist():
        one = _Group(fit, group)
        for kind, window in (("hac", covariance.default_window(one.times)), ("hc3", None)):
            if not one.can_afford(window):
                continue
            root, dof = one.sandwich(window, jackknife=False)
            each = length(root, axis=1) / one.one.stderr[0]
            # One level's ratio rests on few rows, so a coefficient goes by the median of its own.
            own = (each[slots] for slots in fit.sample.layout.slots.values())
            ratio = max((np.nanmedian(r) for r in own if np.isfinite(r).any()), default=0.0)
            if ratio > max(_NOTABLE_RATIO, 1 + (2 if kind == "hac" else 4) / np.sqrt(dof)):
                ratios[kind].append(float(ratio))
    count = max(map(len, ratios.values()))
    if count <= 0.1 * len(chosen):
        return []
    is_uneven = bool(ratios["hc3"]) and max(ratios["hc3"]) * 1.25 > max(ratios["hac"], default=0)
    cause = (
        "vary in spread (heteroscedasticity)"
        if is_uneven
        else "follow their neighbours (autocorrelation)"
    )
    worst = max(ratios["hac"] + ratios["hc3"])
    return [
        Message(
            f"the residuals {cause}, so the plain standard errors are too small, "
            f"by up to {worst:.1f} times",
            ("give ", Option("errors", "hac")),
        )
    ]


def _check_pooled(fit: Fitted, groups: Ints) -> Iterator[Message]:
    """A pool has no other errors to offer, so this goes by each residual's next in time."""
    table, pairs = fit.sample.table, []
    for group in groups.tolist() if table.times is not None else ():
        one, rows = _Group(fit, group), fit.groups.rows(group)
        left = fit.sample.evaluate(fit.sample.equation.left)[rows]
        if one.one.variance[0] < _EXACT_POOL**2 * np.mean(left**2):
            continue
        keys = table.sites[rows] * (np.ptp(one.times) + 2) + one.times
        order = np.argsort(keys)
        residual, is_next = one.whitened().residual[order], np.diff(keys[order]) == 1
        pairs.append(np.stack([residual[:-1][is_next], residual[1:][is_next]]))
    before, after = np.concatenate([np.zeros((2, 0)), *pairs], axis=1)
    if len(before) < _FEWEST_ROWS:
        return
    r = 2 * (before @ after) / (before @ before + after @ after)
    if r > 3 / np.sqrt(len(before)) and (ratio := np.sqrt((1 + r) / (1 - r))) > _NOTABLE_RATIO:
        means = ("fit monthly means, with ", Option("monthly", True))
        yield Message(
            "the residuals follow their neighbours (autocorrelation), which a pool does not allow "
            f"for, so the standard errors may be {ratio:.1f} times too small or more",
            means if table.step == "daily" else "",
        )


def _times(sample: Sample, rows: Ints) -> Ints:
    """Each row's moment. Without years, sites share no moments; without dates, order stands in."""
    table = sample.table
    if table.times is None or np.isnan(table.times[rows]).any():
        return np.arange(len(rows))
    apart = 0 if "year" in table.columns else 100_000 * table.sorted_sites[rows]
    return table.times[rows].astype(np.int64) + apart
