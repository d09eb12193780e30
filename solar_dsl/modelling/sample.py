"""A spec bound to data: the values that its equation needs, and the doubts about them."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import sympy
from sympy import Expr

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.compiler import nodes
from solar_dsl.compiler.equation import equation
from solar_dsl.compiler.program import Objective, compiled, objective
from solar_dsl.data.table import Column, Labels
from solar_dsl.errors import DataError, counted, suggest
from solar_dsl.language.printer import to_text
from solar_dsl.language.spec import Spec
from solar_dsl.modelling.binding import Binding
from solar_dsl.modelling.data import Data
from solar_dsl.modelling.faults import find_faults
from solar_dsl.modelling.misreadings import misreadings
from solar_dsl.units import conversion
from solar_dsl.vocabulary import GEOMETRY, MEASURED, PLACE, standard_unit

_LABELS = ("site", "date", "year", "month", "doy")


class Sample:
    """What a fit needs of the data or, with `fitting` false, what a prediction needs."""

    def __init__(
        self,
        spec: Spec,
        data: Data,
        *,
        fitting: bool = True,
        target: str | None = None,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        self.spec, self.data = spec, data
        self.rows = (
            data.instants if spec.step == "instant" or "zenith" in spec.inputs else data.rows
        )
        self.table, base = self.rows.table, self.rows.base
        kept = {
            n: Column.constant("the fit", v, base.size, standard_unit(n))
            for n, v in (constants or {}).items()
            if n not in base.columns
        }
        base = base.with_columns(kept) if kept else base
        self.target = target or spec.find_target(lambda name: name in base.columns)
        # Geometry stays a symbol, so that it is computed once and is averaged as the data is.
        self.equation = equation(
            spec, self.target, lambda name: name in base.columns or name in GEOMETRY
        )
        self.coefficients = tuple(map(sympy.Symbol, spec.params))
        eq = self.equation
        roots = (eq.left, eq.right, eq.weight) if fitting else (eq.estimate,)
        self.leaves = [leaf for leaf in nodes.leaves(*roots) if leaf not in self.coefficients]

        computed = {} if kept else self.rows.computed
        self.binding = Binding(spec.scope, base, computed)
        self.binding.require(
            self.leaves, [spec.left, spec.right, *([spec.weight] if spec.weight else [])]
        )
        self.columns = self.binding.columns(self.leaves)
        numeric = self.binding.columns(
            [leaf for leaf in self.leaves if nodes.kind(leaf) != nodes.TEXT_TEST]
        )
        self.numeric = [name for name in numeric if name in self.rows.base.columns]
        self._standard = self.rows.standard()
        self.faults = find_faults(self._standard, self.numeric)
        if data.qc:
            self.binding = Binding(spec.scope, base, computed, self._blanks(fitting))
        found = self.rows.reduce([self.binding.value(leaf) for leaf in self.leaves])
        self.values: dict[Expr, Floats] = dict(zip(self.leaves, found, strict=True))

    @property
    def unit(self) -> str:
        """That of the target, in results."""
        column = self.rows.base.columns.get(self.target)
        return self.spec.scope.unit(self.target) or (column.unit if column else None) or ""

    @cached_property
    def objective(self) -> Objective:
        eq = self.equation
        return objective(eq.left, eq.right, eq.weight, tuple(self.spec.params))

    @cached_property
    def usable(self) -> Mask:
        """The rows that a fit can use."""
        if self.spec.weight:
            is_negative = self.evaluate(self.equation.weight) < 0
            if is_negative.any():
                message = (
                    f"{self.table.place(int(is_negative.argmax()))}: "
                    f"the weight {to_text(self.spec.weight)} is negative"
                )
                raise DataError(message, hint="a weight must be 0 or more")
        return self.objective.usable(self.values, self.table.size)

    @property
    def measured(self) -> Floats:
        return self.values[sympy.Symbol(self.target)]

    def evaluate(self, expr: Expr) -> Floats:
        """An expression without coefficients, on each row."""
        if expr.is_Number or expr in self.values:
            return np.broadcast_to(
                self.values[expr] if expr in self.values else float(expr), self.table.size
            )
        return compiled(expr)(self.values, self.table.size)[0]

    def estimate(self, theta: Floats, codes: Ints | None = None) -> Floats:
        """The target on each row; NaN where it is undefined or something is missing."""
        function, values = compiled(self.equation.estimate), self.with_coefficients(theta, codes)
        (estimate,) = function(values, self.table.size)
        is_valid = np.isfinite(estimate)
        for leaf in function.leaves:
            is_valid &= np.isfinite(values[leaf])
        estimate[~is_valid] = np.nan
        return estimate

    def with_coefficients(self, theta: Floats, codes: Ints | None) -> dict[Expr, Floats | float]:
        """The values of all leaves, with the row of `theta` that each code picks; NaN for -1."""
        found = (
            theta[0] if codes is None else [np.append(values, np.nan)[codes] for values in theta.T]
        )
        return {**self.values, **dict(zip(self.coefficients, found, strict=True))}

    def lookup(self, name: str) -> Floats | None:
        """Any quantity on the sample's rows, in the spec's units, if the data can give it."""
        if sympy.Symbol(name) in self.values:
            return self.values[sympy.Symbol(name)]
        values = self.binding.aside().get(name)
        return None if values is None else self.rows.reduce([values])[0]

    def labels(self, by: str) -> Labels:
        """The groups of a column."""
        if by not in self.table.columns:
            hint = (
                f"give one value for all rows with --set {by}=NAME, "
                f"or {suggest(by, self.table.columns)}"
            )
            raise DataError(f"{self.table.name} has no column {by} to group by", hint=hint)
        return self.table.columns[by].labels

    def groups(self, by: str | None) -> Labels:
        """As `labels`; without a column, all rows are in one group that has no name."""
        return self.labels(by) if by else Labels(np.zeros(self.table.size, dtype=np.int64), [])

    def warnings(self) -> list[str]:
        """Everything about the data that could make a result wrong."""
        selected, times = self.rows.selected, self.table.times
        found = [*self.rows.notes, *self.binding.notes]
        found += misreadings(self._standard, self.numeric, selected)
        for fault in () if self.data.qc else self.faults:
            if (fault.rows & selected).any():
                found.append(fault.warning(selected, self._standard))
        if times is not None and np.isnan(times).any():
            rows = self._count(np.isnan(times), "without a date")
            found.append(f"{rows}. Remove any that is a total or a mean")
        return list(dict.fromkeys(found))

    def mismatches(self, step: str | None) -> list[str]:
        """Warnings for data of another step than `step`, and for what cannot have been meant."""
        found, scope = [], self.spec.scope
        if step and self.table.step not in (None, step):
            advice = ". Give --monthly to use monthly means" if step == "monthly" else ""
            found.append(
                f"the model is for {step} values, but the data is {self.table.step}{advice}"
            )
        is_ratio = set(sympy.symbols("H H0")) <= set(nodes.leaves(self.equation.left))
        if is_ratio and conversion("H", scope.unit("H"), scope.unit("H0")) != (1, 0):
            found.append("the spec takes H and H0 in different units. Give both an `input` line")
        known = (*self.columns, *self.rows.tested, *self.spec.params, *PLACE, *_LABELS)
        unused = (name for name in self.data.constants if name not in known)
        return found + [f"--set {name} has no effect: the model does not use it" for name in unused]

    def range_warnings(self) -> Iterator[str]:
        """Warnings for rows outside the spec's `valid` ranges."""
        for name, bounds in self.spec.valid.items():
            values = self.lookup(name)
            if values is not None and (rows := bounds.excludes(values)).any():
                yield self._count(
                    rows, f"on which {name} is outside the model's valid range {bounds}"
                )

    def _count(self, rows: Mask, which: str) -> str:
        first = self.table.place(int(rows.argmax()))
        return f"{counted(int(rows.sum()), 'row')} {which}, first at {first}"

    def _blanks(self, fitting: bool) -> dict[str, Mask]:
        """A fit loses the whole of an impossible row; a prediction only the values in doubt."""
        blanks: dict[str, Mask] = {}
        for fault in self.faults:
            for name in (*MEASURED, self.target, *fault.doubted) if fitting else fault.doubted:
                blanks[name] = blanks.get(name, False) | fault.rows
        return blanks
