"""A user's whole way through the page, in a real browser."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from tests.support import ELEKALACHI, STATION, write

pytestmark = pytest.mark.xdist_group("app")
MARKUP = "<img src=x onerror=alert(1)>"
DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.querySelector("#drop").dispatchEvent(
        new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


@pytest.fixture
def tab(app, page):
    """The page. No test may see it ask another address, run a user's text, or raise an error."""
    requests, faults = [], []
    page.context.set_default_timeout(120_000)
    page.context.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.goto(app.address)
    yield page
    assert app.address in requests
    assert [url for url in requests if not url.startswith((f"{app.origin}/", "data:"))] == []
    assert faults == []


def year_of(*columns):
    """Some columns of the example's first year, without its latitude."""
    return pd.read_csv(STATION, skiprows=3).iloc[:365, list(columns)]


def settle(tab):
    tab.wait_for_selector("#cancel", state="hidden")


def drop(tab, path):
    tab.evaluate(DROP, [Path(path).name, list(Path(path).read_bytes())])
    settle(tab)


def press(tab, label):
    tab.get_by_role("button", name=label, exact=True).click()
    settle(tab)


def download(tab, label):
    with tab.expect_download() as started:
        press(tab, label)
    return Path(started.value.path()).read_bytes()


def repeat(tab, cli, *more):
    """Run the very command that the page shows."""
    program, *arguments = shlex.split(tab.inner_text("#command"))
    outcome = cli(*arguments, *more)
    assert (program, outcome.code) == ("solar-dsl", 0), outcome.err
    return outcome


def without_command(report):
    return re.sub(r"<pre>solar-dsl .*?</pre>", "", report.decode())


def assert_report_is_the_commands(tab):
    """The command has written report.html. Every number and figure must be the same."""
    report = download(tab, "Report")
    assert without_command(report) == without_command(Path("report.html").read_bytes())


def assert_fits_a_phone(tab):
    tab.set_viewport_size({"width": 360, "height": 740})
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_station_without_radiation_or_a_latitude_gets_estimates(tab, cli):
    year_of(0, 1, 2, 3).to_csv("my station.csv", index=False)
    drop(tab, "my station.csv")
    assert "there is no latitude" in tab.inner_text("#reading")
    press(tab, "Estimate")
    assert "my station.csv has no latitude. Give “Latitude”" in tab.inner_text("#result")
    tab.click("#result >> text=Go to “Latitude”")
    tab.keyboard.type("10.5")
    press(tab, "Estimate")  # It applies the correction too.

    assert tab.inner_text("#command") == 'solar-dsl estimate "my station.csv" --lat 10.5'
    printed = repeat(tab, cli, "--report", "report.html", "-o", "out.csv", "--format", "csv")
    january = pd.read_csv(write("months.csv", printed.out)).iloc[0]
    assert f"{january['H']:.2f}" in tab.inner_text("#result tr:has-text('Jan')")
    assert_report_is_the_commands(tab)
    assert download(tab, "Filled table (CSV)") == Path("out.csv").read_bytes()
    workbook = pd.read_excel(write("out.xlsx", download(tab, "Filled table (Excel)")))
    assert list(workbook.H_est) == pytest.approx(list(pd.read_csv("out.csv").H_est))
    assert_fits_a_phone(tab)


def test_a_column_and_a_unit_are_corrected_from_lists(tab, cli):
    frame = year_of(0, 1, 5).set_axis(["Date", "Sunshine hours", "Channel 2"], axis=1)
    write("logger.csv", "Latitude: 10.5\n" + frame.to_csv(index=False))
    drop(tab, "logger.csv")
    tab.get_by_role("radio", name="Fit").check()
    assert "No measured radiation was read" in tab.inner_text("#task")
    tab.get_by_label("Column of H", exact=True).select_option("Channel 2")
    tab.get_by_label("Unit of H", exact=True).select_option("kWh/m2/day")
    press(tab, "Apply the corrections")
    assert f"to {3.6 * frame['Channel 2'].max():.4g} MJ/m2/day" in tab.inner_text("#corrections")
    assert "No measured radiation was read" not in tab.inner_text("#task")
    tab.get_by_role("radio", name="Estimate").check()
    press(tab, "Estimate")

    assert tab.inner_text("#command") == (
        'solar-dsl estimate logger.csv --column "H=Channel 2" --unit H=kWh/m2/day'
    )
    repeat(tab, cli, "--report", "report.html")
    assert_report_is_the_commands(tab)

    assert not tab.is_visible("#outdated")
    tab.get_by_label("Latitude", exact=True).fill("-10.5")
    assert tab.is_visible("#outdated")


def test_a_mistyped_formula_is_pointed_at_and_then_fitted(tab, cli):
    drop(tab, write("station.csv", "\n".join(STATION.read_text().splitlines()[:200])))
    tab.get_by_role("radio", name="Fit").check()
    tab.get_by_label("Type a formula").check()
    box = tab.get_by_label("Formula", exact=True)
    box.fill("H/H0 ~ a + b(n/N)")
    fault = tab.inner_text("#preview .refusal")
    assert "Line 1, column 12" in fault
    assert f"H/H0 ~ a + b(n/N)\n{' ' * 15}^^^^^^" in fault
    assert "To multiply, write b*(n/N)" in fault

    box.fill("H/H0 ~ a + b*(n/N) + c*Tmx")
    press(tab, "Fit")
    assert "Did you mean Tmax?" in tab.inner_text("#result")
    box.fill("H/H0 ~ a + b*(n/N) + c*Tmax")
    tab.wait_for_selector("#preview :text('n, N and Tmax')")
    assert tab.locator("#preview math mfrac").count() == 2
    press(tab, "Fit")

    repeat(tab, cli, "--report", "report.html", "--save", "fit.json")
    (fit,) = json.loads(Path("fit.json").read_text())["fits"]
    for coefficient in fit["coefficients"].values():
        assert f"{coefficient['value']:.5g}" in tab.inner_text("#result")
    assert_report_is_the_commands(tab)
    assert download(tab, "Saved fit") == Path("fit.json").read_bytes()
    filled = cli("predict", "fit.json", "station.csv", "--fill").out
    assert download(tab, "Filled table (CSV)").decode() == filled
    workbook = pd.read_excel(write("out.xlsx", download(tab, "Workbook with formulas")))
    assert list(workbook.H_est) == pytest.approx(list(pd.read_csv(write("f.csv", filled)).H_est))
    assert_fits_a_phone(tab)


def test_a_question_of_the_reader_is_answered_with_one_click(tab):
    drop(tab, write("short.csv", "Latitude: 10\ndate,n\n01/02/2021,5\n"))
    assert "could have its day or its month first" in tab.inner_text("#reading")
    assert "--dates" not in tab.inner_text("main")
    press(tab, "Apply “Order of dates: month, day, year”")
    assert "from 2021-01-02" in tab.inner_text("#reading")


def test_a_correction_that_is_refused_can_be_taken_back(tab):
    drop(tab, write("short.csv", "date,n\n2021-03-14,5\n"))
    for latitude, said in (("95", "“Latitude” cannot be 95"), ("9 S", "latitude is 9° south")):
        tab.get_by_label("Latitude", exact=True).fill(latitude)
        press(tab, "Apply the corrections")
        assert said in tab.inner_text("#reading")


def test_the_example_is_estimated_by_keyboard_alone(tab):
    def tab_to(name):
        for _ in range(40):
            tab.keyboard.press("Tab")
            if tab.evaluate("document.activeElement.id") == name:
                return
        pytest.fail(f"{name} cannot be reached")

    tab_to("files")
    for button, then in (("example", "reading"), ("run", "result")):
        tab_to(button)
        tab.keyboard.press("Enter")
        settle(tab)
        assert tab.evaluate("document.activeElement.id") == then
    assert tab.inner_text("#command") == "solar-dsl estimate station.csv"
    unnamed = "controls => controls.filter(c => !c.labels.length && !c.ariaLabel).map(c => c.name)"
    assert tab.eval_on_selector_all("input, select, textarea", unnamed) == []


def test_markup_in_a_file_name_a_header_a_site_and_a_formula_stays_text(tab):
    frame = pd.read_csv(ELEKALACHI).tail(12).assign(site=f"{MARKUP}site")
    frame.assign(**{f"{MARKUP}'\"": frame.RH, MARKUP: frame.RH}).to_csv("x.csv", index=False)
    drop(tab, write(f"{MARKUP}.csv", Path("x.csv").read_bytes()))
    assert f"{MARKUP}.csv" in tab.inner_text(".lead")
    assert f"{MARKUP}'\"" in tab.get_by_label("Column of n", exact=True).inner_text()
    tab.get_by_role("radio", name="Fit").check()
    tab.get_by_label("Type a formula").check()
    tab.get_by_label("Separately for each").select_option("site")
    for formula, part in ((f"H ~ </textarea>{MARKUP}", "pre"), (f"H ~ a + b*`{MARKUP}`", "math")):
        tab.get_by_label("Formula", exact=True).fill(formula)
        tab.wait_for_selector(f"#preview {part}")
        assert MARKUP in tab.text_content("#preview")
    press(tab, "Fit")
    assert f"{MARKUP}site" in tab.inner_text("#result")
    assert tab.locator("img:not([src^='data:'])").count() == 0
    assert download(tab, "formula.model").decode() == formula


def test_two_tabs_keep_their_own_files_even_through_a_reload(app, tab):
    other = tab.context.new_page()
    other.goto(app.address)
    drop(tab, write("first.csv", "Latitude: 10\ndate,n\n2021-03-14,5\n"))
    press(tab, "Estimate")
    other.reload()
    assert "first.csv" not in other.content()
    drop(other, write("second.csv", "Latitude: 50\ndate,n\n2021-03-14,5\n"))
    for one, own, foreign in ((tab, "first", "second"), (other, "second", "first")):
        one.reload()
        settle(one)
        assert (f"{own}.csv" in one.content(), f"{foreign}.csv" in one.content()) == (True, False)
    assert tab.inner_text("#command") == "solar-dsl estimate first.csv"


def test_a_file_that_is_too_large_is_refused_before_it_is_sent(tab):
    with Path("large.csv").open("wb") as file:
        file.truncate(500_000_001)  # It takes no room on the disk.
    tab.set_input_files("#files", "large.csv")
    assert "larger than the limit of 500 MB" in tab.inner_text("#bar.fault")


def test_long_work_shows_its_progress_and_can_be_cancelled(tab):
    year_of(0, 1, 5).assign(lat=10.5).to_csv("station.csv", index=False)
    drop(tab, "station.csv")
    tab.get_by_role("radio", name="Compare").check()
    tab.get_by_role("button", name="Compare").click()
    tab.wait_for_selector(r"#status >> text=/Fitting models, \d+ of \d+/")
    press(tab, "Cancel")
    assert (tab.inner_text("#status"), tab.is_visible("#result")) == (
        "The work was cancelled.",
        False,
    )
