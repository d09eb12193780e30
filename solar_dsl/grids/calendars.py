"""The calendars of climate models, which xarray holds as cftime objects, as columns of a table."""

from typing import Any

import numpy as np
import xarray as xr

from solar_dsl.data.table import MODEL_DAY

_DAYS_IN_YEAR = {"noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366, "360_day": 360}


def is_time(variable: xr.DataArray) -> bool:
    return variable.dtype.kind == "M" or is_cftime(variable)


def is_cftime(variable: xr.DataArray) -> bool:
    is_plain = variable.dtype == object and variable.size > 0 and variable.chunks is None
    return is_plain and hasattr(variable.values.flat[0], "calendar")


def calendar_columns(times: xr.DataArray) -> dict[str, xr.DataArray]:
    """The real date that stands for each time and, for days, where the model's own year has got to.

    The sun follows the model's year, so its days are stretched to 365 for the geometry. Series
    count the model's own days, so that the missing 29 February or 31st is no gap.
    """
    stamps = times.values
    year, month, day, doy, hour, minute = np.array(
        [(t.year, t.month, t.day, t.dayofyr, t.hour, t.minute) for t in stamps]
    ).T
    length = _DAYS_IN_YEAR.get(stamps[0].calendar)
    numbers = np.array([t.toordinal() for t in stamps])
    gaps = np.diff(np.sort(numbers))
    is_monthly = len(gaps) > 0 and gaps.min() >= 28
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days_after = (np.minimum(day, 28) if is_monthly else day) - 1
    dates = months.astype("datetime64[D]") + days_after.astype("timedelta64[D]")
    if length in (360, 366) and not is_monthly:
        first, following = (
            (year - 1970 + i).astype("datetime64[Y]").astype("datetime64[D]") for i in (0, 1)
        )
        days_after = ((doy - 0.5) * (following - first).astype(int) / length).astype(int)
        dates = first + days_after.astype("timedelta64[D]")
    columns: dict[str, Any] = {"date": dates + (3600 * hour + 60 * minute).astype("timedelta64[s]")}
    if length and not is_monthly and gaps.all():
        stretched = np.clip((doy - 0.5) * 365 / length + 0.5, 1, 366)
        columns |= {"month": month, "doy": stretched, MODEL_DAY: numbers}
    return {
        name: xr.DataArray(values, times.coords, times.dims) for name, values in columns.items()
    }
