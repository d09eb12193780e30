"""What there is to say of each site: its months, its year, its models, and what would help."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solar_dsl.arrays import Floats
from solar_dsl.data.table import Label
from solar_dsl.data.time.calendar import first_day
from solar_dsl.estimating.adjustment import adjustment_spec
from solar_dsl.estimating.cautions import cautions
from solar_dsl.estimating.family import MEASUREMENTS, TROPIC, WorldModel, standard_sources
from solar_dsl.estimating.means import Means, Ranges
from solar_dsl.estimating.rows import RowEstimates
from solar_dsl.messages import Message
from solar_dsl.rows.account import Account, account, suspicions
from solar_dsl.rows.origins import Origin
from solar_dsl.rows.selection import Selection
from solar_dsl.vocabulary import GEOMETRY, standard_unit

_MOST_DAYS_SHOWN = 800
_WORTH_HAVING = 0.98
"""A further measurement is named only if it leaves at most this share of the error."""


class SiteModel(NamedTuple):
    """A world model as it served one site."""

    model: WorldModel
    rows: int
    learned_from: int
    """The number of measured rows behind its adjustment."""
    adjustment: dict[str, float]


class Gain(NamedTuple):
    """A further measurement, and the model that it would allow."""

    measurement: str
    model: WorldModel


@dataclass(frozen=True, eq=False)
class SiteSummary:
    """One site. Means are in MJ/m2/day, and totals in MJ/m2."""

    label: Label | None
    lat: float
    alt: float
    rows: int
    mean: float
    """That of all its rows that have a value."""
    measured: float
    """The share of the days behind the means that were measured."""
    months: Ranges
    days: Floats
    """How many days are behind each of the twelve means."""
    year: Ranges
    years: dict[int, Ranges]
    """The total of each whole calendar year."""
    models: list[SiteModel]
    """The one that served the most rows is first."""
    gains: list[Gain]
    """The one that would help most is first."""

    @property
    def worst_month(self) -> int | None:
        """The month with the least radiation, from 1 to 12. It is None unless all are known."""
        return int(self.months.value.argmin()) + 1 if np.isfinite(self.year.value) else None


class Timeline(NamedTuple):
    """The course of a record: its rows or, if it has many days, the means of its months."""

    days: Floats
    """Since 1970, in order. Rows without a year are put in that one."""
    estimate: Ranges
    measured: Floats
    label: str
    has_years: bool


@dataclass(frozen=True, eq=False)
class Summary:
    data: str
    """What was read, in words."""
    step: str
    level: float
    inputs: dict[str, Origin]
    sites: list[SiteSummary]
    timeline: Timeline | None
    """That of the site, if there is only one."""
    warnings: list[Message]
    suspicions: set[Message]
    """Those that say that values of the record are wrong."""
    account: Account
    geometry: dict[str, Origin]
    """Whether the data gave each part of the sun's geometry, or it was computed."""


def summarise(estimates: RowEstimates, level: float) -> Summary:
    rows, means = estimates.rows, Means(estimates, level)
    inputs = dict(_origins(estimates))
    read = suspicions(rows, standard_sources(rows, [*inputs]), with_faults=False)
    return Summary(
        data=rows.describe(),
        step=rows.table.step or "",
        level=level,
        inputs=inputs,
        sites=_sites(estimates, means),
        timeline=_timeline(estimates, means, level) if estimates.periods.sites == 1 else None,
        warnings=cautions(estimates),
        suspicions={*read, *estimates.doubts.warnings(inputs)},
        account=account(rows),
        geometry=_geometry(rows, inputs),
    )


def _origins(estimates: RowEstimates) -> Iterator[tuple[str, Origin]]:
    used = {name for service in estimates.services for name in service.model.needs}
    for name in ("H", *(name for name in estimates.inputs.names if name in used), "H0"):
        if column := estimates.rows.record.table.columns.get(name):
            unit = column.stated_unit or f"{standard_unit(name)} (assumed)"
            yield name, Origin(column.option or column.header, unit)


def _geometry(rows: Selection, inputs: Collection[str]) -> dict[str, Origin]:
    columns = rows.record.table.columns
    return {
        name: Origin(columns[name].header if name in columns else "computed from lat", "")
        for name in (*GEOMETRY, "lat")
        if name != "N" or "n" in inputs
    }


def _timeline(estimates: RowEstimates, means: Means, level: float) -> Timeline:
    periods, table = estimates.periods, estimates.rows.table
    years = periods.calendar_year if periods.has_years else np.full(periods.months, 1970)
    months = np.where(periods.calendar_month, periods.calendar_month, np.nan)
    middles = first_day(years.astype(float), months) + 14
    label, measured = "estimate", estimates.trusted
    values = Ranges(estimates.values, *estimates.bounds(level))
    if table.step == "monthly":
        days = middles[periods.month]
    elif table.size > _MOST_DAYS_SHOWN:
        days, label, values = middles, "monthly mean", means.each_month
        measured = np.where(means.is_measured, values.value, np.nan)
    elif periods.has_years:
        days = table.columns["date"].values
    else:
        days = table.columns["doy"].values - 1
    order = np.argsort(days)[: np.isfinite(days).sum()]
    return Timeline(days[order], values.at(order), measured[order], label, periods.has_years)


def _sites(estimates: RowEstimates, means: Means) -> list[SiteSummary]:
    periods = estimates.periods
    lat, alt, rows = periods.by_site("lat"), periods.by_site("alt"), np.bincount(periods.site)
    years: list[dict[int, Ranges]] = [{} for _ in periods.labels]
    numbers = dict(zip(periods.year_of_month.tolist(), periods.calendar_year.tolist(), strict=True))
    for year in np.flatnonzero(np.isfinite(means.each_year.value) & periods.has_years).tolist():
        years[periods.site_of_year[year]][numbers[year]] = means.each_year.at(year)
    return [
        SiteSummary(
            label=periods.labels[site],
            lat=float(lat[site]),
            alt=float(alt[site]),
            rows=int(rows[site]),
            mean=float(means.overall[site]),
            measured=float(means.measured[site]),
            months=means.twelve.at(slice(12 * site, 12 * site + 12)),
            days=means.days[12 * site : 12 * site + 12],
            year=means.year.at(site),
            years=years[site],
            models=models,
            gains=_gains(models[0].model, estimates.family, lat[site]) if models else [],
        )
        for site, models in enumerate(_site_models(estimates))
    ]


def _site_models(estimates: RowEstimates) -> Iterator[list[SiteModel]]:
    periods, names = estimates.periods, adjustment_spec().params
    counts = [
        np.bincount(periods.site[s.rows], minlength=periods.sites) for s in estimates.services
    ]
    for site in range(periods.sites):
        served = (
            SiteModel(
                service.model,
                int(rows[site]),
                int(service.adjustment.rows[site]),
                dict(zip(names, service.adjustment.coefficients[site].tolist(), strict=True)),
            )
            for service, rows in zip(estimates.services, counts, strict=True)
            if rows[site]
        )
        yield sorted(served, key=lambda one: -one.rows)


def _gains(main: WorldModel, family: Sequence[WorldModel], lat: float) -> list[Gain]:
    gains, is_tropical = [], abs(lat) < TROPIC
    suited = [model for model in family if model.stated("tropical_stations") or not is_tropical]
    for measurement, names in MEASUREMENTS.items():
        best = next((m for m in suited if set(m.needs) <= {*main.needs, *names}), main)
        if best.stated("rmse") <= _WORTH_HAVING * main.stated("rmse"):
            gains.append(Gain(measurement, best))
    return sorted(gains, key=lambda gain: gain.model.stated("rmse"))
