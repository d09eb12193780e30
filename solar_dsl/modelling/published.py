"""Coefficients that were not fitted here: published sets, and values that the user gives."""

from collections.abc import Mapping
from typing import Any

from solar_dsl.errors import SolarError, listing, suggest
from solar_dsl.language.spec import Spec


def choose_coefficients(
    spec: Spec, label: str | None, given: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The `given` values on top of a published set. Also, what to warn of."""
    for name in given:
        if name not in spec.params:
            raise SolarError(
                f"{name} is not a coefficient of {spec.name}", hint=suggest(name, spec.params)
            )
    cautions = []
    if label is None and not given and "default" in spec.published:
        label = "default"
    elif label is None and not given and len(spec.published) == 1:
        (label,) = spec.published
        cautions.append(f"{spec.name} was used with its only published set, {label}")
    if label is not None and label not in spec.published:
        hint = suggest(label, spec.published) or "it has none; fit it, or give each coefficient"
        raise SolarError(f"{spec.name} has no published set {label!r}", hint=hint)
    values = {**(spec.published[label] if label is not None else {}), **given}
    missing = [name for name in spec.params if name not in values]
    if missing:
        sets = (
            f", or choose a published set with --published: {listing(spec.published, most=24)}"
            if spec.published
            else ""
        )
        hint = f"fit the model first, or give each with --set {missing[0]}=VALUE{sets}"
        raise SolarError(f"{spec.name} has no value for {listing(missing)}", hint=hint)
    return {name: values[name] for name in spec.params}, cautions + spec.cautions(label)
