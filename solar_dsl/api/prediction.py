"""`predict`: the whole table of a prediction, from a model or a fit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

import polars as pl

from solar_dsl.api.loading import model_or_fit
from solar_dsl.api.model import Model
from solar_dsl.api.output import Output
from solar_dsl.api.result import Result
from solar_dsl.documents import dumps
from solar_dsl.errors import SolarError, emit
from solar_dsl.files import StrPath, write_whole
from solar_dsl.messages import Message, Option, distinct
from solar_dsl.predicting.estimates import with_calibration, with_published
from solar_dsl.predicting.intervals import intervals
from solar_dsl.predicting.published import among
from solar_dsl.predicting.table import describe_inputs, prediction_table
from solar_dsl.report import frames
from solar_dsl.report.blocks import Block
from solar_dsl.rows.data import Data, ReadOptions, as_data


class Prediction(Output):
    """The rows that `predict` was given, with the estimates beside them.

    Attributes:
        summary: The unit of the estimate, and the column and the unit that fed each input.
        messages: Every reason found to doubt the estimates, as data.
    """

    def __init__(
        self, frame: pl.DataFrame, data: Data, summary: str, messages: list[Message]
    ) -> None:
        self._frame, self._data = frame, data
        self.summary, self.messages = summary, messages

    @property
    def warnings(self) -> list[str]:
        """The same as `messages`, in words."""
        return list(map(str, self.messages))

    def to_frame(self) -> Any:
        """The table, as a pandas frame if the data came as one, and otherwise as a polars frame."""
        return self._data.export(self._frame)

    def to_json(self) -> str:
        """The rows and the warnings as JSON text."""
        block = self._table()
        rows = [dict(zip(block.columns, row, strict=True)) for row in block.rows]
        return dumps({"rows": rows, "warnings": self.warnings})

    def to_text(self, format: str = "table", *, full: bool = True) -> str:
        return frames.to_csv(self._frame) if format == "csv" else super().to_text(format, full=full)

    def save(self, path: StrPath, format: str = "csv") -> None:
        """Write the table. In CSV, text that a spreadsheet would run gets a leading apostrophe.

        Args:
            path: The file to write. One that ends in .xlsx is a workbook, in which dates and
                numbers are real ones, and text is never a formula.
            format: As for `to_text`. It does not apply to a workbook.
        """
        if Path(path).suffix.lower() == ".xlsx":
            write_whole(path, frames.to_xlsx(self._frame, self._data))
        else:
            write_whole(path, self.to_text(format))

    def _table(self) -> Block:
        return frames.as_block(self._frame)

    def _blocks(self) -> Sequence[Block]:
        return [self._table()]

    def __repr__(self) -> str:
        return f"{self.summary}\n{self._frame!r}"

    def _repr_html_(self) -> str:
        from solar_dsl.report.pages import fragment

        return fragment([Block(text=[self.summary]), frames.as_block(self._frame.head(10))])


def predict(
    model: Model | Result | StrPath,
    data: Any,
    *,
    published: str | None = None,
    by: str | None = None,
    fill: bool = False,
    interval: str = "prediction",
    level: float | None = None,
    **options: Unpack[ReadOptions],
) -> Prediction:
    """Estimate the target on every row, and keep the rows beside it, as the command does.

    Args:
        model: A fit or a model, or the path of either, or a catalogue name or a formula.
        data: What `read` returns, or anything that it takes.
        published: For a model, the label of a published set.
        by: For a model, a column that names the published set of each row.
        fill: Add the measured target with its gaps filled, as `Fit.fill` does.
        interval: For a fit, "prediction" bounds a new measurement, and "confidence" its mean.
        level: The confidence level of that interval. By default it is the fit's own.
        options: Those of `read`. For a model, `constants` may also give coefficients.

    Returns:
        The table. For the target H, its new columns are `H_est` and, from a fit, `H_low` and
        `H_high`, in the spec's unit.

    Example:
        >>> rows = {"date": ["2023-04-15"], "n": [7.5]}
        >>> found = solar_dsl.predict("angstrom_prescott", rows, published="Rietveld", lat=13)
        >>> found.to_frame().columns
        ['date', 'n', 'H_est']
        >>> found.save("estimates.csv")
    """
    source, rows = model_or_fit(model), as_data(data, options)
    if isinstance(source, Model):
        estimates, bounds = with_published(source.spec, rows, published, {}, by), None
        is_asked = level is not None or interval != "prediction"
        notes = [Message("only a fit gives intervals")] if is_asked else []
    else:
        fitted = source.calibration
        is_overridden = published or among(fitted.spec, rows.constants)
        if is_overridden or by not in (None, fitted.settings.by):
            overrides = (Option("published"), ", ", Option("by"), " and ", Option("constants"))
            hint = ("leave out ", overrides, " of a coefficient")
            raise SolarError("a saved fit has its own coefficients and groups", hint=hint)
        estimates = with_calibration(fitted, rows)
        bounds = intervals(estimates, fitted, interval, level)
        notes = bounds.warnings
    frame, warnings = prediction_table(estimates, bounds, fill=fill)
    messages = distinct([*estimates.warnings, *notes, *warnings])
    emit(messages)
    return Prediction(frame, rows, describe_inputs(estimates.sample), messages)
