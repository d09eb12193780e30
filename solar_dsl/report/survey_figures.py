"""The figure of a record: H under H0, with the doubtful spells marked. And its report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from solar_dsl.data.quality.screening import RecordFault
from solar_dsl.data.quality.stations import Station
from solar_dsl.data.time.calendar import year_and_month
from solar_dsl.data.time.sun import Sun
from solar_dsl.report import canvas, record_prose, survey_tables
from solar_dsl.report.reports import Picture, Report
from solar_dsl.studies.survey import Survey
from solar_dsl.vocabulary import VOCABULARY

_MOST_PANELS = 6
_CAPTION = "Each station's record under what the sun allows. Shaded spells are in doubt."


def draw_survey(survey: Survey) -> Figure:
    """A panel for each station, with the faulty ones first. Without H, it shows what there is."""
    faulty = {fault.site for fault in survey.faults}
    filled = [station for station in survey.stations if station.values]
    shown = sorted(filled, key=lambda station: station.site not in faulty)[:_MOST_PANELS]
    figure = canvas.Canvas(1.6 * canvas.PANEL[0], 2.9 * max(len(shown), 1))
    if not shown:
        figure.text(0.5, 0.5, "There is no dated measurement to draw.", ha="center")
    for number, station in enumerate(shown, start=1):
        axes = figure.add_subplot(len(shown), 1, number)
        _draw(axes, station, [fault for fault in survey.faults if fault.site == station.site])
    if len(filled) > len(shown):
        figure.suptitle(f"{len(shown)} of the {len(filled)} stations")
    return figure


def survey_report(survey: Survey) -> Report:
    _, *blocks, faults = survey_tables.survey_blocks(survey)
    figure = Picture.of(draw_survey(survey), _CAPTION)
    return Report(
        "The record",
        record_prose.survey_opening(survey),
        record_prose.survey_methods(survey),
        survey.warnings,
        [faults],
        blocks,
        [],
        figures=[figure],
    )


def _draw(axes: Axes, station: Station, faults: Sequence[RecordFault]) -> None:
    name = next(iter(station.values))
    # Matplotlib counts dates in days since 1970, as a station does.
    days = station.days + 15 * station.is_monthly * station.has_years
    entries = [(canvas.dots(axes, days, station.values[name]), name)]
    if station.lat is not None and name in ("H", "n"):
        grid = np.linspace(days[0], days[-1], 3000)
        doy = grid - (year_and_month(grid)[0] - 1970) * 365.2425 + 1
        sun = Sun(np.full(len(grid), station.lat), doy)
        (line,) = axes.plot(
            grid, sun.radiation if name == "H" else sun.day_length, color=canvas.INK, linewidth=1
        )
        entries.append((line, "H0" if name == "H" else "N"))
    kinds = list(dict.fromkeys(f"{fault.kind} ({fault.name})" for fault in faults))
    marks = {}
    for fault in faults:
        label = f"{fault.kind} ({fault.name})"
        ends = [
            np.datetime64(end, "D").astype(float) for end in (fault.start, fault.end) if end
        ] or [days[0], days[-1]]
        colour = canvas.COLOURS[1 + kinds.index(label) % (len(canvas.COLOURS) - 1)]
        marks[label] = axes.axvspan(ends[0] - 0.5, ends[1] + 0.5, color=colour, alpha=0.25)
    locator = AutoDateLocator()
    axes.xaxis.set(
        major_locator=locator,
        major_formatter=ConciseDateFormatter(locator, show_offset=station.has_years),
    )
    axes.set_xlim(days[0] - 3, days[-1] + 3)
    canvas.tidy(axes, "date", canvas.with_unit(name, VOCABULARY[name].unit))
    canvas.legend(axes, [*entries, *((mark, label) for label, mark in marks.items())])
    if station.site is not None:
        axes.set_title(canvas.literal(station.site), loc="right")
