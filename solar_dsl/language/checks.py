"""Checks on expressions that the grammar cannot make: calls, tests, text, angles and size."""

from collections.abc import Sequence

from solar_dsl.errors import SpecError, closest, listing
from solar_dsl.graphs import fold, walk
from solar_dsl.language.functions import FUNCTIONS, is_series
from solar_dsl.language.limits import check_size, constant
from solar_dsl.language.printer import to_text
from solar_dsl.language.scope import Scope
from solar_dsl.language.syntax import COMPARISONS, LOGIC, Call, Chain, Name, Node, Text, operands
from solar_dsl.units import is_degrees

_LONGEST_SERIES_STEP = 36_600
_OTHER_NAMES = {"if": "where", "ifelse": "where", "power": "^", "pow": "^"}


def check_expressions(roots: Sequence[Node], scope: Scope) -> None:
    """Check some expressions and every definition of the spec, used or not."""
    own = {n: d.value for n, d in scope.definitions.items() if d.module is not scope.prelude}
    check_size([*roots, *own.values()], own)
    nodes = walk([*roots, *own.values()], operands)
    for node in nodes:
        if isinstance(node, Call) and node.function not in ("-", "not"):
            _check_call(node, scope)
        _check_tests(node, scope)
    _check_text(nodes, scope)
    _check_angles(roots, scope)


def compared_text(node: Node) -> tuple[Name, Text] | None:
    """The column and the text of a comparison such as `site == "Awka"`."""
    if isinstance(node, Chain) and node.operators[0] in COMPARISONS:
        name, text = node.args
        if isinstance(name, Name) and isinstance(text, Text):
            return name, text
    return None


def require_test(node: Node, scope: Scope) -> None:
    """Refuse an expression that is not true or false."""
    meaning = node
    while isinstance(meaning, Name) and scope.below(meaning):
        (meaning,) = scope.below(meaning)
    if isinstance(meaning, Chain) and meaning.operators[0] in COMPARISONS | LOGIC:
        return
    if not (isinstance(meaning, Call) and meaning.function == "not"):
        raise SpecError("a test is needed here", node.span, hint="compare two values, as in n > 0")


def forbid_coefficients(root: Node, scope: Scope, place: str, hint: str) -> None:
    """Refuse a coefficient in an expression that must depend on the data alone."""
    for name in scope.names([root]):
        if scope.is_coefficient(name):
            declare = f"if {name.name} is a data column, declare it: input {name.name}"
            message = f"{name.name} is a coefficient, and {place} cannot hold one"
            raise SpecError(message, name.span, hint=f"{hint}; {declare}")


def _check_call(call: Call, scope: Scope) -> None:
    function = FUNCTIONS.get(call.function)
    if function is None:
        raise SpecError(f"{call.function} is not a function", call.span, hint=_call_hint(call))
    if not function.fewest <= len(call.args) <= (function.most or len(call.args)):
        message = f"{call.function} has the wrong number of arguments"
        raise SpecError(message, call.span, hint=f"write {function.usage}")
    if is_series(call.function):
        forbid_coefficients(call, scope, call.function, "move it outside the brackets")
        for count in call.args[1:]:
            if constant(count) % 1 or not 1 <= constant(count) <= _LONGEST_SERIES_STEP:
                message = f"a whole number from 1 to {_LONGEST_SERIES_STEP:,} is needed here"
                raise SpecError(message, count.span, hint=f"write {function.usage}")


def _call_hint(call: Call) -> str:
    product = f"to multiply, write {call.function}*({', '.join(map(to_text, call.args))})"
    match = _OTHER_NAMES.get(call.function.lower()) or closest(call.function, FUNCTIONS)
    if len(call.args) != 1:
        return f"did you mean {match}?" if match else f"there are {listing(FUNCTIONS, most=40)}"
    return f"did you mean {match}? Or, {product}" if match else product


def _check_tests(node: Node, scope: Scope) -> None:
    if isinstance(node, Call) and node.function in ("where", "not"):
        require_test(node.args[0], scope)
    elif isinstance(node, Chain) and node.operators[0] in LOGIC:
        for operand in node.args:
            require_test(operand, scope)


def _check_text(nodes: list[Node], scope: Scope) -> None:
    pairs = filter(None, map(compared_text, nodes))
    allowed = {text for name, text in pairs if scope.is_input(name)}
    for node in nodes:
        if isinstance(node, Text) and node not in allowed:
            hint = (
                'compare a column with it, as in site == "Awka"; a column\'s name takes backticks'
            )
            raise SpecError("text cannot stand here", node.span, hint=hint)


def _check_angles(roots: Sequence[Node], scope: Scope) -> None:
    definitions = [scope.definitions.get(name.name) for name in scope.names(roots)]
    shipped = [d.value for d in definitions if d and d.module is scope.prelude]
    # A spec may give `decl` a meaning of its own, unless the prelude's geometry relies on it.
    relied_on = {n.name for n in walk(shipped, operands) if isinstance(n, Name)}
    in_prelude = set(walk(shipped, operands))

    def in_degrees(node: Node, parts: list[bool]) -> bool:
        if isinstance(node, Name):
            is_standard = scope.is_input(node) or node.name in relied_on
            unit = scope.unit(node.name)
            return is_degrees(unit) if is_standard and unit is not None else any(parts)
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
        fold(root, scope.below, in_degrees, results)
