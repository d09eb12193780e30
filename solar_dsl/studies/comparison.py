"""The results of a comparison."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import polars as pl

from solar_dsl.arrays import Floats
from solar_dsl.data.table import Label
from solar_dsl.messages import Message, Phrase
from solar_dsl.rows.sample import Sample
from solar_dsl.studies.duplicates import Fitted, same_formulas


@dataclass
class Entry:
    """One model's result in one group of a `Ranking`.

    Attributes:
        group: The group's label, or None without `by`.
        model: The model's name.
        rows: How many rows it was scored on, which is the same for every model.
        filled: The rows on which it had no estimate, and was scored with the mean instead.
        coefficients: Their values in the fit to all the rows.
        cv: The metrics on the held-out rows, in the ranking's unit.
        metrics: The metrics of the fit to all the rows.
        aicc: The corrected Akaike criterion, or NaN where it cannot be compared with the others'.
        ties_with_best: Whether its held-out errors cannot be told from the best model's.
        estimate: The held-out estimate on every row of the data, in the ranking's unit.
    """

    group: Label | None
    model: str
    rows: int
    filled: int
    coefficients: dict[str, float]
    cv: dict[str, float]
    metrics: dict[str, float]
    aicc: float
    ties_with_best: bool
    estimate: Floats = field(repr=False)


class PublishedScore(NamedTuple):
    """A printed coefficient set, scored as it stands."""

    group: Label | None
    model: str
    label: str
    rows: int
    metrics: dict[str, float]


class Skipped(NamedTuple):
    group: Label | None
    model: str
    reason: str
    failed: bool
    """Whether it was fitted and found no sound minimum."""


@dataclass(repr=False, eq=False)
class Comparison:
    """`Ranking` documents each field."""

    target: str
    unit: str
    metric: str
    by: str | None
    folds: Phrase
    entries: list[Entry]
    published: list[PublishedScore]
    skipped: list[Skipped]
    messages: list[Message]
    samples: Mapping[str, Sample]
    measured: Floats
    is_named: bool = False

    @cached_property
    def duplicates(self) -> dict[str, list[str]]:
        """For the best-known name of each formula that took part under several, the others."""
        own: dict[str, list[Entry]] = {name: [] for name in self.samples}
        for entry in self.entries:
            own[entry.model].append(entry)
        alike: dict[tuple[Label | None, ...], dict[str, Fitted]] = {}
        for name, entries in own.items():
            for first in entries[:1]:
                fitted = Fitted(self.samples[name], self.unit, first.estimate, first.coefficients)
                alike.setdefault(tuple(entry.group for entry in entries), {})[name] = fitted
        return {k: v for models in alike.values() for k, v in same_formulas(models).items()}

    @property
    def formulas(self) -> list[Entry]:
        """The entries without the `duplicates`, so that each formula is there once in a group."""
        repeated = {name for names in self.duplicates.values() for name in names}
        return [entry for entry in self.entries if entry.model not in repeated]

    @property
    def winners(self) -> dict[Label | None, Entry]:
        """The best entry of each group. Without `by`, the one group is None."""
        best: dict[Label | None, Entry] = {}
        for entry in self.formulas:
            best.setdefault(entry.group, entry)
        return best

    @property
    def wins(self) -> dict[str, int]:
        """How many groups each model wins."""
        return dict(Counter(entry.model for entry in self.winners.values()).most_common())


def entry_frame(ranking: Comparison) -> pl.DataFrame:
    rows = [
        ({"group": e.group} if ranking.by else {})
        | {
            "model": e.model,
            "rows": e.rows,
            "filled": e.filled,
            "coefficients": len(e.coefficients),
        }
        | {"aicc": e.aicc, "ties_with_best": e.ties_with_best}
        | {f"cv_{name}": value for name, value in e.cv.items()}
        | e.metrics
        for e in ranking.entries
    ]
    return pl.DataFrame(rows).fill_nan(None)
