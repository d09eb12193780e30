"""The commands compare, discover, reproduce and map."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

import solar_dsl
from solar_dsl.cli import output
from solar_dsl.cli.gathering import gathered
from solar_dsl.cli.options import (
    By,
    Cv,
    DataArgument,
    FormatOption,
    Full,
    PlotPath,
    Published,
    Reading,
    ReportPath,
    Target,
    command_line,
    names_in,
    reads_data,
)
from solar_dsl.cli.output import Format
from solar_dsl.cli.paths import check_outputs
from solar_dsl.cli.shells import expand_models


@reads_data
def compare(
    context: Context,
    data: DataArgument,
    *,
    reading: Reading,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="MODEL|FOLDER",
            help="Compare these, not the whole catalogue.",
            callback=expand_models,
        ),
    ] = None,
    cv: Cv = None,
    rank: Annotated[
        str, Option(metavar="METRIC", help="The metric that orders the models.")
    ] = "rmse",
    by: By = None,
    target: Target = None,
    report: ReportPath = None,
    plot: PlotPath = None,
    figure: Annotated[str | None, Option(metavar="KIND", help="ranking or monthly.")] = None,
    full: Full = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Rank models by their error on rows that they were not fitted to."""
    check_outputs([*data, *(model or ())], report, picture=plot, figure=figure)
    ranking = solar_dsl.compare(
        data, model or None, cv=cv, rank=rank, by=by, target=target, **reading.options
    )
    output.show(ranking.to_text(form, full=full))
    output.warn(ranking.warnings if full or form != Format.TABLE else gathered(ranking.messages))
    if plot:
        ranking.plot(figure, path=plot)
    if report:
        ranking.report(report, command=command_line(context))
    # That some models of the catalogue do not suit the data is a finding, not a failure.
    if not ranking.entries or (model and any(skip.failed for skip in ranking.skipped)):
        raise Exit(1)


@reads_data
def discover(
    context: Context,
    data: DataArgument,
    *,
    reading: Reading,
    terms: Annotated[
        int, Option(metavar="COUNT", help="The most coefficients that the formula may have.")
    ] = 8,
    without: Annotated[
        list[str] | None, Option(metavar="NAME", help="Leave this input out.")
    ] = None,
    cv: Cv = None,
    by: By = None,
    target: Target = None,
    out: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.model", help="Write the formula as a spec file."),
    ] = None,
    report: ReportPath = None,
    plot: PlotPath = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Search for the best short formula."""
    check_outputs(data, out, report, picture=plot)
    barred = names_in(without or [])
    found = solar_dsl.discover(
        data, terms=terms, without=barred, cv=cv, by=by, target=target, **reading.options
    )
    output.show(found.to_text(form))
    output.warn(found.warnings)
    if form in (Format.JSON, Format.CSV):
        output.tell(found.verdict)
    if out:
        found.save(out)
    if plot:
        found.plot(path=plot)
    if report:
        found.report(report, command=command_line(context))


def reproduce(
    paper: Annotated[
        str,
        Argument(
            metavar="PAPER", help="adebayo2007, adeniji2020, ajayi2014, argungu or elekalachi2018."
        ),
    ],
    disagreements: Annotated[
        bool, Option("--disagreements", help="Leave out the values that agree.")
    ] = False,
    full: Full = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Recompute a source paper, beside the values that it printed."""
    output.show(solar_dsl.reproduce(paper, disagreements=disagreements).to_text(form, full=full))


@reads_data
def draw_map(
    data: DataArgument,
    *,
    reading: Reading,
    out: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The picture: .png, .svg or .pdf.")
    ],
    value: Annotated[
        str | None,
        Option(metavar="NAME", help="A column, or with --model a coefficient. By default, KT."),
    ] = None,
    model: Annotated[
        str | None, Option(metavar="MODEL|FIT", help="Map this model's or saved fit's estimate.")
    ] = None,
    published: Published = None,
    by: By = None,
    interpolate: Annotated[
        bool, Option("--interpolate", help="Fill in between the stations.")
    ] = False,
    outline: Annotated[
        Path | None, Option(metavar="FILE", help="GeoJSON to draw instead of the countries.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Draw stations' values on a map, one panel a month."""
    check_outputs([*data, model, outline], picture=out)
    found = solar_dsl.map_stations(
        data,
        value=value,
        model=model,
        published=published,
        by=by,
        interpolate=interpolate,
        **reading.options,
    )
    found.plot(path=out, outline=outline)
    output.show(found.to_text(form))
    output.warn(found.warnings)
