"""Ranks models by their error on rows that they were not fitted to."""

from collections.abc import Iterable
from typing import Any, Unpack

from solar_dsl.errors import SolarError, emit, suggest
from solar_dsl.modelling.data import ReadOptions, as_data
from solar_dsl.modelling.metrics import METRICS
from solar_dsl.studies.candidates import ModelLike, gather, named_specs
from solar_dsl.studies.contest import Contest
from solar_dsl.studies.ranking import Ranking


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
        data: What `read` returns, or anything that it takes, with its options given here.
        models: Models, catalogue names, formulas, spec files or folders. By default, the catalogue.
        cv: Hold out each "site", each "year", each row ("loo"), or each of a number of blocks.
        rank: The metric that orders the models.
        by: A column. Each of its groups gets a ranking of its own.
        target: What the models must predict. By default, H.
    """
    rankable = [name for name, metric in METRICS.items() if metric.best]
    if rank not in rankable:
        raise SolarError(f"--rank cannot be {rank}", hint=suggest(rank, rankable))
    candidates = gather(named_specs(models), as_data(data, options), target)
    ranking = Contest(candidates, by, cv).rank(rank)
    emit(ranking.warnings)
    return ranking
