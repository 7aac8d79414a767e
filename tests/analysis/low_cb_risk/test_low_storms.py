"""The caution for low storms, and stability that neither hides nor invents a storm."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from metpy import calc
from metpy.units import units

import scic
from benchmarks import simulated
from scic.analysis.retrieval.parcel import Parcel
from scic.core.atmosphere import LEVELS_HPA
from scic.core.climatology import climatology
from scic.core.features import LowCbRisk
from scic.core.grid import Area, Grid
from scic.core.terrain import terrain
from scic.verification.scores import marked
from tests.analysis.cumulonimbus.test_detector import dome
from tests.scenes import PROFILE_K, air, found, scene

SEA = Grid.covering(Area(34, 40, 150, 158))
OUTBREAK_K = [279, 273, 267, 256, 248, 239, 235, 231, 228, 226, 224, 222, 219, 215, 214]
CAPPED_K = [285, 284, 283, 275, 267, 258, 253, 247, 240, 233, 226, 220, 216, 213, 213]


def showers(top_k=245, flat=False):
    picture = scene(SEA, IR1=287, IR2=286.5, WV=238)
    lumps = np.random.default_rng(1).random((SEA.rows * 2, SEA.columns * 2)).repeat(2, 0).repeat(2, 1)
    cloud = np.zeros(lumps.shape, bool)
    cloud[20:-20, 20:-20] = True
    for name, offset in (("IR1", 0), ("IR2", -0.5)):
        picture.images[name][cloud] = (top_k + offset + (0 if flat else 25) * lumps)[cloud]
    return picture


def over_sea(picture, profile, sea_k=288):
    return found(
        picture, atmosphere=replace(air(SEA, profile), surface_k=np.full(SEA.shape, sea_k, np.float32))
    )


@pytest.mark.parametrize(
    ("start_k", "humidity", "profile"),
    [(285, 0.8, OUTBREAK_K), (302, 0.8, PROFILE_K), (283, 0.6, OUTBREAK_K)],
)
def test_the_parcel_agrees_with_metpy(start_k, humidity, profile):
    parcel = Parcel.of(np.array([float(start_k)]), 1000.0, humidity)
    pressure, start = LEVELS_HPA.astype(float) * units.hPa, start_k * units.K
    dew = calc.dewpoint_from_relative_humidity(start, humidity)
    theirs = calc.parcel_profile(pressure, start, dew).m_as("K")
    assert parcel.base_k == pytest.approx(calc.lcl(pressure[0], start, dew)[1].m_as("K"), abs=0.3)
    assert [parcel.at(hpa)[0] for hpa in LEVELS_HPA[:10].tolist()] == pytest.approx(theirs[:10], abs=1)
    top_k = calc.el(
        pressure, np.array(profile, float) * units.K, np.full(15, dew.m) * dew.u, theirs * units.K
    )[1]
    assert parcel.ascent(np.array(profile, float)[:, None])[1] == pytest.approx(top_k.m_as("K"), abs=2.5)


def test_showers_in_a_cold_outbreak_are_a_caution_and_no_cb():
    findings = over_sea(showers(), OUTBREAK_K)
    (area,) = findings.of(LowCbRisk)
    assert not findings.cb and area.cells > 250 and 12_000 < area.top_ft < 18_000
    assert (findings.fields["low_cb_risk"] == 1).sum() == area.cells


@pytest.mark.parametrize(
    ("picture", "profile", "sea_k"),
    [(showers(), CAPPED_K, 286), (showers(), OUTBREAK_K, 271), (showers(262), OUTBREAK_K, 288)],
    ids=["stable air", "frozen sea", "too shallow"],
)
def test_there_is_no_caution(picture, profile, sea_k):
    assert not over_sea(picture, profile, sea_k).of(LowCbRisk)


def test_the_middle_of_a_flat_deck_is_no_caution():
    assert not over_sea(showers(flat=True), OUTBREAK_K).fields["low_cb_risk"][11:13, 12:20].any()


def test_the_limit_on_the_top_admits_japans_autumn_storms(data):
    with (data / "lightning-files" / "japan-autumn-tops.csv").open() as file:
        tops_k = [float(row["coldest_k"]) for row in csv.DictReader(file) if float(row["south"]) >= 33]
    assert np.mean(np.array(tops_k) <= scic.Settings().low_cb_risk.max_top_k) >= 0.85


def test_the_real_outbreak_is_taken_in_and_frozen_asia_is_not(real):
    chart = real["full-disk"]
    (lon, lat), land, risk = (
        chart.grid.mesh(),
        terrain(chart.grid).land,
        marked(chart.of(LowCbRisk), chart.grid),
    )
    assert risk.mean() <= 0.12 and risk[Area(34, 46, 128, 155).contains(lon, lat) & (land == 0)].mean() > 0.35
    assert not risk[(land == 1) & (lat > 28) & ((lon < 130) | (lat > 42))].any()
    cb = marked(chart.cb, chart.grid)
    assert not (cb & risk).any() and not cb[lat > 25].any()  # Tibet, the Kurils and the Sea of Okhotsk


def test_a_brief_there_never_says_only_none(real):
    for route in ("38,134", "37,131 39,138"):
        summary = scic.brief(real["full-disk"], route).to_dict()["summary"]
        assert "LOW STORMS ARE POSSIBLE" in summary["Cb now"] and summary["Low storms"].startswith("POSSIBLE")
    assert "LOW STORMS" not in str(scic.brief(real["full-disk"], "20,150"))


def test_stable_surface_air_does_not_overrule_a_plain_image():
    grid = Grid.covering(Area(17, 25, 108, 118))
    picture = dome(scene(grid, n=10, IR1=288, IR2=287), 113, 21, 100, 220, 221)
    findings = found(picture, atmosphere=climatology(grid, simulated.JANUARY), time=simulated.JANUARY)
    assert findings.cb and findings.cb[0].probability >= 0.57


def test_simulated_decoys_are_no_storms():
    assert not any(any(simulated.storms(seed, scic.Settings())["Cb false"]) for seed in (31, 32))


def test_there_is_no_caution_in_summer(data, request):
    night = scic.analyse(
        data / "gmgsi-2026-07-24", area=(45, 60, 135, 190), settings={"wind": {"max_sites": 1}}
    )
    assert not night.of(LowCbRisk)
    assert not request.getfixturevalue("simulated")(Area(20, 45, 120, 150)).of(LowCbRisk)


def test_the_edge_does_not_follow_a_parallel(real):
    risk = marked(real["full-disk"].of(LowCbRisk), real["full-disk"].grid)
    northern_rows = risk.argmax(axis=0)[risk.any(axis=0)]
    assert np.bincount(northern_rows).max() < 0.2 * len(northern_rows)
