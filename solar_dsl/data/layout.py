"""Finds the table among rows of cells: its header, its units, and the rows that are not data."""

import re
from dataclasses import replace
from itertools import pairwise
from statistics import median

import polars as pl

from solar_dsl.data.cells import MISSING
from solar_dsl.data.grids import HEAD, VALUE, Grid, is_missing, is_value
from solar_dsl.data.headers import month_number, read_header
from solar_dsl.data.providers import GENERIC, Provider, by_header
from solar_dsl.data.sheet import Field, Sheet
from solar_dsl.errors import DataError, counted
from solar_dsl.units import is_unit

_COMMENT = r"^(?:#(?:\s|$|[a-z]{3})|!|//|\*[^*]|\*\*\s)"
_SUMMARY = (
    r"(?i)^(?:(?:grand |sub|annual |yearly |overall |monthly )?(?:totals?|sum|means?|averages?|avg)"
    r"|ann|annual|yearly|max|min|maximum|minimum|std|stdev|sd|summe|mittel|media|moyenne)[.:]?$"
)
_NUMBERED_MONTHS = [str(month) for month in range(1, 13)]


def find_table(grid: Grid, title: str, provider: Provider = GENERIC) -> Sheet:
    """The sheet that a grid holds. `provider` is given for files that have no header."""
    head: list[list[str]] = grid.rows.head(HEAD).to_list()
    units: list[str] = []
    if provider.header:
        header = list(provider.header)
        top = first = next(
            (i for i, row in enumerate(head) if len(row) > 5 and all(map(is_value, row))), len(head)
        )
    else:
        top = _header_row(grid, head)
        header, first = _names(grid, head, top), top + 1
        following = next((i for i in range(first, len(head)) if not _is_blank(head[i])), first)
        if following < len(head) and _is_units(head[following], header):
            units, first = head[following], following + 1
        provider = by_header(header)

    body, notes = _body(grid, first, head[top] if not provider.header else header, provider)
    if not len(body.rows):
        raise DataError(
            f"{grid.name} has a header but no rows under it", hint="check that it is the right file"
        )
    body, width_notes = _aligned(grid, body, header, top, provider)

    def field(index: int, name: str) -> Field:
        unit = units[index].strip("()[] ") if index < len(units) else ""
        return Field(
            (name.lstrip("#@ ") if index == 0 else name) or f"column {index + 1}",
            lambda: body.rows.list.get(index, null_on_oob=True).replace("", None),
            unit or None,
        )

    fields = [field(index, name) for index, name in enumerate(header)]
    fields = [
        f for f, name in zip(fields, header, strict=True) if name or pl.Series(f.cells).count()
    ]
    if provider.header[-1:] == ("month",):  # The rows are the months, in order.
        fields[-1] = Field.of("month", pl.int_range(1, len(body.rows) + 1, eager=True))
    notes += width_notes
    return Sheet(
        grid.name,
        title,
        len(body.rows),
        fields,
        body.place,
        head[:top],
        provider,
        tuple(notes),
        is_text=True,
    )


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _is_blank(row: list[str]) -> bool:
    """Whether a row is empty, or only a ruled line."""
    return not "".join(row).strip("-=_:+ ")


def _is_data(row: list[str]) -> bool:
    cells = _filled(row)
    has_months = any(cells[i : i + 12] == _NUMBERED_MONTHS for i in (1, 2, 3, 4)) and not is_value(
        cells[0]
    )
    values = sum(map(is_value, cells))
    return (
        not has_months and values > 0 and 4 * (values + sum(map(is_missing, cells))) >= len(cells)
    )


def _recognised(row: list[str]) -> int:
    return (
        sum(bool(read_header(cell).meaning) for cell in _filled(row))
        + (sum(map(bool, map(month_number, row))) > 5) * 2
    )


def _is_units(row: list[str], above: list[str]) -> bool:
    cells = _filled(row)
    units = sum(not is_value(cell) and (cell[0] in "([" or is_unit(cell)) for cell in cells)
    is_plain_text = not any(map(is_value, cells)) and 0 < len(cells) <= len(_filled(above))
    return is_plain_text and 2 * units >= len(cells)


def _header_row(grid: Grid, head: list[list[str]]) -> int:
    """The row of text with the most rows of data under it, and the most like them in width."""
    kept = [index for index, row in enumerate(head) if not _is_blank(row)]
    data = [index for index in kept if _is_data(head[index])]
    units = {
        i for above, i in pairwise(kept) if above not in data and _is_units(head[i], head[above])
    }
    texts = [index for index in kept if index not in data and index not in units]
    known = {index: _recognised(head[index]) for index in texts}

    def merit(index: int) -> tuple[bool, int, int, float, int]:
        end = next(
            (i for i in texts if i > index and known[i] > 1 and head[i] != head[index]), len(head)
        )
        widths = [len(_filled(head[i])) for i in data if index < i < end]
        cells, usual = len(_filled(head[index])), median(widths or [0])
        return (
            bool(widths) and 2 * cells > usual,
            len(widths) * (cells > 1 or usual == 1),
            known[index],
            -abs(cells - usual),
            index,
        )

    best = max(texts, key=merit, default=None)
    if best is None or (data and not merit(best)[0]):
        hint = "put a row of column names above the numbers, like date,H,n"
        raise DataError(f"{grid.name} {'has no header' if kept else 'is empty'}", hint=hint)
    return best


def _names(grid: Grid, head: list[list[str]], top: int) -> list[str]:
    header = head[top]
    if grid.text is None:
        return header
    line = grid.text[top].strip()
    width = next((len(row) for row in head[top + 1 :] if _is_data(row)), len(header))
    # With spaces as the separator, a name may hold one, or be followed by its unit.
    line = re.sub(r"^([#@])\s+", r"\1", line)
    readings = (
        re.split(r"\s{2,}|\t", line),
        re.findall(r"\S+(?:\s[(\[][^)\]]*[)\]])?", line),
        header,
    )
    return next((names for names in (header, *readings) if len(names) == width), readings[1])


def _body(grid: Grid, first: int, header: list[str], provider: Provider) -> tuple[Grid, list[str]]:
    """The rows from `first` on, less blank rows, comments, repeated headers and summaries."""
    rows = grid.rows.slice(first)
    joined = rows.list.join(" ").str.strip_chars()
    keep = joined.str.contains(r"[^-=_:+\s]") & (joined != " ".join(header).strip())
    keep &= ~joined.str.contains(_COMMENT)
    if provider.not_data:
        keep &= ~joined.str.contains(provider.not_data)
    notes = []

    def drop(mask: pl.Series, what: str) -> None:
        nonlocal keep
        found = (mask & keep).arg_true()
        if len(found):
            others = f" and {counted(len(found) - 1, 'other')} like it" if len(found) > 1 else ""
            notes.append(
                f"{grid.place(first + found[0])}: left out {joined[found[0]][:40]!r}{others}, {what}"
            )
            keep &= ~mask

    is_text = keep & ~rows.list.eval(pl.element().str.contains(f"^(?:{VALUE})$")).list.any()
    for index in is_text.arg_true().head(HEAD):
        row = rows[index].to_list()
        if (
            _recognised(row) > 1
            and not _is_units(row, header)
            and not any(map(month_number, row[:3]))
        ):
            message = (
                f"{grid.place(first + index)}: another table starts here, under a different header"
            )
            raise DataError(message, hint="save each table as a file or a sheet of its own")
    is_summary = rows.list.head(3).list.eval(pl.element().str.contains(_SUMMARY)).list.any()
    if 3 * (is_summary & keep).sum() <= keep.sum():
        drop(is_summary, "as a summary and not a measurement")
    gaps = rows.list.eval(
        pl.element().str.contains(f"^{MISSING}$") & (pl.element() != "")
    ).list.any()
    is_lone = rows.list.eval(pl.element() != "").list.sum() == 1
    is_tail = pl.int_range(len(rows), eager=True) > ((keep & ~is_text).arg_true().max() or 0)
    is_prose = joined.str.contains(r"^\D.*(?::|\s.*\s)") & (rows.list.len() != len(header))
    is_labelled = rows.list.first().is_in(rows.filter(~is_text).list.first().implode())
    is_month = rows.list.first().str.contains(
        r"(?i)^(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\.?$"
    )
    is_note = is_text & ~gaps & (is_lone | is_tail) | is_prose & is_tail.shift(
        -1, fill_value=True
    ) & (rows.list.len() < len(header))
    drop((is_note & ~is_labelled & ~is_month).fill_null(False), "as text and not data")
    index = keep.arg_true() + first
    text = None if grid.text is None else [grid.text[i] for i in index]
    return replace(
        grid, rows=grid.rows.gather(index), lines=grid.lines.gather(index), text=text
    ), notes


def _aligned(
    grid: Grid, body: Grid, header: list[str], top: int, provider: Provider
) -> tuple[Grid, list[str]]:
    """Make sure that each cell stands under its own header."""
    width = len(header) - (provider.header[-1:] == ("month",))
    lengths = body.rows.list.len()
    is_long = body.rows.list.slice(width).list.join("") != ""
    if is_long.any():
        row = is_long.arg_true()[0]
        message = f"{body.place(row)}: the row has {lengths[row]} cells, and the header {width}"
        raise DataError(
            message,
            hint="name every column; a decimal comma needs quotes, or semicolons between cells",
        )
    named = max(index for index, name in enumerate(header[:width]) if name) + 1
    short = (lengths < named).arg_true()
    if not len(short):
        return body, []
    if body.text is None or grid.text is None:
        cells = f"{counted(len(short), 'row')} with fewer cells than the header"
        return body, [
            f"{body.place(short[0])}: first of {cells}; the last columns were taken as missing"
        ]
    rows = body.rows.to_list()
    spans = (
        []
        if provider.header
        else [m.span() for m in re.finditer(r"(?:^[#@]\s*)?\S+", grid.text[top])]
    )
    for row in short:
        placed = _by_position(body.text[row], spans) if len(spans) == width else None
        if placed is None:
            message = f"{body.place(row)}: the row has {lengths[row]} cells, and the header {width}"
            raise DataError(
                message, hint="write NA for a missing value, so that the others keep their columns"
            )
        rows[row] = placed
    return replace(body, rows=pl.Series(rows, dtype=pl.List(pl.String))), []


def _by_position(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    """The cells of a fixed-width line, if each lines up with an end of its header."""
    cells = [""] * len(spans)
    for word in re.finditer(r"\S+", line):
        end = word.end() - (word[0][-1].isalpha() and is_value(word[0]))
        under = [i for i, span in enumerate(spans) if span[1] == end] or [
            i for i, span in enumerate(spans) if span[0] == word.start()
        ]
        if not under or cells[under[0]]:
            return None
        cells[under[0]] = word[0]
    return cells
