"""The uploads as the reader takes them, and the lists from which a user corrects the reader."""

import io
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import solar_dsl
from solar_dsl import Data, SolarError
from solar_dsl.app.jobs import Upload
from solar_dsl.data.formats import archives, workbooks
from solar_dsl.data.lexicon.providers import shipped
from solar_dsl.data.load import load_sheets
from solar_dsl.data.meaning.naming import labelled
from solar_dsl.data.options import Options

Uploads = tuple[Upload, ...]


class _NamedFile(io.BytesIO):
    """An upload under the user's own name for it, which messages and site names then take."""

    def __init__(self, upload: Upload) -> None:
        super().__init__(Path(upload.path).read_bytes())
        self.name = upload.name


def read(uploads: Uploads, options: Mapping[str, Any]) -> Data:
    """The data. The latest is kept, since the next order is most often for the same."""
    return _read(uploads, json.dumps(options))


@lru_cache(maxsize=1)
def _read(uploads: Uploads, options: str) -> Data:
    return solar_dsl.read(*map(_NamedFile, uploads), **json.loads(options))


@lru_cache(maxsize=1)
def headers(uploads: Uploads, sheet: str, encoding: str, provider: str) -> list[str]:
    """Every column's header. These can be listed even when the rows cannot yet be read."""
    options = Options(
        sheet=sheet or None, encoding=encoding or None, provider=shipped().get(provider)
    )
    found: list[str] = []
    for upload in uploads:
        with suppress(SolarError):
            sheets = load_sheets(_NamedFile(upload), upload.name, options)
            found += (label for one in sheets for label in labelled(one))
    return list(dict.fromkeys(filter(None, found)))


@lru_cache(maxsize=1)
def worksheets(uploads: Uploads) -> list[str]:
    found: list[str] = []
    for upload in uploads:
        content = Path(upload.path).read_bytes()
        if workbooks.is_workbook(content) and not archives.is_archive(content):
            with suppress(SolarError):
                found += workbooks.split_workbook(upload.name, content, None)
    return list(dict.fromkeys(found))
