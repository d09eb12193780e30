"""Draws starting values at the scale of the data, from the form of the model.

A sensible start keeps the argument of each function near 1, the terms of each sum alike in size,
and the model as large as what it is fitted to. In logarithms these are linear equations in the
sizes of the coefficients. Solving them at one data row gives one start, so a coefficient that is
subtracted from x lands among the values of x, and a change of units moves the starts with it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from sympy import Expr

from solar_dsl.arrays import Floats
from solar_dsl.compiler.nodes import arguments, kind, leaves
from solar_dsl.graphs import fold, walk

_ALIKE = {"Add", "min", "max", "abs", "<", "<=", ">", ">=", "==", "!="}


class _Size(NamedTuple):
    """A log size: `powers @ log|coefficients| + rest`, with one `rest` for each start."""

    powers: Floats
    rest: Floats


def typical_sizes(
    root: Expr,
    coefficients: Sequence[Expr],
    response: Floats,
    features: Mapping[Expr, Floats],
    logarithms: set[Expr],
) -> Floats:
    """The size that each coefficient should have, judged from each row. Shape (rows, count).

    `logarithms` are the features that stand for `ln(x)` where the model has `x^c`.
    """
    count, rows = len(coefficients), len(response)
    unit = _Size(np.zeros(count), np.zeros(rows))
    # An exponent is near 1 in any units, and the power then has about the size of its base.
    exponents: set[Expr] = set()
    for node in walk([root], arguments):
        if node.is_Pow or (node.is_Mul and logarithms.intersection(node.args)):
            exponents.update(leaves(node.exp if node.is_Pow else node))
    equations: list[_Size] = []

    def equate(one: _Size | None, other: _Size | None, weight: float = 1.0) -> None:
        if one is not None and other is not None and (one.powers != other.powers).any():
            equations.append(_Size(*(weight * (u - v) for u, v in zip(one, other, strict=True))))

    def visit(expr: Expr, parts: list[_Size | None]) -> _Size | None:
        known = [part for part in parts if part is not None]
        if expr in logarithms:
            return None
        if expr in features:
            return _Size(unit.powers, _log_size(features[expr]))
        if expr in coefficients:
            return _Size(np.eye(count)[coefficients.index(expr)], unit.rest)
        if not parts:
            return _Size(unit.powers, unit.rest + np.log(abs(float(expr)))) if expr != 0 else None
        if expr.is_Mul:
            return (
                _Size(*(np.sum(side, axis=0) for side in zip(*known, strict=True)))
                if len(known) == len(parts)
                else None
            )
        if expr.is_Pow:
            scale = float(expr.exp) if expr.exp.is_Number else None
            return _Size(*(scale * v for v in parts[0])) if scale and parts[0] else None
        if kind(expr) in _ALIKE or kind(expr) == "where":
            branches = parts[1:] if kind(expr) == "where" else parts
            known = [part for part in branches if part is not None]
            anchor = min(known, key=lambda part: np.count_nonzero(part.powers), default=None)
            for part in known:
                equate(part, anchor)
            return anchor if kind(expr)[0].isalpha() else unit
        bases = logarithms.intersection(expr.args[0].args)
        if kind(expr) == "exp" and bases:
            return _Size(unit.powers, _finite(features[bases.pop()]))
        equate(parts[0], unit, weight=0.1 if kind(expr) == "log" else 1.0)
        return unit

    equate(fold(root, arguments, visit), _Size(unit.powers, _log_size(response)))
    for symbol in exponents.intersection(coefficients):
        equate(visit(symbol, []), unit, weight=10.0)
    if not equations:
        return np.ones((rows, count))
    matrix, rests = (np.array(side) for side in zip(*equations, strict=True))
    sizes: Floats = np.exp(np.clip(np.linalg.pinv(matrix) @ -rests, -300, 300)).T
    return sizes


def _log_size(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return _finite(np.log(np.abs(values)))


def _finite(values: Floats) -> Floats:
    good = np.isfinite(values)
    return np.where(good, values, np.median(values[good]) if good.any() else 0.0)
