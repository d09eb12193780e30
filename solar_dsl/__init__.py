"""Write an empirical solar radiation model in one line, then fit, compare and use it.

model = solar_dsl.parse("H/H0 ~ a + b*(n/N)")
fit = model.fit(solar_dsl.read("station.csv", lat=13.03))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solar_dsl.errors import DataError, SolarError, SolarWarning, SpecError

if TYPE_CHECKING:
    from solar_dsl.modelling.data import Data, read
    from solar_dsl.modelling.fit import Fit, Fits, load_fit
    from solar_dsl.modelling.model import Model, load, parse
    from solar_dsl.studies.compare import compare
    from solar_dsl.studies.discover import discover
    from solar_dsl.studies.discovery import Discovery
    from solar_dsl.studies.ranking import Ranking

__version__ = "0.1.0"
__all__ = [
    "Data",
    "DataError",
    "Discovery",
    "Fit",
    "Fits",
    "Model",
    "Ranking",
    "SolarError",
    "SolarWarning",
    "SpecError",
    "compare",
    "discover",
    "load",
    "load_fit",
    "parse",
    "read",
]

# These load on first use, so that commands which need no JAX start without it.
_HOMES = {
    "modelling.data": ("Data", "read"),
    "modelling.fit": ("Fit", "Fits", "load_fit"),
    "modelling.model": ("Model", "load", "parse"),
    "studies.compare": ("compare",),
    "studies.ranking": ("Ranking",),
    "studies.discover": ("discover",),
    "studies.discovery": ("Discovery",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    if name == "models":
        return import_module(f"{__name__}.models")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "models"]
