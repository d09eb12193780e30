"""The sympy nodes that the compiler works with.

Nodes are built unevaluated. Left to itself sympy turns `x/x` into 1 and `sqrt(x)^2` into `x`,
which changes the inputs of a model and the rows on which it is defined. Operations that sympy
would try to reason about, such as comparisons, are undefined functions that carry only a name.
"""

from collections.abc import Sequence
from functools import lru_cache

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from solar_dsl.graphs import walk
from solar_dsl.language.functions import is_series

TEXT_TEST = "text_test"
COALESCE, FIRST_PRESENT = "coalesce", "first_present"
"""On rows `coalesce` is a leaf, so that gaps are filled before anything is averaged or left out.
The second is the operation that computes it."""


def add(*terms: Expr) -> Expr:
    return sympy.Add(*terms, evaluate=False)


def multiply(*factors: Expr) -> Expr:
    return sympy.Mul(*factors, evaluate=False)


def power(base: Expr, exponent: Expr | int) -> Expr:
    return sympy.Pow(base, exponent, evaluate=False)


def negate(expr: Expr) -> Expr:
    return -expr if expr.is_Number else multiply(sympy.S.NegativeOne, expr)


def apply(kernel: str, argument: Expr) -> Expr:
    """One of sympy's own functions."""
    return getattr(sympy, kernel)(argument, evaluate=False)


def operation(name: str, *args: Expr) -> Expr:
    """An operation that only the compiler gives a meaning."""
    return sympy.Function(name)(*args)


def placeholder(label: object) -> Expr:
    """A symbol of the compiler's own. No name in a spec can hold a line break."""
    return sympy.Symbol(f"\n{label}")


def number(value: float) -> Expr:
    is_whole = value.is_integer() and abs(value) < 2**53
    return sympy.Integer(int(value)) if is_whole else sympy.Float(value)


def kind(expr: Expr) -> str:
    """The name of a node's operation."""
    return type(expr).__name__


def is_leaf(expr: Expr) -> bool:
    """Whether a node's values come from outside: a symbol, a series, a test on text or a fill."""
    if isinstance(expr, AppliedUndef):
        return kind(expr) in (TEXT_TEST, COALESCE) or is_series(kind(expr))
    return bool(expr.is_Symbol)


def arguments(expr: Expr) -> Sequence[Expr]:
    """The nodes that compiled code evaluates a node from."""
    return () if is_leaf(expr) else tuple(expr.args)


@lru_cache(maxsize=4096)
def leaves(*roots: Expr) -> tuple[Expr, ...]:
    """The leaves under some expressions, in order of appearance."""
    return tuple(node for node in walk(roots, arguments) if is_leaf(node))


def fingerprint(*roots: Expr) -> list[object]:
    """Plain data that differs for any other expressions. sympy's text reorders and rounds."""
    places = {node: place for place, node in enumerate(walk(roots, lambda node: node.args))}
    nodes = [(kind(node), [places[arg] for arg in node.args] or _atom(node)) for node in places]
    return [nodes, [places[root] for root in roots]]


def _atom(node: Expr) -> str:
    return node.name if node.is_Symbol else float(node).hex()


def dependents(root: Expr, symbols: Sequence[Expr]) -> set[Expr]:
    """The nodes under `root` whose values depend on any of the symbols."""
    found = set(symbols)
    for node in walk([root], arguments):
        if any(argument in found for argument in arguments(node)):
            found.add(node)
    return found
