"""The metrics of an estimate, each defined once. The error is estimate minus measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from solar_dsl.arrays import Floats, Ints
from solar_dsl.kernels import in_parallel
from solar_dsl.pieces import LONGEST_PIECE
from solar_dsl.solvers.groups import Groups

Scores = dict[str, Floats]


class Pairs:
    """Two values on each row, such as estimate and measured, with each group's rows together."""

    def __init__(self, estimate: Floats, measured: Floats, rows: Ints) -> None:
        self.estimate, self.measured, self.rows = estimate, measured, rows
        self._starts = np.cumsum(rows) - rows
        self._found: Scores = {}

    def mean(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts, dtype=float) / self.rows

    def each(self, values: Floats) -> Floats:
        """A value for each group, on each of its rows."""
        return np.repeat(values, self.rows)

    @cached_property
    def error(self) -> Floats:
        return self.estimate - self.measured

    @cached_property
    def level(self) -> Floats:
        return self.mean(self.measured)

    @cached_property
    def anomaly(self) -> Floats:
        return self.measured - self.each(self.level)

    @cached_property
    def variance(self) -> Floats:
        return self.mean(self.anomaly**2)

    @cached_property
    def scatter(self) -> Floats:
        """The errors less their bias."""
        return self.error - self.each(self["mbe"])

    @cached_property
    def relative(self) -> Floats:
        """Errors relative to the measurements, scaled so that a mean skips those of 0."""
        if self.measured.all():
            return self.error / self.measured
        is_used = self.measured != 0
        share_used = self.each(self.mean(is_used * 1.0))
        return np.where(is_used, self.error / self.measured, 0) / share_used

    def __getitem__(self, name: str) -> Floats:
        if name not in self._found:
            self._found[name] = METRICS[name].compute(self)
        return self._found[name]


@dataclass(frozen=True)
class Metric:
    label: str
    definition: str
    unit: Literal["target", "%", ""]
    best: Literal["zero", "high", None]
    compute: Callable[[Pairs], Floats]


def t_quantile(dof: Floats | Ints, share: float) -> Floats:
    """A quantile of Student's t. It is slow to find, and many groups have equally many rows."""
    distinct, places = np.unique(dof, return_inverse=True)
    return stdtrit(distinct, share)[places].reshape(dof.shape)


def _pearson(p: Pairs) -> Floats:
    centred = p.anomaly + p.scatter
    return p.mean(centred * p.anomaly) / np.sqrt(p.mean(centred**2) * p.variance)


def _agreement(p: Pairs) -> Floats:
    return 1 - p["rmse"] ** 2 / p.mean((np.abs(p.anomaly + p.error) + np.abs(p.anomaly)) ** 2)


def _stone(p: Pairs) -> Floats:
    # A bias of rounding size is none, even beside errors that are no larger.
    bias = np.where(np.abs(p["mbe"]) > 1e-13 * np.abs(p.level), np.abs(p["mbe"]), 0)
    return np.where(bias == 0, 0, bias * np.sqrt((p.rows - 1) / p.mean(p.scatter**2)))


METRICS = {
    "mbe": Metric(
        "MBE", "mean(e); positive is an overestimate", "target", "zero", lambda p: p.mean(p.error)
    ),
    "mae": Metric("MAE", "mean(|e|)", "target", "zero", lambda p: p.mean(np.abs(p.error))),
    "rmse": Metric(
        "RMSE", "sqrt(mean(e^2))", "target", "zero", lambda p: np.sqrt(p.mean(p.error**2))
    ),
    "rmbe": Metric(
        "rMBE", "100*MBE/mean(measured)", "%", "zero", lambda p: 100 * p["mbe"] / p.level
    ),
    "rmae": Metric(
        "rMAE", "100*MAE/mean(measured)", "%", "zero", lambda p: 100 * p["mae"] / p.level
    ),
    "rrmse": Metric(
        "rRMSE", "100*RMSE/mean(measured)", "%", "zero", lambda p: 100 * p["rmse"] / p.level
    ),
    "mpe": Metric(
        "MPE",
        "100*mean(e/measured), where measured is not 0",
        "%",
        "zero",
        lambda p: 100 * p.mean(p.relative),
    ),
    "mape": Metric(
        "MAPE",
        "100*mean(|e/measured|), where measured is not 0",
        "%",
        "zero",
        lambda p: 100 * p.mean(np.abs(p.relative)),
    ),
    "t_stat": Metric("t", "Stone's t: sqrt((rows - 1)*MBE^2/(RMSE^2 - MBE^2))", "", "zero", _stone),
    "t_critical": Metric(
        "t crit",
        "a t above this shows bias (two-sided, 5%)",
        "",
        None,
        lambda p: t_quantile(p.rows - 1, 0.975),
    ),
    "r": Metric("r", "Pearson's correlation of estimate and measured", "", "high", _pearson),
    "r2": Metric("r²", "the square of r", "", "high", lambda p: p["r"] ** 2),
    "nse": Metric(
        "NSE",
        "Nash-Sutcliffe: 1 - mean(e^2)/variance(measured)",
        "",
        "high",
        lambda p: 1 - p["rmse"] ** 2 / p.variance,
    ),
    "d": Metric("d", "Willmott's index of agreement, from 0 to 1", "", "high", _agreement),
}


def score(estimate: Floats, measured: Floats) -> dict[str, float]:
    """Every metric, on the rows that have both values."""
    return {
        name: float(values[0]) for name, values in score_groups(estimate, measured, None, 1).items()
    }


def score_groups(estimate: Floats, measured: Floats, codes: Ints | None, count: int) -> Scores:
    """Every metric for each group. Rows without both values, or whose code is -1, drop out."""
    kept = np.isfinite(estimate) & np.isfinite(measured)
    groups = Groups.from_codes((), codes, count, kept if codes is None else kept & (codes >= 0))
    return by_group(
        lambda pairs: {name: pairs[name] for name in METRICS}, estimate, measured, groups
    )


def by_group(
    compute: Callable[[Pairs], Scores],
    first: Floats,
    second: Floats,
    groups: Groups,
) -> Scores:
    """What `compute` gives for each group, or NaN. It sees many whole groups at a time."""
    filled = np.flatnonzero(groups.sizes)
    batches = np.split(filled, np.flatnonzero(np.diff(groups.starts[filled] // LONGEST_PIECE)) + 1)

    def work(members: Ints) -> Scores:
        sizes = groups.sizes[members]
        start = groups.starts[members[0]] if len(members) else 0
        span = slice(start, start + sizes.sum())
        rows = span if groups.order is None else groups.order[span]
        with np.errstate(all="ignore"):
            return compute(Pairs(first[rows], second[rows], sizes))

    parts = in_parallel(work, batches)
    scores = {name: np.full(len(groups), np.nan) for name in parts[0]}
    for name, values in scores.items():
        found = np.concatenate([part[name] for part in parts])
        values[filled] = np.where(np.isfinite(found), found, np.nan)
    return scores
