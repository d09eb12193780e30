"""What `compare` returns."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import polars as pl

from solar_dsl.arrays import Floats
from solar_dsl.data.table import Label
from solar_dsl.modelling.sample import Sample
from solar_dsl.modelling.saved import dumps

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Entry:
    """One model in one group. `cv` holds metrics on held-out rows, `metrics` those of the fit."""

    group: Label | None
    model: str
    rows: int
    filled: int
    """Rows on which the model had no estimate, and was scored with the mean instead."""
    coefficients: dict[str, float]
    cv: dict[str, float]
    metrics: dict[str, float]
    aicc: float
    ties_with_best: bool
    estimate: Floats = field(repr=False)
    """The held-out estimate on every row of the data."""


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


@dataclass(repr=False)
class Ranking:
    """Models from best to worst within each group. It iterates and indexes as its `entries`."""

    target: str
    unit: str
    metric: str
    by: str | None
    cv: str
    entries: list[Entry]
    published: list[PublishedScore]
    skipped: list[Skipped]
    warnings: list[str]
    samples: Mapping[str, Sample]
    measured: Floats

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def __getitem__(self, index: int) -> Entry:
        return self.entries[index]

    @property
    def winners(self) -> dict[Label | None, Entry]:
        """The best model of each group; of the group None, without `by`."""
        best: dict[Label | None, Entry] = {}
        for entry in self.entries:
            best.setdefault(entry.group, entry)
        return best

    @property
    def wins(self) -> dict[str, int]:
        """How many groups each model wins."""
        return dict(Counter(entry.model for entry in self.winners.values()).most_common())

    def to_frame(self) -> Any:
        """One row for each entry: pandas if the data was pandas, otherwise polars."""
        return next(iter(self.samples.values())).data.export(entry_frame(self))

    def to_json(self) -> str:
        return dumps(
            {
                "format": 1,
                "target": self.target,
                "unit": self.unit,
                "rank": self.metric,
                "by": self.by,
                "folds": self.cv,
                "ranking": [
                    {k: v for k, v in vars(entry).items() if k != "estimate"} for entry in self
                ],
                "wins": self.wins,
                "published": [score._asdict() for score in self.published],
                "skipped": [skip._asdict() for skip in self.skipped],
                "warnings": self.warnings,
            }
        )

    def plot(self, kind: str | None = None) -> "Figure":
        """The figure "ranking", or "monthly" for the best models through the year."""
        from solar_dsl.report.study_figures import plot_ranking

        return plot_ranking(self, kind)

    def __repr__(self) -> str:
        from solar_dsl.report import formats, study_tables

        return formats.to_terminal(study_tables.describe_ranking(self))

    def _repr_html_(self) -> str:
        from solar_dsl.report import pages, study_tables

        return pages.fragment(study_tables.describe_ranking(self))


def entry_frame(ranking: Ranking) -> pl.DataFrame:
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
        for e in ranking
    ]
    return pl.DataFrame(rows).fill_nan(None)
