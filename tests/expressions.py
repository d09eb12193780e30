"""Random expressions, each as text in the language and as sympy builds it on its own."""

import sympy
from hypothesis import strategies as st

X, Z = sympy.symbols("x z", real=True)
_UNARY = {
    "-({})": lambda u: -u,
    "({})^2": lambda u: u**2,
    "sin({})": sympy.sin,
    "cosd({})": lambda u: sympy.cos(u * sympy.pi / 180),
    "atan({})": sympy.atan,
    "exp(tanh({}))": lambda u: sympy.exp(sympy.tanh(u)),
    "sqrt(1 + abs({}))": lambda u: sympy.sqrt(1 + sympy.Abs(u)),
    "log10(2 + ({})**2)": lambda u: sympy.log(2 + u**2, 10),
}
_BINARY = {
    "{} + ({})": lambda u, v: u + v,
    "{} - ({})": lambda u, v: u - v,
    "({})*({})": lambda u, v: u * v,
    "({})/(2 + cos({}))": lambda u, v: u / (2 + sympy.cos(v)),
    "(2 + sin({}))^tanh({})": lambda u, v: (2 + sympy.sin(u)) ** sympy.tanh(v),
    "max({}, {})": lambda u, v: (u + v + sympy.Abs(u - v)) / 2,
    "where(x < z or not x > 0, {}, {})": lambda u, v: sympy.Piecewise(
        (u, (X < Z) | (X <= 0)), (v, True)
    ),
}


def _grow(parts):
    def build(table, count):
        forms = st.sampled_from(list(table))
        return st.builds(
            lambda form, *args: (
                form.format(*(a[0] for a in args)),
                table[form](*(a[1] for a in args)),
            ),
            forms,
            *[parts] * count,
        )

    return build(_UNARY, 1) | build(_BINARY, 2)


_LEAVES = [
    ("x", X),
    ("z", Z),
    ("pi", sympy.pi),
    ("3", sympy.Integer(3)),
    ("0.25", sympy.Rational(1, 4)),
]
EXPRESSIONS = st.recursive(st.sampled_from(_LEAVES), _grow, max_leaves=8)
