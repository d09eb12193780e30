import numpy as np
import pytest

from solar_dsl import compare, parse, read
from tests.levels.cities import cities, listed, network
from tests.support import shared

LEVELS = parse("y ~ a[site] + b*x; pool a")


def results(fit):
    pools = {f"{key} {name}": v for name, pool in fit.pools.items() for key, v in pool.items()}
    residual = {"residual": fit.calibration.solution.variance[0] ** 0.5}
    return fit.coefficients | {f"stderr {n}": v for n, v in fit.stderr.items()} | pools | residual


# From R 4.2 by REML: lme4 1.1-31 for the linear models, and nlme 3.1-162 for the last two.
@pytest.mark.parametrize(
    ("right", "expected", "tolerance"),
    [
        (
            "a[site] + b*x; pool a",
            {"mean a": 0.211590, "stderr a": 0.0128680, "sd a": 0.0289524, "b": 0.661512}
            | {"stderr b": 0.0219049, "a[Kano]": 0.196302, "residual": 0.0342439},
            1e-5,
        ),
        (
            "a[site] + b[site]*x; pool a, b",
            {"mean a": 0.202901, "mean b": 0.687255, "sd a": 0.0168015, "sd b": 0.0626995}
            | {"a[Kano]": 0.202939, "b[Kano]": 0.648526, "residual": 0.0329813},
            1e-5,
        ),
        (
            "a[site] + b[month]*x; pool a, b; weight H0^2",
            {"mean a": 0.3078719, "stderr b": 0.04131086, "sd a": 0.02753001, "sd b": 0.06433602}
            | {"a[Kano]": 0.3268066, "b[8]": 0.3316398, "residual": 1.046888},
            1e-5,
        ),
        (
            "a[site] + b[month]; pool a",
            {"mean a": 0, "sd a": 0.0634130, "a[Kano]": 0.0896897, "b[8]": 0.4084852}
            | {"stderr b[8]": 0.01578069},
            1e-5,
        ),
        (
            "a[site]*x^b; pool a",
            {"mean a": 0.827346, "stderr a": 0.0160527, "sd a": 0.0471799, "b": 0.587761}
            | {"stderr b": 0.0187156, "a[Kano]": 0.807411, "residual": 0.0318791},
            1e-3,
        ),
        (
            "a[site]*x^b[site]; pool a, b",
            {"mean a": 0.827503, "mean b": 0.589512, "sd a": 0.0404176, "sd b": 0.0363486}
            | {"a[Kano]": 0.808528, "b[Kano]": 0.590022, "residual": 0.0316736},
            1e-3,
        ),
    ],
)
def test_it_agrees_with_r(right, expected, tolerance):
    fit = parse(f"y ~ {right}").fit(cities())
    assert fit.status == "converged"
    assert {key: results(fit)[key] for key in expected} == pytest.approx(expected, rel=tolerance)


def test_the_world_s_stations_agree_with_lme4():
    model = parse("H/H0 ~ a[site] + b[site]*sqrt(dT); pool a, b")
    fit = model.fit(shared("reference", "world", "daily.parquet"))
    expected = {"mean a": -0.15732, "mean b": 0.21632, "sd a": 0.14554, "sd b": 0.052642}
    assert {key: results(fit)[key] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert (fit.rows, "autocorrelation" in fit.warnings[-1]) == (283_289, True)


def test_a_spread_of_zero_is_a_result():
    frame = network(np.random.default_rng(0), 1, (30, 31))[0]
    alike = frame.loc[frame.index.repeat(5)].assign(site=np.tile(range(5), 30))
    fit, plain = LEVELS.fit(alike), parse("y ~ a + b*x").fit(alike)
    assert (fit.status, fit.pools["a"]["sd"]) == ("converged", 0)
    assert fit.pools["a"]["stderr"] == pytest.approx(plain.stderr["a"])
    np.testing.assert_allclose(listed(fit.coefficients)[:5], plain.coefficients["a"])
    assert "no more than chance" in " ".join(repr(fit).split())


def test_intervals_cover_the_levels_and_a_site_that_was_never_seen():
    random, covered = np.random.default_rng(0), []
    x = np.linspace(0.1, 0.9, 100)
    new = read({"site": np.arange(100) + 100, "x": x})
    for _ in range(150):
        frame, levels = network(random, 15, (3, 15))
        fit = LEVELS.fit(frame)
        mean = random.normal(0.2, 0.03, 100) + 0.55 * x
        cases = [
            (listed(fit.intervals)[:15].T, levels),
            (fit.interval(new, kind="confidence"), mean),
            (fit.interval(new), mean + random.normal(0, 0.034, 100)),
        ]
        covered.append([np.mean((low < true) & (true < high)) for (low, high), true in cases])
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.02)


def test_a_held_out_site_gets_the_mean_of_the_others():
    frame = network(np.random.default_rng(0), 5, (5, 15))[0]
    ranking = compare(frame, [LEVELS, "y ~ a[site] + b*x"], cv="site", target="y")
    others, is_held = LEVELS.fit(frame[frame.site != 2]), frame.site == 2
    expected = others.pools["a"]["mean"] + others.coefficients["b"] * frame.x[is_held]
    np.testing.assert_allclose(ranking[0].estimate[is_held], expected, rtol=1e-6)
    assert (len(ranking), "`pool a`" in ranking.skipped[0].reason) == (1, True)


@pytest.mark.parametrize(
    ("spec", "where", "status", "words"),
    [
        (LEVELS.source, 'site == "Kano"', "unidentifiable", "it has one level"),
        (LEVELS.source, "month == 1", "too_few_rows", "18 usable rows"),
        ("y ~ a[site] + b[site]; pool b", None, "unidentifiable", "spread of b"),
        (LEVELS.source + "; param a in [0.2, 1]", None, "not_converged", "outside the bounds"),
        (LEVELS.source + "; param b in [0, 0.5]", None, "at_bound", "b is at its bound 0.5"),
    ],
)
def test_a_pool_that_cannot_stand_says_why(spec, where, status, words):
    fit = parse(spec).fit(cities(), where=where)
    assert (fit.status, words in fit.message) == (status, True)


def test_a_pool_without_noise_draws_no_warning_of_its_residuals():
    site, x = np.repeat(np.arange(6), 200), np.tile(np.linspace(0, 1, 200), 6)
    date = np.tile(np.datetime64("2001-01-01") + np.arange(200), 6)
    fit = LEVELS.fit({"date": date, "site": site, "x": x, "y": 0.2 + 0.03 * site + 0.5 * x})
    assert fit.warnings == []
