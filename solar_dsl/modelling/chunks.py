"""The work on one chunk of a grid, which becomes a table whose sites are its cells."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from solar_dsl.arrays import Floats
from solar_dsl.errors import emit
from solar_dsl.language.spec import Spec
from solar_dsl.modelling import saved
from solar_dsl.modelling.calibration import Settings, fit_groups
from solar_dsl.modelling.data import Data
from solar_dsl.modelling.sample import Sample
from solar_dsl.solvers.problem import Status

STATUSES = np.array(list(Status))
CELL = "site"
_ROWS_AT_ONCE = 750_000


@dataclass(frozen=True)
class Job:
    """All that a worker needs, in plain values."""

    stored: str
    """The spec, as JSON."""
    headers: tuple[str, ...]
    options: Mapping[str, Any]
    target: str

    @property
    def spec(self) -> Spec:
        return _spec(self.stored)

    def sample(self, arrays: tuple[Any, ...], *, fitting: bool) -> tuple[Sample, tuple[int, ...]]:
        """The sample whose rows run along the last axis within each cell, and the arrays' shape."""
        arrays = np.broadcast_arrays(*arrays)
        shape = arrays[0].shape
        columns = {
            header: array.reshape(-1) for header, array in zip(self.headers, arrays, strict=True)
        }
        columns[CELL] = np.repeat(np.arange(np.prod(shape[:-1], dtype=int)), shape[-1])
        data = Data([columns], self.options)  # type: ignore[arg-type]
        return Sample(self.spec, data, fitting=fitting, target=self.target or None), shape


def fit_chunk(job: Job, settings: Settings, *arrays: Any) -> Floats:
    def run(block: tuple[Any, ...]) -> Floats:
        sample, shape = job.sample(block, fitting=True)
        cells = np.prod(shape[:-1], dtype=int)
        codes = np.asarray(sample.table.columns[CELL].values, dtype=np.int64)
        fit = fit_groups(sample, settings, codes, list(range(cells)), sample.usable)
        solution = fit.solution
        emit(sample.warnings() + sample.mismatches(sample.spec.step))
        status = (solution.status[:, None] == STATUSES).argmax(axis=1)
        measures = [solution.rows, solution.rss, fit.r2_fit, *fit.metrics.values()]
        return np.column_stack([solution.theta, solution.stderr, *measures, status])

    return _in_blocks(run, arrays)


def predict_chunk(job: Job, *arrays: Any) -> Floats:
    def run(block: tuple[Any, ...]) -> Floats:
        sample, shape = job.sample(block[: len(job.headers)], fitting=False)
        theta = np.reshape([values[:, 0] for values in block[len(job.headers) :]], (-1, shape[0])).T
        estimate = sample.estimate(theta, np.repeat(np.arange(shape[0]), shape[1]))
        emit([*sample.warnings(), *sample.mismatches(sample.spec.step), *sample.range_warnings()])
        return estimate.reshape(shape)

    return _in_blocks(run, arrays)


def _in_blocks(run: Callable[[tuple[Any, ...]], Floats], arrays: tuple[Any, ...]) -> Floats:
    """Work through a chunk a few cells at a time, so that its table stays small."""
    whole = np.broadcast_arrays(*arrays)
    *cells, length = whole[0].shape
    count, step = np.prod(cells, dtype=int), max(1, _ROWS_AT_ONCE // length)
    picks = (
        np.unravel_index(np.arange(first, min(first + step, count)), cells or [1])
        for first in range(0, count, step)
    )
    results = np.concatenate(
        [run(tuple(np.atleast_2d(array)[pick] for array in whole)) for pick in picks]
    )
    return results.reshape(*cells, -1)


def status_names(codes: Floats) -> Any:
    return STATUSES[codes.astype(int)]


@lru_cache(maxsize=32)
def _spec(stored: str) -> Spec:
    return saved.spec_from_json(json.loads(stored))
