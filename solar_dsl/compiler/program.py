"""Expressions as jitted functions, on rows or inside a caller's JAX code."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero
from sympy import Expr

from solar_dsl.arrays import Floats
from solar_dsl.compiler.evaluate import evaluate
from solar_dsl.compiler.nodes import fingerprint, leaves
from solar_dsl.kernels import Kernel
from solar_dsl.pieces import Picked, by_rows

Values = Mapping[Expr, Floats | float | Picked]


class Compiled:
    """Expressions as one jitted function of their leaves.

    The results are the expressions' values, then the first one's derivative in each of `wrt`.
    If it `is_strict`, a result is NaN unless it and every leaf are finite.
    """

    def __init__(
        self, roots: tuple[Expr, ...], wrt: tuple[Expr, ...], is_strict: bool = False
    ) -> None:
        self.leaves = leaves(*roots)
        self._roots, self._wrt, self._is_strict = roots, wrt, is_strict
        self._kernel = Kernel(
            self._on_block, lambda: (fingerprint(*roots), fingerprint(*wrt), is_strict)
        )

    def __call__(self, values: Values, size: int) -> list[Floats]:
        """The results on `size` rows, in float64."""
        return by_rows(self._kernel, [values[leaf] for leaf in self.leaves], size)

    @cached_property
    def traceable(self) -> Callable[..., Array]:
        """The first expression as a function for use inside the caller's JAX transformations."""

        def run(args: Sequence[Array], wrt: Sequence[Expr] = ()) -> Any:
            return evaluate(self._roots[:1], dict(zip(self.leaves, args, strict=True)), wrt)[0]

        def derivative(args: Sequence[Array], tangents: Sequence[Any]) -> tuple[Array, Array]:
            pairs = zip(self.leaves, tangents, strict=True)
            moved = {leaf: step for leaf, step in pairs if not isinstance(step, SymbolicZero)}
            value, slopes = run(args, list(moved))
            changes = (slope * moved[leaf] for leaf, slope in slopes.items())
            return value, sum(changes, jnp.zeros_like(value))

        function = jax.custom_jvp(lambda *args: run(args).value)
        function.defjvp(derivative, symbolic_zeros=True)
        return jax.jit(function)

    def _on_block(self, block: Array) -> list[Array]:
        duals = evaluate(self._roots, dict(zip(self.leaves, block, strict=True)), self._wrt)
        results = [dual.value for dual in duals] + [duals[0].slopes.get(s, 0.0) for s in self._wrt]
        if self._is_strict:
            has_all = reduce(jnp.logical_and, map(jnp.isfinite, block), jnp.asarray(True))
            results = [jnp.where(has_all & jnp.isfinite(r), r, jnp.nan) for r in results]
        return [jnp.broadcast_to(result, block.shape[1:]) for result in results]


@lru_cache(maxsize=1024)
def compiled(*roots: Expr, wrt: tuple[Expr, ...] = (), is_strict: bool = False) -> Compiled:
    """The compiled form of some expressions, shared by all who ask for the same ones."""
    return Compiled(roots, wrt, is_strict)
