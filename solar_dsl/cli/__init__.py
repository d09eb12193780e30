"""The command line: options in, one library call, one renderer."""

from solar_dsl.cli.process import main

__all__ = ["main"]
