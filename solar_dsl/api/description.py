"""`describe` and `check`: what there is to say of models before they meet data."""

from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from solar_dsl import catalogue
from solar_dsl.api.output import Output
from solar_dsl.documents import dumps
from solar_dsl.errors import SolarError
from solar_dsl.files import StrPath
from solar_dsl.language.spec import Spec
from solar_dsl.phrases import listing
from solar_dsl.report import formats, spec_tables
from solar_dsl.report.blocks import Block

if TYPE_CHECKING:
    from solar_dsl.api.model import Model  # It loads JAX, which `describe` does without.


class Description(Output):
    """A model's formula, definitions, source, limits, inputs and published sets."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec

    def to_json(self) -> str:
        """The description as JSON text."""
        return dumps(spec_tables.spec_document(self._spec))

    def to_text(self, format: str = "table", *, full: bool = True) -> str:
        latex = self._spec.latex
        if format == "table":
            return formats.to_terminal([*self._blocks(), Block("LaTeX", [latex])]) + "\n"
        typeset = {"latex": f"\\[ {latex} \\]\n\n", "markdown": f"```math\n{latex}\n```\n\n"}
        return typeset.get(format, "") + super().to_text(format, full=full)

    def _blocks(self) -> Sequence[Block]:
        return spec_tables.describe_spec(self._spec)

    def _table(self) -> Block:
        return spec_tables.published_block(self._spec)


class Checks(Output):
    """What each of some models needs and fits, and what is wrong with the others.

    Attributes:
        models: Each `Model` that passed.
        errors: The `SolarError` of each that did not.
    """

    def __init__(self, models: list["Model"], errors: list[SolarError]) -> None:
        self.models, self.errors = models, errors

    def to_json(self) -> str:
        """The description of each model that passed, as JSON text."""
        documents = [
            spec_tables.spec_document(m.spec) | {"target": m.target, "is_linear": m.is_linear}
            for m in self.models
        ]
        return dumps({"models": documents})

    def _blocks(self) -> Sequence[Block]:
        blocks = []
        for model in self.models:
            names = listing(spec_tables.coefficient_labels(model.spec), most=20)
            fits = f"fits {names}" if names else "has nothing to fit"
            text = [model.formula, f"A {_kind(model)} model of {model.target}, which {fits}."]
            blocks += [Block(model.name, text), spec_tables.inputs_block(model.spec)]
            blocks.append(spec_tables.coefficients_block(model.spec, model.linear))
        return blocks

    def _table(self) -> Block:
        rows = [
            [m.name, m.target, _kind(m), " ".join(m.inputs), " ".join(m.coefficients)]
            for m in self.models
        ]
        return Block(columns=["model", "target", "kind", "inputs", "coefficients"], rows=rows)

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, [super().__repr__(), *map(str, self.errors)]))


def _kind(model: "Model") -> str:
    return "fixed" if not model.coefficients else "linear" if model.is_linear else "nonlinear"


def describe(model: "Model | StrPath") -> Description:
    """Describe a model, as the command `show` does.

    Args:
        model: A model, a spec file, a catalogue name or a formula.

    Returns:
        The description, which prints itself.

    Example:
        >>> print(solar_dsl.describe("hargreaves_samani").to_text("csv"), end="")
        label,a
        inland,0.16
        coast,0.19
    """
    return Description(catalogue.find(model) if isinstance(model, str | PathLike) else model.spec)


def check(*models: StrPath) -> Checks:
    """Check models without data. A fault in one does not stop the others from being checked.

    Args:
        models: Spec files, folders of them, papers, catalogue names or formulas.

    Returns:
        The models that passed, and the errors of the others.

    Example:
        >>> checks = solar_dsl.check("hunt", "H ~ a + 2n")
        >>> checks.models[0].is_linear, checks.errors[0].column
        (True, 10)
    """
    from solar_dsl.api.model import Model

    passed, errors = [], []
    for reference in models:
        try:
            passed += [Model(spec) for spec in catalogue.find_all(reference)]
        except SolarError as error:
            errors.append(error)
    return Checks(passed, errors)
