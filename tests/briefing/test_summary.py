"""The lines that open a brief, and `scic.load` and `scic.brief`."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely

import scic
from scic.core.features import CbAmount, CbArea, CbOutlook, Cyclone, Motion, SubsidenceArea
from scic.core.layers import LayerResult
from tests.conftest import ROOT
from tests.results import planted
from tests.results.planted import EARTH, miles

NORTHWARD = (-20, 180.1), (-15, 180.1)  # 299 NM
TIME = planted.WEATHER.time


@pytest.fixture
def chart(planted_analysis):
    """Makes a chart of clear sky, with data everywhere, that holds some features and fields."""

    def make(*features, **fields):
        everywhere = np.ones(planted_analysis.grid.shape, bool)
        layers = {
            name: LayerResult(tuple(each for each in features if each.kind == name), everywhere)
            for name in planted_analysis.all_layers
        }
        supplements = {name: layers.pop(name) for name in planted_analysis.supplements}
        fields = {"cloud_top_pressure_altitude": np.nan, "cloud_unsure": 0} | fields
        fields = {**planted_analysis.fields, **{name: value * everywhere for name, value in fields.items()}}
        return replace(planted_analysis, layers=layers, supplements=supplements, fields=fields)

    return make


def box(west, south, east, north):
    return shapely.box(west, south, east, north), west, south, round(16 * (east - west) * (north - south))


def summary(result, route, **more):
    return scic.brief(result, route, **more).to_dict()["summary"]


def test_clear_sky_and_what_is_not_covered(chart):
    text = str(scic.brief(chart(), NORTHWARD, level=350))
    assert text.index("SIMULATED") < text.index("SUMMARY") < text.index("Not covered") < text.index("LIMITS")
    told = summary(chart(), NORTHWARD, level=350)
    assert told["Cb now"] == "None detected in the corridor."
    assert told["Cb forecast"] == "None forecast in the corridor."
    assert told["Cloud"] == "FL350 is under no cloud top on track. No cloud seen in the corridor."
    assert "Icing" in told["Not covered"]


@pytest.mark.parametrize("route", [NORTHWARD, NORTHWARD[:1]])
def test_cyclones_count_out_to_300_nm(chart, route):
    def cyclone(name, distance_nm):
        at = EARTH.Direct(*NORTHWARD[0], 240, distance_nm * 1852)
        return Cyclone(at["lon2"] % 360, at["lat2"], name, "JTWC", TIME, 90, 950, Motion.of(12, 45))

    told = summary(chart(cyclone("NEAR", 295), cyclone("FAR", 305)), route)["Cyclone"]
    assert told.startswith("NEAR, 90 kt: centre 295 NM on 240") and "motion to 045/12 kt." in told
    assert "FAR" not in told


def test_a_cyclone_that_could_not_be_known_is_not_denied(chart, stored):
    assert summary(chart(), "-18,178 -18,182")["Cyclone"] == "None reported within 300 NM."
    for near_the_edge in (["-12,180"], ["-12,178", "-12,182"]):
        assert summary(chart(), near_the_edge)["Cyclone"].startswith("NOT KNOWN outside the chart")
    assert summary(stored, NORTHWARD)["Cyclone"].startswith("NOT KNOWN: no fixes given")


def test_a_storm_and_its_fringe_are_one(chart):
    core = CbArea(*box(180.5, -18, 181.5, -17), CbAmount.FRQ, 51_200, trend="growing")
    fringes = [CbArea(*box(180, south, 180.5, south + 0.25), CbAmount.ISOL, 40_000) for south in (-18, -17)]
    alone = CbArea(*box(179.5, -16, 179.75, -15.75), CbAmount.ISOL, 38_000)
    found = chart(core, *fringes, alone, cb_fraction=0.8)
    brief = scic.brief(found, NORTHWARD, level=350)
    assert [(s["amount"], s["fringe_cells"]) for s in brief.to_dict()["storms"]] == [("FRQ", 4), ("ISOL", 0)]
    assert len(brief.to_dict()["cb"]) == 4
    assert brief.to_dict()["summary"]["Cb now"] == (
        "ON TRACK for 30 NM (120-134, 179-194): 1 FRQ, top FL510, 1 growing. "
        "Near the track: 1 ISOL, top FL380; the nearest 20 NM left of track at 239 NM."
    )
    assert "CB: 1 FRQ, 1 ISOL" in str(brief) and "ISOL fringe: the core is 23 R" in str(brief)
    assert all(level.endswith("0") for level in re.findall(r"FL\d+", str(brief)))
    narrow = str(scic.brief(found, NORTHWARD, corridor_nm=20))
    assert "CB: 1 FRQ\n" in narrow and "the core is outside the corridor" in " ".join(narrow.split())
    assert [s["amount"] for s in scic.brief(found, "-17.9,180.1").to_dict()["storms"]] == ["FRQ"]


def test_the_outlook_is_marked_as_a_forecast(chart):
    found = chart(CbOutlook(*box(180, -18, 181, -17), 60, 0.6))
    told = summary(found, NORTHWARD)
    assert told["Cb forecast"] == "For 07:00 UTC, likely ON TRACK for 60 NM (120-179), probability 65%."
    assert told["Cb now"].startswith("None")
    assert summary(found, "-17.5,180.5")["Cb forecast"] == "For 07:00 UTC, likely OVERHEAD, probability 65%."


def test_thick_cloud_and_thin_cirrus_above_the_level(chart, planted_analysis):
    lat = planted_analysis.grid.mesh()[1]
    found = chart(
        cloud_top_pressure_altitude=np.select([lat < -18, lat < -17], [41_000, 38_000], 30_000),
        cloud_emissivity=np.where(lat < -18, 0.3, 1),
    )
    brief = scic.brief(found, NORTHWARD, level=350).to_dict()
    assert brief["below_tops_nm"] == pytest.approx(miles(NORTHWARD[0], (-17, 180.1)), abs=0.2)
    assert brief["summary"]["Cloud"].startswith(
        "FL350 is UNDER THE TOPS for 179 of 299 NM: thick cloud for 60 NM (119-179); thin cirrus for 119 NM (0-119)."
    )
    lengths = [scic.brief(found, NORTHWARD, level=level).to_dict()["below_tops_nm"] for level in (420, None)]
    assert lengths == [0, None]
    assert "thin cirrus to FL410; FL350 is UNDER" in summary(found, NORTHWARD[:1], level=350)["Cloud"]
    assert "thick cloud to FL300; FL350 is above" in summary(found, NORTHWARD[1:], level=350)["Cloud"]


def test_a_released_result_does_not_tell_thick_from_thin():
    brief = scic.brief(ROOT / "tests" / "stored" / "1", "28,180 37.5,180", level=100).to_dict()
    assert {stretch["thickness"] for stretch in brief["below_tops"]} == {"unknown"}


@pytest.mark.parametrize("route", [NORTHWARD, NORTHWARD[:1]])
def test_unsure_cloud_does_not_read_as_clear(chart, route):
    text = " ".join(str(scic.brief(chart(cloud_unsure=1), route, level=100)).split())
    assert "UNSURE" in text.partition("LIMITS")[0]
    assert "no cloud seen" not in text.lower() and "on track." not in text


def test_no_data_comes_first_and_is_not_clear_sky(stored):
    partly = summary(stored, "-12,186 -12,195", level=350)
    assert next(iter(partly)) == "NO DATA"
    assert all("NOT KNOWN" in partly[label] for label in ("Cb now", "Cb forecast", "Cloud"))
    for route in ("RJTT RJAA", "RJTT"):
        brief = scic.brief(stored, route, level=350).to_dict()
        assert brief.get("below_tops_nm") is brief["storms"] is None
        assert all("NOT KNOWN" in brief["summary"][label] for label in ("Cb now", "Cb forecast", "Cloud"))


@pytest.mark.parametrize(
    ("sinking", "opening", "row"),
    [(True, "SINKING air", "SINKING"), (None, "Air that may be", "not known"), (False, "none", "drift only")],
)
def test_only_sinking_air_warns_of_turbulence(chart, sinking, opening, row):
    brief = scic.brief(chart(SubsidenceArea(*box(179, -18, 181, -17), 3, 2, sinking)), NORTHWARD)
    assert brief.to_dict()["summary"].get("Upper air", "none").startswith(opening)
    assert re.search(f"ON TRACK 120-179 +{row}", str(brief))


@pytest.mark.parametrize("route", ["NFFN -17,180 -22,176 -22,-175 -12,-165", "-17,-178.6"])
def test_an_analysis_a_loaded_result_and_the_command_agree(planted_analysis, stored, cli, briefed, route):
    fresh, loaded = (scic.brief(each, route, level=350) for each in (planted_analysis, scic.load(stored)))
    assert f"{loaded}\n" == cli("brief", stored, route, "--level", "350").stdout
    fresh, loaded, printed = fresh.to_dict(), loaded.to_dict(), briefed(route, "--level", "350")
    assert (fresh.pop("chart")["report"], loaded.pop("chart")["report"]) == (
        None,
        printed.pop("chart")["report"],
    )
    for brief in fresh, loaded, printed:
        for end in {"departure", "destination"} & set(brief):
            del brief[end]["chart"]
    assert fresh == loaded == printed


def test_a_loaded_result_gives_its_files(planted_analysis, stored):
    result = scic.load(str(stored))
    assert (result.time, result.to_report()["time"]) == (TIME, "2024-09-20T06:00:00Z")
    assert result.to_geojson() == planted_analysis.to_geojson()
    np.testing.assert_array_equal(result.to_dataset().cloud_type, planted_analysis.to_dataset().cloud_type)
    with pytest.raises(scic.InputError, match="is no chart"):
        scic.brief(result.to_dataset(), "NFFN")


def test_a_time_chooses_the_chart(planted_analysis, folder, briefed):
    later = planted.write_hour(planted_analysis, folder, 3)
    assert (
        scic.load(folder).time
        == scic.load(later, time="2024-09-20 18:00+09:00").time
        == TIME + timedelta(hours=3)
    )
    assert (
        briefed("NFFN", "--time", "2024-09-20T06:59Z", result=folder)["chart"]["time"]
        == "2024-09-20T06:00:00Z"
    )
    for path, time in (
        (folder, "2024-09-20 05:59"),
        (folder, "2024-09-20 07:00"),
        (later, TIME),
        (folder, "0001-01-01"),
    ):
        with pytest.raises(scic.InputError, match=r"no chart of .* it has 20240920T0"):
            scic.load(path, time=time)


def test_the_real_typhoon(data):
    cyclones = data / "cyclones" / "constructed-20210723.tcvitals"
    analysis = scic.analyse(data / "kochi-2021-07-23", area=(19, 32, 115, 134), cyclones=cyclones)
    brief = scic.brief(analysis, ["RCTP", "ROAH"], level=350).to_dict()
    assert brief["below_tops_nm"] == pytest.approx(300, abs=25)
    assert brief["summary"]["Cyclone"].startswith("IN-FA")
    assert brief["summary"]["Cb now"].startswith("ON TRACK")
    assert "thick cloud" in brief["summary"]["Cloud"]
