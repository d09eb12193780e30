import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares

import solar_dsl
from solar_dsl import parse
from solar_dsl.solvers import nonlinear, vectorised
from tests.support import ELEKALACHI, shared, station

X = np.linspace(0, 4, 25)
NOISE = np.random.default_rng(0).normal(0, 0.02, 25)
TIGHT = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
CURVES = {
    "a + b*x + c*x^2": lambda a, b, c: a + b * X + c * X**2,
    "a + b*x^c": lambda a, b, c: a + b * X**c,
    "a*(1 - exp(-b*x^c))": lambda a, b, c: a * (1 - np.exp(-b * X**c)),
    "a/(1 + exp(b - c*x))": lambda a, b, c: a / (1 + np.exp(b - c * X)),
}


def values(fit):
    return list(fit.coefficients.values())


@pytest.mark.parametrize("right", CURVES)
@settings(max_examples=10)
@given(planted=st.tuples(*[st.floats(0.3, 2.5)] * 3))
def test_a_fit_recovers_planted_coefficients_without_starts(right, planted):
    fit = parse(f"y ~ {right}").fit({"x": X, "y": CURVES[right](*planted)})
    assert fit.status == "converged"
    assert values(fit) == pytest.approx(planted, rel=1e-7)
    assert max(fit.stderr.values()) < 1e-8


def test_a_nonlinear_fit_matches_scipy():
    data = pd.read_csv(ELEKALACHI)
    found = least_squares(
        lambda t: t[0] * np.exp(t[1] * data.n / data.N) - data.H / data.H0, [1, 1], **TIGHT
    )
    errors = np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)) * 2 * found.cost / 214)
    fit = parse("H/H0 ~ a*exp(b*n/N)").fit(ELEKALACHI)
    assert values(fit) == pytest.approx(found.x, rel=1e-7)
    assert list(fit.stderr.values()) == pytest.approx(errors, rel=1e-6)


@pytest.mark.parametrize("rate", [-3e-7, 2e5])
def test_the_search_follows_the_scale_of_the_data(rate):
    x = X / abs(rate)
    assert values(
        parse("y ~ a*exp(b*x)").fit({"x": x, "y": 7e9 * np.exp(rate * x)})
    ) == pytest.approx([7e9, rate])


@pytest.mark.parametrize(
    ("right", "curve", "planted"),
    [
        ("(b*x)^0.5", np.sqrt(2 * X), [2]),
        ("a*exp(b/x)", np.append(0, 3 * np.exp(-1 / X[1:])), [3, -1]),
        ("where(x > 0, a*ln(b*x), 0)", np.append(0, 3 * np.log(2 * X[1:])), [3, 2]),
        ("a*max(x - 1, 0)", 2 * np.maximum(X - 1, 0), [2]),
    ],
)
def test_a_row_at_zero_is_kept(right, curve, planted):
    fit = parse(f"y ~ {right}").fit({"x": X, "y": curve})
    assert (fit.status, fit.rows) == ("converged", 25)
    assert values(fit) == pytest.approx(planted)


def test_a_fitted_power_of_zero():
    x = np.linspace(0, 1, 5)
    fit = parse("y ~ a + b*x^c").fit({"x": x, "y": 0.2 + 0.5 * x**0.7})
    assert (fit.rows, values(fit)) == (5, pytest.approx([0.2, 0.5, 0.7]))


@pytest.mark.parametrize("start", [-30, 3])
def test_a_start_or_a_step_outside_the_domain_is_recovered_from(start):
    fit = parse(f"y ~ a*ln(x - b)\nparam b = {start}").fit({"x": X, "y": 2 * np.log(X + 0.01)})
    assert values(fit) == pytest.approx([2, -0.01])


def test_like_terms_keep_the_order_of_their_starts():
    fit = parse("y ~ a*exp(-b*x) + c*exp(-d*x)\nparam b = 9, d = 7").fit(
        {"x": X, "y": np.exp(-X / 2) + 4 * np.exp(-2 * X)}
    )
    assert values(fit) == pytest.approx([4, 2, 1, 0.5])


@pytest.mark.parametrize(
    ("spec", "y", "status", "words"),
    [
        (
            "y ~ k + A*exp(B*x + C); param A, B, C",
            1 + np.exp(X / 2) + NOISE,
            "unidentifiable",
            "A and C cannot be told apart",
        ),
        ("y ~ a + b*x + c*(2*x)", X + NOISE, "unidentifiable", "b and c cannot be told apart"),
        ("y ~ a*x + b*(x > 9)", X + NOISE, "unidentifiable", "does not depend on b"),
        ("y ~ a*x; param a in [-1, 0]", 2 * X, "at_bound", "a is at its bound 0"),
        ("y ~ a*exp(b*x); param b in [0, 0.3]", np.exp(X / 2), "at_bound", "b is at its bound 0.3"),
        ("y ~ a*x/(b + x); param b in [0, inf]", X + 0.05 * X**2, "runaway", "a and b run away"),
        (
            "y ~ a*(1 - exp(-b*x))",
            X + 1e-4 * X**2 + NOISE - np.polyval(np.polyfit(X, NOISE, 2), X),
            "runaway",
            "a runs away",
        ),
        ("y ~ sqrt(-1 - b^2)*x", X, "undefined", "no finite value"),
    ],
)
def test_a_verdict_names_its_cause(spec, y, status, words):
    with pytest.warns(solar_dsl.SolarWarning, match=words):
        assert parse(spec).fit({"x": X, "y": y}).status == status


def test_a_curve_that_truly_bends_upward_keeps_its_negative_signs():
    fit = parse("y ~ a*(1 - exp(-b*x))").fit({"x": X, "y": 2 * (np.exp(X / 2) - 1) + NOISE})
    assert (fit.status, values(fit)) == ("converged", pytest.approx([-2, -0.5], rel=0.02))


def test_a_bounded_fit_matches_scipy():
    y = 1 + 2 * X + NOISE
    found = least_squares(
        lambda t: t[0] + t[1] * X + t[2] * X**2 - y,
        [0, 0, 0],
        bounds=([-9, -9, -9], [9, 1.5, 9]),
        **TIGHT,
    )
    fit = parse("y ~ a + b*x + c*x^2; param b in [-inf, 1.5]").fit({"x": X, "y": y})
    assert values(fit) == pytest.approx(found.x, rel=1e-7)
    assert np.isnan(list(fit.stderr.values())).tolist() == [False, True, False]


def test_a_nearly_singular_design_converges_with_a_warning():
    with pytest.warns(solar_dsl.SolarWarning, match="nearly singular"):
        assert (
            parse("y ~ a + b*x + c*x^2").fit({"x": X + 1e4, "y": X**2 + NOISE}).status
            == "converged"
        )


def test_one_failed_group_does_not_stop_the_others():
    data = {
        "site": ["good"] * 25 + ["short", "empty"],
        "x": [*X, 1, 1],
        "y": [*np.exp(X), 1, np.nan],
    }
    fits = parse("y ~ a*exp(b*x)").fit(data, by="site")
    assert [fit.status for fit in fits.values()] == ["converged", "too_few_rows", "too_few_rows"]
    assert np.isnan(fits.predict(data)).tolist() == [False] * 25 + [True] * 2


def test_many_groups_without_starts_each_find_their_own_minimum():
    rates = np.random.default_rng(0).uniform(0.5, 6, 40)
    data = {
        "site": np.repeat(np.arange(40), 25),
        "x": np.tile(X, 40),
        "y": np.sin(np.outer(rates, X)).ravel(),
    }
    fits = parse("y ~ sin(b*x); param b in [0, 8]").fit(data, by="site")
    assert [fit.coefficients["b"] for fit in fits.values()] == pytest.approx(rates)


@pytest.mark.parametrize(
    "right", ["a + b*x^2", "a*(1 - exp(-b*x^c)); param a = 0.7, b = 0.01, c = 2"]
)
@pytest.mark.parametrize("sizes", [[120_000], [20] * 50 + [365] * 50 + [60_000]])
def test_the_fast_path_agrees_with_scipy(right, sizes, monkeypatch):
    monkeypatch.setattr(vectorised, "_LARGE", 60_000 if len(sizes) > 1 else 600_000)
    random = np.random.default_rng(0)
    x, site = (
        random.uniform(1, 20, sum(sizes)),
        random.permutation(np.repeat(np.arange(len(sizes)), sizes)),
    )
    y = 0.75 * (1 - np.exp(-0.02 * x**1.8)) + random.normal(0, 0.02, len(x))
    fits = parse(f"y ~ {right}").fit({"site": site, "x": x, "y": y}, by="site")
    for group in {0, len(sizes) // 2, len(sizes) - 1}:
        u, v = x[site == group], y[site == group]
        curve, start = (
            (lambda t, u=u: t[0] + t[1] * u**2, [0, 0])
            if "+" in right
            else (lambda t, u=u: t[0] * (1 - np.exp(-t[1] * u ** t[2])), [0.7, 0.01, 2])
        )
        found = least_squares(
            lambda t, curve=curve, v=v: curve(t) - v, start, jac="3-point", **TIGHT
        )
        errors = np.sqrt(
            np.diag(np.linalg.inv(found.jac.T @ found.jac)) * 2 * found.cost / (len(u) - len(start))
        )
        assert values(fits[group]) == pytest.approx(found.x, rel=1e-6)
        assert list(fits[group].stderr.values()) == pytest.approx(errors, rel=1e-4)


def test_new_lengths_need_no_new_compile_and_padding_changes_nothing():
    compiles = []
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, *_, **__: compiles.append(event) if "backend_compile" in event else None
    )
    model, random = parse("y ~ a*exp(b*x + 0.125); param b = 1"), np.random.default_rng(0)
    x = random.uniform(0, 1, 365)
    y = np.exp(x) + random.normal(0, 0.1, 365)
    alone = [values(model.fit({"x": x[:size], "y": y[:size]})) for size in range(336, 366)]
    rows = np.concatenate([np.arange(size) for size in range(336, 366)])
    together = model.fit({"x": x[rows], "y": y[rows], "site": np.cumsum(rows == 0)}, by="site")
    jax.monitoring.clear_event_listeners()
    assert 1 <= len(compiles) <= 2
    assert [values(fit) for fit in together.values()] == alone
    found = least_squares(
        lambda t: t[0] * np.exp(t[1] * x[:336] + 0.125) - y[:336], [1, 1], **TIGHT
    )
    assert alone[0] == pytest.approx(found.x, rel=1e-7)


@pytest.mark.parametrize("model", ["bristow_campbell", "H/H0 ~ a*(1 - exp(-b*dT^c))"])
@pytest.mark.parametrize(
    ("path", "options"), [("sirad/Metdata.csv", {"lat": 54}), ("dssat/FASH9702.WTH", {})]
)
def test_bristow_campbell_says_where_it_runs_away(model, path, options):
    fit = solar_dsl.load(model).fit(shared("reference", "stations", path), **options)
    assert (fit.status, fit.message[:11]) == ("runaway", "a runs away")


def test_a_search_gives_the_same_answer_on_every_run():
    model, data = parse("H/H0 ~ a + b*(n/N)^c"), station()
    assert model.fit(data).coefficients == model.fit(data).coefficients


def test_numbers_that_overflow_do_not_converge():
    assert parse("y ~ a*x").fit({"x": [1e200, 2e200], "y": [1e200, 3e200]}).status == "undefined"


@pytest.mark.parametrize("sizes", [[120_000], [365] * 20 + [60_000]])
def test_the_fast_path_finishes_without_the_careful_solver(sizes, monkeypatch):
    """The careful solver takes over wherever the fast one fails, and would hide any fault in it."""
    monkeypatch.setattr(vectorised, "_LARGE", 60_000)
    monkeypatch.setattr(nonlinear, "descend", lambda *_, **__: pytest.fail("it fell back"))
    random, site = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    x = random.uniform(1, 20, len(site))
    y = 0.75 * (1 - np.exp(-0.02 * x**1.8)) + random.normal(0, 0.002, len(x))
    model = parse("y ~ a*(1 - exp(-b*x^c)); param a = 0.5, b = 0.1, c = 1")
    for fit in model.fit({"site": site, "x": x, "y": y}, by="site").values():
        assert values(fit) == pytest.approx([0.75, 0.02, 1.8], rel=0.02)


def test_the_fast_path_keeps_its_digits_where_columns_are_nearly_dependent(monkeypatch):
    """With x near 1000, the normal equations of these columns lose about twelve digits."""
    monkeypatch.setattr(vectorised, "_LARGE", 1000)
    random, site = np.random.default_rng(0), np.repeat([0, 1, 2, 3], 365)
    x, z = random.uniform(0, 6, len(site)) + 1000 * (site % 2), random.uniform(0, 2, len(site))
    y = np.exp(0.5 * z) + random.normal(0, 0.01, len(site))
    model = parse("y ~ a + b*x + c*x^2 + exp(d*z); param d = 0.4")
    for group, fit in model.fit({"site": site, "x": x, "y": y, "z": z}, by="site").items():
        u, w = x[site == group], z[site == group]
        columns = np.column_stack([u**0, u, u**2, w * np.exp(fit.coefficients["d"] * w)])
        lengths = np.linalg.norm(columns, axis=0)
        errors = np.linalg.norm(np.linalg.pinv(columns / lengths), axis=1) / lengths
        assert fit.status == "converged"
        assert [*fit.stderr.values()] == pytest.approx(errors * np.sqrt(fit.rss / 361), rel=1e-7)
