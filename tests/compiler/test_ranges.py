"""A domain that is proved from ranges must hold on every row, as numpy computes it."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import solar_dsl
from solar_dsl.compiler.equation import lower_alone
from solar_dsl.compiler.ranges import Domain, Range

FORMS = ["({})+({})", "({})-({})", "({})*({})", "({})/({})", "({})^2", "({})^-3", "({})^1.5"]
FORMS += ["sqrt({})", "log({})", "exp({})", "sin({})", "tanh({})", "-({})"]
TEXTS = st.recursive(
    st.sampled_from(["x", "z", "(x+1)", "(z/3)"]),
    lambda parts: st.builds(str.format, st.sampled_from(FORMS), parts, parts),
    max_leaves=5,
)
ENDS = st.lists(st.sampled_from([-3.0, -1, 0, 1e-200, 0.5, 1, 2, 800]), min_size=2, max_size=2)


def holds(formula, **ranges):
    equation = lower_alone(solar_dsl.parse(f"{formula}; input x, z").spec)
    domain = Domain(equation.left, equation.right, equation.weight, equation.coefficients)
    ranges = {"y": (1, 2)} | ranges
    return domain.holds({sympy.Symbol(name): Range(*ends) for name, ends in ranges.items()})


@settings(max_examples=300)
@given(TEXTS, ENDS.map(sorted), ENDS.map(sorted))
def test_what_is_proved_has_a_value_throughout_the_ranges(text, x, z):
    axes = [np.append(np.linspace(*ends, 9), np.clip([-1, 0, 1], *ends)) for ends in (x, z)]
    names = dict(zip("xz", np.meshgrid(*axes), strict=True))
    with np.errstate(all="ignore"):
        values = eval(text.replace("^", "**"), vars(np) | names)
    assert np.isfinite(values).all() or not holds(f"y ~ a*({text}) + b*x*z", x=x, z=z)


@pytest.mark.parametrize(
    ("formula", "x", "is_proved"),
    [
        ("y/z ~ a + b*sqrt(x/z)", (0, 12), True),
        ("y/z ~ a + b*ln(x/z)", (0, 12), False),
        ("y/x ~ a + b*z", (0, 12), False),
        ("y ~ a*z + b*x^c", (0, 12), True),
        ("y ~ a*z + b*x^c", (-1, 12), False),
        ("y ~ a*z; weight x", (1, 12), True),
        ("y ~ a*z; weight x", (0, 12), False),
        ("y ~ a*z + b*x", (0, np.inf), False),
        ("y ~ a*z + b*x", (np.nan, np.nan), False),
    ],
)
def test_the_usual_cases_are_settled_and_the_others_are_not(formula, x, is_proved):
    assert holds(formula, x=x, z=(10, 14)) == is_proved
