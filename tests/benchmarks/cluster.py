"""A grid four times larger than the memory of the workers that fit it."""

import time

import numpy as np

import solar_dsl

WORKERS, LIMIT = 2, 1_000_000_000


def make_grid(side, days, chunk):
    """Lazy sunshine and radiation with a slope that varies from cell to cell."""
    import dask.array as da
    import xarray as xr

    random, shape, chunks = da.random.default_rng(0), (side, side, days), (chunk, chunk, -1)
    dims = ("row", "col", "time")
    n = xr.DataArray(random.uniform(0, 11, shape, chunks=chunks), dims=dims)
    noise = xr.DataArray(random.normal(0, 0.3, shape, chunks=chunks), dims=dims)
    slope = xr.DataArray(np.linspace(0.4, 0.6, side), dims="row")
    return xr.Dataset({"n": n, "H": 35 * (0.2 + slope * n / 12) + noise, "N": 12.0, "H0": 35.0})


def local_cluster(workers, limit):
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=limit,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    return cluster, Client(cluster)


def grid():
    yield (
        "cells",
        "grid, GB",
        "all workers' limit, GB",
        "seconds",
        "largest gap from 20 single fits",
    )
    dataset, model = make_grid(372, 3653, 12), solar_dsl.load("angstrom_prescott")
    cluster, client = local_cluster(WORKERS, LIMIT)
    with cluster, client:
        start = time.perf_counter()
        maps = model.fit(dataset, along="time").compute()
        seconds = time.perf_counter() - start
        gaps = []
        for row, col in np.random.default_rng(0).integers(372, size=(20, 2)):
            cell = dataset.isel(row=row, col=col).compute()
            alone = model.fit({name: values.to_numpy() for name, values in cell.items()})
            gaps += [
                abs(float(maps[name][row, col]) - value)
                for name, value in alone.coefficients.items()
            ]
    assert (maps.status == "converged").all()
    yield (
        f"{372**2:,}",
        f"{dataset.nbytes / 1e9:.1f}",
        f"{WORKERS * LIMIT / 1e9:.0f}",
        f"{seconds:.0f}",
        f"{max(gaps):.0e}",
    )
