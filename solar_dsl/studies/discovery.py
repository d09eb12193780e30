"""What `discover` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from solar_dsl.files import StrPath, write_whole
from solar_dsl.modelling.fit import Fit, Fits
from solar_dsl.modelling.model import Model
from solar_dsl.modelling.saved import dumps

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False)
class Discovery:
    """A formula that was found, and how it does on rows that the search never saw."""

    source: str
    """The text of its spec file."""
    model: Model
    fit: Fit | Fits
    cv: dict[str, float]
    """Nested metrics: they judge the search, not just its winner."""
    folds: str
    rmse_by_size: dict[int, float]
    baseline: str | None
    """The catalogue's best model on the same rows and folds."""
    baseline_rmse: float
    beats_catalogue: bool
    warnings: list[str]

    @property
    def verdict(self) -> str:
        """How the formula stands against the catalogue, in a sentence."""
        if self.baseline is None:
            is_empty = len(self.model.coefficients) == 1
            return (
                "No gain: no term does better than a constant."
                if is_empty
                else "The catalogue has no model to compare with."
            )
        figures = f"RMSE {self.cv['rmse']:.4g} against {self.baseline_rmse:.4g} for {self.baseline}"
        return (
            f"The formula beats the catalogue: {figures}."
            if self.beats_catalogue
            else f"No gain: nothing found beats the catalogue by more than chance ({figures})."
        )

    def save(self, path: StrPath) -> None:
        """Write the spec file."""
        write_whole(path, self.source)

    def to_json(self) -> str:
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

    def plot(self) -> "Figure":
        """Error against the number of coefficients."""
        from solar_dsl.report.study_figures import plot_sizes

        return plot_sizes(self)

    def __repr__(self) -> str:
        from solar_dsl.report import formats, study_tables

        return formats.to_terminal(study_tables.describe_discovery(self))

    def _repr_html_(self) -> str:
        from solar_dsl.report import pages, study_tables

        return pages.fragment(study_tables.describe_discovery(self))
