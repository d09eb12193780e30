"""Fit and Fits: what `Model.fit` returns."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import polars as pl

from solar_dsl.arrays import Floats
from solar_dsl.data.table import Label
from solar_dsl.errors import emit
from solar_dsl.files import StrPath, decode, read_bytes, write_whole
from solar_dsl.modelling import prediction, saved
from solar_dsl.modelling.calibration import Calibration
from solar_dsl.modelling.data import ReadOptions, as_data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from solar_dsl.modelling.model import Model

_LARGEST_FILE = 1_000_000_000


class Result:
    """What one fit and a set of fits have in common."""

    def __init__(self, calibration: Calibration, group: int | None = None) -> None:
        self._calibration, self._group = calibration, group

    @cached_property
    def model(self) -> "Model":
        from solar_dsl.modelling.model import Model

        return Model(self._calibration.spec)

    @property
    def target(self) -> str:
        """The name of what is predicted."""
        return self._calibration.target

    @property
    def warnings(self) -> list[str]:
        """Every reason found to doubt the result, the checks on its residuals included."""
        return list(self._calibration.all_warnings)

    def predict(self, data: Any, **options: Unpack[ReadOptions]) -> Floats:
        """The target on each row of `data`, with NaN where there is no estimate."""
        result = prediction.with_calibration(self._calibration, as_data(data, options), self._group)
        emit(result.warnings)
        return result.estimate

    def interval(
        self,
        data: Any,
        *,
        kind: str = "prediction",
        level: float | None = None,
        **options: Unpack[ReadOptions],
    ) -> tuple[Floats, Floats]:
        """Low and high bounds on a new measurement or, with kind="confidence", on its mean."""
        result = prediction.with_calibration(self._calibration, as_data(data, options), self._group)
        bounds = result.interval(kind, self._calibration.settings.level if level is None else level)
        emit(result.warnings)
        return bounds

    def to_frame(self) -> Any:
        """One row for each group: pandas if the data was pandas, otherwise polars."""
        frame = summary_frame(self._calibration)
        frame = frame if self._group is None else frame.slice(self._group, 1)
        evidence = self._calibration.evidence
        return evidence.sample.data.export(frame) if evidence else frame

    def to_json(self) -> str:
        """The document that `save` writes."""
        return saved.dumps(saved.to_document(self._calibration, self._group))

    def save(self, path: StrPath) -> None:
        """Write a self-contained JSON file that `load_fit` reads."""
        write_whole(path, self.to_json())

    def plot(self, kind: str | None = None) -> "Figure":
        """The main figures together, or one kind: see docs/figures.md."""
        from solar_dsl.report.fit_figures import plot_fit

        return plot_fit(self._calibration, kind, self._group)

    def __repr__(self) -> str:
        from solar_dsl.report import fit_tables, formats

        blocks = fit_tables.describe(self._calibration, self._group, most=20)
        return formats.to_terminal([*blocks, *formats.warning_blocks(self.warnings)])

    def _repr_html_(self) -> str:
        from solar_dsl.report.pages import fit_fragment

        return fit_fragment(self._calibration, self._group)

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers get the saved form: small, and free of data and compiled code.
        return _from_text, ("a pickled fit", self.to_json())


class Fit(Result):
    """One set of fitted coefficients, with their errors and metrics."""

    @property
    def _index(self) -> int:
        return self._group or 0

    def _named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self._calibration.spec.params, values[self._index].tolist(), strict=True))

    @property
    def group(self) -> Label | None:
        labels = self._calibration.labels
        return labels[self._index] if labels else None

    @property
    def status(self) -> str:
        """The word "converged" for a verified minimum; any other says what went wrong."""
        return str(self._calibration.solution.status[self._index])

    @property
    def message(self) -> str | None:
        """The cause of the status, in words."""
        return self._calibration.solution.notes.get(self._index)

    @property
    def coefficients(self) -> dict[str, float]:
        return self._named(self._calibration.solution.theta)

    @property
    def stderr(self) -> dict[str, float]:
        return self._named(self._calibration.inference["stderr"])

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Each coefficient's confidence interval."""
        low, high = (self._named(self._calibration.inference[end]) for end in ("low", "high"))
        return {name: (low[name], high[name]) for name in low}

    @property
    def p_values(self) -> dict[str, float]:
        """For each coefficient, the two-sided test of its being 0."""
        return self._named(self._calibration.inference["p_value"])

    @property
    def covariance(self) -> Floats:
        root = self._calibration.solution.root[self._index]
        return root @ root.T

    @property
    def equation(self) -> str:
        """The formula with its numbers in place."""
        return saved.fitted_equation(self._calibration, self._index)

    @property
    def rows(self) -> int:
        return int(self._calibration.solution.rows[self._index])

    @property
    def left_out(self) -> dict[str, int]:
        """How many rows were not used, by reason."""
        counts = self._calibration.left_out
        return {why: int(rows[self._index]) for why, rows in counts.items() if rows[self._index]}

    @property
    def rss(self) -> float:
        """The weighted residual sum of squares, on the left side as written."""
        return float(self._calibration.solution.rss[self._index])

    @property
    def r2_fit(self) -> float:
        """R² on the left side as written."""
        return float(self._calibration.r2_fit[self._index])

    @property
    def metrics(self) -> dict[str, float]:
        """On the target, in its unit, with error = estimate - measured."""
        return {
            name: float(values[self._index]) for name, values in self._calibration.metrics.items()
        }


class Fits(Result, Mapping[Label, Fit]):
    """A mapping from group to `Fit`. A group's object is made only when it is asked for."""

    @cached_property
    def _places(self) -> dict[str, int]:
        return {str(label): index for index, label in enumerate(self)}

    def __getitem__(self, label: Label) -> Fit:
        return Fit(self._calibration, self._places[str(label)])

    def __iter__(self) -> Iterator[Label]:
        return iter(self._calibration.labels or ())

    def __len__(self) -> int:
        return len(self._calibration.solution.rows)


def summary_frame(calibration: Calibration) -> pl.DataFrame:
    """Everything about each group, as one row."""
    c, solution = calibration, calibration.solution
    columns: dict[str, Any] = {"status": solution.status.tolist(), "rows": solution.rows}
    closing = {"rss": solution.rss, "r2_fit": c.r2_fit, **c.metrics}
    for index, name in enumerate(c.spec.params):
        columns |= {
            name if key == "value" else f"{name}_{key}": values[:, index]
            for key, values in c.inference.items()
        }
    # A coefficient keeps its name, so the metric that it clashes with gives way.
    columns |= {
        f"metric_{name}" if name in columns else name: values for name, values in closing.items()
    }
    by = c.settings.by if c.settings.by and c.settings.by not in columns else "group"
    return pl.DataFrame(({by: c.labels} if c.labels else {}) | columns, nan_to_null=True)


def wrap(calibration: Calibration) -> Fit | Fits:
    return Fits(calibration) if calibration.settings.by else Fit(calibration)


def load_calibration(path: StrPath) -> Calibration:
    return saved.from_text(str(path), decode(read_bytes(path, limit=_LARGEST_FILE)))


def load_fit(path: StrPath) -> Fit | Fits:
    """Read a saved fit. It needs neither its spec file nor the catalogue."""
    return wrap(load_calibration(path))


def _from_text(name: str, text: str) -> Fit | Fits:
    return wrap(saved.from_text(name, text))
