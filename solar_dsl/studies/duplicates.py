"""Finds the models of a comparison that are one formula under several names.

Their texts cannot decide it, as they may differ in names, in order, in units and in bounds that
do not bind. So two models are the same if they have the same left side and weights, the same
held-out estimates, and the same estimates again once their coefficients are moved.
"""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from solar_dsl import catalogue
from solar_dsl.arrays import Floats
from solar_dsl.rows.sample import Sample
from solar_dsl.studies.scoring import in_unit

_TOLERANCE = 1e-6
_MOVE = 0.01


class Fitted:
    """A model with its held-out estimates, and its coefficients in one group."""

    def __init__(
        self, sample: Sample, unit: str, held_out: Floats, coefficients: Mapping[str, float]
    ) -> None:
        self.sample, self.unit, self.held_out = sample, unit, held_out
        self.coefficients = coefficients
        self.total = float(np.nansum(np.abs(held_out)))

    @cached_property
    def moved(self) -> Floats:
        """The estimates away from the minimum. The move depends on no name, order or sign."""
        layout = self.sample.layout
        theta = layout.vector(self.coefficients)
        theta += _MOVE * (theta + np.where(theta < -1e-12, -1, 1))
        return in_unit(self.sample, self.sample.estimate(layout, theta[None]), self.unit)

    def is_same_as(self, other: "Fitted") -> bool:
        # The cheap tests come first, and settle nearly every pair.
        return (
            len(self.coefficients) == len(other.coefficients)
            and math.isclose(self.total, other.total, rel_tol=_TOLERANCE)
            and _agree(self.held_out, other.held_out)
            and _agree(self.moved, other.moved)
            and all(
                _agree(
                    *(s.evaluate(getattr(s.equation, part)) for s in (self.sample, other.sample))
                )
                for part in ("left", "weight")
            )
        )


def same_formulas(models: Mapping[str, Fitted]) -> dict[str, list[str]]:
    """For the best-known name of each formula that has several, the other names."""
    found: dict[str, list[str]] = {}
    # The catalogue's general models lead, then its papers', and then the user's own.
    for name in sorted(models, key=lambda name: (name not in catalogue.names(), "/" in name)):
        lead = next((one for one in found if models[one].is_same_as(models[name])), None)
        if lead is None:
            found[name] = []
        else:
            found[lead].append(name)
    return {name: others for name, others in found.items() if others}


def _agree(first: Floats, second: Floats) -> bool:
    size = np.abs(first[np.isfinite(first)]).mean() if np.isfinite(first).any() else 0
    return np.allclose(first, second, rtol=_TOLERANCE, atol=_TOLERANCE * size, equal_nan=True)
