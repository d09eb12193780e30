"""Builds sympy expressions from syntax trees, node by node. No text is ever evaluated."""

import math
from collections.abc import Callable, Sequence

import sympy
from sympy import Expr

from solar_dsl.compiler import nodes
from solar_dsl.compiler.nodes import add, apply, multiply, negate, number, operation, power
from solar_dsl.graphs import fold
from solar_dsl.language.checks import compared_text
from solar_dsl.language.functions import FUNCTIONS, is_series
from solar_dsl.language.limits import MAX_POWER, constant
from solar_dsl.language.modules import Module
from solar_dsl.language.scope import Scope
from solar_dsl.language.syntax import Call, Chain, Name, Node, Number, is_pi, operands
from solar_dsl.units import conversion

_Placed = tuple[Node, Module]
_RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "==": sympy.Eq}
_RELATIONS["!="] = sympy.Ne
_LOGIC = {"and": sympy.And, "or": sympy.Or, "not": sympy.Not}


class Translator:
    """Writes out definitions, and those defaults for which `is_given` is false.

    Symbols stand for values in the spec's own units; other modules see them converted.
    """

    def __init__(self, scope: Scope, is_given: Callable[[str], bool]) -> None:
        self._scope = scope
        self._is_given = is_given
        self._done: dict[_Placed, Expr] = {}

    def __call__(self, node: Node) -> Expr:
        return fold((node, self._scope.module), self._below, self._build, self._done)

    def origin(self, expr: Expr) -> Node | None:
        """The syntax that an expression was first built from."""
        return next((node for (node, _), built in self._done.items() if built == expr), None)

    def _below(self, placed: _Placed) -> Sequence[_Placed]:
        node, module = placed
        if isinstance(node, Name) and node.name in self._scope.definitions:
            definition = self._scope.definitions[node.name]
            if not (definition.is_default and self._is_given(node.name)):
                return [(definition.value, definition.module)]
        return () if compared_text(node) else [(operand, module) for operand in operands(node)]

    def _build(self, placed: _Placed, args: list[Expr]) -> Expr:
        node, module = placed
        if isinstance(node, Number):
            return number(node.value)
        if isinstance(node, Name):
            return sympy.pi if is_pi(node) else self._name(node.name, module, args)
        if isinstance(node, Call):
            return _call(node, args)
        assert isinstance(node, Chain)
        pair = compared_text(node)
        if pair:
            parts = (pair[0].name, node.operators[0], pair[1].value)
            return operation(nodes.TEXT_TEST, *map(sympy.Symbol, parts))
        return _chain(node.operators, args)

    def _name(self, name: str, module: Module, definition: list[Expr]) -> Expr:
        expr = definition[0] if definition else sympy.Symbol(name)
        home = self._scope.definitions[name].module if definition else self._scope.module
        scale, offset = conversion(
            name, self._scope.unit(name, home), self._scope.unit(name, module)
        )
        expr = multiply(number(scale), expr) if scale != 1 else expr
        return add(expr, number(offset)) if offset else expr


def _chain(operators: tuple[str, ...], args: list[Expr]) -> Expr:
    signed = list(zip(("", *operators), args, strict=True))
    if operators[0] in "+-":
        return add(*(negate(arg) if symbol == "-" else arg for symbol, arg in signed))
    if operators[0] in "*/":
        return multiply(*(power(arg, -1) if symbol == "/" else arg for symbol, arg in signed))
    return power(*args) if operators[0] == "^" else operation(operators[0], *args)


def _call(call: Call, args: list[Expr]) -> Expr:
    radian = multiply(sympy.pi, sympy.Rational(1, 180))
    match call.function:
        case "-":
            return negate(args[0])
        case "sqrt":
            return power(args[0], sympy.S.Half)
        case "log10":
            return multiply(apply("log", args[0]), number(1 / math.log(10)))
        case "clip":
            return operation("min", operation("max", args[0], args[1]), args[2])
        case name if is_series(name):
            return operation(name, args[0], number(constant(call.args[1]) if args[1:] else 1.0))
    function = FUNCTIONS.get(call.function)
    if function is None or function.kernel is None:
        return operation(call.function, *args)
    value = apply(
        function.kernel, multiply(args[0], radian) if function.degrees == "in" else args[0]
    )
    return multiply(value, power(radian, -1)) if function.degrees == "out" else value


def idiomatic(root: Expr) -> Expr:
    """The expression as sympy would have built it, with Piecewise, Min and the like."""

    def as_value(expr: Expr) -> Expr:
        return expr if isinstance(expr, Expr) else sympy.Piecewise((1, expr), (0, True))

    def rebuild(expr: Expr, args: list[Expr]) -> Expr:
        name = nodes.kind(expr)
        if not args:
            return sympy.Ne(expr, 0) if name == nodes.TEXT_TEST else expr
        if name in _LOGIC:
            return _LOGIC[name](*args)
        if name == "where":
            return sympy.Piecewise((as_value(args[1]), args[0]), (as_value(args[2]), True))
        args = list(map(as_value, args))
        if expr.is_Pow and args[1].is_Rational and abs(args[1]) > MAX_POWER:
            return power(*args)
        own = {"min": sympy.Min, "max": sympy.Max, "abs": sympy.Abs, **_RELATIONS}
        return own.get(name, expr.func)(*args)

    return as_value(fold(root, nodes.arguments, rebuild))
