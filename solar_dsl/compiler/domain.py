"""Finds the rows on which an expression has no value, whatever its coefficients are."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from sympy import Expr

from solar_dsl.compiler.evaluate import evaluate
from solar_dsl.compiler.nodes import arguments, dependents, kind
from solar_dsl.graphs import fold

# These can take an infinite argument to a finite value, as exp(b/x) does at x = 0.
_TAMING = {"exp", "tanh", "atan", "min", "max", "<", "<=", ">", ">=", "==", "!="}


class _State(NamedTuple):
    missing: Array
    infinite: Array


def undefined(root: Expr, coefficients: Sequence[Expr], values: Mapping[Expr, Array]) -> Array:
    """True on the rows that no choice of coefficients can give a finite value."""
    varying = dependents(root, coefficients)
    never = jnp.asarray(False)

    def value(expr: Expr) -> Array:
        return evaluate([expr], values)[0].value

    def visit(expr: Expr, parts: list[_State]) -> _State:
        if expr not in varying:
            fixed = value(expr)
            return _State(jnp.isnan(fixed), jnp.isinf(fixed))
        if not parts:
            return _State(never, never)
        if kind(expr) == "where":
            test, yes, no = parts
            if expr.args[0] in varying:
                return _State(test.missing | (yes.missing & no.missing), yes.infinite & no.infinite)
            taken = value(expr.args[0]) != 0
            missing, infinite = (jnp.where(taken, *pair) for pair in zip(yes, no, strict=True))
            return _State(test.missing | missing, infinite)
        missing, infinite = (reduce(jnp.logical_or, flags) for flags in zip(*parts, strict=True))
        if expr.is_Pow and expr.base not in varying:
            return _State(missing | (value(expr.base) < 0), never)
        grows = expr.is_Pow and expr.exp.is_Number and expr.exp > 0
        is_tame = kind(expr) in _TAMING or (expr.is_Pow and not grows)
        return _State(missing, never if is_tame else infinite)

    state = fold(root, lambda expr: arguments(expr) if expr in varying else (), visit)
    return state.missing | state.infinite
