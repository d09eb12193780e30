import dask
import numpy as np
import pytest
import xarray as xr

import solar_dsl
from tests.benchmarks.cluster import local_cluster
from tests.support import station

LATITUDES = [5.0, 9.0, 13.0]
MODEL = solar_dsl.load("angstrom_prescott")


@pytest.fixture
def grid():
    cells = [[station(200, lat, seed) for seed in (0, 1)] for lat in LATITUDES]
    values = {
        name: np.array([[cell[name] for cell in row] for row in cells]).transpose(2, 0, 1)
        for name in ("H", "n", "Tmax", "Tmin")
    }
    values["H"][:, 0, 0] = np.nan
    dims = ("time", "latitude", "lon")
    variables = {name: (dims, array) for name, array in values.items() if name != "H"} | {
        "GHI": (dims, values["H"] / 3.6, {"units": "kWh m-2"})
    }
    coordinates = {
        "time": cells[0][0]["date"].astype("datetime64[ns]"),
        "latitude": ("latitude", LATITUDES, {"units": "degrees_north"}),
        "lon": [7.0, 8.0],
    }
    return xr.Dataset(variables, coordinates)


@pytest.mark.parametrize("name", ["angstrom_prescott", "bristow_campbell_1984"])
def test_maps_match_the_fit_of_each_cell(grid, name):
    model, cell = solar_dsl.load(name), station(200, 13, 1)
    maps, alone = model.fit(grid, along="time"), model.fit(cell)
    assert maps.status.values.tolist() == [
        ["too_few_rows", "converged"],
        ["converged"] * 2,
        ["converged"] * 2,
    ]
    found = (maps.coefficients["a"], maps.stderr["a"], maps.metrics["rmse"])
    assert [float(values[2, 1]) for values in found] == pytest.approx(
        [alone.coefficients["a"], alone.stderr["a"], alone.metrics["rmse"]]
    )
    estimate = maps.predict(grid.drop_vars("GHI"))
    assert (estimate.dims, estimate.attrs) == (grid.n.dims, {"units": "MJ/m2/day"})
    np.testing.assert_allclose(estimate[:, 2, 1], alone.predict(cell))


def test_a_published_set_predicts_on_a_grid(grid):
    np.testing.assert_allclose(MODEL.predict(grid)[:, 1, 0], MODEL.predict(station(200, 9, 0)))


def test_dask_stays_lazy_and_runs_on_a_cluster(grid):
    chunked = grid.chunk(latitude=1, time=50)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        maps = MODEL.fit(chunked, along="time")
        estimate = maps.predict(chunked)
    cluster, client = local_cluster(1, "2GB")
    with cluster, client:
        eager = MODEL.fit(grid, along="time")
        xr.testing.assert_allclose(maps.compute().coefficients, eager.coefficients)
        xr.testing.assert_allclose(estimate.compute(), eager.predict(grid))


@pytest.mark.parametrize(
    ("drop", "along", "words"), [([], "tim", "did you mean time"), (["n"], "time", "has no n")]
)
def test_a_wrong_grid_is_refused_at_once(grid, drop, along, words):
    with pytest.raises(solar_dsl.SolarError, match=words):
        MODEL.fit(grid.drop_vars(drop).chunk(), along=along)
