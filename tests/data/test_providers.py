import csv

import numpy as np
import pytest

import solar_dsl
from tests.support import ROOT, SHARED, shared, write

PROVIDERS = ROOT / "tests" / "fixtures" / "providers"
# Each fixture holds these made-up values, in its provider's layout and units.
TRUTH = {
    "H": [9.5, 12, 15.5, 11, 18, 14.5, 10, 16.5, 13, 17.5, 12.5, 19],
    "n": [0, 2, 5.5, 1, 8.5, 4, 0.5, 7, 3.5, 8, 2.5, 9.5],
    "Tmax": [14, 17.5, 20, 15.5, 23, 19, 14.5, 22.5, 18, 21, 17, 25],
    "Tmin": [10, 11, 9.5, 10.5, 9, 11.5, 10, 10.5, 11, 8, 11, 9.5],
    "doy": range(256, 268),
    "month": range(1, 13),
    "lat": 45,
    "RH": 80,
    "P": 0,
    "wind": 2,
    "VP": 1.2,
}
STATIONS = SHARED / "reference" / "stations"
FILES = sorted(str(path.relative_to(STATIONS)) for path in STATIONS.glob("*/*"))
EXPECTED = (
    list(csv.DictReader((STATIONS / "expected.csv").read_text().splitlines())) if FILES else []
)
UNSTATED_UNITS = {"zamg": "J/cm2", "navrongo": "kWh/m2/day"}
WITH_LATITUDE = ("dwd", "silo", "dssat", "apsim", "pcse", "climwat", "power/power_")


@pytest.mark.parametrize(
    ("name", "quantities"),
    [
        ("knmi.txt", "doy lat H n Tmax Tmin RH P"),
        ("dwd.txt", "doy H n"),
        ("power.csv", "doy lat H Tmax Tmin"),
        ("open-meteo.csv", "doy lat H n Tmax Tmin"),
        ("inmet.csv", "doy lat H Tmax Tmin"),
        ("aemet.csv", "doy n Tmax Tmin P"),
        ("silo.p51", "doy lat H Tmax Tmin VP"),
        ("dssat.WTH", "doy lat H Tmax Tmin wind"),
        ("apsim.met", "doy lat H Tmax Tmin"),
        ("cabo.021", "doy lat H Tmax Tmin VP wind"),
        ("climwat.pen", "month H n Tmax Tmin wind"),
    ],
)
def test_each_provider_s_layout_gives_the_same_values(name, quantities):
    data = solar_dsl.read(PROVIDERS / name)
    assert "N" not in data
    for quantity in quantities.split():
        np.testing.assert_allclose(data[quantity], TRUTH[quantity], rtol=1e-6, err_msg=quantity)


def test_a_southern_station_has_a_negative_latitude():
    assert set(solar_dsl.read(PROVIDERS / "climwat.pen")["lat"]) == {-5}


def test_cabo_s_positive_coefficients_mean_sunshine():
    data = solar_dsl.read(
        write("x.021", "* A station\n 5.0 45.0 2. 0.25 0.50\n 1 2021 1 3.5 1.0 9.0 1.2 2.0 0.0\n")
    )
    assert ("H" in data, list(data["n"])) == (False, [3.5])


def test_each_knmi_station_gets_its_own_latitude():
    text = (
        "# STN LON(east) LAT(north) ALT(m) NAME\n# 1: 5.0 52.0 2.0 AAN ZEE\n# 2: "
        "6.0 51.0 9.0 BERG\n# STN,YYYYMMDD,Q\n2,20200101,300\n1,20200101,200\n"
    )
    assert list(solar_dsl.read(write("two.txt", text))["lat"]) == [51, 52]


def test_dwd_s_latitude_comes_from_the_file_beside_the_data():
    write(
        "Metadaten_Geographie_00999.txt",
        "id;h;lat;lon;from;to;name\n999;  9.00; 48.1;  8.0;1900;1950;A\n999;  9.00; 48.2; "
        " 8.0;1950;    ;A\n",
    )
    assert set(solar_dsl.read(write("dwd.txt", (PROVIDERS / "dwd.txt").read_bytes()))["lat"]) == {
        48.2
    }


def test_power_s_monthly_extremes_draw_a_warning():
    months = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN"
    rows = "".join(
        f"{name},2020{f',{value}' * 13}\n"
        for name, value in {"ALLSKY_SFC_SW_DWN": 18, "T2M_MAX": 36, "T2M_MIN": 20}.items()
    )
    with pytest.warns(solar_dsl.SolarWarning, match="month's extreme"):
        assert (
            solar_dsl.load("hargreaves_samani")
            .fit(write("p.csv", f"PARAMETER,YEAR,{months}\n{rows}"), lat=7)
            .rows
            == 12
        )


@pytest.mark.parametrize("name", FILES)
def test_every_real_file_reads(name):
    assert len(solar_dsl.read(STATIONS / name).to_frame()) > 0


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['file'][:24]}-{row['model']}")
def test_real_files_give_the_reference_fits(row):
    units = next(({"H": unit} for word, unit in UNSTATED_UNITS.items() if word in row["file"]), {})
    lat = None if row["file"].startswith(WITH_LATITUDE) else float(row["latitude"])
    data = solar_dsl.read(shared("reference", "stations", row["file"]), lat=lat, units=units)
    fit = solar_dsl.parse(row["formula"]).fit(data)
    tolerance = 0.01 if row["step"] == "monthly" else 1e-5
    assert (len(data), fit.rows, fit.status) == (
        int(row["rows_in_file"]),
        int(row["rows_used"]),
        "converged",
    )
    assert fit.coefficients == pytest.approx(
        {name: float(row[name]) for name in fit.coefficients}, rel=tolerance
    )
