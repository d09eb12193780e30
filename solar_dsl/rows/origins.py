"""Says which column, in which unit, fed each input of a model."""

from functools import lru_cache
from typing import NamedTuple

from sympy import Expr

from solar_dsl.compiler import nodes, sources
from solar_dsl.graphs import walk
from solar_dsl.messages import Phrase
from solar_dsl.phrases import listing
from solar_dsl.rows.sample import Sample


class Origin(NamedTuple):
    """What fed an input: a column and the unit that it came in, an option, or a computation."""

    source: Phrase
    unit: str

    @property
    def is_computed(self) -> bool:
        return isinstance(self.source, str) and self.source.startswith("computed from ")


def origins(sample: Sample) -> dict[str, Origin]:
    """The origin of each input, with a computed one followed by those that it is computed from."""
    columns, lowering = sample.rows.record.table.columns, sample.equation.lowering
    found: dict[str, Origin] = {}
    for symbol in _symbols(*sample.sources):
        source, unit = lowering.source(symbol), lowering.graph.unit(symbol.name)
        if symbol.name not in columns:
            parts = listing(sources.columns(source)) or "its default"
            found[symbol.name] = Origin(f"computed from {parts}", unit or "")
        for name in sources.numeric_columns(source):
            column, unit = columns[name], lowering.graph.unit(name)
            assumed = f"{unit if column.unit is None else column.unit} (assumed)" if unit else ""
            found[name] = Origin(column.option or column.header, column.stated_unit or assumed)
    for name, index in sample.indexes.items():
        if isinstance(index.source, sources.FromColumn):
            column = columns[index.source.name]
            found.setdefault(index.source.name, Origin(column.option or column.header, ""))
        else:
            parts = listing(sources.columns(index.source)) or "its definition"
            found.setdefault(name, Origin(f"computed from {parts}", ""))
    return found


@lru_cache(maxsize=512)
def _symbols(*leaves: Expr) -> list[Expr]:
    """The names in some leaves, those inside a series function too."""
    inside = walk(leaves, lambda e: () if nodes.kind(e) == nodes.TEXT_TEST else e.args)
    return [expr for expr in inside if expr.is_Symbol]
