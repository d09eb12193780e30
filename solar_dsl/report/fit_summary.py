"""A fit on one screen: a row for each group, and the range of any levels too many to list."""

import math
from dataclasses import replace

import numpy as np

from solar_dsl.arrays import Floats, Ints
from solar_dsl.fitting.calibration import Calibration
from solar_dsl.fitting.metrics import by_group
from solar_dsl.fitting.training import Training
from solar_dsl.language.indexes import level_name
from solar_dsl.phrases import listing
from solar_dsl.report.blocks import Block, Cell, Precise, Rounded
from solar_dsl.report.fit_tables import FitTables, inputs_line
from solar_dsl.report.formats import more_block
from solar_dsl.solvers.problem import Status

MOST_GROUPS, FIRST_GROUPS = 100, 10
"""A summary of more groups than the first number has a row for as many as the second."""
_MOST_LEVELS = 12


def fit_summary(tables: FitTables) -> list[Block]:
    """The tables themselves, if there is one group with few levels."""
    c, groups = tables.c, np.array(tables.groups)
    levels = sum(map(len, c.layout.levels.values()))
    if len(groups) == 1 and levels <= _MOST_LEVELS:
        return tables.everything()
    heading, sound = tables.heading(), groups[c.solution.is_sound[groups]]
    heading = replace(heading, text=[*heading.text, inputs_line(c.data.origins)])
    ranges = [
        [level_name(name, index), *_spread(c.solution.theta[sound][:, c.layout.slots[name]])]
        for name, index in c.layout.indexes.items()
    ]
    if len(groups) > 1:
        more = (
            f"the equations, {'levels, ' * bool(levels)}standard errors, metrics and rows left out"
        )
        return [heading, *_groups(tables, ranges), more_block(more)]
    coefficients = tables.coefficients()
    shared = [row for row in coefficients.rows if row[len(tables.key)] in c.shared]
    return [
        heading,
        tables.overview(),
        tables.equations(),
        tables.pools(),
        replace(coefficients, rows=shared) if shared else Block(),
        _spread_block("Levels", ranges),
        more_block("each level with its standard error, every metric and the rows left out"),
    ]


def _groups(tables: FitTables, ranges: list[list[Cell]]) -> list[Block]:
    c, rmse = tables.c, _rmse(tables)
    solution, count = c.solution, len(tables.groups)
    shown = np.arange(count if count <= MOST_GROUPS else FIRST_GROUPS)
    # The numbers of a fit that failed are no result.
    theta = np.where(solution.is_sound[:, None], solution.theta, np.nan)
    rmse = np.where(solution.is_sound, rmse, np.nan)
    digits = max(map(c.digits, shown[solution.is_sound[shown]].tolist()), default=5)
    columns: list[tuple[str, list[Cell]]] = [
        (tables.key[0], [tables.label(g)[0] for g in shown.tolist()]),
        ("rows", solution.rows[shown].tolist()),
        *((name, _aligned(theta[shown, slot], digits)) for name, slot in c.shared.items()),
        ("RMSE", rmse[shown].tolist()),
    ]
    statuses = ["" if status == Status.CONVERGED else str(status) for status in solution.status]
    if any(statuses[: len(shown)]):
        columns.append(("status", [*statuses[: len(shown)]]))
    text = [f"RMSE is on {c.target}{f', in {c.unit}' if c.unit else ''}."]
    if len(shown) < count:
        text.append(f"These are the first {len(shown)} of the {count:,} groups.")
        shared = [[name, *_spread(theta[:, slot])] for name, slot in c.shared.items()]
        ranges = [*shared, *ranges, ["RMSE", *_spread(rmse)]]
    names, cells = zip(*columns, strict=True)
    return [
        Block("", text, names, list(zip(*cells, strict=True))),
        _spread_block("Over all the groups that have a sound fit", ranges),
        Block(text=_troubles(c, np.flatnonzero(statuses)) if len(shown) < count else ()),
    ]


def _troubles(c: Calibration, groups: Ints) -> list[str]:
    """Every group that did not converge, by its status."""
    labels: dict[str, list[object]] = {}
    for group in groups.tolist():
        labels.setdefault(str(c.solution.status[group]), []).append((c.labels or [])[group])
    return [
        f"The status is {status} for {listing(names, most=len(names))}."
        for status, names in labels.items()
    ] or ["Every group converged."]


def _rmse(tables: FitTables) -> Floats:
    """The one metric that is shown. A new fit is spared the work of all the others."""
    fit = tables.assessment
    if not isinstance(fit, Training) or np.isfinite(fit.estimate).sum() < fit.groups.sizes.sum():
        return fit.metrics["rmse"]
    scores = by_group(lambda p: {"rmse": p["rmse"]}, fit.estimate, fit.sample.measured, fit.groups)
    return scores["rmse"]


def _aligned(values: Floats, digits: int) -> list[Cell]:
    """A column with shared decimals, but for the values that those would serve badly."""
    known = np.abs(values[np.isfinite(values)])
    middle = float(np.median(known)) if len(known) else 0.0
    if not 1e-4 <= middle < 1e5:
        return [Precise(value, digits) for value in values]
    decimals = digits - 1 - math.floor(math.log10(middle))
    return [
        Rounded(value, decimals) if 1e-2 < abs(value) / middle < 1e3 else Precise(value, digits)
        for value in values
    ]


def _spread(values: Floats) -> list[Cell]:
    known = values[np.isfinite(values)]
    return [len(known), *map(Precise, np.quantile(known, [0, 0.5, 1]) if len(known) else ())]


def _spread_block(title: str, rows: list[list[Cell]]) -> Block:
    columns = ["", "values", "lowest", "median", "highest"]
    whole = [row for row in rows if len(row) == len(columns)]
    return Block(title, (), columns, whole) if whole else Block()
