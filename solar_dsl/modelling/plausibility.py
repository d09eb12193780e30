"""Looks for values that cannot be right: impossible rows, and units that were taken wrongly."""

import shlex
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solar_dsl.errors import counted
from solar_dsl.kernels import Floats, Mask
from solar_dsl.modelling.binding import Binding
from solar_dsl.units import conversion
from solar_dsl.vocabulary import VOCABULARY

_ORDERED = (("H", "H0"), ("n", "N"), ("Tmin", "Tmax"))
_RADIATION_UNITS = (
    "kWh/m2/day",
    "W/m2",
    "J/cm2",
    "kJ/m2",
    "Wh/m2",
    "langley",
    "J/m2",
    "kW/m2",
    "MJ/m2/day",
)
_TEMPERATURE = (-60.0, 50.0, ("K", "°F", "0.1 °C", "°C"))
# Where the upper quartile of a station's values lies, and the units that would explain others.
_USUAL: dict[str, tuple[float, float, tuple[str, ...]]] = {
    "H": (1, 40, _RADIATION_UNITS),
    "Hd": (0.3, 25, _RADIATION_UNITS[1:]),
    "H0": (0, 50, _RADIATION_UNITS),
    "n": (0, 24, ("0.1 h", "min", "s", "h")),
    "N": (0, 24, ("min", "s", "h")),
    "KT": (0, 1, ("%",)),
    "Tmax": _TEMPERATURE,
    "Tmin": (-70, 38, _TEMPERATURE[2]),
    "Tavg": (-65, 42, _TEMPERATURE[2]),
    "RH": (1.01, 100, ("fraction", "%")),
    "CC": (0, 9, ("tenths", "%", "oktas")),
    "VP": (0, 5, ("hPa", "Pa", "kPa")),
    "wind": (0, 30, ("km/day", "m/s")),
}


class Fault(NamedTuple):
    """Rows that are physically impossible."""

    reason: str
    names: tuple[str, ...]
    """The measurements that are in doubt."""
    rows: Mask


def faults(binding: Binding, used: Iterable[str]) -> list[Fault]:
    """Rows on which a pair is out of order, or one of the `used` columns is out of range."""
    found = []
    columns = binding.table.columns
    for small, large in _ORDERED if binding.table.step != "instant" else ():
        lower = binding.get(small) if small in columns else None
        upper = binding.get(large) if lower is not None else None
        if lower is not None and upper is not None:
            found.append(
                Fault(
                    f"{small} > {large}",
                    (small, large) if large == "Tmax" else (small,),
                    lower > upper,
                )
            )
    for name in used:
        quantity = VOCABULARY.get(name)
        if (
            quantity
            and quantity.unit is not None
            and not (binding.table.step == "instant" and name in ("H", "Hd", "P"))
        ):
            values = columns[name].values
            if not columns[name].reading.is_in_range:
                reason = (
                    f"{name} outside {quantity.low:g} to {quantity.high:g} {quantity.unit}".strip()
                )
                is_outside = (values < quantity.low) | (values > quantity.high)
                for fault in (fault for fault in found if name in fault.names):
                    is_outside &= ~fault.rows
                found.append(Fault(reason, (name,), is_outside))
    return [fault for fault in found if fault.rows.any()]


def describe(fault: Fault, rows: Mask, binding: Binding) -> str:
    """The warning for a fault on the chosen `rows`, which were kept."""
    first, count = int(np.argmax(fault.rows & rows)), int(np.count_nonzero(fault.rows & rows))
    names = fault.reason.split(" > ") if " > " in fault.reason else fault.names
    values = ", ".join(
        f"{name} = {found[first]:.4g}" for name in names if (found := binding.get(name)) is not None
    )
    text = f"{fault.reason} is impossible, yet holds on {counted(count, 'row')}, first at {binding.table.place(first)} ({values})"
    if 2 * count <= np.count_nonzero(rows):
        return f"{text}. Give --qc to leave such rows out"
    columns = binding.table.columns
    if len(names) == 2 and names[0] != "H" and names[1] in columns:
        one, other = (
            f"--column {shlex.quote(f'{a}={columns[b].header}')}" for a, b in (names, names[::-1])
        )
        return f"{text}. The two columns may be swapped: try {one} {other}"
    return f"{text}. Check the units, the latitude and the dates"


def unit_warnings(binding: Binding, used: Iterable[str]) -> Iterator[str]:
    """Warnings for the `used` columns whose values say that they are in another unit."""
    table = binding.table
    if table.step == "instant":
        return
    for name in used:
        column = table.columns[name]
        values = _some(column.values) if name in VOCABULARY and name != "site" else np.array([])
        if not np.isfinite(values).any():
            continue
        level = float(np.nanquantile(values[np.isfinite(values)], 0.75))
        doubt = _other_quantity(name, values, binding)
        if doubt:
            yield f"column {column.header!r} was taken as {VOCABULARY[name].meaning}, but {doubt}"
        elif name in _USUAL:
            low, high, units = _usual_range(name, values, binding)
            if not low <= level <= high:
                yield _unit_warning(name, level, low, high, units, binding)


def _some(values: Floats) -> Floats:
    # A prime stride falls in step with no calendar.
    return values[:: 1 if len(values) < 20_000 else 53 if len(values) < 500_000 else 1009]


def _usual_range(
    name: str, values: Floats, binding: Binding
) -> tuple[float, float, tuple[str, ...]]:
    """The usual range, narrowed for radiation by what the sun can deliver at that place."""
    low, high, units = _USUAL[name]
    is_known = np.isfinite(values)
    top = (
        binding.get("H0")
        if name == "H"
        else binding.default("H0")
        if name == "H0" and np.nanmax(values) < 14
        else None
    )
    if top is not None and (np.isfinite(_some(top)) & is_known).any():
        ceiling = float(np.nanquantile(_some(top)[is_known], 0.75))
        if 2 < ceiling < 50:
            low, high = (
                (0.7 * ceiling, 1.4 * ceiling)
                if name == "H0"
                else (0.235 * ceiling if is_known.sum() > 5 else 0, 1.2 * ceiling)
            )
    elif (
        name in ("H", "H0")
        and is_known.sum() >= 12
        and np.nanmax(values) < (9 if name == "H" else 13)
    ):
        low = 9 if name == "H" else 13
    return low, high, units


def _unit_warning(
    name: str, level: float, low: float, high: float, units: tuple[str, ...], binding: Binding
) -> str:
    column, standard = binding.table.columns[name], VOCABULARY[name].unit
    taken = column.stated_unit or standard
    try:
        scale, offset = conversion(name, taken, standard)
    except ValueError:  # Several files, or a monthly total: there is no one number to undo.
        scale, offset = 1.0, 0.0
    raw = (level - offset) / scale
    readings = {
        unit: (pair := conversion(name, unit, standard))[0] * raw + pair[1] for unit in units
    }
    if name in ("H", "Hd", "H0"):
        units = tuple(
            sorted(units, key=lambda unit: abs(np.log(max(readings[unit], 1e-9) / (0.5 * high))))
        )
    fitting = [
        unit for unit in units if low <= readings[unit] <= (min(high, 17) if name == "n" else high)
    ]
    if name == "n" and binding.table.step == "monthly" and raw < 500:
        fitting = ["h/month"]
    text = f"column {column.header!r} was read as {name} in {taken}, but values near {raw:.3g} are unlikely for that"
    if not fitting:
        return f"{text}. Check the column, and give its unit with --unit {name}=UNIT"
    return f"{text}. The likely unit is {fitting[0]}: give --unit '{name}={fitting[0]}'"


def _other_quantity(name: str, values: Floats, binding: Binding) -> str:
    """Why a column may not be what its header suggests."""
    known = values[np.isfinite(values)]
    if name == "n" and len(known) >= 12 and 0 < known.max() <= 1:
        return (
            "no value is above 1. If it is relative sunshine, use it in the formula in place of n/N"
        )
    if name == "CC" and len(known) >= 12 and 0 < known.max() <= 1:
        return "no value is above 1. If it is a fraction of the sky, give --unit CC=fraction"
    is_odd = {
        "ws": known.max() < 40,
        "decl": 0 < np.abs(known).max() < 0.42 and len(known) > 3,
        "N": np.median(known) < 8.5,
    }
    expected = binding.default(name) if is_odd.get(name) else None
    if expected is not None and np.nanmean(np.abs(_some(expected) - values)) > 0.2 * np.nanmean(
        np.abs(_some(expected))
    ):
        return (
            "its values do not match the latitude and the dates. Rename it if it is something else"
        )
    return ""
