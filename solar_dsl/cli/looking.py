"""Commands that look at models without data: check, list and show."""

from typing import Annotated

from typer import Argument, Exit, Option

import solar_dsl
from solar_dsl.cli import caches, output
from solar_dsl.cli.options import FormatOption, ModelArgument, names_in
from solar_dsl.cli.output import Format
from solar_dsl.cli.shells import expand_models


def check(
    models: Annotated[
        list[str],
        Argument(
            metavar="MODEL...",
            help="Spec files, folders, catalogue names or formulas.",
            callback=expand_models,
        ),
    ],
    form: FormatOption = Format.TABLE,
) -> None:
    """Say what a model needs, what it fits, and whether it is linear."""
    checks = solar_dsl.check(*models)
    for error in checks.errors:
        output.complain(str(error))
    if checks.models:
        output.show(checks.to_text(form))
    if checks.errors:
        raise Exit(2)


def list_models(
    have: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Only models that need no more than these, as in Tmax,Tmin."),
    ] = None,
    paper: Annotated[
        str | None, Option(metavar="NAME", help="Only the models of this paper.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the models of the catalogue."""
    names = None if have is None else names_in(have)
    listing = solar_dsl.list_models(have=names, paper=paper, cache=caches.index_file())
    output.show(listing.to_text(form))


def show(model: ModelArgument, form: FormatOption = Format.TABLE) -> None:
    """Print a model: its formula, also as LaTeX, its source and its published sets."""
    output.show(solar_dsl.describe(model).to_text(form))
