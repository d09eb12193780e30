"""Starts the app as a user does, and asks of it what its page would."""

import http.client
import json
import os
import subprocess
import sys
from contextlib import closing, contextmanager
from io import BytesIO
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

from tests.support import ROOT


class Reply(NamedTuple):
    status: int
    headers: dict
    content: bytes

    @property
    def text(self):
        return self.content.decode()

    def json(self):
        assert self.status == 200, self.text
        return json.loads(self.content)


class App:
    def __init__(self, process, folder):
        self.process, self.folder, self.temporary = process, folder, folder / "temporary"
        self.address = process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port, self.origin = parts.port, f"http://{parts.netloc}"
        (self.token,) = parse_qs(parts.query)["token"]

    def ask(self, path, method="GET", body=None, *, token=None, **headers):
        """A request as the page makes it. A header that is None is left out."""
        if isinstance(body, dict):
            body, headers["Content_Type"] = json.dumps(body), "application/json"
        headers = {"Origin": None if method == "GET" else self.origin} | headers
        sent = {name.replace("_", "-"): v for name, v in headers.items() if v is not None}
        query = "" if token == "" else f"?token={token or self.token}"
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as link:
            link.request(method, path + query, body, sent)
            reply = link.getresponse()
            return Reply(reply.status, dict(reply.headers), reply.read())

    def upload(self, files):
        """The path of a new workspace that holds some files, which are bytes by name."""
        parts = MultiDict(("files", FileStorage(BytesIO(b), name)) for name, b in files.items())
        boundary, body = encode_multipart(parts)
        kind = f"multipart/form-data; boundary={boundary}"
        key = self.ask("/workspaces", "POST", body, Content_Type=kind).json()["workspace"]
        return f"/workspaces/{key}"

    def start(self, workspace, command, values=None, download=""):
        order = {"command": command, "values": values or {}, "download": download}
        return f"{workspace}/jobs/{self.ask(f'{workspace}/jobs', 'POST', order).json()['job']}"

    def finish(self, job):
        while (news := self.ask(job).json())["state"] == "running":
            pass
        return news

    def work(self, *order):
        return self.finish(self.start(*order))

    def download(self, *order):
        job = self.start(*order)
        news = self.finish(job)
        assert news["state"] == "done", news
        return self.ask(f"{job}/file")


@contextmanager
def running(folder, *, program=("-m", "solar_dsl"), path=ROOT, stderr=None):
    """The app, with `folder` as its working folder, and its temporary files within that."""
    (folder / "temporary").mkdir(parents=True)
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(path), os.environ.get("PYTHONPATH")])),
        "SOLAR_DSL_CACHE": str(folder / "cache"),
        "TMPDIR": str(folder / "temporary"),
    }
    command = [sys.executable, *program, "app", "--no-browser", "--port", "0"]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=stderr, text=True
    ) as process:
        try:
            yield App(process, folder)
        finally:
            process.terminate()
