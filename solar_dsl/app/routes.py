"""The addresses that the page asks for. All the work that they start is done by the workers."""

from pathlib import Path
from threading import Lock
from typing import Any

from flask import Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from solar_dsl.app import formulas, pages
from solar_dsl.app.guards import TOO_LARGE, guard
from solar_dsl.app.jobs import FILE, PAGE, Job
from solar_dsl.app.workers import Workers
from solar_dsl.app.workspaces import Workspace, new_shelf
from solar_dsl.data.sheet import MAX_BYTES, MAX_MEMBERS
from solar_dsl.language import limits
from solar_dsl.resources import EXAMPLE

_COMMANDS = ("inspect", "estimate", "compare", "fit")
_PATIENCE = 0.3
"""How many seconds a question about a job waits for the job to end."""
_GONE = "The app no longer holds that {}. Choose the file again."
_LOST = (
    "The work stopped before it was done, perhaps for lack of memory. Try it again with fewer "
    "rows. If it stops again, the same work on the command line will say why."
)


def create_app(host: str, token: str, folder: Path, workers: Workers) -> Flask:
    """The app that is reached at `host` with `token`, and keeps its files in `folder`."""
    app = Flask(__package__ or "")
    app.config["MAX_FORM_PARTS"] = MAX_MEMBERS
    guard(app, host, token)
    workspaces, typesetting = new_shelf(), Lock()

    def find_workspace(workspace: str) -> Workspace:
        return workspaces.find(workspace) or abort(404, _GONE.format("file"))

    def find_job(workspace: str, job: str) -> Job:
        return find_workspace(workspace).jobs.find(job) or abort(404, _GONE.format("result"))

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(f"{error.description}\n", error.code, mimetype="text/plain")

    @app.get("/")
    def home() -> str:
        return pages.render("index.html", token=token, limit=MAX_BYTES, too_large=TOO_LARGE)

    @app.get("/report.css")
    def report_style() -> Response:
        return Response(pages.report_style(), mimetype="text/css")

    @app.get("/example")
    def example() -> Response:
        return send_file(EXAMPLE, as_attachment=True)

    @app.post("/formula")
    def typeset() -> dict[str, Any]:
        values = _asked()["values"]
        with typesetting:
            return {"html": formulas.preview(values)}

    @app.post("/workspaces")
    def upload() -> dict[str, Any]:
        try:
            files = [(file.filename or "", file.stream) for file in request.files.getlist("files")]
        except RequestEntityTooLarge:
            abort(413, f"An upload may hold {MAX_MEMBERS:,} files, and nothing but files.")
        if not files:
            abort(400, "No file was sent. Choose one, or drop it on the page.")
        try:
            return {"workspace": workspaces.add(Workspace(folder, files, workers))}
        except OSError as error:
            abort(507, f"The file could not be stored: {error.strerror}.")

    @app.post("/workspaces/<workspace>/jobs")
    def start(workspace: str) -> dict[str, Any]:
        asked = _asked()
        if asked.get("command") not in _COMMANDS:
            abort(400, f"The command must be one of {', '.join(_COMMANDS)}.")
        download = str(asked.get("download") or "")
        return {"job": find_workspace(workspace).start(asked["command"], asked["values"], download)}

    @app.get("/workspaces/<workspace>/jobs/<job>")
    def follow(workspace: str, job: str) -> dict[str, Any]:
        found = find_job(workspace, job)
        if not found.is_over.wait(_PATIENCE):
            return {"state": "running", "progress": found.progress}
        if found.state == "lost":
            abort(500, _LOST)
        html = "" if found.state == "cancelled" else (found.folder / PAGE).read_text("utf-8")
        return {"state": found.state, "html": html, "file": found.file_name}

    @app.delete("/workspaces/<workspace>/jobs/<job>")
    def cancel(workspace: str, job: str) -> dict[str, Any]:
        found = find_job(workspace, job)
        workers.cancel(found)
        return {"state": found.state}

    @app.get("/workspaces/<workspace>/jobs/<job>/file")
    def download(workspace: str, job: str) -> Response:
        found = find_job(workspace, job)
        name = found.file_name or abort(404, "That work wrote no file.")
        kind = "application/octet-stream"  # A browser must save it, whatever it holds.
        return send_file(found.folder / FILE, kind, as_attachment=True, download_name=name)

    return app


def _asked() -> dict[str, Any]:
    """The JSON of a request, whose `values` are those of the page's controls."""
    if (request.content_length or 0) > 2 * limits.MAX_BYTES:
        abort(413, f"The text is longer than the limit of {limits.MAX_BYTES / 1e6:.0f} MB.")
    asked = request.get_json(silent=True)
    asked = asked if isinstance(asked, dict) else {}
    values = asked.get("values")
    if not isinstance(values, dict) or not all(isinstance(v, str) for v in values.values()):
        abort(400, "The request must be JSON that gives the page's values as text.")
    return asked
