"""The controls' values as the keywords of a call, and the same keywords as a command."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from solar_dsl import Option, SolarError
from solar_dsl.app.controls import CONTROLS, ON

UNUSED = "(not used) "
"""Before a header in the list of a name's columns, it says that the column is not that name."""
SPEC_FILE = "formula.model"
_AS_TYPED = ("lat", "lon", "alt", "dates", "decimal", "repeats", "encoding", "sheet", "provider")
# Within double quotes, one shell or another still gives these a meaning.
_NOT_PORTABLE = re.compile(r'["“”„$`\\\n]|!(?![=\s])|%\w+%')


def reading(values: Mapping[str, str]) -> dict[str, Any]:
    """The keywords of `read` that correct how the files are read."""
    options: dict[str, Any] = {name: _chosen(values, name) for name in (*_AS_TYPED, "where")}
    columns = _entries(values, "columns")
    # A column that is given a name of its own is no longer taken for any other.
    options["columns"] = {
        f"not_{name}" if header.startswith(UNUSED) else name: header.removeprefix(UNUSED)
        for name, header in columns.items()
    }
    options["units"] = _entries(values, "units")
    options["constants"] = dict(map(_constant, _items(values.get("constants", ""))))
    options["missing"] = _items(values.get("missing", ""))
    options["qc"] = values.get("qc") == ON
    options = {name: value for name, value in options.items() if value}
    if offset := _chosen(values, "utc_offset"):
        options["utc_offset"] = _number(offset.replace(",", "."))
        if isinstance(options["utc_offset"], str):
            cause = (Option("utc_offset"), f" cannot be {offset}")
            raise SolarError(cause, hint="give a number of hours, such as -3 or 5.5")
    return options


def averaging(values: Mapping[str, str]) -> dict[str, Any]:
    """The keyword of `read` that makes days into months, if one is chosen."""
    return {means: True} if (means := _chosen(values, "means")) else {}


def calling(command: str, values: Mapping[str, str]) -> dict[str, Any]:
    """The command's own keywords."""
    names = ("by", "errors") if command == "fit" else ("by",)
    return {name: value for name in names if (value := _chosen(values, name))}


def arguments(files: Sequence[str], options: Mapping[str, Any]) -> list[str]:
    """The files and the keywords as a command takes them, in the folder that holds the files."""
    return [*(f"./{name}" if name.startswith("-") else name for name in files), *_flags(options)]


def command_line(words: Sequence[str]) -> str:
    """A command that cmd, PowerShell and sh read alike, if each of its words `is_portable`."""
    return " ".join(map(Option.quote, ["solar-dsl", *words]))


def is_portable(text: str) -> bool:
    """Whether every shell gives the same meaning to a text, once it is quoted."""
    return not _NOT_PORTABLE.search(Option.quote(text)[1:-1])


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        flag = Option(name).as_flag()
        if value is True:
            yield flag
        elif isinstance(value, dict):
            yield from (word for key, one in value.items() for word in (flag, f"{key}={one}"))
        else:
            for one in value if isinstance(value, list) else [value]:
                yield from (flag, str(one))


def _chosen(values: Mapping[str, str], name: str) -> str:
    """A control's value, which must be on its list if it has one."""
    value, choices = values.get(name, ""), CONTROLS[name].choices
    if value and choices and value not in choices:
        raise SolarError(f"“{CONTROLS[name].label}” cannot be {value}", hint="choose from its list")
    return value if name == "sheet" else value.strip()


def _entries(values: Mapping[str, str], keyword: str) -> dict[str, str]:
    names = (name for name in values if name.startswith(f"{keyword}.") and values[name])
    return {name.partition(".")[2]: values[name] for name in names}


def _items(text: str) -> list[str]:
    """The items of a typed list. A comma with no space after it may be a decimal mark."""
    return [item.strip() for item in re.split(r";|,\s", text) if item.strip()]


def _constant(item: str) -> tuple[str, float | str]:
    name, _, value = (part.strip() for part in item.partition("="))
    if not name or not value:
        cause = (Option("constants"), f" cannot be {item}")
        raise SolarError(cause, hint="give a name and its value, such as year=2021")
    return name, _number(value)


def _number(text: str) -> float | str:
    try:
        return float(text) if math.isfinite(float(text)) else text
    except ValueError:
        return text
