"""A ranking as blocks."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from solar_dsl.messages import worded
from solar_dsl.phrases import counted, listing
from solar_dsl.report.blocks import Block, Cell
from solar_dsl.report.fit_summary import FIRST_GROUPS, MOST_GROUPS
from solar_dsl.report.fit_tables import inputs_line, inputs_table, metric_label
from solar_dsl.report.formats import more_block
from solar_dsl.rows.origins import Origin, origins
from solar_dsl.studies.comparison import Comparison, Entry

_BEST_OF_EACH_GROUP, _BEST_PUBLISHED, _BEST_IN_SUMMARY = 3, 10, 10


def every_model(ranking: Comparison) -> list[Block]:
    """All the tables, with a row for each model."""
    return _tables(ranking, _entries(ranking, ranking.entries))


def every_formula(ranking: Comparison) -> list[Block]:
    """All the tables, with one row for the models that are the same formula."""
    entries = _entries(ranking, ranking.formulas, are_merged=True)
    return _tables(ranking, entries, _duplicates(ranking, ranking.duplicates))


def summary(ranking: Comparison) -> list[Block]:
    """The best ten, or each group's winner. No model that was named goes unmentioned."""
    heading = Block(text=[*_heading(ranking), inputs_line(inputs_of(ranking))])
    if ranking.by:
        shown, tables = list(ranking.wins), _winners(ranking)
    else:
        best = ranking.formulas[:_BEST_IN_SUMMARY]
        shown, table = [entry.model for entry in best], _entries(ranking, best, are_merged=True)
        title = f"The best {len(best)} of {len(ranking.formulas)} formulas"
        tables = [replace(table, title=title) if len(best) < len(ranking.formulas) else table]
    rest = [name for name in dict.fromkeys(e.model for e in ranking.formulas) if name not in shown]
    if ranking.is_named and rest:
        lead = "Never the best" if ranking.by else "Then come"
        tables.append(Block(text=[f"{lead}: {listing(rest, most=len(rest))}."]))
        shown += rest
    more = f"the best {_BEST_OF_EACH_GROUP} of each {ranking.by}" if ranking.by else "every rank"
    return [
        heading,
        *tables,
        _duplicates(ranking, shown),
        _skipped(ranking) if ranking.is_named else Block(text=list(_count_skipped(ranking))),
        more_block(f"{more}, the published sets and why each model was skipped"),
    ]


def inputs_of(ranking: Comparison) -> dict[str, Origin]:
    samples = reversed([*ranking.samples.values()])
    return {name: origin for sample in samples for name, origin in origins(sample).items()}


def unranked_groups(ranking: Comparison) -> list[object]:
    """The groups in which no model could be ranked."""
    groups, winners = next(iter(ranking.samples.values())).rows.groups, ranking.winners
    return [label for label in groups.names if label not in winners] if groups else []


def _heading(ranking: Comparison) -> list[str]:
    sample = next(iter(ranking.samples.values()))
    unit = f" in {ranking.unit}" if ranking.unit else ""
    return [
        f"Data: {sample.rows.describe()}; {sum(e.rows for e in ranking.winners.values()):,} scored",
        f"Cross-validation: {worded(ranking.folds)}",
        f"Ranked by held-out {metric_label(ranking.metric)} on {ranking.target}{unit}",
    ]


def _tables(ranking: Comparison, *entries: Block) -> list[Block]:
    wins = Block("Wins", (), ["model", "groups"], list(ranking.wins.items()))
    return [
        Block(text=_heading(ranking)),
        inputs_table(inputs_of(ranking)),
        *entries,
        wins if ranking.by else Block(),
        _published(ranking),
        _skipped(ranking),
    ]


def _entries(ranking: Comparison, entries: Sequence[Entry], *, are_merged: bool = False) -> Block:
    key = [ranking.by] if ranking.by else []
    shown = list(dict.fromkeys([ranking.metric, "rmse", "mbe"]))
    has_gaps = any(entry.filled for entry in entries)
    rows: list[list[Cell]] = []
    places: dict[object, int] = {}
    for entry in entries:
        place = places[entry.group] = places.get(entry.group, 0) + 1
        if not key or place <= _BEST_OF_EACH_GROUP:
            scores = [*(entry.cv[name] for name in shown), entry.metrics["rmse"], entry.aicc]
            name = _with_count(ranking, entry.model) if are_merged else entry.model
            name += " *" * (entry.ties_with_best or place == 1)
            group = [str(entry.group)] if key else []
            gaps = [entry.filled] if has_gaps else []
            rows.append([*group, place, name, len(entry.coefficients), *scores, *gaps])
    columns = [*key, "#", "model", "k", *map(metric_label, shown), "fit RMSE", "AICc"]
    legend = (
        "* cannot be told from the best. k counts the coefficients. "
        "AICc is given for the models that share the commonest left side."
    )
    if has_gaps:
        columns.append("gaps")
        legend += " Gaps are rows without an estimate, scored with the mean."
    title = f"The best {_BEST_OF_EACH_GROUP} of each {ranking.by}" if key else "Ranking"
    if not rows:
        return Block(title, ["No model could be ranked."])
    return Block(title, [legend], columns, rows, len(key) + 2)


def _with_count(ranking: Comparison, model: str) -> str:
    others = ranking.duplicates.get(model)
    return f"{model} (+{len(others)})" if others else model


def _duplicates(ranking: Comparison, models: Iterable[str]) -> Block:
    return Block(
        text=[
            f"{_with_count(ranking, name)} is the same formula as {listing(others, most=100)}."
            for name in models
            if (others := ranking.duplicates.get(name))
        ]
    )


def _winners(ranking: Comparison) -> list[Block]:
    winners, by = list(ranking.winners.values()), ranking.by or ""
    ties = Counter(e.group for e in ranking.formulas if e.ties_with_best)
    metrics = list(dict.fromkeys([ranking.metric, "rmse"]))
    rows: list[list[Cell]] = [
        [
            str(e.group),
            _with_count(ranking, e.model),
            *(e.cv[name] for name in metrics),
            ties[e.group] - e.ties_with_best,
        ]
        for e in (winners if len(winners) <= MOST_GROUPS else winners[:FIRST_GROUPS])
    ]
    text = ["Ties are the other formulas that cannot be told from the winner."] if rows else []
    if len(rows) < len(winners):
        text.append(f"These are the first {len(rows)} of the {len(winners):,} groups.")
    wins = listing(f"{name} {count:,}" for name, count in ranking.wins.items())
    notes = [f"Wins: {wins}."] if wins else []
    if lost := unranked_groups(ranking):
        notes.append(f"No model could be ranked for {listing(lost, most=len(lost))}.")
    columns = [by, "winner", *map(metric_label, metrics), "ties"]
    return [Block("", text, columns, rows), Block(text=notes)]


def _count_skipped(ranking: Comparison) -> Iterator[str]:
    unsuited = {skip.model for skip in ranking.skipped if skip.model not in ranking.samples}
    unsound = dict.fromkeys(s.model for s in ranking.skipped if s.model in ranking.samples)
    parts = [f"{counted(len(unsuited), 'model')} for other data"] if unsuited else []
    if unsound:
        where = f" for some {ranking.by}" if ranking.by else f" ({listing(unsound)})"
        parts.append(f"{len(unsound)} with no sound fit or too few estimates{where}")
    if parts:
        yield f"Skipped: {', and '.join(parts)}."


def _published(ranking: Comparison) -> Block:
    if not ranking.published:
        return Block()
    scores = ranking.published[:_BEST_PUBLISHED]
    if ranking.by:
        scores = list({score.group: score for score in reversed(ranking.published)}.values())[::-1]
    key = [ranking.by] if ranking.by else []
    rows: list[list[Cell]] = []
    for score in scores:
        group, metrics = [str(score.group)] if key else [], score.metrics
        rows.append([*group, metrics["rmse"], metrics["mbe"], f"{score.model}: {score.label}"])
    title = "Published sets as they stand: " + (
        f"the best for each {ranking.by}"
        if key
        else f"the best {len(scores)} of {len(ranking.published)}"
    )
    return Block(title, (), [*key, "RMSE", "MBE", "set"], rows)


def _skipped(ranking: Comparison) -> Block:
    reasons: dict[str, dict[str, None]] = {}
    for skip in ranking.skipped:
        reason = (
            skip.reason
            if skip.group is None
            else f"has no sound fit, or too few estimates, for some {ranking.by}"
        )
        reasons.setdefault(reason, {})[skip.model] = None
    return Block(
        "Skipped" if reasons else "",
        [f"{listing(models, most=100)}: {reason}" for reason, models in reasons.items()],
    )
