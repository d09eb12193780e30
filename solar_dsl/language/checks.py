"""Checks on the resolved graph that the grammar cannot make: calls, tests, text, angles, dates."""

import re
from collections.abc import Sequence

from solar_dsl.errors import SpecError
from solar_dsl.graphs import fold, walk
from solar_dsl.language.functions import FUNCTIONS, is_series
from solar_dsl.language.graph import (
    Coefficient,
    Conversion,
    Graph,
    Variable,
    below,
    coefficients,
    is_input,
    variables,
)
from solar_dsl.language.limits import check_size, constant
from solar_dsl.language.printer import to_text
from solar_dsl.language.syntax import (
    COMPARISONS,
    LOGIC,
    Call,
    Chain,
    Node,
    Number,
    Text,
    compared_text,
    operands,
)
from solar_dsl.phrases import closest, listing
from solar_dsl.units import is_degrees

_LONGEST_SERIES_STEP = 36_600
_OTHER_NAMES = {"if": "where", "ifelse": "where", "power": "^", "pow": "^"}
_BARE_DATE = re.compile(
    r"(?<![\d.])(?:[12]\d{3}([-/])(?:\d\d?\1\d\d?|[01]\d)"
    r"|\d\d?([-/])\d\d?\2[12]\d{3}|\d\d([-/])\d\d\3\d\d)(?![\d.])"
)
_YEARS, _LAST_DAY_NUMBER = (1800, 2200), 40_000
"""As days since 1970 these are no likely dates, so they are years or dates run together."""


def check_expressions(roots: Sequence[Node], graph: Graph) -> None:
    """Check some resolved expressions and every definition of the spec, used or not."""
    defined = (graph.variable(name) for name in graph.defined)
    own = {v.name: v.value for v in defined if v.value and not v.is_from_prelude}
    check_size([*roots, *own.values()], own)
    nodes = walk([*roots, *own.values()], operands)
    for node in nodes:
        if type(node) is Call and node.function not in ("-", "not"):
            _check_call(node)
        _check_tests(node)
    _check_text(nodes, {text for use in _indexes(nodes) for text in text_levels(use)})
    _check_text_definitions(roots)
    _check_angles(roots)
    if not graph.module.is_format_1:
        _check_dates(roots)


def is_test(node: Node) -> bool:
    """Whether an expression is true or false."""
    while isinstance(node, Variable | Conversion) and below(node):
        (node,) = below(node)
    if isinstance(node, Chain):
        return node.operators[0] in COMPARISONS | LOGIC
    return isinstance(node, Call) and node.function == "not"


def text_levels(index: Node) -> list[Text]:
    """The texts that a definition chooses among with `where`. None, if it can give a number."""

    def outcomes(node: Node) -> Sequence[Node]:
        if isinstance(node, Call):
            return node.args[1:] if node.function == "where" else ()
        return below(node) if isinstance(node, Variable) and not node.is_input else ()

    ends = [node for node in walk([index], outcomes) if not outcomes(node)]
    texts = [node for node in ends if isinstance(node, Text)]
    return texts if len(texts) == len(ends) else []


def require_test(node: Node) -> None:
    """Refuse an expression that is not true or false."""
    if not is_test(node):
        raise SpecError("a test is needed here", node.span, hint="compare two values, as in n > 0")


def forbid_coefficients(root: Node, place: str, hint: str) -> None:
    """Refuse a coefficient in an expression that must depend on the data alone."""
    for use in coefficients(root):
        declare = f"if {use.name} is a data column, declare it: input {use.name}"
        message = f"{use.name} is a coefficient, and {place} cannot hold one"
        raise SpecError(message, use.span, hint=f"{hint}; {declare}")


def _check_call(call: Call) -> None:
    function = FUNCTIONS.get(call.function)
    if function is None:
        raise SpecError(f"{call.function} is not a function", call.span, hint=_call_hint(call))
    if not function.fewest <= len(call.args) <= (function.most or len(call.args)):
        message = f"{call.function} has the wrong number of arguments"
        raise SpecError(message, call.span, hint=f"write {function.usage}")
    if is_series(call.function) or call.function == "coalesce":
        forbid_coefficients(call, call.function, "move it outside the brackets")
    if is_series(call.function):
        for count in call.args[1:]:
            if constant(count) % 1 or not 1 <= constant(count) <= _LONGEST_SERIES_STEP:
                message = f"a whole number from 1 to {_LONGEST_SERIES_STEP:,} is needed here"
                raise SpecError(message, count.span, hint=f"write {function.usage}")
    if call.function == "window_mean" and not (days := int(constant(call.args[1]))) % 2:
        message = "a window is centred on its day, so it needs an odd number of days"
        raise SpecError(message, call.args[1].span, hint=f"write {days - 1} or {days + 1}")


def _call_hint(call: Call) -> str:
    product = f"to multiply, write {call.function}*({', '.join(map(to_text, call.args))})"
    match = _OTHER_NAMES.get(call.function.lower()) or closest(call.function, FUNCTIONS)
    if len(call.args) != 1:
        return f"did you mean {match}?" if match else f"there are {listing(FUNCTIONS, most=40)}"
    return f"did you mean {match}? Or, {product}" if match else product


def _check_tests(node: Node) -> None:
    if isinstance(node, Call) and node.function in ("where", "not"):
        require_test(node.args[0])
    elif isinstance(node, Chain) and node.operators[0] in LOGIC:
        for operand in node.args:
            require_test(operand)


def _indexes(nodes: list[Node]) -> list[Node]:
    return [node.index for node in nodes if isinstance(node, Coefficient) and node.index]


def _check_text(nodes: list[Node], levels: set[Text]) -> None:
    pairs = filter(None, map(compared_text, nodes))
    allowed = {text for name, text in pairs if is_input(name)} | levels
    for node in nodes:
        if isinstance(node, Text) and node not in allowed:
            hint = "compare a column with it, as in site == 'Awka'; a column's name takes backticks"
            raise SpecError("text cannot stand here", node.span, hint=hint)


def _check_text_definitions(roots: Sequence[Node]) -> None:
    """Refuse a definition of texts anywhere but in the brackets of a coefficient."""

    def as_numbers(node: Node) -> Sequence[Node]:
        if isinstance(node, Coefficient) and node.index and text_levels(node.index):
            index: Node = node.index
            calls = (n for n in walk([index], below) if isinstance(n, Call))
            return [call.args[0] for call in calls if call.function == "where"]
        return below(node)

    for node in walk(roots, as_numbers):
        if isinstance(node, Variable) and text_levels(node):
            hint = f"use it as an index, as in a[{node.name}]"
            raise SpecError(f"{node.name} is text, and a number is needed", node.span, hint=hint)


def _check_angles(roots: Sequence[Node]) -> None:
    shipped = [use.value for use in variables(*roots) if use.value and use.is_from_prelude]
    in_prelude = set(walk(shipped, operands))
    # A spec may give `decl` a meaning of its own, unless the prelude's geometry relies on it.
    relied_on = {node.name for node in in_prelude if isinstance(node, Variable)}

    def in_degrees(node: Node, parts: list[bool]) -> bool:
        if isinstance(node, Conversion):
            return is_degrees(node.target)
        if isinstance(node, Variable):
            is_standard = node.is_input or node.name in relied_on
            return is_degrees(node.unit) if is_standard and node.unit is not None else any(parts)
        if isinstance(node, Chain):
            return node.operators[0] in "+-" and any(parts)
        if not isinstance(node, Call):
            return False
        if node.function in ("sin", "cos", "tan") and parts[0] and node not in in_prelude:
            angle = to_text(node.args[0])
            message = f"{node.function} takes radians, but {angle} is in degrees"
            raise SpecError(message, node.span, hint=f"write {node.function}d({angle})")
        if node.function in ("-", "abs", "min", "max", "clip", "where"):
            return any(parts)
        return node.function in FUNCTIONS and FUNCTIONS[node.function].degrees == "out"

    results: dict[Node, bool] = {}
    for root in roots:
        fold(root, below, in_degrees, results)


def _check_dates(roots: Sequence[Node]) -> None:
    """Refuse a date without quotes beside `date`, where 2022-01-01 would be a subtraction."""
    nodes = walk(roots, below)
    dated: set[Node] = set()
    for node in nodes:
        is_date = isinstance(node, Variable) and node.name == "date" and node.is_input
        is_comparison = isinstance(node, Chain) and node.operators[0] in COMPARISONS | LOGIC
        if is_date or not dated.isdisjoint(below(node)):
            if (
                isinstance(node, Chain)
                and not compared_text(node)
                and node.operators[0] not in LOGIC
            ):
                _refuse_bare_date(node, is_comparison)
            dated |= set() if is_comparison else {node}


def _refuse_bare_date(node: Node, is_comparison: bool) -> None:
    hint = 'write a date in quotes and with its year first, as in date >= "2022-01-01"'
    hint += ". Inside a command's double quotes, write date >= '2022-01-01'"
    for part in walk([node], below):
        if isinstance(part, Chain) and (found := _BARE_DATE.search(_digits_and_signs(part))):
            message = f"{found[0]} is arithmetic here, not a date"
            raise SpecError(message, part.span, hint=hint)
    sides = [_definition(side) for side in operands(node)] if is_comparison else []
    for side in sides if any(isinstance(s, Variable) and s.name == "date" for s in sides) else ():
        if isinstance(side, Number) and (
            _YEARS[0] <= side.value <= _YEARS[1] or side.value > _LAST_DAY_NUMBER
        ):
            message = f"{side.span.text} is a number here, not a date"
            raise SpecError(
                message, side.span, hint=f"{hint}, or test the year, as in year >= 2022"
            )


def _digits_and_signs(chain: Chain) -> str:
    """A chain as it was typed, without spaces, and with ? for all that is not a number."""
    words = (arg.span.text.strip("()") if isinstance(arg, Number) else "?" for arg in chain.args)
    return "".join(sign + word for sign, word in zip(("", *chain.operators), words, strict=True))


def _definition(node: Node) -> Node:
    while isinstance(node, Variable) and node.value and not node.is_input:
        node = node.value
    return node
