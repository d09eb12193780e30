"""Commands that look at models without data: check, list and show."""

from typing import Annotated

from typer import Argument, Exit, Option

from solar_dsl.cli import output
from solar_dsl.cli.listing import catalogue_entries, select
from solar_dsl.cli.options import FormatOption, ModelArgument
from solar_dsl.cli.output import Format
from solar_dsl.errors import SolarError, listing
from solar_dsl.report.blocks import Block


def check(
    models: Annotated[
        list[str],
        Argument(metavar="MODEL...", help="Spec files, folders, catalogue names or formulas."),
    ],
    form: FormatOption = Format.TABLE,
) -> None:
    """Say what a model needs, what it fits, and whether it is linear."""
    from solar_dsl import catalogue
    from solar_dsl.modelling.model import Model
    from solar_dsl.report import spec_tables

    blocks, rows, documents, has_failed = [], [], [], False
    for reference in models:
        try:
            checked = [Model(spec) for spec in catalogue.find_all(reference)]
        except SolarError as error:
            output.complain(str(error))
            has_failed = True
            continue
        for model in checked:
            kind = (
                "fixed" if not model.coefficients else "linear" if model.is_linear else "nonlinear"
            )
            fits = (
                f"fits {listing(model.coefficients, most=20)}"
                if model.coefficients
                else "has nothing to fit"
            )
            blocks.append(
                Block(
                    model.name, [model.formula, f"A {kind} model of {model.target}, which {fits}."]
                )
            )
            blocks += [
                spec_tables.inputs_block(model._spec),
                spec_tables.coefficients_block(model._spec, model.linear),
            ]
            rows.append(
                [
                    model.name,
                    model.target,
                    kind,
                    " ".join(model.inputs),
                    " ".join(model.coefficients),
                ]
            )
            documents.append(
                spec_tables.spec_document(model._spec)
                | {"target": model.target, "is_linear": model.is_linear}
            )
    if blocks:
        table = Block(columns=["model", "target", "kind", "inputs", "coefficients"], rows=rows)
        output.show(form, lambda: blocks, lambda: table, lambda: {"models": documents})
    if has_failed:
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
    names = (
        None
        if have is None
        else [name.strip() for names in have for name in names.split(",") if name.strip()]
    )
    entries = select(catalogue_entries(), names, paper)
    rows = [
        [entry["name"], entry["step"] or "any", " ".join(entry["needs"][0]), entry["title"]]
        for entry in entries
    ]
    table = Block(columns=["model", "step", "needs", "title"], rows=rows)
    # Three columns leave the titles room on a terminal.
    narrow = Block(columns=["model", "needs", "title"], rows=[[row[0], *row[2:]] for row in rows])
    output.show(
        form,
        lambda: [narrow if form == Format.TABLE else table],
        lambda: table,
        lambda: {"models": entries},
    )


def show(model: ModelArgument, form: FormatOption = Format.TABLE) -> None:
    """Print a model: its formula, also as LaTeX, its source and its published sets."""
    from solar_dsl import catalogue
    from solar_dsl.report import spec_tables

    spec = catalogue.find(model)
    latex = spec.latex
    if form in (Format.LATEX, Format.MARKDOWN):
        print(f"\\[ {latex} \\]\n" if form == Format.LATEX else f"```math\n{latex}\n```\n")
    blocks = spec_tables.describe_spec(spec)
    if form == Format.TABLE:
        blocks.append(Block("LaTeX", [latex]))
    output.show(
        form,
        lambda: blocks,
        lambda: spec_tables.published_block(spec),
        lambda: spec_tables.spec_document(spec),
    )
