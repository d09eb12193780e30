"""Puts the parser's failures in the user's terms."""

from lark import Token

from solar_dsl.errors import SpecError
from solar_dsl.language.functions import FUNCTIONS
from solar_dsl.language.statements import KEYWORDS, span_of
from solar_dsl.messages import Source, Span
from solar_dsl.phrases import closest

EXAMPLE = "H/H0 ~ a + b*(n/N)"

_USAGE = {
    "default": "default N = 12",
    "param": "param a = 0.7 in [0, 1]",
    "input": "input H [W/m2]",
    "target": "target H",
    "weight": "weight H0^2",
    "valid": "valid lat in [-60, 60]",
    "published": 'published "Awka": a = 0.25, b = 0.5',
    "use": 'use "geometry/fao56"',
    "step": "step daily",
    "pool": "pool a, b",
}
_CHARACTERS = {
    "\"'“”„": "close the quotes on the same line",
    "`": "close the backticks on the same line",
    "{}": "use round brackets",
    "&": "write and",
    "|": "write or; for an absolute value, write abs(x); for lme4's (1 | site), write a[site] "
    "and add the line: pool a",
    "!": "write not, or != for unequal",
    "\\": "write / to divide. If this is the path of a spec file, there is no such file",
    "√": "write sqrt(x)",
    "%": "write a percentage as a division by 100",
}
_NO_GROUP = "square brackets cannot group a formula"
_VALUE_ENDS = {"NUMBER", "NAME", "QUOTED_NAME", "RPAR", "SUPERSCRIPT", "SUBSCRIPT"}
_VALUE_STARTS = {"NUMBER", "NAME", "QUOTED_NAME", "LPAR"}


def bad_character(source: Source, position: int) -> SpecError:
    """The error for a character that starts no token."""
    character = source.text[position]
    hint = next(
        (hint for characters, hint in _CHARACTERS.items() if character in characters),
        "remove it; a column with an awkward name goes in backticks, like `T max (°C)`",
    )
    span = Span(source, position, position + 1)
    shown = "a backslash" if character == "\\" else repr(character)
    return SpecError(f"{shown} cannot stand here", span, hint=hint)


def bad_token(statement: list[Token], index: int, source: Source) -> SpecError:
    """The error for the token of a statement at which the parser stopped."""
    first, token = statement[0], statement[index]
    before = statement[index - 1] if index else None
    span = span_of(token, source)
    is_keyword = first.type == KEYWORDS.get(first)
    if is_keyword and first not in ("default", "weight"):
        usage = _USAGE.get(first, f'{first} "some text"')
        return SpecError(f"this {first} line is not understood", span, hint=f"write it as {usage}")
    if index == 1 and first.type == "NAME" and not any(t.type == "_TILDE" for t in statement):
        keyword = closest(first, KEYWORDS)
        if keyword:
            hint = f"did you mean {keyword}?"
            return SpecError(f"{first} is not a keyword", span_of(first, source), hint=hint)
    message, hint = _explain(before, token)
    return SpecError(message, span, hint=hint)


def bad_index(name: str, span: Span) -> SpecError:
    """The error for square brackets after a name that hold something other than an index."""
    inside = span.text[1:-1].strip()
    if name in FUNCTIONS:
        return SpecError(_NO_GROUP, span, hint=f"use round brackets: {name}({inside})")
    hint = (
        f"use round brackets to multiply, as in {name}*({inside}). An index is one name, as in "
        f"{name}[month]; to compute one, define it first, as in wet = month >= 5"
    )
    return SpecError(f"{_NO_GROUP}, and this is not the name of an index", span, hint=hint)


def _explain(before: Token | None, token: Token) -> tuple[str, str]:
    if token.type in ("SUBSCRIPT", "_LSQB"):
        if before is not None and before.type in ("NAME", "SUBSCRIPT") and before not in FUNCTIONS:
            hint = "give each index a coefficient of its own, as in a[site] + b[month]*x"
            return "a coefficient takes one index", f"{hint}; to group terms, use round brackets"
        return _NO_GROUP, "use round brackets"
    if before is not None and before.type in _VALUE_ENDS:
        if token.type in _VALUE_STARTS:
            if before in FUNCTIONS:
                return f"{before} needs brackets", f"write {FUNCTIONS[before].usage}"
            hint = f"write {before}*{token}; a column's name with digits first or spaces in it"
            return "an operator is missing here", f"{hint} goes in backticks"
        if token.type == "_IS":
            return "= cannot stand here", f"a model has ~, as in {EXAMPLE}; a test has =="
        if token.type == "_COMMA":
            return "a comma cannot stand here", "write decimals with a point, as in 0.25"
        if token.type == "_END":
            return "this is neither a model nor a definition", f"write a model as {EXAMPLE}"
        if token.type == "_TILDE":
            return "~ cannot stand here", "a model has one ~; check the end of the line before"
    if token.type == "_END":
        return "the statement ends too early", f"add what should follow {before}"
    return f"{token} cannot stand here", "look for a missing name, number or operator"
