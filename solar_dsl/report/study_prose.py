"""A ranking and a discovery in words: what was found, and how."""

from collections.abc import Iterator

import numpy as np

from solar_dsl.fitting.metrics import METRICS
from solar_dsl.language.printer import to_text
from solar_dsl.messages import Phrase, worded
from solar_dsl.phrases import counted, listing
from solar_dsl.report import prose
from solar_dsl.report.fit_prose import FitProse
from solar_dsl.report.ranking_tables import inputs_of, unranked_groups
from solar_dsl.rows.account import account, suspicions
from solar_dsl.studies.comparison import Comparison
from solar_dsl.studies.search import Finding

_TEST = "a paired t-test of the folds' squared errors, at the 5% level"


def ranking_opening(ranking: Comparison) -> list[str]:
    """Which model is best, how large its error is, and whether to worry."""
    if not ranking.entries:
        return ["No model could be ranked, as none has a sound fit with enough estimates."]
    samples = ranking.samples.values()
    used = [source for sample in samples for source in sample.numbers]
    doubts = suspicions(next(iter(samples)).rows, used)
    found = _of_groups(ranking) if ranking.by else _of_one_winner(ranking)
    return [*found, prose.caution(ranking.messages, doubts, _concerns(ranking))]


def _of_one_winner(ranking: Comparison) -> list[str]:
    best, *others = ranking.formulas
    ties = [entry.model for entry in others if entry.ties_with_best]
    target, metric = prose.named(ranking.target), METRICS[ranking.metric].label
    lead = (
        f", but {listing(ties, most=4)} cannot be told from it"
        if ties
        else ", and its lead is more than chance"
    )
    # The test is of squared errors, so it says nothing of a lead in another metric.
    lead = lead if ranking.metric == "rmse" else ""
    size = prose.error_size(best.cv["rmse"], ranking.unit, best.cv["rrmse"])
    return [
        f"Of {len(others) + 1} different formulas for {target}, {best.model} is the best by "
        f"{metric}{lead}."
        if others
        else f"Only one formula for {target} could be ranked, which is {best.model}.",
        f"On rows that it was not fitted to, its typical error (RMSE) is {size}.",
    ]


def _of_groups(ranking: Comparison) -> list[str]:
    winners = sorted(ranking.winners.values(), key=lambda entry: entry.cv["rmse"])
    most = max(ranking.wins.values())
    leaders = [name for name, count in ranking.wins.items() if count == most]
    firsts = {(entry.group, entry.model) for entry in winners}
    tied = {
        e.group for e in ranking.formulas if e.ties_with_best and (e.group, e.model) not in firsts
    }
    close = f"; in {counted(len(tied), 'group')}, another formula cannot be told from the winner"
    middle = winners[len(winners) // 2]
    size = prose.error_size(middle.cv["rmse"], ranking.unit, middle.cv["rrmse"])
    ends = (f"{prose.amount(e.cv['rmse'])} for {e.group}" for e in (winners[0], winners[-1]))
    spread = f", in the median group; it runs from {' to '.join(ends)}" * (len(winners) > 1)
    return [
        f"For {prose.named(ranking.target)}, {listing(leaders)} "
        f"{'is' if len(leaders) == 1 else 'are each'} the best in {most:,} of the "
        f"{counted(len(winners), 'group')} by {ranking.by}{close * bool(tied)}.",
        f"On rows that it was not fitted to, the winner's typical error (RMSE) is {size}{spread}.",
    ]


def _concerns(ranking: Comparison) -> Iterator[str]:
    if lost := unranked_groups(ranking):
        yield f"no model could be ranked for {listing(lost)}"
    skipped = dict.fromkeys(s.model for s in ranking.skipped if s.group not in lost)
    if ranking.is_named and skipped:
        yield f"{listing(skipped)} could not be ranked{' everywhere' * bool(ranking.by)}"
    weak: dict[str, list[object]] = {}
    for group, entry in ranking.winners.items():
        weak.setdefault(prose.weakness(entry.cv, ranking.unit), []).append(group)
    for how, groups in weak.items():
        yield how and f"even the best model {how}{f' for {listing(groups)}' * bool(ranking.by)}"


def ranking_methods(ranking: Comparison) -> str:
    rows = account(next(iter(ranking.samples.values())).rows, np.isfinite(ranking.measured))
    specs = [sample.spec for sample in ranking.samples.values()]
    each = f", for each {ranking.by} on its own" if ranking.by else ""
    repeated = sum(map(len, ranking.duplicates.values()))
    sentences = [
        f"The comparison applied {counted(len(specs), 'model')} of {prose.named(ranking.target)} "
        f"to {prose.rows_in_words(rows)}{each}.",
        *prose.preparation(rows),
        *prose.geometry(specs, inputs_of(ranking)),
        "Each model's coefficients were found by least squares on its own left side"
        + ", with any pools estimated by REML" * any(spec.pooled for spec in specs)
        + ".",
        f"All were scored on the same rows by cross-validation, with {_folds(ranking.folds)}, "
        f"and were ranked by the {METRICS[ranking.metric].label} of the held-out estimates.",
        "A row on which a model had no estimate was scored with the mean of the other folds."
        * any(entry.filled for entry in ranking.entries),
        "Models that are the same formula were counted once." * bool(repeated),
        f"Each was tested against the best by {_TEST}.",
        prose.SOFTWARE,
    ]
    return " ".join(filter(None, sentences))


def discovery_opening(found: Finding, fit: FitProse) -> list[str]:
    """What the search found, its nested error, and whether to worry."""
    c = found.calibration
    formula = f"a formula with {counted(len(c.layout.names), 'coefficient')}"
    rival = f"the catalogue's best model, {found.baseline}"
    rival += f" (RMSE {prose.amount(found.baseline_rmse, c.unit)})"
    if found.baseline is None:
        verdict = "and the catalogue has no model to compare it with"
    else:
        verdict = f"which {'beats' if found.beats_catalogue else 'does not beat'} {rival}"
        verdict += ", by more than chance"
    weakness = prose.weakness(found.cv, c.unit)
    concerns = [*fit.concerns(), weakness and f"the formula {weakness}"]
    return [
        f"For {prose.named(c.target)}, the search found {formula}, {verdict}.",
        "On rows that the search never saw, its typical error (RMSE) is "
        f"{prose.error_size(found.cv['rmse'], c.unit, found.cv['rrmse'])}.",
        prose.caution(found.messages, fit.suspicions, concerns),
    ]


def discovery_methods(found: Finding, fit: FitProse) -> str:
    c = found.calibration
    rows = prose.rows_in_words(fit.account) if fit.training else c.data.description
    weight = f", weighted by {to_text(c.spec.weight)}" if c.spec.weight else ""
    each = f", with coefficients for each {c.settings.by}" if c.settings.by else ""
    sentences = [
        f"A formula for {prose.named(c.target)} was sought on {rows}.",
        *(prose.preparation(fit.account) if fit.training else ()),
        *prose.geometry([c.spec], c.data.origins),
        "A beam search chose among sums of terms made from the inputs and their products, and "
        f"kept {c.spec.formula}.",
        f"It was fitted by least squares on {to_text(c.spec.left)}{weight}{each}.",
        f"Its error was estimated by nested cross-validation, with {_folds(found.held_out)} and "
        "the whole search repeated without each.",
        f"It was tested against {found.baseline}, the catalogue's best on the same folds, "
        f"by {_TEST}." * (found.baseline is not None),
        prose.SOFTWARE,
    ]
    return " ".join(filter(None, sentences))


def _folds(described: Phrase) -> str:
    """The folds without the option that asks for them, which has no place in a thesis."""
    if isinstance(described, tuple):
        described = tuple(part for part in described if isinstance(part, str))
    return worded(described).replace("(, ", "(")
