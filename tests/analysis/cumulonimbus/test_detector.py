"""The fitted detector, on scenes with known answers and on real ones."""

from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

import scic
from benchmarks import lightning, storm_scenes
from benchmarks.simulated import JANUARY, JULY, analysed
from scic.analysis.cumulonimbus import coefficients
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.quality.lone_pixels import without_lone_pixels
from scic.simulate.weather import Sheet, Thunderstorm, Weather
from scic.verification.scores import Tally, marked
from tests.analysis.cumulonimbus.test_paper_rule import BLOCK, SHIELD, WINTER_K, amounts, winter_sky
from tests.scenes import CB, air, found, paint, scene

DEFAULT = scic.Settings()


def dome(picture, lon, lat, radius_km, top_k, rim_k=None, wv_k=1.0, split_k=0.5):
    """An opaque round cloud. WV is `wv_k` warmer than its IR1, and never warmer than the sky around."""
    lons, lats = picture.raster.mesh()
    radius = np.hypot((lons - lon) * np.cos(np.radians(lat)), lats - lat) * 111.2 / radius_km
    ir1 = top_k + ((rim_k or top_k + 5) - top_k) * radius**2
    for name, offset in (("IR1", 0), ("IR2", -split_k), ("WV", wv_k)):
        if name in picture.images:
            np.copyto(
                picture.images[name], np.minimum(ir1 + offset, picture.images[name] + 1), where=radius <= 1
            )
    return picture


def winter(picture):
    return found(picture, atmosphere=air(picture.grid, WINTER_K))


@pytest.mark.parametrize("n", [10, 5, 1])
@pytest.mark.parametrize("without", [(), ("WV",), ("IR2",), ("WV", "IR2")])
@pytest.mark.parametrize("earlier_min", [(), (10,), (60,)])
def test_a_solid_storm_is_frq_whatever_there_is_to_go_on(n, without, earlier_min):
    findings = found(
        *(dome(scene(n=n, minutes_ago=m, without=without), 180.05, 15.1, 80, 202) for m in (0, *earlier_min))
    )
    storm = findings.cb[0]
    assert (storm.amount, storm.lon, storm.lat) == (
        "FRQ",
        pytest.approx(180.05, abs=0.06),
        pytest.approx(15.1, abs=0.06),
    )
    assert storm.cells >= 20 and storm.outline.area == pytest.approx(storm.cells / 16)
    assert storm.probability == pytest.approx(findings.fields["cb_probability"].max(), abs=0.1)
    assert (findings.layers["cb"].status == "ok") == (n > 1 and not without and bool(earlier_min))
    assert ("growth not seen" in findings.layers["cb"].reason) == (not earlier_min)


@pytest.mark.parametrize("place", [(180, 15), (180.125, 15), (180.125, 15.125)])
@pytest.mark.parametrize("diameter_km", [9, 17])
def test_a_small_tower_is_found_also_on_a_cells_corner(place, diameter_km):
    findings = found(dome(scene(n=10), *place, diameter_km / 2, 212))
    (tower,) = findings.cb
    assert (tower.lon, tower.lat) == pytest.approx(place, abs=0.02)
    assert np.nanmax(findings.fields["cloud_top_pressure_altitude"]) == pytest.approx(tower.top_ft)


def test_a_storm_with_a_ragged_rim_is_frq():
    picture = paint(paint(scene(n=10), slice(9, 15), slice(9, 15), 45, **CB), *BLOCK, **CB)
    assert amounts(found(picture)) == ["FRQ"]


def test_cooling_raises_the_probability_and_mere_motion_does_not():
    def probability(then_lon, then_k):
        now, then = (
            dome(scene(n=10), 180, 15, 45, 224),
            dome(scene(n=10, minutes_ago=15), then_lon, 15, 45, then_k),
        )
        return found(now, then).fields["cb_probability"][10:14, 10:14].mean()

    steady = probability(180, 224)
    assert probability(180, 234) > steady + 0.1 > steady - 0.05 > probability(180, 219)
    assert probability(179.85, 224) == pytest.approx(steady, abs=0.1)


@pytest.mark.parametrize(
    ("signs", "is_cb"),
    [
        ({}, True),
        ({"wv_k": -4}, True),
        ({"wv_k": -14}, False),
        ({"split_k": 2.5}, True),
        ({"split_k": 7}, False),
    ],
)
def test_wv_and_the_split_window_remove_cirrus_by_margins_of_kelvins(signs, is_cb):
    assert bool(found(dome(scene(n=10), 180, 15, 15, 220, **signs)).cb) == is_cb


@pytest.mark.parametrize("emissivity", [(0.5, 0.9), (0.88, 0.92)])
def test_smooth_thick_cirrus_is_no_cb(emissivity):
    weather = Weather(JULY, sheets=(Sheet(150, 15, 400, 220, 0, 13_500, emissivity),))
    findings = analysed(weather, Area(10, 20, 143, 157), DEFAULT, (10,))
    assert np.nanmin(findings.fields["ir1_minimum"]) < 232 and not findings.cb


def test_a_wide_shield_in_stable_air_is_no_cb_but_a_tower_in_it_is():
    picture = paint(winter_sky(), slice(12, 36), slice(10, 90), **SHIELD)
    assert not winter(picture).cb
    (tower,) = winter(paint(picture, slice(22, 24), slice(50, 52), **CB)).cb
    assert (tower.lon, tower.lat, tower.cells) == (pytest.approx(172.75), pytest.approx(44.25), 4)


@pytest.mark.parametrize("gap_km", [60, 85, 110])
def test_a_storm_beside_a_wide_sheet_in_stable_air_is_found(gap_km):
    lat = 44 - (gap_km + 40) / 111.2
    findings = winter(dome(paint(winter_sky(), slice(4, 24), slice(10, 90), **SHIELD), 172, lat, 40, 217))
    assert findings.cb and all(abs(area.lat - lat) < 0.5 for area in findings.cb)


@pytest.mark.parametrize(("lon", "lat", "time"), [(125, 48, JULY), (150, 35, JANUARY), (100, 15, JULY)])
def test_simulated_storms_under_any_tropopause(lon, lat, time):
    weather = Weather(time, storms=(Thunderstorm(lon, lat, 70),))
    storm = analysed(weather, Area(lat - 4, lat + 4, lon - 5, lon + 5), DEFAULT, (10, 60)).cb[0]
    assert storm.amount == "FRQ" and np.hypot(storm.lon - lon, storm.lat - lat) < 0.05


@pytest.mark.parametrize("without", [(), ("WV",), ("IR2",), ("WV", "IR2")])
@pytest.mark.parametrize("rows", [slice(100, 102), slice(100, 130)])
def test_lines_of_impossible_cold_are_a_gap(without, rows):
    picture = scene(n=10, without=without)
    picture.images[Channel.IR1][rows] = 170
    findings = found(without_lone_pixels(picture))
    assert not findings.cb and not findings.tops
    assert (findings.fields["valid_pixel_count"][10] <= 80).all()
    assert "IR1 has gaps" in findings.layers["cb"].reason or "no data" in findings.layers["cb"].reason
    assert findings.layers["cb"].searched[11].any() == (rows.stop == 102)


@pytest.mark.parametrize("without", [(), ("WV", "IR2")])
def test_a_real_top_of_175_k_is_no_gap(without):
    findings = found(without_lone_pixels(dome(scene(n=10, without=without), 180, 15, 60, 175, 215)))
    assert amounts(findings)[0] == "FRQ" and (findings.fields["valid_pixel_count"] == 100).all()


def test_frozen_ground_is_no_cb():
    siberia = scene(Grid.covering(Area(54, 60, 100, 106)), n=10, IR1=246, IR2=246, WV=237)
    valley = dome(siberia, 103, 57, 15, 230)
    assert not found(
        valley, atmosphere=air(siberia.grid, np.maximum(WINTER_K - np.linspace(22, 0, 15), 217))
    ).cb


def test_the_coldest_pixel_is_read_wherever_it_lies_beneath_the_satellite(tmp_path):
    lat, lon = np.arange(5, 0, -0.018), np.arange(138, 143, 0.018)
    kelvin = np.full((len(lat), len(lon)), 225, np.float32)
    rows, columns = np.mgrid[20:260:31, 20:260:29].reshape(2, -1)
    kelvin[rows, columns] = 200
    image = xr.DataArray(kelvin, {"lat": lat, "lon": lon}, attrs={"units": "K", "wavelength": 10.4})
    image.to_dataset(name="tb").assign_coords(time=np.datetime64("2024-07-20T06", "ns")).to_netcdf(
        tmp_path / "a.nc"
    )
    for _ in range(2):  # the second time from the cache
        analysis = scic.analyse(tmp_path / "a.nc", area=(0, 5, 138, 143), cache=tmp_path / "cache")
        assert (analysis.fields["ir1_minimum"] == 200).sum() == len(analysis.cb) == len(rows)


@pytest.mark.parametrize(
    ("settings", "method"),
    [
        ({}, "probability"),
        ({"cb": {"max_split_k": 2.0, "isol": 0.2}}, "probability"),
        ({"cb": {"max_split_k": 1.5}}, "paper"),
        ({"local": [{"south": 10, "west": 170, "cb": {"max_ir1_k": 200}}]}, "paper"),
        ({"local": [{"south": 10, "west": 170, "subsidence": {"min_warming_k": 2}}]}, "probability"),
        ({"cb": {"max_split_k": 1.5, "method": "Probability"}}, "probability"),
        ({"preset": "literal"}, "paper"),
    ],
)
def test_settings_that_tune_the_papers_rule_select_it(settings, method):
    chosen = scic.Settings(**settings)
    assert chosen.cb.method == scic.Settings(**chosen.model_dump()).cb.method == method
    assert scic.Settings().cb.method == "probability"


def test_the_probability_is_missing_only_without_data():
    findings = found(paint(dome(scene(), 180, 15, 50, 205), slice(0, 3), slice(None), IR1=np.nan))
    probability = findings.fields["cb_probability"]
    assert np.isnan(probability[:3]).all() and (probability[3:] >= 0).all() and np.nanmax(probability) <= 1


def test_himawaris_tropical_storms_are_found_and_drawn(data):
    figures = storm_scenes.full_disk(data, DEFAULT)
    assert figures["systems"] >= 63
    assert figures["found"] >= 0.95 and figures["drawn"] >= 0.85 and figures["Cb of cold"] <= 0.5


def test_the_choice_of_bands_matters_little(data):
    counts = storm_scenes.by_bands(data, DEFAULT)
    bands = [counts[name] for name in ("B13 and WV", "B14 and WV", "B13 alone")]
    assert max(bands) <= 1.3 * min(bands)
    assert [counts["WV 1 K warmer"], counts["WV 1 K colder"]] == pytest.approx([bands[0]] * 2, rel=0.1)


def test_a_smooth_storm_well_below_the_tropical_tropopause_is_found():
    weather = Weather(storms=(Thunderstorm(150, 14, 50, 12_000),))
    assert "FRQ" in {
        area.amount for area in analysed(weather, Area(10, 18, 146, 154), DEFAULT, (30,), n=4).cb
    }


def test_no_speck_in_the_hourly_summer_scene_races(real):
    speeds = [np.hypot(area.motion.u_ms, area.motion.v_ms) for area in real["kochi"].cb if area.motion]
    assert len(speeds) > 0.8 * len(real["kochi"].cb) and max(speeds) <= 30


def test_the_typhoon(real):
    assert storm_scenes.typhoon(real["kochi"]) >= 0.7


@pytest.mark.parametrize(("with_model", "split_k"), [(True, None), (False, None), (True, 0.5), (False, 0.5)])
def test_the_real_frontal_shield_is_no_cb(data, with_model, split_k):
    assert storm_scenes.shield(data, DEFAULT, with_model, split_k) <= 60


def test_the_shipped_models_still_find_lightning(data):
    """These days are in the fit, so this only guards the code against drifting from its coefficients."""
    tally = Tally()
    for day in map(lightning.Day.read, sorted((data / "lightning-2026-08").glob("*.nc"))[2::3]):
        for now in [
            time for time in day.struck if timedelta(hours=7) < time - day.times[0] < timedelta(hours=17)
        ][::4]:
            tally.add(marked(day.analyse(now).cb, lightning.GRID), lightning.inner(day.struck[now]))
    result = tally.scores
    assert result.csi >= 0.58 and result.pod >= 0.75 and result.bias <= 2


def test_there_is_a_model_for_every_spacing_and_history():
    names = {
        coefficients.detector_name(km, history)
        for km in np.geomspace(0.5, 120, 40)
        for history in ("none", "recent", "old")
    }
    assert len(names) == 12 and names < coefficients.models().keys()
