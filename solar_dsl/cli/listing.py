"""The catalogue's index. Checking every spec takes a second, so the index is kept in the cache."""

import contextlib
import json
import os
import zlib
from pathlib import Path
from typing import Any

from solar_dsl.errors import SolarError, suggest
from solar_dsl.files import write_whole
from solar_dsl.resources import MODEL_SPECS
from solar_dsl.vocabulary import VOCABULARY

Entry = dict[str, Any]


def cache_root() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("SOLAR_DSL_CACHE") or user_cache_path("solar-dsl", appauthor=False))


def catalogue_entries() -> list[Entry]:
    """What `show --format json` gives, for every model."""
    sources = [*MODEL_SPECS.rglob("*.model"), *Path(__file__).parent.parent.rglob("*.py")]
    stamp = str(
        sorted((str(path), (stat := path.stat()).st_mtime_ns, stat.st_size) for path in sources)
    )
    with contextlib.suppress(OSError, RuntimeError, ValueError):
        checksum, _, text = (cache_root() / "catalogue").read_text(encoding="utf-8").partition("\n")
        if checksum == _checksum(stamp, text):
            return list(json.loads(text))

    from solar_dsl import catalogue
    from solar_dsl.report.spec_tables import spec_document

    entries = [spec_document(catalogue.shipped(name)) for name in catalogue.names()]
    with contextlib.suppress(SolarError, RuntimeError):
        text = json.dumps(entries)
        write_whole(cache_root() / "catalogue", f"{_checksum(stamp, text)}\n{text}")
    return entries


def select(entries: list[Entry], have: list[str] | None, paper: str | None) -> list[Entry]:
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
                f"--have {name}: no model has such an input", hint=suggest(name, VOCABULARY)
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
