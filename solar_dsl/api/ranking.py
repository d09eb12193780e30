"""`compare`, and the ranking that it returns."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from solar_dsl import catalogue
from solar_dsl.api.model import Model
from solar_dsl.api.output import Output
from solar_dsl.documents import dumps
from solar_dsl.errors import SolarError, emit
from solar_dsl.files import StrPath
from solar_dsl.fitting.metrics import METRICS
from solar_dsl.language.spec import Spec
from solar_dsl.messages import Option, as_stored
from solar_dsl.phrases import suggest
from solar_dsl.report import frames, ranking_tables, study_prose
from solar_dsl.report.blocks import Block
from solar_dsl.rows.data import ReadOptions, as_data
from solar_dsl.studies.candidates import gather, named_specs
from solar_dsl.studies.comparison import Comparison, Entry, entry_frame
from solar_dsl.studies.cross_validation import CrossValidation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ModelLike = Model | StrPath


class Ranking(Comparison, Output):
    """Models from best to worst within each group. It iterates and indexes as its `entries`.

    Attributes:
        target: The name of what the models predict.
        unit: The unit in which all of them are scored.
        metric: The metric that orders them.
        by: The column of the groups, or None.
        folds: How the rows were held out, as a part of a `Message`.
        entries: An `Entry` for each model in each group.
        published: Each published set, scored as it stands, with its `group`, `model`, `label`,
            `rows` and `metrics`.
        skipped: Each model that was not ranked, with its `group`, `model` and `reason`, and
            whether its fit `failed`.
        messages: Every reason found to doubt the ranking, as data.
        samples: Each model bound to the data. It serves solar-dsl's own layers.
        measured: The target on every row, in `unit`, with NaN on the rows that were not scored.
        is_named: Whether the models were named, and are not simply the whole catalogue.
    """

    @property
    def cv(self) -> str:
        """How the rows were held out, as the JSON says it."""
        return as_stored(self.folds)

    @property
    def warnings(self) -> list[str]:
        """The same as `messages`, in words."""
        return list(map(str, self.messages))

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.entries)

    def __len__(self) -> int:
        return len(self.entries)

    def __getitem__(self, index: int) -> Entry:
        return self.entries[index]

    def to_frame(self) -> Any:
        """One row for each entry, as a pandas frame if the data came as one, or else as polars."""
        return next(iter(self.samples.values())).data.export(entry_frame(self))

    def to_json(self) -> str:
        """The ranking as JSON text."""
        entries = [{k: v for k, v in vars(entry).items() if k != "estimate"} for entry in self]
        return dumps(
            {
                "format": 1,
                "target": self.target,
                "unit": self.unit,
                "rank": self.metric,
                "by": self.by,
                "folds": self.cv,
                "ranking": entries,
                "wins": self.wins,
                "duplicates": self.duplicates,
                "published": [score._asdict() for score in self.published],
                "skipped": [skip._asdict() for skip in self.skipped],
                "warnings": self.warnings,
            }
        )

    def plot(self, kind: str | None = None, *, path: StrPath | None = None) -> "Figure":
        """Draw the ranking.

        Args:
            kind: "ranking", which is the default, or "monthly" for the best models by month.
            path: A .png, .svg or .pdf file to write the figure to.

        Returns:
            The matplotlib figure.
        """
        from solar_dsl.report import canvas, study_figures

        return canvas.saved(study_figures.plot_ranking(self, kind), path)

    def report(self, path: StrPath, *, command: str | None = None) -> None:
        """Write a self-contained HTML report.

        Args:
            path: The file to write.
            command: The command or the code that made the result, to be shown in the report.
        """
        from solar_dsl.report.study_reports import ranking_report

        ranking_report(self).save(path, command)

    def _blocks(self) -> Sequence[Block]:
        return ranking_tables.every_model(self)

    def _screen(self, *, full: bool) -> Sequence[Block]:
        return ranking_tables.every_formula(self) if full else ranking_tables.summary(self)

    def _opening(self) -> Sequence[str]:
        return study_prose.ranking_opening(self)

    def _table(self) -> Block:
        return frames.as_block(entry_frame(self))


def compare(
    data: Any,
    models: ModelLike | Iterable[ModelLike] | None = None,
    *,
    cv: str | int | None = None,
    rank: str = "rmse",
    by: str | None = None,
    target: str | None = None,
    **options: Unpack[ReadOptions],
) -> Ranking:
    """Fit models and rank them by cross-validated error, all on the same rows.

    Args:
        data: What `read` returns, or anything that it takes.
        models: Models, catalogue names, formulas, spec files or folders. By default, the catalogue.
        cv: Hold out each "site", each "year", each row ("loo"), each of a number of blocks, or
            each label of a column, such as "region". The default suits the data.
        rank: The metric that orders the models.
        by: A column. Each of its groups gets a ranking of its own.
        target: What the models must predict. By default, H.
        options: Those of `read`.

    Returns:
        The ranking, with its errors in the vocabulary's unit for the target.

    Example:
        >>> models = ["hargreaves_samani", "H/H0 ~ a + b*(n/N)"]
        >>> ranking = solar_dsl.compare("docs/examples/station.csv", models, cv="year")
        >>> ranking[0].model, round(ranking[0].cv["rmse"], 2)
        ('H/H0 ~ a + b*(n/N)', 1.06)
        >>> ranking.report("ranking.html")
    """
    rankable = [name for name, metric in METRICS.items() if metric.best]
    if rank not in rankable:
        raise SolarError((Option("rank"), f" cannot be {rank}"), hint=suggest(rank, rankable))
    specs = named_specs(None if models is None else _specs(models))
    comparison = CrossValidation(gather(specs, as_data(data, options), target, by), cv).rank(rank)
    emit(comparison.messages)
    comparison.is_named = models is not None
    return Ranking(**vars(comparison))


def _specs(models: ModelLike | Iterable[ModelLike]) -> Iterator[Spec]:
    for model in (
        models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    ):
        yield from [model.spec] if isinstance(model, Model) else catalogue.find_all(model)
