"""The commands fit and predict."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option

import solar_dsl
from solar_dsl.cli import output
from solar_dsl.cli.gathering import gathered
from solar_dsl.cli.options import (
    By,
    DataArgument,
    FormatOption,
    Full,
    ModelArgument,
    PlotPath,
    Published,
    Reading,
    ReportPath,
    command_line,
    reads_data,
)
from solar_dsl.cli.output import Format
from solar_dsl.cli.paths import check_outputs


@reads_data
def fit(
    context: Context,
    model: ModelArgument,
    data: DataArgument,
    *,
    reading: Reading,
    by: By = None,
    save: Annotated[
        Path | None, Option(metavar="FILE.json", help="Save the fit, to predict with later.")
    ] = None,
    loss: Annotated[
        str, Option(metavar="NAME", help="linear, or the robust huber, soft_l1 or cauchy.")
    ] = "linear",
    loss_scale: Annotated[
        float | None, Option(metavar="SIZE", help="The residual at which a robust loss bends.")
    ] = None,
    errors: Annotated[
        str, Option(metavar="KIND", help="Errors: plain, hc3, hac, bootstrap or profile.")
    ] = "plain",
    lags: Annotated[
        int | None, Option(metavar="STEPS", help="How far apart residuals may be related.")
    ] = None,
    seed: Annotated[int, Option(metavar="NUMBER", help="The seed of the bootstrap.")] = 0,
    level: Annotated[
        float, Option(metavar="FRACTION", help="The confidence level of the intervals.")
    ] = 0.95,
    report: ReportPath = None,
    plot: PlotPath = None,
    figure: Annotated[
        str | None,
        Option(metavar="KIND", help="monthly, scatter, curve, residuals, sites or heatmap:NAME."),
    ] = None,
    full: Full = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Fit a model to data."""
    check_outputs([model, *data], save, report, picture=plot, figure=figure)
    options: dict[str, Any] = {
        "by": by,
        "loss": loss,
        "loss_scale": loss_scale,
        "errors": errors,
        "lags": lags,
    }
    result = solar_dsl.load(model).fit(data, seed=seed, level=level, **options | reading.options)
    output.show(result.to_text(form, full=full))
    output.warn(result.warnings if full or form != Format.TABLE else gathered(result.messages))
    if save:
        result.save(save)
    if plot:
        result.plot(figure, path=plot)
    if report:
        result.report(report, command=command_line(context))
    if not result.is_sound:
        raise Exit(1)


@reads_data
def predict(
    model: Annotated[
        str,
        Argument(
            metavar="MODEL|FIT",
            help="A saved fit, or a model with published or fixed coefficients.",
        ),
    ],
    data: DataArgument,
    *,
    reading: Reading,
    by: By = None,
    published: Published = None,
    fill: Annotated[
        bool, Option("--fill", help="Add a series of the measured values with their gaps filled.")
    ] = False,
    interval: Annotated[
        str,
        Option(
            metavar="KIND", help="prediction (of a new measurement) or confidence (of its mean)."
        ),
    ] = "prediction",
    level: Annotated[
        float | None,
        Option(metavar="FRACTION", help="The confidence level. By default, the fit's."),
    ] = None,
    out: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write here, as .xlsx if it ends so."),
    ] = None,
    form: FormatOption = Format.CSV,
) -> None:
    """Estimate the target on every row of the data."""
    check_outputs([model, *data], table=out)
    result = solar_dsl.predict(
        model,
        data,
        published=published,
        by=by,
        fill=fill,
        interval=interval,
        level=level,
        **reading.options,
    )
    if out:
        result.save(out, form)
    else:
        output.show(result.to_text(form))
    output.tell(result.summary)
    output.warn(result.warnings)
