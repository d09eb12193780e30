"""What a solver needs of a model: its residuals, their derivatives, and its shape."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, partial

import jax.numpy as jnp
import numpy as np
import sympy
from jax import Array
from sympy import Expr

from solar_dsl.arrays import Floats, Mask, extent
from solar_dsl.compiler.algebra import exchangeable_terms, hoist, linear_coefficients
from solar_dsl.compiler.domain import undefined
from solar_dsl.compiler.evaluate import evaluate
from solar_dsl.compiler.guesses import typical_sizes
from solar_dsl.compiler.nodes import fingerprint, kind, leaves
from solar_dsl.compiler.program import compiled
from solar_dsl.compiler.ranges import Domain, Range
from solar_dsl.compiler.shapes import RATE, TESTS, Outline
from solar_dsl.kernels import Kernel, in_parallel
from solar_dsl.pieces import by_rows
from solar_dsl.solvers.problem import Prepared, Problem
from solar_dsl.solvers.shape import Anchor, Reading, Wave

_LONG = 200_000


class Objective:
    """The weighted least-squares problem `left ~ right`, over the columns named by `leaves`."""

    def __init__(self, left: Expr, right: Expr, weight: Expr, names: tuple[str, ...]) -> None:
        self.left, self.right, self.weight = left, right, weight
        self.coefficients = tuple(map(sympy.Symbol, names))
        self.leaves = [s for s in leaves(left, right, weight) if s not in self.coefficients]
        self.core, self.features = hoist(right, self.coefficients)
        self._domain = Domain(left, right, weight, self.coefficients)
        made_from = partial(_definition, left, right, weight, names)
        self._usable = Kernel(self._usable_on_block, made_from)
        linear = linear_coefficients(right, self.coefficients)
        is_linear = np.array([symbol in linear for symbol in self.coefficients], dtype=bool)
        shape = _Shape(self, [symbol for symbol in self.coefficients if symbol not in linear])
        self.problem = Problem(names, is_linear, shape, self._prepare, self._model, made_from)

    def usable(self, values: Mapping[Expr, Floats], size: int) -> Mask:
        """The rows that have every leaf, a positive weight, and a value on both sides."""
        columns = [values[leaf] for leaf in self.leaves]
        found = in_parallel(extent, columns) if size > _LONG else [*map(extent, columns)]
        ranges = (Range(own.low, own.high) for own in found)
        if not self._domain.holds(dict(zip(self.leaves, ranges, strict=True))):
            return by_rows(self._usable, columns, size)[0]
        usable = np.ones(size, dtype=bool)
        for column, own in zip(columns, found, strict=True):
            if own.has_gaps:
                usable &= np.isfinite(column)
        return usable

    def _usable_on_block(self, block: Array) -> list[Array]:
        values = dict(zip(self.leaves, block, strict=True))
        left, weight = (dual.value for dual in evaluate([self.left, self.weight], values))
        usable = jnp.isfinite(left) & jnp.isfinite(weight) & (weight > 0)
        for column in values.values():
            usable &= jnp.isfinite(column)
        return [usable & ~undefined(self.right, self.coefficients, values)]

    def _prepare(self, columns: Array) -> Prepared:
        values = dict(zip(self.leaves, columns, strict=True))
        duals = evaluate([self.left, self.weight, *self.features], values)
        left, weight, *features = (dual.value for dual in duals)
        return Prepared(jnp.broadcast_to(left, columns.shape[1:]), jnp.sqrt(weight), features)

    def _model(
        self, theta: Sequence[Array], features: Sequence[Array]
    ) -> tuple[Array, list[Array]]:
        symbols = [*self.coefficients, *self.features.values()]
        values = dict(zip(symbols, [*theta, *features], strict=True))
        value, slopes = evaluate([self.core], values, self.coefficients)[0]
        return value, [slopes.get(symbol, jnp.asarray(0.0)) for symbol in self.coefficients]


def _definition(left: Expr, right: Expr, weight: Expr, names: tuple[str, ...]) -> object:
    return fingerprint(left, right, weight), names


class _Shape:
    """The `Shape` of an objective, which documents each member."""

    def __init__(self, model: Objective, nonlinear: list[Expr]) -> None:
        self._model, self._features = model, [*model.features.values()]
        self._symbols = [*model.coefficients, *self._features]
        self._outline = outline = Outline(model.core, nonlinear, model.features)
        self._centred, self._meanings = outline.centred()
        self._logarithms = {s for expr, s in model.features.items() if kind(expr) == "log"}
        place = {symbol: index for index, symbol in enumerate(model.coefficients)}
        self.anchors = [
            Anchor(
                place[anchor.coefficient],
                tuple(map(self._features.index, outline.data(anchor.level))),
                is_location=len(outline.coefficients(anchor.level)) == 1,
            )
            for anchor in outline.anchors
        ]
        self.waves = [
            Wave(self._features.index(w.feature), place.get(w.frequency), place.get(w.phase))
            for w in outline.waves
        ]
        self.parts = [np.array([symbol in part for symbol in place]) for part in outline.parts()]
        self.exchangeable = [
            np.array([[place[symbol] for symbol in term] for term in terms])
            for terms in exchangeable_terms(model.right, model.coefficients)
        ]
        self.has_kinks = bool(outline.kinks)
        tested = leaves(*(node for node in outline.kinks if kind(node) in TESTS))
        self.in_tests = np.array([symbol in tested for symbol in place], dtype=bool)
        self._levels = [a.rest for a in outline.anchors] + [a.unit for a in outline.anchors]

    def features(self, columns: Sequence[Floats]) -> Floats:
        model = self._model
        values = dict(zip(model.leaves, columns, strict=True))
        return np.array(compiled(model.left, *model.features)(values, len(columns[0])))

    def sizes(self, rows: Floats, spreads: Floats | None = None) -> Floats:
        root, features = self._model.core, dict(zip(self._features, rows[1:], strict=True))
        if spreads is not None:
            root = self._centred
            for symbol, (anchor, feature) in self._meanings.items():
                features[symbol] = spreads[anchor, self._features.index(feature)]
        return typical_sizes(root, self._model.coefficients, rows[0], features, self._logarithms)

    def read(self, theta: Floats, features: Floats, rate: Floats | float = 1.0) -> Reading:
        waves, anchors = self._outline.waves, len(self.anchors)
        of_waves = [*(w.rate for w in waves), *(w.tuned for w in waves), *(w.turn for w in waves)]
        values = dict(zip([*self._symbols, RATE], [*theta.T, *features, rate], strict=True))
        found = np.array(compiled(*self._levels, *of_waves)(values, len(theta)))
        return Reading(*np.split(found, np.cumsum([anchors, anchors, len(waves), len(waves)])))

    def levels(self, theta: Array, features: Sequence[Array]) -> tuple[Array, Array, Array]:
        coefficients = self._model.coefficients
        values = dict(zip(self._symbols, [*theta, *features], strict=True))
        roots = [*self._levels, *(anchor.level for anchor in self._outline.anchors)]
        duals = evaluate(roots, values, coefficients)
        rest, unit = jnp.array([dual.value for dual in duals[: len(self._levels)]]).reshape(2, -1)
        slopes = [[d.slopes.get(s, 0.0) for s in coefficients] for d in duals[len(self._levels) :]]
        return rest, unit, jnp.array(slopes)


objective = lru_cache(maxsize=256)(Objective)
