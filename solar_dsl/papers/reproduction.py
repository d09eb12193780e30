"""`reproduce`, and the record that it returns."""

import warnings
from collections.abc import Sequence

from solar_dsl.api.output import Output
from solar_dsl.documents import dumps
from solar_dsl.errors import SolarError, SolarWarning
from solar_dsl.messages import Option, worded
from solar_dsl.papers import adebayo2007, adeniji2020, ajayi2014, argungu, elekalachi2018
from solar_dsl.papers.ledger import Ledger
from solar_dsl.phrases import counted, suggest
from solar_dsl.report.blocks import Block, Cell
from solar_dsl.report.formats import more_block

_PAPERS = {
    module.__name__.rpartition(".")[2]: module.run
    for module in (adebayo2007, adeniji2020, ajayi2014, argungu, elekalachi2018)
}


class Reproduction(Output):
    """A paper's printed values beside ours.

    Attributes:
        paper: The paper's name in the catalogue.
        notes: What the paper did that the reproduction has to follow.
        checks: One for each printed table or part of one. Each has a `name`, a `method`, the
            counts `agreed` and `compared`, and `cells`. A cell has the `item`, the `printed`
            value, `ours`, whether it `agrees`, and the `cause` if it does not.
    """

    def __init__(self, ledger: Ledger, disagreements: bool) -> None:
        self.paper, self.notes, self.checks = ledger.paper, ledger.notes, ledger.checks
        self._disagreements = disagreements

    def to_json(self) -> str:
        """Every check and cell as JSON text."""
        checks = [
            {
                "name": c.name,
                "method": c.method,
                "agreed": c.agreed,
                "compared": c.compared,
                "cells": [cell._asdict() for cell in c.cells],
            }
            for c in self.checks
        ]
        return dumps({"format": 1, "paper": self.paper, "notes": self.notes, "checks": checks})

    def _blocks(self) -> Sequence[Block]:
        """Each check's cells, then the counts, which a terminal leaves in view."""
        blocks = []
        for check in self.checks:
            cells = [cell for cell in check.cells if not (self._disagreements and cell.agrees)]
            rows: list[list[Cell]] = [
                [c.item, c.printed, _ours(c.ours), c.cause or ("agrees" if c.agrees else "")]
                for c in cells
            ]
            if rows:
                columns = ["item", "printed", "ours", "verdict"]
                blocks.append(Block(f"{check.name}. {check.method}", (), columns, rows))
        return [*blocks, self._scorecard()]

    def _screen(self, *, full: bool) -> Sequence[Block]:
        if full or self._disagreements:
            return self._blocks()
        differing = worded(Option("disagreements", True))
        more = f"every printed value beside ours, and {differing} only those that differ"
        return [self._scorecard(), more_block(more)]

    def _scorecard(self) -> Block:
        counts = [
            [
                c.name,
                f"{c.agreed} of {c.compared}" if c.compared else counted(len(c.cells), "score"),
                c.method,
            ]
            for c in self.checks
        ]
        return Block(self.paper, self.notes, ["check", "agree", "method"], counts)

    def _table(self) -> Block:
        rows = [
            [
                check.name,
                c.item,
                c.printed,
                c.ours,
                None if c.agrees is None else str(c.agrees).lower(),
                c.cause,
            ]
            for check in self.checks
            for c in check.cells
        ]
        return Block(columns=["check", "item", "printed", "ours", "agrees", "cause"], rows=rows)


def reproduce(paper: str, *, disagreements: bool = False) -> Reproduction:
    """Recompute every value of a source paper that can be checked.

    Args:
        paper: "adebayo2007", "adeniji2020", "ajayi2014", "argungu" or "elekalachi2018".
        disagreements: Leave the values that agree out of the tables that are printed.

    Returns:
        Each printed value with ours, in the paper's units, and the known cause of any difference.

    Example:
        >>> first = solar_dsl.reproduce("argungu").checks[0]
        >>> first.name, first.agreed, first.compared
        ('geometry', 60, 60)
    """
    if paper not in _PAPERS:
        raise SolarError(f"{paper} is not one of the papers", hint=suggest(paper, _PAPERS))
    ledger = Ledger(paper)
    # The procedures repeat the papers' slips on purpose, which the usual warnings would point out.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolarWarning)
        _PAPERS[paper](ledger)
    return Reproduction(ledger, disagreements)


def _ours(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.7g}"
