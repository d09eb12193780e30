"""The figures of a ranking and of a discovery."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from solar_dsl.arrays import means_by
from solar_dsl.errors import SolarError
from solar_dsl.fitting.metrics import METRICS
from solar_dsl.report import canvas
from solar_dsl.report.canvas import COLOURS, GREY, INK, Canvas, literal, with_unit
from solar_dsl.studies.comparison import Comparison
from solar_dsl.studies.search import Finding

_MOST_BARS, _MOST_LINES = 20, 5


def plot_ranking(ranking: Comparison, kind: str | None) -> Figure:
    if kind not in (None, "ranking", "monthly"):
        raise SolarError(
            f"there is no figure {kind} for a ranking", hint="choose from ranking and monthly"
        )
    if not ranking.entries:
        raise SolarError("no model was ranked, so there is nothing to draw")
    return _monthly(ranking) if kind == "monthly" else _bars(ranking)


def _bars(ranking: Comparison) -> Figure:
    metric, entries = METRICS[ranking.metric], ranking.formulas[:_MOST_BARS]
    names = list(ranking.wins)[:_MOST_BARS] if ranking.by else [entry.model for entry in entries]
    values = (
        [ranking.wins[name] for name in names]
        if ranking.by
        else [entry.cv[ranking.metric] for entry in entries]
    )
    is_best = [True] * len(names) if ranking.by else [entry.ties_with_best for entry in entries]
    figure = Canvas(height=1.3 + 0.24 * len(names))
    axes = figure.add_subplot()
    bars = axes.barh(
        range(len(names)),
        values,
        color=[COLOURS[0] if best else GREY for best in is_best],
        height=0.7,
    )
    axes.bar_label(bars, fmt="%.4g", padding=3, fontsize=8)
    axes.set_yticks(range(len(names)), [literal(name, 30) for name in names], fontsize=9)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.margins(x=0.18)
    unit = ranking.unit if metric.unit == "target" else metric.unit
    canvas.tidy(
        axes,
        literal(f"Number of {ranking.by} groups won")
        if ranking.by
        else with_unit(f"Held-out {metric.label}", unit),
    )
    axes.yaxis.grid(False)
    if ranking.by:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        kinds = {
            "as good as the best" if best else "worse": bar
            for best, bar in zip(is_best, bars, strict=True)
        }
        figure.legend(
            kinds.values(), kinds, loc="outside upper right", ncols=2, frameon=False, fontsize=9
        )
    return figure


def _monthly(ranking: Comparison) -> Figure:
    sample = next(iter(ranking.samples.values()))
    months = sample.lookup("month")
    if months is None:
        raise SolarError("the figure monthly needs dates, which the data does not have")
    codes, figure = canvas.month_codes(months), Canvas(height=4.4)
    axes = figure.add_subplot()
    (line,) = axes.plot(
        range(1, 13),
        *means_by(codes, 12, ranking.measured),
        "o-",
        color=INK,
        linewidth=2,
        markersize=5,
    )
    entries = [(line, "measured")]
    estimates = {entry.model: entry.estimate for entry in ranking.formulas}
    for index, name in enumerate(list(ranking.wins if ranking.by else estimates)[:_MOST_LINES]):
        means = means_by(codes, 12, estimates[name], ranking.measured)[0]
        (line,) = axes.plot(
            range(1, 13),
            means,
            "--",
            marker=canvas.MARKERS[index],
            color=COLOURS[index],
            linewidth=1,
            markersize=4,
        )
        entries.append((line, name))
    canvas.month_axis(axes)
    canvas.tidy(axes, "Month", with_unit(f"Mean {ranking.target}", ranking.unit))
    canvas.legend(axes, entries)
    return figure


def plot_sizes(found: Finding) -> Figure:
    figure = Canvas()
    axes = figure.add_subplot()
    errors, chosen = found.rmse_by_size, len(found.calibration.layout.names)
    (line,) = axes.plot(list(errors), list(errors.values()), "o-", color=COLOURS[0])
    (ring,) = axes.plot(
        chosen, errors[chosen], "o", markersize=13, markerfacecolor="none", color=COLOURS[1]
    )
    entries = [(line, "search"), (ring, "chosen")]
    if np.isfinite(found.baseline_rmse):
        entries.append(
            (
                axes.axhline(found.baseline_rmse, color=INK, linestyle="--", linewidth=1),
                "catalogue's best",
            )
        )
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    canvas.tidy(axes, "Number of coefficients", with_unit("Nested RMSE", found.calibration.unit))
    canvas.legend(axes, entries)
    return figure
