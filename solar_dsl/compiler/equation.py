"""A spec lowered to sympy, once it is known which columns the data has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy
from sympy import Expr

from solar_dsl.compiler import nodes, sources
from solar_dsl.compiler.algebra import invert
from solar_dsl.compiler.layout import Layout
from solar_dsl.compiler.lowering import Lowering
from solar_dsl.compiler.sources import Index, Series, Source
from solar_dsl.errors import SolarError, SpecError
from solar_dsl.graphs import walk
from solar_dsl.language.functions import FUNCTIONS, is_series
from solar_dsl.language.graph import Variable, below, down_to_inputs, is_input, variables
from solar_dsl.language.spec import Spec
from solar_dsl.language.syntax import Call, Node, compared_text
from solar_dsl.units import conversion
from solar_dsl.vocabulary import GEOMETRY, MEASURED, standard_unit

LEFT_VALUE = nodes.placeholder("left")


@dataclass(frozen=True, eq=False)
class Equation:
    """The expressions of a model. Their leaves are coefficients, inputs and series."""

    spec: Spec
    lowering: Lowering
    layout: Layout
    """It has no levels, as those come from the rows."""
    target: str
    unit: str
    """That of the target, in results."""
    left: Expr
    right: Expr
    weight: Expr
    estimate: Expr
    """The target, from the coefficients and the other inputs."""
    inverse: Expr
    """The target, from `LEFT_VALUE` and the other inputs."""

    @cached_property
    def coefficients(self) -> tuple[Expr, ...]:
        return tuple(map(sympy.Symbol, self.spec.params))

    def sources(self, *roots: Expr) -> dict[Expr, Source]:
        """The source of each leaf under the roots that is not a coefficient."""
        fitted = set(self.coefficients)
        return {k: self.lowering.source(k) for k in nodes.leaves(*roots) if k not in fitted}

    @cached_property
    def indexes(self) -> dict[str, Index]:
        """The indexes of the coefficients, each under its own name."""
        return {index.name: self.lowering.index(index) for index in self.spec.indexes.values()}

    @cached_property
    def series(self) -> list[Series]:
        """Every use of a series function, in either side, in an index or in the weight."""
        used = self.sources(self.left, self.right, self.weight).values()
        found = sources.parts(*used, *(index.source for index in self.indexes.values()))
        return [source for source in found if isinstance(source, Series)]

    @property
    def step_counter(self) -> str | None:
        """A function in the model that counts days or months, such as `lag`, if there is one."""
        return next((s.function for s in self.series if FUNCTIONS[s.function].counts_steps), None)

    @cached_property
    def target_leak(self) -> str | None:
        """What lets the model see measured values of its target, which a test of it must hide."""
        graph, target = self.spec.graph, self.target
        # A column of KT tells H as surely as KT computed from H does, and the other way round.
        behind = {name: _measurements(graph.variable(name), target) for name in graph.defined}
        own = behind.get(target, {target})

        def tells_target(names: list[str], *, in_part: bool) -> bool:
            found = [behind.get(name, {name}) for name in names]
            if in_part:
                return target in names or own <= set().union(*found)
            return len(own) == 1 and own in found

        for series in self.series:
            if tells_target(sources.columns(series), in_part=True):
                return series.function
        for name, index in self.indexes.items():
            if tells_target(sources.columns(index.source), in_part=True):
                return name
        read = sources.columns(*self.sources(self.right).values())
        return next((name for name in read if tells_target([name], in_part=False)), None)


def lower(
    spec: Spec, units: Mapping[str, str | None], target: str | None = None, *, on_rows: bool = True
) -> Equation:
    """The equation for data that has these columns, each in its unit.

    For rows of a table, the geometry stays a symbol, so that it is computed once and is averaged
    as the data is. For a call of the model it is written out.
    """
    return _lower(spec, tuple(units.items()), target or spec.find_target(units), on_rows)


def lower_alone(spec: Spec) -> Equation:
    """The equation in which every input is a symbol. Making it checks all that needs no data."""
    for declared in spec.graph.declared:
        try:
            conversion(declared.name, standard_unit(declared.name), spec.graph.unit(declared.name))
        except SolarError as error:
            raise SpecError(error.message, declared.span, hint=error.hint) from None
    return lower(spec, {use.name: use.unit for use in variables(*spec.roots)}, spec.find_target())


@lru_cache(maxsize=512)
def _lower(
    spec: Spec, columns: tuple[tuple[str, str | None], ...], target: str, on_rows: bool
) -> Equation:
    units, symbol = dict(columns), sympy.Symbol(target)
    kept = (target, *GEOMETRY) if on_rows else (target,)
    lowering = Lowering(
        spec.graph, units, kept=kept, opened=_holders(spec.left, target), on_rows=on_rows
    )
    left, right = lowering.expression(spec.left), lowering.expression(spec.right)
    for use in (node for node in walk([spec.right], _on_own_row) if is_input(node)):
        if symbol in nodes.leaves(lowering.expression(use)):
            message = f"the target {target} is on the right side too, so it cannot be predicted"
            raise SpecError(message, use.span, hint="keep it on the left side only")
    estimate, inverse = (invert(left, symbol, value) for value in (right, LEFT_VALUE))
    if estimate is None or inverse is None:
        raise SpecError(
            f"{target} cannot be worked out from this left side",
            spec.left.span,
            hint=f"name {target} once there, under arithmetic, powers, exp or ln; "
            "or choose another `target`",
        )
    return Equation(
        spec=spec,
        lowering=lowering,
        layout=Layout.of(spec),
        target=target,
        unit=spec.graph.unit(target) or units.get(target) or "",
        left=left,
        right=right,
        weight=lowering.expression(spec.weight) if spec.weight else sympy.S.One,
        estimate=estimate,
        inverse=inverse,
    )


def _on_own_row(node: Node) -> Sequence[Node]:
    """What a node is made of, short of the defaults of inputs and of other rows."""
    looks_away = isinstance(node, Call) and is_series(node.function)
    return () if looks_away or compared_text(node) else down_to_inputs(node)


def _holders(left: Node, target: str) -> set[str]:
    """The names on LEFT that hold the target. To get H back from KT, KT must be written out."""
    holding: set[Node] = set()
    for node in walk([left], below):
        is_target = isinstance(node, Variable) and node.name == target
        if is_target or not holding.isdisjoint(below(node)):
            holding.add(node)
    return {node.name for node in holding if isinstance(node, Variable)} - {target}


def _measurements(variable: Variable, target: str) -> set[str]:
    """The measurements that a quantity's definition comes down to."""
    leaves = {use.name for use in variables(variable) if use.value is None}
    return leaves & {*MEASURED, target} or {variable.name}
