"""Shows, from the range of each input alone, that no row is outside a formula's domain.

This is interval arithmetic. It settles the usual case, in which H0 and N are never 0 and sunshine
is never negative, without compiling anything. Where it cannot tell, the rows are tested.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from sympy import Expr

from solar_dsl.compiler.nodes import arguments, dependents, kind
from solar_dsl.graphs import walk

_ROUNDING = 1e-12
"""The share by which compiled code may round otherwise."""
_HUGE, _TINY = 1e100, 1e-100
"""A number beyond these is near enough to overflow, or to vanishing, to need the test."""
_RISING = {"exp": math.exp, "log": math.log, "tanh": math.tanh, "atan": math.atan}


class Range(NamedTuple):
    low: float
    high: float


class Domain:
    """The parts of `left ~ right` and of its weight that depend on the data alone."""

    def __init__(self, left: Expr, right: Expr, weight: Expr, coefficients: Sequence[Expr]) -> None:
        varying = dependents(right, coefficients)
        nodes = walk([left, right, weight], arguments)
        fixed = [node for node in nodes if node not in varying]
        self._numbers = {n: Range(float(n), float(n)) for n in fixed if n.is_Atom and n.is_number}
        self._steps = [(node, kind(node), arguments(node)) for node in fixed]
        self._bases = [n.base for n in nodes if n.is_Pow and n in varying and n.base not in varying]
        self._weight = weight

    def holds(self, ranges: Mapping[Expr, Range]) -> bool:
        """Whether all those parts surely have a value, for any leaves within their ranges."""
        found = {**self._numbers, **ranges}
        try:
            for step, name, args in self._steps:
                own = found.get(step) or _range(name, [found[arg] for arg in args])
                if not -_HUGE < own.low <= own.high < _HUGE:
                    return False
                found[step] = own
        except (ArithmeticError, ValueError):
            return False
        return found[self._weight].low > _TINY and all(found[b].low >= 0 for b in self._bases)


def _range(name: str, parts: list[Range]) -> Range:
    """The range of a node from those of its arguments. A ValueError says that it is not known."""
    if name == "Add":
        lows, highs = zip(*parts, strict=True)
        low, high = (_ROUNDING * sum(map(abs, ends)) for ends in (lows, highs))
        return Range(sum(lows) - low, sum(highs) + high)
    if name == "Mul":
        return reduce(_product, parts)
    if name == "Pow" and parts[1].low == parts[1].high:
        return _power(parts[0], parts[1].low)
    if name in ("sin", "cos"):
        return _spanning(-1, 1)
    if name in _RISING and (name != "log" or parts[0].low > _TINY):
        return _spanning(*map(_RISING[name], parts[0]))
    raise ValueError(name)


def _product(u: Range, v: Range) -> Range:
    product = _spanning(u.low * v.low, u.low * v.high, u.high * v.low, u.high * v.high)
    if any(0 < abs(end) < _TINY or abs(end) > _HUGE for end in (*u, *v)):
        raise ValueError("a partial product could overflow or vanish")
    return product


def _power(base: Range, exponent: float) -> Range:
    has_zero = base.low <= _TINY and base.high >= -_TINY
    if exponent < 0 and has_zero:
        raise ZeroDivisionError
    # A root of a negative number raises a ValueError here.
    ends = [math.pow(end, exponent) for end in base]
    return _spanning(*ends, 0) if has_zero else _spanning(*ends)


def _spanning(*values: float) -> Range:
    low, high = min(values), max(values)
    return Range(low - _ROUNDING * abs(low), high + _ROUNDING * abs(high))
