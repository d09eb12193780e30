"""Estimates of the target on new rows, with intervals and gap filling."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
import sympy
from scipy.special import stdtrit

from solar_dsl.arrays import Floats, Ints
from solar_dsl.compiler import nodes
from solar_dsl.compiler.equation import LEFT_VALUE
from solar_dsl.compiler.program import compiled
from solar_dsl.errors import DataError, SolarError, listing
from solar_dsl.language.spec import Spec
from solar_dsl.modelling.calibration import Calibration, check_level
from solar_dsl.modelling.data import Data
from solar_dsl.modelling.exclusions import tally, why_left_out
from solar_dsl.modelling.misreadings import misreadings
from solar_dsl.modelling.published import choose_coefficients
from solar_dsl.modelling.sample import Sample
from solar_dsl.solvers.problem import Solution, Status
from solar_dsl.units import conversion
from solar_dsl.vocabulary import VOCABULARY

INTERVALS = ("prediction", "confidence")


@dataclass
class Prediction:
    sample: Sample
    theta: Floats
    codes: Ints | None
    estimate: Floats
    warnings: list[str]
    solution: Solution | None = None

    @property
    def used(self) -> Ints:
        """The rows of `theta` that some row took."""
        return np.unique(
            np.zeros(1, np.int64) if self.codes is None else self.codes[self.codes >= 0]
        )

    def interval(self, kind: str, level: float) -> tuple[Floats, Floats]:
        """Bounds by the delta method on LEFT, carried over to the target. Gaps are explained."""
        if kind not in INTERVALS:
            raise SolarError(
                f"--interval cannot be {kind}", hint=f"choose from {listing(INTERVALS)}"
            )
        check_level(level)
        assert self.solution
        sample, solution, eq = self.sample, self.solution, self.sample.equation
        size = sample.table.size
        values = sample.with_coefficients(self.theta, self.codes)
        centre, *slopes = compiled(eq.right, wrt=sample.coefficients)(values, size)
        codes = np.zeros(size, dtype=np.int64) if self.codes is None else self.codes
        # A coefficient held at its bound counts as known.
        root = np.where(
            (solution.status == Status.AT_BOUND)[:, None, None],
            np.nan_to_num(solution.root),
            solution.root,
        )
        variance = np.where(solution.is_sound, 0.0, np.nan)[codes]
        with np.errstate(all="ignore"):
            for direction in root.transpose(2, 1, 0):
                pairs = zip(slopes, direction, strict=True)
                variance += sum(slope * along[codes] for slope, along in pairs) ** 2
            if kind == "prediction":
                variance += solution.variance[codes] / self._weight()
            half = stdtrit(solution.dof, (1 + level) / 2)[codes] * np.sqrt(variance)
        inverse = compiled(eq.inverse)
        ends = [inverse({**values, LEFT_VALUE: centre + sign * half}, size)[0] for sign in (-1, 1)]
        is_rising = (ends[0] <= self.estimate) | (ends[1] >= self.estimate)
        low, high = np.where(is_rising, ends, ends[::-1])
        # An end on the wrong side has passed through a pole of the inverse, as with 1/H.
        low, high = (
            np.where(low <= self.estimate, low, np.nan),
            np.where(high >= self.estimate, high, np.nan),
        )

        is_open = np.isfinite(self.estimate) & np.isnan(low + high)
        for rows, why in (
            (is_open & ~solution.is_sound[codes], "the fit has no verified minimum"),
            (
                is_open & solution.is_sound[codes] & np.isnan(half),
                "the fit has no errors, or the row has no weight",
            ),
            (
                is_open & np.isfinite(half),
                f"an end lies where the left side gives no {sample.target}",
            ),
        ):
            self.warnings += tally(sample, {why: rows} if rows.any() else {}, "without an interval")
        return low, high

    def to_frame(self, interval: tuple[Floats, Floats] | None, *, fill: bool) -> pl.DataFrame:
        """The rows as they were given, then the new columns."""
        sample, target = self.sample, self.sample.target
        new = {"est": self.estimate, **dict(zip(("low", "high"), interval or (), strict=False))}
        columns = [
            pl.Series(f"{target}_{suffix}", values, nan_to_null=True)
            for suffix, values in new.items()
        ]
        if fill:
            measured = self._measured()
            is_measured = np.isfinite(measured)
            marks = np.where(
                is_measured,
                "measured",
                np.where(np.isfinite(self.estimate), "estimated", "missing"),
            )
            filled = np.where(is_measured, measured, self.estimate)
            columns += [
                pl.Series(f"{target}_filled", filled, nan_to_null=True),
                pl.Series(f"{target}_source", marks),
            ]
        frame = sample.table.frame()
        for name in (column.name for column in columns if column.name in frame.columns):
            spare = next(
                f"{name}_{i}"
                for i in range(1, frame.width + 2)
                if f"{name}_{i}" not in frame.columns
            )
            frame = frame.rename({name: spare})
            self.warnings.append(f"the data's own {name} was renamed {spare}")
        return pl.DataFrame([*frame, *columns])

    def describe(self) -> str:
        """Which column and unit fed each input, and the unit of the result."""
        target, unit = self.sample.target, self.sample.unit
        parts = [f"{target}_est is in {unit}" if unit else f"{target}_est"]
        for name, origin in self.sample.binding.origins.items():
            is_computed = origin.source.startswith("computed")
            part = f"{name} {origin.source}" if is_computed else f"{name} from {origin.source}"
            parts.append(f"{part}, in {origin.unit}" if origin.unit else part)
        return "\n  ".join(parts)

    def _measured(self) -> Floats:
        sample, binding = self.sample, self.sample.binding.aside()
        symbol = sympy.Symbol(sample.target)
        if binding.lacking([symbol]):
            self.warnings.append(
                f"{sample.table.name} has no {sample.target}, so every row is estimated"
            )
            return np.full(sample.table.size, np.nan)
        measured = sample.rows.reduce([binding.value(symbol)])[0]
        self.warnings += [
            *binding.notes,
            *misreadings(sample.rows.standard(), binding.columns([symbol]), sample.rows.selected),
        ]
        return measured

    def _weight(self) -> Floats:
        sample = self.sample
        binding, weight = sample.binding.aside(), sample.equation.weight
        if not sample.spec.weight:
            return np.ones(1)
        # A weight that holds the target can only be had from the estimate.
        known = {**sample.values, sympy.Symbol(sample.target): self.estimate}
        others = [leaf for leaf in nodes.leaves(weight) if leaf not in known]
        if binding.lacking(others):
            return np.full(1, np.nan)
        known |= zip(
            others, sample.rows.reduce([binding.value(leaf) for leaf in others]), strict=True
        )
        values = compiled(weight)(known, sample.table.size)[0]
        return np.where(values > 0, values, np.nan)


def with_published(
    spec: Spec,
    data: Data,
    label: str | None,
    given: Mapping[str, float | str],
    by: str | None = None,
) -> Prediction:
    """Predict with given values or a published set, which `by` a column each row names."""
    for name, value in given.items():
        if isinstance(value, str):
            raise SolarError(f"the coefficient {name} cannot be {value!r}", hint="give a number")
    by = by if spec.published and not label and not given else None
    labels = [*spec.published] if by else [label]
    sets = [choose_coefficients(spec, label, given) for label in labels]
    theta = np.array([[*values.values()] for values, _ in sets], dtype=float)
    result = _predict(Sample(spec, data, fitting=False), theta, [*map(str, labels)], by, spec.step)
    result.warnings += [caution for index in result.used for caution in sets[index][1]]
    return result


def with_calibration(calibration: Calibration, data: Data, group: int | None = None) -> Prediction:
    """Predict with a fit: that of one group, or each row with its own group's."""
    c = calibration
    sample = Sample(c.spec, data, fitting=False, target=c.target, constants=c.constants)
    solution = c.solution if group is None else c.solution.take(group)
    by = c.settings.by if group is None else None
    result = _predict(
        sample, solution.theta, [str(label) for label in c.labels or ()], by, c.step or c.spec.step
    )
    result.solution = solution
    for name, origin in sample.binding.origins.items():
        fitted = c.origins.get(name, origin).unit
        # Only a unit that the spec or the vocabulary fixes is converted.
        if c.spec.scope.unit(name) is None and fitted and origin.unit not in ("", fitted):
            result.warnings.append(f"{name} was fitted in {fitted}, but is now in {origin.unit}")
    for index in result.used[~solution.is_sound[result.used]][:20].tolist():
        name = f" of {c.labels[index]}" if by and c.labels else ""
        result.warnings.append(
            f"the fit{name} is {solution.status[index]}: {solution.notes.get(index)}"
        )
    return result


def _predict(
    sample: Sample, theta: Floats, labels: list[str], by: str | None, step: str | None
) -> Prediction:
    codes, unknown = None, []
    if by:
        found = sample.labels(by)
        places = {label: index for index, label in enumerate(labels)}
        codes = np.array([*(places.get(str(name), -1) for name in found.names), -1])[found.codes]
        unknown = [name for name in found.names if str(name) not in places]
        if (codes < 0).all():
            raise DataError(
                f"there are no coefficients for {by} {listing(unknown)}",
                hint=f"there are some for {listing(labels, most=24)}",
            )
    estimate = sample.estimate(theta, codes)
    is_fitted = np.append(np.isfinite(theta).all(axis=1), False)
    has_coefficients = is_fitted[np.zeros(len(estimate), dtype=int) if codes is None else codes]
    reasons = why_left_out(
        sample, np.isnan(estimate) & has_coefficients, [sample.equation.estimate]
    )
    if not has_coefficients.all():
        whose = f" for {listing(unknown)}" if unknown else ""
        reasons[f"there are no coefficients{whose}"] = ~has_coefficients
    warnings = [*sample.warnings(), *sample.mismatches(step), *sample.range_warnings()]
    warnings += [*tally(sample, reasons, "without an estimate"), *_impossible(sample, estimate)]
    return Prediction(sample, theta, codes, estimate, warnings)


def _impossible(sample: Sample, estimate: Floats) -> list[str]:
    quantity = VOCABULARY.get(sample.target)
    if quantity is None or quantity.unit is None or sample.table.step == "instant":
        return []
    scale, offset = conversion(sample.target, sample.unit or None, quantity.unit)
    standard, high = estimate * scale + offset, np.asarray(quantity.high)
    if sample.target == "H" and sympy.Symbol("H0") in sample.values:
        high = (
            sample.values[sympy.Symbol("H0")]
            * conversion("H0", sample.spec.scope.unit("H0"), quantity.unit)[0]
        )
    rows = (standard < quantity.low) | (standard > high)
    why = f"{sample.target} is physically impossible there, and was left as computed"
    return tally(sample, {why: rows} if rows.any() else {}, "with a doubtful estimate")
