"""Warns of columns with unlikely values, where the reader was told the unit or could not tell."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solar_dsl.arrays import Floats, Mask
from solar_dsl.data.quality.observations import Observations
from solar_dsl.errors import SolarError
from solar_dsl.messages import Message, Option, Phrase
from solar_dsl.phrases import counted
from solar_dsl.units import conversion
from solar_dsl.vocabulary import RADIATION, VOCABULARY, standard_unit


class _Usual(NamedTuple):
    """Where the upper quartile of a station's values lies, and the units that explain others."""

    low: float
    high: float
    units: tuple[str, ...]


_RADIATION = ("kWh/m2/day", "W/m2", "J/cm2", "kJ/m2", "Wh/m2", "langley", "J/m2", RADIATION)
_TEMPERATURE = ("K", "°F", "0.1 °C", "°C")
_USUAL = {
    "H": _Usual(1, 40, _RADIATION),
    "Hd": _Usual(0.3, 25, _RADIATION),
    "H0": _Usual(0, 50, _RADIATION),
    "n": _Usual(0, 24, ("0.1 h", "min", "s", "h")),
    "N": _Usual(0, 24, ("min", "s", "h")),
    "KT": _Usual(0, 1, ("%",)),
    "Tmax": _Usual(-60, 50, _TEMPERATURE),
    "Tmin": _Usual(-70, 38, _TEMPERATURE),
    "Tavg": _Usual(-65, 42, _TEMPERATURE),
    "RH": _Usual(1.01, 100, ("fraction", "%")),
    "CC": _Usual(0, 9, ("tenths", "%", "oktas")),
    "VP": _Usual(0, 5, ("hPa", "Pa", "kPa")),
    "wind": _Usual(0, 30, ("km/day", "m/s")),
}
_MOST_IN_KWH = {"H": 9.0, "H0": 13.5}
_DARKEST_CLIMATE = 0.235
"""Below any climate's clearness, and above the clearest one's if H is in kWh."""
_LOOK_ALIKES = {"ws": 40, "N": 8.5, "decl": 0.42}
"""Below these, ws may be wind speed, N may be cloud, and a declination may be in radians."""
_ENOUGH_ROWS = 12
_NEVER_ZERO = ("H", "Hd", "KT", "RH")
_TWILIGHT = 3.0
"""Under an H0 this small, a day's radiation may round to 0."""


def misreadings(record: Observations, used: Iterable[str], chosen: Mask) -> Iterator[Message]:
    """Warnings for the `used` columns that were probably read wrongly. Only `chosen` rows count."""
    for name in used if record.table.step != "instant" else ():
        yield from filter(None, [misreading(record, name)])
        if name in _NEVER_ZERO and (_some(record.table.columns[name].values) == 0).any():
            yield from _zeros(name, chosen, record)


def misreading(record: Observations, name: str) -> Message | None:
    """The warning for a whole column that seems to be another quantity, or in another unit."""
    column = record.table.columns[name]
    if standard_unit(name) is None or not np.isfinite(values := _some(column.values)).any():
        return None
    if doubt := _other_quantity(name, values, record):
        taken = f"column {column.header!r} was taken as {VOCABULARY[name].meaning}"
        return Message(f"{taken}, but {doubt[0]}", doubt[1], f"column {column.header!r}")
    if name not in _USUAL:
        return None
    usual, level = _usual(name, values, record), _level(values)
    return None if usual.low <= level <= usual.high else _other_unit(name, level, usual, record)


def _some(values: Floats) -> Floats:
    # A prime stride falls in step with no calendar.
    return values[:: 1 if len(values) < 20_000 else 53 if len(values) < 500_000 else 1009]


def _zeros(name: str, chosen: Mask, record: Observations) -> Iterator[Message]:
    """Loggers and spreadsheets write 0 for no value, which would pass for a measurement."""
    rows = chosen & (record.table.columns[name].values == 0)
    top = None if name == "RH" else record.get("H0")
    if top is not None:
        rows &= top > _TWILIGHT
    if rows.any():
        place = record.table.place(int(rows.argmax()))
        yield Message(
            f"{name} is exactly 0 on {counted(int(rows.sum()), 'row')}, first at {place}",
            ("if that means no value, blank those cells, or give ", Option("where", f"{name} > 0")),
            place,
        )


def _level(values: Floats, share: float = 0.75) -> float:
    """A quantile of the known values, in a tenth of the time that numpy's takes on few."""
    known = values[np.isfinite(values)]
    if not len(known):
        return np.nan
    known.sort()
    place = share * (len(known) - 1)
    below, above = float(known[math.floor(place)]), float(known[math.ceil(place)])
    return below + place % 1 * (above - below)


def _usual(name: str, values: Floats, record: Observations) -> _Usual:
    """The usual range, narrowed for radiation by what the sun can deliver at that place."""
    usual = _USUAL[name]
    could_be_kwh = name in _MOST_IN_KWH and np.fmax.reduce(values) < _MOST_IN_KWH[name]
    if name != "H" and not could_be_kwh:
        return usual
    is_known = np.isfinite(values)
    top = record.get("H0") if name == "H" else record.default("H0")
    if top is None:
        is_suspect = could_be_kwh and is_known.sum() >= _ENOUGH_ROWS
        return usual._replace(low=_MOST_IN_KWH[name]) if is_suspect else usual
    ceiling = _level(_some(top)[is_known])
    if not 2 < ceiling < _USUAL["H0"].high:  # Polar night, or H0 is itself in doubt.
        return usual._replace(low=0)
    if name == "H0":
        return usual._replace(low=0.7 * ceiling, high=1.4 * ceiling)
    floor = _DARKEST_CLIMATE * ceiling if is_known.sum() > 2 else 0  # A day or two may be darker.
    return usual._replace(low=floor, high=1.2 * ceiling)


def _other_unit(name: str, level: float, usual: _Usual, record: Observations) -> Message:
    column, standard = record.table.columns[name], standard_unit(name)
    taken = column.stated_unit or standard
    try:
        scale, offset = conversion(name, taken, standard)
    except SolarError:  # Several files, or a monthly total: there is no one factor to undo.
        scale, offset = 1.0, 0.0
    raw = (level - offset) / scale
    readings = {unit: np.polyval(conversion(name, unit, standard), raw) for unit in usual.units}
    high = 17 if name == "n" else usual.high  # No climate's sunshine is near the daily limit.
    fitting = [unit for unit, reading in readings.items() if usual.low <= reading <= high]
    if standard == RADIATION and raw > 0:
        fitting.sort(key=lambda unit: abs(np.log(2 * readings[unit] / high)))
    is_monthly = record.table.step == "monthly"
    if name == "n" and is_monthly and raw < 500:
        fitting = ["h/month"]
    text = (
        f"column {column.header!r} was read as {name} in {taken}, "
        f"but values near {raw:,.4g} are unlikely for that"
    )
    remedy: Phrase
    # What suits a day's figure need not suit the readings that it was made from.
    if fitting and not record.table.hours:
        remedy = (f"the likely unit is {fitting[0]}: give ", Option("units", {name: fitting[0]}))
    else:
        remedy = ("check the column, and give its unit with ", Option("units", {name: "UNIT"}))
    if standard == RADIATION and is_monthly and usual.low <= raw / 30 <= high:
        totals = Option("units", {name: "MJ/m2/month"})
        remedy = (remedy, ". If they are monthly totals in MJ/m2, give ", totals)
    return Message(text, remedy, f"column {column.header!r}")


def _other_quantity(name: str, values: Floats, record: Observations) -> tuple[str, Phrase] | None:
    """Why a column may not be what its header suggests, and what to do about that."""
    if name not in ("n", "CC", *_LOOK_ALIKES):
        return None
    known = values[np.isfinite(values)]
    if name in ("n", "CC") and len(known) >= _ENOUGH_ROWS and 0 < known.max() <= 1:
        fraction = ("give ", Option("units", {"CC": "fraction"}))
        advice = "use it in place of n/N" if name == "n" else fraction
        return "no value is above 1", ("if it is a fraction, ", advice)
    limit = _LOOK_ALIKES.get(name)
    expected = record.default(name) if limit and _level(np.abs(known), 0.5) < limit else None
    if expected is not None:
        expected = _some(expected)
        if _level(np.abs(expected - values)) > 0.2 * _level(np.abs(expected)):
            return (
                "it does not match the latitude and the dates",
                "rename it if it is something else",
            )
    return None
