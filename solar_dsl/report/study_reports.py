"""The reports of a ranking and of a discovery."""

from dataclasses import replace

import numpy as np

from solar_dsl.data.table import Label
from solar_dsl.language.graph import coefficients, spelled_out
from solar_dsl.language.printer import to_text, with_values
from solar_dsl.language.syntax import Node
from solar_dsl.phrases import listing
from solar_dsl.report import (
    discovery_tables,
    fit_tables,
    mathml,
    ranking_tables,
    study_figures,
    study_prose,
)
from solar_dsl.report.blocks import Block, Precise
from solar_dsl.report.fit_prose import FitProse
from solar_dsl.report.reports import Picture, Report, citations
from solar_dsl.report.spec_tables import definitions
from solar_dsl.studies.comparison import Comparison, Entry
from solar_dsl.studies.search import Finding

_MOST_DIGITS = 12
_ROUNDING = 1e-4
"""The rounding of a printed equation may move its estimates by this share."""


def ranking_report(ranking: Comparison) -> Report:
    _, inputs, *tables = ranking_tables.every_formula(ranking)
    winners = [ranking.samples[name].spec for name in ranking.wins]
    rows = [
        [name, ranking.samples[name].spec.formula]
        for name in dict.fromkeys(entry.model for entry in ranking.formulas)
    ]
    report = Report(
        title=f"Models of {ranking.target}, compared",
        opening=study_prose.ranking_opening(ranking),
        methods=study_prose.ranking_methods(ranking),
        warnings=ranking.messages,
        results=[],
        details=[
            *tables,
            Block("Formulas", (), ["model", "formula"], rows),
            fit_tables.metric_definitions(),
            replace(inputs, title="Inputs"),
        ],
        citations=citations(winners),
    )
    if winners:
        _add_winner(report, ranking)
        caption = (
            "How many groups each model wins."
            if ranking.by
            else "The best models, on rows that they were not fitted to."
        )
        report.figures.append(Picture.of(study_figures.plot_ranking(ranking, "ranking"), caption))
        if next(iter(ranking.samples.values())).lookup("month") is not None:
            caption = (
                f"Measured {ranking.target} and the best models' held-out estimates, "
                "as means by month."
            )
            report.figures.append(
                Picture.of(study_figures.plot_ranking(ranking, "monthly"), caption)
            )
    return report


def _add_winner(report: Report, ranking: Comparison) -> None:
    """The best formula with its numbers in place. With groups, each has a row of a table."""
    digits = {model: _digits_needed(ranking, model) for model in ranking.wins}

    def sides(entry: Entry) -> tuple[Node, Node]:
        spec = ranking.samples[entry.model].spec
        return spec.left, with_values(
            spelled_out(spec.right), entry.coefficients, digits[entry.model]
        )

    if ranking.by:
        rows = [
            [str(group), f"{entry.model}: {' = '.join(map(to_text, sides(entry)))}"]
            for group, entry in ranking.winners.items()
        ]
        text = [f"Each is fitted to all the rows of its {ranking.by}, in the units of its spec."]
        report.results.append(Block("The winners", text, [ranking.by, "equation"], rows))
        return
    best = ranking.winners[None]
    spec = ranking.samples[best.model].spec
    # A definition with coefficients has been written into the equation.
    plain = [(name, value) for name, value in definitions(spec) if not coefficients(name)]
    report.equations = [mathml.equation(*pair) for pair in (sides(best), *plain)]
    units = listing(
        (f"{n} in {unit}" for n in spec.inputs if (unit := spec.graph.unit(n))), most=20
    )
    fitted = ", fitted to all the rows" if spec.params else ""
    report.lead = [f"This is {best.model}{fitted}{f', with {units}' if units else ''}."]
    levels = [(n, Precise(v)) for n, v in best.coefficients.items() if n not in spec.params]
    if levels:
        report.results.append(Block("The winner's levels", (), ["level", "value"], levels))


def _digits_needed(ranking: Comparison, model: str) -> int:
    """The fewest that keep a model's curve wherever it wins. Terms that nearly cancel need more."""
    sample = ranking.samples[model]
    layout, groups, winners = sample.layout, sample.rows.groups, ranking.winners
    labels: list[Label | None] = [*groups.names] if groups else [None]
    won = {group: entry.coefficients for group, entry in winners.items() if entry.model == model}
    theta = np.array([layout.vector(won.get(label, {})) for label in labels])
    exact = sample.estimate(layout, theta, sample.rows.codes)
    for digits in range(5, _MOST_DIGITS):
        rounded = np.reshape([float(f"{value:.{digits}g}") for value in theta.flat], theta.shape)
        gaps = np.abs(sample.estimate(layout, rounded, sample.rows.codes) - exact)
        if np.nansum(gaps) <= _ROUNDING * np.nansum(np.abs(exact)):
            return digits
    return _MOST_DIGITS


def discovery_report(found: Finding, prose: FitProse, report: Report) -> Report:
    """The report of the formula's fit, led by what the search found."""
    report.opening = study_prose.discovery_opening(found, prose)
    report.methods = study_prose.discovery_methods(found, prose)
    report.lead = [
        "The coefficients' errors and the metrics below take no account of the search, "
        "so they flatter it.",
    ]
    report.warnings, report.citations = found.messages, citations([])
    report.results.insert(0, discovery_tables.sizes_block(found))
    report.figures.insert(
        0,
        Picture.of(
            study_figures.plot_sizes(found), "Nested error against the size of the formula."
        ),
    )
    return report
