"""What every result can do: give itself as text in any format, and show itself in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from solar_dsl.errors import SolarError
from solar_dsl.phrases import listing
from solar_dsl.report import formats
from solar_dsl.report.blocks import Block

_WRITERS = {
    "table": formats.to_terminal,
    "markdown": formats.to_markdown,
    "latex": formats.to_latex,
}


class Output(ABC):
    """A result that a command prints."""

    @abstractmethod
    def _blocks(self) -> Sequence[Block]:
        """All that there is to read."""

    def _screen(self, *, full: bool) -> Sequence[Block]:
        """What a terminal shows. A result that can be long has a summary."""
        return self._blocks()

    def _opening(self) -> Sequence[str]:
        """What was found and whether to worry, for a result that has a report."""
        return ()

    @abstractmethod
    def _table(self) -> Block:
        """The one table that CSV holds."""

    @abstractmethod
    def to_json(self) -> str:
        """The result as JSON text."""

    def to_text(self, format: str = "table", *, full: bool = True) -> str:
        """The result as its command prints it.

        Args:
            format: "table" for a terminal, or "json", "csv", "markdown" or "latex".
            full: If false, "table" gives the summary that the command prints by default. The
                other formats are always full.

        Returns:
            The text, which ends with a line break.
        """
        if format == "json":
            return self.to_json()
        if format == "csv":
            return formats.to_csv(self._table()) + "\n"
        if format not in _WRITERS:
            choices = listing([*_WRITERS, "json", "csv"])
            raise SolarError(f"there is no format {format}", hint=f"choose from {choices}")
        blocks = self._screen(full=full) if format == "table" else self._blocks()
        return _WRITERS[format](blocks) + "\n"

    def __repr__(self) -> str:
        return formats.to_terminal(self._screen(full=True))

    def _repr_html_(self) -> str:
        from solar_dsl.report.pages import fragment

        return fragment(self._screen(full=True), opening=self._opening())
