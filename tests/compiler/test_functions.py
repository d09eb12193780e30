import jax
import jax.numpy as jnp
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import solar_dsl
from solar_dsl.models import angstrom_prescott
from tests.expressions import EXPRESSIONS, X, Z
from tests.support import python, sun

POINTS = st.sampled_from([-2.5, -0.7, 0.3, 1.1, 4.0])


@settings(max_examples=60)
@given(EXPRESSIONS, POINTS, POINTS)
def test_a_random_expression_has_the_value_that_sympy_gives_it(expression, x, z):
    text, reference = expression
    value = solar_dsl.parse(f"y ~ {text} + 0*x*z")(x=x, z=z)
    assert value == pytest.approx(float(reference.subs({X: x, Z: z})), rel=1e-9, abs=1e-9)


@settings(max_examples=25)
@given(EXPRESSIONS)
def test_derivatives_match_finite_differences(expression):
    model = solar_dsl.parse(f"y ~ {expression[0]} + 0*x*z")
    with jax.enable_x64(True):
        slope = float(jax.grad(lambda x: model(x=x, z=1.3))(0.37))
    assert slope == pytest.approx(
        (model(x=0.370001, z=1.3) - model(x=0.369999, z=1.3)) / 2e-6, rel=1e-5, abs=1e-6
    )


@pytest.mark.parametrize(
    ("right", "linear"),
    [
        ("a + b*x/z + c*ln(x)^2", "abc"),
        ("(a + b*x)*z - c/2", "abc"),
        ("where(x > 0, a*x, b)", "ab"),
        ("a*exp(b*x) + c", "ac"),
        ("a*b*x", "a"),
        ("(a + b*x)/(1 + c*x)", "ab"),
        ("where(x > a, b, c)", "bc"),
        ("max(a*x, 0) + a*a", ""),
    ],
)
def test_linear_coefficients_are_found(right, linear):
    model = solar_dsl.parse(f"y ~ {right}")
    assert "".join(model.linear) == linear
    assert model.is_linear == (len(linear) == len(model.coefficients))


@pytest.mark.parametrize(
    ("left", "target"),
    [
        ("y/z", 0.8),
        ("z/y", 5),
        ("1 - y", 0.6),
        ("ln(y/z)", 2 * np.exp(0.4)),
        ("log10(y)", 10**0.4),
        ("sqrt(y)", 0.16),
        ("y^2", 0.4**0.5),
        ("z^y", np.log2(0.4)),
        ("sind(y)", np.degrees(np.arcsin(0.4))),
        ("ln(y/(z - y))", 2 / (1 + np.exp(-0.4))),
    ],
)
def test_the_target_comes_back_from_the_left_side(left, target):
    assert solar_dsl.parse(f"{left} ~ a + 0*z; target y")(a=0.4, z=2) == pytest.approx(target)


def test_a_negative_value_is_no_square_root():
    assert np.isnan(solar_dsl.parse("sqrt(y) ~ x")(x=-2))


def test_the_expression_is_ordinary_sympy():
    a, b, n, length, x = sympy.symbols("a b n N x")
    assert angstrom_prescott.expression == a + b * n / length
    assert solar_dsl.parse("y ~ where(x > 0, a, max(x, b))").expression == sympy.Piecewise(
        (a, x > 0), (sympy.Max(x, b), True)
    )


def test_nothing_is_simplified_away():
    assert np.isnan(solar_dsl.parse("y ~ x/x")(x=0))
    assert np.isnan(solar_dsl.parse("y ~ where(ln(x) > 0, 1, 2)")(x=-1))


def test_a_call_broadcasts_in_float64():
    n, lat = np.array([[2.0], [7.5]], dtype=np.float32), np.array([-30, 13, 60])
    top, length = sun(lat, 105)
    result = angstrom_prescott(n=n, lat=lat, doy=105, a=0.25, b=0.5)
    assert result.dtype == np.float64
    np.testing.assert_allclose(result, top * (0.25 + 0.5 * n / length), rtol=1e-13)


def test_a_call_works_under_jit_grad_and_vmap_in_the_caller_s_precision():
    def radiation(b, n):
        return angstrom_prescott(n=n, lat=13.0, doy=105, a=0.25, b=b)

    top, length = sun(13, 105)
    slopes = jax.jit(jax.vmap(jax.grad(radiation), (None, 0)))(0.5, jnp.array([0.0, 6.0]))
    assert slopes.dtype == jnp.float32
    np.testing.assert_allclose(slopes, [0, 6 * top / length], rtol=1e-5)
    assert jax.jit(lambda k: k * float(radiation(0.5, 0.0)))(2.0) == pytest.approx(top / 2)


@pytest.mark.parametrize("right", ["x^b", "(b*x)^0.5", "exp(-b/x)", "where(x > 0, ln(b*x), 0)"])
def test_gradients_are_finite_on_a_sunless_day(right):
    model = solar_dsl.parse(f"y ~ {right}")
    assert jax.grad(lambda b: model(x=0.0, b=b))(0.7) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"n": 5, "doy": 1}, "needs lat"),
        ({"n": 5, "lat": 1, "day": 3}, "no argument day"),
        ({"n": 5, "lat": 1, "doy": 1, "a": 0.2}, "no value for b"),
        ({"n": 5, "lat": 1, "month": 13}, "1 to 12"),
        ({"n": [1, 2], "lat": [1, 2, 3], "doy": 1}, "broadcast"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(arguments, words):
    with pytest.raises(solar_dsl.SolarError, match=words):
        angstrom_prescott(**arguments)


def test_the_caller_s_jax_settings_are_untouched():
    script = """
import jax, jax.numpy as jnp
before = dict(jax.config.values)
import solar_dsl
fit = solar_dsl.parse("y ~ a*x").fit({"x": [1, 2, 3], "y": [2, 4, 6.1]})
is_same = all(jax.config.values[k] == v for k, v in before.items())
print(jnp.ones(1).dtype, fit.predict({"x": [1]}).dtype, is_same)
"""
    assert python("-c", script).stdout.split() == ["float32", "float64", "True"]
