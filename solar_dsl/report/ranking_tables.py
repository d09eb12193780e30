"""Rankings and discoveries as blocks."""

from solar_dsl.messages import worded
from solar_dsl.phrases import listing
from solar_dsl.report.blocks import Block, Cell
from solar_dsl.report.fit_tables import metric_label
from solar_dsl.rows.origins import origins
from solar_dsl.studies.comparison import Comparison
from solar_dsl.studies.search import Finding

_BEST_OF_EACH_GROUP, _BEST_PUBLISHED = 3, 10


def describe_ranking(ranking: Comparison) -> list[Block]:
    sample = next(iter(ranking.samples.values()))
    unit = f" in {ranking.unit}" if ranking.unit else ""
    text = [
        f"Data: {sample.rows.describe()}; {sum(e.rows for e in ranking.winners.values()):,} scored",
        f"Cross-validation: {worded(ranking.folds)}",
        f"Ranked by held-out {metric_label(ranking.metric)} on {ranking.target}{unit}",
    ]
    inputs = {
        name: origin
        for s in reversed([*ranking.samples.values()])
        for name, origin in origins(s).items()
    }
    fed = Block(
        columns=["input", "unit", "from"],
        rows=[[name, o.unit, worded(o.source)] for name, o in inputs.items()],
    )
    wins = (
        Block(
            "Wins", columns=["model", "groups"], rows=[list(pair) for pair in ranking.wins.items()]
        )
        if ranking.by
        else Block()
    )
    return [
        Block(text=text),
        fed,
        _entries(ranking),
        wins,
        _published(ranking),
        _skipped(ranking),
    ]


def _entries(ranking: Comparison) -> Block:
    key = [ranking.by] if ranking.by else []
    shown = list(dict.fromkeys([ranking.metric, "rmse", "mbe"]))
    has_gaps = any(entry.filled for entry in ranking.entries)
    rows: list[list[Cell]] = []
    places: dict[object, int] = {}
    for entry in ranking.entries:
        place = places[entry.group] = places.get(entry.group, 0) + 1
        if not key or place <= _BEST_OF_EACH_GROUP:
            scores = [*(entry.cv[name] for name in shown), entry.metrics["rmse"], entry.aicc]
            name = f"{entry.model} *" if entry.ties_with_best else entry.model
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
    return Block(title, [legend], columns, rows, len(key) + 2)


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


def describe_discovery(found: Finding) -> list[Block]:
    calibration = found.calibration
    unit = f" {calibration.unit}".rstrip()
    text = [
        f"Data: {calibration.data.description}",
        f"Cross-validation: {worded(found.held_out)}, with the search repeated in each",
        f"Nested RMSE on {calibration.target}: {found.cv['rmse']:.4g}{unit}",
        found.verdict,
    ]
    return [Block(text=text), sizes_block(found)]


def sizes_block(found: Finding) -> Block:
    chosen = len(found.calibration.layout.names)
    rows: list[list[Cell]] = [
        [size, rmse, "chosen" if size == chosen else ""]
        for size, rmse in found.rmse_by_size.items()
    ]
    return Block("Error against size", (), ["coefficients", "nested RMSE", ""], rows)
