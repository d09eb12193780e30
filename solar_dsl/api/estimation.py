"""`estimate`, and what it returns."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import polars as pl

from solar_dsl import catalogue
from solar_dsl.api.model import Model
from solar_dsl.api.output import Output
from solar_dsl.api.prediction import Prediction
from solar_dsl.data.table import Label
from solar_dsl.documents import dumps
from solar_dsl.errors import SolarError, emit
from solar_dsl.estimating.family import shipped_models
from solar_dsl.estimating.inputs import find_inputs
from solar_dsl.estimating.rows import RowEstimates
from solar_dsl.estimating.summary import SiteSummary, Summary, summarise
from solar_dsl.files import StrPath, write_whole
from solar_dsl.fitting.settings import check_level
from solar_dsl.language.modules import SUFFIX
from solar_dsl.phrases import listing, suggest
from solar_dsl.predicting.table import beside_rows, filled
from solar_dsl.report import estimate_documents, estimate_tables, formats, record_prose
from solar_dsl.report.blocks import Block
from solar_dsl.report.site_formulas import formula_text
from solar_dsl.rows.data import ReadOptions, as_data
from solar_dsl.rows.labels import match_labels
from solar_dsl.vocabulary import RADIATION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_NAME = 60


class Estimation(Output):
    """The radiation on every row of a record, with each site's monthly means and yearly total.

    Attributes:
        messages: Every reason found to doubt the estimates, as data.
    """

    def __init__(self, summary: Summary, rows: Prediction) -> None:
        self._summary, self._rows, self.messages = summary, rows, rows.messages

    @property
    def warnings(self) -> list[str]:
        """The same as `messages`, in words."""
        return self._rows.warnings

    def to_frame(self) -> Any:
        """The rows as they were given, in their order, with the estimates beside them.

        Returns:
            A pandas frame if the data came as one, and otherwise a polars frame. `H_est`, `H_low`,
            `H_high` and `H_filled` are in MJ/m2/day. `H_source` says whether `H_filled` is
            "measured", "estimated" or "missing", and `H_model` names the spec that served.
        """
        return self._rows.to_frame()

    def summary(self) -> str:
        """The text that the command prints: each site's months, yearly total and models."""
        return self.to_text()

    def formula(self, site: Label | None = None, model: str | None = None) -> Model:
        """The formula that served a site, with every number in place and the site's adjustment.

        Args:
            site: The site. It may be left out if there is only one.
            model: A name from `H_model`. By default it is the one that served the most rows.

        Returns:
            A model without coefficients, which can be printed, exported and used to predict.

        Example:
            >>> found = solar_dsl.estimate("docs/examples/station.csv", where="year == 2020")
            >>> found.formula().coefficients
            ()
        """
        own = self._site(site)
        served = {one.model.name: one for one in own.models}
        name = next(iter(served), None) if model is None else model
        if name not in served:
            subject = "no model served" if model is None else f"{model} did not serve"
            raise SolarError(f"{subject} this site", hint=suggest(name or "", served))
        return Model(catalogue.from_text(formula_text(own, served[name])))

    def save(self, path: StrPath) -> None:
        """Write the table of `to_frame`, as `Prediction.save` does.

        Args:
            path: The file to write.
        """
        self._rows.save(path)

    def save_formulas(self, path: StrPath) -> list[Path]:
        """Write the formulas that served, as spec files.

        Args:
            path: A folder, which gets a file for each site and model. Or, if there is only one
                site, a name that ends in .model, for the formula that served the most rows.

        Returns:
            The files that were written.
        """
        sites, path = self._summary.sites, Path(path)
        if path.suffix == SUFFIX:
            if len(sites) > 1:
                cause = f"each of the {len(sites)} sites has its own formula, and a spec holds one"
                raise SolarError(cause, hint="name a folder instead", place=str(path))
            texts = {path: formula_text(sites[0], sites[0].models[0])}
        else:
            texts = {path / name: text for name, text in _spec_files(sites).items()}
            try:
                path.mkdir(exist_ok=True)
            except OSError as error:
                hint = f"name a folder, or a file that ends in {SUFFIX}"
                cause = f"the folder cannot be made: {error.strerror}"
                raise SolarError(cause, hint=hint, place=str(path)) from None
        for file, text in texts.items():
            write_whole(file, text)
        return list(texts)

    def plot(self, *, path: StrPath | None = None) -> "Figure":
        """Draw each site's monthly means with their ranges and, for one site, its whole record.

        Args:
            path: A .png, .svg or .pdf file to write the figure to.

        Returns:
            The matplotlib figure.
        """
        from solar_dsl.report import canvas, estimate_figures

        return canvas.saved(estimate_figures.draw_estimate(self._summary), path)

    def report(self, path: StrPath, *, command: str | None = None) -> None:
        """Write a self-contained HTML report.

        Args:
            path: The file to write.
            command: The command or the code that made the result, to be shown in the report.
        """
        from solar_dsl.report.estimate_figures import estimate_report

        estimate_report(self._summary).save(path, command)

    def to_json(self) -> str:
        """The summary of each site, with its formulas, and the warnings, as JSON text."""
        return dumps(estimate_documents.summary_document(self._summary))

    def _site(self, label: Label | None) -> SiteSummary:
        sites = self._summary.sites
        labels = [site.label for site in sites]
        place = 0 if label is None and len(sites) == 1 else match_labels([label], labels)[0]
        if place < 0:
            cause = "there are several sites" if label is None else f"there is no site {label}"
            raise SolarError(cause, hint=f"choose from {listing(labels, most=24)}")
        return sites[place]

    def _table(self) -> Block:
        return estimate_documents.monthly_table(self._summary)

    def _blocks(self) -> Sequence[Block]:
        return estimate_tables.summary_blocks(self._summary)

    def _opening(self) -> Sequence[str]:
        return record_prose.estimate_opening(self._summary)

    def __repr__(self) -> str:
        return formats.to_terminal([*self._blocks(), *formats.warning_blocks(self.messages)])


def estimate(
    data: Any, *, by: str | None = None, level: float = 0.95, **options: Unpack[ReadOptions]
) -> Estimation:
    """Estimate radiation at stations that measured little or none of it.

    Each row gets the best of the world models that its inputs allow. Any radiation that a site did
    measure adjusts the models to that site.

    Args:
        data: What `read` returns, or anything that it takes. It needs dates or months, a latitude,
            and sunshine, cloud, or Tmax and Tmin. Rain, humidity and the altitude help.
        by: A column. Each of its groups is treated as a site of its own.
        level: The confidence level of the intervals, as a fraction.
        options: Those of `read`.

    Returns:
        The estimates and their summary.

    Example:
        >>> rows = {"date": ["2023-04-15"], "n": [7.5]}
        >>> found = solar_dsl.estimate(rows, lat=13)
        >>> found.to_frame().select("H_est", "H_low", "H_high").to_numpy().round()
        array([[22., 18., 26.]])
    """
    check_level(level)
    given = as_data(data, options)
    inputs = find_inputs(given, by)
    estimates = RowEstimates(inputs, shipped_models(inputs.rows.table.step or ""))
    summary, (low, high) = summarise(estimates, level), estimates.bounds(level)
    names = pl.Series([*(model.name for model in estimates.models), None]).gather(estimates.chosen)
    columns: dict[str, Any] = {"est": estimates.values, "low": low, "high": high}
    columns |= filled(estimates.given, estimates.values) | {"model": names}
    frame, renamed = beside_rows(inputs.rows.table, "H", columns)
    summary.warnings.extend(renamed)
    emit(summary.warnings)
    rows = Prediction(frame, given, f"H_est is in {RADIATION}", summary.warnings)
    return Estimation(summary, rows)


def _spec_files(sites: Sequence[SiteSummary]) -> dict[str, str]:
    """The text of each formula, under a file name that any system takes and no other has."""
    files: dict[str, str] = {}
    taken: set[str] = set()
    for number, site in enumerate(sites, start=1):
        stem = re.sub(r"\W+", "_", "site" if site.label is None else str(site.label))[
            :_LONGEST_NAME
        ]
        while stem.casefold() in taken:
            stem += f"_{number}"
        taken.add(stem.casefold())
        for one in site.models:
            name = one.model.name.removeprefix(catalogue.WORLD)
            files[f"{stem}-{name}{SUFFIX}"] = formula_text(site, one)
    return files
