"""Runs each source paper's procedure through the product, beside what the paper printed."""

import warnings

from solar_dsl.errors import SolarError, SolarWarning, suggest
from solar_dsl.studies.reproduce import adebayo2007, adeniji2020, ajayi2014, argungu, elekalachi2018
from solar_dsl.studies.reproduce.ledger import Ledger

PAPERS = {
    module.__name__.rpartition(".")[2]: module.run
    for module in (adebayo2007, adeniji2020, ajayi2014, argungu, elekalachi2018)
}


def reproduce(paper: str) -> Ledger:
    """Every printed value that can be checked, with ours and the known cause of any difference."""
    if paper not in PAPERS:
        raise SolarError(f"{paper} is not one of the papers", hint=suggest(paper, PAPERS))
    ledger = Ledger(paper)
    # The procedures repeat the papers' slips on purpose, which the usual warnings would point out.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SolarWarning)
        PAPERS[paper](ledger)
    return ledger
