import pytest

import solar_dsl

DOUBLING = "\n".join(f"x{i + 1} = x{i} + x{i}" for i in range(60))
CHAINED = "\n".join(f"x{i + 1} = x{i} + 1" for i in range(3000))
TOO_MUCH = {
    "1 MB": "y ~ a*x\n#" + "." * 1_000_000,
    "nested more than 200": "y ~ " + "(" * 201 + "x" + ")" * 201,
    "nested more": "y ~ " + "-" * 5000 + "x",
    "nested": "y ~ x" + "^x" * 300,
    "more than 200 deep": f"y ~ x3000\n{CHAINED}",
    "500 coefficients": "y ~ " + " + ".join(f"a{i}*x" for i in range(501)),
    "expands to more": f"y ~ x60\n{DOUBLING}",
    "10,000 terms": "y ~ x" + "+x" * 400_000,
    "too large": "y ~ a*9^9^9",
    "too large to be": "y ~ u^u^u*x\nu = 9",
    "power above": "y ~ ((2*x)^900)^900",
}


@pytest.mark.parametrize("words", TOO_MUCH)
def test_a_spec_that_would_blow_up_is_refused(words):
    with pytest.raises(solar_dsl.SpecError, match=words):
        solar_dsl.parse(TOO_MUCH[words])


def test_a_spec_just_inside_the_limits_works():
    horner = solar_dsl.parse("y ~ " + "(1 - x*" * 190 + "1" + ")" * 190)
    assert horner(x=0.5) == pytest.approx(2 / 3)
    assert solar_dsl.parse(horner.formula).formula == horner.formula
    assert solar_dsl.parse("y ~ " + " + ".join(f"a{i}*x{i}" for i in range(500))).is_linear
