"""One small table that many spellings must all read as."""

import numpy as np

CLEAN = "date,H,n\n2021-03-12,18.5,6.5\n2021-03-13,20,\n2021-03-14,9.25,0\n"


def assert_clean(data):
    np.testing.assert_allclose(
        [data["doy"], data["H"], data["n"]], [[71, 72, 73], [18.5, 20, 9.25], [6.5, np.nan, 0]]
    )
