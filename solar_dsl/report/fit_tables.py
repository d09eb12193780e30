"""A fit as blocks."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from solar_dsl.fitting.calibration import Assessment, Calibration
from solar_dsl.fitting.metrics import METRICS
from solar_dsl.language.indexes import level_name
from solar_dsl.messages import worded
from solar_dsl.phrases import counted
from solar_dsl.report.blocks import Block, Cell, Precise
from solar_dsl.rows.origins import Origin
from solar_dsl.solvers.losses import SQUARED
from solar_dsl.vocabulary import VOCABULARY

_ERRORS = {"hc3": "HC3", "hac": "Newey-West", "bootstrap": "block bootstrap"}


class FitTables:
    """The tables of some groups of a fit. With several, each row begins with its group."""

    def __init__(
        self,
        calibration: Calibration,
        assessment: Assessment,
        group: int | None = None,
        most: int | None = None,
    ) -> None:
        self.c, self.assessment = calibration, assessment
        self.groups = (
            [group] if group is not None else list(range(len(calibration.solution.rows))[:most])
        )
        self.key = [calibration.settings.by or "group"] if calibration.labels else []

    def label(self, group: int) -> list[Cell]:
        return [str(self.c.labels[group])] if self.c.labels else []

    def heading(self) -> Block:
        c, settings = self.c, self.c.settings
        name = "" if c.spec.name == "formula" else c.spec.name
        groups = f", in {counted(len(c.labels), 'group')}" if c.labels else ""
        text = [c.spec.formula, f"Data: {c.data.description}{groups}"]
        if settings.loss != SQUARED:
            text.append(f"Loss: {settings.loss}")
        if 1 < len(self.groups) < len(c.solution.rows):
            text.append(f"The first {len(self.groups)} groups are shown.")
        return Block(f"{c.spec.name}: {c.spec.title}" if c.spec.title else name, text)

    def inputs(self) -> Block:
        return inputs_table(self.c.data.origins)

    def overview(self) -> Block:
        c, metrics = self.c, self.assessment.metrics
        rows = [
            [
                *self.label(g),
                str(c.solution.status[g])
                if c.spec.params or not c.solution.is_sound[g]
                else "fixed",
                int(c.solution.rows[g]),
                float(self.assessment.r2_fit[g]),
                *(float(metrics[m][g]) for m in ("rmse", "mbe", "mape")),
            ]
            for g in self.groups
        ]
        text = [
            "R² is on the left side; RMSE and MBE are on "
            f"{c.target}{f', in {c.unit}' if c.unit else ''}."
        ]
        return Block(
            "Fit", text, [*self.key, "status", "rows", "R²", "RMSE", "MBE", "MAPE %"], rows
        )

    def equations(self) -> Block:
        if not self.key:
            return Block(text=[self.c.equation(0)] if self.c.spec.params else [])
        return Block(
            "Equations",
            columns=[*self.key, "equation"],
            rows=[[*self.label(g), self.c.equation(g)] for g in self.groups],
        )

    def coefficients(self) -> Block:
        c = self.c
        rows = [
            [
                *self.label(g),
                name,
                *(Precise(c.inference[key][g, i]) for key in ("value", "stderr")),
                *(_end(c.inference[key][g, i]) for key in ("low", "high")),
                _p_value(c.inference["p_value"][g, i]),
            ]
            for g in self.groups
            for listed in [c.named("value", g)]
            for i, name in enumerate(c.layout.names)
            if name in listed
        ]
        title = (
            f"Coefficients, with {_ERRORS.get(c.settings.errors, 'plain')} standard errors and "
            f"{100 * c.settings.level:g}% {'' if c.profile is None else 'profile '}intervals"
        )
        return Block(
            title if rows else "",
            (),
            [*self.key, "", "value", "std. error", "low", "high", "p"],
            rows,
            len(self.key) + 1,
        )

    def pools(self) -> Block:
        c = self.c
        rows = [
            [
                *self.label(g),
                level_name(name, c.layout.indexes[name]),
                *(Precise(c.inference[key][g, slot]) for key in ("value", "stderr", "low", "high")),
                Precise(c.pools(g)[name]["sd"]),
                Precise(math.sqrt(c.solution.variance[g])),
            ]
            for g in self.groups
            for name, slot in c.layout.means.items()
        ]
        text = ["The levels of each scatter about its mean by sd. A new level gets the mean."]
        if any(row[-2] == 0 for row in rows):
            text.append(
                "An sd of 0 says that the levels differ no more than chance would make them."
            )
        columns = [*self.key, "", "mean", "std. error", "low", "high", "sd", "residual sd"]
        return Block("Pools", text, columns, rows, len(self.key) + 1) if rows else Block()

    def metrics(self) -> Block:
        c, metrics = self.c, self.assessment.metrics
        names = [name for name in METRICS if name in metrics]
        title = (
            f"Metrics on {c.target}{f' ({c.unit})' if c.unit else ''}, "
            "with error = estimate - measured"
        )
        rows = [[*self.label(g), *(float(metrics[name][g]) for name in names)] for g in self.groups]
        return Block(title, (), [*self.key, *map(metric_label, names)], rows, len(self.key))

    def left_out(self) -> Block:
        counts = self.assessment.left_out
        rows = [
            [*self.label(g), int(found[g]), worded(why)]
            for g in self.groups
            for why, found in counts.items()
            if found[g]
        ]
        return Block("Rows left out" if rows else "", (), [*self.key, "rows", "reason"], rows)

    def everything(self) -> list[Block]:
        """All the tables, from the glance to the detail."""
        glance = [self.heading(), self.inputs(), self.overview(), self.equations()]
        return [*glance, self.pools(), self.coefficients(), self.metrics(), self.left_out()]


def inputs_table(origins: Mapping[str, Origin]) -> Block:
    rows = [[name, origin.unit, worded(origin.source)] for name, origin in origins.items()]
    return Block(columns=["input", "unit", "from"], rows=rows)


def inputs_line(origins: Mapping[str, Origin]) -> str:
    """The same in a sentence, without the inputs that were computed or only label the rows."""
    stated: list[str] = []
    assumed: list[str] = []
    for name, origin in origins.items():
        source, unit = worded(origin.source), origin.unit.removesuffix(" (assumed)")
        is_label = name in VOCABULARY and VOCABULARY[name].unit is None
        if not origin.is_computed and not is_label and (unit or source != name):
            text = name + f" from {source}" * (source != name)
            text += f" in {unit.removeprefix('in ')}" * bool(unit)
            (stated if unit == origin.unit else assumed).append(text)
    parts = {"Inputs": stated, "Inputs in assumed units": assumed}
    return " ".join(f"{lead}: {'; '.join(own)}." for lead, own in parts.items() if own)


def summary_frame(calibration: Calibration, assessment: Assessment) -> pl.DataFrame:
    """Everything about each group, as one row."""
    c, solution = calibration, calibration.solution
    columns: dict[str, Any] = {"status": solution.status.tolist(), "rows": solution.rows}
    closing = {"rss": solution.rss, "r2_fit": assessment.r2_fit, **assessment.metrics}
    for index, name in enumerate(c.layout.names):
        columns |= {
            name if key == "value" else f"{name}_{key}": values[:, index]
            for key, values in c.inference.items()
        }
    for name in c.layout.pooled:
        pools = [c.pools(group)[name] for group in range(len(solution.rows))]
        columns |= {f"{name}_pool_{key}": np.array([p[key] for p in pools]) for key in pools[0]}
    # A coefficient keeps its name, so the metric that it clashes with gives way.
    columns |= {
        f"metric_{name}" if name in columns else name: values for name, values in closing.items()
    }
    by = c.settings.by if c.settings.by and c.settings.by not in columns else "group"
    return pl.DataFrame(({by: c.labels} if c.labels else {}) | columns, nan_to_null=True)


def metric_label(name: str) -> str:
    metric = METRICS[name]
    return f"{metric.label} %" if metric.unit == "%" else metric.label


def metric_definitions() -> Block:
    rows = [[metric_label(name), metric.definition] for name, metric in METRICS.items()]
    return Block(
        "Definitions",
        ["The error e is the estimate minus the measured value."],
        ["metric", "definition"],
        rows,
    )


def _end(value: float) -> Cell:
    return "open" if math.isinf(value) else Precise(value)


def _p_value(p: float) -> str:
    return "-" if math.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:.4f}"
