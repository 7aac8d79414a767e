import json
from datetime import timedelta

import numpy as np
import pytest
from geographiclib.geodesic import Geodesic

import scic
from scic.analysis.layers import find_layers
from scic.core.features import Cyclone
from scic.drawing.canvas import Ink
from scic.ingest.tcvitals import read_fixes
from tests.drawing.test_page import CLASSIC, LEGEND, drawn
from tests.scenes import TIME, air, paint, scene

REST = "0960 1000 0556 36 093 0370 0370 0333 0296 D"


def line(hours_ago=0, storm="09W EXAMPLE  ", place="150N 1795E", motion="090 100"):
    return f"JTWC {storm} {TIME - timedelta(hours=hours_ago):%Y%m%d %H%M} {place} {motion} {REST}\n"


@pytest.fixture
def analysed(tmp_path):
    def run(text, picture=None):
        (tmp_path / "fixes").write_text(text)
        fixes, _ = read_fixes([tmp_path / "fixes"])
        return find_layers(picture or scene(), (), air(), scic.Settings(), cyclones=fixes)

    return run


@pytest.mark.parametrize(("hours_ago", "heading"), [(0, 90), (3, 90), (6, 40), (-2, 270)])
def test_a_fix_is_moved_to_the_charts_time_also_across_180(analysed, hours_ago, heading):
    (cyclone,) = analysed(line(hours_ago, motion=f"{heading:03} 100")).of(Cyclone)
    true = Geodesic.WGS84.Direct(15, 179.5, heading, 36_000 * hours_ago)
    assert (cyclone.lon, cyclone.lat) == pytest.approx((true["lon2"] % 360, true["lat2"]), abs=0.02)
    assert cyclone.fix_time == TIME - timedelta(hours=hours_ago)


@pytest.mark.parametrize(("hours_ago", "status"), [(12, "ok"), (12.1, "unavailable"), (-7, "unavailable")])
def test_a_fix_over_12_hours_old_is_not_used_and_is_no_all_clear(analysed, hours_ago, status):
    layer = analysed(line(hours_ago, motion="090 010")).supplements["cyclone"]
    assert (layer.status, len(layer.features)) == (status, status == "ok")


def test_each_storm_gets_its_newest_fix_and_a_disturbance_none(analysed):
    text = line(6, place="130N 1780E") + line(0) + line(-6, place="170N 1800E") + line(0, "91W INVEST   ")
    assert [(each.name, each.lat) for each in analysed(text).of(Cyclone)] == [("EXAMPLE", pytest.approx(15))]


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("", "ok"),
        (line(place="150N 1200E"), "ok"),
        (line() + line()[:50], "degraded"),
        (line() + line(200)[:50], "ok"),
    ],
)
def test_the_layers_status(analysed, text, status):
    assert analysed(text).supplements["cyclone"].status == status


@pytest.mark.parametrize("legend", [LEGEND, CLASSIC], ids=["standard", "classic"])
def test_it_is_drawn_at_its_place_even_where_there_is_no_image(analysed, legend):
    findings = analysed(line(), paint(scene(), slice(6, 18), slice(4, 16), IR1=np.nan))
    drawing = drawn(findings, legend=legend)
    x, y = drawing.view.xy(179.5, 15)
    assert drawing.ink[drawing.map_box.slices][round(y), round(x)] == Ink.CYCLONE
    assert findings.supplements["cyclone"].status == "ok" and set(findings.of(Cyclone)) <= drawing.drawn


def test_from_the_command_to_the_files_and_the_brief(hour, cli, tmp_path):
    (tmp_path / "fixes").write_text(
        f"JTWC 09W A<B> oops\nJTWC 09W IN-FA     20240920 0000 280N 1790W 000 000 {REST}\n"
    )
    done = cli(
        "chart",
        hour[0],
        f"--area={hour[2]}",
        "--cyclones",
        tmp_path / "fixes",
        "--out",
        tmp_path,
        "--formats",
        "all",
    )
    assert "fixes: line 1 is skipped" in done.stderr and len(done.stdout.splitlines()) == 8
    features = json.loads(next(tmp_path.glob("*.geojson")).read_text())["features"]
    (cyclone,) = (each for each in features if each["properties"]["kind"] == "cyclone")
    assert cyclone["geometry"] == {"type": "Point", "coordinates": [-179, 28]}
    assert cyclone["properties"] == {
        "kind": "cyclone",
        "name": "IN-FA",
        "max_wind_kt": 70,
        "pressure_hpa": 960,
        "motion_speed_kt": 0,
        "motion_towards_deg": 0,
        "source": "JTWC",
        "time": "2024-09-20T06:00:00Z",
        "fix_time": "2024-09-20T00:00:00Z",
        "drawn": True,
    }
    assert "OVERHEAD: Tropical cyclone IN-FA" in cli("brief", tmp_path, "28,-179").stdout.replace(
        "<1 NM on", "OVERHEAD"
    )
