"""What one fit and a set of fits have in common."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import polars as pl

from solar_dsl.api.output import Output
from solar_dsl.arrays import Floats
from solar_dsl.documents import dumps
from solar_dsl.errors import SolarError, emit
from solar_dsl.files import StrPath, write_whole
from solar_dsl.fitting import saved
from solar_dsl.fitting.calibration import Assessment, Calibration
from solar_dsl.fitting.training import Training
from solar_dsl.messages import Message
from solar_dsl.predicting.estimates import with_calibration
from solar_dsl.predicting.intervals import intervals
from solar_dsl.predicting.table import prediction_table
from solar_dsl.report import formats, frames
from solar_dsl.report.blocks import Block
from solar_dsl.report.fit_prose import FitProse
from solar_dsl.report.fit_summary import fit_summary
from solar_dsl.report.fit_tables import FitTables, summary_frame
from solar_dsl.rows.data import ReadOptions, as_data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from solar_dsl.report.reports import Report

_MOST_GROUPS_SHOWN = 20


class Result(Output):
    """The members of both `Fit` and `Fits`."""

    def __init__(
        self, model: Any, whole: Calibration, assessment: Assessment, group: int | None = None
    ) -> None:
        self._model, self._whole, self._assessment, self._group = model, whole, assessment, group

    # A model makes its fits, so they cannot name its class without an import circle.
    @property
    def model(self) -> Any:
        """The `Model` that was fitted."""
        return self._model

    @property
    def calibration(self) -> Calibration:
        """The results as arrays. It serves solar-dsl's own layers."""
        return self._whole.alone(self._group)

    @property
    def target(self) -> str:
        """The name of what is predicted."""
        return self._whole.target

    @property
    def is_sound(self) -> bool:
        """Whether every group has a verified minimum: the status "converged" or "at_bound"."""
        return bool(self.calibration.solution.is_sound.all())

    @property
    def messages(self) -> list[Message]:
        """Every reason found to doubt the result, with the check on its residuals, as data."""
        return list(self._assessment.warnings)

    @property
    def warnings(self) -> list[str]:
        """The same as `messages`, in words."""
        return list(map(str, self.messages))

    def predict(self, data: Any, **options: Unpack[ReadOptions]) -> Floats:
        """Estimate the target on each row. With groups, a row takes its own group's coefficients.

        Args:
            data: What `read` returns, or anything that it takes.
            options: Those of `read`.

        Returns:
            The target in the spec's unit, with NaN where there is no estimate.

        Example:
            >>> fit = solar_dsl.load("angstrom_prescott").fit("docs/examples/station.csv")
            >>> fit.predict({"date": ["2023-04-15"], "n": [7.5]}, lat=10.5).round(2)
            array([21.01])
        """
        estimates = with_calibration(self.calibration, as_data(data, options))
        emit(estimates.warnings)
        return estimates.values

    def interval(
        self,
        data: Any,
        *,
        kind: str = "prediction",
        level: float | None = None,
        **options: Unpack[ReadOptions],
    ) -> tuple[Floats, Floats]:
        """Bound the target on each row.

        Args:
            data: What `read` returns, or anything that it takes.
            kind: "prediction" bounds a new measurement, and "confidence" bounds its mean.
            level: The confidence level, as a fraction. By default it is the fit's own.
            options: Those of `read`.

        Returns:
            The low ends and the high ends, in the spec's unit, with NaN where there is none.
        """
        estimates = with_calibration(self.calibration, as_data(data, options))
        bounds = intervals(estimates, self.calibration, kind, level)
        emit([*estimates.warnings, *bounds.warnings])
        return bounds.low, bounds.high

    def fill(self, data: Any, **options: Unpack[ReadOptions]) -> Any:
        """Fill the gaps in the measured target. With `qc`, impossible values count as gaps.

        Args:
            data: What `read` returns, or anything that it takes.
            options: Those of `read`.

        Returns:
            A frame of the rows as they were given, and then, for the target H: `H_est`, the
            prediction interval `H_low` and `H_high`, `H_filled`, and `H_source`, which says
            "measured", "estimated" or "missing". The new columns are in the spec's unit. It is a
            pandas frame if the data came as one, and otherwise a polars frame.

        Example:
            >>> fit = solar_dsl.load("angstrom_prescott").fit("docs/examples/station.csv")
            >>> rows = {"date": ["2023-04-15", "2023-04-16"], "n": [7.5, 3], "H": [21.3, None]}
            >>> fit.fill(rows, lat=10.5)["H_source"].to_list()
            ['measured', 'estimated']
        """
        rows = as_data(data, options)
        estimates = with_calibration(self.calibration, rows)
        bounds = intervals(estimates, self.calibration, "prediction", None)
        frame, warnings = prediction_table(estimates, bounds, fill=True)
        emit([*estimates.warnings, *bounds.warnings, *warnings])
        return rows.export(frame)

    def to_frame(self) -> Any:
        """The results as a table.

        Returns:
            A frame with one row for each group, of its status, coefficients, errors and metrics.
            It is a pandas frame if the data came as one, and otherwise a polars frame.
        """
        frame = self._summary()
        return self._training.sample.data.export(frame) if self._training else frame

    def to_json(self) -> str:
        """The JSON text that `save` writes."""
        return dumps(saved.to_document(self._whole, self._assessment, self._group))

    def save(self, path: StrPath) -> None:
        """Write a self-contained JSON file that `load_fit` reads.

        Args:
            path: The file to write.
        """
        write_whole(path, self.to_json())

    def plot(self, kind: str | None = None, *, path: StrPath | None = None) -> "Figure":
        """Draw the fit and its rows. A fit that was loaded or unpickled has no rows to draw.

        Args:
            kind: "monthly", "scatter", "curve", "residuals", "sites" or "heatmap:NAME". By
                default, the first four are drawn together.
            path: A .png, .svg or .pdf file to write the figure to.

        Returns:
            The matplotlib figure.
        """
        from solar_dsl.report import canvas, fit_figures

        if self._training is None:
            hint = "fit again, with fit.model.fit(data)"
            raise SolarError("a saved fit holds no rows to draw", hint=hint)
        return canvas.saved(fit_figures.plot_fit(self._training, kind, self._group), path)

    def report(self, path: StrPath, *, command: str | None = None) -> None:
        """Write a self-contained HTML report. That of a loaded fit has no figures.

        Args:
            path: The file to write.
            command: The command or the code that made the result, to be shown in the report.

        Example:
            >>> fit = solar_dsl.load("angstrom_prescott").fit("docs/examples/station.csv")
            >>> fit.report("fit.html")
        """
        self._report().save(path, command)

    def export(
        self,
        to: str | None = None,
        path: StrPath | None = None,
        *,
        data: Any = None,
        **options: Unpack[ReadOptions],
    ) -> Any:
        """Write the fit as one function, `estimate`, or as a workbook of live formulas.

        The result needs no solar-dsl, and gives the numbers that `predict` does.

        Args:
            to: "excel", "python", "r", "c" or "fortran". By default, the path's ending decides.
            path: The file to write.
            data: Rows for the workbook. As in `predict`, its columns win over the spec's defaults,
                so they also decide which inputs the function takes.
            options: Those of `read`. Without data, only the position and `constants` serve.

        Returns:
            Nothing if there is a path. Otherwise the code as text, or the workbook as bytes.

        Example:
            >>> fit = solar_dsl.load("angstrom_prescott").fit("docs/examples/station.csv")
            >>> "estimate <- function(n, lat, doy) {" in fit.export("r")
            True
            >>> fit.export("excel", "station.xlsx", data="docs/examples/station.csv")
        """
        from solar_dsl.api.writing import write_export
        from solar_dsl.exporting.subject import from_fit

        subject = partial(from_fit, self._whole, self._assessment, self._group)
        return write_export(subject, to, path, data, options)

    @property
    def _training(self) -> Training | None:
        return self._assessment if isinstance(self._assessment, Training) else None

    def _report(self) -> "Report":
        from solar_dsl.report.reports import fit_report

        return fit_report(self._whole, self._assessment, self._training, self._group)

    def _summary(self) -> pl.DataFrame:
        frame = summary_frame(self._whole, self._assessment)
        return frame if self._group is None else frame.slice(self._group, 1)

    def _tables(self, most: int | None = None) -> FitTables:
        return FitTables(self._whole, self._assessment, self._group, most)

    def _blocks(self) -> Sequence[Block]:
        return self._tables().everything()

    def _screen(self, *, full: bool) -> Sequence[Block]:
        return self._blocks() if full else fit_summary(self._tables())

    def _prose(self) -> FitProse:
        return FitProse(self._whole, self._assessment, self._group)

    def _opening(self) -> Sequence[str]:
        return self._prose().opening()

    def _table(self) -> Block:
        return frames.as_block(self._summary())

    def _glance(self) -> list[Block]:
        blocks = self._tables(_MOST_GROUPS_SHOWN).everything()
        return [*blocks, *formats.warning_blocks(self.messages)]

    def __repr__(self) -> str:
        return formats.to_terminal(self._glance())

    def _repr_html_(self) -> str:
        from solar_dsl.report import pages

        formula = pages.spec_equations(self._whole.spec)[:1]
        return pages.fragment(self._glance(), formula, self._opening())

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers get the saved form, which is small, and free of rows and compiled code.
        return type(self), (self.model, *saved.from_text("a pickled fit", self.to_json()))
