"""What the server refuses, and how it says so."""

import html

import pytest

from solar_dsl.app.guards import LARGEST_REQUEST
from solar_dsl.resources import MODEL_SPECS

pytestmark = pytest.mark.xdist_group("app")
DAYS = b"Latitude: 10\ndate,n,H\n2021-03-14,5,18\n2021-03-15,8,23\n2021-03-16,2,13\n"
NO_LOCAL_FILE = "can use the catalogue, but no local file"


def typed(formula):
    return {"source": "typed", "formula": formula}


def preview(app, values):
    return html.unescape(app.ask("/formula", "POST", {"values": values}).json()["html"])


@pytest.mark.parametrize("token", ["", "wrong", "%C3%A9"])
@pytest.mark.parametrize("path", ["/", "/static/app.js", "/report.css", "/example", "/elsewhere"])
def test_nothing_is_given_without_the_token(app, path, token):
    reply = app.ask(path, token=token)
    assert (reply.status, "The token is missing or wrong" in reply.text) == (403, True)
    assert app.token not in reply.text


def test_a_download_needs_the_token_too(app):
    job = app.start(app.upload({"a.csv": DAYS}), "estimate", {}, "csv")
    app.finish(job)
    assert [app.ask(f"{job}/file", token=token).status for token in (None, "")] == [200, 403]


@pytest.mark.parametrize("host", ["example.invalid", "example.invalid:{}", "127.0.0.1:1", ""])
def test_a_foreign_host_is_refused(app, host):
    reply = app.ask("/", Host=host.format(app.port))
    assert (reply.status, "only at its own address" in reply.text) == (403, True)


@pytest.mark.parametrize(
    ("method", "origin"),
    [
        ("GET", "http://example.invalid"),
        ("POST", "http://example.invalid"),
        ("POST", "http://127.0.0.1:1"),
        ("POST", "null"),
        ("POST", None),
    ],
)
def test_a_foreign_origin_is_refused(app, method, origin):
    reply = app.ask("/" if method == "GET" else "/workspaces", method, Origin=origin)
    assert (reply.status, "only its own page" in reply.text) == (403, True)


def test_the_page_may_load_nothing_foreign_and_sets_no_cookie(app):
    headers = app.ask("/").headers
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert (headers["Referrer-Policy"], headers.get("Set-Cookie")) == ("same-origin", None)


def test_an_oversized_upload_is_refused_by_its_stated_length(app):
    reply = app.ask("/workspaces", "POST", Content_Length=str(LARGEST_REQUEST + 1))
    assert (reply.status, "larger than the limit of 500 MB" in reply.text) == (413, True)


@pytest.mark.parametrize(
    "name",
    [
        "own",
        "own.model",
        "./own",
        "{folder}/own",
        "{folder}/absent",
        "../{folder.name}/own",
        "geometry/../../model_specs/hunt",
        f"{MODEL_SPECS.as_posix()}/hunt",
        "..\\own",
        "C:/own",
    ],
)
def test_a_typed_spec_can_use_no_local_file_and_learns_nothing_of_one(app, name):
    (app.folder / "own.model").write_text("private = 1\n")
    values = typed(f"use '{name.format(folder=app.folder)}'\nH ~ a*private*n")
    fitted = app.work(app.upload({"a.csv": DAYS}), "fit", values)
    assert fitted["state"] == "refused"
    assert (NO_LOCAL_FILE in preview(app, values), NO_LOCAL_FILE in fitted["html"]) == (True, True)


def test_a_typed_spec_can_use_the_catalogue_which_no_local_file_shadows(app):
    (app.folder / "geometry").mkdir(exist_ok=True)
    (app.folder / "geometry" / "fao56.model").write_text("not a spec")
    assert "It fits a and b" in preview(app, typed('use "geometry/fao56"\nH/H0 ~ a + b*n/N'))
    assert 'mean "geometry/fao56"?' in preview(app, typed('use "geometry/fao65"\nH ~ a*n'))


def test_no_other_control_can_name_a_file(app):
    (spec := app.folder / "whole.model").write_text("H ~ a*n\n")
    workspace = app.upload({"a.csv": DAYS})
    for values, said in (
        ({"model": str(spec)}, "no model of the catalogue is chosen"),
        (typed("whole.model"), "Line 1"),
        ({"model": "hunt", "provider": "own.toml"}, "“Weather service” cannot be own.toml"),
    ):
        news = app.work(workspace, "fit", values)
        assert (news["state"], said in news["html"]) == ("refused", True), news


def test_an_upload_is_stored_under_a_name_of_ours_and_shown_under_its_own(app):
    workspace = app.upload({"../../Zürich <b>;.csv": DAYS})
    assert list(app.folder.rglob("*rich*")) == []
    reply = app.download(workspace, "estimate", {}, "report")
    assert "Zürich &lt;b&gt;;.csv" in reply.text
    assert app.temporary.name not in reply.text
    assert reply.headers["Content-Disposition"].startswith("attachment; ")
    assert "''Z%C3%BCrich%20%3Cb%3E%3B-estimate.html" in reply.headers["Content-Disposition"]


def test_a_job_cannot_be_reached_from_another_workspace(app):
    own, other = (app.upload({"a.csv": DAYS}) for _ in range(2))
    job = app.start(own, "estimate", {}, "csv")
    foreign = job.replace(own, other)
    replies = [app.ask(foreign), app.ask(foreign, "DELETE"), app.ask(f"{foreign}/file")]
    assert [reply.status for reply in replies] == [404] * 3
    assert app.finish(job)["state"] == "done"


def test_only_so_many_uploads_are_kept(app):
    first, *_, last = (app.upload({"a.csv": DAYS}) for _ in range(21))
    reply = app.ask(f"{first}/jobs", "POST", {"command": "inspect", "values": {}})
    assert (reply.status, "Choose the file again" in reply.text) == (404, True)
    assert len(list(app.temporary.rglob("upload-*"))) == 20
    assert app.work(last, "inspect")["state"] == "done"


@pytest.mark.parametrize(
    ("content", "said"), [(b"", "a.csv is empty"), (b"PK\x03\x04 cut short", "cannot be read")]
)
def test_a_file_that_is_no_table_is_refused_in_the_readers_words(app, content, said):
    news = app.work(app.upload({"a.csv": content}), "inspect")
    assert (news["state"], said in news["html"]) == ("refused", True)
