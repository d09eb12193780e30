"""Rankings, discoveries and reproductions as blocks."""

from typing import TYPE_CHECKING

from solar_dsl.errors import counted, listing
from solar_dsl.report.blocks import Block, Cell
from solar_dsl.report.fit_tables import metric_label

if TYPE_CHECKING:
    from solar_dsl.studies.discovery import Discovery
    from solar_dsl.studies.ranking import Ranking
    from solar_dsl.studies.reproduce.ledger import Ledger

_BEST_OF_EACH_GROUP, _BEST_PUBLISHED = 3, 10


def describe_ranking(ranking: "Ranking") -> list[Block]:
    sample = next(iter(ranking.samples.values()))
    unit = f" in {ranking.unit}" if ranking.unit else ""
    text = [
        f"Data: {sample.rows.describe()}; {sum(e.rows for e in ranking.winners.values()):,} scored",
        f"Cross-validation: {ranking.cv}",
        f"Ranked by held-out {metric_label(ranking.metric)} on {ranking.target}{unit}",
    ]
    origins = {
        name: origin
        for s in reversed([*ranking.samples.values()])
        for name, origin in s.binding.origins.items()
    }
    inputs = Block(
        columns=["input", "unit", "from"],
        rows=[[name, o.unit, o.source] for name, o in origins.items()],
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
        inputs,
        _entries(ranking),
        wins,
        _published(ranking),
        _skipped(ranking),
    ]


def _entries(ranking: "Ranking") -> Block:
    key = [ranking.by] if ranking.by else []
    shown = list(dict.fromkeys([ranking.metric, "rmse", "mbe"]))
    has_gaps = any(entry.filled for entry in ranking)
    rows: list[list[Cell]] = []
    places: dict[object, int] = {}
    for entry in ranking:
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


def _published(ranking: "Ranking") -> Block:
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


def _skipped(ranking: "Ranking") -> Block:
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


def describe_discovery(found: "Discovery") -> list[Block]:
    calibration = found.fit._calibration
    unit = f" {calibration.unit}".rstrip()
    text = [
        f"Data: {calibration.data}",
        f"Cross-validation: {found.folds}, with the search repeated in each",
        f"Nested RMSE on {calibration.target}: {found.cv['rmse']:.4g}{unit}",
        found.verdict,
    ]
    return [Block(text=text), sizes_block(found)]


def sizes_block(found: "Discovery") -> Block:
    chosen = len(found.model.coefficients)
    rows: list[list[Cell]] = [
        [size, rmse, "chosen" if size == chosen else ""]
        for size, rmse in found.rmse_by_size.items()
    ]
    return Block("Error against size", (), ["coefficients", "nested RMSE", ""], rows)


def describe_ledger(ledger: "Ledger", *, everything: bool) -> list[Block]:
    """Each check's cells, then the counts, which a terminal leaves in view."""
    blocks = []
    for check in ledger.checks:
        cells = [cell for cell in check.cells if everything or not cell.agrees]
        rows: list[list[Cell]] = [
            [c.item, c.printed, _ours(c.ours), c.cause or ("agrees" if c.agrees else "")]
            for c in cells
        ]
        if rows:
            columns = ["item", "printed", "ours", "verdict"]
            blocks.append(Block(f"{check.name}. {check.method}", (), columns, rows))
    counts = [
        [
            c.name,
            f"{c.agreed} of {c.compared}" if c.compared else counted(len(c.cells), "score"),
            c.method,
        ]
        for c in ledger.checks
    ]
    return [*blocks, Block(ledger.paper, ledger.notes, ["check", "agree", "method"], counts)]


def ledger_block(ledger: "Ledger") -> Block:
    rows = [
        [
            check.name,
            c.item,
            c.printed,
            c.ours,
            None if c.agrees is None else str(c.agrees).lower(),
            c.cause,
        ]
        for check in ledger.checks
        for c in check.cells
    ]
    return Block(columns=["check", "item", "printed", "ours", "agrees", "cause"], rows=rows)


def _ours(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.7g}"
