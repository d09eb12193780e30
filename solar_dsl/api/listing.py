"""`list_models`. Checking every spec takes a second, so the catalogue's index can be cached."""

import contextlib
import json
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from solar_dsl.api.output import Output
from solar_dsl.documents import dumps
from solar_dsl.errors import SolarError
from solar_dsl.files import StrPath, write_whole
from solar_dsl.messages import Option
from solar_dsl.phrases import suggest
from solar_dsl.report import formats
from solar_dsl.report.blocks import Block
from solar_dsl.resources import MODEL_SPECS
from solar_dsl.vocabulary import VOCABULARY

_Entry = dict[str, Any]


class Listing(Output):
    """Some models of the catalogue.

    Attributes:
        names: Their names, each of which `load` takes.
    """

    def __init__(self, entries: list[_Entry]) -> None:
        self._entries = entries
        self.names: list[str] = [entry["name"] for entry in entries]

    def to_json(self) -> str:
        """What `describe` gives for each model, as JSON text."""
        return dumps({"models": self._entries})

    def to_text(self, format: str = "table", *, full: bool = True) -> str:
        return f"{self!r}\n" if format == "table" else super().to_text(format, full=full)

    def _table(self) -> Block:
        rows = [
            [entry["name"], entry["step"] or "any", " ".join(entry["needs"][0]), entry["title"]]
            for entry in self._entries
        ]
        return Block(columns=["model", "step", "needs", "title"], rows=rows)

    def _blocks(self) -> Sequence[Block]:
        return [self._table()]

    def __repr__(self) -> str:
        # Three columns leave the titles room on a terminal.
        rows = [[row[0], *row[2:]] for row in self._table().rows]
        return formats.to_terminal([Block(columns=["model", "needs", "title"], rows=rows)])


def list_models(
    *,
    have: str | Sequence[str] | None = None,
    paper: str | None = None,
    cache: StrPath | None = None,
) -> Listing:
    """List the models of the catalogue.

    Args:
        have: Keep only the models that need no more than these measurements.
        paper: Keep only the models of this paper.
        cache: A file in which to keep the catalogue's index, so that later calls are quick.

    Returns:
        The models, with the general ones first.

    Example:
        >>> solar_dsl.list_models(have=["n", "Tmax"], paper="elekalachi2018").names
        ['elekalachi2018/h1', 'elekalachi2018/h2']
    """
    entries = _index() if cache is None else _cached_index(Path(cache))
    return Listing(_select(entries, [have] if isinstance(have, str) else have, paper))


def _index() -> list[_Entry]:
    from solar_dsl import catalogue
    from solar_dsl.report.spec_tables import spec_document

    return [spec_document(catalogue.shipped(name)) for name in catalogue.names()]


def _cached_index(file: Path) -> list[_Entry]:
    sources = [*MODEL_SPECS.rglob("*.model"), *Path(__file__).parent.parent.rglob("*.py")]
    stamp = str(
        sorted((str(path), (stat := path.stat()).st_mtime_ns, stat.st_size) for path in sources)
    )
    with contextlib.suppress(OSError, ValueError):
        checksum, _, text = file.read_text(encoding="utf-8").partition("\n")
        if checksum == _checksum(stamp, text):
            return list(json.loads(text))
    entries = _index()
    with contextlib.suppress(SolarError):
        text = json.dumps(entries)
        write_whole(file, f"{_checksum(stamp, text)}\n{text}")
    return entries


def _select(entries: list[_Entry], have: Sequence[str] | None, paper: str | None) -> list[_Entry]:
    """The entries of one paper, or those that need no more than what one would `have`."""
    papers = dict.fromkeys(
        entry["name"].partition("/")[0] for entry in entries if "/" in entry["name"]
    )
    if paper is not None and paper not in papers:
        raise SolarError(f"{paper} is not one of the papers", hint=suggest(paper, papers))
    known = {*VOCABULARY, *(name for entry in entries for name in entry["inputs"])}
    for name in have or ():
        if name not in known:
            raise SolarError(
                (Option("have", name), ": no model has such an input"),
                hint=suggest(name, VOCABULARY),
            )
    return [
        entry
        for entry in entries
        if (paper is None or entry["name"].startswith(f"{paper}/"))
        and (have is None or any(set(enough) <= set(have) for enough in entry["needs"]))
    ]


def _checksum(stamp: str, text: str) -> str:
    """It changes if a source file does, or if the stored text is damaged."""
    return str(zlib.crc32((stamp + text).encode(errors="replace")))
