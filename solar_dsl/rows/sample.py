"""A spec bound to data: its equation, and the values that the equation needs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.compiler import nodes, sources
from solar_dsl.compiler.equation import Equation, lower
from solar_dsl.compiler.layout import Layout
from solar_dsl.compiler.objective import Objective, objective
from solar_dsl.compiler.program import Values, compiled
from solar_dsl.compiler.sources import FromColumn, Index, Source
from solar_dsl.data.table import Labels, Table
from solar_dsl.errors import DataError
from solar_dsl.language.habits import lacks_coefficients, with_notations
from solar_dsl.language.indexes import split_name
from solar_dsl.language.printer import to_text
from solar_dsl.language.spec import Spec
from solar_dsl.messages import Message, Option, Phrase, distinct
from solar_dsl.pieces import Picked
from solar_dsl.rows.cautions import notations, short_site_means
from solar_dsl.rows.data import Data
from solar_dsl.rows.levels import find_slots, index_labels, on_rows
from solar_dsl.rows.missing import missing_input, require_radiation
from solar_dsl.rows.selection import Selection, about_rows
from solar_dsl.units import conversion
from solar_dsl.vocabulary import PLACE

_LABELS = ("site", "date", "year", "month", "doy")
_RATIO = frozenset(sympy.symbols("H H0"))


@dataclass(eq=False)
class Sample:
    """What a fit needs of the data or, with `fitting` false, what a prediction needs.

    Making one raises the error for whatever the data lacks.
    """

    spec: Spec
    data: Data
    by: str | None = None
    fitting: bool = True
    wanted: str | None = None
    """The target, if it is not left to the spec and the data."""
    defaults: Mapping[str, float] | None = None
    indexed: tuple[str, ...] | None = None
    """The coefficients whose index is needed, if some have one value for all their levels."""

    def __post_init__(self) -> None:
        columns = {*self.rows.record.units, *filter(None, [self.wanted])}
        self.spec = with_notations(self.spec, columns, needs_target=self.fitting)
        if lacking := self.rows.record.lacking(*self._all_sources):
            table = self.rows.record.table
            raise missing_input(lacking, table, self.spec.roots, self.equation.lowering)
        if self.fitting and self.rows.choice.is_station and "H" in self.columns:
            require_radiation(self.rows.record.table)
        if self.fitting and self.by in self.indexes:
            raise DataError(
                (f"the index {self.by} has one level in each group of ", Option("by", self.by)),
                hint=("leave out either the index or ", Option("by")),
            )
        _ = self.values, self.rows.groups, self.labels

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def rows(self) -> Selection:
        instants = self.spec.step == "instant" or "zenith" in self.spec.inputs
        return self.data.select(self.by, instants=instants, defaults=self.defaults)

    @property
    def table(self) -> Table:
        return self.rows.table

    @cached_property
    def equation(self) -> Equation:
        return lower(self.spec, self.rows.record.units, self.wanted)

    @property
    def target(self) -> str:
        return self.equation.target

    @cached_property
    def sources(self) -> dict[Expr, Source]:
        eq = self.equation
        return eq.sources(*((eq.left, eq.right, eq.weight) if self.fitting else (eq.estimate,)))

    @property
    def columns(self) -> list[str]:
        """The columns of the data that the equation comes down to."""
        return sources.columns(*self._all_sources)

    @property
    def _all_sources(self) -> list[Source]:
        return [*self.sources.values(), *(index.source for index in self.indexes.values())]

    @property
    def numbers(self) -> list[Source]:
        """All the sources that are read as numbers, as a column of labels is not."""
        of_indexes = (index.source for index in self.indexes.values())
        return [*self.sources.values(), *(s for s in of_indexes if not isinstance(s, FromColumn))]

    @cached_property
    def indexes(self) -> dict[str, Index]:
        coefficients = self.spec.indexes if self.indexed is None else self.indexed
        names = (self.spec.indexes[name].name for name in coefficients)
        return {name: self.equation.indexes[name] for name in names}

    @cached_property
    def labels(self) -> dict[str, Labels]:
        """The level of each index on each row."""
        return {name: index_labels(i, self.rows) for name, i in self.indexes.items()}

    @cached_property
    def levels(self) -> dict[str, Labels]:
        """As `labels`, but only those of the usable rows. Each has its values in a fit."""
        return {name: on_rows(name, labels, self.usable) for name, labels in self.labels.items()}

    @cached_property
    def layout(self) -> Layout:
        """That of a fit to these rows."""
        if not self.spec.indexes:
            return self.equation.layout
        layout = replace(self.equation.layout, pooled=self.spec.pooled)
        for name, index in self.spec.indexes.items():
            layout = layout.extended(name, self.levels[index.name].names)
        return layout

    @cached_property
    def values(self) -> dict[Expr, Floats]:
        """The value of each leaf on each row, in the spec's units."""
        found = self.rows.values(list(self.sources.values()), whole_rows=self.fitting)
        return dict(zip(self.sources, found, strict=True))

    @property
    def measured(self) -> Floats:
        return self.values[sympy.Symbol(self.target)]

    @cached_property
    def objective(self) -> Objective:
        eq = self.equation
        return objective(eq.left, eq.right, eq.weight, eq.layout.names)

    @cached_property
    def usable(self) -> Mask:
        """The rows that a fit can use."""
        if self.spec.weight and (is_negative := self.evaluate(self.equation.weight) < 0).any():
            raise DataError(
                f"the weight {to_text(self.spec.weight)} is negative",
                hint="a weight must be 0 or more",
                place=self.table.place(int(is_negative.argmax())),
            )
        usable = self.objective.usable(self.values, self.table.size)
        for labels in filter(None, [self.rows.groups, *self.labels.values()]):
            usable = usable & (labels.codes >= 0)
        return usable

    def evaluate(self, expr: Expr) -> Floats:
        """An expression without coefficients, on each row."""
        if expr.is_Number or expr in self.values:
            return np.broadcast_to(
                self.values[expr] if expr in self.values else float(expr), self.table.size
            )
        return compiled(expr)(self.values, self.table.size)[0]

    def estimate(self, layout: Layout, theta: Floats, codes: Ints | None = None) -> Floats:
        """The target on each row; NaN where it is undefined or something is missing."""
        values = self.with_coefficients(layout, theta, codes)
        return compiled(self.equation.estimate, is_strict=True)(values, self.table.size)[0]

    def with_coefficients(self, layout: Layout, theta: Floats, codes: Ints | None) -> Values:
        """The values of all leaves, with the row of `theta` that each code picks; NaN for -1."""
        padded = np.pad(theta, (0, 1), constant_values=np.nan)
        slots = self.slots(layout, theta, codes).values()
        groups = 0 if codes is None else codes
        found = [padded[groups, s] if np.ndim(s) else Picked(padded[:, s], groups) for s in slots]
        return {**self.values, **dict(zip(self.equation.coefficients, found, strict=True))}

    def slots(self, layout: Layout, theta: Floats, codes: Ints | None) -> dict[str, Ints | int]:
        """For each coefficient, the column of `theta` that the rows take, or -1 for none."""
        return find_slots(layout, self.labels, theta, 0 if codes is None else codes)

    def lookup(self, name: str) -> Floats | None:
        """Any quantity on the sample's rows, in the spec's units, if the data can give it."""
        if sympy.Symbol(name) in self.values:
            return self.values[sympy.Symbol(name)]
        return self.rows.find(self.equation.lowering.quantity(name))

    def warnings(self, step: str | None) -> list[Message]:
        """Everything that could make a result wrong, for a model whose time step is `step`."""
        found = [*self.rows.warnings(self.numbers), *self.mismatches(step)]
        known = (*self.columns, *self.rows.tested, *self.spec.params, *PLACE, *_LABELS, self.by)
        return distinct(found) + [
            Message((Option("constants"), f" {name} has no effect: the model does not use it"))
            for name in self.data.constants
            if split_name(name, self.spec.params)[0] not in known
        ]

    def mismatches(self, step: str | None) -> Iterator[Message]:
        """Warnings for data of another step than `step`, and for what cannot have been meant."""
        rows, counter, unit = self.table.step, self.equation.step_counter, self.spec.graph.unit
        if step and rows not in (None, step):
            remedy: Phrase = ("give ", Option("monthly", True), " to use monthly means")
            cause = f"the model is for {step} values, but the data is {rows}"
            yield Message(cause, remedy if step == "monthly" else "")
        elif self.spec.step == "monthly" and counter and self.rows.record.table.step == "daily":
            cause = f"the model is for monthly values, but here {counter} counts days"
            yield Message(cause, "give a table of monthly means to have it count months")
        is_ratio = _RATIO.issubset(nodes.leaves(self.equation.left))
        if is_ratio and conversion("H", unit("H"), unit("H0")) != (1, 0):
            yield Message("the spec takes H and H0 in different units", "give both an `input` line")
        yield from notations(self.spec, self.columns, self.rows)
        if self.fitting:
            yield from lacks_coefficients(self.spec)
        else:
            yield from short_site_means(self.equation.series, self.rows)

    def range_warnings(self) -> Iterator[Message]:
        """Warnings for rows outside the spec's `valid` ranges."""
        for name, bounds in self.spec.valid.items():
            values = self.lookup(name)
            if values is not None and (rows := bounds.excludes(values)).any():
                which = f"on which {name} is outside the model's valid range {bounds}"
                yield about_rows(self.table, rows, which)
