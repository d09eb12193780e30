"""Syntax trees to MathML, which browsers typeset without a script or a font to fetch."""

import re

from markupsafe import Markup, escape

from solar_dsl.graphs import fold
from solar_dsl.language.latex import gives_degrees, is_atom
from solar_dsl.language.printer import needs_brackets, number_text
from solar_dsl.language.syntax import Call, Chain, Name, Node, Number, Text, is_pi, operands

_SIGNS = {"-": "−", "*": "·", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_DEGREE = "<mtext>°</mtext>"


def equation(left: Node, right: Node) -> Markup:
    """Each term of the right side is an element of its own, so that a long sum can wrap."""
    is_sum = isinstance(right, Chain) and right.operators[0] in "+-"
    signs = ["=", *right.operators] if is_sum and isinstance(right, Chain) else ["="]
    terms = [_typeset(term) for term in (operands(right) if is_sum else [right])]
    terms = [
        _bracket(term) if is_sum and needs_brackets(right, i) else term
        for i, term in enumerate(terms)
    ]
    terms[1:] = map(_after_a_sign, terms[1:])
    parts = [
        _typeset(left),
        *(f"<mi></mi>{_sign(sign)}{term}" for sign, term in zip(signs, terms, strict=True)),
    ]
    return Markup("").join(
        Markup(f'<math displaystyle="true">{part}</math><wbr>') for part in parts
    )


def _typeset(root: Node) -> str:
    return fold(root, operands, _element)


def _tag(name: str, *children: str) -> str:
    return f"<{name}>{''.join(children)}</{name}>"


def _sign(symbol: str) -> str:
    return _tag("mo", escape(_SIGNS.get(symbol, symbol)))


def _bracket(inner: str, opening: str = "(", closing: str = ")") -> str:
    # Without a maths font, a bracket that may stretch grows far beyond one line of text.
    start = "<mo>" if "<mfrac>" in inner else '<mo stretchy="false">'
    return _tag("mrow", f"{start}{opening}</mo>", inner, f"{start}{closing}</mo>")


def _after_a_sign(part: str) -> str:
    """A factor or a term, in brackets if it begins with a minus, so that no two signs meet."""
    return _bracket(part) if re.match("(<mrow>)*<mo>−", part) else part


def _element(node: Node, bare: list[str]) -> str:
    parts = [_bracket(part) if needs_brackets(node, i) else part for i, part in enumerate(bare)]
    match node:
        case Number():
            digits, _, exponent = number_text(node.value).partition("e")
            power = _tag(
                "msup", _tag("mn", "10"), _tag("mn", str(int(exponent or 0)).replace("-", "−"))
            )
            return (
                _tag("mrow", _tag("mn", digits), _sign("×"), power)
                if exponent
                else _tag("mn", digits)
            )
        case Name():
            split = re.fullmatch(r"([A-Za-z])_?([0-9]+)|(T)(max|min|avg)|(K)(T)|(H)(d)", node.name)
            pieces = [_tag("mi", piece) for piece in split.groups() if piece] if split else []
            name = _tag("mi", "π" if is_pi(node) else escape(node.name))
            name = _tag("msub", *pieces) if pieces else name
            return _tag("mrow", name, _bracket(bare[0], "[", "]")) if bare else name
        case Text():
            return _tag("mtext", escape(f"“{node.value}”"))
        case Call(function="-" | "not"):
            return _tag("mrow", _sign(node.function), parts[0])
        case Call(function="sqrt") if "<mfrac>" in bare[0]:
            # Without a maths font the radical does not stretch, and seems to cover the top alone.
            return _tag("msup", _bracket(bare[0]), _tag("mn", "1/2"))
        case Call(function="sqrt"):
            return _tag("msqrt", bare[0])
        case Call(function="abs"):
            return _bracket(bare[0], "|", "|")
        case Call(function="sind" | "cosd" | "tand"):
            angle = bare[0] if is_atom(node.args[0]) else _bracket(bare[0])
            return _tag("mrow", _tag("mi", node.function[:3]), _bracket(angle + _DEGREE))
        case Call(function="asind" | "acosd" | "atand"):
            factor = _tag("mfrac", _tag("mrow", _tag("mn", "180"), _DEGREE), _tag("mi", "π"))
            return _tag("mrow", factor, _tag("mi", f"arc{node.function[1:4]}"), _bracket(bare[0]))
        case Call():
            return _tag("mrow", _tag("mi", node.function), _bracket(_sign(",").join(bare)))
        case Chain(operators=("^",)):
            return _tag(
                "msup", _bracket(bare[0]) if gives_degrees(node.args[0]) else parts[0], bare[1]
            )
    if node.operators[0] not in "*/":
        return _tag(
            "mrow",
            parts[0],
            *(
                _sign(s) + _after_a_sign(part)
                for s, part in zip(node.operators, parts[1:], strict=True)
            ),
        )

    def side(symbol: str) -> str:
        chosen = [i for i, s in enumerate(("*", *node.operators)) if s == symbol]
        is_fraction = [part.startswith("<mfrac>") for part in bare]
        first, *others = (
            bare[i] if len(chosen) == 1 or is_fraction[i] else parts[i] for i in chosen
        )
        return _tag("mrow", _sign("*").join([first, *map(_after_a_sign, others)]))

    return _tag("mfrac", side("*"), side("/")) if "/" in node.operators else side("*")
