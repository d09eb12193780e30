"""Estimate, compare and fit: the call behind each, its page, and the files that it can give."""

import json
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import solar_dsl
from solar_dsl import Data, SolarError, SolarWarning, progress, wording
from solar_dsl.app import contents, controls, formulas, options, pages
from solar_dsl.app.jobs import FILE, Order


@dataclass(frozen=True)
class Outcome:
    """A result of the public API, with what it was made from."""

    result: Any
    data: Data
    words: list[str]
    """Those of the command that repeats it."""


class Download(NamedTuple):
    label: str
    ending: str
    """What follows the name of the user's file in the name of this one."""
    write: Callable[[Outcome, Path], object]


def _report(outcome: Outcome, path: Path) -> None:
    outcome.result.report(path, command=options.command_line(outcome.words))


def _save(outcome: Outcome, path: Path) -> None:
    outcome.result.save(path)


def _fill(outcome: Outcome, path: Path) -> None:
    solar_dsl.predict(outcome.result, outcome.data, fill=True).save(path)


def _export(outcome: Outcome, path: Path) -> None:
    outcome.result.export("excel", path, data=outcome.data)


def _ranking(outcome: Outcome, path: Path) -> None:
    path.write_bytes(outcome.result.to_text("csv").encode())


def _spec(outcome: Outcome, path: Path) -> None:
    path.write_bytes(outcome.result.model.source.encode())


_DOWNLOADS = {
    "estimate": {
        "report": Download("Report", "-estimate.html", _report),
        "xlsx": Download("Filled table (Excel)", "-estimate.xlsx", _save),
        "csv": Download("Filled table (CSV)", "-estimate.csv", _save),
    },
    "compare": {
        "report": Download("Report", "-comparison.html", _report),
        "csv": Download("Ranking (CSV)", "-comparison.csv", _ranking),
    },
    "fit": {
        "report": Download("Report", "-fit.html", _report),
        "xlsx": Download("Filled table (Excel)", "-filled.xlsx", _fill),
        "csv": Download("Filled table (CSV)", "-filled.csv", _fill),
        "workbook": Download("Workbook with formulas", "-workbook.xlsx", _export),
        "fit": Download("Saved fit", "-fit.json", _save),
        "spec": Download(options.SPEC_FILE, "", _spec),
    },
}


def show(order: Order) -> str:
    """The result as its report has it, but with the page's controls named in its warnings."""
    outcome, draft = _outcome(order), Path(order.folder) / "report.html"
    with progress("Drawing the figures"), wording(controls.spell):
        outcome.result.report(draft)
    opening, rest = pages.report_parts(draft.read_text("utf-8"))
    draft.unlink()
    downloads = dict(_DOWNLOADS[order.command])
    if options.SPEC_FILE not in outcome.words:
        downloads.pop("spec", None)
    is_one_ranking = order.command == "compare" and len(outcome.result) and not outcome.result.by
    return pages.render(
        "result.html",
        opening=opening,
        rest=rest,
        offers=controls.offers(outcome.result.messages),
        winner=outcome.result[0].model if is_one_ranking else None,
        downloads=downloads,
        command=options.command_line(outcome.words),
        is_portable=all(map(options.is_portable, outcome.words)),
    )


def write(order: Order) -> tuple[str, str]:
    """Write a download. This gives its name, and the page of any warnings that are new."""
    download = _DOWNLOADS[order.command].get(order.download)
    if download is None:
        raise SolarError(f"{order.command} has no download called {order.download}")
    outcome = _outcome(order)
    name = Path(order.uploads[0].name).stem + download.ending if download.ending else download.label
    draft = Path(order.folder) / f"draft{Path(download.ending).suffix}"
    with warnings.catch_warnings(record=True) as caught, progress("Writing the file"):
        warnings.simplefilter("always", SolarWarning)
        download.write(outcome, draft)
    draft.replace(draft.with_name(FILE))
    doubts = (one.message.details for one in caught if isinstance(one.message, SolarWarning))
    notes = [pages.Note.of(d) for d in dict.fromkeys(doubts) if d not in outcome.result.messages]
    return name, pages.render("written.html", name=name, notes=notes)


def _outcome(order: Order) -> Outcome:
    """The latest is kept for its downloads. Another worker would work out the same one again."""
    return _work_out(order.command, order.uploads, json.dumps(order.values, sort_keys=True))


@lru_cache(maxsize=1)
def _work_out(command: str, uploads: contents.Uploads, chosen: str) -> Outcome:
    values: Mapping[str, str] = json.loads(chosen)
    words = [command]
    call: Callable[..., Any] = solar_dsl.estimate if command == "estimate" else solar_dsl.compare
    if command == "fit":
        call = solar_dsl.Model(formulas.chosen_spec(values)).fit
        words.append(formulas.argument(values))
    reading = options.reading(values) | options.averaging(values)
    own = options.calling(command, values)
    data = contents.read(uploads, reading)
    with progress("Working"):
        result = call(data, **own)
    words += options.arguments([upload.name for upload in uploads], reading | own)
    return Outcome(result, data, words)
