"""Every error and warning that the package raises, and how they point at a place."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from warnings import warn

_EXCERPT_WIDTH = 72


@dataclass(frozen=True)
class Source:
    """A text in the language, and the name that messages call it by."""

    name: str
    text: str


@dataclass(frozen=True)
class Span:
    """A stretch of a source, in characters from its start."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def excerpt(self) -> str:
        """The line, cut to fit a terminal, with carets under the span."""
        line = self.source.text[self.start - self.column + 1 :].partition("\n")[0]
        offset = self.column - 1
        first = max(0, offset - _EXCERPT_WIDTH // 2) if len(line) > _EXCERPT_WIDTH else 0
        shown = "".join(c if c.isprintable() else " " for c in line[first : first + _EXCERPT_WIDTH])
        offset -= first
        carets = "^" * max(1, min(self.end - self.start, len(shown) - offset))
        return f"    {shown}\n    {' ' * offset}{carets}"


class SolarError(ValueError):
    """The spec, the data or the call is wrong. The text says where, why and what to do."""

    def __init__(self, message: str, *, hint: str = "") -> None:
        self.message, self.hint = message, hint
        super().__init__(f"{message}\nhint: {hint}" if hint else message)


class SpecError(SolarError):
    """A fault in a spec. `line` and `column` count from 1."""

    def __init__(self, message: str, span: Span | None = None, *, hint: str = "") -> None:
        self.line = span.line if span else None
        self.column = span.column if span else None
        super().__init__(locate(message, span) if span else message, hint=hint)


class DataError(SolarError):
    """Data that cannot be read, or that lacks what a model needs."""


class SolarWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it."""


def locate(message: str, span: Span) -> str:
    """Put a message under its file, line and column, and above the text that it is about."""
    return f"{span.source.name}:{span.line}:{span.column}: {message}\n{span.excerpt()}"


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` most likely misspells."""
    by_folded = {candidate.casefold(): candidate for candidate in known if candidate != name}
    matches = get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=0.7)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, known: Iterable[str]) -> str:
    """A hint for a name that is not among those known: the nearest, or else the choices."""
    choices = list(known)
    match = closest(name, choices)
    if match:
        return f"did you mean {match}?"
    return f"choose from {listing(choices, most=24)}" if choices else ""


def listing(items: Iterable[object], *, most: int = 6) -> str:
    """Items as a phrase: "a, b and c"."""
    words = [str(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    """A count with its noun: "1 row", "2 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def emit(messages: Iterable[str]) -> None:
    """Issue each message as a warning, on behalf of the public function that calls this."""
    for message in dict.fromkeys(messages):
        warn(message, SolarWarning, stacklevel=3)
