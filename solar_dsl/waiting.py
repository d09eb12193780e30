"""The progress of long work: on standard error if someone is watching, or to a front end."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Event, Lock, Thread
from typing import Any

_DELAY, _REFRESH = 1.5, 0.2

Listener = Callable[[str, int, int | None], None]
"""Takes a task's label, how many of its steps are done, and how many it has, if that is known."""


@dataclass(eq=False)
class _Task:
    label: str
    total: int | None
    done: int = 0


class _Display:
    """One line, for the innermost of the tasks that are under way."""

    def __init__(self) -> None:
        self._tasks: list[_Task] = []
        self._lock, self._is_over = Lock(), Event()
        self._thread: Thread | None = None

    def add(self, task: _Task) -> None:
        with self._lock:
            self._tasks = [*self._tasks, task]
            if not self._thread:
                self._is_over.clear()
                self._thread = Thread(target=self._show, daemon=True)
                self._thread.start()

    def remove(self, task: _Task) -> None:
        with self._lock:
            self._tasks = [other for other in self._tasks if other is not task]
            if self._thread and not self._tasks:
                self._is_over.set()
                self._thread.join()
                self._thread = None

    def _show(self) -> None:
        start = time.monotonic()
        if self._is_over.wait(_DELAY):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        columns = (TextColumn("{task.description}", markup=False), BarColumn())
        options: Any = {"redirect_stdout": False, "redirect_stderr": False, "auto_refresh": False}
        with Progress(*columns, console=Console(stderr=True), transient=True, **options) as bar:
            while tasks := self._tasks:
                task = tasks[-1]
                count = "" if task.total is None else f", {task.done} of {task.total}"
                text = f"{task.label}{count} ({time.monotonic() - start:.0f} s)"
                line = bar.add_task(text, total=task.total, completed=task.done)
                self._is_over.wait(_REFRESH)
                bar.remove_task(line)


class _Relay:
    """Passes the innermost of the tasks to a front end, whenever it changes."""

    def __init__(self, tell: Listener) -> None:
        self._tell = tell
        self._tasks: list[_Task] = []

    def add(self, task: _Task) -> None:
        self._tasks.append(task)
        self.refresh()

    def remove(self, task: _Task) -> None:
        self._tasks.remove(task)
        self.refresh()

    def refresh(self) -> None:
        for task in self._tasks[-1:]:
            self._tell(task.label, task.done, task.total)


_display = _Display()
_relay: ContextVar[_Relay | None] = ContextVar("relay", default=None)


@contextmanager
def relayed(tell: Listener) -> Iterator[None]:
    """Give this thread's progress to a function, and not to the terminal."""
    token = _relay.set(_Relay(tell))
    try:
        yield
    finally:
        _relay.reset(token)


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[], None]]:
    """Show on a terminal, or in a notebook with widgets, that some long work is going on.

    Args:
        label: What the work is. That of solar-dsl's own work inside it takes its place.
        total: How many steps it has, if that is known.

    Returns:
        A context, which gives the function to call after each step.
    """
    task, relay = _Task(label, total), _relay.get()

    def advance() -> None:
        task.done += 1
        if relay:
            relay.refresh()

    if not (relay or (sys.stderr and sys.stderr.isatty()) or "ipywidgets" in sys.modules):
        yield advance
        return
    watcher = relay or _display
    watcher.add(task)
    try:
        yield advance
    finally:
        watcher.remove(task)
