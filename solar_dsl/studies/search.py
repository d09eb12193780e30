"""Searches for a short formula, and reports its error with the search repeated in each fold."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy

from solar_dsl import catalogue
from solar_dsl.arrays import Floats, Ints
from solar_dsl.data.lexicon.headers import meaning_of
from solar_dsl.errors import DataError, SolarError
from solar_dsl.fitting.calibration import Calibration
from solar_dsl.fitting.metrics import score
from solar_dsl.fitting.settings import Settings
from solar_dsl.fitting.training import Training, train
from solar_dsl.language.habits import coefficient_names
from solar_dsl.language.indexes import level_name
from solar_dsl.language.printer import quote
from solar_dsl.messages import Message, Option, Phrase, as_stored, distinct, in_turn
from solar_dsl.phrases import suggest
from solar_dsl.rows.data import Data
from solar_dsl.rows.folds import Folds
from solar_dsl.rows.sample import Sample
from solar_dsl.studies.candidates import gather, named_specs
from solar_dsl.studies.cross_validation import CrossValidation
from solar_dsl.studies.held_out import is_worse
from solar_dsl.studies.nested import NestedSearch
from solar_dsl.studies.products import Products
from solar_dsl.studies.regions import find_regions
from solar_dsl.studies.seasons import SEASONS, Formula
from solar_dsl.studies.terms import basic_terms, make_products, spelled
from solar_dsl.vocabulary import MEASURED, PLACE, VOCABULARY
from solar_dsl.waiting import progress

MOST_TERMS = 30


@dataclass(frozen=True, repr=False, eq=False)
class Finding:
    """`Discovery` documents most of these fields."""

    source: str
    cv: dict[str, float]
    held_out: Phrase
    """How the folds were made."""
    rmse_by_size: dict[int, float]
    baseline: str | None
    baseline_rmse: float
    beats_catalogue: bool
    messages: list[Message]
    calibration: Calibration

    @property
    def verdict(self) -> str:
        """How the formula stands against the catalogue, in a sentence."""
        if self.baseline is None:
            is_empty = len(self.calibration.layout.names) == 1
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


def find_formula(
    data: Data,
    target: str,
    terms: int,
    without: Sequence[str],
    cv: str | int | None,
    by: str | None,
) -> tuple[Finding, Training]:
    """The best formula of at most `terms` coefficients, and its fit to all the rows."""
    if not 1 <= terms <= MOST_TERMS:
        hint = f"give a number from 1 to {MOST_TERMS}"
        raise SolarError((Option("terms"), f" cannot be {terms}"), hint=hint)
    barred = [_input_name(name, data) for name in without]
    left, weight = ("H/H0", "H0^2") if target == "H" else (spelled(target), "")
    sample, basic, warnings = basic_terms(data, left, target, by, barred)
    codes, rows = sample.rows.codes, sample.usable
    if rows.sum() < 8:
        cause = Message(f"{sample.table.name} has too few usable rows to search on")
        raise DataError(
            in_turn([cause, *sample.rows.warnings(sample.numbers)]), place=sample.table.name
        )
    folds = sample.rows.folds(rows, cv)
    products, omitted = make_products(sample, basic, folds)
    lat, lon = (None if v is None else v[rows] for v in map(sample.lookup, ("lat", "lon")))
    regions = find_regions(sample.table.sorted_sites[rows], lat, lon)
    most = max(1, min(terms, int(np.median(np.bincount(codes[rows]))) // 3))
    with progress("Searching each fold", len(np.unique(folds.folds[rows]))) as advance:
        search = NestedSearch(products, folds, regions, _months(sample, barred), most).run(advance)

    body = _formula_text(left, search.formula, products, sample.spec.inputs)
    if weight:
        body += f"\n# This weight makes the fit minimise the error in H itself.\nweight {weight}\n"
    settings, measured = Settings(by), sample.measured[rows]
    metrics = score(measured + search.errors, measured)
    note = f"Nested RMSE {metrics['rmse']:.4g} {sample.equation.unit}".strip()
    draft = train(Sample(catalogue.from_text(body), data, by), settings)
    source = _spec_text(body, draft, f"{note}, {as_stored(folds.describe())}.")
    spec = replace(catalogue.from_text(source), name="discovered")
    training = train(Sample(spec, data, by), settings)
    baseline, errors = _catalogue_best(data, target, barred, by, folds)
    is_better = (
        search.formula.size > 1
        and errors is not None
        and is_worse(errors, search.errors, folds.folds[rows])
    )
    finding = Finding(
        source=source,
        cv=metrics,
        held_out=folds.describe(),
        rmse_by_size=dict(enumerate(search.rmse_by_size.tolist(), start=1)),
        baseline=baseline,
        baseline_rmse=np.nan if errors is None else float(np.sqrt(np.mean(errors**2))),
        beats_catalogue=is_better,
        messages=distinct(
            [
                *sample.rows.warnings(sample.numbers),
                *warnings,
                *omitted,
                *training.early_warnings,
            ]
        ),
        calibration=training.calibration,
    )
    return finding, training


def _months(sample: Sample, barred: list[str]) -> Ints | None:
    """The month of each usable row, from 0, if the search may go by the season."""
    is_allowed = sample.table.step and {"date", "doy", "month"}.isdisjoint(barred)
    # A season's definition would hide a column of the same name.
    is_hiding = any(season.definition and season.name in sample.spec.inputs for season in SEASONS)
    months = sample.lookup("month") if is_allowed and not is_hiding else None
    if months is None or np.isnan(months[sample.usable]).any():
        return None
    return months[sample.usable].astype(np.int64) - 1


def _formula_text(left: str, formula: Formula, products: Products, taken: Sequence[str]) -> str:
    """The formula, after the definitions of its seasons."""
    names, parts = coefficient_names(len(formula.columns), taken), []
    for name, column in zip(names, sorted(formula.columns), strict=False):
        index = formula.seasons[column].name if column in formula.seasons else None
        parts.append(f"{level_name(name, index)}*{products.text(column)}".rstrip("*"))
    definitions = sorted({season.definition for season in formula.seasons.values()} - {""})
    right = f"\n{' ' * (len(left) + 1)}+ ".join(parts)
    return "\n\n".join([*definitions, f"{left} ~ {right}\n"])


def _input_name(name: str, data: Data) -> str:
    standard = meaning_of(name) or name
    if standard not in VOCABULARY and standard not in data:
        raise SolarError(
            (Option("without", name), ": there is no such input"),
            hint=suggest(name, [*VOCABULARY, *data.columns]),
        )
    return standard


def _spec_text(body: str, training: Training, note: str) -> str:
    found = training.calibration
    lines = [
        f"title  {quote('Found by solar-dsl discover')}",
        f"source {quote('Fitted to ' + found.data.description)}",
    ]
    lines += [f"step   {found.data.step}"] if found.data.step else []
    lines += [f"note   {quote(note)}", "", body]
    for name in (name for name in PLACE if name in found.spec.inputs):
        values = training.sample.values[sympy.Symbol(name)][training.usable]
        lines += [f"valid {name} in [{np.floor(values.min()):g}, {np.ceil(values.max()):g}]", ""]
    for group in np.flatnonzero(found.solution.is_sound):
        pairs = found.layout.named(found.solution.theta[group]).items()
        label = quote(str(found.labels[group])) if found.labels else "default"
        settings = [f"{name} = {value:.10g}" for name, value in pairs]
        threes = (", ".join(settings[i : i + 3]) for i in range(0, len(settings), 3))
        lines.append(f"published {label}:\n    " + ",\n    ".join(threes))
    return "\n".join(lines) + "\n"


def _catalogue_best(
    data: Data, target: str, barred: list[str], by: str | None, folds: Folds
) -> tuple[str | None, Floats | None]:
    """The one catalogue model with the least held-out error over all the groups, and its errors."""
    try:
        without = [name for name in barred if name in MEASURED]
        validation = CrossValidation(gather(named_specs(None), data, target, by, without), folds)
    except DataError:
        return None, None
    entries = validation.rank("rmse").formulas
    groups = Counter(entry.model for entry in entries)
    errors = {
        e.model: validation.errors(e, validation.rows)
        for e in entries
        if groups[e.model] == max(groups.values())
    }
    name = min(errors, key=lambda model: np.sum(errors[model] ** 2), default=None)
    return (name, errors[name]) if name else (None, None)
