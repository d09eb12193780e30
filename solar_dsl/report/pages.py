"""HTML for notebooks, and the templates that reports share. Every text is escaped."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from solar_dsl.language.spec import Spec
from solar_dsl.report import mathml, spec_tables
from solar_dsl.report.blocks import Block


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def fragment(
    blocks: Sequence[Block], equations: Sequence[Markup] = (), opening: Sequence[str] = ()
) -> str:
    return render("fragment.html", blocks=blocks, equations=equations, opening=opening)


def spec_equations(spec: Spec) -> list[Markup]:
    """The formula, then the definitions that it uses."""
    sides = [(spec.left, spec.right), *spec_tables.definitions(spec)]
    return [mathml.equation(left, right) for left, right in sides]


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
