"""Made-up files in the layouts of real ones. The right values were worked out with pandas."""

import io
import zipfile

import numpy as np
import polars as pl
import pytest

import solar_dsl
from tests.data.clean import CLEAN, assert_clean
from tests.support import ROOT, write

FILES = ROOT / "tests" / "fixtures" / "files"
AP, HS = "angstrom_prescott", "hargreaves_samani"


@pytest.mark.parametrize(
    ("names", "model", "options", "right"),
    [
        ("logger_watts_no_unit.csv", HS, "--lat 9", [0.15922]),
        ("logger_fahrenheit.csv", HS, "--lat 19", [0.16729]),
        ("logger_fahrenheit.csv", HS, "--lat 19 --unit Tmax=°F", [0.16729]),
        ("fluxnet_suffix.csv", "H/H0 ~ a + b*Tavg", "--lat 36", [-0.1215, 0.037085]),
        ("daymet.csv", HS, "", [0.15125]),
        ("nsrdb.csv", HS, "", [0.20887]),
        ("pvgis.csv", HS, "", [0.23629]),
        ("tmy3.csv", HS, "", [0.20196]),
        ("jma.csv", AP, "--lat 35", [0.22437, 0.5038]),
        ("value_radiation.csv value_sunshine.csv", AP, "--lat 22", [0.21898, 0.51791]),
        (
            "value_radiation.csv value_sunshine.csv",
            AP,
            "--lat 22 --column H=數值/Value --column n=數值/Value",
            [0.21898, 0.51791],
        ),
        ("day_of_month.csv", HS, "--lat -34", [0.1493]),
        ("met_eireann.csv", AP, "", [0.21492, 0.52432]),
        ("web_page.xls", HS, "--lat 9", [0.15595]),
        ("open_meteo_daily.csv", HS, "", [0.134024]),
        ("open_meteo_two_tables.csv", HS, "", [0.134024]),
        ("silo_station.csv", HS, "", [0.133563]),
        ("float32.parquet", HS, "--lat 45 --missing -9.9", [0.16097]),
    ],
)
def test_a_fit_gives_the_right_coefficients(cli, names, model, options, right):
    result = cli(
        "fit", model, *(FILES / n for n in names.split()), *options.split(), "--save", "f.json"
    )
    assert result.code == 0, result.err
    assert list(solar_dsl.load_fit("f.json").coefficients.values()) == pytest.approx(
        right, rel=1e-3
    )


@pytest.mark.parametrize(
    ("name", "model", "options", "rows", "first", "mean"),
    [
        ("met_office.txt", AP, "", 14, 3.4602, 9.0037),
        ("energyplus.epw", HS, "--published inland", 1, 13.024, 13.024),
        ("long_format.csv", HS, "--published inland", 12, 14.7575, 19.9415),
        ("bmkg.csv", AP, "", 20, 11.9374, 17.1068),
        ("second_table.csv", AP, "--lat -8", 14, None, 18.8694),
    ],
)
def test_a_prediction_gives_the_right_estimates(cli, name, model, options, rows, first, mean):
    result = cli("predict", model, FILES / name, *options.split(), "--format", "csv")
    estimates = pl.read_csv(io.StringIO(result.out))["H_est"]
    assert (len(estimates), estimates.mean()) == (rows, pytest.approx(mean, rel=1e-4))
    assert first in (None, pytest.approx(estimates[0], rel=1e-4))


@pytest.mark.parametrize(
    ("name", "quantity", "right"),
    [
        ("dwd_10min.txt", "H", [18, 20.004]),
        ("dwd_10min.txt", "n", [4.8, 4.8]),
        ("energyplus.epw", "H", [15.689]),
        ("dssat_touching.WTH", "Tmax", [4.1, -5.1, 1.1]),
        ("dssat_note.WTH", "Tmax", [4.1, -5.1, 1.1]),
        ("dssat_touching.WTH", "Tmin", [-9.1, -13.1, -8.1]),
        ("dssat_1936.WTH", "year", [1939, 1939, 1940, 1940, 1941, 1941]),
        ("apsim_comment.met", "doy", [1, 2, 3]),
    ],
)
def test_a_column_is_read_right(name, quantity, right):
    np.testing.assert_allclose(solar_dsl.read(FILES / name)[quantity], right, rtol=1e-4)


def test_every_measurement_of_inmet_s_daily_file_is_mapped(cli):
    inputs = cli("inspect", FILES / "inmet_daily.csv", "--format", "json").json()["inputs"]
    assert {one["name"] for one in inputs if one["rows"] == 8} >= {"n", "P", "Tmax", "Tmin", "RH"}


def test_two_units_that_fit_are_both_named(cli):
    command = ("fit", "H/H0 ~ a + b*RH", FILES / "two_plausible_units.csv", "--lat", "-7")
    result = cli(*command)
    assert result.code == 2
    assert '--unit H=langley or --unit "H=W/m2 over daylight"' in result.err
    cli(*command, "--unit", "H=W/m2 over daylight", "--save", "f.json")
    right = {"a": 1.4794, "b": -0.013288}
    assert solar_dsl.load_fit("f.json").coefficients == pytest.approx(right, rel=1e-3)


def test_one_column_cannot_be_both_extremes(cli):
    columns = ("--column", "Tmax=Valor", "--column", "Tmin=Valor")
    result = cli(
        "predict", HS, FILES / "long_format_tmax_only.csv", "--published", "inland", *columns
    )
    assert (result.code, "cannot be both Tmax and Tmin" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (("fit", HS, FILES / "day_of_month.csv", "--lat", "-34"), "2023-02 has no day 29"),
        (("predict", AP, FILES / "second_table.csv", "--lat", "-8"), "another table"),
    ],
)
def test_what_is_left_out_is_reported(cli, command, words):
    assert words in cli(*command).err


def zipped(text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("readme.txt", "Thank you for your order.")
        archive.writestr("folder/days.csv", text)
    return packed.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        2 * ("Station report\nLatitude: 9.0\n\n" + CLEAN),
        CLEAN.replace("\n", ");\n").replace("20,)", "20,NULL)"),
        CLEAN.translate({ord(digit): 0xFF10 + int(digit) for digit in "0123456789"}),
        zipped(CLEAN),
    ],
    ids=["twice", "wrapped", "full-width", "zipped"],
)
def test_other_forms_of_the_clean_table(content):
    assert_clean(solar_dsl.read(write("x.csv", content)))


def test_evaporation_is_not_taken_for_the_eccentricity_factor():
    days = {"date": ["2021-03-12", "2021-03-13"], "n": [5, 6]}
    with pytest.warns(solar_dsl.SolarWarning, match="'E0' was not taken as E0"):
        data = solar_dsl.read(days | {"E0": [4.2, 5.1]}, lat=9)
    np.testing.assert_allclose(data["H0"], solar_dsl.read(days, lat=9)["H0"])
