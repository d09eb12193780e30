"""The command that writes a model for use elsewhere."""

import warnings
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import solar_dsl
from solar_dsl import SolarError, SolarWarning
from solar_dsl.cli import output
from solar_dsl.cli.options import Published, Reading, reads_data
from solar_dsl.cli.paths import check_outputs
from solar_dsl.cli.shells import expand_data


@reads_data
def export(
    model: Annotated[
        str,
        Argument(metavar="MODEL|FIT", help="A saved fit, or a published or fixed model."),
    ],
    data: Annotated[
        list[str] | None,
        Argument(
            metavar="[DATA...]",
            help="Station files, whose rows go into the workbook.",
            callback=expand_data,
        ),
    ] = None,
    *,
    reading: Reading,
    to: Annotated[
        str | None,
        Option(metavar="excel|python|r|c|fortran", help="By default, the file's ending decides."),
    ] = None,
    out: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write here. Without it, code is printed."),
    ] = None,
    published: Published = None,
    by: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Write every published set, for this column to choose."),
    ] = None,
) -> None:
    """Write a model as a workbook, or as a function in Python, R, C or Fortran."""
    if out is None and (to or "").lower() == "excel":
        raise SolarError("a workbook cannot be printed", hint="name its file, as in -o out.xlsx")
    check_outputs([model, *(data or ()), reading.provider], table=out)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SolarWarning)
        code = solar_dsl.export(
            model, to, out, data=data or None, published=published, by=by, **reading.options
        )
    output.show(code or "")
    output.warn(str(one.message) for one in caught if one.category is SolarWarning)
