"""The commands fit and predict."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Exit, Option

from solar_dsl.cli import output
from solar_dsl.cli.options import (
    By,
    DataArgument,
    FormatOption,
    ModelArgument,
    PlotPath,
    Published,
    Reading,
    ReportPath,
    check_outputs,
    reads_data,
)
from solar_dsl.cli.output import Format
from solar_dsl.errors import SolarError
from solar_dsl.files import decode, write_whole

if TYPE_CHECKING:
    from solar_dsl.language.spec import Spec
    from solar_dsl.modelling.calibration import Calibration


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
        str, Option(metavar="KIND", help="Standard errors: plain, hc3, hac or bootstrap.")
    ] = "plain",
    lags: Annotated[
        int | None, Option(metavar="STEPS", help="How far apart residuals may be related.")
    ] = None,
    seed: Annotated[int, Option(metavar="NUMBER", help="That of the bootstrap.")] = 0,
    level: Annotated[float, Option(metavar="FRACTION", help="That of the intervals.")] = 0.95,
    report: ReportPath = None,
    plot: PlotPath = None,
    figure: Annotated[
        str | None,
        Option(metavar="KIND", help="monthly, scatter, curve, residuals, sites or heatmap:NAME."),
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Fit a model to data."""
    from solar_dsl.modelling.calibration import Settings, calibrate
    from solar_dsl.modelling.fit import summary_frame, wrap
    from solar_dsl.modelling.model import load
    from solar_dsl.modelling.sample import Sample
    from solar_dsl.report import fit_tables, frames

    check_outputs([model, *data], save, report, picture=plot, figure=figure)
    settings = Settings(by, loss, loss_scale, errors, lags, seed, level)
    result = calibrate(Sample(load(model)._spec, reading.read(data)), settings)
    output.show(
        form,
        lambda: fit_tables.describe(result),
        lambda: frames.as_block(summary_frame(result)),
        wrap(result).to_json,
    )
    output.warn(result.all_warnings)
    if save:
        wrap(result).save(save)
    if plot:
        from solar_dsl.report import canvas

        canvas.save(wrap(result).plot(figure), plot)
    if report:
        from solar_dsl.report.reports import fit_report

        write_whole(report, fit_report(result).to_html(command_line(context)))
    if not result.solution.is_sound.all():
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
        Option(metavar="FRACTION", help="That of the interval. By default, the fit's."),
    ] = None,
    out: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write here instead of printing."),
    ] = None,
    form: FormatOption = Format.CSV,
) -> None:
    """Estimate the target on every row of the data."""
    from solar_dsl.modelling import prediction
    from solar_dsl.modelling.calibration import Calibration
    from solar_dsl.report import frames

    check_outputs([model, *data], out)
    source, rows, bounds = model_or_fit(model), reading.read(data), None
    if isinstance(source, Calibration):
        is_overridden = published or set(rows.constants) & set(source.spec.params)
        if is_overridden or by not in (None, source.settings.by):
            hint = "leave out --published, --by and --set of a coefficient"
            raise SolarError("a saved fit has its own coefficients and groups", hint=hint)
        result = prediction.with_calibration(source, rows)
        bounds = result.interval(interval, source.settings.level if level is None else level)
    else:
        given = {name: value for name, value in rows.constants.items() if name in source.params}
        result = prediction.with_published(source, rows, published, given, by)
        if level is not None or interval != "prediction":
            result.warnings.append("only a saved fit gives intervals")
    frame = result.to_frame(bounds, fill=fill)
    if form == Format.CSV:
        text = frames.to_csv(frame)
    else:
        block = frames.as_block(frame)
        text = output.render(
            form, lambda: [block], lambda: block, lambda: frames.to_json(block, result.warnings)
        )
    if out:
        write_whole(out, text)
    else:
        sys.stdout.write(text)
    output.tell(result.describe())
    output.warn(result.warnings)


def model_or_fit(reference: str) -> "Spec | Calibration":
    """A saved fit if the reference is a JSON file, and otherwise a model."""
    from solar_dsl.language.modules import is_file
    from solar_dsl.modelling.fit import load_calibration
    from solar_dsl.modelling.model import load

    path = Path(reference)
    if reference.lower().endswith(".json") or (is_file(path) and _opening(path).startswith("{")):
        return load_calibration(path)
    return load(reference)._spec


def command_line(context: Context) -> str:
    return shlex.join(["solar-dsl", *context.obj])


def _opening(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decode(file.read(64)).lstrip()
    except OSError:
        return ""
