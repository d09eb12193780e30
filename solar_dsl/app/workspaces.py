"""The files that a tab was given, and its jobs. Only that tab knows the key to them."""

import secrets
import shutil
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path
from threading import Lock
from typing import IO, Generic, TypeVar

from solar_dsl.app.jobs import Job, Order, Upload
from solar_dsl.app.workers import Workers

_MOST_WORKSPACES, _MOST_JOBS = 20, 30
_LONGEST_NAME = 255
_Kept = TypeVar("_Kept")


class Shelf(Generic[_Kept]):
    """Keeps things under keys that cannot be guessed, and discards the longest unused."""

    def __init__(self, most: int, discard: Callable[[_Kept], None]) -> None:
        self._most, self._discard = most, discard
        self._kept: dict[str, _Kept] = {}
        self._lock = Lock()

    def add(self, thing: _Kept) -> str:
        key = secrets.token_urlsafe(16)
        with self._lock:
            self._kept[key] = thing
        self.reduce_to(self._most)
        return key

    def find(self, key: str) -> _Kept | None:
        with self._lock:
            if key in self._kept:
                self._kept[key] = self._kept.pop(key)
            return self._kept.get(key)

    def reduce_to(self, count: int) -> None:
        with self._lock:
            while len(self._kept) > count:
                self._discard(self._kept.pop(next(iter(self._kept))))


class Workspace:
    """Its files never change, so a tab that is duplicated cannot disturb the first."""

    def __init__(
        self, root: Path, files: Iterable[tuple[str, IO[bytes]]], workers: Workers
    ) -> None:
        self._folder, self._workers = _new_folder(root), workers
        self._uploads = tuple(self._store(n, *file) for n, file in enumerate(files))
        self.jobs = Shelf(_MOST_JOBS, self._discard)

    def start(self, command: str, values: dict[str, str], download: str) -> str:
        """Start a job on these files, and give its key."""
        job = Job(Order(command, self._uploads, values, download, str(_new_folder(self._folder))))
        self._workers.start(job)
        return self.jobs.add(job)

    def remove(self) -> None:
        self.jobs.reduce_to(0)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _store(self, number: int, name: str, content: IO[bytes]) -> Upload:
        path = self._folder / f"upload-{number}"
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)
        return Upload(_shown_name(name), str(path))

    def _discard(self, job: Job) -> None:
        self._workers.cancel(job)
        shutil.rmtree(job.folder, ignore_errors=True)


def new_shelf() -> Shelf[Workspace]:
    return Shelf(_MOST_WORKSPACES, Workspace.remove)


def _new_folder(parent: Path) -> Path:
    folder = parent / secrets.token_hex(8)
    folder.mkdir()
    return folder


def _shown_name(name: str) -> str:
    """The name without its folder, and without characters that would command a terminal."""
    last = name.replace("\\", "/").rpartition("/")[2][-_LONGEST_NAME:]
    return "".join(c for c in last if unicodedata.category(c) != "Cc") or "data"
