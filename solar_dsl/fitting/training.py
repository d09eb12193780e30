"""Fits a sample, and keeps the rows so that the fit can be measured and drawn."""

from copy import deepcopy
from functools import cache, cached_property, partial

import numpy as np

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.data.table import Label, Labels
from solar_dsl.errors import DataError, SolarError
from solar_dsl.fitting import profiles, standard_errors
from solar_dsl.fitting.calibration import Calibration, Provenance
from solar_dsl.fitting.levels import find_indexing
from solar_dsl.fitting.metrics import Pairs, Scores, by_group, score_groups
from solar_dsl.fitting.scatter import MeasuredScatters
from solar_dsl.fitting.settings import Settings
from solar_dsl.language.indexes import split_name
from solar_dsl.messages import Message, Option, Phrase, distinct, in_turn
from solar_dsl.phrases import counted, listing
from solar_dsl.rows.exclusions import tally, why_left_out
from solar_dsl.rows.origins import origins
from solar_dsl.rows.sample import Sample
from solar_dsl.solvers.groups import Groups
from solar_dsl.solvers.indexed import solve_indexed
from solar_dsl.solvers.losses import LOSSES
from solar_dsl.solvers.problem import Method, Solution
from solar_dsl.solvers.solve import solve
from solar_dsl.waiting import progress

_MOST_NOTES, _NOTES_SHOWN = 25, 20
_UNCERTAIN = 0.5
"""An error of more than this share of a coefficient leaves even its sign in doubt."""


class Training:
    """The rows behind a fit, and its `calibration`. Making one fits each group's usable rows.

    The measures of the fit are computed when first asked for, as a large fit may be wanted only
    for its coefficients.
    """

    def __init__(
        self, sample: Sample, settings: Settings, groups: Labels | None, usable: Mask
    ) -> None:
        self.sample, self.settings, self.usable = sample, settings, usable
        self.codes = groups.codes if groups else None
        self.labels = groups.names if groups else None
        self.count = len(self.labels or [None])
        self.reasons: dict[Phrase, Mask] = {}
        """The rows that were left out, by reason."""
        self.indexing = find_indexing(sample, settings, self.count)
        layout, objective = sample.layout, sample.objective
        columns = [sample.values[leaf] for leaf in objective.leaves]
        self.groups = Groups.from_codes(columns, self.codes, self.count, usable)
        self.method = Method(layout.bounds, LOSSES.get(settings.loss), settings.loss_scale)
        self.solution = self.solve(self.groups, layout.starts, self.method)
        is_revised = settings.errors not in ("plain", "profile")
        self._plain = deepcopy(self.solution) if is_revised else self.solution
        self._estimate = cache(partial(_estimate, sample, self.solution, self.codes, usable))
        self.early_warnings = standard_errors.revise(self)
        """Those that are known as soon as the fit is done."""

    def solve(self, groups: Groups, starts: Floats, method: Method) -> Solution:
        """Fit the model to any groups of these rows, such as folds or resamples."""
        problem = self.sample.objective.problem
        if self.indexing:
            return solve_indexed(problem, groups, starts, method, self.indexing)
        return solve(problem, groups, starts, method)

    @cached_property
    def calibration(self) -> Calibration:
        sample, eq = self.sample, self.sample.equation
        constants = {
            name: value
            for name, value in sample.data.constants.items()
            if name in eq.spec.graph.defined and name != "doy" and not isinstance(value, str)
        }
        data = Provenance(
            description=sample.rows.describe(),
            step=sample.table.step,
            series_step=sample.rows.record.table.step if eq.step_counter else None,
            origins=origins(sample),
            constants=constants,
        )
        is_profiled = self.settings.errors == "profile"
        return Calibration(
            eq.spec,
            sample.layout,
            eq.target,
            eq.unit,
            self.settings,
            self.labels,
            self.solution,
            data,
            MeasuredScatters(sample, self.groups, self._estimate),
            profiles.profile_intervals(self, self._plain) if is_profiled else None,
        )

    @property
    def estimate(self) -> Floats:
        """The target on the rows that were fitted, and NaN on the others."""
        return self._estimate()

    @cached_property
    def curvature_warnings(self) -> list[Message]:
        """The warning that the usual intervals are far from the profile's, or that one was lost."""
        if self.settings.errors != "profile":
            return profiles.check_intervals(self, self._plain)
        return profiles.lost_ends(self, self.calibration.inference)

    @cached_property
    def metrics(self) -> Scores:
        return score_groups(self.estimate, self.sample.measured, self.codes, self.count)

    @cached_property
    def r2_fit(self) -> Floats:
        """One minus the residual over the total sum of squares of LEFT, both weighted."""
        sample = self.sample
        left, weight = map(sample.evaluate, (sample.equation.left, sample.equation.weight))

        def total(rows: Pairs) -> Scores:
            weight, left = rows.estimate, rows.measured
            share = rows.mean(weight)
            centre = rows.mean(weight * left) / share
            spread = rows.mean(weight * (left - rows.each(centre)) ** 2)
            return {
                "squares": np.where(spread > 1e-28 * share * centre**2, rows.rows * spread, np.nan)
            }

        squares = by_group(total, weight, left, self.groups)["squares"]
        return 1 - self.solution.rss / squares

    @cached_property
    def left_out(self) -> dict[Phrase, Ints]:
        owner = np.zeros(len(self.usable), dtype=np.int64) if self.codes is None else self.codes
        return {
            why: np.bincount(owner[rows & (owner >= 0)], minlength=self.count)
            for why, rows in self.reasons.items()
        }

    @cached_property
    def warnings(self) -> list[Message]:
        """The early warnings, and those that only a look at the residuals can give."""
        solution, found = self.solution, [*self.early_warnings]
        fitted = solution.rows[np.isfinite(solution.rss)].sum()
        if (lost := int(fitted - np.isfinite(self.estimate).sum())) > 0:
            rows, target = counted(lost, "row"), self.sample.target
            found.append(
                Message(f"the metrics leave out {rows} on which the fitted model gives no {target}")
            )
        if self.settings.errors in ("plain", "profile"):
            found += standard_errors.check_residuals(self)
        return distinct([*found, *self.curvature_warnings])


def _estimate(sample: Sample, solution: Solution, codes: Ints | None, usable: Mask) -> Floats:
    estimate = sample.estimate(sample.layout, solution.theta, codes)
    estimate[~usable] = np.nan
    return estimate


def train(sample: Sample, settings: Settings) -> Training:
    """Fit every group of a sample, and say what was left out and what is in doubt."""
    spec, eq, groups = sample.spec, sample.equation, sample.rows.groups
    for name in sample.data.constants:
        if split_name(name, spec.params)[0] in spec.params:
            raise SolarError(
                (f"{name} is a coefficient, which ", Option("constants"), " cannot give"),
                hint=f"to fix it, write {name} = VALUE in the spec",
            )
    reasons = why_left_out(sample, ~sample.usable, [eq.left, eq.right, eq.weight])
    warnings = [*sample.warnings(spec.step), *tally(sample, reasons, "left out")]
    warnings += () if spec.params else sample.range_warnings()
    if not sample.usable.any():
        cause = Message(f"no row of {sample.table.name} can be used")
        raise DataError(in_turn([cause, *warnings]), place=sample.table.name)
    with progress("Fitting"):
        training = Training(sample, settings, groups, sample.usable)
    training.reasons = reasons
    training.early_warnings[:0] = warnings
    training.early_warnings += _verdicts(training.solution, training.labels)
    # The check takes as long as a fit, so it waits for `warnings` unless the need is plain.
    is_curved = training.count == 1 and not sample.objective.problem.linear.all()
    if is_curved and profiles.doubt(training.solution)[0] > _UNCERTAIN:
        training.early_warnings += training.curvature_warnings
    return training


def _verdicts(solution: Solution, labels: list[Label] | None) -> list[Message]:
    """What went wrong in the groups, with those that share a cause named together."""
    causes: dict[Message, list[int]] = {}
    for group, note in sorted(solution.notes.items()):
        causes.setdefault(note, []).append(group)
    found = [
        Message((f"{place}: ", note.cause), note.remedy, place) if place else note
        for note, groups in causes.items()
        for place in [listing(labels[g] for g in groups) if labels else ""]
    ]
    if len(found) <= _MOST_NOTES:
        return found
    rest = Message(f"{len(found) - _NOTES_SHOWN} more groups have notes of their own")
    return [*found[:_NOTES_SHOWN], rest]
