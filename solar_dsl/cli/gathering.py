"""Makes one warning of those that say the same of several sites or groups."""

import re
from collections.abc import Iterable

from solar_dsl import Message

_NUMBER = re.compile(r"(?<![\w.])[-+]?\d[\d,.e+-]*")
_MOST_NAMED = 24


def gathered(messages: Iterable[Message]) -> list[str]:
    """The first warning of each kind in full, followed by the other places where it holds."""
    kinds: dict[str, list[Message]] = {}
    for message in dict.fromkeys(messages):
        kinds.setdefault(_kind(message), []).append(message)
    return [_in_one(first, others) for first, *others in kinds.values()]


def _kind(message: Message) -> str:
    """The cause without its place and its numbers, if it is said of a place that leads it."""
    text, lead = str(Message(message.located())), f"{message.place}: "
    if not text.startswith(lead):
        return str(message)
    return _NUMBER.sub("0", text.removeprefix(lead)).replace("0 rows", "0 row")


def _in_one(first: Message, others: list[Message]) -> str:
    if not others:
        return str(first)
    places = list(dict.fromkeys(str(message.place) for message in others))
    named = ", ".join(places[:_MOST_NAMED])
    named += f" and {len(places) - _MOST_NAMED:,} more" * (len(places) > _MOST_NAMED)
    count = "1 more warning" if len(others) == 1 else f"{len(others):,} more warnings"
    return f"{first}. --full adds {count} of this kind, for {named}"
