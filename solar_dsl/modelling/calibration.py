"""Fits a sample, and holds the results of all its groups as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import stdtr, stdtrit

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.data.table import Label
from solar_dsl.errors import DataError, SolarError, counted, listing
from solar_dsl.language.spec import Spec
from solar_dsl.modelling import uncertainty
from solar_dsl.modelling.binding import Origin
from solar_dsl.modelling.exclusions import tally, why_left_out
from solar_dsl.modelling.metrics import Pairs, Scores, by_group, score_groups
from solar_dsl.modelling.sample import Sample
from solar_dsl.solvers.groups import Groups
from solar_dsl.solvers.losses import LOSSES, SQUARED
from solar_dsl.solvers.problem import Bounds, Method, Solution
from solar_dsl.solvers.solve import solve


@dataclass(frozen=True)
class Settings:
    """How a fit was asked for. `Model.fit` documents each field."""

    by: str | None = None
    loss: str = SQUARED
    loss_scale: float | None = None
    errors: str = "plain"
    lags: int | None = None
    seed: int = 0
    level: float = 0.95

    def __post_init__(self) -> None:
        for option, choices in (("loss", [SQUARED, *LOSSES]), ("errors", uncertainty.KINDS)):
            if getattr(self, option) not in choices:
                raise SolarError(
                    f"--{option} cannot be {getattr(self, option)}",
                    hint=f"choose from {listing(choices)}",
                )
        if not isinstance(self.by, str | None):
            raise SolarError("by must be the name of one column", hint='write it like by="site"')
        check_level(self.level)
        if self.loss_scale is not None and not (
            0 < self.loss_scale < np.inf and self.loss != SQUARED
        ):
            raise SolarError(
                "--loss-scale must be above 0, and needs a robust --loss",
                hint="leave it out to have it estimated",
            )
        if self.lags is not None and (self.lags < 0 or self.errors not in ("hac", "bootstrap")):
            raise SolarError("--lags must be 0 or more, and needs --errors hac or bootstrap")
        if self.seed < 0:
            raise SolarError("--seed must be 0 or more")


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise SolarError(f"--level cannot be {level:g}", hint="give a fraction, such as 0.95")


@dataclass(frozen=True, eq=False)
class Evidence:
    """The rows behind a fit. Only a fit made in this process has them."""

    sample: Sample
    codes: Ints | None
    usable: Mask
    groups: Groups
    method: Method
    reasons: dict[str, Mask]


@dataclass(eq=False)
class Calibration:
    spec: Spec
    target: str
    unit: str
    settings: Settings
    labels: list[Label] | None
    solution: Solution
    data: str
    step: str | None
    origins: Mapping[str, Origin]
    constants: Mapping[str, float]
    """Defaults that the user replaced, such as `Gsc`, and that predictions should keep."""
    warnings: list[str] = field(default_factory=list)
    """Those known as soon as the fit is done."""
    evidence: Evidence | None = None

    # The rest is computed when first asked for, as a large fit may be wanted only for its
    # coefficients. A fit that is read from a file has these set instead.

    @cached_property
    def estimate(self) -> Floats:
        """The target on the rows that were fitted, and NaN on the others."""
        assert self.evidence
        estimate = self.evidence.sample.estimate(self.solution.theta, self.evidence.codes)
        estimate[~self.evidence.usable] = np.nan
        return estimate

    @cached_property
    def metrics(self) -> Scores:
        assert self.evidence
        measured, codes = self.evidence.sample.measured, self.evidence.codes
        return score_groups(self.estimate, measured, codes, len(self.solution.rows))

    @cached_property
    def r2_fit(self) -> Floats:
        """One minus the residual over the total sum of squares of LEFT, both weighted."""
        assert self.evidence
        sample, codes, usable = self.evidence.sample, self.evidence.codes, self.evidence.usable
        left, weight = map(sample.evaluate, (sample.equation.left, sample.equation.weight))

        def total(rows: Pairs) -> Scores:
            weight, left = rows.estimate, rows.measured
            share = rows.mean(weight)
            centre = rows.mean(weight * left) / share
            spread = rows.mean(weight * (left - rows.each(centre)) ** 2)
            return {
                "squares": np.where(spread > 1e-28 * share * centre**2, rows.rows * spread, np.nan)
            }

        left = left if usable.all() else np.where(usable, left, np.nan)
        squares = by_group(total, weight, left, codes, len(self.solution.rows))["squares"]
        return 1 - self.solution.rss / squares

    @cached_property
    def left_out(self) -> dict[str, Ints]:
        """For each reason, how many rows each group lost."""
        assert self.evidence
        codes = self.evidence.codes
        owner = np.zeros(len(self.evidence.usable), dtype=np.int64) if codes is None else codes
        return {
            why: np.bincount(owner[rows & (owner >= 0)], minlength=len(self.solution.rows))
            for why, rows in self.evidence.reasons.items()
        }

    @cached_property
    def all_warnings(self) -> list[str]:
        """With those that only a look at the residuals can give."""
        assert self.evidence
        evidence, solution, found = self.evidence, self.solution, [*self.warnings]
        lost = int(
            solution.rows[np.isfinite(solution.rss)].sum() - np.isfinite(self.estimate).sum()
        )
        if lost > 0:
            found.append(
                f"the metrics leave out {counted(lost, 'row')} on which the fitted model gives "
                f"no {self.target}"
            )
        if self.settings.errors == "plain":
            found += uncertainty.doubts(evidence.sample, evidence.groups, solution, evidence.method)
        return found

    @cached_property
    def inference(self) -> dict[str, Floats]:
        """Values, standard errors, intervals and p-values, each as (groups, coefficients)."""
        theta, stderr, dof = self.solution.theta, self.solution.stderr, self.solution.dof[:, None]
        half = stdtrit(dof, (1 + self.settings.level) / 2) * stderr
        with np.errstate(all="ignore"):
            p_value = 2 * stdtr(dof, -np.abs(theta / stderr))
        return {
            "value": theta,
            "stderr": stderr,
            "low": theta - half,
            "high": theta + half,
            "p_value": p_value,
        }

    def notes(self) -> list[str]:
        """What went wrong in the groups, with those that share a cause named together."""
        causes: dict[str, list[int]] = {}
        for group, note in sorted(self.solution.notes.items()):
            causes.setdefault(note, []).append(group)
        labels = self.labels
        found = [
            f"{listing(labels[g] for g in groups)}: {note}" if labels else note
            for note, groups in causes.items()
        ]
        if len(found) > 25:
            return [*found[:20], f"{len(found) - 20} more groups have notes of their own"]
        return found


def starts_and_bounds(spec: Spec) -> tuple[Floats, Bounds]:
    params = spec.params.values()
    starts = np.array([np.nan if param.start is None else param.start for param in params])
    return starts, Bounds(
        np.array([p.bounds.low for p in params]), np.array([p.bounds.high for p in params])
    )


def calibrate(sample: Sample, settings: Settings) -> Calibration:
    """Fit every group of a sample."""
    spec, eq, usable = sample.spec, sample.equation, sample.usable
    for name in sample.data.constants:
        if name in spec.params:
            raise SolarError(
                f"{name} is a coefficient, which --set cannot give",
                hint=f"to fix it, write {name} = VALUE in the spec",
            )
    codes, labels = sample.labels(settings.by) if settings.by else (None, None)
    reasons = why_left_out(sample, ~usable, [eq.left, eq.right, eq.weight])
    if codes is not None and codes.min() < 0 and (usable & (codes < 0)).any():
        reasons[f"{settings.by} is missing"] = usable & (codes < 0)
        usable = usable & (codes >= 0)
    warnings = [
        *sample.warnings(),
        *sample.mismatches(spec.step),
        *tally(sample, reasons, "left out"),
    ]
    warnings += () if spec.params else sample.range_warnings()
    if not usable.any():
        raise DataError("\n".join([f"no row of {sample.table.name} can be used", *warnings]))

    result = fit_groups(sample, settings, codes, labels, usable)
    assert result.evidence
    result.evidence.reasons.update(reasons)
    result.warnings = warnings + result.warnings + result.notes()
    return result


def fit_groups(
    sample: Sample, settings: Settings, codes: Ints | None, labels: list[Label] | None, usable: Mask
) -> Calibration:
    """Fit the usable rows of each group, without a word on the data."""
    spec = sample.spec
    columns = [sample.values[leaf] for leaf in sample.objective.leaves]
    groups = Groups.from_codes(columns, codes, len(labels or [None]), usable)
    starts, bounds = starts_and_bounds(spec)
    method = Method(bounds, LOSSES.get(settings.loss), settings.loss_scale)
    solution = solve(sample.objective.problem, groups, starts, method)
    warnings = []
    if settings.errors != "plain":
        warnings = uncertainty.revise(
            sample, groups, solution, method, settings.errors, settings.lags, settings.seed
        )
    constants = {
        n: v
        for n, v in sample.data.constants.items()
        if n in spec.scope.definitions and n != "doy" and not isinstance(v, str)
    }
    return Calibration(
        spec=spec,
        target=sample.target,
        unit=sample.unit,
        settings=settings,
        labels=labels,
        solution=solution,
        data=sample.rows.describe(),
        step=sample.table.step,
        origins=dict(sample.binding.origins),
        constants=constants,
        evidence=Evidence(sample, codes, usable, groups, method, {}),
        warnings=warnings,
    )
