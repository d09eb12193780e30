"""What the server and a worker say to each other: an order, and how far it has come."""

from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import NamedTuple

PAGE, FILE = "page.html", "file"
"""What a worker leaves in an order's folder: the part of the page to show, and any download."""


class Upload(NamedTuple):
    name: str
    """What the user calls the file. It is shown, and never used as a path."""
    path: str


class Order(NamedTuple):
    """All that a worker needs, so that any worker can take any order."""

    command: str
    """One of inspect, estimate, compare and fit."""
    uploads: tuple[Upload, ...]
    values: dict[str, str]
    """What the page's controls hold, by their names."""
    download: str
    """Which of the result's files to write. If this is empty, the result is shown."""
    folder: str


@dataclass(eq=False)
class Job:
    """An order as the server follows it."""

    order: Order
    progress: tuple[str, int, int | None] = ("Starting", 0, None)
    """What is being done, how many of its steps are done, and how many it has."""
    state: str = "running"
    """It becomes "done", "refused", "cancelled" or "lost"."""
    file_name: str | None = None
    """What to call the download, if there is one."""
    is_over: Event = field(default_factory=Event)

    @property
    def folder(self) -> Path:
        return Path(self.order.folder)
