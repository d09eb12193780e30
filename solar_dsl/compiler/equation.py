"""A spec's two sides as sympy expressions, once it is known which defaults the data replaces."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr

from solar_dsl.compiler.algebra import invert
from solar_dsl.compiler.nodes import leaves, placeholder
from solar_dsl.compiler.symbolic import Translator
from solar_dsl.errors import SpecError
from solar_dsl.graphs import walk
from solar_dsl.language.spec import Spec
from solar_dsl.language.syntax import Name, Node

LEFT_VALUE = placeholder("left")


@dataclass(frozen=True)
class Equation:
    target: str
    left: Expr
    right: Expr
    weight: Expr
    estimate: Expr
    """The target, from the coefficients and the other inputs."""
    inverse: Expr
    """The target, from `LEFT_VALUE` and the other inputs."""
    translator: Translator


def equation(spec: Spec, target: str, is_given: Callable[[str], bool]) -> Equation:
    """The equation in which the defaults that are given stand as symbols."""
    scope = spec.scope
    # To get H back from KT, KT must be written out even where the data has it.
    holding: set[Node] = set()
    for node in walk([spec.left], scope.below):
        if (isinstance(node, Name) and node.name == target) or not holding.isdisjoint(
            scope.below(node)
        ):
            holding.add(node)
    holders = {node.name for node in holding if isinstance(node, Name)}
    translate = Translator(
        scope, lambda name: name == target or (name not in holders and is_given(name))
    )
    left, right = translate(spec.left), translate(spec.right)
    symbol = sympy.Symbol(target)
    if symbol in leaves(right):
        span = next(
            use.span
            for use in scope.names([spec.right], defaults=False)
            if symbol in leaves(translate(use))
        )
        message = f"the target {target} is on the right side too, so it cannot be predicted"
        raise SpecError(message, span, hint="keep it on the left side only")
    estimate, inverse = (invert(left, symbol, value) for value in (right, LEFT_VALUE))
    if estimate is None or inverse is None:
        hint = (
            f"name {target} once there, under arithmetic, powers, exp or ln; "
            "or choose another `target`"
        )
        raise SpecError(
            f"{target} cannot be worked out from this left side", spec.left.span, hint=hint
        )
    weight = translate(spec.weight) if spec.weight else sympy.S.One
    return Equation(target, left, right, weight, estimate, inverse, translate)
