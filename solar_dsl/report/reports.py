"""Whole reports: one HTML file each, with its figures inside."""

import base64
import platform
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure

from solar_dsl import __version__
from solar_dsl.language.spec import Spec
from solar_dsl.modelling.calibration import Calibration
from solar_dsl.modelling.saved import fitted_side
from solar_dsl.report import canvas, fit_tables, mathml, pages, study_figures, study_tables
from solar_dsl.report.blocks import Block
from solar_dsl.report.fit_figures import MOST_SITES, FitFigures
from solar_dsl.studies.discovery import Discovery
from solar_dsl.studies.ranking import Ranking

_CAPTIONS = {
    "monthly": "Measured and estimated {target}, as means by month.",
    "scatter": "Estimated against measured {target}.",
    "curve": (
        "The fit against its main predictor, with the band in which a new measurement should fall."
    ),
    "residuals": "The errors in {target}. Above zero, the model overestimates.",
}


class Picture(NamedTuple):
    caption: str
    source: str

    @classmethod
    def of(cls, figure: Figure, caption: str) -> "Picture":
        return cls(
            caption,
            "data:image/png;base64," + base64.b64encode(canvas.picture(figure, "png")).decode(),
        )


@dataclass
class Report:
    title: str
    lead: list[str]
    warnings: list[str]
    results: list[Block]
    details: list[Block]
    citations: list[str]
    equations: list[Markup] = field(default_factory=list)
    figures: list[Picture] = field(default_factory=list)
    sites: list[Picture] = field(default_factory=list)
    sites_caption: str = ""
    source: str = ""

    def to_html(self, command: str) -> str:
        libraries = ", ".join(
            f"{name} {version(name)}" for name in ("jax", "sympy", "numpy", "polars", "matplotlib")
        )
        versions = f"solar-dsl {__version__}, Python {platform.python_version()}, {libraries}"
        return pages.render("report.html", **vars(self), command=command, versions=versions)


def fit_report(calibration: Calibration) -> Report:
    c, tables, figures = calibration, fit_tables.FitTables(calibration), FitFigures(calibration)
    is_single = not c.labels and bool(c.spec.params)
    equations = pages.spec_equations(c.spec)
    if is_single:
        equations.append(mathml.equation(c.spec.left, fitted_side(c, 0)))
    report = Report(
        title=c.spec.title or f"Fit of {c.spec.name}",
        lead=list(tables.heading().text[1:]),
        warnings=c.all_warnings,
        results=[tables.overview(), tables.coefficients() if is_single else tables.equations()],
        details=[
            Block() if is_single else tables.coefficients(),
            tables.metrics() if c.labels else _upright(tables.metrics()),
            fit_tables.metric_definitions(),
            replace(tables.inputs(), title="Inputs"),
            tables.left_out() if tables.left_out().rows else Block("Rows left out", ["None."]),
        ],
        citations=_citations([c.spec]),
        equations=equations,
        source=c.spec.text,
    )
    for kind, draw in figures.panels.items():
        figure = canvas.Canvas()
        draw(figure.add_subplot())
        report.figures.append(Picture.of(figure, _CAPTIONS[kind].format(target=c.target)))
    years = figures.sample.lookup("year") if figures.months is not None else None
    if years is not None and np.nanmax(years) > np.nanmin(years):
        report.figures.append(
            Picture.of(figures.heatmap(c.target), f"Measured {c.target} by year and month.")
        )
    for name in figures.sites:
        figure = canvas.Canvas(2.3, 1.9)
        figures.site(figure.add_subplot(), name)
        figure.axes[0].set_ylabel(canvas.with_unit(c.target, figures.unit), fontsize=9)
        report.sites.append(Picture.of(figure, name))
    by_month = "Means by month: measured in black, estimated in dashed orange."
    report.sites_caption = (
        by_month if figures.months is not None else "Estimated against measured, with the 1:1 line."
    )
    if len(figures.sites) == MOST_SITES:
        report.sites_caption += f" The first {MOST_SITES} are shown."
    return report


def ranking_report(ranking: Ranking) -> Report:
    heading, inputs, *tables = study_tables.describe_ranking(ranking)
    winners = [ranking.samples[name].spec for name in ranking.wins]
    rows = [
        [name, ranking.samples[name].spec.formula]
        for name in dict.fromkeys(entry.model for entry in ranking)
    ]
    report = Report(
        title=f"Models of {ranking.target}, compared",
        lead=[f"The best model is {name}." for name in list(ranking.wins)[:1] if not ranking.by]
        + list(heading.text),
        warnings=ranking.warnings,
        results=[],
        details=[
            *tables,
            Block("Formulas", (), ["model", "formula"], rows),
            fit_tables.metric_definitions(),
            replace(inputs, title="Inputs"),
        ],
        citations=_citations(winners),
    )
    if winners:
        report.equations = pages.spec_equations(winners[0]) if not ranking.by else []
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


def discovery_report(found: Discovery) -> Report:
    report = fit_report(found.fit._calibration)
    heading, sizes = study_tables.describe_discovery(found)
    report.lead = [
        *heading.text,
        "The coefficients' errors and the metrics below take no account of the search, "
        "so they flatter it.",
    ]
    report.warnings, report.citations = found.warnings, _citations([])
    report.results.insert(0, sizes)
    report.figures.insert(
        0,
        Picture.of(
            study_figures.plot_sizes(found), "Nested error against the size of the formula."
        ),
    )
    return report


def _upright(block: Block) -> Block:
    """A table of one row, turned to fit a narrow page."""
    pairs = zip(block.columns, block.formatted()[0], strict=True)
    return Block(block.title, block.text, ["metric", "value"], [list(pair) for pair in pairs])


def _citations(specs: Iterable[Spec]) -> list[str]:
    return [
        *dict.fromkeys(spec.citation for spec in specs if spec.citation),
        f"solar-dsl, version {__version__}",
    ]
