"""The metrics of an estimate, each defined once. The error is estimate minus measured."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from solar_dsl.kernels import Floats, Ints


class Pairs:
    """Estimates beside measurements, in groups. Rows without both, or without a group, drop out."""

    def __init__(self, estimate: Floats, measured: Floats, codes: Ints | None, count: int) -> None:
        codes = np.zeros(len(measured), dtype=np.int64) if codes is None else codes
        kept = np.isfinite(estimate) & np.isfinite(measured) & (codes >= 0)
        self.estimate, self.measured, self.codes = estimate[kept], measured[kept], codes[kept]
        self.error = self.estimate - self.measured
        self.rows = np.bincount(self.codes, minlength=count)
        self._found: dict[str, Floats] = {}

    def mean(self, values: Floats) -> Floats:
        return np.bincount(self.codes, values, len(self.rows)) / self.rows

    def centred(self, values: Floats) -> Floats:
        return values - self.mean(values)[self.codes]

    def percent(self, errors: Floats) -> Floats:
        """The mean of errors relative to the measurements, over the rows where those are not 0."""
        is_used = self.measured != 0
        return (
            100 * self.mean(np.where(is_used, errors / self.measured, 0)) / self.mean(is_used * 1.0)
        )

    @cached_property
    def level(self) -> Floats:
        return self.mean(self.measured)

    def __getitem__(self, name: str) -> Floats:
        if name not in self._found:
            with np.errstate(all="ignore"):
                values = METRICS[name].compute(self)
            self._found[name] = np.where(np.isfinite(values), values, np.nan)
        return self._found[name]

    def all(self) -> dict[str, Floats]:
        return {name: self[name] for name in METRICS}


@dataclass(frozen=True)
class Metric:
    label: str
    definition: str
    unit: Literal["target", "%", ""]
    best: Literal["zero", "high", None]
    compute: Callable[[Pairs], Floats]


def _pearson(p: Pairs) -> Floats:
    x, y = p.centred(p.estimate), p.centred(p.measured)
    return p.mean(x * y) / np.sqrt(p.mean(x**2) * p.mean(y**2))


def _agreement(p: Pairs) -> Floats:
    spread = np.abs(p.estimate - p.level[p.codes]) + np.abs(p.centred(p.measured))
    return 1 - p["rmse"] ** 2 / p.mean(spread**2)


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
        lambda p: p.percent(p.error),
    ),
    "mape": Metric(
        "MAPE",
        "100*mean(|e/measured|), likewise",
        "%",
        "zero",
        lambda p: p.percent(np.abs(p.error) * np.sign(p.measured)),
    ),
    "t_stat": Metric(
        "t",
        "Stone's t: sqrt((rows - 1)*MBE^2/(RMSE^2 - MBE^2))",
        "",
        "zero",
        lambda p: np.abs(p["mbe"]) * np.sqrt((p.rows - 1) / p.mean(p.centred(p.error) ** 2)),
    ),
    "t_critical": Metric(
        "t crit",
        "a t above this shows bias (two-sided, 5%)",
        "",
        None,
        lambda p: stdtrit(p.rows - 1, 0.975),
    ),
    "r": Metric("r", "Pearson's correlation of estimate and measured", "", "high", _pearson),
    "r2": Metric("r²", "the square of r", "", "high", lambda p: p["r"] ** 2),
    "nse": Metric(
        "NSE",
        "Nash-Sutcliffe: 1 - mean(e^2)/variance(measured)",
        "",
        "high",
        lambda p: 1 - p["rmse"] ** 2 / p.mean(p.centred(p.measured) ** 2),
    ),
    "d": Metric("d", "Willmott's index of agreement, from 0 to 1", "", "high", _agreement),
}
