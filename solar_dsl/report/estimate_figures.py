"""The figure of `estimate`: each site's year, and its record. And its report."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from solar_dsl.estimating.summary import SiteSummary, Summary, Timeline
from solar_dsl.report import canvas, estimate_tables, record_prose
from solar_dsl.report.blocks import Block
from solar_dsl.report.estimate_tables import MJ_PER_KWH, MOST_IN_FULL
from solar_dsl.report.reports import Picture, Report, citations
from solar_dsl.report.site_formulas import formula_text
from solar_dsl.vocabulary import RADIATION

_MOST_PANELS = 18
_COLUMNS = 3


def draw_estimate(summary: Summary) -> Figure:
    """One site's twelve means above its record, or else a small panel of means for each site."""
    sites = [site for site in summary.sites if site.models]
    if timeline := summary.timeline:
        has_means = bool(np.isfinite(sites[0].months.value).any())
        has_record = summary.step == "daily" or len(timeline.days) > 12
        panels = has_means + has_record
        figure = canvas.Canvas(1.6 * canvas.PANEL[0], 3.3 * panels)
        if has_means:
            _draw_year(figure.add_subplot(panels, 1, 1), sites[0], summary.level, is_small=False)
        if has_record:
            _draw_timeline(figure.add_subplot(panels, 1, panels), timeline, summary.level)
        return figure
    shown = sites[:_MOST_PANELS]
    columns = min(len(shown), _COLUMNS)
    rows = -(-len(shown) // columns)
    figure = canvas.Canvas(3.4 * columns, 2.4 * rows + 0.4)
    for number, site in enumerate(shown, start=1):
        _draw_year(figure.add_subplot(rows, columns, number), site, summary.level, is_small=True)
    top = max(axes.get_ylim()[1] for axes in figure.axes)
    for axes in figure.axes:
        axes.set_ylim(0, top)
    which = f", at {len(shown)} of the {len(sites)} sites" if len(sites) > len(shown) else ""
    figure.suptitle(f"Monthly means with their {100 * summary.level:g}% ranges{which}")
    return figure


def estimate_report(summary: Summary) -> Report:
    sites, is_few = summary.sites, len(summary.sites) <= MOST_IN_FULL
    caption = f"Radiation on a horizontal surface, with its {100 * summary.level:g}% range."
    results = [] if is_few else estimate_tables.network_blocks(summary)
    details: list[Block] = []
    for site in sites:
        blocks = [*estimate_tables.site_blocks(summary, site), estimate_tables.years_block(site)]
        if len(sites) == 1:
            results = [replace(blocks[0], title=blocks[0].title or "The site"), blocks[1]]
            details = blocks[2:]
        else:
            (results if is_few else details).extend(blocks)
    served = [(site, one) for site in sites for one in site.models]
    # Without an adjustment, sites share their formula.
    formulas = dict.fromkeys(formula_text(site, one) for site, one in served)
    return Report(
        "Estimated solar radiation",
        record_prose.estimate_opening(summary),
        record_prose.estimate_methods(summary),
        summary.warnings,
        [*results, Block(text=estimate_tables.limits(summary))],
        [*details, estimate_tables.input_block(summary)],
        citations(one.model.spec for _, one in served),
        figures=[Picture.of(draw_estimate(summary), caption)],
        source=f"\n# {'-' * 40}\n\n".join(formulas),
    )


def _draw_year(axes: Axes, site: SiteSummary, level: float, *, is_small: bool) -> None:
    months, (value, low, high) = np.arange(1, 13), site.months
    bars = axes.bar(months, np.nan_to_num(value), color=canvas.COLOURS[5], width=0.7)
    ranges = axes.vlines(months, low, high, color=canvas.INK, linewidth=1.2)
    entries = [(bars[site.worst_month == 1], "monthly mean"), (ranges, f"{100 * level:g}% range")]
    if site.worst_month:
        bars[site.worst_month - 1].set_color(canvas.COLOURS[4])
        entries.append((bars[site.worst_month - 1], "worst month"))
    canvas.tidy(axes, y=canvas.with_unit("H", RADIATION))
    canvas.month_axis(axes, short=is_small)
    axes.set_ylim(bottom=0)
    axes.grid(False, axis="x")
    if site.label is not None:
        axes.set_title(canvas.literal(site.label, 32), loc="left" if is_small else "right")
    if not is_small:
        canvas.legend(axes, entries)
        hours = axes.secondary_yaxis("right", (_to_kwh, _from_kwh))
        hours.set_ylabel("peak sun hours (kWh/m²/day)")


def _to_kwh(megajoules: Any) -> Any:
    return megajoules / MJ_PER_KWH


def _from_kwh(kilowatt_hours: Any) -> Any:
    return kilowatt_hours * MJ_PER_KWH


def _draw_timeline(axes: Axes, timeline: Timeline, level: float) -> None:
    # An empty point in each gap keeps the line from bridging it.
    steps = np.diff(timeline.days, prepend=timeline.days[0])
    gaps = np.flatnonzero(steps > 1.5 * np.median(steps))
    days, value, low, high = (
        np.insert(part, gaps, np.nan) for part in (timeline.days, *timeline.estimate)
    )
    band = axes.fill_between(days, low, high, color=canvas.COLOURS[5], alpha=0.35, linewidth=0)
    (line,) = axes.plot(days, value, ".-", color=canvas.COLOURS[0], linewidth=0.9, markersize=2)
    entries = [(line, timeline.label), (band, f"{100 * level:g}% range")]
    if np.isfinite(timeline.measured).any():
        entries.append(
            (canvas.dots(axes, timeline.days, timeline.measured, canvas.INK), "measured")
        )
    locator = AutoDateLocator()
    formatter = ConciseDateFormatter(locator, show_offset=timeline.has_years)
    if not timeline.has_years:
        formatter.formats[0] = formatter.zero_formats[1] = "%b"
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    canvas.tidy(axes, "date", canvas.with_unit("H", RADIATION))
    axes.set(xlim=(timeline.days[0] - 3, timeline.days[-1] + 3), ylim=(0, None))
    canvas.legend(axes, entries)
