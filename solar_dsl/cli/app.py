"""The commands. Each public name loads on first use, so that help and lists start at once."""

from collections.abc import Callable
from typing import Annotated

import typer

from solar_dsl import __version__
from solar_dsl.cli import estimating, exporting, fitting, inspecting, looking, serving, studying

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, Callable[..., None]] = {
    "app": serving.app,
    "inspect": inspecting.inspect,
    "estimate": estimating.estimate,
    "fit": fitting.fit,
    "predict": fitting.predict,
    "export": exporting.export,
    "compare": studying.compare,
    "discover": studying.discover,
    "check": looking.check,
    "list": looking.list_models,
    "show": looking.show,
    "reproduce": studying.reproduce,
    "map": studying.draw_map,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)


@app.callback(invoke_without_command=True)
def _start(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Fit, compare and use empirical solar radiation models. For example:

    \b
      solar-dsl fit "H/H0 ~ a + b*(n/N)" station.csv --lat 13.03
    """
    if version or context.invoked_subcommand is None:
        print(f"solar-dsl {__version__}" if version else context.get_help())
        raise typer.Exit
