"""A known record, written as many people would write it, reads back the same or names its doubt."""

import gzip
import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import solar_dsl
from tests.support import station, sun, write

NAMES = ("H", "n", "Tmax", "Tmin")
LANGUAGES = [
    ("Date", "Global solar radiation", "Bright sunshine", "Maximum air temperature", "Min. Temp."),
    ("Fecha", "Radiación solar global", "Horas de sol", "Temperatura máxima", "Temp. mínima"),
    ("Data", "Radiação global", "Insolação total", "Temperatura máxima do ar", "Temp mín"),
    ("Date", "Rayonnement global", "Durée d'ensoleillement", "Température maximale", "T mini"),
    ("Datum", "Globalstrahlung", "Sonnenscheindauer", "Höchsttemperatur", "Lufttemperatur Minimum"),
    ("Tanggal", "Radiasi matahari", "Lama penyinaran", "Suhu maksimum", "Suhu udara minimum"),
    ("年月日", "全天日射量", "日照時間", "最高気温", "最低気温"),
    ("일시", "합계 일사량", "합계 일조시간", "최고기온", "최저기온"),
    ("日期", "太阳总辐射", "日照时数", "最高气温", "最低气温"),
    ("DATE", "SRAD", "SSD", "TX", "TN"),
]
# What each unit's values are, given those in the vocabulary's unit and the length of the day.
ENERGIES = {
    "MJ/m2": lambda H, _: H,
    "kWh/m²/day": lambda H, _: H / 3.6,
    "J/cm2": lambda H, _: 100 * H,
    "W/m2": lambda H, _: H / 0.0864,
    "langley": lambda H, _: H / 0.04184,
    "Wh/m2": lambda H, _: H / 0.0036,
    "W/m2 over daylight": lambda H, N: H / 0.0036 / N,
}
DURATIONS = {"h": lambda n, _: n, "min": lambda n, _: 60 * n, "s": lambda n, _: 3600 * n}
DEGREES = {"°C": lambda t, _: t, "°F": lambda t, _: 1.8 * t + 32, "K": lambda t, _: t + 273.15}
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d.%m.%Y", "%d-%b-%Y", "%Y-%j"]


@st.composite
def records(draw):
    """The truth, and a frame of it under some language's headers, with the unit of each column."""
    lat = draw(st.integers(-45, 55))
    truth = station(draw(st.sampled_from([60, 400])), lat, draw(st.integers(0, 99)))
    truth["Tmax"], truth["Tmin"] = (truth[name] - abs(lat) / 2 for name in ("Tmax", "Tmin"))
    dates = pd.DatetimeIndex(truth["date"])
    units = [draw(st.sampled_from(list(kind))) for kind in (ENERGIES, DURATIONS, DEGREES)]
    units.append(units[-1])
    date, *headers = draw(st.sampled_from(LANGUAGES))
    length, kinds = sun(lat, dates.dayofyear.to_numpy())[1], ENERGIES | DURATIONS | DEGREES
    columns = {
        h: kinds[u](truth[n], length).round(3)
        for h, u, n in zip(headers, units, NAMES, strict=True)
    }
    frame = pd.DataFrame({date: dates.strftime(draw(st.sampled_from(DATES)))} | columns)
    return truth, frame, dict(zip(headers, units, strict=True))


def in_headers(frame, units):
    return frame.rename(columns={header: f"{header} ({unit})" for header, unit in units.items()})


def with_units_row(frame, units):
    names, body = frame.to_csv(index=False).split("\n", 1)
    return f"Station report\n\n{names}\n,{','.join(units.values())}\n{body}"


def with_legend(frame, units):
    return (
        frame.to_csv(index=False, sep="\t")
        + "\n"
        + "".join(f"{h}: ({u})\n" for h, u in units.items())
    )


def long_form(frame, units):
    rows = frame.melt(frame.columns[0], var_name="Variable", value_name="Value")
    return rows.assign(Unit=rows["Variable"].map(units)).to_csv(index=False)


def workbook(frame, units):
    content = io.BytesIO()
    in_headers(frame, units).to_excel(content, index=False, startrow=2, startcol=1)
    return content.getvalue()


LAYOUTS = [
    lambda frame, units: in_headers(frame, units).to_csv(index=False),
    lambda frame, units: in_headers(frame, units).to_csv(index=False, sep=";", decimal=","),
    lambda frame, units: in_headers(frame, units).to_html(index=False),
    lambda frame, units: 2 * ("Daily data\n" + in_headers(frame, units).to_csv(index=False)),
    lambda frame, _: frame.to_csv(index=False),
    lambda frame, _: gzip.compress(frame.to_csv(index=False).encode()),
    with_units_row,
    with_legend,
    long_form,
    workbook,
]


def is_truth(data, truth, name):
    return np.allclose(data[name], truth[name], atol=0.005)


@settings(max_examples=80)
@given(records(), st.sampled_from(LAYOUTS))
def test_a_record_reads_back_the_same_or_its_doubt_is_named(record, layout):
    truth, frame, units = record
    content = layout(frame, units)
    data = solar_dsl.read(
        content.encode() if isinstance(content, str) else content, lat=truth["lat"][0]
    )
    np.testing.assert_array_equal(data["date"], truth["date"])
    for name, unit in zip(NAMES, units.values(), strict=True):
        try:
            found, doubt = is_truth(data, truth, name), ""
        except solar_dsl.DataError as error:
            found, doubt = False, str(error)
        assert found or f'"{name}": "{unit.replace("m²/day", "m2")}"' in doubt, (name, doubt)


def offers(message):
    """Each option in a hint, as arguments. A HEADER stands for the first header that is listed."""
    listed = re.search(r"likeliest first, are (.*?)(?:, | and )", message)
    for flag in re.findall(
        r"--[a-z]+ (?:\"[^\"]*\"|[^\s']*[^\s'.,])", message.partition("hint:")[2]
    ):
        yield [word.replace("HEADER", listed[1]) if listed else word for word in shlex.split(flag)]


def answers(cli, arguments, depth=3):
    """The coefficients at the end of every path through the hints."""
    result = cli(*arguments, "--format", "json")
    if result.code == 0:
        return [[c["value"] for c in result.json()["fits"][0]["coefficients"].values()]]
    following = list(offers(result.err))
    assert depth, result.err
    assert following, result.err
    return [found for offer in following for found in answers(cli, [*arguments, *offer], depth - 1)]


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(list(ENERGIES)),
    st.sampled_from([("H",), ("Pyr1 energy",), ("Rs", "GHI"), ("H", "H")]),
    st.integers(0, 30),
    st.integers(-20, 20),
)
def test_following_the_hints_reaches_the_right_answer(cli, unit, headers, others, lat):
    truth = station(200, lat)
    top, length = sun(lat, np.arange(1, 201))
    energy = ENERGIES[unit](truth["H"], length)
    columns = [np.datetime_as_string(truth["date"]), truth["n"], *[-truth["RH"]] * others]
    columns += [energy * (1 - 0.04 * index) for index in reversed(range(len(headers)))]
    names = ["date", "n", *(f"probe {index}" for index in range(others)), *headers]
    write(
        "x.csv", pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1).to_csv(index=False)
    )
    right = np.polyfit(truth["n"] / length, truth["H"] / top, 1)[::-1]
    found = answers(cli, ["fit", "angstrom_prescott", "x.csv", f"--lat={lat}"])
    assert pytest.approx(right, rel=1e-6) in found
