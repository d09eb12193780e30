"""Finds where a record changes: a step or a drift in a sensor, or another unit part-way."""

from collections.abc import Iterator

import numpy as np

from solar_dsl.arrays import Floats, Ints, Mask
from solar_dsl.data.quality.spells import harmonics, most_unlike, runs, solved
from solar_dsl.data.quality.stations import TWILIGHT, Finding, Station

_CLEAR_DAY = {"H": 0.75, "n": 0.85, "RH": 0.9}
"""What the highest days of a sound record reach, as a share of what is possible."""
_MOST_IN_SUMMER = {"H": 45.0, "n": 15.0, "RH": 100.0}
"""What is possible at most latitudes in the best season."""
_LEAST_STEP = {"H": 0.14, "n": 0.3}
_UNIT_FACTOR = {"H": 2, "n": 2, "RH": 20}
_FACTORS = {
    3.6: "MJ and kWh",
    11.57: "MJ and W/m2",
    23.9: "MJ and langleys",
    100: "MJ and J/cm2",
    277.8: "MJ and Wh",
    1000: "MJ and kJ",
}
_TWO_YEARS = 700
_SHORTEST_STEP, _SHORTEST_UNIT = 90, 12
_HOTTER_THAN_CELSIUS = 48


def changes(station: Station, name: str) -> Iterator[Finding]:
    """The spell in which a column is most unlike the rest of its record, if that is no weather."""
    if name in ("Tmax", "Tmin", "Tavg"):
        yield from _of_temperature(station, name)
    elif name in _CLEAR_DAY:
        sun, values = station.sun, station.values[name]
        if sun is None and name != "RH" and np.ptp(station.days) < _TWO_YEARS:
            return
        top = np.full(len(values), _MOST_IN_SUMMER[name])
        if sun and name != "RH":
            top = np.where(
                sun.radiation > TWILIGHT, sun.radiation if name == "H" else sun.day_length, np.nan
            )
        elif name != "RH":
            top *= _season(station.doy, values)
        shares = values / top
        rows = np.flatnonzero((shares > 0) | ((shares == 0) & (name == "n")))
        found = _of_unit(station, name, rows, shares[rows]) or _of_level(
            station, name, rows, shares[rows]
        )
        yield from found


def _season(doy: Floats, values: Floats) -> Floats:
    """Each day's share of the best season's level. Without it, a winter looks like another unit."""
    is_known = (values > 0) & np.isfinite(doy)
    if not is_known.any():
        return np.ones(len(values))
    waves = solved(harmonics(doy[is_known]), np.log(values[is_known]))[0][:-1]
    logs = waves @ harmonics(doy)
    return np.exp(logs - logs[is_known].max())


def _of_unit(station: Station, name: str, rows: Ints, shares: Floats) -> list[Finding]:
    """A spell whose highest days are several times above or below those of the rest."""
    shortest = 6 if station.is_monthly else _SHORTEST_UNIT
    rows, shares = rows[shares > 0], shares[shares > 0]
    if len(rows) < 2 * shortest:
        return []
    is_in = most_unlike(np.log(shares), shortest)
    if is_in.all():
        return []
    is_in = _the_odd_one(name, shares, is_in)
    high, usual = (np.quantile(shares[part], 0.9) for part in (is_in, ~is_in))
    factor = max(high / usual, usual / high)
    # A dull fortnight has low values too, but they are far less steady than clear days are.
    is_too_low = (
        high < 0.3 * _CLEAR_DAY[name]
        and name != "n"
        and is_in.sum() >= (shortest if factor > 8 else 30 / (1 + 4 * station.is_monthly))
    )
    if factor < _UNIT_FACTOR[name] or not (high > 1.3 or is_too_low):
        return []
    nearest = min(_FACTORS, key=lambda known: abs(np.log(known / factor)))
    like = (
        f", as between {_FACTORS[nearest]}"
        if name == "H" and abs(np.log(nearest / factor)) < 0.25
        else ""
    )
    side = "higher" if high > usual else "lower"
    cause = (
        f"{name} is about {factor:.2g} times {side} than in the rest of the record{like}, "
        "so its unit seems to change"
    )
    remedy = "put the whole column in one unit, or give each part a file of its own"
    return [Finding("unit", name, *ends, cause, remedy) for ends in _ends(rows, is_in)]


def _of_level(station: Station, name: str, rows: Ints, shares: Floats) -> list[Finding]:
    """A spell in which the clear days, and all days for their weather, are higher or lower."""
    if station.is_monthly or len(rows) < 2 * _SHORTEST_STEP or name == "RH":
        return []
    has_seasons = np.ptp(station.days[rows]) >= _TWO_YEARS
    seasons = harmonics(station.doy[rows]) if has_seasons else []
    known = [*seasons, *(column[rows] for column in _weather(station, name))]
    relative = np.minimum(shares / np.quantile(shares, 0.9), 2)
    left = solved(known, relative)[1]
    is_in = most_unlike(left, _SHORTEST_STEP)
    if is_in.all():
        return []
    is_in = _the_odd_one(name, shares, is_in)
    step, after_step = solved([is_in.astype(float), *known], relative)
    in_mean = step[0] / (relative[is_in].mean() - step[0])
    in_clear = _clear_change(shares, is_in, station.doy[rows] if has_seasons else None)
    # A short spell, or one that the seasons could explain, must differ by more.
    least = (
        _LEAST_STEP[name]
        * (1 if has_seasons else 1.3)
        * (1.25 if min(is_in.sum(), (~is_in).sum()) < 180 else 1)
    )
    change = (in_mean + in_clear) / 2
    if (
        in_mean * in_clear <= 0
        or abs(change) < least
        or min(abs(in_mean), abs(in_clear)) < 0.7 * least
    ):
        return []
    side, time = "higher" if change > 0 else "lower", station.days[rows] - station.days[rows].mean()
    slope, after_drift = solved([time / 365.25, *known], relative)
    if after_drift @ after_drift < after_step @ after_step:
        cause = (
            f"{name} drifts by about {slope[0] / relative.mean():+.0%} a year, as from a "
            "sensor that ages or gets dirty"
        )
        return [Finding("step", name, rows[is_in][0], rows[is_in][-1], cause)]
    cause = (
        f"{name} is about {abs(change):.0%} {side} than in the rest of the record, on clear "
        "days too, as after a change in the sensor"
    )
    return [Finding("step", name, *ends, cause) for ends in _ends(rows, is_in)]


def _of_temperature(station: Station, name: str) -> Iterator[Finding]:
    rows = np.flatnonzero(np.isfinite(station.values[name]))
    if len(rows) < 2 * _SHORTEST_UNIT:
        return
    values, has_seasons = station.values[name][rows], np.ptp(station.days[rows]) >= _TWO_YEARS
    seasons = harmonics(station.doy[rows]) if has_seasons else []
    is_in = most_unlike(solved(seasons, values)[1], _SHORTEST_UNIT)
    if is_in.all():
        return
    step = solved([is_in.astype(float), *seasons], values)[0][0]
    warmer = is_in if step > 0 else ~is_in
    days = min(is_in.sum(), (~is_in).sum()) * (30 if station.is_monthly else 1)
    if abs(step) > 15 and (
        np.quantile(values[warmer], 0.75) > _HOTTER_THAN_CELSIUS or (has_seasons and days > 60)
    ):
        cause = (
            f"{name} is about {abs(step):.0f} higher than in the rest of the record, so its "
            "unit seems to change, as from °C to °F"
        )
        yield from (
            Finding("unit", name, *ends, cause, "put the whole column in one unit")
            for ends in _ends(rows, warmer)
        )
    elif abs(step) > 4 and has_seasons and days >= 365:
        cause = (
            f"{name} is about {step:+.1f} °C from the rest of the record, as after a change "
            "in the sensor or its place"
        )
        yield from (Finding("step", name, *ends, cause) for ends in _ends(rows, is_in))


def _weather(station: Station, name: str) -> Iterator[Floats]:
    """The other columns that tell of cloud. Where one is missing, a further column says so."""
    given, sun = station.values, station.sun
    found = [given[key] for key in ("RH", "CC") if key in given]
    found += (
        [np.sqrt(np.abs(given["Tmax"] - given["Tmin"]))] if {"Tmax", "Tmin"} <= set(given) else []
    )
    found += [np.log1p(np.abs(given["P"]))] if "P" in given else []
    found += (
        [given["n"] / np.maximum(sun.day_length, 1)] if name == "H" and "n" in given and sun else []
    )
    for column in found:
        is_known = np.isfinite(column)
        yield from (np.where(is_known, column, 0), is_known * 1.0)


def _clear_change(shares: Floats, is_in: Mask, doy: Floats | None) -> float:
    """How much higher a spell's clearest days are than the others, month against month."""
    months = np.zeros(len(shares)) if doy is None else doy // 30.6
    ratios = []
    for month in np.unique(months[is_in]):
        own, other = (shares[part & (months == month)] for part in (is_in, ~is_in))
        if min(len(own), len(other)) >= 10:
            ratios.append(_high(own) / max(_high(other), 1e-9))
    return (
        float(
            np.median(ratios) if ratios else _high(shares[is_in]) / max(_high(shares[~is_in]), 1e-9)
        )
        - 1
    )


def _high(values: Floats) -> float:
    return float(np.sort(values)[int(0.9 * (len(values) - 1) + 0.5)])


def _the_odd_one(name: str, shares: Floats, is_in: Mask) -> Mask:
    """The spell or the rest, whichever has clear days less like those of a sound record."""
    own, other = (
        abs(np.log(max(_high(shares[part]), 1e-9) / _CLEAR_DAY[name])) for part in (is_in, ~is_in)
    )
    return is_in if own >= other else ~is_in


def _ends(rows: Ints, is_in: Mask) -> list[tuple[int, int]]:
    return [(rows[start], rows[end - 1]) for start, end in zip(*runs(is_in), strict=True)]
