"""The results of a fit, for all its groups, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import stdtr

from solar_dsl.arrays import Floats, Ints, length
from solar_dsl.compiler.layout import Layout
from solar_dsl.data.table import Label
from solar_dsl.fitting.metrics import Scores, t_quantile
from solar_dsl.fitting.scatter import Scatters
from solar_dsl.fitting.settings import Settings
from solar_dsl.language.graph import spelled_out
from solar_dsl.language.printer import to_text, with_values
from solar_dsl.language.spec import Spec
from solar_dsl.language.syntax import Node
from solar_dsl.messages import Message, Phrase
from solar_dsl.rows.origins import Origin
from solar_dsl.solvers.indexing import IndexedSolution
from solar_dsl.solvers.problem import Solution


@dataclass(frozen=True)
class Provenance:
    """What a fit remembers of its data."""

    description: str
    step: str | None
    series_step: str | None
    """What `lag` and its like counted: the step of the rows before any were averaged."""
    origins: Mapping[str, Origin]
    constants: Mapping[str, float]
    """Defaults that the user replaced, such as `Gsc`, and that predictions should keep."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """The coefficients and their errors, with all that a prediction needs besides."""

    spec: Spec
    layout: Layout
    target: str
    unit: str
    settings: Settings
    labels: list[Label] | None
    solution: Solution
    data: Provenance
    scatters: Scatters
    profile: Floats | None
    """The ends of the profile intervals, shaped (2, groups, values), if they were asked for."""

    @cached_property
    def inference(self) -> dict[str, Floats]:
        """Values, standard errors, intervals and p-values, each as (groups, coefficients)."""
        theta, stderr, dof = self.solution.theta, self._stderr, self.dofs
        half = t_quantile(dof, (1 + self.settings.level) / 2) * stderr
        with np.errstate(all="ignore"):
            p_value = 2 * stdtr(dof, -np.abs(theta / stderr))
        low, high = (theta - half, theta + half) if self.profile is None else self.profile
        return {"value": theta, "stderr": stderr, "low": low, "high": high, "p_value": p_value}

    @cached_property
    def _stderr(self) -> Floats:
        return self.solution.stderr

    @cached_property
    def dofs(self) -> Floats:
        """The degrees of freedom of each value. Only with pools do they differ within a group."""
        solution, dof = self.solution, self.solution.dof[:, None]
        return np.fmin(solution.dofs, dof) if isinstance(solution, IndexedSolution) else dof

    def named(self, key: str, group: int) -> dict[str, float]:
        """One part of `inference` by name, for the values that a group has."""
        values = self._stderr if key == "stderr" else self.inference[key]
        return self.layout.named(values[group], self.solution.theta[group])

    def pools(self, group: int) -> dict[str, dict[str, float]]:
        """Each pool's mean, the standard error of that mean, and its standard deviation."""
        solution = self.solution
        spreads = solution.spreads[group] if isinstance(solution, IndexedSolution) else ()
        return {
            name: {
                "mean": float(solution.theta[group, slot]),
                "stderr": float(self.inference["stderr"][group, slot]),
                "sd": float(spread),
            }
            for (name, slot), spread in zip(self.layout.means.items(), spreads, strict=True)
        }

    def covariance(self, group: int) -> Floats:
        """That of the values which `named` lists."""
        solution, layout = self.solution, self.layout
        if not isinstance(solution, IndexedSolution):
            return solution.root[group] @ solution.root[group].T
        blocks = np.full(len(layout.names), -1)
        for name in layout.blocked:
            blocks[layout.slots[name]] = np.arange(len(layout.levels[name]))
        listed = self.named("value", group)
        kept = np.flatnonzero([name in listed for name in layout.names])
        own, shared = np.hsplit(solution.root[group, kept], [len(layout.blocked)])
        excess, is_same = solution.excess[group, kept], blocks[kept, None] == blocks[kept]
        return shared @ shared.T + np.where(is_same, own @ own.T, -excess @ excess.T)

    def alone(self, group: int | None) -> "Calibration":
        """One group as a fit of its own, which predicts on any rows. None gives the whole."""
        if group is None:
            return self
        labels = self.labels[group : group + 1] if self.labels else None
        settings, solution = replace(self.settings, by=None), self.solution.take(group)
        return replace(
            self,
            settings=settings,
            labels=labels,
            solution=solution,
            scatters=lambda _: self.scatters(group),
            profile=None if self.profile is None else self.profile[:, group : group + 1],
        )

    def equation(self, group: int) -> str:
        """The formula with a group's numbers in place."""
        return f"{to_text(self.spec.left)} = {to_text(self.right_side(group))}"

    def right_side(self, group: int) -> Node:
        """RIGHT with a group's numbers in place, to as many digits as the fit has need of.

        An indexed coefficient keeps its name.
        """
        theta = self.solution.theta[group]
        values = {name: theta[slot] for name, slot in self.shared.items()}
        return with_values(self._spelled_out, values, self.digits(group))

    def digits(self, group: int) -> int:
        """How many digits the `shared` coefficients need, to give the curve that was fitted."""
        slots = [*self.shared.values()]
        theta, root = self.solution.theta[group][slots], self.solution.root[group][slots]
        return _digits_needed(theta, length(root, axis=-1), root)

    @cached_property
    def shared(self) -> dict[str, int]:
        """The place of each coefficient that has no index."""
        layout = self.layout
        return {name: own.start for name, own in layout.slots.items() if name not in layout.levels}

    @cached_property
    def _spelled_out(self) -> Node:
        return spelled_out(self.spec.right)


class Assessment(Protocol):
    """How well each group was fitted. A new fit computes it on demand; a saved one holds it."""

    @property
    def metrics(self) -> Scores: ...

    @property
    def r2_fit(self) -> Floats: ...

    @property
    def left_out(self) -> Mapping[Phrase, Ints]:
        """For each reason, how many rows each group lost."""

    @property
    def warnings(self) -> list[Message]: ...


def _digits_needed(theta: Floats, stderr: Floats, root: Floats) -> int:
    """Terms that nearly cancel need more digits, or the printed equation is another curve."""
    if len(theta) < 2 or not (stderr > 0).all():
        return 5
    with np.errstate(all="ignore"):
        sizes = np.maximum(np.abs(theta), 1e-9 * stderr).clip(1e-300)
        narrowest = np.linalg.svd(root / sizes[:, None], compute_uv=False)[-1]
    if narrowest <= 1e-13:  # An exact fit, whose errors are only rounding.
        return 7
    return int(np.clip(np.ceil(2 - np.log10(narrowest)), 5, 12))
