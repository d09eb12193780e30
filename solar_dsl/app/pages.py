"""The app's HTML, which draws on the report's templates. Every text is escaped."""

import os
import re
import traceback
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from solar_dsl import Message, Option, SolarError, wording
from solar_dsl.app import controls
from solar_dsl.messages import Span, worded

_AFTER_OPENING = r'(?<!class="warnings">)(?=<h3|<div class="(?:table|figures))'


class Note(NamedTuple):
    """A message in the page's words."""

    text: str
    excerpt: str
    """The line of a spec with carets under the fault, if the message has such a place."""
    remedy: str
    offers: Sequence[controls.Offer]

    @classmethod
    def of(cls, message: Message) -> "Note":
        place, offers = message.place, controls.offers([message])
        with wording(controls.spell):
            remedy = _sentence(worded(message.remedy))
            remedy = remedy[:1].upper() + remedy[1:]
            if not isinstance(place, Span):
                return cls(_sentence(worded(message.located())), "", remedy, offers)
            cause = _sentence(worded(message.cause))
            if place.source.name != "formula":
                # The user did not write that spec, so its lines would explain nothing.
                is_theirs = not isinstance(place.source.name, str)
                return cls(cause, place.excerpt() * is_theirs, remedy, offers)
        text = f"Line {place.line}, column {place.column}: {cause}"
        return cls(text, place.excerpt(), remedy, offers)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def refusal(error: Exception) -> str:
    return render("refusal.html", refusal=explained(error))


def explained(error: Exception) -> Note:
    """What to tell the user of any error, even of one that is no fault of theirs."""
    if isinstance(error, SolarError):
        return Note.of(error.details)
    if isinstance(error, MemoryError):
        fewer = ("use fewer rows, with ", Option("where"), " or ", Option("monthly", True))
        return Note.of(Message("there is not enough memory", fewer))
    if os.environ.get("SOLAR_DSL_DEBUG"):
        traceback.print_exception(error)
    remedy = (
        "this is a fault in solar-dsl. Start the app with SOLAR_DSL_DEBUG=1, do the same again, "
        "and report what it prints"
    )
    return Note.of(Message(f"{type(error).__name__}: {error}", remedy))


def report_parts(report: str) -> tuple[Markup, Markup]:
    """A report's opening with its warnings, and the rest. Its headings go one level down."""
    body = report.partition("<body>")[2].rpartition("</body>")[0]
    body = re.sub(r"(</?h)([12])\b", lambda tag: f"{tag[1]}{int(tag[2]) + 1}", body)
    opening, *rest = re.split(_AFTER_OPENING, body, maxsplit=1)
    return Markup(opening), Markup("".join(rest))


@cache
def report_style() -> str:
    """The styles that a report carries within it."""
    source, *_ = _loader().get_source(_environment(), "report.html")
    return source.partition("<style>")[2].partition("</style>")[0]


def _sentence(text: str) -> str:
    # Any other first word may be the name of a quantity or of a file, whose case matters.
    text = re.sub(r"^(?:column '|there (?:is|are) )", lambda start: start[0].capitalize(), text)
    return text if not text or text.endswith((".", "?", "!")) else f"{text}."


def _loader() -> ChoiceLoader:
    return ChoiceLoader([PackageLoader("solar_dsl.app"), PackageLoader("solar_dsl.report")])


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=_loader(), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.globals["paired"] = lambda choices: [(choice, choice) for choice in choices]
    return environment
