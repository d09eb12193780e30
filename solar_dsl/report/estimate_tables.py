"""The summary of `estimate`, as tables and as a document."""

import math
from collections.abc import Iterator

import numpy as np

from solar_dsl.estimating.adjustment import ROWS_IN_A_YEAR
from solar_dsl.estimating.family import WorldModel
from solar_dsl.estimating.means import FEWEST_DAYS, Ranges
from solar_dsl.estimating.summary import SiteModel, SiteSummary, Summary
from solar_dsl.language.printer import to_text
from solar_dsl.messages import Option, worded
from solar_dsl.phrases import listing
from solar_dsl.report.blocks import Block, Cell, Rounded
from solar_dsl.report.site_formulas import adjustment_formula

MJ_PER_KWH = 3.6
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MOST_IN_FULL = 3
"""More sites than this are set side by side."""
_TOTAL_COLUMNS = ("MJ/m2", "low", "high", "kWh/m2")


def summary_blocks(summary: Summary) -> list[Block]:
    if len(summary.sites) > MOST_IN_FULL:
        body = network_blocks(summary)
    else:
        body = [block for site in summary.sites for block in site_blocks(summary, site)]
    return [Block(text=[summary.data]), *body, input_block(summary), Block(text=limits(summary))]


def input_block(summary: Summary) -> Block:
    rows = [[name, worded(origin.source), origin.unit] for name, origin in summary.inputs.items()]
    return Block("Inputs", (), ("input", "column", "read as"), rows)


def limits(summary: Summary) -> list[str]:
    return [
        f"Radiation is on a horizontal surface. The ranges are {100 * summary.level:g}% intervals "
        "for what a sound pyranometer would have recorded over the same days; other years differ. "
        f"A typical error is the RMSE of a {'day' if summary.step == 'daily' else 'month'}, in "
        "MJ/m2/day, at stations that the model was neither fitted nor adjusted to. None of them is "
        "in tropical Africa."
    ]


def site_blocks(summary: Summary, site: SiteSummary) -> list[Block]:
    title = "" if site.label is None else str(site.label)
    if not site.models:
        return [Block(title, ["No row of this site could be estimated."])]
    models: list[list[Cell]] = [
        [one.model.name, one.rows, one.learned_from, _error(one.model)] for one in site.models
    ]
    total, *others = _totals(site)
    return [
        Block(title, [_position(site), total, *_measured(summary, site), *others]),
        _months_block(site),
        Block("Models", (), ("model", "rows", "measured rows used", "typical error"), models),
        Block(text=list(_adjustment(site))),
        Block(text=list(_advice(summary, site))),
    ]


def _months_block(site: SiteSummary) -> Block:
    rows: list[list[Cell]] = []
    for month in np.flatnonzero(np.isfinite(site.months.value)).tolist():
        parts = [part / unit for unit in (1, MJ_PER_KWH) for part in site.months.at(month)]
        cells = (Rounded(part, 2) for part in parts)
        rows.append([MONTH_NAMES[month][:3], *cells, round(site.days[month])])
    columns = ("month", "MJ/m2/day", "low", "high", "kWh/m2/day", "low", "high", "days")
    return Block("Monthly means (kWh/m2/day are peak sun hours)" if rows else "", (), columns, rows)


def network_blocks(summary: Summary) -> list[Block]:
    """Tables that have a row for each site, and one of the models."""
    rows: list[list[Cell]] = [
        [
            _label(site),
            *_total_cells(site.year),
            MONTH_NAMES[site.worst_month - 1][:3] if site.worst_month else "",
            site.gains[0].measurement if site.gains else "radiation" * _lacks_a_year(summary, site),
        ]
        for site in summary.sites
    ]
    text = [_assumed_altitude(s) for s in summary.sites if s.models and math.isnan(s.alt)][:1]
    if any(site.worst_month is None for site in summary.sites):
        text.append(f"A total needs {FEWEST_DAYS} days of each month.")
    if any(site.measured > 0 for site in summary.sites):
        text.append(_as_exact(summary))
    columns = ("site", *_TOTAL_COLUMNS, "worst month", "would help")
    return [
        Block("Yearly totals", text, columns, rows),
        _months_across(summary, "MJ/m2/day", 1, decimals=1),
        _months_across(summary, "kWh/m2/day, or peak sun hours", MJ_PER_KWH, decimals=2),
        _models_block(summary),
    ]


def _months_across(summary: Summary, unit: str, size: float, *, decimals: int) -> Block:
    rows: list[list[Cell]] = [
        [_label(site), *(Rounded(value / size, decimals) for value in site.months.value)]
        for site in summary.sites
    ]
    return Block(f"Monthly means in {unit}", (), ("site", *(m[:3] for m in MONTH_NAMES)), rows)


def _models_block(summary: Summary) -> Block:
    served: dict[WorldModel, list[SiteModel]] = {}
    for one in (one for site in summary.sites for one in site.models):
        served.setdefault(one.model, []).append(one)
    rows: list[list[Cell]] = [
        [
            model.name,
            sum(one.rows for one in sites),
            len(sites),
            sum(one.learned_from > 0 for one in sites),
            _error(model),
        ]
        for model, sites in sorted(served.items(), key=lambda pair: _error(pair[0]))
    ]
    return Block("Models", (), ("model", "rows", "sites", "adjusted", "typical error"), rows)


def years_block(site: SiteSummary) -> Block:
    rows: list[list[Cell]] = [[str(y), *_total_cells(total)] for y, total in site.years.items()]
    return Block("Each whole year" if rows else "", (), ("year", *_TOTAL_COLUMNS), rows)


def _label(site: SiteSummary) -> str:
    return "(no name)" if site.label is None else str(site.label)


def _error(model: WorldModel) -> Rounded:
    return Rounded(model.stated("rmse"), 2)


def _total_cells(total: Ranges) -> list[Rounded]:
    return [Rounded(part, 0) for part in (*total, total.value / MJ_PER_KWH)]


def _position(site: SiteSummary) -> str:
    if math.isfinite(site.alt):
        return f"Latitude {site.lat:.2f}, altitude {site.alt:,.0f} m."
    return f"Latitude {site.lat:.2f}. {_assumed_altitude(site)}"


def _assumed_altitude(site: SiteSummary) -> str:
    assumed = site.models[0].model.stated("alt")
    return f"Without {worded(Option('alt'))}, the altitude is taken as {assumed:g} m."


def _totals(site: SiteSummary) -> Iterator[str]:
    def a_day(value: float) -> str:
        return f"{value:.2f} MJ/m2/day, or {value / MJ_PER_KWH:.2f} peak sun hours"

    def a_year(unit: str, size: float) -> str:
        value, low, high = (f"{part / size:,.0f}" for part in site.year)
        return f"{value} {unit}" + f" ({low} to {high})" * (low != high)

    if site.worst_month is None:
        lacking = [MONTH_NAMES[month] for month in np.flatnonzero(np.isnan(site.months.value))]
        which = "every month" if len(lacking) == 12 else listing(lacking, most=12)
        yield f"Mean of the record: {a_day(site.mean)}."
        yield f"There is no yearly total, as there are under {FEWEST_DAYS} days of {which}."
        return
    yield f"Yearly total: {a_year('MJ/m2', 1)}, or {a_year('kWh/m2', MJ_PER_KWH)}."
    worst = site.worst_month - 1
    yield f"Worst month: {MONTH_NAMES[worst]}, with {a_day(site.months.value[worst])}."
    if len(site.years) > 1:
        totals = sorted(total.value / MJ_PER_KWH for total in site.years.values())
        yield (
            f"Of the {len(totals)} whole years, the lowest has {totals[0]:,.0f} kWh/m2 "
            f"and the highest {totals[-1]:,.0f}."
        )


def share_measured(share: float) -> str:
    return "All" if share == 1 else f"{np.clip(100 * share, 0.1, 99.9):.3g}%"


def _measured(summary: Summary, site: SiteSummary) -> Iterator[str]:
    if site.measured > 0:
        yield f"{share_measured(site.measured)} of the record was measured. {_as_exact(summary)}"


def _as_exact(summary: Summary) -> str:
    periods = "days" if summary.step == "daily" else "months"
    return (
        f"Measured {periods} count as exact, so the ranges cover only the {periods} that were "
        "estimated or missing. They leave out the pyranometer's own error, which is commonly "
        "a few percent."
    )


def _adjustment(site: SiteSummary) -> Iterator[str]:
    main = site.models[0]
    if main.learned_from:
        yield f"With K_world as the H/H0 of {main.model.name}, the site's own formula is"
        yield f"H/H0 = {to_text(adjustment_formula(main))}"


def _advice(summary: Summary, site: SiteSummary) -> Iterator[str]:
    if site.gains:
        (first, *others), now = site.gains, site.models[0].model.stated("rmse")
        text = (
            f"A record of {first.measurement} would help most: the typical error would fall from "
            f"{now:.2f} to {first.model.stated('rmse'):.2f} MJ/m2/day."
        )
        rest = listing(f"{gain.measurement} ({_error(gain.model):.2f})" for gain in others)
        yield f"{text} Next would come {rest}." if others else text
    if _lacks_a_year(summary, site):
        yield (
            f"A year of measured radiation would {'also help' if site.gains else 'help most'}, "
            "as it corrects the site's own bias, which is most of the yearly range."
        )


def _lacks_a_year(summary: Summary, site: SiteSummary) -> bool:
    return bool(site.models) and site.models[0].learned_from < ROWS_IN_A_YEAR[summary.step]
