"""Errors and warnings as data: a cause, a place and a remedy, which each front end words.

A message never spells an option. It holds an `Option`, which reads `qc=True` in Python and `--qc`
on the command line.
"""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

_EXCERPT_WIDTH = 72
_FLAGS = {"constants": "set", "coefficients": "set", "columns": "column", "units": "unit"}
_STAND_FOR_NUMBERS = ("DEGREES", "HOURS", "METRES", "VALUE")
_PLAIN_WORD = re.compile(r"[\w./:=+-]+")
_HAS_STRING = re.compile(r'(?:[=!<>]=|[<>])\s*"|"\s*[=!]=')
_STRING = re.compile(r"""`[^`]*`|'[^']*'|"((?:[^"\\]|\\.)*)\"""")


@dataclass(frozen=True)
class Option:
    """An option that a message names.

    Attributes:
        name: Its keyword in Python, such as "utc_offset".
        value: What to give it: True for a switch, a dict for `columns` and the like, or None if
            the option is only named. A word in capitals stands for a value of the user's choice.
    """

    name: str
    value: bool | int | float | str | Mapping[str, str] | None = field(default=None, hash=False)

    def as_keyword(self) -> str:
        """The option as it is written in Python, such as `units={"H": "W/m2"}`."""

        def literal(value: Any) -> str:
            if isinstance(value, Mapping):
                return (
                    "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
                )
            is_text = isinstance(value, str) and value not in _STAND_FOR_NUMBERS
            return json.dumps(value, ensure_ascii=False) if is_text else str(value)

        return self.name if self.value is None else f"{self.name}={literal(self.value)}"

    def as_flag(self) -> str:
        """The option as it is typed on the command line, such as `--unit H=W/m2`."""
        flag = f"--{_FLAGS.get(self.name, self.name).replace('_', '-')}"
        if self.value is None or self.value is True:
            return flag
        if not isinstance(self.value, Mapping):
            return f"{flag} {self.quote(str(self.value))}"
        pairs = (f"{key}={value}" for key, value in self.value.items())
        return " ".join(f"{flag} {self.quote(pair)}" for pair in pairs)

    @staticmethod
    def quote(text: str) -> str:
        """One argument of a command, in the double quotes that cmd, PowerShell and sh all take.

        The shells share no way to put a double quote inside, so the strings of a test or a
        formula get single ones. What they still disagree on is written for this system's shell.

        Args:
            text: The argument as the program is to receive it.

        Example:
            >>> print(solar_dsl.Option.quote('site == "Kano"'))
            "site == 'Kano'"
        """
        if _PLAIN_WORD.fullmatch(text):
            return text
        if _HAS_STRING.search(text):
            text = _STRING.sub(_in_single_quotes, text)
        # A backslash is itself, except before a character that the shell gives a meaning.
        escaped = r'\\(?=\\*(?:"|\Z))|"' if os.name == "nt" else r'\\(?=[\\"$`\n]|\Z)|["$`]'
        return '"' + re.sub(escaped, r"\\\g<0>", text) + '"'


def _in_single_quotes(string: re.Match[str]) -> str:
    inside = string[1]
    return string[0] if inside is None or "'" in inside or "\\" in inside else f"'{inside}'"


Phrase = str | Option | tuple["Phrase", ...]
"""Text that may name options. The parts of a tuple are joined with nothing between them."""

_spelling: ContextVar[Callable[[Option], str]] = ContextVar("spelling", default=Option.as_keyword)


@contextmanager
def wording(spell: Callable[[Option], str]) -> Iterator[None]:
    """Word the options in errors, warnings and reports for a front end other than Python.

    Args:
        spell: Gives the text for an `Option`. It applies within the `with` block, in this thread.

    Example:
        >>> remedy = ("give ", solar_dsl.Option("qc", True))
        >>> advice = solar_dsl.Message("some rows are impossible", remedy)
        >>> with solar_dsl.wording(solar_dsl.Option.as_flag):
        ...     print(advice)
        some rows are impossible. Give --qc
    """
    token = _spelling.set(spell)
    try:
        yield
    finally:
        _spelling.reset(token)


def worded(phrase: Phrase) -> str:
    """A phrase as the current front end words it."""
    if isinstance(phrase, Option):
        return _spelling.get()(phrase)
    return phrase if isinstance(phrase, str) else "".join(map(worded, phrase))


def as_stored(phrase: Phrase) -> str:
    """A phrase that serves as a key or a label. Programs match these, so one wording serves all."""
    with wording(Option.as_flag):
        return worded(phrase)


@dataclass(frozen=True)
class Source:
    """A text in the language, and the name that messages call it by."""

    name: Phrase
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

    def __str__(self) -> str:
        return f"{worded(self.source.name)}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line, cut to fit a terminal, with carets under the span."""
        line = self.source.text[self.start - self.column + 1 :].partition("\n")[0]
        offset = self.column - 1
        first = max(0, offset - _EXCERPT_WIDTH // 2) if len(line) > _EXCERPT_WIDTH else 0
        shown = "".join(c if c.isprintable() else " " for c in line[first : first + _EXCERPT_WIDTH])
        offset -= first
        carets = "^" * max(1, min(self.end - self.start, len(shown) - offset))
        return f"    {shown}\n    {' ' * offset}{carets}"


@dataclass(frozen=True)
class Message:
    """What an error or a warning has to say. `str()` words it as a sentence or two.

    Attributes:
        cause: What is wrong. It is a text, an `Option`, or a tuple of such parts.
        remedy: What to do about it, in the same form. It may be empty.
        place: Where it is wrong, if anywhere: a file, a column, the first row concerned, or a
            stretch of a spec.
    """

    cause: Phrase
    remedy: Phrase = ""
    place: str | Span = ""

    def located(self) -> Phrase:
        """The cause with its place, which goes in front unless the cause names it."""
        cause, place = self.cause, self.place
        if isinstance(place, Span):
            return (
                place.source.name,
                f":{place.line}:{place.column}: ",
                cause,
                f"\n{place.excerpt()}",
            )
        return cause if place in worded(cause) else (f"{place}: ", cause)

    def __str__(self) -> str:
        return worded(in_turn([self]))


def in_turn(messages: Iterable[Message], separator: str = "\n") -> Phrase:
    """Some messages as one phrase, whose options are still to be worded."""

    def capitalised(phrase: Phrase) -> Phrase:
        if isinstance(phrase, tuple) and phrase:
            return capitalised(phrase[0]), *phrase[1:]
        return phrase[:1].upper() + phrase[1:] if isinstance(phrase, str) else phrase

    parts: list[Phrase] = []
    for message in messages:
        remedy = (". ", capitalised(message.remedy)) if message.remedy else ()
        parts += [separator, message.located(), remedy]
    return tuple(parts[1:])


def to_json(message: Message) -> dict[str, Any]:
    """A message as plain data, so that whichever front end opens a saved fit can word it."""

    def parts(phrase: Phrase) -> list[Any]:
        if isinstance(phrase, Option):
            return [{"option": phrase.name, "value": phrase.value}]
        return [phrase] if isinstance(phrase, str) else [p for one in phrase for p in parts(one)]

    cause, remedy = parts(message.cause), parts(message.remedy or ())
    return {"cause": cause, "place": str(message.place), "remedy": remedy}


def from_json(stored: Mapping[str, Any]) -> Message:
    def phrase(parts: Iterable[Any]) -> Phrase:
        return tuple(
            p if isinstance(p, str) else Option(str(p["option"]), p["value"]) for p in parts
        )

    return Message(phrase(stored["cause"]), phrase(stored["remedy"]), str(stored["place"]))


def distinct(messages: Iterable[Message]) -> list[Message]:
    """The messages in order, each once."""
    return list(dict.fromkeys(messages))
