"""How the app starts, how it stops work, and what it leaves behind."""

import os
import re
import signal
import socket
import subprocess
import time
from contextlib import closing

import pytest

from solar_dsl.app import serving, workers
from solar_dsl.app.jobs import Job, Order, Upload
from tests.app.client import running
from tests.support import ROOT, STATION, python

pytestmark = pytest.mark.xdist_group("app")
# It ends the process at its first line of output, and says what had been imported by then.
FIRST_LINE = """
import os, sys
from solar_dsl.cli import main

class Watch:
    def write(self, text):
        slow = {"flask", "jax", "polars", "waitress"} & set(sys.modules)
        os.write(1, f"{sorted(slow)} {text}".encode())
        raise KeyboardInterrupt
    def flush(self): pass

sys.stdout = Watch()
main()
"""


def first_line(*arguments):
    return python("-c", FIRST_LINE, *arguments, env=os.environ | {"PYTHONPATH": str(ROOT)}).stdout


def test_the_address_is_printed_before_anything_slow_is_imported():
    printed = first_line("app", "--no-browser", "--port", 0)
    assert re.fullmatch(r"\[\] http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", printed)


def test_other_commands_load_nothing_of_the_app():
    program = (
        "import sys; from solar_dsl.cli.process import run; run(['show', 'hunt']); "
        "print([m for m in sys.modules if m.startswith(('flask', 'waitress', 'solar_dsl.app'))])"
    )
    printed = python("-c", program, env=os.environ | {"PYTHONPATH": str(ROOT)}).stdout
    assert ("Hunt" in printed, printed.splitlines()[-1]) == (True, "[]")


def test_a_busy_port_is_an_error_unless_it_is_the_default(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = cli("app", "--no-browser", "--port", port)
        assert (outcome.code, outcome.out) == (2, "")
        assert f"port {port}, because another program is using it" in outcome.err
        monkeypatch.setattr(serving, "_USUAL_PORT", port)
        with serving._listen(None) as listener:
            host, other = listener.getsockname()
        assert (host, other != port) == ("127.0.0.1", True)


@pytest.mark.skipif(os.name != "posix", reason="the signals are those of POSIX")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_the_uploads_and_the_worker_are_gone_when_the_app_stops(tmp_path, monkeypatch, stop):
    # The worker then shares the app's standard error, and so holds that pipe open while it lives.
    monkeypatch.setenv("SOLAR_DSL_DEBUG", "1")
    with running(tmp_path, stderr=subprocess.PIPE) as app:
        app.start(app.upload({"station.csv": STATION.read_bytes()}), "compare")
        assert len(list(app.temporary.rglob("upload-*"))) == 1
        app.process.send_signal(getattr(signal, stop))
        _, said = app.process.communicate(timeout=120)
    assert list(app.temporary.iterdir()) == []
    assert stop == "SIGKILL" or (app.process.returncode, "Traceback" in said) == (0, False)


def test_cancel_ends_that_jobs_process_and_leaves_another_at_work(tmp_path):
    uploads = (Upload("station.csv", str(STATION)),)
    jobs = [Job(Order("compare", uploads, {}, "", str(tmp_path))) for _ in range(2)]
    with closing(workers.Workers(tmp_path / "files")) as pool:
        for job in jobs:
            pool.start(job)
        while len(pool._busy) < 2:
            time.sleep(0.01)
        processes = [pool._busy[job] for job in jobs]
        pool.cancel(jobs[0])
        assert [job.state for job in jobs] == ["cancelled", "running"]
        assert [process.is_alive for process in processes] == [False, True]
    assert not processes[1].is_alive
