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

from solar_dsl.files import StrPath, write_whole
from solar_dsl.fitting.calibration import Assessment, Calibration
from solar_dsl.fitting.training import Training
from solar_dsl.language.spec import Spec
from solar_dsl.messages import Message
from solar_dsl.report import (
    canvas,
    fit_tables,
    mathml,
    pages,
)
from solar_dsl.report.blocks import Block
from solar_dsl.report.fit_figures import MOST_SITES, FitFigures
from solar_dsl.report.fit_prose import FitProse
from solar_dsl.resources import VERSION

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
    opening: list[str]
    """What was found, how large the error is, and whether to worry."""
    methods: str
    warnings: list[Message]
    results: list[Block]
    details: list[Block]
    citations: list[str]
    equations: list[Markup] = field(default_factory=list)
    lead: list[str] = field(default_factory=list)
    """What must be said of the equations."""
    figures: list[Picture] = field(default_factory=list)
    sites: list[Picture] = field(default_factory=list)
    sites_caption: str = ""
    source: str = ""

    def save(self, path: StrPath, command: str | None) -> None:
        libraries = ", ".join(
            f"{name} {version(name)}" for name in ("jax", "sympy", "numpy", "polars", "matplotlib")
        )
        versions = f"solar-dsl {VERSION}, Python {platform.python_version()}, {libraries}"
        write_whole(
            path, pages.render("report.html", **vars(self), command=command, versions=versions)
        )


def fit_report(
    calibration: Calibration,
    assessment: Assessment,
    training: Training | None,
    group: int | None = None,
) -> Report:
    """The report of a fit or of one of its groups. It has figures if the rows are at hand."""
    c, tables = calibration, fit_tables.FitTables(calibration, assessment, group)
    is_single = (not c.labels or group is not None) and bool(c.spec.params)
    equations = pages.spec_equations(c.spec)
    if is_single and c.shared and c.solution.is_sound[group or 0]:
        equations.append(mathml.equation(c.spec.left, c.right_side(group or 0)))
    prose = FitProse(c, assessment, group)
    report = Report(
        title=c.spec.title or f"Fit of {'a formula' if c.spec.name == 'formula' else c.spec.name}",
        opening=prose.opening(),
        methods=prose.methods(),
        warnings=assessment.warnings,
        results=[
            tables.overview(),
            tables.pools(),
            tables.coefficients() if is_single else tables.equations(),
        ],
        details=[
            Block() if is_single else tables.coefficients(),
            tables.metrics() if c.labels else _upright(tables.metrics()),
            fit_tables.metric_definitions(),
            replace(tables.inputs(), title="Inputs"),
            tables.left_out() if tables.left_out().rows else Block("Rows left out", ["None."]),
        ],
        citations=citations([c.spec]),
        equations=equations,
        source=c.spec.text,
    )
    if training:
        _add_figures(report, FitFigures(training, group))
    return report


def _add_figures(report: Report, figures: FitFigures) -> None:
    c = figures.c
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


def _upright(block: Block) -> Block:
    """A table of one row, turned to fit a narrow page."""
    pairs = zip(block.columns, block.formatted()[0], strict=True)
    return Block(block.title, block.text, ["metric", "value"], [list(pair) for pair in pairs])


def citations(specs: Iterable[Spec]) -> list[str]:
    return [
        *dict.fromkeys(spec.citation for spec in specs if spec.citation),
        f"solar-dsl, version {VERSION}",
    ]
