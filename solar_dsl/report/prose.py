"""The sentences that the openings and the methods of all reports are made of."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from solar_dsl.language.spec import Spec
from solar_dsl.messages import Message, worded
from solar_dsl.phrases import counted, listing
from solar_dsl.resources import VERSION
from solar_dsl.rows.account import Account
from solar_dsl.rows.origins import Origin
from solar_dsl.vocabulary import GEOMETRY, VOCABULARY

SOFTWARE = f"The calculations were made with solar-dsl {VERSION}."
_LONGEST_QUOTED = 130
_LARGE_SHARE = 30
"""An RMSE above this percentage of the mean is commonly graded as poor."""


def amount(value: float, unit: str = "") -> str:
    """A number to three digits, with its unit."""
    digits = f"{value:,.0f}" if 100 <= abs(value) < 1e7 else f"{value:#.3g}".rstrip(".")
    return f"{digits} {unit}".rstrip()


def percent(share: float) -> str:
    return f"{share:.1f}%" if share < 10 else f"{share:,.0f}%"


def has_share(share: float, unit: str) -> bool:
    """Whether a share of the mean says anything, as it does not on a scale with no true zero."""
    return 0 <= share < math.inf and unit not in ("°C", "°F")


def error_size(rmse: float, unit: str, share: float) -> str:
    """Such as "1.06 MJ/m2/day, or 5.4% of the mean"."""
    of_mean = f", or {percent(share)} of the mean" if has_share(share, unit) else ""
    return amount(rmse, unit) + of_mean


def named(name: str) -> str:
    """A quantity in words, such as "global radiation (H)"."""
    return f"{VOCABULARY[name].meaning} ({name})" if name in VOCABULARY else name


def weakness(metrics: Mapping[str, float], unit: str) -> str:
    """What is wrong with an estimate that has these metrics, as a clause, or else nothing."""
    if metrics["nse"] <= 0:
        return "does no better than the mean of the measurements"
    is_large = has_share(metrics["rrmse"], unit) and metrics["rrmse"] > _LARGE_SHARE
    return "has a large error" if is_large else ""


def caution(
    warnings: Sequence[Message], suspicions: Collection[Message], concerns: Iterable[str] = ()
) -> str:
    """Whether to worry, in a sentence. It reassures only if there is nothing at all to say.

    Args:
        warnings: All those of the result.
        suspicions: Any messages which say that the data is wrong.
        concerns: Clauses that say what else is wrong with the result.
    """
    reasons = list(filter(None, concerns))
    if doubts := [message for message in warnings if message in suspicions]:
        reasons.append(f"the data may be misread or faulty, as in “{_cause(doubts[0])}”")
    count = counted(len(warnings), "warning")
    to_read = "the warning" if len(warnings) == 1 else f"the {count}"
    if reasons:
        return f"Take care: {'; '.join(reasons)}{f'; read {to_read} too' * bool(warnings)}."
    if len(warnings) == 1 and len(_cause(warnings[0])) <= _LONGEST_QUOTED:
        return f"There is one warning to read before you use this: {_cause(warnings[0])}."
    return f"Read {to_read} before you use this." if warnings else "No check raised a warning."


def _cause(message: Message) -> str:
    return worded(message.located()).partition("\n")[0]


def rows_in_words(account: Account) -> str:
    """Such as "365 daily rows of station.csv, from 2021-01-01 to 2021-12-31"."""
    text = counted(account.rows, f"{account.step} row" if account.step else "row")
    text += f" of {account.name}"
    text += f", at {account.sites:,} sites" if account.sites > 1 else ""
    return text + (f", from {account.period[0]} to {account.period[1]}" if account.period else "")


def preparation(account: Account) -> Iterator[str]:
    """What was done to the rows before any model saw them."""
    choice = account.choice
    if account.is_from_hours:
        yield "The readings within each day were made into daily values."
    if choice.where:
        yield f"Only the rows with {choice.where} were used."
    if choice.qc:
        yield "Physically impossible values were left out."
    if account.is_averaged:
        yield f"The rows are {'long-term ' * choice.long_term}monthly means of the record."


def geometry(specs: Iterable[Spec], origins: Mapping[str, Origin]) -> Iterator[str]:
    """Where H0 and N came from, if the models use them."""
    used = [name for name in ("H0", "N") if name in origins]
    computed = [name for name in used if origins[name].is_computed]
    if given := [name for name in used if name not in computed]:
        yield f"The {_were(given)} taken from the data."
    if not computed:
        return
    own = [n for n in GEOMETRY if n in origins and n not in (*used, "doy")]
    own = [name for name in own if not origins[name].is_computed]
    standard = [all(spec.graph.variable(n).is_from_prelude for n in GEOMETRY) for spec in specs]
    if own or not any(standard):
        how = f"as the spec defines {'them' if len(computed) > 1 else 'it'}"
        how = f"with the given {listing(map(named, own))}" if own else how
    else:
        how = "with Cooper's declination"
        how += " and a solar constant of 1367 W/m2" * ("H0" in computed)
        how += "" if all(standard) else ", unless a model has a geometry of its own"
    is_daily = "doy" in origins and not origins["doy"].is_computed
    day = "the date" if is_daily else "Klein's mean day of each month"
    basis = f" from the latitude and {day}," if "lat" in origins and all(standard) else ""
    yield f"The {_were(computed)} computed{basis} {how}."


def _were(names: Sequence[str]) -> str:
    return f"{listing(map(named, names))} {'was' if len(names) == 1 else 'were'}"
