"""The commands compare, discover, reproduce and map."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option

from solar_dsl.cli import output
from solar_dsl.cli.fitting import command_line, model_or_fit
from solar_dsl.cli.options import (
    By,
    Cv,
    DataArgument,
    FormatOption,
    PlotPath,
    Published,
    Reading,
    ReportPath,
    Target,
    check_outputs,
    reads_data,
)
from solar_dsl.cli.output import Format
from solar_dsl.files import write_whole
from solar_dsl.report.blocks import Block


@reads_data
def compare(
    context: Context,
    data: DataArgument,
    *,
    reading: Reading,
    model: Annotated[
        list[str] | None,
        Option(metavar="MODEL|FOLDER", help="Compare these, not the whole catalogue."),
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
    form: FormatOption = Format.TABLE,
) -> None:
    """Rank models by their error on rows that they were not fitted to."""
    from solar_dsl.report import frames, study_tables
    from solar_dsl.studies.compare import compare
    from solar_dsl.studies.ranking import entry_frame

    check_outputs([*data, *(model or ())], report, picture=plot, figure=figure)
    ranking = compare(reading.read(data), model or None, cv=cv, rank=rank, by=by, target=target)
    output.show(
        form,
        lambda: study_tables.describe_ranking(ranking),
        lambda: frames.as_block(entry_frame(ranking)),
        ranking.to_json,
    )
    if plot:
        from solar_dsl.report import canvas

        canvas.save(ranking.plot(figure), plot)
    if report:
        from solar_dsl.report.reports import ranking_report

        write_whole(report, ranking_report(ranking).to_html(command_line(context)))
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
    from solar_dsl.report import fit_tables, study_tables
    from solar_dsl.studies.discover import discover

    check_outputs(data, out, report, picture=plot)
    barred = [name.strip() for names in without or () for name in names.split(",")]
    found = discover(reading.read(data), terms=terms, without=barred, cv=cv, by=by, target=target)
    tables = fit_tables.FitTables(found.fit._calibration)
    output.show(
        form,
        lambda: [*study_tables.describe_discovery(found), tables.inputs(), tables.equations()],
        lambda: study_tables.sizes_block(found),
        found.to_json,
    )
    if form in (Format.JSON, Format.CSV):
        output.tell(found.verdict)
    if out:
        found.save(out)
    if plot:
        from solar_dsl.report import canvas

        canvas.save(found.plot(), plot)
    if report:
        from solar_dsl.report.reports import discovery_report

        write_whole(report, discovery_report(found).to_html(command_line(context)))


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
    form: FormatOption = Format.TABLE,
) -> None:
    """Recompute a source paper, beside the values that it printed."""
    from solar_dsl.report import study_tables
    from solar_dsl.studies.reproduce import reproduce

    ledger = reproduce(paper)
    output.show(
        form,
        lambda: study_tables.describe_ledger(ledger, everything=not disagreements),
        lambda: study_tables.ledger_block(ledger),
        ledger.to_json,
    )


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
    from solar_dsl.report import canvas, maps, outlines
    from solar_dsl.studies import stations

    check_outputs([*data, model, str(outline or "")], picture=out)
    found = stations.station_values(
        reading.read(data), value, model_or_fit(model) if model else None, by, published
    )
    surfaces: Sequence[stations.Surface | None] = (
        stations.interpolate(found) if interpolate else [None] * len(found.values)
    )
    canvas.save(maps.draw_map(found, surfaces, outlines.rings(outline)), out)
    table: Block = maps.map_block(found, surfaces)
    keys = ("panel", "stations", "lowest", "highest", "loo_rmse", "loo_rmse_of_mean")
    document = {
        "value": found.name,
        "unit": found.unit,
        "panels": [dict(zip(keys, row, strict=False)) for row in table.rows],
        "warnings": found.warnings,
    }
    output.show(form, lambda: [table], lambda: table, lambda: document)
    output.warn(found.warnings)
