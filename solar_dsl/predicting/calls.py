"""A model as a plain function of keyword arguments."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from solar_dsl.arrays import Floats, extent
from solar_dsl.compiler import nodes
from solar_dsl.compiler.broadcasting import broadcast
from solar_dsl.compiler.equation import Equation, lower
from solar_dsl.compiler.program import compiled
from solar_dsl.errors import DataError, SolarError
from solar_dsl.graphs import walk
from solar_dsl.language.graph import Coefficient, Variable, below, variables
from solar_dsl.language.habits import with_notations
from solar_dsl.language.spec import Spec
from solar_dsl.language.syntax import Node
from solar_dsl.messages import Message
from solar_dsl.phrases import listing, suggest
from solar_dsl.predicting.lookup import look_up
from solar_dsl.predicting.published import Chosen
from solar_dsl.processes import claim_threads
from solar_dsl.vocabulary import VOCABULARY


def call(spec: Spec, inputs: Mapping[str, Any], chosen: Chosen) -> tuple[Any, list[Message]]:
    """The target, broadcast over the inputs and the coefficients, and warnings about them."""
    claim_threads()
    spec = with_notations(spec, inputs, needs_target=False)
    _check_labels({**inputs, **chosen.values})
    coefficients, warnings = look_up(spec, inputs, chosen)
    spent = _only_indexes(spec)
    arguments = {n: value for n, value in inputs.items() if n not in spent} | coefficients
    eq = _equation(spec, frozenset(arguments))
    function = compiled(eq.estimate)
    if any(isinstance(value, jax.Array) for value in jax.tree.leaves(dict(arguments))):
        values = [jnp.asarray(arguments[leaf.name]) for leaf in function.leaves]
        values = [v if jnp.issubdtype(v.dtype, jnp.floating) else v.astype(float) for v in values]
        return function.traceable(*jnp.broadcast_arrays(*values)), warnings

    try:
        given = {name: _numbers(value) for name, value in arguments.items()}
        shape = np.broadcast_shapes(*(array.shape for array in given.values()))
    except (ValueError, TypeError) as error:
        raise DataError(f"the arguments must be numbers whose shapes broadcast: {error}") from None
    if (
        "month" in given
        and not (np.isin(given["month"], range(1, 13)) | np.isnan(given["month"])).all()
    ):
        raise DataError("month must be a whole number from 1 to 12")
    target, extremes = broadcast(eq.estimate, given, shape)
    warnings += [*_impossible(spec, given | extremes), *_out_of_range(spec, eq, given)]
    return target[()], warnings


def _numbers(value: Any) -> Floats:
    """An argument as an array, with NaN for what is masked."""
    if type(value) is np.ndarray or isinstance(value, float | int):
        return np.asarray(value, dtype=float)
    return np.ma.filled(np.ma.asarray(value, dtype=float), np.nan)


@lru_cache(maxsize=512)
def _only_indexes(spec: Spec) -> set[str]:
    """The inputs that serve only to look coefficients up. They may be text."""
    uses = walk([spec.left, spec.right], _past_indexes)
    used = {use.name for use in uses if isinstance(use, Variable)}
    return {use.name for use in variables(*spec.indexes.values())} - used - {*spec.valid}


def _past_indexes(node: Node) -> Sequence[Node]:
    return () if isinstance(node, Coefficient) else below(node)


def _check_labels(arguments: Mapping[str, Any]) -> None:
    """Arguments meet by position, so refuse xarray's or pandas' whose labels say otherwise."""
    axes = {name: _axes(value) for name, value in arguments.items()}
    labelled = [name for name in axes if axes[name]]
    for one, other in combinations(labelled, 2):
        pairs = zip(axes[one][::-1], axes[other][::-1], strict=False)
        if not all(u.name == v.name and u.equals(v) for u, v in pairs):
            hint = "align them first, or put them in a Dataset or a frame and use predict"
            raise DataError(f"{one} and {other} have different dimensions or labels", hint=hint)


def _axes(value: Any) -> list[Any]:
    if hasattr(value, "get_index"):
        return [value.get_index(dim) for dim in value.dims]
    return [index.rename(None) for index in getattr(value, "axes", ()) if index.nlevels == 1]


def _impossible(spec: Spec, given: Mapping[str, Floats]) -> Iterator[Message]:
    for name, values in given.items():
        quantity = VOCABULARY.get(name)
        if not quantity or spec.graph.unit(name) != quantity.unit:
            continue
        low, high, _ = extent(values)
        if low < quantity.low or high > quantity.high:
            yield Message(
                f"{name} is outside {quantity.low:g} to {quantity.high:g} {quantity.unit}, "
                "which is impossible",
                "check its unit",
            )


def _out_of_range(spec: Spec, eq: Equation, given: Mapping[str, Floats]) -> Iterator[Message]:
    for name, bounds in spec.valid.items():
        expr = eq.lowering.expression(spec.graph.variable(name))
        if not all(leaf.is_Symbol and leaf.name in given for leaf in nodes.leaves(expr)):
            continue
        shape = np.broadcast_shapes(*(given[leaf.name].shape for leaf in nodes.leaves(expr)))
        if bounds.excludes(broadcast(expr, given, shape).values).any():
            yield Message(f"{name} is outside the model's valid range {bounds}")


@lru_cache(maxsize=512)
def _equation(spec: Spec, given: frozenset[str]) -> Equation:
    units = {name: spec.graph.unit(name) for name in given}
    eq = lower(spec, units, spec.find_target(), on_rows=False)
    accepted = dict.fromkeys(
        [
            *(use.name for use in variables(spec.left, spec.right) if use.is_input),
            *spec.params,
            *spec.valid,
        ]
    )
    for name in sorted(given):
        if (
            name == eq.target
            or (name not in accepted and name not in VOCABULARY)
            or not spec.graph.variable(name).is_input
        ):
            choices = [choice for choice in accepted if choice != eq.target]
            raise SolarError(f"{spec.name} takes no argument {name}", hint=suggest(name, choices))
    needed = nodes.leaves(eq.estimate)
    if not all(leaf.is_Symbol for leaf in needed):
        message = f"{spec.name} looks at neighbouring days or at text, which needs a table"
        raise SolarError(message, hint="use model.predict(data)")
    missing = [
        "doy (or month)" if leaf.name == "month" else leaf.name
        for leaf in needed
        if leaf.name not in given
    ]
    if missing:
        raise DataError(
            f"{spec.name} needs {listing(missing, most=20)}", hint="pass each as a keyword argument"
        )
    return eq
