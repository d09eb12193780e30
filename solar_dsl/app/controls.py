"""The page's controls: what each is called, what it offers, and how a message names it.

A control has the name of the keyword that it gives, as `lat`, or of one entry, as `units.H`.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from solar_dsl import Message, Option, wording
from solar_dsl.data.lexicon.providers import shipped
from solar_dsl.vocabulary import DEGREES, MEASURED, RADIATION, VOCABULARY, standard_unit

ON = "on"
"""The value of a ticked box."""
_PLACEHOLDERS = ("DEGREES", "HEADER", "HOURS", "METRES", "NAME", "UNIT", "VALUE")


class Control(NamedTuple):
    label: str
    help: str = ""
    choices: Mapping[str, str] | None = None
    """The words for each value, if only these are taken."""
    is_switch: bool = False


class Offer(NamedTuple):
    """A button that gives some controls their values or, for a value of None, leads to one."""

    label: str
    values: dict[str, str | None]

    @property
    def is_open(self) -> bool:
        """Whether the user has a value still to choose or to type."""
        return any(value is None or value.endswith("=") for value in self.values.values())


CONTROLS = {
    "lat": Control("Latitude", "In degrees. South is negative."),
    "lon": Control("Longitude", "In degrees. West is negative."),
    "alt": Control("Altitude", "In metres."),
    "dates": Control(
        "Order of dates",
        choices={"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"},
    ),
    "decimal": Control("Decimal mark", choices={".": "point (1.5)", ",": "comma (1,5)"}),
    "missing": Control("Codes for no value", "Such as -99; 999."),
    "repeats": Control(
        "Repeated dates",
        choices={"first": "keep the first", "last": "keep the last", "keep": "keep all"},
    ),
    "sheet": Control("Worksheet"),
    "encoding": Control(
        "Encoding",
        choices={
            "utf-8": "Unicode (UTF-8)",
            "utf-16": "Unicode (UTF-16)",
            "cp1252": "Western European",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp1255": "Hebrew",
            "cp1256": "Arabic",
            "cp1257": "Baltic",
            "cp1258": "Vietnamese",
            "cp874": "Thai",
            "cp932": "Japanese",
            "cp949": "Korean",
            "gb18030": "Simplified Chinese",
            "cp950": "Traditional Chinese",
        },
    ),
    "utc_offset": Control("Hours to add to times", "It makes the times of hourly rows local."),
    # Only those that ship are listed, because any other provider is the name of a file.
    "provider": Control("Weather service", choices={k: p.name or k for k, p in shipped().items()}),
    "constants": Control("Fixed values", "The same on every row, such as year=2021."),
    "where": Control("Use only rows where", "Such as year >= 2000."),
    "qc": Control("Leave out impossible rows", is_switch=True),
    "by": Control("Separately for each"),
    "means": Control(
        "Rows to use", choices={"monthly": "monthly means", "long_term": "twelve long-term means"}
    ),
    "errors": Control(
        "Standard errors",
        choices={
            "hc3": "allow for uneven spread (HC3)",
            "hac": "allow for autocorrelation (HAC)",
            "bootstrap": "bootstrap",
            "profile": "profile likelihood",
        },
    ),
}
MEANINGS = {
    "date": "date",
    **{name: VOCABULARY[name].meaning for name in (*MEASURED, "H0", "N", "site")},
    **{name: VOCABULARY[name].meaning for name in ("year", "month", "doy", "lat", "lon", "alt")},
    "day": "day of the month",
    "time": "time of day",
}
"""The names for which a column can be chosen."""
_UNITS = {
    RADIATION: (
        "MJ/m2/day, kWh/m2/day, Wh/m2/day, kJ/m2/day, J/m2/day, J/cm2, cal/cm2, langley, W/m2, "
        "W/m2 over daylight, 0.1 MJ/m2, 0.01 MJ/m2, ml, MJ/m2/month, kWh/m2/month"
    ),
    "h": "h, 0.1 h, min, s, % of daylight, fraction of daylight, h/month",
    "°C": "°C, 0.1 °C, °F, 0.1 °F, K",
    "%": "%, fraction",
    "": "fraction, %",
    "mm": "mm, 0.1 mm, cm, in, 0.01 in, mm/day, mm/month, in/month",
    "oktas": "oktas, tenths, %, fraction",
    "kPa": "kPa, hPa, 0.1 hPa, Pa, mmHg",
    "m/s": "m/s, 0.1 m/s, km/h, km/day, knots, mph",
    "m": "m, ft",
    DEGREES: "degrees, radians",
}


def units_for(name: str) -> list[str]:
    """The units that are offered for a name's column."""
    unit = standard_unit(name)
    return _UNITS[unit].split(", ") if unit in _UNITS else []


def spell(option: Option) -> str:
    """An option as the page calls it. One that has no control is left to the command line."""
    settings = _settings(option)
    if not settings:
        return f"{option.as_flag()} (on the command line)"
    return " and ".join(f"“{_describe(*setting)}”" for setting in settings.items())


def offers(messages: Iterable[Message]) -> list[Offer]:
    """A button for each control that the messages' remedies name."""
    named: list[Option] = []

    def note(option: Option) -> str:
        named.append(option)
        return ""

    with wording(note):
        for message in messages:
            str(Message("", message.remedy))
    return list({offer.label: offer for offer in _offers(named)}.values())


def _offers(options: Iterable[Option]) -> Iterator[Offer]:
    for settings in filter(None, map(_settings, options)):
        yield Offer(" and ".join(_describe(*setting) for setting in settings.items()), settings)


def _settings(option: Option) -> dict[str, str | None]:
    """The controls that stand for an option, each with the value that the option gives it."""
    name, value = option.name, option.value
    if name in ("monthly", "long_term"):
        return {"means": name}
    if name in ("columns", "units") and isinstance(value, Mapping):
        return {f"{name}.{key}": _given(one) for key, one in value.items()}
    if name not in CONTROLS:
        return {}
    if isinstance(value, Mapping):
        pairs = (f"{key}={_given(one) or ''}" for key, one in value.items())
        return {name: "; ".join(pairs)}
    return {name: ON if value is True else _given(value)}


def _given(value: object) -> str | None:
    return None if value is None or value in _PLACEHOLDERS else str(value)


def _describe(name: str, value: str | None) -> str:
    kind, _, key = name.partition(".")
    control = CONTROLS.get(name) or Control(f"{'Unit' if kind == 'units' else 'Column'} of {key}")
    if value is None or control.is_switch:
        return control.label
    return f"{control.label}: {(control.choices or {}).get(value, value)}"
