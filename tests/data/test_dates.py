import datetime

import numpy as np
import pandas as pd
import pytest

from solar_dsl import DataError, SolarWarning, read
from tests.data.clean import CLEAN, assert_clean
from tests.support import write


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%Y%m%d",
        "%Y/%m/%d 00:00:00",
        "%Y-%m-%dT09:00Z",
        "%d-%b-%y",
        "%a %B %d %Y",
        "%Y%j",
        "442{}",
    ],
)
def test_date_spellings(form):
    text = CLEAN
    for day in (12, 13, 14):
        text = text.replace(
            f"2021-03-{day}", datetime.date(2021, 3, day).strftime(form).format(55 + day)
        )
    assert_clean(read(write("x.csv", text)))


@pytest.mark.parametrize(("rule", "kept"), [(None, [1, 2, 3]), ("first", [1, 3]), ("last", [2, 3])])
def test_repeated_dates(rule, kept):
    with pytest.warns(SolarWarning, match="the date is repeated"):
        assert (
            list(
                read(
                    {"date": ["2021-01-01", "2021-01-01", "2021-01-02"], "H": [1, 2, 3]},
                    repeats=rule,
                )["H"]
            )
            == kept
        )


@pytest.mark.parametrize(
    "dates",
    [
        ["2021-01", "2021-02", "2021-03"],
        ["Jan 2021", "Feb 2021", "Mar 2021"],
        ["2021-01-01", "2021-02-01", "2021-03-01"],
    ],
)
def test_a_dated_month_has_klein_s_day(dates):
    data = read({"date": dates})
    assert (data.step, list(data["doy"])) == ("monthly", [17, 47, 75])


@pytest.mark.parametrize(("frequency", "step", "months"), [("D", "daily", 1), ("M", "monthly", 3)])
def test_pandas_periods_are_dates(frequency, step, months):
    frame = pd.DataFrame({"H": 20.0}, pd.period_range("2021-01", periods=3, freq=frequency))
    for data in (read(frame), read(frame.rename_axis("date").reset_index())):
        assert (data.step, data["month"][-1]) == (step, months)


def test_months_follow_the_date_where_a_column_counts_crop_years():
    dates = pd.date_range("2020-09-01", "2020-10-31")
    frame = pd.DataFrame({"date": dates, "year": 2020 + (dates.month > 9), "H": dates.day * 1.0})
    assert read(frame, monthly=True)["H"].tolist() == [15.5, 16]


def test_rows_without_any_date_have_no_monthly_means():
    with pytest.raises(DataError, match="no row with a date"):
        read({"year": np.nan, "doy": [1, 2], "H": 20}, monthly=True)
