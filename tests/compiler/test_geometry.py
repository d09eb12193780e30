import numpy as np
import pandas as pd
import pytest

import solar_dsl
from tests.support import SPECS, sun


def fao(name, **inputs):
    return solar_dsl.parse(f'use "geometry/fao56"\ny ~ {name}')(**inputs)


def test_the_prelude_follows_the_textbook_from_pole_to_pole():
    lat, doy = (
        grid.ravel() for grid in np.meshgrid(np.linspace(-89, 89, 21), np.arange(1, 367, 5))
    )
    data = solar_dsl.read({"lat": lat, "doy": doy})
    np.testing.assert_allclose([data["H0"], data["N"]], sun(lat, doy), atol=1e-9)


def test_the_prelude_gives_argungu_s_table():
    printed = pd.read_csv(SPECS / "argungu" / "printed" / "geometry.csv")
    data = solar_dsl.read(printed[["month"]], lat=13.1)
    for header, name in {
        "day": "doy",
        "declination": "decl",
        "sunset_angle": "ws",
        "N": "N",
        "H0": "H0",
    }.items():
        np.testing.assert_allclose(data[name], printed[header], atol=0.005)


@pytest.mark.parametrize(
    ("lat", "doy", "top", "length"),
    [
        (-20, 246, 32.194, 11.666),
        (-22.9, 135, 25.111, 10.895),
        (45.72, 196, 40.555, None),
        (50.8, 187, 41.088, 16.105),
    ],
)
def test_fao56_worked_examples(lat, doy, top, length):
    assert fao("H0", lat=lat, doy=doy) == pytest.approx(top, abs=5e-4)
    assert length is None or fao("N", lat=lat, doy=doy) == pytest.approx(length, abs=5e-4)


def test_fao56_worked_examples_of_radiation():
    assert fao("H0*(0.25 + 0.5*n/N)", lat=-22.9, doy=135, n=220 / 31) == pytest.approx(
        14.456, abs=5e-4
    )
    assert fao("H0*0.16*sqrt(dT)", lat=45.72, doy=196, Tmax=26.6, Tmin=14.8) == pytest.approx(
        22.29, abs=5e-3
    )


def test_polar_day_and_night():
    assert fao("H0", lat=70, doy=[355, 172]) == pytest.approx([0, 42.7], abs=0.05)
    assert fao("N", lat=70, doy=[355, 172]) == pytest.approx([0, 24])
    data = {"doy": [355, 172, 100, 250], "H": [0, 20, 9, 7], "n": [0, 12, 3, 2]}
    assert solar_dsl.load("angstrom_prescott").fit(data, lat=70).left_out == {
        "polar night (H0 = 0)": 1
    }


def test_a_latitude_near_the_equator_is_in_degrees():
    assert fao("H0", lat=1.2, doy=172) == pytest.approx(33.8, abs=0.05)


def test_leap_days():
    data = solar_dsl.read({"date": ["2024-02-29", "2024-12-31"]}, lat=45)
    assert list(data["doy"]) == [60, 366]
    assert fao("H0", lat=45, doy=366) == pytest.approx(10.75, abs=0.005)


def test_a_spec_s_own_units_reach_the_prelude_and_come_back():
    model = solar_dsl.parse("input H [kWh/m2/day], H0 [kWh/m2/day], lat [rad]\nKT ~ 0.5")
    assert model(lat=np.radians(13), doy=105) == pytest.approx(0.5 * sun(13, 105)[0] / 3.6)
