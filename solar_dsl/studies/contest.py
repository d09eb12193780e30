"""Scores candidate models on the same rows, in the same unit, over the same folds."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.data.table import Label
from solar_dsl.errors import DataError, counted, listing
from solar_dsl.kernels import in_parallel
from solar_dsl.modelling.calibration import Settings, fit_groups
from solar_dsl.modelling.metrics import METRICS, score_groups
from solar_dsl.modelling.sample import Sample
from solar_dsl.solvers.problem import Solution
from solar_dsl.studies.candidates import Candidates
from solar_dsl.studies.folds import Folds, held_out, is_worse, make_folds
from solar_dsl.studies.progress import progress
from solar_dsl.studies.ranking import Entry, PublishedScore, Ranking, Skipped
from solar_dsl.units import conversion
from solar_dsl.vocabulary import MEASURED, standard_unit

_LEAST_COVERAGE = 0.5


class _Trial(NamedTuple):
    """One model's estimates on the shared rows, in the shared unit; NaN where it has none."""

    solution: Solution
    fitted: Floats
    held_out: Floats
    published: dict[str, Floats]


class _Scores(NamedTuple):
    estimate: Floats
    """With its gaps filled by the fallback."""
    metrics: list[dict[str, float]]
    gaps: Ints


class Contest:
    """The rows, the unit and the folds that all the candidates share."""

    def __init__(
        self, candidates: Candidates, by: str | None, cv: str | int | Folds | None
    ) -> None:
        self.candidates, self.by = candidates, by
        samples = list(candidates.samples.values())
        first = self.first = samples[0]
        self.unit = standard_unit(candidates.target) or first.unit
        self.measured = self._in_unit(
            first, first.rows.reduce([first.binding.value(sympy.Symbol(candidates.target))])[0]
        )
        codes, labels = first.groups(by)
        self.labels: list[Label | None] = [*labels] or [None]
        if isinstance(cv, Folds):
            self.folds = cv
        else:
            # A day on which nothing but the target was recorded is no test of any model.
            informed = [
                s for s in samples if set(s.columns) & set(MEASURED) - {s.target}
            ] or samples
            rows = (
                np.any(in_parallel(lambda s: s.usable, informed), axis=0)
                & np.isfinite(self.measured)
                & (codes >= 0)
            )
            if rows.sum() < 3:
                message = f"{first.table.name} has too few usable rows to compare models"
                raise DataError("\n".join([message, *first.warnings()]))
            self.folds = make_folds(first.table, rows, codes, cv)
        self.groups: Ints = self.folds.groups
        self.rows: Mask = self.groups >= 0
        self.count = len(self.labels)

    def rank(self, metric: str) -> Ranking:
        samples = self.candidates.samples
        with progress("Fitting models", len(samples)) as advance:

            def attempt(sample: Sample) -> _Trial:
                trial = self._try(sample)
                advance()
                return trial

            trials = dict(zip(samples, in_parallel(attempt, list(samples.values())), strict=True))

        results = [result for name, trial in trials.items() for result in self._score(name, trial)]
        entries = [result for result in results if isinstance(result, Entry)]
        published = [result for result in results if isinstance(result, PublishedScore)]
        skipped = [Skipped(None, name, why, False) for name, why in self.candidates.skipped.items()]
        skipped += [result for result in results if isinstance(result, Skipped)]
        sign = -1 if METRICS[metric].best == "high" else 1

        def merit(scores: dict[str, float]) -> float:
            value = sign * (abs(scores[metric]) if sign > 0 else scores[metric])
            return np.inf if np.isnan(value) else float(f"{value:.9g}")  # Equal forms tie exactly.

        places = {label: index for index, label in enumerate(self.labels)}
        entries.sort(key=lambda e: (places[e.group], merit(e.cv), len(e.coefficients)))
        published.sort(key=lambda p: (places[p.group], merit(p.metrics)))
        self._mark_ties(entries, places)
        return Ranking(
            target=self.candidates.target,
            unit=self.unit,
            metric=metric,
            by=self.by,
            cv=self.folds.describe(),
            entries=entries,
            published=published,
            skipped=skipped,
            warnings=self._warnings(entries),
            samples=samples,
            measured=np.where(self.rows, self.measured, np.nan),
        )

    def _in_unit(self, sample: Sample, values: Floats) -> Floats:
        scale, offset = conversion(sample.target, sample.unit or None, self.unit or None)
        return values * scale + offset

    def _try(self, sample: Sample) -> _Trial:
        fit = fit_groups(
            sample, Settings(), self.groups, [*range(self.count)], sample.usable & self.rows
        )
        solution = fit.solution

        def shared(estimate: Floats) -> Floats:
            # Monthly means of a model's own days differ a little, so the error is carried over.
            error = self._in_unit(sample, estimate) - self._in_unit(sample, sample.measured)
            return np.where(self.rows, self.measured + error, np.nan)

        fitted = sample.estimate(solution.theta, self.groups)
        sets = {
            label: np.array([[*values.values()]]) for label, values in sample.spec.published.items()
        }
        return _Trial(
            solution,
            shared(fitted),
            shared(held_out(fit, self.folds) if sample.spec.params else fitted),
            {label: shared(sample.estimate(theta)) for label, theta in sets.items()},
        )

    @cached_property
    def _fallback(self) -> Floats:
        """What one would guess without a model: the other folds' mean, as a share of H0 for H."""
        top = self.first.lookup("H0") if self.candidates.target == "H" else None
        scale = (
            np.ones(len(self.rows)) if top is None or not np.isfinite(top[self.rows]).all() else top
        )
        tasks, task_groups, _ = self.folds.tasks

        def of_others(values: Floats) -> Floats:
            own: Any = np.bincount(tasks[self.rows], values[self.rows])
            others: Floats = (np.bincount(task_groups, own)[task_groups] - own)[tasks]
            return others

        with np.errstate(all="ignore"):
            return np.where(self.rows, scale * of_others(self.measured) / of_others(scale), np.nan)

    def _scores(self, estimate: Floats) -> _Scores:
        whole = np.where(np.isnan(estimate), self._fallback, estimate)
        metrics = score_groups(whole, self.measured, self.groups, self.count)
        gaps = np.bincount(self.groups[self.rows & np.isnan(estimate)], minlength=self.count)
        by_group = [{key: float(v[g]) for key, v in metrics.items()} for g in range(self.count)]
        return _Scores(whole, by_group, gaps)

    def _score(self, name: str, trial: _Trial) -> Iterator[Entry | PublishedScore | Skipped]:
        spec, solution = self.candidates.samples[name].spec, trial.solution
        sizes = np.bincount(self.groups[self.rows], minlength=self.count).tolist()
        held, fitted = self._scores(trial.held_out), self._scores(trial.fitted)
        sets = {label: self._scores(values) for label, values in trial.published.items()}
        for g, (group, rows) in enumerate(zip(self.labels, sizes, strict=True)):
            needed = _LEAST_COVERAGE * rows
            for label, scores in sets.items():
                if rows - scores.gaps[g] > needed:
                    yield PublishedScore(group, name, label, rows, scores.metrics[g])
            covered = rows - held.gaps[g] if solution.is_sound[g] else solution.rows[g]
            if min(covered, solution.rows[g]) < needed:
                yield Skipped(group, name, "has no estimate on over half of the rows", False)
            elif not solution.is_sound[g]:
                yield Skipped(group, name, solution.notes[g].split(". ")[0], True)
            else:
                is_comparable = solution.rows[g] == rows and not spec.weight
                aicc = _aicc(solution.rss[g], rows, len(spec.params))
                yield Entry(
                    group=group,
                    model=name,
                    rows=rows,
                    filled=int(held.gaps[g]),
                    coefficients=dict(zip(spec.params, solution.theta[g].tolist(), strict=True)),
                    cv=held.metrics[g],
                    metrics=fitted.metrics[g],
                    aicc=aicc if is_comparable else np.nan,
                    ties_with_best=True,
                    estimate=held.estimate,
                )

    def _mark_ties(self, entries: list[Entry], places: dict[Any, int]) -> None:
        """Note who cannot be told from the best, and keep AICc only for the commonest left side."""
        sides = {name: _left_side(sample) for name, sample in self.candidates.samples.items()}
        common = Counter(sides[entry.model] for entry in entries).most_common(1)
        best: dict[Any, Entry] = {}
        for entry in entries:
            rows = self.groups == places[entry.group]
            errors = [
                e.estimate[rows] - self.measured[rows]
                for e in (entry, best.setdefault(entry.group, entry))
            ]
            entry.ties_with_best = not is_worse(errors[0], errors[1], self.folds.folds[rows])
            if sides[entry.model] != common[0][0]:
                entry.aicc = np.nan

    def _warnings(self, entries: list[Entry]) -> list[str]:
        samples = self.candidates.samples
        distinct = {tuple(sorted(sample.numeric)): sample for sample in samples.values()}
        found = [warning for sample in distinct.values() for warning in sample.warnings()]
        if "needs lat" in self.candidates.skipped.values():
            found.append("models that need the latitude were skipped. Give --lat")
        if not self.rows.all():
            rows = f"{counted(int((~self.rows).sum()), 'row')} left out"
            found.append(
                f"{rows}: {self.candidates.target}, or every input, is missing or undefined there"
            )
        partial = dict.fromkeys(entry.model for entry in entries if entry.filled)
        if partial:
            found.append(
                f"{listing(partial)}: on rows where a model has no estimate, "
                "it is scored with the mean of the other folds"
            )
        if self.folds.kind == "loo" and self.first.table.step == "daily":
            found.append(
                "neighbouring days are alike, so --cv loo flatters every model. Prefer --cv year"
            )
        return list(dict.fromkeys(found))


def _left_side(sample: Sample) -> tuple[object, ...]:
    """What must be the same for two sums of squares to be comparable."""
    return sample.equation.left, sample.unit


def _aicc(rss: float, rows: int, coefficients: int) -> float:
    count = coefficients + 1  # The variance is estimated too.
    if rss <= 0 or rows <= count + 1:
        return np.nan
    return float(rows * np.log(rss / rows) + 2 * count * rows / (rows - count - 1))
