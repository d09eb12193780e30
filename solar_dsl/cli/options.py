"""The options that commands share."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

import solar_dsl
from solar_dsl import SolarError
from solar_dsl.cli.output import Format
from solar_dsl.cli.shells import expand_data

ModelArgument = Annotated[
    str, Argument(metavar="MODEL", help="A spec file, a catalogue name, or a formula in quotes.")
]
DataArgument = Annotated[
    list[str],
    Argument(
        metavar="DATA...",
        help="Station files, or a pattern such as *.csv; - is standard input.",
        callback=expand_data,
    ),
]
FormatOption = Annotated[Format, Option("--format", help="How to print the result.")]
Full = Annotated[bool, Option("--full", help="Print every table and warning, not a summary.")]
By = Annotated[
    str | None, Option(metavar="COLUMN", help="Treat each group of this column on its own.")
]
Cv = Annotated[
    str | None,
    Option(metavar="site|year|loo|K|COLUMN", help="What to hold out. The default suits the data."),
]
Target = Annotated[str | None, Option(metavar="NAME", help="What to predict, if not H.")]
ReportPath = Annotated[
    Path | None, Option(metavar="FILE.html", help="Write a self-contained report.")
]
PlotPath = Annotated[
    Path | None, Option(metavar="FILE", help="Draw a figure, as .png, .svg or .pdf.")
]
Published = Annotated[
    str | None, Option(metavar="LABEL", help="Use this published coefficient set.")
]


@dataclass(frozen=True)
class Reading:
    """The options of every command that reads data."""

    lat: Annotated[str | None, Option(metavar="DEGREES", help="Latitude; south is negative.")] = (
        None
    )
    lon: Annotated[str | None, Option(metavar="DEGREES", help="Longitude; west is negative.")] = (
        None
    )
    alt: Annotated[str | None, Option(metavar="METRES", help="Altitude.")] = None
    constants: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="One value for every row.")
    ] = None
    column: Annotated[
        list[str] | None, Option(metavar="NAME=HEADER", help="The column that feeds a name.")
    ] = None
    unit: Annotated[
        list[str] | None, Option(metavar="NAME=UNIT", help="The unit that a column is in.")
    ] = None
    where: Annotated[
        list[str] | None, Option(metavar="EXPR", help="Use only the rows that pass this test.")
    ] = None
    monthly: Annotated[bool, Option("--monthly", help="Use monthly means.")] = False
    long_term: Annotated[
        bool, Option("--long-term", help="Use the twelve long-term monthly means.")
    ] = False
    qc: Annotated[bool, Option("--qc", help="Do not use impossible values.")] = False
    missing: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Another word or code for no value.")
    ] = None
    dates: Annotated[
        str | None, Option(metavar="dmy|mdy|ymd", help="The order of a date's parts.")
    ] = None
    decimal: Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")] = None
    repeats: Annotated[
        str | None, Option(metavar="first|last|keep", help="What to keep of a repeated date.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="The encoding of a text file.")] = (
        None
    )
    sheet: Annotated[str | None, Option(metavar="NAME", help="The one worksheet to read.")] = None
    utc_offset: Annotated[
        float | None, Option(metavar="HOURS", help="Add this to hourly times to make them local.")
    ] = None
    provider: Annotated[
        str | None, Option(metavar="NAME|FILE", help="The service that wrote the files.")
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        """The same, as the keyword arguments of `solar_dsl.read`."""
        options = {k: v for k, v in vars(self).items() if k not in ("column", "unit", "where")}
        constants = _pairs("--set", self.constants)
        options["constants"] = {name: _value(text) for name, text in constants.items()}
        options["columns"] = _pairs("--column", self.column)
        options["units"] = _pairs("--unit", self.unit)
        if self.where:
            tests = self.where if len(self.where) == 1 else [f"({test})" for test in self.where]
            options["where"] = " and ".join(tests)
        return options


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's `reading` parameter to typer as the options that it stands for."""
    shared = inspect.signature(Reading).parameters
    own = [p for name, p in inspect.signature(command).parameters.items() if name != "reading"]

    @wraps(command)
    def wrapper(**arguments: Any) -> None:
        command(reading=Reading(**{name: arguments.pop(name) for name in shared}), **arguments)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


def command_line(context: Context) -> str:
    """The command as it was typed, for a report."""
    return " ".join(["solar-dsl", *map(solar_dsl.Option.quote, context.obj)])


def names_in(lists: list[str]) -> list[str]:
    """The names given to an option that may be repeated, or may take several with commas."""
    return [name.strip() for names in lists for name in names.split(",") if name.strip()]


def _pairs(option: str, items: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items or ():
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise SolarError(
                f"{option} {item} is not understood", hint=f"write it as {option} NAME=VALUE"
            )
        if pairs.setdefault(name, value) != value:
            raise SolarError(f"{option} gives {name} twice", hint="keep one of the two")
    return pairs


def _value(text: str) -> float | str:
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text
