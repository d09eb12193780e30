"""What a report says first, and how its formulas and maps are lettered."""

import html
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import solar_dsl
from tests.support import ELEKALACHI, station, write

pytestmark = pytest.mark.filterwarnings("ignore::solar_dsl.SolarWarning")
MODEL = solar_dsl.load("angstrom_prescott")
CALM = "No check raised a warning."


def plain(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def opening(result):
    section = re.search('class="opening">(.*?)</section>', result._repr_html_())[1]
    return [plain(sentence) for sentence in section.split("</p>")[:-1]]


def report(result):
    result.report("report.html")
    return Path("report.html").read_text("utf-8")


def methods(result):
    """Those of a result, whose report must open as it does in a notebook."""
    page = report(result)
    assert "".join(opening(result)) in plain(page.split("</h1>")[1].split("</section>")[0])
    return plain(re.search('class="methods">(.*?)</p>', page)[1])


def without_rows(fit):
    fit.save("fit.json")
    return solar_dsl.load_fit("fit.json")


def test_a_sound_fit_opens_with_its_coefficients_and_its_error():
    days = station()
    fit = MODEL.fit(days)
    found, error, worry = opening(fit)
    rmse = np.sqrt(np.mean((fit.predict(days) - days["H"]) ** 2))
    assert f"a = {fit.coefficients['a']:.4g}" in found
    assert f"{rmse:.3f} MJ/m2/day, or {100 * rmse / days['H'].mean():.1f}% of the mean" in error
    assert worry == CALM
    assert opening(without_rows(fit)) == opening(fit)


def test_no_opening_reassures_when_something_is_wrong():
    days = station()
    failed = solar_dsl.parse("H/H0 ~ a*b*n").fit(days)
    assert opening(failed)[0].startswith("The fit failed")
    misread = days | {"H": days["H"] / 3.6}
    options = {"units": {"H": "MJ/m2/day"}}
    for result in (
        MODEL.fit(misread, **options),
        solar_dsl.compare(misread, [MODEL], **options),
        solar_dsl.estimate(misread, **options),
        solar_dsl.inspect(misread, **options),
    ):
        assert "may be misread" in opening(result)[-1]
    assert "no better than the mean" in opening(solar_dsl.parse("H/H0 ~ 0.7").fit(days))[-1]
    assert (
        "bound" in opening(solar_dsl.parse("H/H0 ~ a + b*n/N\nparam a in [0, 0.2]").fit(days))[-1]
    )
    sites = MODEL.fit(days | {"site": ["<b>Ede</b>"] + ["Ife"] * 729}, by="site")
    assert "the fit failed for <b>Ede</b>" in opening(sites)[-1]


def test_the_methods_of_a_fit_say_what_was_done():
    options = {"monthly": True, "where": "year == 2002", "loss": "huber", "errors": "hc3"}
    text = methods(MODEL.fit(station(), level=0.9, **options))
    said = [
        "12 monthly rows",
        "2002-01 to 2002-12",
        "year == 2002",
        "huber",
        "HC3",
        "90%",
        "Cooper",
    ]
    assert [part for part in [*said, solar_dsl.__version__] if part not in text] == []
    pooled = methods(
        without_rows(solar_dsl.parse("H/H0 ~ a[site] + b*n/N; pool a").fit(ELEKALACHI))
    )
    assert "REML" in pooled
    assert "(N) were taken from the data" in pooled
    own = solar_dsl.parse('use "geometry/fao56"; H/H0 ~ a + b*n/N').fit(station())
    assert "Cooper" not in methods(without_rows(own))


def test_a_comparison_shows_its_winner_with_numbers_and_one_sign_each():
    ranking = solar_dsl.compare(station(), ["H/H0 ~ a + b*(1 - n/N)", "hargreaves_samani"])
    equation = plain(re.search('class="equation">(.*?)</div>', report(ranking))[1])
    a, b = map(float, re.fullmatch(r"HH0=([\d.]+)−([\d.]+)·\(1−nN\)", equation).groups())
    assert (a, -b) == pytest.approx(tuple(ranking[0].coefficients.values()), rel=1e-4)
    assert f"{ranking[0].cv['rmse']:.3f} MJ/m2/day" in opening(ranking)[1]
    assert "one year held out at a time (2 folds)" in methods(ranking)


@pytest.mark.xdist_group("catalogue")
def test_a_discovery_opens_with_its_nested_error():
    found = solar_dsl.discover(pl.DataFrame(station(200)).select("date", "lat", "H", "RH"), terms=2)
    assert f"{found.cv['rmse']:.2f} MJ/m2/day" in opening(found)[1]
    assert "nested cross-validation" in methods(found)


def test_an_estimate_says_whether_any_day_counts_as_exact():
    days = pl.DataFrame(station(365))
    measured, bare = solar_dsl.estimate(days), solar_dsl.estimate(days.drop("H"))
    assert "Measured days count as exact" in measured.to_text()
    assert "count as exact" in opening(measured)[1]
    assert "count as exact" in solar_dsl.estimate(ELEKALACHI).to_text()
    assert "exact" not in bare.to_text()
    assert "range of the yearly total" in opening(bare)[1]
    assert "No measured radiation was used" in methods(bare)


def test_an_inspection_names_its_faults_and_what_the_record_lacks():
    days = station()
    days["H"][100:130] = 12
    assert "a stuck sensor" in opening(solar_dsl.inspect(days))[-1]
    bare = solar_dsl.inspect(pl.DataFrame(station()).select("date", "n"))
    assert opening(bare)[1].endswith("need a latitude.")
    assert "sun can deliver" not in methods(bare)


@pytest.mark.parametrize(
    ("right", "latex", "letters"),
    [
        ("cosd(x)", r"\cos\left({x}^{\circ}\right)", "cos(x°)"),
        ("sind(x + 1)", r"\sin\left({\left(x + 1\right)}^{\circ}\right)", "sin((x+1)°)"),
        ("atand(x)", r"\frac{180^{\circ}}{\pi}\arctan\left(x\right)", "180°πarctan(x)"),
        (
            "acosd(x)^2",
            r"{\left(\frac{180^{\circ}}{\pi}\arccos\left(x\right)\right)}^{2}",
            "(180°πarccos(x))2",
        ),
    ],
)
def test_functions_in_degrees_are_typeset_as_the_ordinary_ones(right, latex, letters):
    model = solar_dsl.parse(f"y ~ {right}")
    assert model.latex.endswith(latex)
    assert f"y={letters}" in plain(model._repr_html_())


@pytest.mark.parametrize(("count", "fewest", "most"), [(5, 5, 5), (120, 20, 119)])
def test_a_map_names_the_stations_that_it_has_room_for(count, fewest, most):
    lon, lat = np.random.default_rng(1).uniform(4, 12, (2, count))
    names = [f"Pay $x^{number}$" for number in range(count)]
    outline = write("none.json", '{"type": "Polygon", "coordinates": [[[0,0],[1,0],[1,1],[0,0]]]}')
    rows = {"site": names, "lon": lon, "lat": lat, "KT": lat / 20}
    figure = solar_dsl.map_stations(rows).plot(outline=outline)
    figure.draw_without_rendering()
    labels = figure.axes[0].texts
    assert fewest <= len(labels) <= most
    for label in labels:
        number = [name.replace("$", r"\$") for name in names].index(label.get_text())
        assert label.xy == pytest.approx((lon[number], lat[number]))
    boxes = [label.get_window_extent() for label in labels]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
