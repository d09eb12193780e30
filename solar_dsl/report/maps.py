"""Stations' values on a map: one panel a month, on a shared scale."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from solar_dsl.arrays import Floats, Mask
from solar_dsl.report import canvas
from solar_dsl.report.blocks import Block, Cell
from solar_dsl.report.canvas import INK, MONTHS, Canvas, with_unit
from solar_dsl.report.map_labels import name_stations
from solar_dsl.studies.kriging import Surface
from solar_dsl.studies.stations import StationValues

_PIXELS = 300


def panel_names(stations: StationValues) -> list[str]:
    return list(MONTHS) if len(stations.values) == 12 else [stations.name]


def draw_map(
    stations: StationValues, surfaces: Sequence[Surface | None], outlines: list[Floats]
) -> Figure:
    positions = stations.positions
    margin = max(0.19 * np.ptp(positions, axis=0).max(), 1.0)
    low, high = positions.min(axis=0) - margin, positions.max(axis=0) + margin
    stretch = 1 / max(np.cos(np.radians(positions[:, 1].mean())), 0.2)
    shape = float(np.clip(stretch * (high - low)[1] / (high - low)[0], 0.4, 1.6))
    is_monthly = len(stations.values) > 1
    figure = (
        Canvas(11.5, 3 * (2.3 * shape + 0.35) + 0.6) if is_monthly else Canvas(7, 5.3 * shape + 1.1)
    )
    panels = np.ravel(
        figure.subplots(*((3, 4) if is_monthly else (1, 1)), sharex=True, sharey=True)
    )
    scale = Normalize(np.nanmin(stations.values), np.nanmax(stations.values))
    near = [
        ring
        for ring in outlines
        if (ring.max(axis=0) > low).all() and (ring.min(axis=0) < high).all()
    ]
    grid = np.stack(np.meshgrid(*np.linspace(low, high, _PIXELS).T), axis=-1)
    land = _land(grid.reshape(-1, 2), positions, near)
    size = float(np.clip(1200 / len(positions), 6, 36)) * (1 if is_monthly else 2.5)
    for axes, name, values, surface in zip(
        panels, panel_names(stations), stations.values, surfaces, strict=True
    ):
        if surface:
            image = np.where(land, surface(grid.reshape(-1, 2)), np.nan).reshape(_PIXELS, _PIXELS)
            axes.imshow(
                image,
                origin="lower",
                extent=(low[0], high[0], low[1], high[1]),
                norm=scale,
                cmap=canvas.COLOUR_MAP,
            )
        axes.add_collection(LineCollection(near, colors=INK, linewidths=0.6), autolim=False)
        points = axes.scatter(
            *positions.T,
            c=values,
            s=size,
            norm=scale,
            cmap=canvas.COLOUR_MAP,
            edgecolors="white" if surface else INK,
            linewidths=0.6,
            zorder=3,
        )
        title = [name] if is_monthly else []
        title += [f"leave-one-out RMSE {surface.rmse:.2g}"] if surface else []
        axes.set_title(canvas.literal(", ".join(title)), fontsize=10)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch)
        _degrees(axes)
    figure.colorbar(points, ax=panels, label=with_unit(stations.name, stations.unit), shrink=0.7)
    key = "\nCircles are stations. Land far from them all is left blank." if any(surfaces) else ""
    figure.supxlabel(f"Longitude{key}", fontsize=11)
    figure.supylabel("Latitude", fontsize=11)
    name_stations(list(panels), positions, stations.sites, size**0.5 / 2, 6 if is_monthly else 9)
    return figure


def map_block(stations: StationValues, surfaces: Sequence[Surface | None]) -> Block:
    """Each panel's range and, if it is interpolated, how far that can be trusted."""
    is_interpolated = any(surfaces)
    rows: list[list[Cell]] = []
    for name, values, surface in zip(panel_names(stations), stations.values, surfaces, strict=True):
        known = values[np.isfinite(values)]
        errors: list[Cell] = [surface.rmse, surface.rmse_of_mean] if surface else [None, None]
        ends: list[Cell] = [float(known.min()), float(known.max())] if len(known) else [None, None]
        rows.append([name, len(known), *ends, *(errors if is_interpolated else ())])
    columns = ["panel", "stations", "lowest", "highest"]
    if is_interpolated:
        columns += ["LOO RMSE", "LOO RMSE of the mean"]
    return Block(
        stations.name + (f" ({stations.unit})" if stations.unit else ""), (), columns, rows
    )


def _land(points: Floats, positions: Floats, outlines: list[Floats]) -> Mask:
    """The points in the outlines that hold stations; all, if most stations are in none."""
    shapes = [shape for shape in map(Path, outlines) if shape.contains_points(positions).any()]
    if (
        not shapes
        or np.any([shape.contains_points(positions) for shape in shapes], axis=0).mean() < 0.5
    ):
        return np.ones(len(points), dtype=bool)
    return np.asarray(np.any([shape.contains_points(points) for shape in shapes], axis=0))


def _degrees(axes: Axes) -> None:
    for axis, (positive, negative) in ((axes.xaxis, "EW"), (axes.yaxis, "NS")):
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(
            FuncFormatter(
                lambda v, _, p=positive, n=negative: (
                    f"{abs(v):g}°{n if v < 0 else p if v > 0 else ''}"
                )
            )
        )
    axes.tick_params(labelsize=9)
