"""`inspect`, and what it returns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from solar_dsl.api.output import Output
from solar_dsl.documents import dumps
from solar_dsl.files import StrPath
from solar_dsl.report import formats, record_prose, survey_tables
from solar_dsl.report.blocks import Block
from solar_dsl.rows.data import ReadOptions, as_data
from solar_dsl.studies.survey import Survey

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Inspection(Output):
    """What was read from a record, what it lacks, what it can be used for, and what is wrong.

    Attributes:
        faults: Each `RecordFault` that was found, station by station.
        messages: What was assumed in reading it, and its impossible rows, as data.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self.faults, self.messages = survey.faults, survey.warnings

    @property
    def warnings(self) -> list[str]:
        """The same as `messages`, in words."""
        return list(map(str, self.messages))

    def plot(self, *, path: StrPath | None = None) -> "Figure":
        """Draw H under H0, with the doubtful spells shaded. Without H, another column is drawn.

        Args:
            path: A .png, .svg or .pdf file to write the figure to.

        Returns:
            The matplotlib figure.
        """
        from solar_dsl.report import canvas, survey_figures

        return canvas.saved(survey_figures.draw_survey(self._survey), path)

    def report(self, path: StrPath, *, command: str | None = None) -> None:
        """Write a self-contained HTML report.

        Args:
            path: The file to write.
            command: The command or the code that made the result, to be shown in the report.
        """
        from solar_dsl.report.survey_figures import survey_report

        survey_report(self._survey).save(path, command)

    def to_json(self) -> str:
        """The inputs, every gap, the uses, the faults and the warnings, as JSON text."""
        return dumps(survey_tables.survey_document(self._survey))

    def _table(self) -> Block:
        return survey_tables.fault_table(self._survey)

    def _blocks(self) -> Sequence[Block]:
        return survey_tables.survey_blocks(self._survey)

    def _opening(self) -> Sequence[str]:
        return record_prose.survey_opening(self._survey)

    def __repr__(self) -> str:
        return formats.to_terminal([*self._blocks(), *formats.warning_blocks(self.messages)])


def inspect(data: Any, **options: Unpack[ReadOptions]) -> Inspection:
    """Say what a record holds, and check it for the faults that sensors and spreadsheets have.

    Args:
        data: What `read` returns, or anything that it takes.
        options: Those of `read`. The rows are checked before any are made into months.

    Returns:
        The inspection. Whatever it finds, the data is left as it is.

    Example:
        >>> solar_dsl.inspect("docs/examples/station.csv").faults
        []
    """
    return Inspection(Survey(as_data(data, options).rows))
