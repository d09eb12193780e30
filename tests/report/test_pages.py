from pathlib import Path

import pandas as pd
import pytest

import solar_dsl
from tests.support import ELEKALACHI, write

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def hostile():
    """A table and a spec whose every text is markup."""
    frame = pd.read_csv(ELEKALACHI).tail(36).replace("Kano", HOSTILE)
    frame.assign(**{HOSTILE: frame.RH}).to_csv("x.csv", index=False)
    return write(
        "x.model", f'title "{HOSTILE}"\nsource "{HOSTILE}"\nH/H0 ~ a + b*`{HOSTILE}`'
    ), "x.csv"


@pytest.mark.parametrize("command", ["fit", "compare"])
def test_a_report_shows_text_as_text_asks_for_nothing_and_fits_a_phone(cli, hostile, page, command):
    model, data = hostile
    assert (
        cli(
            command,
            *[model, data] if command == "fit" else [data, "--model", model],
            "--by",
            "site",
            "--report",
            "x.html",
        ).code
        == 0
    )
    requests, dialogs, address = [], [], Path("x.html").resolve().as_uri()
    page.on("request", lambda request: requests.append(request.url))
    page.on("dialog", lambda dialog: (dialogs.append(dialog), dialog.dismiss()))
    page.goto(address)
    assert HOSTILE in page.inner_text("table >> nth=0")
    assert ([url for url in requests if not url.startswith("data:")], dialogs) == ([address], [])
    assert page.evaluate(
        "[...document.images].every(i => i.naturalWidth > 0) && !document.scripts.length"
    )
    for width in (1200, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(
            "[...document.querySelectorAll('html, "
            ".table')].every(e => e.scrollWidth <= e.clientWidth)"
        ), width


def test_a_report_has_all_that_a_thesis_needs(cli):
    cli("fit", "H/H0 ~ a + b*ln(Tmax - 26)", ELEKALACHI, "--report", "x.html")
    text = Path("x.html").read_text()
    parts = (
        "<mfrac>",
        "Willmott",
        "data:image/png",
        "ln(Tmax - 26) is undefined",
        "Warnings",
        "Sources to cite",
        "solar-dsl fit",
        "jax 0.",
    )
    assert [part for part in parts if part not in text] == []


def test_results_show_themselves_in_a_notebook(hostile):
    model, data = solar_dsl.load(hostile[0]), hostile[1]
    fits = model.fit(data, by="site")
    for result in (model, fits, fits[HOSTILE], solar_dsl.compare(data, model, by="site")):
        html = result._repr_html_()
        assert ("<table>" in html, "&lt;img" in html, "<img" in html, HOSTILE in repr(result)) == (
            True,
            True,
            False,
            True,
        )
