"""The targets of docs/accuracy.md, on fewer seeds."""

import numpy as np
import pytest

from benchmarks import real, simulated
from scic import Settings
from scic.core.grid import Area
from scic.simulate.weather import Thunderstorm, Weather

DEFAULT, LITERAL = Settings(), Settings(preset="literal")


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("seed", [0, 3])
def test_heights(seed):
    errors = simulated.heights(seed, DEFAULT)
    assert np.abs(errors["thin top"]).max() < 3000
    assert np.abs(errors["opaque top"]).max() < 1000


def test_frozen_ground():
    scores = simulated.cold_ground(0, DEFAULT)
    assert np.mean(scores["ground as cloud"]) < 0.01
    assert np.mean(scores["cloud over ground"]) > 0.95


def test_storms_and_their_decoys():
    scores = simulated.storms(0, DEFAULT)
    assert all(scores["Cb found"]) and all(scores["Cb trend"])
    cirrus, shield = scores["Cb false cells"]
    assert (
        cirrus == 0 and shield < 0.02
    )  # an opaque shred that stands apart from the shield looks like a storm
    assert max(scores["Cb place"]) < 0.05
    assert max(scores["Cb motion"]) < 3


@pytest.mark.parametrize(("lon", "lat"), [(125, 50), (180, 42), (100, 40)])
def test_summer_storms_far_north_land_within_a_twentieth_of_a_degree(lon, lat):
    weather, area = (
        Weather(simulated.JULY, storms=(Thunderstorm(lon, lat),)),
        Area(lat - 3, lat + 3, lon - 4, lon + 4),
    )
    default, literal = (simulated.analysed(weather, area, settings).cb[0] for settings in (DEFAULT, LITERAL))
    assert (
        np.hypot(default.lon - lon, default.lat - lat)
        < 0.05
        < 0.15
        < np.hypot(literal.lon - lon, literal.lat - lat)
    )


@pytest.mark.parametrize("minutes", [10, 60])
def test_winds(minutes):
    errors = simulated.winds(0, DEFAULT, minutes)[f"wind {minutes}"]
    assert len(errors) > 80 and rms(errors) <= 1.2


def test_boundaries_subsidence_and_their_decoys():
    scores = simulated.vapour(0, DEFAULT)
    assert scores["boundary found"][0] > 0.9 and max(scores["boundary place"]) < 40
    assert scores["subsidence found"] == [True]
    assert not any(scores["boundary false"] + scores["subsidence false"])


@pytest.mark.parametrize("with_model", [True, False])
def test_the_real_winter_scene(data, with_model):
    figures = real.coms(data, DEFAULT, with_model)
    assert figures["Cb north"] <= 60 and figures["Cb south"] >= 400
    assert max(figures["Tibet"], figures["Manchuria"]) < 0.04 and figures["Mongolian cloud"] > 0.85


def test_the_literal_rules_give_the_known_counts(data):
    figures = real.coms(data, LITERAL)
    assert (figures["Cb north"], figures["Cb south"]) == pytest.approx((655, 553), rel=0.06)


def test_real_winds_repeat(data):
    results = [real.wind_repeatability(path, DEFAULT) for path in sorted((data / "goes-series").glob("*.nc"))]
    assert rms(np.concatenate([errors for errors, _ in results])) <= 3
    assert sum(count for _, count in results) > 1800


def test_real_humid_air_is_eligible_for_subsidence_and_real_cirrus_is_not(data):
    clear, cirrus = real.cirrus_test(data / "goes-series" / "front-31n.nc", DEFAULT)
    assert clear > 0.85 and cirrus < 0.1
