import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from avwx.current.airsigmet import parse

import scic
from scic.analysis.cumulonimbus.areas import cb_areas
from scic.analysis.cumulonimbus.cover import CbCover
from scic.core.cloud_type import CloudType
from scic.core.features import CbAmount, CbArea, Motion
from scic.core.firs import Fir
from scic.core.layers import LayerResult
from scic.results.reports import newest_reports
from scic.results.result import read_result
from scic.sigmet import abbreviations
from scic.sigmet.drafts import drafts_of
from scic.sigmet.output import as_json, as_text
from scic.sigmet.storms import Storm
from tests.results import planted

HEADER = "WSXX31 XXXX 200600 XXXX SIGMET 1 VALID 200600/201000 XXXX- XXXX TEST FIR "


def read_back(line):
    """By avwx. It gives 24°30' as 24.30, and longitudes within ±180."""
    seen = parse(HEADER + line)[0].observation
    packed = np.array([(point.lon, point.lat) for point in seen.coords])
    degrees = np.trunc(packed) + np.round((packed - np.trunc(packed)) * 100) / 60
    return seen, np.column_stack([degrees[:, 0] % 360, degrees[:, 1]])


def messages(text):
    return [line for line in text.splitlines() if " OBS AT " in line]


def flat(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def charted(stored):
    """A result with these (west, south, east, north, cover) as its only Cb, in clear sky or in thick cloud."""
    result = read_result(newest_reports(stored)[0])
    lon, lat = result.grid.mesh()

    def make(*boxes, thick=False):
        cover = np.zeros(lon.shape)
        for *edges, share in boxes:
            cover[shapely.contains_xy(shapely.box(*edges), lon, lat)] = share
        top = np.full(lon.shape, 51_200.0)
        areas = cb_areas(
            CbCover(cover, cover > 0, top, top, *np.indices(lon.shape)),
            cover,
            result.grid,
            scic.Settings().cb,
        )
        kind = np.full(lon.shape, CloudType.DENSE if thick else CloudType.CLEAR)
        return replace(
            result,
            fields={
                **result.fields,
                "cb_fraction": cover,
                "cloud_type": kind,
                "cloud_amount": 0 * cover + thick,
            },
            layers=planted.changed(result, cb={"features": tuple(areas)}),
        )

    return make


def words(result):
    return [draft.phenomenon for draft in drafts_of(result).regions[0].drafts]


@pytest.mark.parametrize(
    ("box", "thick", "expected"),
    [
        ((175, -20, 177, -18, 0.76), False, ["FRQ TS"]),
        ((175, -20, 177, -18, 0.74), False, ["EMBD TS"]),
        ((175, -20, 177, -18, 0.4), False, []),
        ((175, -20, 177, -18, 0.2), True, ["EMBD TS"]),
        ((175, -20, 179, -19.5, 0.6), False, ["SQL TS"]),
        ((175, -20, 179, -19.5, 0.4), False, []),
        ((175, -20, 175.5, -19.5, 1), True, ["FRQ TS"]),
        ((175, -20, 175.75, -19.75, 1), True, []),
    ],
)
def test_what_qualifies(charted, box, thick, expected):
    assert words(charted(box, thick=thick)) == expected


def test_the_class_is_worked_out_over_the_polygon_and_not_copied_from_the_chart(charted):
    ring = charted((175, -21, 178, -18, 1), (175.5, -20.5, 177.5, -18.5, 0))
    assert [area.amount for area in ring.of(CbArea)] == [CbAmount.FRQ]
    [draft] = drafts_of(ring).regions[0].drafts
    assert draft.phenomenon == "EMBD TS" and draft.cb_cover == pytest.approx(5 / 9, abs=0.01)


def test_a_solid_storm_is_not_lost_among_scattered_ones(charted):
    assert words(charted((174, -22, 179, -17, 0.1), (176, -20, 177, -19, 1))) == ["FRQ TS"]


def test_the_whole_line_across_180_and_what_was_not_measured(charted):
    text = as_text(drafts_of(charted((179, -20, 181.25, -18.5, 1))))
    [line] = messages(text)
    assert line.startswith("FRQ TS OBS AT 0600Z WI S") and line.endswith(" TOP FL510")
    corners = line.removesuffix(" TOP FL510").split(" WI ")[1].split(" - ")
    assert set(corners) == {"S1830 E17900", "S1830 W17845", "S2000 W17845", "S2000 E17900"}
    assert len(corners) == 5 and corners[0] == corners[-1]
    assert "Add the motion and the trend" in text


def test_a_storm_too_small_for_a_draft_is_still_told(charted):
    text = flat(as_text(drafts_of(charted((175, -20, 175.25, -19.75, 1)))))
    assert "1 storm area" in text and "19.88S 175.12E FL510" in text and "Cb detected" not in text


def test_each_fir_gets_its_own_part_and_a_mere_fringe_gets_no_draft(charted):
    result = charted((174.75, -20, 178, -18, 0.2), (175, -20, 178, -18, 1))
    edges = {"A": (170, 175), "B": (175, 177.8), "C": (177.8, 185)}
    firs = [Fir(name, shapely.box(west, -22, east, -12)) for name, (west, east) in edges.items()]
    a, b, c = drafts_of(result, firs).regions
    assert not a.drafts and len(a.others) == 1
    assert b.drafts[0].polygon.bounds == pytest.approx((175, -20, 177.8, -18)) and b.drafts[0].continues
    assert c.drafts[0].polygon.bounds == pytest.approx((177.8, -20, 178, -18))


def test_a_boundary_that_seven_points_cannot_follow_is_noted(charted):
    comb = shapely.union_all([shapely.box(w, -22, w + 0.5, -16) for w in (175, 176, 177)])
    fir = Fir("Comb", comb.union(shapely.box(175, -23, 177.5, -22)))
    found = drafts_of(charted((174, -20, 179, -18, 1)), [fir])
    assert 10 < found.regions[0].drafts[0].outside_nm < 15  # the teeth are 28 NM apart
    assert "NM lie outside it" in flat(as_text(found))


def test_a_storm_at_the_edge_of_the_image_may_reach_further(charted):
    result = charted((187, -20, planted.IMAGES_END_LON, -18, 1), (175, -20, 176, -19, 1))
    assert [draft.beside_gap for draft in drafts_of(result).regions[0].drafts] == [True, False]


def test_an_unavailable_layer_is_not_an_empty_sky(charted):
    result = replace(charted(), layers=planted.changed(charted(), cb="it failed"))
    text, content = as_text(drafts_of(result)), json.loads(as_json(drafts_of(result)))
    assert "NOT AVAILABLE - Cb: it failed" in text and "NOT KNOWN" in text and "detected" not in text
    assert content["drafts"] is None and not content["complete"]


def test_a_hole_in_the_cb_mask_alone_is_a_gap(charted):
    result = charted()
    searched = result.layers["cb"].searched & (result.grid.mesh()[0] > 173)
    result = replace(result, layers={**result.layers, "cb": LayerResult((), searched)})
    text = flat(as_text(drafts_of(result, [Fir("A", shapely.box(172, -20, 176, -18))])))
    assert "NOT KNOWN Cb not looked for: 25% of the region, in S2000 to S1800, E17200 to E17300" in text
    assert "No Cb detected in the 75% that was seen. The rest is NOT KNOWN." in text


@pytest.mark.parametrize(
    ("area", "coverage", "said"),
    [
        ("-25,-22,171,175", "all", "No Cb detected."),
        ("-25,-22,186,-170", "part", "no satellite image: 50%"),
        ("-25,-22,165,175", "part", "outside the chart: 50%"),
        ("-25,-22,-171.5,-170", "none", "NOT KNOWN: Cb was not looked for here"),
    ],
)
def test_none_is_said_only_of_what_was_seen(cli, stored, area, coverage, said):
    text = flat(cli("sigmet", stored, f"--area={area}").stdout)
    content = json.loads(cli("sigmet", stored, f"--area={area}", "--json").stdout)
    assert said in text and ("NOT KNOWN" in text) == (coverage != "all")
    assert content["regions"][0]["coverage"] == coverage and content["complete"] == (coverage == "all")
    assert content["drafts"] == (None if coverage == "none" else [])


def test_the_planted_storm_through_the_command(cli, folder):
    text = cli("sigmet", folder).stdout
    assert text.startswith("DRAFT") and "DRAFT 1 (SIMULATED)" in text and "OUT OF DATE" in text
    listed = json.loads(cli("sigmet", folder, "--json").stdout)["drafts"]
    assert [draft["text"] for draft in listed] == messages(text)
    seen, points = read_back(listed[0]["text"])
    assert np.allclose(points, [(each["lon"] % 360, each["lat"]) for each in listed[0]["points"]])
    assert shapely.Polygon(points).contains(shapely.Point(180, -17).buffer(0.4))
    assert (seen.movement.direction.repr, seen.movement.speed.value, seen.intensity.repr) == ("E", 30, "NC")


def test_a_fir_file_cut_at_180_with_others_far_away(cli, stored, tmp_path):
    halves = shapely.MultiPolygon([shapely.box(177, -22, 180, -17), shapely.box(-180, -22, -175, -17)])
    features = [
        {"geometry": shapely.geometry.mapping(shape), "properties": {"name": name}}
        for name, shape in (("Ours", halves), ("Far", shapely.box(0, 50, 5, 55)))
    ]
    (path := tmp_path / "fir.geojson").write_text(json.dumps({"features": features}))
    content = json.loads(cli("sigmet", stored, "--fir", path, "--json").stdout)
    [draft] = content["drafts"]
    west, _, east, north = shapely.Polygon(read_back(draft["text"])[1]).bounds
    assert west < 180 < east and north == -17 and draft["fir"] == "Ours" and "Ours" not in draft["text"]
    assert content["firs_outside"] == ["Far"] and not content["complete"]
    refused = cli("sigmet", stored, "--fir", path, "--area=-15,-12,171,175")
    assert refused.exit_code == 2 and "fir.geojson: no FIR lies in area" in refused.stderr


def test_time_picks_an_earlier_chart(cli, planted_analysis, folder):
    planted.write_hour(planted_analysis, folder, 1)
    assert "OBS AT 0700Z" in cli("sigmet", folder).stdout
    assert "OBS AT 0600Z" in cli("sigmet", folder, "--time", "2024-09-20T15:00+09:00").stdout


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--area=30,40,120,130", "is not on the chart"),
        ("--area=1,2,3", "four numbers"),
        ("--fir=absent.geojson", "absent.geojson"),
        ("--time=2001-01-01", "no chart"),
    ],
)
def test_refusals(cli, stored, option, cause):
    done = cli("sigmet", stored, option)
    assert done.exit_code == 2 and cause in done.stderr and not done.stdout


@pytest.mark.parametrize(
    ("speed_kt", "towards_deg", "expected"),
    [(2.9, 90, "STNR"), (3, 90, "MOV E 05KT"), (11, 315, "MOV NW 10KT"), (103, 355, "MOV N 105KT")],
)
def test_movement(speed_kt, towards_deg, expected):
    assert abbreviations.movement(Motion.of(speed_kt, towards_deg)) == expected


@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [(180, 0, "N0000 E18000"), (180.25, -0.25, "S0015 W17945"), (-0.5, 9.9999, "N1000 W00030")],
)
def test_points(lon, lat, expected):
    assert abbreviations.point(lon, lat) == expected


def test_a_storm_with_a_growing_core_is_not_called_weakening():
    def core(cells, trend):
        return CbArea(shapely.box(0, 0, 1, 1), 0, 0, cells, CbAmount.FRQ, 40_000, trend=trend)

    assert Storm((core(9, "decaying"), core(2, "steady"))).trend == "decaying"
    assert Storm((core(9, "decaying"), core(2, "growing"))).trend == "steady"


@pytest.mark.parametrize("scene", ["kochi", "full-disk"])
def test_real_storms_are_held_and_read_back_by_another_parser(real, scene, tmp_path):
    scic.write(real[scene], tmp_path, ("geojson", "netcdf"))
    check_real(read_result(newest_reports(tmp_path)[0]))


def check_real(result):
    [region] = drafts_of(result).regions
    polygons = []
    for draft in region.drafts:
        seen, points = read_back(abbreviations.message(draft, result.report.time))
        assert len(points) <= 7 and np.allclose(points, draft.polygon.exterior.coords, rtol=0, atol=1e-9)
        assert abs(100 * seen.ceiling.value - draft.top_ft) <= 500 and seen.type.repr in draft.phenomenon
        assert (seen.movement is None, seen.intensity is None) == (draft.motion is None, draft.trend is None)
        polygons.append(shapely.Polygon(points).buffer(1e-8))
    large = [area for area in result.of(CbArea) if area.amount is not CbAmount.ISOL and area.cells >= 12]
    assert len(large) > 10 and all(shapely.covers(polygons, area.outline).any() for area in large)
    assert sum(draft.cb_km2 for draft in region.drafts) > 3 * sum(storm.cb_km2 for storm in region.others)
