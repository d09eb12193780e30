"""HTML for notebooks, and the templates that reports share. Every text is escaped."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from solar_dsl.language.spec import Spec
from solar_dsl.modelling.calibration import Calibration
from solar_dsl.report import fit_tables, formats, mathml, spec_tables
from solar_dsl.report.blocks import Block


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def fragment(blocks: Sequence[Block], equations: Sequence[Markup] = ()) -> str:
    return render("fragment.html", blocks=blocks, equations=equations)


def spec_equations(spec: Spec) -> list[Markup]:
    """The formula, then the definitions that it uses."""
    definitions = (
        (name, spec.scope.definitions[name.name].value) for name in spec_tables.definitions(spec)
    )
    return [mathml.equation(left, right) for left, right in [(spec.left, spec.right), *definitions]]


def model_fragment(spec: Spec) -> str:
    heading, *rest = spec_tables.describe_spec(spec)
    return fragment([Block(heading.title), *rest], spec_equations(spec))


def fit_fragment(calibration: Calibration, group: int | None) -> str:
    blocks = [
        *fit_tables.describe(calibration, group, most=20),
        *formats.warning_blocks(calibration.all_warnings),
    ]
    return fragment(blocks, spec_equations(calibration.spec)[:1])


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
