"""The JSON document of a fit. It holds every text that the model needs, so it outlives them."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, fields
from operator import itemgetter
from typing import Any

import numpy as np

from solar_dsl import __version__
from solar_dsl.arrays import Floats
from solar_dsl.errors import SolarError
from solar_dsl.language.modules import Module
from solar_dsl.language.printer import to_text, with_values
from solar_dsl.language.spec import Spec, check
from solar_dsl.language.syntax import Node
from solar_dsl.modelling.binding import Origin
from solar_dsl.modelling.calibration import Calibration, Settings
from solar_dsl.solvers.problem import Solution, Status

FORMAT = 1


def dumps(document: Any) -> str:
    """Strict JSON: null for NaN and infinity, plain numbers for numpy's."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(plain(document), indent=2, allow_nan=False) + "\n"


def spec_to_json(spec: Spec) -> dict[str, Any]:
    texts = spec.scope.module.to_json()
    return {
        "name": spec.name,
        "formula": spec.formula,
        **texts,
        "prelude": spec.scope.prelude.source.text,
    }


def spec_from_json(stored: dict[str, Any]) -> Spec:
    prelude = Module.from_json("prelude", {"source": stored["prelude"]})
    return check(stored["name"], Module.from_json(stored["name"], stored), prelude)


def fitted_equation(calibration: Calibration, group: int) -> str:
    """The formula with a group's numbers in place."""
    spec = calibration.spec
    return f"{to_text(spec.left)} = {to_text(fitted_side(calibration, group))}"


def fitted_side(calibration: Calibration, group: int) -> Node:
    """RIGHT with a group's numbers in place, to as many digits as the fit has need of."""
    spec, solution = calibration.spec, calibration.solution
    theta = solution.theta[group]
    digits = _digits_needed(theta, solution.stderr[group], solution.root[group])
    values = dict(zip(spec.params, theta.tolist(), strict=True))
    return with_values(spec.scope.spelled_out(spec.right), values, digits)


def _digits_needed(theta: Floats, stderr: Floats, root: Floats) -> int:
    """Terms that nearly cancel need more digits, or the printed equation is another curve."""
    if len(theta) < 2 or not (stderr > 0).all():
        return 5
    with np.errstate(all="ignore"):
        sizes = np.maximum(np.abs(theta), 1e-9 * stderr).clip(1e-300)
        narrowest = np.linalg.svd(root / sizes[:, None], compute_uv=False)[-1]
    if narrowest <= 1e-13:  # An exact fit, whose errors are only rounding.
        return 7
    return int(np.clip(np.ceil(2 - np.log10(narrowest)), 5, 12))


def to_document(calibration: Calibration, group: int | None = None) -> dict[str, Any]:
    """All groups; or one, which then stands alone and predicts on any rows."""
    c = calibration
    settings = asdict(c.settings) | ({} if group is None else {"by": None})
    return {
        "format": FORMAT,
        "version": __version__,
        "model": spec_to_json(c.spec),
        "target": c.target,
        "unit": c.unit,
        **settings,
        "data": {
            "description": c.data,
            "step": c.step,
            "inputs": {name: origin._asdict() for name, origin in c.origins.items()},
            "constants": dict(c.constants),
        },
        "fits": [_entry(c, g) for g in (range(len(c.solution.rows)) if group is None else [group])],
        "warnings": c.all_warnings,
    }


def _entry(c: Calibration, g: int) -> dict[str, Any]:
    solution = c.solution
    return {
        "group": c.labels[g] if c.labels else None,
        "status": solution.status[g],
        "message": solution.notes.get(g),
        "equation": fitted_equation(c, g),
        "rows": solution.rows[g],
        "left_out": {why: counts[g] for why, counts in c.left_out.items() if counts[g]},
        "rss": solution.rss[g],
        "r2_fit": c.r2_fit[g],
        "coefficients": {
            name: {key: values[g, i] for key, values in c.inference.items()}
            for i, name in enumerate(c.spec.params)
        },
        "metrics": {name: values[g] for name, values in c.metrics.items()},
        "dof": solution.dof[g],
        "residual_variance": solution.variance[g],
        "loss_scale": solution.loss_scale[g],
        "covariance_root": solution.root[g],
    }


def from_text(name: str, text: str) -> Calibration:
    """The calibration that a saved document holds."""
    hint = "give a file written by `solar-dsl fit --save`, or fit again"
    try:
        document = json.loads(text)
        if document["format"] != FORMAT:
            message = (
                f"{name} is in format {document['format']!r}, "
                f"and this version reads format {FORMAT}"
            )
            raise SolarError(message, hint="upgrade solar-dsl")
        return _from_document(document)
    except SolarError:
        raise
    except KeyError as error:
        raise SolarError(f"{name} is not a saved fit: it lacks {error}", hint=hint) from None
    except (
        ValueError,
        TypeError,
        AttributeError,
        IndexError,
        OverflowError,
        RecursionError,
    ) as error:
        raise SolarError(f"{name} is not a saved fit: {error}", hint=hint) from None


def _from_document(document: dict[str, Any]) -> Calibration:
    spec, fits, data = spec_from_json(document["model"]), document["fits"], document["data"]
    settings = Settings(**{field.name: document[field.name] for field in fields(Settings)})
    if document["target"] not in (use.name for use in spec.scope.names([spec.left])) or not (
        (settings.by and fits) or len(fits) == 1
    ):
        raise ValueError("its target or its groups do not match its model")

    def numbers(pick: Callable[[Any], Any], *shape: int) -> Floats:
        return np.array([pick(fit) for fit in fits], dtype=float).reshape(len(fits), *shape)

    count = len(spec.params)
    solution = Solution.unset(numbers(itemgetter("rows")).astype(np.int64), count)
    solution.theta = numbers(
        lambda fit: [fit["coefficients"][name]["value"] for name in spec.params], count
    )
    solution.root = numbers(itemgetter("covariance_root"), count, count)
    keys = ("rss", "residual_variance", "dof", "loss_scale")
    solution.rss, solution.variance, solution.dof, solution.loss_scale = (
        numbers(itemgetter(key)) for key in keys
    )
    solution.status[:] = [Status(fit["status"]) for fit in fits]
    solution.notes = {
        group: str(fit["message"]) for group, fit in enumerate(fits) if fit["message"]
    }
    calibration = Calibration(
        spec=spec,
        target=document["target"],
        unit=str(document["unit"]),
        settings=settings,
        labels=None if fits[0]["group"] is None else [fit["group"] for fit in fits],
        solution=solution,
        data=str(data["description"]),
        step=data["step"],
        origins={
            name: Origin(origin["source"], origin["unit"])
            for name, origin in data["inputs"].items()
        },
        constants={name: float(value) for name, value in data["constants"].items()},
    )
    reasons = dict.fromkeys(why for fit in fits for why in fit["left_out"])
    calibration.r2_fit = numbers(itemgetter("r2_fit"))
    calibration.metrics = {
        name: np.array([fit["metrics"][name] for fit in fits], dtype=float)
        for name in fits[0]["metrics"]
    }
    calibration.left_out = {
        why: np.array([int(fit["left_out"].get(why, 0)) for fit in fits]) for why in reasons
    }
    calibration.all_warnings = [str(warning) for warning in document["warnings"]]
    return calibration
