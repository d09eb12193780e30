import numpy as np
import pandas as pd
import pytest

import solar_dsl
from solar_dsl import compare
from tests.support import ELEKALACHI, SPECS, station, sun

LINE, LOG = "H/H0 ~ a + b*(n/N)", "H/H0 ~ a + b*ln(n/N)"


def test_elekalachi_s_models_held_out_by_site():
    ranking = compare(ELEKALACHI, SPECS / "elekalachi2018", cv="site")
    expected = {"h2": 1.4534, "h4": 1.4594, "h3": 1.5495, "h1": 1.5842, "h5": 1.9223}
    assert [(e.model, e.rows, round(e.cv["rmse"], 4)) for e in ranking] == [
        (f"elekalachi2018/{k}", 216, v) for k, v in expected.items()
    ]
    assert len(ranking.published) == 90


@pytest.mark.parametrize(
    ("cv", "days", "size"), [("year", 1095, 365), (4, 100, 25), ("loo", 40, 1)]
)
def test_held_out_errors_match_a_loop_over_the_folds(cv, days, size):
    data = station(days)
    top, length = sun(9, np.arange(days) % 365 + 1)
    x, y, fold = data["n"] / length, data["H"] / top, np.arange(days) // size
    errors = [
        (np.polyval(np.polyfit(x[fold != k], y[fold != k], 1), x) - y)[fold == k] * top[fold == k]
        for k in np.unique(fold)
    ]
    (entry,) = compare(pd.DataFrame(data).sample(frac=1, random_state=0), LINE, cv=cv)
    assert entry.cv["rmse"] == pytest.approx(np.sqrt(np.mean(np.concatenate(errors) ** 2)))
    rss = np.polyfit(x, y, 1, full=True)[1][0]
    assert entry.aicc == pytest.approx(days * np.log(rss / days) + 6 + 24 / (days - 4))


@pytest.mark.parametrize(
    ("data", "by", "words"),
    [
        (ELEKALACHI, None, "--cv site"),
        (ELEKALACHI, "site", "--cv loo"),
        (station(1095), None, "--cv year"),
        (station(50), None, "--cv 5"),
    ],
)
def test_the_default_folds_suit_the_data(data, by, words):
    assert words in compare(data, LINE, by=by).cv


def test_no_model_wins_by_skipping_rows_or_shrinks_the_data():
    data = station()
    sunless = data["n"] == 0
    data["H"] = np.where(
        sunless, data["H"] * np.random.default_rng(0).uniform(0.2, 1.8, 730), data["H"]
    )
    data["CC"] = np.where(np.arange(730) < 100, 4.0, np.nan)
    ranking = compare(data, [LOG, LINE, "H/H0 ~ a + b*CC", "H ~ a*P"])
    assert (ranking[0].model, ranking[0].rows, ranking[0].filled) == (LINE, 730, 0)
    assert (ranking[0].cv, ranking[1].rows, ranking[1].filled) == (
        compare(data, LINE)[0].cv,
        730,
        sunless.sum(),
    )
    assert [skip.reason for skip in ranking.skipped] == [
        "needs P",
        "has no estimate on over half of the rows",
    ]


def test_models_in_other_units_and_on_other_scales_are_ranked_in_one():
    ranking = compare(station(1500), ["angstrom_prescott", "adebayo2007/linear", "H ~ a + b*n"])
    assert ranking[0].cv == pytest.approx(ranking[1].cv)
    assert [entry.ties_with_best for entry in ranking] == [True, True, False]
    assert np.isnan(ranking[2].aicc)


def test_published_sets_are_scored_as_they_stand():
    data = station()
    top, length = sun(9, np.arange(730) % 365 + 1)
    (score,) = (
        score for score in compare(data, "angstrom_prescott").published if score.label == "default"
    )
    assert score.metrics["mbe"] == pytest.approx(
        np.mean(top * (0.25 + 0.5 * data["n"] / length) - data["H"])
    )


@pytest.mark.parametrize(("metric", "sign"), [("t_stat", 1), ("nse", -1)])
def test_any_metric_can_rank_and_each_site_has_a_winner(metric, sign):
    ranking = compare(ELEKALACHI, "elekalachi2018", rank=metric, by="site")
    scores = [sign * entry.cv[metric] for entry in ranking if entry.group == "Kano"]
    assert (scores, sum(ranking.wins.values()), len(ranking.to_frame())) == (sorted(scores), 18, 90)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"cv": "site"}, "more than one site"), ({"cv": 1}, "from 2 up"), ({"rank": "rsme"}, "rmse")],
)
def test_a_wrong_option_is_refused(options, words):
    with pytest.raises(solar_dsl.SolarError, match=words):
        compare(station(30), LINE, **options)
