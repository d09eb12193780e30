"""The part of the page that says what was read, and asks what to do with it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import solar_dsl
from solar_dsl import Data, Inspection, SolarError, progress
from solar_dsl.app import contents, controls, options, pages
from solar_dsl.app.jobs import Order
from solar_dsl.catalogue import WORLD
from solar_dsl.report.reports import Picture
from solar_dsl.vocabulary import MEASURED, PLACE, VOCABULARY

_USUAL = ("H", "n", "Tmax", "Tmin")
"""These are listed even if no column feeds them, so that their absence is seen."""
_CAPTION = "The record as it was read."


class Quantity(NamedTuple):
    """A line in the table of columns."""

    name: str
    meaning: str
    units: list[str]
    header: str = ""
    """The column that feeds it, if one does."""
    found: Mapping[str, Any] | None = None
    """Its entry among the `inputs` of the inspection."""
    is_shown: bool = False


def show(order: Order) -> tuple[bool, str]:
    """Whether the files could be read, and the page. Its controls are there in either case."""
    values, uploads = order.values, order.uploads
    try:
        data = contents.read(uploads, options.reading(values))
        with progress("Checking the record"):
            facts = _facts(data, solar_dsl.inspect(data), values)
    except Exception as error:
        refusal = pages.explained(error)
        facts = {"refusal": refusal, "quantities": _quantities({}, {}, [refusal], values)}
    how = (values.get(name, "") for name in ("sheet", "encoding", "provider"))
    return "refusal" not in facts, pages.render(
        "record.html",
        names=[upload.name for upload in uploads],
        values=values,
        controls=controls.CONTROLS,
        headers=contents.headers(uploads, *how),
        worksheets=contents.worksheets(uploads),
        unused=options.UNUSED,
        **facts,
    )


def _facts(data: Data, inspection: Inspection, values: Mapping[str, str]) -> dict[str, Any]:
    survey = json.loads(inspection.to_json())
    inputs = {entry["name"]: entry for entry in survey["inputs"]}
    columns = data.rows.record.table.columns
    fed = {name: column.header for name, column in columns.items() if not column.option}
    faults = [pages.Note.of(fault.details) for fault in inspection.faults]
    notes = [note for note in map(pages.Note.of, inspection.messages) if note not in faults]
    # The latitude comes first, since it settles many of the other doubts.
    notes.sort(key=lambda note: not any("lat" in offer.values for offer in note.offers))
    sites = 0
    with suppress(SolarError):
        sites = len(set(data["site"])) if "site" in data else 0
    measured = frozenset(name for name in MEASURED if inputs.get(name, {}).get("rows"))
    is_drawn = bool(measured) and survey["step"]
    return {
        "survey": survey,
        "sites": sites,
        "position": {name: _span(inputs[name]) for name in PLACE if name in inputs},
        "latitude": _latitude(inputs.get("lat")),
        "quantities": _quantities(fed, inputs, [*notes, *faults], values),
        "notes": notes,
        "faults": faults,
        "figure": Picture.of(inspection.plot(), _CAPTION) if is_drawn else None,
        "has_radiation": not measured.isdisjoint({"H", "KT"}),
        "groups": [name for name in ("site", "year", "month") if name in data] + survey["unused"],
        "first_model": "angstrom_prescott" if "n" in measured else "hargreaves_samani",
        "models": _models(measured | {name for name in PLACE if name in inputs}),
    }


def _quantities(
    fed: Mapping[str, str],
    inputs: Mapping[str, Any],
    notes: list[pages.Note],
    values: Mapping[str, str],
) -> list[Quantity]:
    """A line for every name. Those that were read, corrected or asked about are shown first."""
    named = [name for note in notes for offer in note.offers for name in offer.values]
    named += [name for name, value in values.items() if value]
    asked = [name.partition(".")[2] for name in named if name.startswith(("columns.", "units."))]
    asked += _USUAL if "month" in fed else ("date", *_USUAL)
    # The parts of a date come with it, and the position has fields of its own.
    implied = {*PLACE, *(["year", "month", "day", "doy", "time"] if "date" in fed else [])}
    return [
        Quantity(
            name,
            controls.MEANINGS.get(name) or (VOCABULARY[name].meaning if name in VOCABULARY else ""),
            controls.units_for(name),
            fed.get(name, ""),
            inputs.get(name) if name in fed else None,
            name in asked or (name in fed and name not in implied),
        )
        for name in dict.fromkeys([*controls.MEANINGS, *asked])
    ]


def _span(entry: Mapping[str, Any]) -> str:
    ends = dict.fromkeys(f"{entry[end]:g}" for end in ("lowest", "highest") if entry["rows"])
    return " to ".join(ends)


def _latitude(entry: Mapping[str, Any] | None) -> str:
    """The one latitude of all the rows, in words that show up a wrong sign."""
    if not entry or not entry["rows"] or entry["lowest"] != entry["highest"]:
        return ""
    return f"{abs(entry['lowest']):g}° {'south' if entry['lowest'] < 0 else 'north'}"


@lru_cache(maxsize=8)
def _models(have: frozenset[str]) -> dict[str, list[dict[str, Any]]]:
    """The catalogue's models that these measurements can be fitted to, under each paper's name."""
    papers: dict[str, list[dict[str, Any]]] = {}
    for model in json.loads(solar_dsl.list_models(have=sorted(have)).to_json())["models"]:
        lacks_target = "Hd" in model["inputs"] and "Hd" not in have
        if model["coefficients"] and not lacks_target and not model["name"].startswith(WORLD):
            papers.setdefault(model["name"].rpartition("/")[0], []).append(model)
    return papers
