import numpy as np
import pytest

from tests.benchmarks import fitters


@pytest.mark.parametrize(
    ("kind", "peer"), [("linear", fitters.statsmodels), ("nonlinear", fitters.curve_fit)]
)
def test_the_contestants_solve_the_same_problem(kind, peer):
    frame = fitters.make_frame(kind, 3, 100)
    np.testing.assert_allclose(fitters.solar_dsl(kind)(frame), peer(kind)(frame), rtol=1e-4)
