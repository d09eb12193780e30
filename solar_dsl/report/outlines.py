"""Country outlines, from the countryinfo package or from a GeoJSON file."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from solar_dsl.arrays import Floats
from solar_dsl.errors import SolarError
from solar_dsl.files import StrPath, decode, read_bytes

_LARGEST_FILE = 100_000_000


def rings(path: StrPath | None) -> list[Floats]:
    """Every outline as an array of (longitude, latitude)."""
    if path is None:
        from countryinfo import all_countries

        return [ring for country in all_countries() for ring in _rings(country.geo_json() or {})]
    hint = "give a GeoJSON file of polygons or lines, in degrees"
    try:
        found = list(_rings(json.loads(decode(read_bytes(path, limit=_LARGEST_FILE)))))
    except SolarError:
        raise
    except (ValueError, TypeError, AttributeError, IndexError, KeyError, RecursionError) as error:
        raise SolarError(f"{path} is not GeoJSON: {error}", hint=hint) from None
    if not found or not all((np.abs(ring) <= 360).all() for ring in found):
        raise SolarError(f"{path} has no outline in degrees", hint=hint)
    return found


def _rings(shape: dict[str, Any]) -> Iterator[Floats]:
    for member in (
        *shape.get("features", ()),
        *shape.get("geometries", ()),
        *filter(None, [shape.get("geometry")]),
    ):
        yield from _rings(member)
    depth = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}.get(
        shape.get("type", "")
    )
    if depth is not None:
        lines = [shape["coordinates"]]
        for _ in range(depth):
            lines = [inner for outer in lines for inner in outer]
        yield from (
            np.array([point[:2] for point in line], dtype=float) for line in lines if len(line) > 1
        )
