"""Turns a table with a column for each month, or for each day, into one with a row for each."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from solar_dsl.data.layouts.titles import described, year_in_title
from solar_dsl.data.lexicon.cells import blank_missing
from solar_dsl.data.lexicon.headers import month_number, read_header
from solar_dsl.data.lexicon.words import plain
from solar_dsl.data.options import Options
from solar_dsl.data.sheet import Field, Sheet
from solar_dsl.errors import DataError
from solar_dsl.vocabulary import MEASURED

_IDENTITY = {"site", "year", "month", "day", "lat", "lon", "alt", "variable", "unit"}
_SUMMARY = r"ann.*|anual|year.*|mean|av[eg].*|total|sum|max|min"
_NUMBERED = r"(?:(?:d|day|dia|jour|tag|tgl|value) ?)?(\d\d?)"
_FEWEST_DAYS, _FEWEST_MONTHS = 28, 4


def lengthen(sheet: Sheet, _options: Options) -> Sheet:
    """The sheet with a `month` or `day` column and one of values, if it has those across."""
    part, across = _across(sheet)
    if not across:
        return sheet
    others = (field for field in sheet.fields if field not in across)
    labels = [_identity(field, field is sheet.fields[0]) for field in others]
    labels = [f for f in labels if f.meaning or not re.fullmatch(_SUMMARY, plain(f.header))]
    meanings = {field.meaning for field in labels}
    owner = np.repeat(np.arange(sheet.size), len(across))
    cells = pl.concat([pl.Series(field.cells).cast(pl.String) for field in across])
    values = cells.gather(owner + sheet.size * np.tile(np.arange(len(across)), sheet.size))
    fields = [
        Field.of(f.header, pl.Series(f.cells).gather(owner), f.unit, f.meaning) for f in labels
    ]
    fields.append(Field.of(part, pl.Series(np.tile(list(across.values()), sheet.size)), None, part))
    is_daily = "day" in (part, *meanings)
    if is_daily and "year" not in meanings and (year := year_in_title(sheet)):
        fields.append(Field.of("year", pl.repeat(year, len(owner), eager=True)))
    about = (None, "value") if "variable" in meanings else described(sheet)
    fields.append(Field.of(sheet.title, values, *about))
    # Every month has a cell for the 31st, which is blank where there is no such day.
    kept = (
        blank_missing(values).is_not_null().arg_true()
        if is_daily
        else pl.int_range(len(owner), eager=True)
    )
    return replace(
        sheet,
        size=len(kept),
        fields=[
            Field.of(f.header, pl.Series(f.cells).gather(kept), f.unit, f.meaning) for f in fields
        ],
        place=lambda row: sheet.place(int(owner[kept[row]])),
        is_one_quantity=True,
    )


def _across(sheet: Sheet) -> tuple[str, dict[Field, int]]:
    """Whether months or days stand across, and the number of each field that is one."""
    if len(sheet.fields) < _FEWEST_MONTHS:
        return "", {}
    months = {f: number for f in sheet.fields if (number := month_number(f.header))}
    if len(months) >= _FEWEST_MONTHS:
        if len(set(months.values())) < len(months):
            message = f"{sheet.name} has two columns for one month"
            raise DataError(message, hint="give each quantity a sheet of its own", place=sheet.name)
        return "month", months
    if len(sheet.fields) < 12:
        return "", {}
    numbered = {
        f: int(m[1]) for f in sheet.fields if (m := re.fullmatch(_NUMBERED, plain(f.header)))
    }
    if list(numbered.values()) != list(range(1, len(numbered) + 1)):
        return "", {}
    has_months = any(read_header(field.header).meaning == "month" for field in sheet.fields)
    if len(numbered) == 31 and has_months:
        return "day", numbered
    is_months = len(numbered) == 12 and all(field.header.isdigit() for field in numbered)
    return ("month", numbered) if is_months else ("", {})


def _identity(field: Field, is_first: bool) -> Field:
    """A label column with its meaning. The corner cell is often blank, or reads `Year/Month`."""
    meaning = read_header(field.header).meaning
    if (
        not is_first
        or plain(field.header) in ("s n", "sn", "no")
        or meaning in _IDENTITY - {"month"}
    ):
        return replace(field, meaning=meaning if meaning in _IDENTITY else None)
    cells = pl.Series(field.cells).cast(pl.String).drop_nulls()
    if cells.str.contains(r"^[12]\d{3}$").all():
        meaning = "year"
    elif cells.str.contains(r"^\d{1,3}$").all():
        is_days = _FEWEST_DAYS <= cells.n_unique() == cells.cast(pl.Int64).sort()[-1] <= 31
        meaning = "day" if is_days else meaning if meaning == "month" else None
    elif meaning != "month" or not month_number(cells[0]):
        names = sum(read_header(cell).meaning in MEASURED for cell in cells.head(50))
        meaning = "variable" if 2 * names > min(len(cells), 50) or names > 1 else "site"
    return replace(field, header=meaning or field.header, meaning=meaning)
