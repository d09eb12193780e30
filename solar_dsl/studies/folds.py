"""Cross-validation: which rows are held out together, and the estimates made without them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.data.table import Table
from solar_dsl.errors import DataError, SolarError
from solar_dsl.modelling.calibration import Calibration, starts_and_bounds
from solar_dsl.solvers.groups import Groups
from solar_dsl.solvers.problem import Method
from solar_dsl.solvers.solve import solve

_FEW_ROWS, _BLOCKS = 60, 5
_MOST_WORK, _ROWS_AT_ONCE = 500_000_000, 4_000_000


@dataclass(frozen=True)
class Folds:
    """Each row's group and its fold within that group. Both are -1 on a row that takes no part."""

    kind: str
    groups: Ints
    folds: Ints

    @cached_property
    def tasks(self) -> tuple[Ints, Ints, Ints]:
        """Each row's task, and the group and the fold of each task."""
        rows, width = self.folds >= 0, self.folds.max() + 1
        keys, inverse = np.unique((self.groups * width + self.folds)[rows], return_inverse=True)
        codes = np.full(len(rows), -1)
        codes[rows] = inverse
        return codes, *np.divmod(keys, width)

    @property
    def count(self) -> int:
        return int(np.bincount(self.tasks[1]).max())

    def describe(self) -> str:
        one_out = {"site": "one site", "year": "one year", "loo": "one row"}
        what = one_out.get(self.kind, "one block of neighbouring rows")
        return f"{what} held out at a time (--cv {self.kind}, {self.count} folds)"


def make_folds(table: Table, rows: Mask, groups: Ints, cv: str | int | None) -> Folds:
    """The folds asked for or, with None, those that suit the data."""
    groups = np.where(rows, groups, -1)
    years = (
        table.columns["year"].labels.codes
        if "year" in table.columns and cv in (None, "year")
        else None
    )
    units = {"site": table.sites if cv in (None, "site") else None, "year": years}
    sizes = np.bincount(groups[rows])
    if cv is None:
        # A unit that one value dominates would leave too little to fit on.
        suited = (
            kind
            for kind, codes in units.items()
            if codes is not None and _largest_share(codes, groups, rows) <= 0.5
        )
        cv = next(suited, "loo" if sizes.max() <= _FEW_ROWS and table.step != "daily" else _BLOCKS)
    kind = str(cv)
    if kind in units:
        codes = units[kind]
        if codes is None or _largest_share(codes, groups, rows) == 1:
            message = (
                f"--cv {kind} needs more than one {kind} in "
                f"{'each group' if len(sizes) > 1 else table.name}"
            )
            raise DataError(
                message, hint="leave --cv out, or give a number of blocks, as in --cv 5"
            )
        folds = codes - codes.min()
    elif kind == "loo" or (kind.isdecimal() and int(kind) >= 2):
        # Blocks run through time, or site by site if the rows have no years. The last key leads.
        keys = [table.sites] if table.times is None else [table.sites, table.times]
        keys = keys if "year" in table.columns else keys[::-1]
        order = np.lexsort((*keys, groups))[np.count_nonzero(~rows) :]
        places = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[groups[order]]
        folds = np.zeros(table.size, dtype=np.int64)
        folds[order] = (
            places if kind == "loo" else places * min(int(kind), len(order)) // sizes[groups[order]]
        )
    else:
        raise SolarError(
            f"--cv cannot be {cv}", hint="give site, year, loo, or a number of blocks from 2 up"
        )
    result = Folds(kind, groups, np.where(rows, folds, -1))
    if sizes[result.tasks[1]].sum() > _MOST_WORK:
        raise DataError(
            f"--cv {kind} would refit too many rows", hint="use fewer folds, as in --cv 10"
        )
    return result


def _largest_share(codes: Ints, groups: Ints, rows: Mask) -> float:
    """The largest share of a group's rows that any one code has."""
    pairs, counts = np.unique(np.stack([groups[rows], codes[rows]]), axis=1, return_counts=True)
    largest = np.zeros(groups.max() + 1)
    np.maximum.at(largest, pairs[0], counts)
    sizes = np.bincount(groups[rows])
    return float(np.max(largest[sizes > 0] / sizes[sizes > 0]))


def held_out(calibration: Calibration, folds: Folds) -> Floats:
    """Each row's estimate from the refit that left its fold out."""
    assert calibration.evidence
    sample, whole, fit = (
        calibration.evidence.sample,
        calibration.evidence.groups,
        calibration.solution,
    )
    codes, task_groups, task_folds = folds.tasks
    problem = sample.objective.problem
    own_starts, bounds = starts_and_bounds(sample.spec)
    # Starting from the whole fit is quick, but where rows are few it would leak the held-out ones.
    is_warm = whole.sizes >= 30 * len(problem.names)
    starts = np.where(is_warm[:, None], fit.theta, own_starts)
    method = Method(bounds, may_search=False, steps=100)
    theta = np.full((len(task_groups), len(problem.names)), np.nan)
    wanted = np.flatnonzero(fit.is_sound[task_groups])
    batches = np.cumsum(whole.sizes[task_groups[wanted]]) // _ROWS_AT_ONCE
    for batch in np.unique(batches):
        tasks = wanted[batches == batch]
        rows = [whole.rows(group) for group in task_groups[tasks]]
        kept = [
            own[folds.folds[own] != fold] for own, fold in zip(rows, task_folds[tasks], strict=True)
        ]
        training = Groups.end_to_end(
            whole.columns, np.array([len(own) for own in kept]), np.concatenate(kept)
        )
        theta[tasks] = solve(problem, training, starts[task_groups[tasks]], method).theta
    return sample.estimate(theta, codes)


def is_worse(errors: Floats, best: Floats, folds: Floats | Ints) -> bool:
    """Whether squared errors exceed the best's by more than chance: a paired t-test over folds."""
    codes = np.unique(folds, return_inverse=True)[1]
    gaps = np.bincount(codes, errors**2 - best**2)
    if len(gaps) < 2 or gaps.sum() <= 1e-9 * (best**2).sum():
        return False
    return bool(gaps.mean() > stdtrit(len(gaps) - 1, 0.975) * gaps.std(ddof=1) / np.sqrt(len(gaps)))
