"""Model: a checked spec that can be fitted, called and shown."""

import sys
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack, overload

import sympy

from solar_dsl import catalogue
from solar_dsl.compiler.algebra import linear_coefficients
from solar_dsl.compiler.equation import equation
from solar_dsl.compiler.symbolic import idiomatic
from solar_dsl.errors import SolarError, SpecError, emit
from solar_dsl.files import StrPath
from solar_dsl.language.spec import Spec
from solar_dsl.modelling import calling, prediction, saved
from solar_dsl.modelling.calibration import Settings, calibrate
from solar_dsl.modelling.data import ReadOptions, as_data
from solar_dsl.modelling.fit import Fit, Fits, wrap
from solar_dsl.modelling.published import choose_coefficients
from solar_dsl.modelling.sample import Sample
from solar_dsl.units import conversion
from solar_dsl.vocabulary import standard_unit

if TYPE_CHECKING:
    from solar_dsl.modelling.grids import GridFit


class FitOptions(ReadOptions, total=False):
    """The keyword arguments of `Model.fit`, besides `by` and `along`."""

    loss: str
    loss_scale: float | None
    errors: str
    lags: int | None
    seed: int
    level: float


class Model:
    """An empirical model. Make one with `parse` or `load`, or import it from `solar_dsl.models`."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        for name, declared in spec.scope.inputs.items():
            try:
                conversion(name, standard_unit(name), declared.unit)
            except SolarError as error:
                raise SpecError(error.message, declared.name.span, hint=error.hint) from None
        self._equation = equation(spec, spec.find_target(lambda _: False), lambda _: True)

    @property
    def name(self) -> str:
        return self._spec.name

    @property
    def source(self) -> str:
        """The text of the spec."""
        return self._spec.text

    @property
    def formula(self) -> str:
        return self._spec.formula

    @property
    def latex(self) -> str:
        return self._spec.latex

    @property
    def coefficients(self) -> tuple[str, ...]:
        """Their names, in order of appearance."""
        return tuple(self._spec.params)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names that the formula takes from data, those on its left side included."""
        return self._spec.inputs

    @property
    def target(self) -> str:
        return self._equation.target

    @property
    def published(self) -> dict[str, dict[str, float]]:
        """The printed coefficient sets, by label."""
        return {label: dict(values) for label, values in self._spec.published.items()}

    @cached_property
    def linear(self) -> tuple[str, ...]:
        """The coefficients that enter linearly, and so are solved for directly."""
        symbols = [sympy.Symbol(name) for name in self.coefficients]
        return tuple(symbol.name for symbol in linear_coefficients(self._equation.right, symbols))

    @property
    def is_linear(self) -> bool:
        return self.linear == self.coefficients

    @cached_property
    def expression(self) -> sympy.Expr:
        """The right side in sympy, with the spec's definitions written out."""
        return idiomatic(self._equation.right)

    @overload
    def fit(self, data: Any, *, by: str, **options: Unpack[FitOptions]) -> Fits: ...
    @overload
    def fit(self, data: Any, *, along: str, **options: Unpack[FitOptions]) -> "GridFit": ...
    @overload
    def fit(self, data: Any, **options: Unpack[FitOptions]) -> Fit: ...
    def fit(
        self, data: Any, *, by: str | None = None, along: str | None = None, **options: Any
    ) -> "Fit | Fits | GridFit":
        """Fit by least squares on the left side as written. No starting values are needed.

        Args:
            data: What `read` returns, or anything that it takes, with its options given here.
            by: A column. Each of its groups is fitted on its own, and the result is a `Fits`.
            along: For an xarray Dataset, the dimension to fit along in each cell.
            loss: "linear" for least squares, or the robust "huber", "soft_l1" or "cauchy".
            loss_scale: The residual at which a robust loss bends. Estimated if not given.
            errors: "plain", "hc3" (uneven spread), "hac" (that and autocorrelation) or "bootstrap".
            lags: How many time steps apart residuals may be related, for the last two.
            seed: That of the bootstrap.
            level: That of the intervals.
        """
        settings = Settings(
            by,
            **{name: options.pop(name) for name in [*options] if name in Settings.__annotations__},
        )
        if along or _is_grid(data):
            from solar_dsl.modelling.grids import fit_grid

            return fit_grid(self._spec, data, along, settings, options)
        calibration = calibrate(Sample(self._spec, as_data(data, options)), settings)  # type: ignore[arg-type]
        emit(calibration.warnings)
        return wrap(calibration)

    def predict(
        self,
        data: Any,
        coefficients: Mapping[str, float] | None = None,
        *,
        published: str | None = None,
        **options: Unpack[ReadOptions],
    ) -> Any:
        """The target on each row, from given coefficients or a published set, without fitting.

        The result is a numpy array or, for an xarray Dataset, a DataArray.
        """
        if _is_grid(data):
            from solar_dsl.modelling.grids import predict_grid

            values, cautions = choose_coefficients(self._spec, published, coefficients or {})
            emit(cautions)
            return predict_grid(self._spec, data, values, dict(options))
        result = prediction.with_published(
            self._spec, as_data(data, options), published, coefficients or {}
        )
        emit(result.warnings)
        return result.estimate

    def __call__(self, /, *, published: Any = None, **arguments: Any) -> Any:
        """The target, from inputs and coefficients in the spec's units. Arguments broadcast.

        Numbers and numpy arrays are computed in float64. JAX arrays keep the caller's precision,
        and work under `jit`, `grad` and `vmap`.
        """
        given = {name: value for name, value in arguments.items() if name in self._spec.params}
        values, cautions = choose_coefficients(self._spec, published, given)
        result, warnings = calling.call(self._spec, arguments | values)
        emit([*cautions, *warnings])
        return result

    def __str__(self) -> str:
        """The spec, which `parse` reads back."""
        return self.source

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.formula}>"

    def _repr_html_(self) -> str:
        from solar_dsl.report.pages import model_fragment

        return model_fragment(self._spec)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_json, (saved.spec_to_json(self._spec),)


def parse(text: str) -> Model:
    """The model that a formula, or the whole text of a spec, states."""
    return Model(catalogue.from_text(text))


def load(name: StrPath) -> Model:
    """The model in a spec file, or under a catalogue name such as "elekalachi2018/h4"."""
    return Model(catalogue.find(name))


def _is_grid(data: Any) -> bool:
    return "xarray" in sys.modules and isinstance(data, sys.modules["xarray"].Dataset)


def _from_json(stored: dict[str, Any]) -> Model:
    return Model(saved.spec_from_json(stored))
