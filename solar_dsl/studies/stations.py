"""One value for each station and month, and its interpolation between the stations."""

from dataclasses import dataclass

import numpy as np

from solar_dsl import catalogue
from solar_dsl.arrays import Floats, means_by
from solar_dsl.errors import DataError, SolarError, counted
from solar_dsl.language.spec import Spec
from solar_dsl.modelling import prediction
from solar_dsl.modelling.calibration import Calibration, Settings, calibrate
from solar_dsl.modelling.data import Data
from solar_dsl.modelling.sample import Sample
from solar_dsl.studies.terms import spelled

_FEWEST_STATIONS, _MOST_STATIONS = 4, 2000
_MOST_DISTANCES = 5_000_000


@dataclass(frozen=True)
class StationValues:
    name: str
    unit: str | None
    positions: Floats
    """Longitude and latitude of each station."""
    values: Floats
    """Shaped (panels, stations): twelve months, or one panel."""
    warnings: list[str]


def station_values(
    data: Data,
    value: str | None,
    model: Spec | Calibration | None,
    by: str | None,
    published: str | None,
) -> StationValues:
    """A column or, given a model or a fit, its estimate or one of its coefficients."""
    spec = model.spec if isinstance(model, Calibration) else model
    if spec and value and value in spec.params:
        if isinstance(model, Calibration):
            return _coefficient_values(model, value, data)
        fit = calibrate(Sample(spec, data), Settings(by or "site"))
        return _coefficient_values(fit, value, data)
    if spec is None:
        spec = catalogue.from_text(f"`mapped value` ~ {spelled(value or 'KT')}")
    elif value is not None:
        raise SolarError(
            f"{value} is not a coefficient of {spec.name}",
            hint="leave --value out to map the estimate",
        )
    cautions: list[str] = []
    if isinstance(model, Calibration):
        result = prediction.with_calibration(model, data)
    elif spec.params and not published:
        fit = calibrate(Sample(spec, data), Settings(by))
        result, cautions = prediction.with_calibration(fit, data), fit.warnings
    else:
        result = prediction.with_published(spec, data, published, {})
    sample = result.sample
    name, unit = (
        (f"Estimated {sample.target}", sample.unit)
        if model
        else (value or "KT", spec.scope.unit(value or "KT"))
    )
    return _gather(
        sample, name, unit, result.estimate, [*cautions, *result.warnings], by_month=True
    )


def _coefficient_values(fit: Calibration, name: str, data: Data) -> StationValues:
    result, solution = prediction.with_calibration(fit, data), fit.solution
    theta = np.where(solution.is_sound, solution.theta[:, [*fit.spec.params].index(name)], np.nan)
    codes = np.zeros(len(result.estimate), int) if result.codes is None else result.codes
    values, warnings = np.append(theta, np.nan)[codes], [*fit.warnings, *result.warnings]
    return _gather(result.sample, f"Coefficient {name}", None, values, warnings, by_month=False)


def _gather(
    sample: Sample,
    name: str,
    unit: str | None,
    values: Floats,
    warnings: list[str],
    *,
    by_month: bool,
) -> StationValues:
    lon, lat = sample.lookup("lon"), sample.lookup("lat")
    if lon is None or lat is None:
        raise DataError(
            f"{sample.table.name} does not say where its stations are",
            hint="add the columns lat and lon",
        )
    months = sample.lookup("month") if by_month else None
    panels = np.zeros(len(values)) if months is None else months - 1
    is_placed = np.isfinite(lon + lat + panels)
    rows = is_placed & np.isfinite(values)
    if not rows.any():
        raise DataError("\n".join([f"no station has a position and a value of {name}", *warnings]))
    positions, station = np.unique(
        np.stack([(lon[rows] + 180) % 360 - 180, lat[rows]], axis=1), axis=0, return_inverse=True
    )
    shape = (1 if months is None else 12, len(positions))
    cells = np.ravel_multi_index((panels[rows].astype(int), station.ravel()), shape)
    (means,) = means_by(cells, shape[0] * shape[1], values[rows])
    if not is_placed.all():
        unplaced = counted(int((~is_placed).sum()), "row")
        warnings = [*warnings, f"{unplaced} left out: the position or the month is missing"]
    return StationValues(name, unit, positions, means.reshape(shape), list(dict.fromkeys(warnings)))


class Surface:
    """Ordinary kriging with a linear variogram, which has no parameter to tune."""

    def __init__(self, positions: Floats, values: Floats) -> None:
        self._points = _on_sphere(positions)
        count, distances = len(values), _distances(self._points, self._points)
        inverse = np.linalg.pinv(
            np.block([[distances, np.ones((count, 1))], [np.ones((1, count)), np.zeros((1, 1))]])
        )
        self._weights = inverse[:, :count] @ values
        # Rippa's identity gives every leave-one-out error without a refit.
        self.rmse = float(np.sqrt(np.mean((self._weights / np.diagonal(inverse))[:count] ** 2)))
        self.rmse_of_mean = float(values.std() * count / (count - 1))
        gaps = np.sort(distances, axis=1)[:, 1]
        self._reach = float(np.quantile(gaps, 0.9, method="lower"))

    def __call__(self, positions: Floats) -> Floats:
        """The value at each (longitude, latitude); NaN where the stations are too far away."""
        if len(positions) * len(self._points) > _MOST_DISTANCES:
            return np.concatenate([self(half) for half in np.array_split(positions, 2)])
        distances = _distances(_on_sphere(positions), self._points)
        return np.where(
            distances.min(axis=1) <= self._reach,
            distances @ self._weights[:-1] + self._weights[-1],
            np.nan,
        )


def interpolate(stations: StationValues) -> list[Surface | None]:
    """A surface for each panel that has enough stations."""
    known = np.isfinite(stations.values)
    if not _FEWEST_STATIONS <= known.sum(axis=1).max() <= _MOST_STATIONS:
        raise DataError(
            f"interpolation needs {_FEWEST_STATIONS} to {_MOST_STATIONS:,} stations",
            hint="leave --interpolate out",
        )
    return [
        Surface(stations.positions[has], values[has]) if has.sum() >= _FEWEST_STATIONS else None
        for values, has in zip(stations.values, known, strict=True)
    ]


def _on_sphere(positions: Floats) -> Floats:
    lon, lat = np.radians(positions).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)


def _distances(these: Floats, those: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    distances: Floats = cdist(these, those)
    return distances
