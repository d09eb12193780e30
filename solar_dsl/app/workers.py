"""Does jobs in other processes, because only a process can be stopped in the midst of a fit."""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Condition, Thread

from solar_dsl.app.jobs import Job

_MOST_AT_ONCE = 3


class _Worker:
    """One process, which takes an order as a line of JSON and answers in such lines."""

    def __init__(self, folder: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "solar_dsl.app.worker", str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("SOLAR_DSL_DEBUG") else subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            encoding="ascii",
            # Apart from the terminal, it outlives a closed window for long enough to clean up.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def do(self, job: Job) -> str:
        """Follow a job to its end, and give the state in which it ended."""
        with suppress(OSError, ValueError):
            self._send(job.order)
            for news in map(json.loads, self._process.stdout or ()):
                if "state" in news:
                    job.file_name = news["file_name"]
                    return str(news["state"])
                job.progress = tuple(news["progress"])
        return "lost"

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        with suppress(OSError, ValueError):
            self._send(None)  # Pipes that close without this word mean that the server has died.
        self.kill()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()

    def _send(self, message: object) -> None:
        print(json.dumps(message), file=self._process.stdin, flush=True)


class Workers:
    """Gives each job a process to itself. One is kept waiting, with its imports done."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._changed = Condition()
        self._busy: dict[Job, _Worker] = {}
        self._spare: _Worker | None = _Worker(folder)
        self._is_closed = False

    def start(self, job: Job) -> None:
        Thread(target=self._follow, args=[job], daemon=True).start()

    def cancel(self, job: Job) -> None:
        """Stop a job, and no other. One that is over stays as it is."""
        with self._changed:
            if job in self._busy:
                self._busy[job].kill()
            self._end(job, "cancelled")

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            for job in self._busy:
                self.cancel(job)
            if self._spare:
                self._spare.close()

    def _follow(self, job: Job) -> None:
        try:
            if worker := self._take(job):
                self._give_back(job, worker.do(job))
        finally:
            with self._changed:
                self._end(job, "lost")

    def _take(self, job: Job) -> _Worker | None:
        with self._changed:
            while len(self._busy) >= _MOST_AT_ONCE and not job.is_over.is_set():
                job.progress = ("Waiting for the work of other tabs", 0, None)
                self._changed.wait()
            if self._is_closed or job.is_over.is_set():
                return None
            spare, self._spare = self._spare, None
            self._busy[job] = spare if spare and spare.is_alive else _Worker(self._folder)
            return self._busy[job]

    def _give_back(self, job: Job, state: str) -> None:
        with self._changed:
            worker = self._busy.pop(job)
            if state != "lost" and worker.is_alive and not self._is_closed:
                # The latest is the one to keep, for it holds the result that is on the page.
                spare, self._spare = self._spare, worker
                if spare:
                    spare.close()
            else:
                worker.close()
                if job.state == "cancelled" and not (self._spare or self._is_closed):
                    self._spare = _Worker(self._folder)
            self._end(job, state)

    def _end(self, job: Job, state: str) -> None:
        if not job.is_over.is_set():
            job.state = state
            job.is_over.set()
        self._changed.notify_all()
