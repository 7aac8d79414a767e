from datetime import UTC, datetime

import numpy as np
import pyproj
import pytest
from pyorbital.astronomy import sun_zenith_angle

from scic.core.geometry import km_per_degree, remove_parallax, satellite_zenith, solar_zenith
from scic.core.grid import Area
from scic.core.units import pressure_altitude_ft

LON, LAT = np.random.default_rng(0).uniform((90, -60), (190, 60), (200, 2)).T


def test_parallax_against_geocentric_geometry():
    geocentric = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)
    satellite = 42_164e3 * np.array([[np.cos(np.radians(140.7))], [np.sin(np.radians(140.7))], [0]])
    point = np.array(geocentric.transform(LON, LAT, np.zeros(200)))
    ray = (satellite - point) / np.linalg.norm(satellite - point, axis=0)
    lon, lat, height = geocentric.transform(*(point + 20_000 * ray), direction="INVERSE")
    np.testing.assert_allclose(remove_parallax(LON, LAT, height, 140.7), (lon % 360, lat), atol=0.002)
    np.testing.assert_allclose(
        np.cos(np.radians(satellite_zenith(LON, LAT, 140.7))), height / 20_000, atol=0.002
    )


def test_the_sun_against_pyorbital():
    time = datetime(2021, 7, 23, 3, 20)
    np.testing.assert_allclose(
        solar_zenith(LON, LAT, time.replace(tzinfo=UTC)), sun_zenith_angle(time, LON, LAT), atol=0.03
    )


def test_degrees_against_geodesics():
    geod = pyproj.Geod(ellps="WGS84")
    expected = geod.inv(LON, LAT, LON + 1e-3, LAT)[2], geod.inv(LON, LAT, LON, LAT + 1e-3)[2]
    np.testing.assert_allclose(km_per_degree(LAT), expected, rtol=1e-5)


def test_pressure_altitudes_of_the_icao_atmosphere():
    assert pressure_altitude_ft([1013.25, 500, 250, 100]) == pytest.approx([0, 18_289, 33_999, 53_083], abs=2)


@pytest.mark.parametrize("text", ["0,60,90,190", "0,60,90,-170", " 0; 60; -270; -170 "])
def test_longitudes_in_either_convention(text):
    assert Area.of(text) == Area(0, 60, 90, 190)
