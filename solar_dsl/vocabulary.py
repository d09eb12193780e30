"""The quantities that formulas and data files share, with the unit that formulas see."""

import math
from dataclasses import dataclass

RADIATION = "MJ/m2/day"
DEGREES = "degrees"


@dataclass(frozen=True)
class Quantity:
    """A standard name's meaning. An empty unit is a pure number; None is no measure at all."""

    meaning: str
    unit: str | None
    low: float = -math.inf
    high: float = math.inf
    """The values that are physically possible lie from `low` to `high`."""


VOCABULARY = {
    "H": Quantity("global radiation", RADIATION, 0, 50),
    "Hd": Quantity("diffuse radiation", RADIATION, 0, 50),
    "H0": Quantity("extraterrestrial radiation", RADIATION, 0, 50),
    "n": Quantity("sunshine", "h", 0, 24),
    "N": Quantity("day length", "h", 0, 24),
    "KT": Quantity("clearness index", "", 0, 1),
    "Tmax": Quantity("maximum temperature", "°C", -90, 60),
    "Tmin": Quantity("minimum temperature", "°C", -90, 60),
    "Tavg": Quantity("mean temperature", "°C", -90, 60),
    "dT": Quantity("temperature range", "°C", 0, 60),
    "RH": Quantity("relative humidity", "%", 0, 100),
    "P": Quantity("rain", "mm", 0, 900),
    "CC": Quantity("cloud cover", "oktas", 0, 8),
    "VP": Quantity("vapour pressure", "kPa", 0, 10),
    "wind": Quantity("wind speed", "m/s", 0, 90),
    "lat": Quantity("latitude", DEGREES, -90, 90),
    "lon": Quantity("longitude", DEGREES, -180, 360),
    "alt": Quantity("altitude", "m", -450, 8900),
    "zenith": Quantity("solar zenith angle", DEGREES, 0, 180),
    "date": Quantity("date", None),
    "year": Quantity("year", None),
    "month": Quantity("month", None),
    "doy": Quantity("day of the year", None),
    "site": Quantity("station", None),
    "decl": Quantity("solar declination", DEGREES, -24, 24),
    "E0": Quantity("eccentricity factor", "", 0.9, 1.1),
    "ws": Quantity("sunset hour angle", DEGREES, 0, 180),
    "Gsc": Quantity("solar constant", "W/m2"),
}

MEASURED = ("H", "Hd", "KT", "n", "Tmax", "Tmin", "Tavg", "dT", "RH", "P", "CC", "VP", "wind")
"""What instruments record, as opposed to what follows from the place and the date."""
PLACE = ("lat", "lon", "alt")
GEOMETRY = ("H0", "N", "decl", "E0", "ws", "Gsc", "doy")


def standard_unit(name: str) -> str | None:
    """The unit that formulas see a name in, unless a spec says otherwise."""
    return VOCABULARY[name].unit if name in VOCABULARY else None
