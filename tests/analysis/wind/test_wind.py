from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from scic.analysis.layers import find_layers
from scic.analysis.schedule import schedule
from scic.core.climatology import climatology
from scic.core.grid import Area, Grid
from scic.core.scene import CHART_CHANNELS, Channel
from scic.core.settings import Settings
from scic.core.units import MS_PER_KT
from scic.simulate.forecast import atmosphere
from scic.simulate.imager import scene
from scic.simulate.weather import Sheet, Weather

GRID = Grid.covering(Area(31, 39, 172, 186))
CIRRUS = Sheet(180, 35, 300, 200, 0, 10_500, (0.3, 0.9))


def frames(weather, minutes=(0, 10, 20), grid=GRID, channels=CHART_CHANNELS):
    return [scene(weather, grid, 6, weather.time - timedelta(minutes=m), channels) for m in minutes]


def tracked(weather, scenes=None, model=None, **settings):
    now, *earlier = scenes or frames(weather)
    return find_layers(now, earlier, model or atmosphere(weather, now.grid), Settings(**settings))


def errors(findings, u, v):
    assert len(findings.winds) > 30
    return np.array([np.hypot(wind.motion.u_ms - u, wind.motion.v_ms - v) for wind in findings.winds])


@pytest.mark.parametrize("minutes", [(0, 5, 10), (0, 10, 60), (0, 70, 140)])
def test_any_spacing_gives_the_wind_on_both_sides_of_180(minutes):
    weather = Weather(drift_ms=(25, -10), sheets=(CIRRUS,))
    findings = tracked(weather, frames(weather, minutes))
    assert np.sqrt(np.mean(errors(findings, 25, -10) ** 2)) < 1
    assert min(wind.lon for wind in findings.winds) < 179 < 181 < max(wind.lon for wind in findings.winds)
    assert findings.layers["wind"].status == "ok"
    assert findings.winds[0].motion.from_deg == pytest.approx(292, abs=5)


def test_plain_matching_is_right_to_a_pixel_even_an_hour_apart():
    weather = Weather(drift_ms=(25, -10), sheets=(CIRRUS,))
    findings = tracked(weather, frames(weather, (0, 60, 120)), preset="literal", wind={"max_sites": 400})
    assert np.median(errors(findings, 25, -10)) < 4600 / 3600


def test_the_search_reaches_220_kt():
    weather = Weather(drift_ms=(219 * MS_PER_KT, 0), sheets=(CIRRUS,))
    assert np.median(errors(tracked(weather), 219 * MS_PER_KT, 0)) < 1


def test_the_model_never_supplies_the_answer():
    weather = Weather(drift_ms=(30, 0), sheets=(CIRRUS,))
    scenes = frames(weather)
    right = tracked(weather, scenes)
    wrong = tracked(weather, scenes, atmosphere(replace(weather, drift_ms=(-20, 20)), GRID))
    for other in (wrong, tracked(weather, scenes, climatology(GRID, weather.time))):
        assert errors(other, 30, 0).mean() == pytest.approx(errors(right, 30, 0).mean(), abs=0.05)
    assert errors(right, 30, 0).mean() < 1
    assert np.mean([w.quality for w in wrong.winds]) < np.mean([w.quality for w in right.winds]) - 0.04


def test_heights_are_those_of_the_tracked_sheet_not_of_the_low_cloud():
    weather = Weather(drift_ms=(30, 0), sheets=(CIRRUS,), low_cloud=0.6)
    heights = np.array([wind.height_ft for wind in tracked(weather).winds])
    assert np.quantile(np.abs(heights - weather.altitude_ft(35, 10_500)), 0.9) < 2000


@pytest.mark.parametrize(
    ("minutes", "channels", "reason"),
    [((0, 10), CHART_CHANNELS, "only two images"), ((0, 10, 20), (Channel.IR1,), "no WV")],
)
def test_two_images_or_no_wv_give_a_degraded_layer(minutes, channels, reason):
    weather = Weather(drift_ms=(30, 5), sheets=(replace(CIRRUS, emissivity=(0.8, 1)),))
    findings = tracked(weather, frames(weather, minutes, channels=channels))
    assert np.median(errors(findings, 30, 5)) < 1
    assert findings.layers["wind"].status == "degraded"
    assert reason in findings.layers["wind"].reason


def test_wave_cloud_gives_no_vectors():
    wave = replace(CIRRUS, anchored=True, emissivity=(0.7, 1))
    assert not tracked(Weather(drift_ms=(30, 0), sheets=(wave,))).winds


def test_frozen_ground_and_low_cloud_give_no_vectors():
    weather = Weather(Weather.time.replace(month=1), drift_ms=(30, 0), ground_chill_k=15, low_cloud=0.4)
    assert not tracked(weather, frames(weather, grid=Grid.covering(Area(28, 38, 88, 102)))).winds


def test_the_edge_of_the_data_gives_no_false_vectors():
    weather = Weather(drift_ms=(30, 10), sheets=(CIRRUS,))
    scenes = frames(weather)
    for each in scenes:
        for image in each.images.values():
            image[:, :170] = np.nan
            image[100] = np.nan
    assert errors(tracked(weather, scenes), 30, 10).max() < 2.5


def test_unrelated_images_give_no_vectors():
    weather = Weather(drift_ms=(30, 0), sheets=(replace(CIRRUS, length_km=3000, width_km=3000),))
    scenes = [frames(replace(weather, seed=7 * i), (10 * i,))[0] for i in range(3)]
    assert not tracked(weather, scenes).winds


@pytest.mark.parametrize(
    ("offered", "pixel_km", "tracking", "subsidence"),
    [
        ((10, 20, 30, 40, 50, 60, 70), 2, (10, 20), 60),
        ((20, 30, 70), 2, (20, 30), 70),
        ((30, 60), 2, (30, 60), 60),
        ((60, 120), 28, (60, 120), 60),
        ((10, 60), 28, (10, 60), 60),
        ((4, 71), 2, (), 71),
        ((5,), 2, (5,), None),
    ],
)
def test_the_schedule_steps_around_missing_slots(offered, pixel_km, tracking, subsidence):
    def ago(minutes):
        return minutes and Weather.time - timedelta(minutes=minutes)

    channels = set(CHART_CHANNELS)
    plan = schedule(Weather.time, channels, {ago(m): channels for m in offered}, pixel_km, Settings())
    assert (plan.tracking, plan.subsidence) == (tuple(map(ago, tracking)), ago(subsidence))
