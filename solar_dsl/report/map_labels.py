"""Writes stations' names on a map, wherever they would cover no other name and no station."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path

from solar_dsl.arrays import Floats
from solar_dsl.report import canvas

_MOST_STATIONS = 400
_LONGEST = 22
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_GAP = 1.5
"""The points of space around a name."""


def name_stations(
    panels: Sequence[Axes], positions: Floats, names: Sequence[str], radius: float, size: float
) -> None:
    """Name the stations alike in panels of one shape. The marks' radius and size are in points."""
    if not any(names) or len(names) > _MOST_STATIONS:
        return
    first = panels[0]
    first.figure.draw_without_rendering()  # type: ignore[union-attr]
    to_points = 72 / first.figure.dpi
    centres = first.transData.transform(positions) * to_points
    frame = np.array(first.bbox.extents) * to_points
    taken = np.hstack([centres - radius, centres + radius])
    for position, centre, name in zip(positions, centres, names, strict=True):
        text = canvas.literal(" ".join(name.split()), _LONGEST)
        width, *_ = text_to_path.get_text_width_height_descent(
            text, FontProperties(size=size), ismath=False
        )
        half = np.array([1.05 * width + _GAP, size + _GAP]) / 2
        for side in _SIDES if text else ():
            offset = np.array(side) * (half + radius + 0.01)
            box = np.hstack([centre + offset - half, centre + offset + half])
            is_inside = (box[:2] > frame[:2]).all() and (box[2:] < frame[2:]).all()
            covers = ((box[:2] < taken[:, 2:]) & (box[2:] > taken[:, :2])).all(axis=1).any()
            if is_inside and not covers:
                taken = np.vstack([taken, box])
                for axes in panels:
                    _write(axes, text, position, offset, size)
                break


def _write(axes: Axes, text: str, position: Floats, offset: Floats, size: float) -> None:
    axes.annotate(
        text,
        (position[0], position[1]),
        (offset[0], offset[1]),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=size,
        color=canvas.INK,
        path_effects=[withStroke(linewidth=size / 4, foreground="white")],
        in_layout=False,
    )
