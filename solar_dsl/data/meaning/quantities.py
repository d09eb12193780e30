"""A field's cells to a column of numbers, in the vocabulary's unit where it has one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from solar_dsl.arrays import Floats, Ints, Mask, extent
from solar_dsl.data.lexicon.cells import are_few, read_coordinates, read_numbers
from solar_dsl.data.lexicon.words import plain
from solar_dsl.data.options import Options
from solar_dsl.data.sheet import Field, Sheet
from solar_dsl.data.table import Column, Reading, Runs, Table, as_cells
from solar_dsl.data.time.calendar import month_lengths
from solar_dsl.data.time.clock import Clock
from solar_dsl.data.time.hourly import AMOUNTS
from solar_dsl.errors import DataError, SolarError
from solar_dsl.messages import Message, Option
from solar_dsl.phrases import counted, listing
from solar_dsl.units import can_measure, conversion, is_rate, split_span
from solar_dsl.vocabulary import VOCABULARY

_ALWAYS_MISSING = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)
# These may be real, as 99 is for humidity. They are codes only where the quantity cannot be so.
_MISSING_IF_IMPOSSIBLE = (
    *(-9.0, -9.9, -9.99, -99.0, -99.9, -99.99),
    *(99.0, 99.9, 99.99, 999.0, 999.9, 9999.0, 9999.9, 99999.0),
    *(-888.0, -8888.0, 8888.0, -32768.0, 32767.0),
)
MISSING_CODES = (*_ALWAYS_MISSING, *_MISSING_IF_IMPOSSIBLE)
_BRIGHTEST_INSTANT = 160.0
"""1,850 W/m2, in MJ/m2/day. The edge of a cloud can add to the sun for a minute."""


@dataclass(frozen=True)
class Scales:
    """What a table's rows cover, which a unit such as J/cm2 or h/month leaves unsaid."""

    table: Table
    clock: Clock | None
    day_length: Callable[[], Floats | None]

    def converted(
        self, name: str, unit: str | None, values: Floats, rows: Ints | slice = slice(None)
    ) -> Floats:
        """Values on some rows in the vocabulary's unit. An amount becomes that amount a day."""
        bare, span = split_span(unit) if unit else (None, None)
        if name == "n" and bare and can_measure("RH", bare):
            return values * conversion(name, bare, "")[0] * self._daylight()[rows]
        factor: Floats | float
        factor, offset = conversion(name, bare, VOCABULARY[name].unit)
        if span == "month":
            if self.table.step != "monthly":
                raise SolarError("it is per month, but the rows are not months")
            factor /= month_lengths(self.table)[rows]
        elif span == "daylight" and is_rate(bare):
            factor *= self._daylight()[rows] / 24
        elif self.clock and name in AMOUNTS and not is_rate(bare):
            factor *= 24 / self.clock.interval
        return (
            values
            if isinstance(factor, float) and factor == 1 and not offset
            else values * factor + offset
        )

    def highest(self, name: str) -> float:
        """The most that one row can hold. An hour may be far brighter or wetter than a day."""
        if not self.clock or name not in AMOUNTS:
            return VOCABULARY[name].high
        return {"P": 7_000, "n": 26}.get(name, _BRIGHTEST_INSTANT)

    def _daylight(self) -> Floats:
        lengths = None if self.clock else self.day_length()
        if lengths is None:
            raise SolarError(
                "it is measured against the day's length, which needs daily rows and a latitude"
            )
        return lengths


def as_given(
    sheet: Sheet, field: Field, name: str | None, unit: str | None, options: Options
) -> Column:
    """A column in its own unit. `name` says how to read its cells, as for a latitude."""

    def read() -> Reading:
        reading = _numbers(sheet, field, name, options)
        codes = [*sheet.provider.missing]
        if options.missing:
            declared = pl.Series(list(options.missing), dtype=pl.String)
            codes.extend(declared.cast(pl.Float64, strict=False).drop_nulls())
        if codes:
            reading = reading._replace(
                values=np.where(_is_among(reading.values, codes), np.nan, reading.values)
            )
        reading = _unflagged(sheet, field, reading)
        return (
            _without(reading, reading.values, _ALWAYS_MISSING, field.header)
            if sheet.is_text
            else reading
        )

    def read_cells() -> pl.Series:
        cells = as_cells(field.written() if field.written else field.cells)
        if sheet.is_text and cells.dtype == pl.String and (options.decimal or sheet.decimal) == ",":
            return cells.str.replace(r"^([-+]?\d*),(\d+)$", "$1.$2")
        return cells

    # A duration knows its own unit, whatever the header says.
    if name in ("n", "N") and isinstance(field.cells.dtype, pl.Duration):
        unit = "h"
    cells = field.load if isinstance(field.load, Runs) else read_cells
    return Column(field.header, read, cells, unit, unit)


def standardised(
    column: Column,
    name: str,
    codes: Mapping[float, float],
    scales: Scales,
) -> Column:
    """A column in the vocabulary's unit. `codes` are values that stand for others."""
    quantity = VOCABULARY[name]

    def read() -> Reading:
        given = column.values
        for code, meaning in codes.items():
            given = np.where(given == code, meaning, given)
        try:
            values = scales.converted(name, column.unit, given)
        except SolarError as error:
            hint = (
                ("give ", Option("units", {name: "UNIT"})),
                (", or ", Option("columns", {name: "HEADER"})),
                f" if this is not {quantity.meaning}",
            )
            raise DataError(
                error.details.cause, hint=hint, place=f"column {column.header!r}"
            ) from None
        reading = column.reading._replace(values=values)
        if quantity.unit == "°C" and name != "dT" and scales.table.step and (given == 0).any():
            others = values[np.isfinite(values) & (given != 0)]
            # A spreadsheet writes 0 for a blank, and in a warm climate it cannot be a reading.
            if len(others) >= 20 and np.quantile(others, 0.005) > values[given == 0][0] + 12:
                reading = _without(reading, given, (0.0,), column.header)
        low, high, _ = extent(values)
        if not (low < quantity.low or high > quantity.high):
            return reading._replace(is_in_range=True)
        is_impossible = (values < quantity.low) | (values > scales.highest(name))
        # Where most rows are out of range, the unit is wrong and 99 is just a value.
        suspects = np.where(is_impossible, given, np.nan)
        is_code = _is_among(suspects, MISSING_CODES)
        if (is_impossible & ~is_code).mean() > 0.2:
            suspects = np.where(suspects < 0, suspects, np.nan)
        reading = _without(reading, suspects, MISSING_CODES, column.header)
        is_bad = is_impossible & ~np.isnan(reading.values)
        if scales.clock:
            return _without_spikes(reading, is_bad, name, column.header, scales)
        if name == "lat" and is_bad.any():
            row = int(np.argmax(is_bad))
            raise DataError(
                f"{values[row]:g} is not a latitude",
                place=scales.table.place(row),
                hint="give degrees from -90 to 90, with south negative",
            )
        return reading

    return replace(column, read=read, read_cells=None, unit=quantity.unit)


def _without_spikes(
    reading: Reading, is_bad: Mask, name: str, header: str, scales: Scales
) -> Reading:
    """A logger's readings without the impossible ones, which a day's mean would hide."""
    quantity = VOCABULARY[name]
    # Sensors stray a little past the limits, as a pyranometer does below 0 by night.
    margin = 0.1 * quantity.high if name in ("H", "Hd", "RH", "CC") else 0.01
    is_bad = is_bad & (
        (reading.values < quantity.low - margin) | (reading.values > scales.highest(name) + margin)
    )
    if not is_bad.any() or not are_few(int(is_bad.sum()), len(is_bad)):
        return reading
    cause = f"left out {counted(int(is_bad.sum()), 'impossible reading')} of {header}"
    note = Message(cause, place=scales.table.place(int(is_bad.argmax())))
    return Reading(np.where(is_bad, np.nan, reading.values), (*reading.notes, note))


def _numbers(sheet: Sheet, field: Field, name: str | None, options: Options) -> Reading:
    cells = field.cells
    if not isinstance(cells, pl.Series):
        return Reading(cells)
    if cells.dtype.is_numeric() or cells.dtype in (pl.Boolean, pl.Null):
        return Reading(cells.cast(pl.Float64).to_numpy())
    if cells.dtype == pl.Duration and name in ("n", "N"):
        return Reading(cells.dt.total_milliseconds().to_numpy() / 3_600_000)
    if cells.dtype != pl.String:
        raise DataError(
            f"column {field.header!r} holds {cells.dtype}, not numbers",
            hint="convert it to numbers",
        )
    text = cells.str.strip_chars()
    if name in ("lat", "lon"):
        return read_coordinates(text, field.header, sheet.place)
    return read_numbers(
        text,
        header=field.header,
        name=name,
        place=sheet.place,
        decimal=options.decimal,
        usual_decimal=sheet.decimal,
        missing=options.missing,
    )


def _is_among(values: Floats, codes: Sequence[float]) -> Mask:
    """A code that was stored in single precision is no longer quite itself."""
    with np.errstate(over="ignore"):
        return np.isin(values, [*codes, *np.array(codes, dtype=np.float32)])


def _unflagged(sheet: Sheet, field: Field, reading: Reading) -> Reading:
    """A reading without the values that the provider's own flags reject."""
    provider, later = sheet.provider, sheet.fields[sheet.fields.index(field) + 1 :]
    wanted = plain(provider.flags.replace("{}", field.header))
    flags = next((f for f in later if plain(f.header) == wanted), None) if wanted else None
    if flags is None or ("{}" not in provider.flags and flags is not later[0]):
        return reading
    marks = pl.Series(flags.cells).cast(pl.String).str.strip_chars()
    is_rejected = marks.is_in(provider.rejected).fill_null(False).to_numpy() & ~np.isnan(
        reading.values
    )
    if not is_rejected.any():
        return reading
    found = listing(marks.filter(is_rejected).unique().sort())
    note = Message(
        f"left out {counted(int(is_rejected.sum()), 'value')} that the file flags {found}",
        place=field.header,
    )
    return Reading(np.where(is_rejected, np.nan, reading.values), (*reading.notes, note))


def _without(reading: Reading, given: Floats, codes: tuple[float, ...], header: str) -> Reading:
    if np.fmin.reduce(given, initial=np.inf) > max(codes) + 1:
        return reading
    is_code = _is_among(given, codes)
    if not is_code.any():
        return reading
    found = listing(f"{code:g}" for code in np.unique(given[is_code]))
    rows = counted(int(is_code.sum()), "row")
    note = Message(f"{found} was taken to mean no value, in {rows}", place=header)
    return Reading(np.where(is_code, np.nan, reading.values), (*reading.notes, note))
