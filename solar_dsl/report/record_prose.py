"""An estimate and an inspection in words: what was found, and how."""

import math
from collections.abc import Iterator

import numpy as np

from solar_dsl.compiler.sources import FromColumn
from solar_dsl.estimating.summary import SiteSummary, Summary
from solar_dsl.phrases import counted, listing
from solar_dsl.report import prose
from solar_dsl.report.estimate_tables import MJ_PER_KWH, MONTH_NAMES, share_measured
from solar_dsl.rows.account import suspicions
from solar_dsl.studies.survey import Survey
from solar_dsl.vocabulary import MEASURED, RADIATION

_FAULTS = {
    "stuck": "a stuck sensor",
    "step": "a step in the level",
    "unit": "a change of unit",
    "shift": "shifted days",
    "latitude": "a wrong latitude",
    "derived": "values that were computed and not measured",
}


def estimate_opening(summary: Summary) -> list[str]:
    """How much radiation there is, how large the error is, and whether to worry."""
    sites = [site for site in summary.sites if math.isfinite(site.mean)]
    lost = [site.label for site in summary.sites if not math.isfinite(site.mean)]
    concerns = [f"no row could be estimated for {listing(lost)}"] if lost else []
    if not sites:
        return ["No row could be estimated.", prose.caution(summary.warnings, summary.suspicions)]
    return [
        _radiation(sites[0]) if len(sites) == 1 else _radiation_across(sites),
        _estimate_error(summary, sites),
        prose.caution(summary.warnings, summary.suspicions, concerns),
    ]


def _radiation(site: SiteSummary) -> str:
    place = "The site" if site.label is None else f"The site {site.label}"
    if site.worst_month is None:
        return (
            f"{place} received {prose.amount(site.mean, RADIATION)} on average, over a record "
            "that is too short to give a yearly total."
        )
    total, worst = float(site.year.value), site.worst_month - 1
    return (
        f"{place} receives about {total:,.0f} MJ/m2 ({total / MJ_PER_KWH:,.0f} kWh/m2) a year on "
        f"a horizontal surface, and the least in {MONTH_NAMES[worst]}, with "
        f"{prose.amount(site.months.value[worst], RADIATION)}."
    )


def _radiation_across(sites: list[SiteSummary]) -> str:
    whole = sorted((s for s in sites if s.worst_month), key=lambda site: float(site.year.value))
    if len(whole) < 2:
        low, *_, high = sorted(sites, key=lambda site: site.mean)
        return (
            f"The means of the {len(sites):,} sites' records run from {prose.amount(low.mean)} "
            f"for {low.label} to {prose.amount(high.mean, RADIATION)} for {high.label}."
        )
    which = f"{len(whole):,} sites" + " that have a whole year" * (len(whole) < len(sites))
    low, high = whole[0], whole[-1]
    return (
        f"At the {which}, the yearly total on a horizontal surface runs from "
        f"{low.year.value:,.0f} MJ/m2 for {low.label} to {high.year.value:,.0f} MJ/m2 "
        f"for {high.label}."
    )


def _estimate_error(summary: Summary, sites: list[SiteSummary]) -> str:
    measured = float(np.average([s.measured for s in sites], weights=[s.rows for s in sites]))
    period = "day" if summary.step == "daily" else "month"
    exact = f"measured {period}s count as exact, so no range includes the pyranometer's own error"
    served = [site for site in sites if site.models]
    if measured == 1 or not served:
        return f"The whole record was measured, and {exact}."
    errors = np.array([site.models[0].model.stated("rmse") for site in served])
    middle = int(np.argsort(errors)[len(errors) // 2])
    share = 100 * errors[middle] / served[middle].mean if served[middle].mean else math.nan
    size = prose.error_size(errors[middle], RADIATION, share)
    where = ", at the median site" * (len(served) > 1)
    text = f"An estimated {period} has a typical error (RMSE) of {size}{where}"
    text += ", going by stations that the model never saw"
    if measured > 0:
        return f"{text}; {share_measured(measured)} of the record was measured, and {exact}."
    if len(sites) == 1 and sites[0].worst_month:
        _, low, high = sites[0].year
        text += f", and the {100 * summary.level:g}% range of the yearly total"
        return f"{text} is {low:,.0f} to {high:,.0f} MJ/m2."
    return f"{text}."


def estimate_methods(summary: Summary) -> str:
    served = [one for site in summary.sites for one in site.models]
    models = {one.model.name: one.model for one in served}
    inputs = [name for name in summary.inputs if name not in ("H", "H0")]
    sentences = [
        f"Global radiation on a horizontal surface was estimated for "
        f"{prose.rows_in_words(summary.account)}, from "
        f"{listing(map(prose.named, inputs), most=8)}.",
        *prose.preparation(summary.account),
        "Each row took the most accurate model that its inputs allow, from a family that was "
        f"fitted to stations around the world. This record used {listing(models, most=20)}.",
        *prose.geometry([model.spec for model in models.values()], summary.geometry),
        *_adjustments(summary),
        f"The ranges are {100 * summary.level:g}% intervals, which come from the models' errors at "
        "stations that were held out of their fit, and allow for the errors that do not average "
        "away.",
        prose.SOFTWARE,
    ]
    return " ".join(sentences)


def _adjustments(summary: Summary) -> Iterator[str]:
    served = [site for site in summary.sites if site.models]
    if unknown := [site for site in served if math.isnan(site.alt)]:
        where = "" if len(unknown) == len(served) else f" at {counted(len(unknown), 'site')}"
        yield f"The altitude was taken as {unknown[0].models[0].model.stated('alt'):g} m{where}."
    learned = [max(one.learned_from for one in site.models) for site in served]
    if not any(learned):
        yield "No measured radiation was used to adjust the models."
        return
    adjusted = "the site" if len(served) == 1 else counted(sum(map(bool, learned)), "site")
    yield (
        f"The models were adjusted to {adjusted} by best linear unbiased prediction, from "
        f"{counted(sum(learned), 'measured row')}. The means and totals take sound measurements "
        "as exact, and estimates elsewhere."
    )


def survey_opening(survey: Survey) -> list[str]:
    """What the record holds, what it is good for, and whether to worry."""
    names = [one.name for one in survey.inputs if one.name in MEASURED and one.rows]
    holds = listing(map(prose.named, names), most=8) or "no measurement that is known"
    kinds = dict.fromkeys(_FAULTS.get(fault.kind, fault.kind) for fault in survey.faults)
    faults = f"the record has {counted(len(survey.faults), 'fault')} ({listing(kinds)})"
    concerns = [faults] if kinds else [] if survey.stations else ["no fault could be sought"]
    used = [FromColumn(one.name) for one in survey.inputs]
    doubts = suspicions(survey.rows, used, with_faults=False)
    return [
        f"There are {_surveyed(survey)}, with {holds}.",
        _uses(survey, names),
        prose.caution(survey.warnings, doubts, concerns),
    ]


def _uses(survey: Survey, measured: list[str]) -> str:
    has = {
        "dates": bool(survey.stations),
        "a latitude": any(one.name == "lat" for one in survey.inputs),
        "sunshine, cloud, or Tmax and Tmin": any(
            needs <= {*measured} for needs in ({"n"}, {"CC"}, {"Tmax", "Tmin"})
        ),
    }
    if not all(has.values()):
        lacking = listing(what for what, is_there in has.items() if not is_there)
        return f"To estimate radiation from them, you also need {lacking}."
    can_fit = any(use.use.startswith("calibrate") for use in survey.uses)
    return f"They are enough to estimate radiation{', and to calibrate a model' * can_fit}."


def survey_methods(survey: Survey) -> str:
    has_sun = any(station.lat is not None for station in survey.stations)
    where = survey.rows.choice.where
    sentences = [
        f"The record that was inspected has {_surveyed(survey)}.",
        f"Only the rows with {where} were looked at." * bool(where),
        "Each column was checked against the values that are physically possible and usual"
        + ", and against what the sun can deliver at that latitude" * has_sun
        + ".",
        "Each station's record was screened, as far as its columns and its length allow, for "
        f"{listing(_FAULTS.values())}."
        if survey.stations
        else "It has no dates, so it was not screened for faults.",
        "No value was changed or removed.",
        prose.SOFTWARE,
    ]
    return " ".join(filter(None, sentences))


def _surveyed(survey: Survey) -> str:
    """The rows as they were read, as an inspection makes no monthly means."""
    table, (start, end) = survey.rows.record.table, survey.period
    text = counted(int(survey.rows.passed.sum()), f"{table.step} row" if table.step else "row")
    text += f" in {table.name}"
    text += f", at {len(survey.stations):,} sites" if len(survey.stations) > 1 else ""
    return text + (f", from {start} to {end}" if start else "")
