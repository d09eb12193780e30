"""The place of each coefficient in the vector that a solver works on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from solar_dsl.arrays import Floats
from solar_dsl.language.indexes import level_name, split_name
from solar_dsl.language.spec import Spec
from solar_dsl.language.syntax import Param
from solar_dsl.solvers.problem import Bounds


@dataclass(frozen=True, eq=False)
class Layout:
    """A spec's coefficients in order. Data may give any of them one value for each of some levels.

    The values that `names` lists come first. After them stands a mean for each of the `pooled`.
    Results, starts and bounds all follow this order, and never the spec's own list.
    """

    params: Mapping[str, Param]
    levels: Mapping[str, Sequence[object]] = field(default_factory=dict)
    pooled: tuple[str, ...] = ()
    """The coefficients whose mean serves any level that has no value of its own."""
    indexes: Mapping[str, str] = field(default_factory=dict)
    """The name of the index of each coefficient that has one."""

    @classmethod
    def of(cls, spec: Spec, names: Iterable[str] = ()) -> "Layout":
        """The layout of values with these names, such as `b[7]`.

        If `b` stands beside its levels, it serves all other levels, as the mean of a pool does.
        """
        levels: dict[str, list[object]] = {}
        parts = [split_name(name, spec.params) for name in dict.fromkeys(names)]
        for name, level in parts:
            if level is not None:
                levels.setdefault(name, []).append(level)
        whole = {name for name, level in parts if level is None}
        pooled = tuple(name for name in spec.params if name in whole and name in levels)
        return cls(spec.params, levels, pooled, {n: i.name for n, i in spec.indexes.items()})

    def extended(self, name: str, levels: Sequence[object]) -> "Layout":
        """The layout in which a coefficient has a value for each level."""
        return replace(self, levels={**self.levels, name: levels})

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each value, such as `b` or `a[Kano]`."""
        return tuple(
            level_name(name, level)
            for name in self.params
            for level in self.levels.get(name, [None])
        )

    @cached_property
    def slots(self) -> dict[str, slice]:
        """Where the values of each of the spec's coefficients stand."""
        ends = list(accumulate(self._sizes, initial=0))
        return dict(zip(self.params, map(slice, ends, ends[1:]), strict=True))

    @cached_property
    def means(self) -> dict[str, int]:
        """Where the mean of each pool stands."""
        return {name: len(self.names) + place for place, name in enumerate(self.pooled)}

    @cached_property
    def blocked(self) -> list[str]:
        """The coefficients of the first index among those with the most values."""
        sharing: dict[str, list[str]] = {}
        for name in (name for name in self.params if name in self.levels):
            sharing.setdefault(self.indexes[name], []).append(name)
        return max(
            sharing.values(), key=lambda own: len(own) * len(self.levels[own[0]]), default=[]
        )

    @cached_property
    def starts(self) -> Floats:
        """NaN stands for no start."""
        params = self.params.values()
        return self._spread([np.nan if param.start is None else param.start for param in params])

    @cached_property
    def bounds(self) -> Bounds:
        ranges = [param.bounds for param in self.params.values()]
        return Bounds(self._spread([r.low for r in ranges]), self._spread([r.high for r in ranges]))

    def vector(self, values: Mapping[str, float]) -> Floats:
        """Values by name, in this order. A level that is not named takes its coefficient's."""
        names = [*self.names, *self.pooled]
        whole = (values.get(split_name(name, self.params)[0], np.nan) for name in names)
        return np.array([*map(values.get, names, whole)], dtype=float)

    def named(self, values: Floats, theta: Floats | None = None) -> dict[str, float]:
        """The values by name, but for the levels that have no value in `theta`."""
        is_absent = np.isnan(values if theta is None else theta).tolist()
        return {
            name: value
            for name, value, absent in zip(self.names, values.tolist(), is_absent, strict=False)
            if name in self.params or not absent
        }

    @property
    def _sizes(self) -> list[int]:
        return [len(self.levels.get(name, [None])) for name in self.params]

    def _spread(self, values: list[float]) -> Floats:
        means = [
            value for name, value in zip(self.params, values, strict=True) if name in self.pooled
        ]
        levels = np.repeat(np.array(values, dtype=float), np.array(self._sizes, dtype=np.int64))
        spread = np.append(levels, means)
        spread.flags.writeable = False  # Every fit of the model shares it.
        return spread
