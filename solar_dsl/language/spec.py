"""A checked spec: one formula, with everything that its names mean."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from solar_dsl.errors import Span, SpecError, listing, suggest
from solar_dsl.graphs import walk
from solar_dsl.language.checks import check_expressions, forbid_coefficients
from solar_dsl.language.latex import to_latex
from solar_dsl.language.limits import MAX_COEFFICIENTS
from solar_dsl.language.mistakes import EXAMPLE
from solar_dsl.language.modules import Module, prelude
from solar_dsl.language.printer import to_text
from solar_dsl.language.scope import Scope
from solar_dsl.language.syntax import (
    Formula,
    Name,
    Node,
    Param,
    Published,
    Range,
    Setting,
    Text,
    Valid,
)
from solar_dsl.vocabulary import GEOMETRY, PLACE, VOCABULARY

_Kind = TypeVar("_Kind")


@dataclass(frozen=True, eq=False)
class Spec:
    """A spec that has passed every check that needs no data."""

    name: str
    scope: Scope
    left: Node
    right: Node
    weight: Node | None
    target: Name | None
    params: Mapping[str, Param]
    inputs: tuple[str, ...]
    valid: Mapping[str, Range]
    published: Mapping[str, Mapping[str, float]]
    title: str
    citation: str
    notes: tuple[str, ...]
    step: str | None

    @property
    def text(self) -> str:
        return self.scope.module.source.text

    @property
    def formula(self) -> str:
        return f"{to_text(self.left)} ~ {to_text(self.right)}"

    @property
    def latex(self) -> str:
        return f"{to_latex(self.left)} = {to_latex(self.right)}"

    def cautions(self, label: str | None) -> list[str]:
        """The notes that begin with a published set's label, to be shown whenever it is used."""
        return [f"{self.name}, set {note}" for note in self.notes if note.startswith(f"{label}:")]

    def find_target(self, has_column: Callable[[str], bool]) -> str:
        """The spec's `target`, or else the first measured input of LEFT, through defaults."""
        if self.target:
            return self.target.name
        scope = self.scope

        def inputs(root: Name | None) -> list[Name]:
            roots = scope.below(root) if root else [self.left]
            return [name for name in scope.names(roots, defaults=False) if scope.is_input(name)]

        named = inputs(None)
        pending = named[::-1]
        while pending:
            use = pending.pop()
            is_top = use in named
            if has_column(use.name) or use.name not in scope.definitions:
                if is_top or use.name not in (*GEOMETRY, *PLACE):
                    return use.name
            elif use.name not in GEOMETRY:
                pending += inputs(use)[::-1]
        return named[0].name

    def measured(self, have: Sequence[str] = ()) -> list[str]:
        """What must be recorded to predict, besides the date and the latitude.

        A default is looked through unless it is among those that one would `have`.
        """
        scope = self.scope

        def below(node: Node) -> Sequence[Node]:
            is_final = (
                isinstance(node, Name) and scope.is_input(node) and node.name in (*GEOMETRY, *have)
            )
            return () if is_final else scope.below(node)

        found = walk([self.left, self.right], below)
        leaves = (
            n.name for n in found if isinstance(n, Name) and scope.is_input(n) and not below(n)
        )
        free = (self.find_target(lambda _: False), *GEOMETRY, "lat", "date", "year", "month")
        return [name for name in dict.fromkeys(leaves) if name not in free]


def check(name: str, module: Module, defaults: Module | None = None) -> Spec:
    """The spec that a module states, on top of the shipped prelude or the one given."""
    scope = Scope(module, defaults or prelude())
    formula = _formula(module)
    weight = _setting(module, "weight")
    roots = [formula.left, formula.right, *([weight] if weight else [])]
    check_expressions(roots, scope)
    forbid_coefficients(formula.left, scope, "the left side", "move it to the right side")
    if weight:
        forbid_coefficients(weight, scope, "a weight", "write the weight in terms of the data")
    params = _params(formula.right, scope)
    names = scope.names(roots, defaults=False)
    for use in names:
        if scope.is_input(use):
            _check_input(use, scope, params)
    return Spec(
        name=name,
        scope=scope,
        left=formula.left,
        right=formula.right,
        weight=weight,
        target=_target(module, formula.left, scope),
        params=params,
        inputs=tuple(dict.fromkeys(use.name for use in names if scope.is_input(use))),
        valid=_valid(module, scope, names),
        published=_published(module, params),
        title=_text(_setting(module, "title")),
        citation="; ".join(map(_text, _settings(module, "source"))),
        notes=tuple(map(_text, _settings(module, "note"))),
        step=_text(_setting(module, "step")) or None,
    )


def _statements(module: Module, kind: type[_Kind]) -> list[_Kind]:
    return [statement for statement in module.statements if isinstance(statement, kind)]


def _settings(module: Module, keyword: str) -> list[Node]:
    return [s.value for s in _statements(module, Setting) if s.keyword == keyword]


def _setting(module: Module, keyword: str) -> Node | None:
    values = _settings(module, keyword)
    if len(values) > 1:
        message = f"{keyword} is already given on line {values[0].span.line}"
        raise SpecError(message, values[1].span, hint="keep one of the two")
    return values[0] if values else None


def _text(node: Node | None) -> str:
    return node.value if isinstance(node, Text) else ""


def _formula(module: Module) -> Formula:
    formulas = _statements(module, Formula)
    if not formulas:
        hint = f"write one with ~ between its sides, as in {EXAMPLE}"
        raise SpecError("there is no model here", Span(module.source, 0, 1), hint=hint)
    if len(formulas) > 1:
        message = f"there is already a model on line {formulas[0].left.span.line}"
        raise SpecError(message, formulas[1].left.span, hint="give each model a file of its own")
    return formulas[0]


def _params(right: Node, scope: Scope) -> dict[str, Param]:
    params: dict[str, Param] = {}
    for use in filter(scope.is_coefficient, scope.names([right])):
        params.setdefault(use.name, scope.params.get(use.name, Param(use)))
        if len(params) > MAX_COEFFICIENTS:
            message = f"a model may have at most {MAX_COEFFICIENTS} coefficients"
            raise SpecError(message, use.span, hint="fix some of them with definitions")
    for param in _statements(scope.module, Param):
        if param.name.name not in params:
            message = f"the coefficient {param.name.name} does not appear in the model"
            raise SpecError(message, param.name.span, hint="check its spelling, or remove it")
    return params


def _check_input(use: Name, scope: Scope, params: Mapping[str, Param]) -> None:
    if use.name in params:
        message = f"{use.name} is a column here and a coefficient elsewhere"
        raise SpecError(message, use.span, hint="rename the coefficient")
    forbid_coefficients(use, scope, f"the default of {use.name}", "use a plain definition")


def _target(module: Module, left: Node, scope: Scope) -> Name | None:
    inputs = [use.name for use in scope.names([left]) if scope.is_input(use)]
    if not inputs:
        hint = f"put the measured quantity there, as in {EXAMPLE}"
        raise SpecError("the left side names no input", left.span, hint=hint)
    target = _setting(module, "target")
    if not isinstance(target, Name):
        return None
    if target.name not in inputs:
        message = f"the target {target.name} is not an input on the left side"
        raise SpecError(message, target.span, hint=suggest(target.name, dict.fromkeys(inputs)))
    return target


def _valid(module: Module, scope: Scope, names: list[Name]) -> dict[str, Range]:
    inputs = [use.name for use in names if scope.is_input(use)]
    known = dict.fromkeys([*inputs, *VOCABULARY, *scope.definitions, *scope.inputs])
    ranges = {}
    for valid in _statements(module, Valid):
        name = valid.name.name
        forbid_coefficients(
            valid.name, scope, "valid", f"bound it with param {name} in [low, high]"
        )
        if name not in known:
            message = f"{name} is not a quantity of this model"
            raise SpecError(message, valid.name.span, hint=suggest(name, known))
        if name in ranges:
            raise SpecError(
                f"{name} already has a range", valid.name.span, hint="keep one of the two"
            )
        ranges[name] = valid.bounds
    return ranges


def _published(module: Module, params: Mapping[str, Param]) -> dict[str, dict[str, float]]:
    sets: dict[str, dict[str, float]] = {}
    for line in _statements(module, Published):
        label = line.label
        if label.value in sets:
            message = f"there is already a set called {label.value}"
            raise SpecError(message, label.span, hint="give each set its own label")
        values: dict[str, float] = {}
        for name, value in line.values:
            if name.name not in params:
                message = f"{name.name} is not a coefficient of the model"
                raise SpecError(message, name.span, hint=suggest(name.name, params))
            if name.name in values:
                raise SpecError(
                    f"{name.name} is given twice", name.span, hint="keep one of the two"
                )
            values[name.name] = value
        missing = [name for name in params if name not in values]
        if missing:
            message = f"this set gives no value for {listing(missing)}"
            raise SpecError(
                message, label.span, hint="give 0 for a term that the source leaves out"
            )
        sets[label.value] = {name: values[name] for name in params}
    return sets
