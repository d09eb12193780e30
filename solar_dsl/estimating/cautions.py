"""Every reason to doubt the estimates, in words."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from solar_dsl.estimating.adjustment import ROWS_IN_A_YEAR, site_spreads
from solar_dsl.estimating.family import TROPIC, standard_sources
from solar_dsl.estimating.periods import Periods
from solar_dsl.estimating.rows import RowEstimates, Service
from solar_dsl.messages import Message, Option, distinct
from solar_dsl.phrases import counted, listing
from solar_dsl.rows.selection import about_rows
from solar_dsl.vocabulary import PLACE, VOCABULARY

_NOTABLE_SHARE = 0.05
"""A site's climate is unlike the stations' if this share of its rows lies outside their range."""
_FAR = 3.5
"""A level this many standard deviations from the world's is more likely a fault than a climate."""
_FEWEST_DAYS_A_MONTH = 8
_TROPICAL_AFRICA = {"lat": (-TROPIC, TROPIC), "lon": (-18, 52)}
_MOST_SITES = 10
_MONTH_MEAN = "_31"


def cautions(estimates: RowEstimates) -> list[Message]:
    rows, inputs = estimates.rows, estimates.inputs
    # A column matters if its model served, or would have but for a fault.
    tried = estimates.models[: estimates.chosen.max() + 1]
    names = [n for n in inputs.names if n == "H" or any(n in model.needs for model in tried)]
    used = standard_sources(rows, [*names, "H0", *({"alt"} & set(rows.record.units))])
    found = [*rows.warnings(used, with_faults=False), *inputs.problems]
    found += inputs.notes if "P" in names else []
    found += [*estimates.doubts.warnings(names), *_of_rows(estimates)]
    found += _of_africa(estimates)
    for check in (_unlike_climate, _far_level, _few_neighbours):
        at_sites = (m for service in estimates.services for m in check(service, estimates.periods))
        found += _first_few(at_sites)
    return distinct(found)


def _of_rows(estimates: RowEstimates) -> Iterator[Message]:
    table, qc = estimates.rows.table, Option("qc", True)
    if (rows := np.isfinite(estimates.given) & np.isnan(estimates.trusted)).any():
        which = "with a doubtful H, which is neither learned from nor counted in the summary"
        yield about_rows(table, rows, which, ("to replace it in H_filled too, give ", qc))
    if estimates.is_last_resort.any():
        which = "estimated from a value that is in doubt, because there is no other"
        remedy = ("to leave such rows without an estimate, give ", qc)
        yield about_rows(table, estimates.is_last_resort, which, remedy)
    is_placed = np.isfinite(table.columns["month"].values + table.columns["lat"].values)
    if (rows := np.isnan(estimates.values) & ~is_placed).any():
        yield about_rows(
            table, rows, "without an estimate, because the latitude or the date is missing"
        )
    if (rows := np.isnan(estimates.values) & is_placed).any():
        needs = [set(model.needs) for model in estimates.models]
        least = (m.needs for m in estimates.models if not any(n < set(m.needs) for n in needs))
        wanted = ", or ".join(map(listing, least))
        wanted += ", beside the data's own H0" * ("H0" in table.columns)
        wanted += ", on enough days of the month" * estimates.rows.is_averaged
        yield about_rows(table, rows, f"without an estimate, which needs {wanted}")


def _of_africa(estimates: RowEstimates) -> Iterator[Message]:
    periods = estimates.periods
    learned = np.max([service.adjustment.rows for service in estimates.services], axis=0)
    is_there = learned < ROWS_IN_A_YEAR[periods.table.step or "daily"]
    for name, (low, high) in _TROPICAL_AFRICA.items():
        degrees = (periods.by_site(name) + 180) % 360 - 180
        is_there &= (low <= degrees) & (degrees <= high)
    if is_there.any():
        sites = [periods.labels[site] for site in np.flatnonzero(is_there)]
        subject = f"{listing(sites)} {'is' if len(sites) == 1 else 'are'}"
        yield Message(
            f"{'the site is' if periods.sites == 1 else subject} in or near tropical Africa, "
            "where none of the stations behind the world models is. Dust and smoke there can "
            "make the errors larger than the ranges say",
            "a year of measured radiation at the site corrects for them",
        )


def _unlike_climate(service: Service, periods: Periods) -> Iterator[Message]:
    site, totals = periods.site[service.rows], np.bincount(periods.site)
    unlike: dict[int, list[str]] = {}
    for name, values in service.climate.items():
        valid = service.model.spec.valid[name]
        is_outside = valid.excludes(values)
        shares = np.bincount(site, is_outside, periods.sites) / totals
        quantity = VOCABULARY[name.removesuffix(_MONTH_MEAN)]
        subject = f"the {'31-day mean of the ' * name.endswith(_MONTH_MEAN)}{quantity.meaning}"
        for one in np.flatnonzero(shares >= _NOTABLE_SHARE).tolist():
            own = values[is_outside & (site == one)]
            worst = own[np.abs(own - (valid.low + valid.high) / 2).argmax()]
            verb = "is" if name in PLACE else "reaches"
            unlike.setdefault(one, []).append(
                f"{subject} {verb} {worst:.4g} {quantity.unit}, where they had "
                f"{valid.low:g} to {valid.high:g}"
            )
    if not service.model.stated("tropical_stations"):
        is_tropical = np.abs(periods.by_site("lat")) < TROPIC
        for one in np.unique(site[is_tropical[site]]).tolist():
            unlike.setdefault(one, []).append("none of them is in the tropics")
    for one, reasons in unlike.items():
        yield Message(
            f"the climate is unlike that of the stations behind {service.model.name}: "
            + "; ".join(reasons),
            "if the data is right, the errors may be larger than the ranges say",
            periods.place(one),
        )


def _far_level(service: Service, periods: Periods) -> Iterator[Message]:
    levels = service.adjustment.coefficients[:, 0]
    for site in np.flatnonzero(np.abs(levels) > _FAR * site_spreads(service.model)[0]).tolist():
        yield Message(
            f"the measured H/H0 is about {abs(levels[site]):.2f} "
            f"{'above' if levels[site] > 0 else 'below'} what {service.model.name} gives, "
            "which is further than sound stations usually are",
            "the estimates follow it, so check the sensor, the unit and the latitude",
            periods.place(site),
        )


def _few_neighbours(service: Service, periods: Periods) -> Iterator[Message]:
    if not any(name.endswith(_MONTH_MEAN) for name in service.model.spec.valid):
        return
    rows, months = np.bincount(periods.site), np.bincount(periods.site_of_month)
    served = np.unique(periods.site[service.rows])
    for site in served[(rows < _FEWEST_DAYS_A_MONTH * months)[served]].tolist():
        yield Message(
            f"{service.model.name} compares each day with the 31 around it, and most of those "
            "are missing, so the errors may be larger than the ranges say",
            "give the days before and after too",
            periods.place(site),
        )


def _first_few(messages: Iterable[Message]) -> list[Message]:
    """The messages about the first few sites, and then one that names the rest."""
    rest = iter(messages)
    first = list(islice(rest, _MOST_SITES))
    places = list(dict.fromkeys(message.place for message in rest))
    more = Message(
        f"the same is true of {counted(len(places), 'more site')}: {listing(places, most=30)}"
    )
    return [*first, more] if places else first
