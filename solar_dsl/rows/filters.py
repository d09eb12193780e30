"""The test that `where` states, lowered onto a record."""

import re
from dataclasses import replace
from functools import lru_cache

from solar_dsl import messages
from solar_dsl.compiler.lowering import Lowering
from solar_dsl.compiler.sources import Source
from solar_dsl.graphs import walk
from solar_dsl.language.checks import check_expressions, require_test
from solar_dsl.language.graph import Graph
from solar_dsl.language.modules import Module, prelude
from solar_dsl.language.parser import parse_expression
from solar_dsl.language.syntax import Input, Name, Node, Statement, is_pi, operands
from solar_dsl.rows.missing import missing_input
from solar_dsl.rows.record import Record


def filter_source(where: str, record: Record) -> Source:
    """The source whose values are 1 where the test holds, 0 where it fails, and else NaN."""
    graph, test = _resolve(where)
    lowering = Lowering(graph, record.units)
    source = lowering.source(lowering.expression(test))
    if lacking := record.lacking(source):
        error = missing_input(lacking, record.table, [test], lowering)
        # The shells of Windows drop the inner quotes of "site == "Kano"".
        if bare := re.search(rf"(\w+\s*[=!]=\s*)({re.escape(lacking[0])})\b", where):
            mended = messages.Option("where", f"{bare[1]}'{bare[2]}'")
            hint = (f"if {bare[2]} is a text, put it in single quotes, as in ", mended)
            error.details = replace(error.details, remedy=hint)
        raise error
    return source


@lru_cache(maxsize=32)
def _resolve(where: str) -> tuple[Graph, Node]:
    text = messages.Source(messages.Option("where"), where)
    syntax = parse_expression(text)
    # A filter has no coefficients, so every name in it is an input.
    names = {n.name: n for n in walk([syntax], operands) if isinstance(n, Name) and not is_pi(n)}
    declarations: list[Statement] = [Input(name, None) for name in names.values()]
    graph = Graph(Module(text, declarations, {}), prelude())
    test = graph.resolve(syntax)
    check_expressions([test], graph)
    require_test(test)
    return graph, test
