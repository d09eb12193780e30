"""Lowers a resolved graph onto the columns that some data has."""

from collections.abc import Collection, Mapping

from sympy import Expr

from solar_dsl.compiler import nodes
from solar_dsl.compiler.sources import Computed, FromColumn, Index, Series, Source, TextTest
from solar_dsl.compiler.symbolic import Translator
from solar_dsl.language.checks import is_test, text_levels
from solar_dsl.language.graph import Graph, Variable
from solar_dsl.language.printer import to_text
from solar_dsl.language.syntax import Node
from solar_dsl.units import conversion

_LONGEST_SPELLING = 60


class Lowering:
    """Gives the expression of each node, and the source of each leaf of those expressions.

    `units` has the unit of every column. A default is written out unless it has a column or is
    among the `kept`. It is also written out if it is among the `opened`.
    """

    def __init__(
        self,
        graph: Graph,
        units: Mapping[str, str | None],
        *,
        kept: Collection[str] = (),
        opened: Collection[str] = (),
        on_rows: bool = True,
    ) -> None:
        self.graph, self._units = graph, units
        self._translate = Translator(
            lambda n: n not in opened and (n in units or n in kept), on_rows=on_rows
        )
        self._write_out = Translator(units.__contains__, on_rows=on_rows)
        self._sources: dict[Expr, Source] = {}
        self._quantities: dict[str, Source] = {}

    def expression(self, node: Node) -> Expr:
        return self._translate(node)

    def source(self, expr: Expr) -> Source:
        """How to get the values of an expression that holds no coefficient."""
        if expr not in self._sources:
            self._sources[expr] = self._find(expr)
        return self._sources[expr]

    def quantity(self, name: str) -> Source:
        """How to get any named quantity, in the spec's unit for it."""
        if name not in self._quantities:
            self._quantities[name] = self.source(self._write_out(self.graph.variable(name)))
        return self._quantities[name]

    def index(self, variable: Variable) -> Index:
        """How to get the levels of an index."""
        levels = text_levels(variable)
        texts = tuple(dict.fromkeys(text.value for text in levels))
        numbers: dict[Node, Expr] = {t: nodes.number(float(texts.index(t.value))) for t in levels}
        source = self.source(self._write_out(variable, numbers))
        is_truth = is_test(variable) and not isinstance(source, FromColumn)
        return Index(variable.name, source, ("false", "true") if is_truth else texts)

    def spelling(self, expr: Expr) -> str:
        """An expression as the spec wrote it, for messages."""
        node = self._translate.origin(expr)
        return to_text(node)[:_LONGEST_SPELLING] if node else "a part of the model"

    def _find(self, expr: Expr) -> Source:
        if not nodes.is_leaf(expr):
            return Computed(expr, tuple((leaf, self.source(leaf)) for leaf in nodes.leaves(expr)))
        if nodes.kind(expr) == nodes.TEXT_TEST:
            return TextTest(*(symbol.name for symbol in expr.args))
        if nodes.kind(expr) == nodes.COALESCE:
            choices = {nodes.placeholder(i): self.source(arg) for i, arg in enumerate(expr.args)}
            return Computed(nodes.operation(nodes.FIRST_PRESENT, *choices), (*choices.items(),))
        if not expr.is_Symbol:
            return Series(nodes.kind(expr), int(expr.args[1]), self.source(expr.args[0]))
        variable = self.graph.variable(expr.name)
        if expr.name not in self._units and variable.value:
            return self.source(self._write_out(variable))
        return FromColumn(
            expr.name, *conversion(expr.name, self._units.get(expr.name), variable.unit)
        )
