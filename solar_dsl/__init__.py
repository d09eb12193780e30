"""Write an empirical solar radiation model in one line, then fit, compare and use it.

model = solar_dsl.parse("H/H0 ~ a + b*(n/N)")
fit = model.fit(solar_dsl.read("station.csv", lat=13.03))
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solar_dsl.errors import DataError, SolarError, SolarWarning, SpecError
from solar_dsl.messages import Message, Option, wording
from solar_dsl.resources import VERSION
from solar_dsl.waiting import progress

if TYPE_CHECKING:
    from solar_dsl.api.description import Checks, Description, check, describe
    from solar_dsl.api.discovery import Discovery, discover
    from solar_dsl.api.estimation import Estimation, estimate
    from solar_dsl.api.exporting import export
    from solar_dsl.api.fit import Fit, Fits
    from solar_dsl.api.grid import GridFit
    from solar_dsl.api.inspection import Inspection, inspect
    from solar_dsl.api.listing import Listing, list_models
    from solar_dsl.api.loading import load, load_fit, parse
    from solar_dsl.api.maps import StationMap, map_stations
    from solar_dsl.api.model import Model
    from solar_dsl.api.prediction import Prediction, predict
    from solar_dsl.api.ranking import Ranking, compare
    from solar_dsl.api.reading import read
    from solar_dsl.app.serving import serve
    from solar_dsl.data.quality.screening import RecordFault
    from solar_dsl.papers.reproduction import Reproduction, reproduce
    from solar_dsl.rows.data import Data
    from solar_dsl.studies.comparison import Entry

__version__ = VERSION
__all__ = [
    "Checks",
    "Data",
    "DataError",
    "Description",
    "Discovery",
    "Entry",
    "Estimation",
    "Fit",
    "Fits",
    "GridFit",
    "Inspection",
    "Listing",
    "Message",
    "Model",
    "Option",
    "Prediction",
    "Ranking",
    "RecordFault",
    "Reproduction",
    "SolarError",
    "SolarWarning",
    "SpecError",
    "StationMap",
    "check",
    "compare",
    "describe",
    "discover",
    "estimate",
    "export",
    "inspect",
    "list_models",
    "load",
    "load_fit",
    "map_stations",
    "parse",
    "predict",
    "progress",
    "read",
    "reproduce",
    "serve",
    "wording",
]

# These load on first use, so that commands which need no JAX start without it.
_HOMES = {
    "api.description": ("Checks", "Description", "check", "describe"),
    "api.discovery": ("Discovery", "discover"),
    "api.exporting": ("export",),
    "api.estimation": ("Estimation", "estimate"),
    "api.fit": ("Fit", "Fits"),
    "api.grid": ("GridFit",),
    "api.inspection": ("Inspection", "inspect"),
    "api.listing": ("Listing", "list_models"),
    "api.loading": ("load", "load_fit", "parse"),
    "api.maps": ("StationMap", "map_stations"),
    "api.model": ("Model",),
    "api.prediction": ("Prediction", "predict"),
    "api.ranking": ("Ranking", "compare"),
    "api.reading": ("read",),
    "app.serving": ("serve",),
    "data.quality.screening": ("RecordFault",),
    "papers.reproduction": ("Reproduction", "reproduce"),
    "rows.data": ("Data",),
    "studies.comparison": ("Entry",),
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
