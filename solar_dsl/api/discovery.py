"""`discover`, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from solar_dsl.api.fit import Fit, Fits, fit_result
from solar_dsl.api.model import Model
from solar_dsl.api.output import Output
from solar_dsl.documents import dumps
from solar_dsl.errors import emit
from solar_dsl.files import StrPath, write_whole
from solar_dsl.messages import as_stored
from solar_dsl.report import discovery_tables, study_prose
from solar_dsl.report.blocks import Block
from solar_dsl.rows.data import ReadOptions, as_data
from solar_dsl.studies.search import Finding, find_formula

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Discovery(Finding, Output):
    """A formula that was found, and how it does on rows that the search never saw.

    Attributes:
        source: The text of its spec file.
        model: The formula as a `Model`.
        fit: Its `Fit` to all the rows or, with `by`, its `Fits`.
        cv: The nested metrics, in the target's unit. They judge the search, not just its winner.
        held_out: How the rows were held out, as a part of a `Message`.
        rmse_by_size: The nested RMSE for each number of coefficients.
        baseline: The catalogue's best model on the same rows and folds, or None if it has none.
        baseline_rmse: The held-out RMSE of that model.
        beats_catalogue: Whether the formula does better than it by more than chance.
        messages: Every reason found to doubt the result, as data.
        calibration: The results of the fit as arrays. It serves solar-dsl's own layers.
    """

    model: Model
    fit: Fit | Fits

    @property
    def folds(self) -> str:
        """How the rows were held out, as the JSON says it."""
        return as_stored(self.held_out)

    @property
    def warnings(self) -> list[str]:
        """The same as `messages`, in words."""
        return list(map(str, self.messages))

    def save(self, path: StrPath) -> None:
        """Write the spec file, with the fitted coefficients as its published set.

        Args:
            path: The file to write.
        """
        write_whole(path, self.source)

    def to_json(self) -> str:
        """The result as JSON text."""
        return dumps(
            {
                "format": 1,
                "source": self.source,
                "cv": self.cv,
                "folds": self.folds,
                "sizes": [
                    {"terms": size, "rmse": rmse} for size, rmse in self.rmse_by_size.items()
                ],
                "baseline": {"model": self.baseline, "rmse": self.baseline_rmse},
                "beats_catalogue": self.beats_catalogue,
                "verdict": self.verdict,
                "warnings": self.warnings,
            }
        )

    def plot(self, *, path: StrPath | None = None) -> "Figure":
        """Draw the nested error against the number of coefficients.

        Args:
            path: A .png, .svg or .pdf file to write the figure to.

        Returns:
            The matplotlib figure.
        """
        from solar_dsl.report import canvas, study_figures

        return canvas.saved(study_figures.plot_sizes(self), path)

    def report(self, path: StrPath, *, command: str | None = None) -> None:
        """Write a self-contained HTML report.

        Args:
            path: The file to write.
            command: The command or the code that made the result, to be shown in the report.
        """
        from solar_dsl.report.study_reports import discovery_report

        discovery_report(self, self.fit._prose(), self.fit._report()).save(path, command)

    def _blocks(self) -> Sequence[Block]:
        tables = self.fit._tables()
        return [*discovery_tables.describe(self), tables.inputs(), tables.equations()]

    def _opening(self) -> Sequence[str]:
        return study_prose.discovery_opening(self, self.fit._prose())

    def _table(self) -> Block:
        return discovery_tables.sizes_block(self)


def discover(
    data: Any,
    *,
    terms: int = 8,
    without: str | Sequence[str] = (),
    cv: str | int | None = None,
    by: str | None = None,
    target: str | None = None,
    **options: Unpack[ReadOptions],
) -> Discovery:
    """Find the best short formula that the data's inputs allow.

    Args:
        data: What `read` returns, or anything that it takes.
        terms: The most coefficients that the formula may have, its constant and each level
            of a seasonal one included.
        without: Inputs to leave out.
        cv: What to hold out, as for `compare`.
        by: A column. The groups share one formula, and each has its own coefficients.
        target: What to predict. By default it is H, which is modelled as a share of H0.
        options: Those of `read`.

    Returns:
        The formula, its fit, and its error with the whole search repeated in each fold.

    Example:
        >>> found = solar_dsl.discover("docs/examples/station.csv", terms=2)
        >>> found.model.formula
        'H/H0 ~ a + b*(n/N)'
        >>> found.save("found.model")
    """
    barred = [without] if isinstance(without, str) else without
    finding, training = find_formula(as_data(data, options), target or "H", terms, barred, cv, by)
    emit(finding.messages)
    model = Model(finding.calibration.spec)
    return Discovery(
        **vars(finding), model=model, fit=fit_result(model, finding.calibration, training)
    )
