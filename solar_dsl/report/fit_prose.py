"""A fit in words: what was found, and how."""

from collections.abc import Iterator

import numpy as np

from solar_dsl.fitting.calibration import Assessment, Calibration
from solar_dsl.fitting.training import Training
from solar_dsl.language.indexes import level_name
from solar_dsl.language.printer import to_text
from solar_dsl.messages import Message, worded
from solar_dsl.phrases import counted, listing
from solar_dsl.report import prose
from solar_dsl.rows.account import Account, account, suspicions
from solar_dsl.solvers.losses import SQUARED
from solar_dsl.solvers.problem import Status

_MOST_QUOTED = 4
_FEW_ROWS_EACH = 3
"""With fewer rows than this for each coefficient, a fit's own error says little."""
_ERRORS = {
    "hc3": "allow for uneven spread (HC3)",
    "hac": "allow for autocorrelation and uneven spread (Newey-West)",
    "bootstrap": "come from a circular block bootstrap",
}


class FitProse:
    """The words for all the groups of a fit, or for one of them."""

    def __init__(self, whole: Calibration, assessment: Assessment, group: int | None) -> None:
        self.c, self.assessment, self.group = whole, assessment, group
        self.training = assessment if isinstance(assessment, Training) else None
        self.groups = np.arange(len(whole.solution.rows)) if group is None else np.array([group])
        self.sound = self.groups[whole.solution.is_sound[self.groups]]

    def opening(self) -> list[str]:
        """What was found, how large the error is, and whether to worry."""
        if not len(self.sound):
            return self._failure()
        return [self._finding(), self._error(), self._caution()]

    def methods(self) -> str:
        c = self.c
        rows = prose.rows_in_words(self.account) if self.training else self._stored_rows()
        each = f", for each {c.settings.by} on its own" if len(self.groups) > 1 else ""
        verb = "fitted to" if c.spec.params else "applied, with no coefficient fitted, to"
        sentences = [
            f"The model {c.spec.formula} was {verb} {rows}{self._which_group()}{each}.",
            *(prose.preparation(self.account) if self.training else ()),
            *self._left_out(),
            *prose.geometry([c.spec], c.data.origins),
            *(self._estimation() if c.spec.params else ()),
            f"The metrics are on {prose.named(c.target)}, with the error taken as the estimate "
            "minus the measurement"
            + (", on the fitted rows and without cross-validation." if c.spec.params else "."),
            prose.SOFTWARE,
        ]
        return " ".join(sentences)

    @property
    def account(self) -> Account:
        """That of the rows, which only a fit that still has them can give."""
        assert self.training
        usable, codes = self.training.usable, self.training.codes
        is_own = usable if self.group is None else usable & (codes == self.group)
        return account(self.training.sample.rows, is_own)

    @property
    def suspicions(self) -> set[Message]:
        sample = self.training.sample if self.training else None
        return suspicions(sample.rows, sample.numbers) if sample else set()

    def concerns(self) -> Iterator[str]:
        """The groups that failed or met a bound, as clauses."""
        solution = self.c.solution
        if failed := self.groups[~solution.is_sound[self.groups]].tolist():
            yield f"the fit failed{self._at(failed)}, so those coefficients must not be used"
        if bound := self.groups[solution.status[self.groups] == Status.AT_BOUND].tolist():
            yield f"a coefficient stopped at its bound{self._at(bound)}"

    def _failure(self) -> list[str]:
        note = self.c.solution.notes.get(int(self.groups[0]))
        where = f" in all {len(self.groups):,} groups" if len(self.groups) > 1 else ""
        first = f"The fit failed{where}, so its coefficients and its errors must not be used."
        reason = f"The reason{self._at(self.groups[:1].tolist())}: "
        return [first, f"{reason}{worded(note.cause)}."] if note else [first]

    def _finding(self) -> str:
        c, count = self.c, int(self.c.solution.rows[self.sound].sum())
        rows = counted(count, f"{c.data.step} row" if c.data.step else "row") + self._which_group()
        subject = f"The model of {prose.named(c.target)}"
        if not c.spec.params:
            return f"{subject} has no coefficient to fit, and was tested on {rows}."
        if len(self.groups) > 1:
            share = f"{len(self.sound):,} of the " * (len(self.sound) < len(self.groups))
            where = f"{share}{len(self.groups):,} groups by {c.settings.by}"
            rows = f"{where}, each on its own, with {rows} in all"
        values = [self._values(name) for name in c.spec.params]
        found = f", and gave {listing(values)}" if len(values) <= _MOST_QUOTED else ""
        return f"{subject} was fitted to {rows}{found}."

    def _values(self, name: str) -> str:
        layout = self.c.layout
        values = self.c.solution.theta[self.sound][:, layout.slots[name]]
        low, high = f"{np.nanmin(values):.4g}", f"{np.nanmax(values):.4g}"
        label = level_name(name, layout.indexes.get(name))
        return f"{label} = {low}" if low == high else f"{label} = {low} to {high}"

    def _error(self) -> str:
        c, metrics = self.c, self.assessment.metrics
        scored = self.sound[np.isfinite(metrics["rmse"][self.sound])]
        if not len(scored):
            return f"It gives no estimate of {c.target} on those rows, so its error is not known."
        order = scored[np.argsort(metrics["rmse"][scored])]
        best, middle, worst = (int(order[i]) for i in (0, len(order) // 2, -1))
        size = prose.error_size(metrics["rmse"][middle], c.unit, metrics["rrmse"][middle])
        if len(order) == 1:
            return f"Its typical error (RMSE) on those rows is {size}."
        ends = (f"{prose.amount(metrics['rmse'][g])}{self._at([g])}" for g in (best, worst))
        return (
            f"In the median group, its typical error (RMSE) on those rows is {size}; "
            f"it runs from {' to '.join(ends)}."
        )

    def _caution(self) -> str:
        c, metrics = self.c, self.assessment.metrics
        weak: dict[str, list[int]] = {}
        for g in self.sound.tolist():
            own = {name: metrics[name][g] for name in ("nse", "rrmse")}
            weak.setdefault(prose.weakness(own, c.unit), []).append(g)
        concerns = [*self.concerns()]
        concerns += [f"the model {how}{self._at(groups)}" for how, groups in weak.items() if how]
        fitted = np.isfinite(c.solution.theta[self.sound]).sum(axis=1)
        few = self.sound[c.solution.rows[self.sound] < _FEW_ROWS_EACH * fitted].tolist()
        if few and not c.spec.pooled:
            concerns.append(
                f"there are few rows for so many coefficients{self._at(few)}, "
                "so the error on other rows will be larger"
            )
        return prose.caution(self.assessment.warnings, self.suspicions, concerns)

    def _at(self, groups: list[int]) -> str:
        labels = self.c.labels
        if not labels or len(self.groups) == 1:
            return ""
        if len(groups) == len(self.groups):
            return " in every group"
        return f" for {listing(labels[g] for g in groups)}"

    def _which_group(self) -> str:
        c = self.c
        if not c.labels or len(self.groups) > 1:
            return ""
        return f" ({c.settings.by or 'group'} {c.labels[self.groups[0]]})"

    def _stored_rows(self) -> str:
        rows = counted(int(self.c.solution.rows[self.groups].sum()), "row")
        return f"{rows} of the data ({self.c.data.description})"

    def _left_out(self) -> Iterator[str]:
        lost = {why: int(n[self.groups].sum()) for why, n in self.assessment.left_out.items()}
        if reasons := [f"{worded(why)}: {count:,}" for why, count in lost.items() if count]:
            yield f"This leaves out {counted(sum(lost.values()), 'row')} ({'; '.join(reasons)})."

    def _estimation(self) -> Iterator[str]:
        spec, settings = self.c.spec, self.c.settings
        method = "least squares" if settings.loss == SQUARED else f"the robust {settings.loss} loss"
        scale = f", with a scale of {settings.loss_scale:g}" if settings.loss_scale else ""
        weight = f", weighted by {to_text(spec.weight)}" if spec.weight else ""
        yield f"The coefficients were found by {method} on {to_text(spec.left)}{scale}{weight}."
        for index in dict.fromkeys(index.name for index in spec.indexes.values()):
            names = [name for name, own in spec.indexes.items() if own.name == index]
            yield f"Each level of {index} has its own value of {listing(names)}."
        if spec.pooled:
            yield (
                f"The values of {listing(spec.pooled)} were pooled: they were taken as draws from "
                "a normal distribution, whose mean and spread were estimated by REML."
            )
        errors = _ERRORS.get(settings.errors, "assume independent residuals of even spread")
        errors += f" with the seed {settings.seed}" * (settings.errors == "bootstrap")
        errors += "" if settings.lags is None else f", over {counted(settings.lags, 'lag')}"
        basis = "the profile likelihood" if settings.errors == "profile" else "Student's t"
        yield (
            f"The standard errors {errors}, and the {100 * settings.level:g}% confidence "
            f"intervals come from {basis}."
        )
        if failed := self.groups[~self.c.solution.is_sound[self.groups]].tolist():
            yield f"No sound fit was found{self._at(failed)}."
