"""Syntax trees to LaTeX, in the order written."""

import re

from solar_dsl.graphs import fold
from solar_dsl.language.printer import needs_brackets, number_text
from solar_dsl.language.syntax import Call, Chain, Name, Node, Number, Text, is_pi, operands

_SYMBOLS = {
    "Hd": r"H_{\mathrm{d}}",
    "KT": r"K_{\mathrm{T}}",
    "Tmax": r"T_{\mathrm{max}}",
    "Tmin": r"T_{\mathrm{min}}",
    "Tavg": r"T_{\mathrm{avg}}",
    "dT": r"\Delta T",
}
_GREEK = {
    "alpha",
    "beta",
    "gamma",
    "delta",
    "theta",
    "lambda",
    "mu",
    "sigma",
    "tau",
    "phi",
    "omega",
}
_OPERATORS = {
    "<=": r"\leq",
    ">=": r"\geq",
    "==": "=",
    "!=": r"\neq",
    "and": r"\wedge",
    "or": r"\vee",
}
_ESCAPES = {c: f"\\{c}" for c in "#$%&_{} "} | {
    "\\": r"\backslash{}",
    "^": r"\wedge{}",
    "~": r"\sim{}",
}


def to_latex(root: Node) -> str:
    """An expression for LaTeX's maths mode. Names and text are escaped."""
    return fold(root, operands, _typeset)


def is_atom(node: Node) -> bool:
    """Whether a node is typeset as one symbol, so that a degree sign needs no brackets."""
    return isinstance(node, Name) or (
        isinstance(node, Number) and "e" not in number_text(node.value)
    )


def gives_degrees(node: Node) -> bool:
    """Whether a node is an inverse function in degrees, which is typeset as a product."""
    return isinstance(node, Call) and node.function in ("asind", "acosd", "atand")


def _upright(text: str) -> str:
    return rf"\mathrm{{{''.join(_ESCAPES.get(c, c) for c in text)}}}"


def _name(name: str) -> str:
    if name in _SYMBOLS:
        return _SYMBOLS[name]
    if name in _GREEK:
        return f"\\{name}"
    match = re.fullmatch(r"([A-Za-z])(?:_?([0-9]+))?", name)
    if match:
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    return _upright(name)


def _bracket(text: str) -> str:
    return rf"\left({text}\right)"


def _is_product(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators[0] in "*/"


def _typeset(node: Node, bare: list[str]) -> str:
    parts = [_bracket(part) if needs_brackets(node, i) else part for i, part in enumerate(bare)]
    match node:
        case Number():
            digits, _, exponent = number_text(node.value).partition("e")
            return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits
        case Name(index=Name()):
            return rf"{_name(node.name)}\left[{bare[0]}\right]"
        case Name():
            return r"\pi" if is_pi(node) else _name(node.name)
        case Text():
            return _upright(node.value)
        case Call(function="-" | "not"):
            return ("-" if node.function == "-" else r"\neg ") + parts[0]
        case Call(function="sqrt"):
            return rf"\sqrt{{{bare[0]}}}"
        case Call(function="abs"):
            return rf"\left|{bare[0]}\right|"
        case Call(function="sind" | "cosd" | "tand"):
            angle = bare[0] if is_atom(node.args[0]) else _bracket(bare[0])
            return f"\\{node.function[:3]}" + _bracket(rf"{{{angle}}}^{{\circ}}")
        case Call(function="asind" | "acosd" | "atand"):
            return rf"\frac{{180^{{\circ}}}}{{\pi}}\arc{node.function[1:4]}{_bracket(bare[0])}"
        case Call():
            return _upright(node.function) + _bracket(", ".join(bare))
        case Chain(operators=("^",)):
            is_product = "10^" in parts[0] or gives_degrees(node.args[0])
            base = _bracket(parts[0]) if is_product and parts[0] == bare[0] else parts[0]
            return f"{{{base}}}^{{{bare[1]}}}"
    if _is_product(node):
        return _product(node, bare, parts)
    joints = (f" {_OPERATORS.get(symbol, symbol)} " for symbol in node.operators)
    return parts[0] + "".join(joint + part for joint, part in zip(joints, parts[1:], strict=True))


def _product(node: Chain, bare: list[str], bracketed: list[str]) -> str:
    def side(symbol: str) -> str:
        chosen = [i for i, s in enumerate(("*", *node.operators)) if s == symbol]
        text = ""
        for i in chosen:
            factor = bare[i] if len(chosen) == 1 or _is_product(node.args[i]) else bracketed[i]
            if text:
                factor = _bracket(factor) if factor[0] == "-" else factor
                text += r" \cdot " if factor.lstrip("{")[0].isdigit() else r"\,"
            text += factor
        return text

    return rf"\frac{{{side('*')}}}{{{side('/')}}}" if "/" in node.operators else side("*")
