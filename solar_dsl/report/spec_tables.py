"""What there is to say of a model before it meets data. Nothing here loads JAX."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from solar_dsl.errors import listing
from solar_dsl.graphs import walk
from solar_dsl.language.printer import number_text, to_text
from solar_dsl.language.spec import Spec
from solar_dsl.language.syntax import Name, Range
from solar_dsl.report.blocks import Block
from solar_dsl.vocabulary import VOCABULARY


def needs(spec: Spec) -> list[list[str]]:
    """Each set of measurements that is enough to predict with, as Tmax and Tmin, or else dT."""
    defaults = [name for name in spec.inputs if spec.measured([name]) != spec.measured()][:6]
    choices = (
        chosen for size in range(len(defaults) + 1) for chosen in combinations(defaults, size)
    )
    return [spec.measured(chosen) for chosen in choices]


def definitions(spec: Spec) -> list[Name]:
    """The definitions that the model uses, other than the prelude's."""
    scope = spec.scope
    uses = (n for n in walk([spec.left, spec.right], scope.below) if isinstance(n, Name))
    found = (scope.definitions.get(name) for name in dict.fromkeys(use.name for use in uses))
    return [
        definition.name
        for definition in found
        if definition and definition.module is not scope.prelude
    ]


def inputs_block(spec: Spec) -> Block:
    scope, rows = spec.scope, []
    for name in spec.inputs:
        default = scope.definitions.get(name)
        uses = scope.names([default.value]) if default else []
        roots = (
            "the date" if u.name == "month" else u.name
            for u in uses
            if scope.is_input(u) and not scope.below(u)
        )
        parts = listing(dict.fromkeys(roots))
        meaning = VOCABULARY[name].meaning if name in VOCABULARY else ""
        rows.append(
            [
                name,
                scope.unit(name) or "",
                meaning,
                f"computed from {parts or 'its default'}" if default else "needed",
            ]
        )
    return Block("Inputs", columns=["input", "unit", "meaning", "if the data lacks it"], rows=rows)


def coefficients_block(spec: Spec, linear: Sequence[str]) -> Block:
    rows = [
        [
            name,
            "linearly" if name in linear else "nonlinearly",
            "" if p.start is None else number_text(p.start),
            "" if p.bounds == Range() else str(p.bounds),
        ]
        for name, p in spec.params.items()
    ]
    return Block(
        "Coefficients" if rows else "",
        columns=["coefficient", "enters", "start", "bounds"],
        rows=rows,
    )


def describe_spec(spec: Spec) -> list[Block]:
    """The formula, its source and its limits, and the published sets."""
    scope = spec.scope
    lines = [
        spec.formula,
        *(
            f"where {name.name} = {to_text(scope.definitions[name.name].value)}"
            for name in definitions(spec)
        ),
    ]
    lines += [f"weight {to_text(spec.weight)}"] if spec.weight else []
    facts = [f"Source: {spec.citation}"] if spec.citation else []
    facts += [f"Time step: {spec.step}"] if spec.step else []
    facts += [f"Valid for {name} in {bounds}" for name, bounds in spec.valid.items()]
    facts += [f"Note: {note}" for note in spec.notes]
    return [
        Block(f"{spec.name}: {spec.title}" if spec.title else spec.name, lines),
        Block(text=facts),
        inputs_block(spec),
        published_block(spec),
    ]


def published_block(spec: Spec) -> Block:
    rows = [[label, *map(number_text, values.values())] for label, values in spec.published.items()]
    return Block("Published sets" if rows else "", columns=["label", *spec.params], rows=rows)


def spec_document(spec: Spec) -> dict[str, Any]:
    return {
        "name": spec.name,
        "title": spec.title,
        "citation": spec.citation,
        "step": spec.step,
        "formula": spec.formula,
        "latex": spec.latex,
        "inputs": list(spec.inputs),
        "needs": needs(spec),
        "coefficients": list(spec.params),
        "published": {label: dict(values) for label, values in spec.published.items()},
        "notes": list(spec.notes),
        "source": spec.text,
    }
