"""Says why rows were left out."""

from collections.abc import Iterator

import numpy as np
import sympy
from sympy import Expr

from solar_dsl.arrays import Mask
from solar_dsl.compiler import nodes
from solar_dsl.errors import counted
from solar_dsl.graphs import walk
from solar_dsl.language.printer import to_text
from solar_dsl.modelling.sample import Sample


def why_left_out(sample: Sample, is_out: Mask, roots: list[Expr]) -> dict[str, Mask]:
    """The rows `is_out`, each under the first reason why the `roots` have no value there."""
    found: dict[str, Mask] = {}
    rest = is_out.copy()
    for reason, rows in _candidates(sample, roots) if rest.any() else ():
        if (rows & rest).any():
            found[reason] = found.get(reason, False) | (rows & rest)
            rest &= ~rows
            if not rest.any():
                break
    return found | ({"the model is undefined": rest} if rest.any() else {})


def _candidates(sample: Sample, roots: list[Expr]) -> Iterator[tuple[str, Mask]]:
    if sample.rows.means:
        yield (
            "too many days are missing in the month",
            np.isnan(np.sum([*sample.values.values()], axis=0)),
        )
    else:
        for fault in sample.faults if sample.data.qc else ():
            yield f"{fault.reason} (--qc)", fault.rows[sample.rows.selected]
        for name in sample.numeric:
            yield f"{name} is missing", ~np.isfinite(sample.table.columns[name].values)
    for leaf, values in sample.values.items():
        yield f"{_spelling(sample, leaf)} is missing", ~np.isfinite(values)
    for name in ("H0", "N"):
        if sympy.Symbol(name) in sample.values:
            yield f"polar night ({name} = 0)", sample.values[sympy.Symbol(name)] == 0
    if sample.spec.weight and sample.equation.weight in roots:
        yield "the weight is 0", sample.evaluate(sample.equation.weight) == 0
    for root in roots:
        varying = nodes.dependents(root, sample.coefficients)
        for expr in walk([root], nodes.arguments):
            if expr.is_Pow and expr in varying and expr.base not in varying:
                yield (
                    f"{_spelling(sample, expr.base)} is negative under a power",
                    sample.evaluate(expr.base) < 0,
                )
            elif expr.is_Pow and expr.exp == -1 and expr not in varying:
                yield (
                    f"division by {_spelling(sample, expr.base)} = 0",
                    sample.evaluate(expr.base) == 0,
                )
            elif expr not in varying and nodes.arguments(expr) and not (expr.is_Add or expr.is_Mul):
                yield f"{_spelling(sample, expr)} is undefined", ~np.isfinite(sample.evaluate(expr))


def _spelling(sample: Sample, expr: Expr) -> str:
    node = sample.equation.translator.origin(expr)
    return to_text(node)[:60] if node else "a part of the model"


def tally(sample: Sample, reasons: dict[str, Mask], outcome: str) -> list[str]:
    """One warning for each reason, with its count and its first row."""
    return [
        f"{counted(int(rows.sum()), 'row')} {outcome}: "
        f"{reason} (first at {sample.table.place(int(rows.argmax()))})"
        for reason, rows in reasons.items()
    ]
