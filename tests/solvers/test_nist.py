import numpy as np
import pytest

import solar_dsl
from tests import nist
from tests.support import shared


def test_every_start_reaches_the_certified_values():
    shared("reference", "nist")
    digits = {}
    for name in nist.NONLINEAR:
        problem = nist.nonlinear(name)
        for start in (0, 1):
            fit = solar_dsl.parse(problem.spec(start)).fit(problem.data)
            digits[name, start] = nist.digits(fit.coefficients, problem.certified)
            assert fit.status == "converged", name
            # Lanczos1's residuals are rounding noise, and so are its errors.
            assert nist.digits(fit.stderr, problem.stderr) >= 4 or name == "Lanczos1", name
    assert len(digits) == 54
    assert not {key: found for key, found in digits.items() if found < 6}
    assert np.mean(list(digits.values())) > 9.4
    for scales in ((1, 1), (1000, 1), (1, 1000), (1000, 1000)):
        assert sum(nist.is_found(name, *scales) for name in nist.NONLINEAR) >= 24, scales


@pytest.mark.parametrize("name", nist.LINEAR)
def test_linear_problems_keep_seven_digits(name):
    problem = nist.linear(name)
    fit = solar_dsl.parse(problem.formula).fit(problem.data)
    assert fit.status == "converged"
    assert nist.digits(fit.coefficients, problem.certified) >= 7
