"""One value for each station and month, for a map."""

from dataclasses import dataclass

import numpy as np
import sympy

from solar_dsl import catalogue
from solar_dsl.arrays import Floats, Ints, Mask, means_by
from solar_dsl.compiler.program import compiled
from solar_dsl.errors import DataError, SolarError
from solar_dsl.fitting.calibration import Calibration
from solar_dsl.fitting.settings import Settings
from solar_dsl.fitting.training import train
from solar_dsl.language.spec import Spec
from solar_dsl.messages import Message, Option, distinct, in_turn
from solar_dsl.phrases import counted
from solar_dsl.predicting.estimates import with_calibration, with_published
from solar_dsl.rows.data import Data
from solar_dsl.rows.sample import Sample
from solar_dsl.studies.terms import spelled


@dataclass(frozen=True)
class StationValues:
    name: str
    unit: str | None
    positions: Floats
    """Longitude and latitude of each station."""
    sites: list[str]
    """The name of each station, which is empty if it has none or several."""
    values: Floats
    """Shaped (panels, stations): twelve months, or one panel."""
    warnings: list[Message]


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
            return _coefficient_values(model, value, data, [])
        by = by or (None if spec.indexes else "site")
        fit = train(Sample(spec, data, by), Settings(by))
        return _coefficient_values(fit.calibration, value, data, fit.early_warnings)
    if spec is None:
        spec = catalogue.from_text(f"`mapped value` ~ {spelled(value or 'KT')}")
    elif value is not None:
        raise SolarError(
            f"{value} is not a coefficient of {spec.name}",
            hint=("leave ", Option("value"), " out to map the estimate"),
        )
    cautions: list[Message] = []
    if isinstance(model, Calibration):
        result = with_calibration(model, data)
    elif spec.params and not published:
        fit = train(Sample(spec, data, by), Settings(by))
        result, cautions = with_calibration(fit.calibration, data), fit.early_warnings
    else:
        result = with_published(spec, data, published, {})
    sample = result.sample
    name, unit = (
        (f"Estimated {sample.target}", sample.equation.unit)
        if model
        else (value or "KT", spec.graph.unit(value or "KT"))
    )
    return _gather(sample, name, unit, result.values, [*cautions, *result.warnings], by_month=True)


def _coefficient_values(
    fit: Calibration, name: str, data: Data, cautions: list[Message]
) -> StationValues:
    result, solution = with_calibration(fit, data), fit.solution
    theta = np.where(solution.is_sound[:, None], solution.theta, np.nan)
    known = result.sample.with_coefficients(fit.layout, theta, result.codes)
    (values,) = compiled(sympy.Symbol(name))(known, len(result.values))
    warnings = [*cautions, *result.warnings]
    by_month = fit.layout.indexes.get(name, "site") != "site"
    return _gather(result.sample, f"Coefficient {name}", None, values, warnings, by_month=by_month)


def _gather(
    sample: Sample,
    name: str,
    unit: str | None,
    values: Floats,
    warnings: list[Message],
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
        cause = Message(f"no station has a position and a value of {name}")
        raise DataError(in_turn([cause, *warnings]))
    positions, station = np.unique(
        np.stack([(lon[rows] + 180) % 360 - 180, lat[rows]], axis=1), axis=0, return_inverse=True
    )
    shape = (1 if months is None else 12, len(positions))
    cells = np.ravel_multi_index((panels[rows].astype(int), station.ravel()), shape)
    (means,) = means_by(cells, shape[0] * shape[1], values[rows])
    if not is_placed.all():
        unplaced = counted(int((~is_placed).sum()), "row")
        warnings = [
            *warnings,
            Message(f"{unplaced} left out: the position or the month is missing"),
        ]
    sites = _site_names(sample, rows, station.ravel())
    return StationValues(name, unit, positions, sites, means.reshape(shape), distinct(warnings))


def _site_names(sample: Sample, rows: Mask, station: Ints) -> list[str]:
    found: list[list[str]] = [[] for _ in range(station.max() + 1)]
    if column := sample.table.columns.get("site"):
        codes, labels = column.labels
        for pair in np.unique((station * len(labels) + codes[rows])[codes[rows] >= 0]).tolist():
            found[pair // len(labels)].append(str(labels[pair % len(labels)]))
    return [names[0] if len(names) == 1 else "" for names in found]
