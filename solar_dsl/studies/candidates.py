"""Chooses the models that a comparison can use, and says what the others lack."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from solar_dsl import catalogue
from solar_dsl.errors import DataError, SolarError, listing
from solar_dsl.files import StrPath
from solar_dsl.language.spec import Spec
from solar_dsl.modelling.binding import MissingInput
from solar_dsl.modelling.data import Data
from solar_dsl.modelling.model import Model
from solar_dsl.modelling.sample import Sample

ModelLike = Model | StrPath


@dataclass
class Candidates:
    target: str
    samples: dict[str, Sample] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def named_specs(models: ModelLike | Iterable[ModelLike] | None) -> dict[str, Spec]:
    """The specs asked for, or the whole catalogue, each under a name of its own."""
    if models is None:
        return {name: catalogue.shipped(name) for name in catalogue.names()}
    specs: dict[str, Spec] = {}
    for model in (
        models if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    ):
        for spec in [model._spec] if isinstance(model, Model) else catalogue.find_all(model):
            name = spec.formula if spec.name == "formula" else spec.name
            if name in specs and specs[name].text != spec.text:
                name = f"{name} ({len(specs) + 1})"
            specs[name] = spec
    if not specs:
        raise SolarError(
            "no model was given", hint="name some, or leave the list out for the whole catalogue"
        )
    return specs


def gather(
    specs: dict[str, Spec], data: Data, target: str | None, without: Sequence[str] = ()
) -> Candidates:
    """A sample for each spec that predicts the target from what the data has."""
    own = {
        name: spec.find_target(lambda column: column in data and column != "KT")
        for name, spec in specs.items()
    }
    found = Candidates(target or _default_target(list(own.values()), data))
    errors = []
    for name, spec in specs.items():
        if found.target not in (own[name], spec.find_target(data.__contains__)):
            found.skipped[name] = f"predicts {own[name]}, not {found.target}"
            continue
        try:
            sample = Sample(spec, data, target=found.target)
        except DataError as error:
            errors.append(error)
            found.skipped[name] = (
                f"needs {listing(error.names)}"
                if isinstance(error, MissingInput)
                else error.message
            )
            continue
        barred = [column for column in sample.columns if column in without]
        if barred or any(sample.table is not other.table for other in found.samples.values()):
            found.skipped[name] = (
                f"needs {listing(barred)}" if barred else "is for another time step"
            )
        else:
            found.samples[name] = sample
    if not found.samples:
        # A fault in the file says more than missing columns, and few of those more than many.
        fallback = DataError(f"no model predicts {found.target}", hint="choose another --target")
        raise min(errors, key=lambda error: len(getattr(error, "names", ())), default=fallback)
    return found


def _default_target(targets: list[str], data: Data) -> str:
    """H, unless the data has only the clearness index, or no model predicts H."""
    if "H" in targets and ("H" in data or "KT" not in data):
        return "H"
    return next((name for name in (*targets, "KT") if name in data), targets[0])
