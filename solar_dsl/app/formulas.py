"""The model that the page names or has typed in it. Neither way can lead to a local file."""

from collections.abc import Mapping

import solar_dsl
from solar_dsl import SolarError, catalogue
from solar_dsl.app import pages
from solar_dsl.app.options import SPEC_FILE, is_portable
from solar_dsl.language.spec import Spec
from solar_dsl.phrases import listing
from solar_dsl.report.pages import spec_equations


def is_typed(values: Mapping[str, str]) -> bool:
    return values.get("source") == "typed"


def chosen_spec(values: Mapping[str, str]) -> Spec:
    if is_typed(values):
        if not values.get("formula", "").strip():
            raise SolarError("there is no formula yet", hint="type one, such as H/H0 ~ a + b*(n/N)")
        return catalogue.from_text(values["formula"], local_files=False)
    if values.get("model") not in catalogue.names():
        raise SolarError(
            "no model of the catalogue is chosen", hint="choose one, or type a formula"
        )
    return catalogue.shipped(values["model"])


def argument(values: Mapping[str, str]) -> str:
    """The model as a command names it. A spec that no shell could quote goes in a file."""
    if not is_typed(values):
        return values["model"]
    text = values["formula"].strip()
    return text if is_portable(text) and not text.startswith("-") else SPEC_FILE


def preview(values: Mapping[str, str]) -> str:
    """The typeset formula with what it fits and needs, or else the fault at its place."""
    try:
        spec = chosen_spec(values)
        if is_typed(values):
            solar_dsl.Model(spec)  # Some faults show only when the target is solved for.
    except SolarError as error:
        return pages.refusal(error)
    return pages.render(
        "formula.html",
        equations=spec_equations(spec),
        coefficients=listing(spec.params, most=20),
        inputs=listing(spec.inputs, most=20),
        citation=spec.citation,
    )
