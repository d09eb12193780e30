"""The command that opens the page in a browser."""

from typing import Annotated

from typer import Option

import solar_dsl


def app(
    port: Annotated[
        int | None, Option(metavar="N", help="The port. By default 8421, or else a free one.")
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the address, but do not open it.")
    ] = False,
) -> None:
    """Work in a browser: drop a file, then estimate, compare or fit."""
    solar_dsl.serve(port=port, browser=not no_browser)
