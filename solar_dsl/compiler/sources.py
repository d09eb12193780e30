"""Where the values of an equation's leaves come from, down to the columns of the data.

A source says all that decides its values, units included. Two equal sources have equal values on
any one table, whichever specs they came from, so a source is also the key of its cached values.
"""

from dataclasses import dataclass
from functools import lru_cache

from sympy import Expr

from solar_dsl.graphs import walk


@dataclass(frozen=True)
class FromColumn:
    """A column times `scale` plus `offset`, which take it to the unit that the formula wants."""

    name: str
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class TextTest:
    """A comparison of a column's cells with a text, as in `site == "Awka"`."""

    name: str
    operator: str
    text: str


@dataclass(frozen=True)
class Series:
    """A series function of another source. `count` is its number of time steps."""

    function: str
    count: int
    argument: "Source"


@dataclass(frozen=True)
class Computed:
    """An expression without coefficients, with the source of each of its leaves."""

    expr: Expr
    leaves: tuple[tuple[Expr, "Source"], ...]


Source = FromColumn | TextTest | Series | Computed


@lru_cache(maxsize=1024)
def parts(*sources: Source) -> tuple[Source, ...]:
    """The sources and all those under them, each once and after its own parts."""

    def below(source: Source) -> list[Source]:
        if isinstance(source, Computed):
            return [part for _, part in source.leaves]
        return [source.argument] if isinstance(source, Series) else []

    return tuple(walk(sources, below))


def columns(*sources: Source) -> list[str]:
    """The columns that some sources come down to."""
    found = (part for part in parts(*sources) if isinstance(part, FromColumn | TextTest))
    return list(dict.fromkeys(part.name for part in found))


def numeric_columns(*sources: Source) -> list[str]:
    """Those of the columns that are read as numbers."""
    return list(dict.fromkeys(p.name for p in parts(*sources) if isinstance(p, FromColumn)))


@dataclass(frozen=True)
class Index:
    """Where the levels of a coefficient come from: a column's cells, or some whole numbers."""

    name: str
    source: Source
    texts: tuple[str, ...] = ()
    """What the numbers 0, 1, ... stand for, if the index is a test or a choice of texts."""
