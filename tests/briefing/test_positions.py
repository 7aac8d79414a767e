"""Every position in a brief, on random charts and routes across 180°, against a calculation by brute force.

The track is GeographicLib's, point by point. Distances are straight lines through the Earth, bent to its surface.
"""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely

import scic
from scic.core.features import Boundary, CbAmount, CbArea, CbOutlook, Cyclone, Motion, SubsidenceArea, Wind
from scic.core.layers import LayerResult
from tests.results.planted import AREA, EARTH, miles

STEP_NM, SLACK_NM = 0.25, 0.6
LISTS = {"cb": "cb", "subsidence": "subsidence", "boundary": "boundaries", "cb_outlook": "cb_outlook"}


def in_space(lat, lon):
    """NM from the Earth's centre."""
    lat, lon, e2 = np.radians(lat), np.radians(lon), EARTH.f * (2 - EARTH.f)
    normal = EARTH.a / 1852 / np.sqrt(1 - e2 * np.sin(lat) ** 2)
    across = normal * np.cos(lat)
    return np.stack([across * np.cos(lon), across * np.sin(lon), normal * (1 - e2) * np.sin(lat)], axis=-1)


def apart_nm(these, those):
    these, those = np.atleast_2d(these, those)
    squares = (these**2).sum(axis=1)[:, None] + (those**2).sum(axis=1) - 2 * these @ those.T
    return 6880 * np.arcsin(np.sqrt(squares.clip(0)) / 6880)


def rim(shape):
    lon, lat = shapely.get_coordinates(shapely.segmentize(shape, 0.008)).T
    return in_space(lat, lon)


class Track:
    def __init__(self, places):
        points, self.turns = [], [0]
        for start, end in pairwise(places):
            line = EARTH.InverseLine(*start, *end)
            for metres in np.linspace(0, line.s13, int(line.s13 / 1852 / 10) + 2):
                at = line.Position(metres)
                points.append((self.turns[-1] + metres / 1852, at["lat2"], at["lon2"] % 360))
            self.turns.append(self.turns[-1] + line.s13 / 1852)
        self._known = np.transpose(points)
        self.along = np.union1d(np.arange(0, self.turns[-1], STEP_NM), self.turns)
        self.lat, self.lon = self.at(self.along)
        self.points = in_space(self.lat, self.lon)

    def at(self, along_nm):
        return [np.interp(along_nm, self._known[0], values) for values in self._known[1:]]

    def words(self, along_nm, off_nm, lat, lon):
        """Checks that a point lies so far along and off. Gives how a table must name its side."""
        here, there = in_space(*self.at(along_nm)), in_space(lat, lon)
        assert apart_nm(here, there).item() == pytest.approx(abs(off_nm), abs=SLACK_NM)
        turn = int(np.argmin(np.abs(np.subtract(self.turns, along_nm))))
        if abs(off_nm) < SLACK_NM:
            return None
        if abs(self.turns[turn] - along_nm) < 0.06:
            return "from " + {0: "start", len(self.turns) - 1: "end"}.get(turn, "turn")
        ahead = in_space(*self.at(along_nm + 0.005)) - here
        assert abs(ahead @ (there - here)) / np.linalg.norm(ahead) < SLACK_NM  # it is abeam
        right = np.cross(ahead, here) @ (there - here) > 0
        assert right == (off_nm > 0)
        return "R at" if right else "L at"


def somewhere(chance):
    return float(chance.uniform(-22, -14)), float(chance.uniform(176, 184))


@pytest.fixture(params=range(12))
def chance(request):
    return np.random.default_rng(request.param)


@pytest.fixture
def chart(planted_analysis, chance):
    """Each feature has its own `cells`, `contrast_k`, `name` or `height_ft`, by which it is known again."""

    def area(number):
        lat, lon = np.round(np.multiply(somewhere(chance), 4)) / 4
        width, height = chance.integers(1, 5, 2) / 4
        bent = shapely.box(lon, lat, lon + width, lat + 0.25) | shapely.box(
            lon, lat, lon + 0.25, lat + height
        )
        return bent, lon, lat, number

    def line():
        lat, lon = somewhere(chance)
        return shapely.LineString(np.cumsum(chance.uniform(-0.7, 0.7, (3, 2)), axis=0) + np.array([lon, lat]))

    shape, time = planted_analysis.grid.shape, planted_analysis.time
    features = {
        "cloud_top": [],
        "cb": [CbArea(*area(n), CbAmount.OCNL, 45_000) for n in range(1, 11)],
        "wind": [Wind(*somewhere(chance)[::-1], Motion(20, 9), 1000 * n, 1) for n in range(20, 40)],
        "boundary": [Boundary(line(), n) for n in range(1, 4)],
        "subsidence": [SubsidenceArea(*area(n), 2) for n in range(1, 4)],
        "cb_outlook": [CbOutlook(*area(n), 30, 0.5) for n in range(1, 4)],
        "cyclone": [Cyclone(*somewhere(chance)[::-1], name, "JTWC", time) for name in "ABC"],
    }
    layers = {name: LayerResult(tuple(found), np.ones(shape, bool)) for name, found in features.items()}
    tops = {"cloud_top_pressure_altitude": chance.uniform(20_000, 50_000, shape)}
    fields = {**planted_analysis.fields, **tops, "cloud_emissivity": chance.choice([0.3, 1], shape)}
    supplements = {name: layers.pop(name) for name in ("cb_outlook", "cyclone")}
    supplements["turbulence"] = planted_analysis.supplements["turbulence"]
    return replace(planted_analysis, layers=layers, supplements=supplements, fields=fields)


def entries(found, feature):
    key = next(key for key in ("cells", "contrast_k", "name", "height_ft") if hasattr(feature, key))
    return [entry for entry in found if entry[key] == getattr(feature, key)]


def in_cell(field, lat, lon):
    return field[np.int_((AREA.north - lat) * 4), np.int_((lon % 360 - AREA.west) * 4)]


def check_feature(track, feature, passes, reach_nm):
    """Gives the distance, side and distance along of each pass."""
    away = apart_nm(track.points, rim(feature.shape))
    inside = shapely.contains_xy(feature.shape, track.lon, track.lat)
    least_nm = 0 if inside.any() else away.min()
    if abs(least_nm - reach_nm) > SLACK_NM:
        assert bool(passes) == (least_nm < reach_nm)
    if not passes:
        return []
    assert min(abs(each["off_nm"]) for each in passes) == pytest.approx(least_nm, abs=SLACK_NM)
    if isinstance(feature, Wind):
        return [
            (each, track.words(each["along_nm"], each["off_nm"], feature.lat, feature.lon)) for each in passes
        ]

    def within(stretches, along, slack):
        return np.any(
            [(a - slack <= along) & (along <= b + slack) for a, b in [(-9, -9), *stretches]], axis=0
        )

    crossings = [stretch for each in passes for stretch in each["on_track_nm"]]
    assert within(crossings, track.along[inside], SLACK_NM).all()
    assert (inside | (away.min(axis=1) < SLACK_NM))[within(crossings, track.along, 0)].all()
    if feature.dimension:
        abeam = track.along[away.argmin(axis=0)][away.min(axis=0) < reach_nm - SLACK_NM]
        assert within([(each["from_nm"], each["to_nm"]) for each in passes], abeam, SLACK_NM).all()
    told = []
    for each in passes:
        lat, lon = each["nearest_lat"], each["nearest_lon"]
        assert feature.shape.distance(shapely.Point(lon % 360, lat)) < 0.002
        assert each["from_nm"] <= each["along_nm"] <= each["to_nm"]
        for end_nm in (each["from_nm"], each["to_nm"]):
            index = np.abs(track.along - end_nm).argmin()
            assert inside[index] or away[index].min() < reach_nm + SLACK_NM
        told.append((each, track.words(each["along_nm"], each["off_nm"], lat, lon)))
    return told


def test_a_route(chart, chance):
    places = [somewhere(chance) for _ in range(chance.integers(2, 5))]
    track, reach_nm = Track(places), float(chance.choice([20, 50, 120]))
    made = scic.brief(chart, places, level=350, corridor_nm=2 * reach_nm)
    brief, told = made.to_dict(), []
    assert [leg["to_nm"] for leg in brief["legs"]] == pytest.approx(track.turns[1:], abs=0.06)
    for layer, name in (LISTS | {"wind": "winds", "cyclone": "cyclone"}).items():
        for feature in chart.all_layers[layer].features:
            passes = entries(brief[name], feature)
            told += check_feature(track, feature, passes, 300 if layer == "cyclone" else reach_nm)

    tops = chart.fields["cloud_top_pressure_altitude"]
    centres = in_space(*chart.grid.mesh()[::-1]).reshape(-1, 3)
    for leg in brief["legs"]:
        at = {"along_nm": leg["top_along_nm"], "off_nm": leg["top_off_nm"]}
        lat, lon = leg["top_lat"], leg["top_lon"]
        told.append((at, track.words(*at.values(), lat, lon)))
        assert abs(at["off_nm"]) <= reach_nm
        near = in_cell(tops, lat + np.array([-1, -1, 1, 1]) * 1e-4, lon + np.array([-1, 1, -1, 1]) * 1e-4)
        assert np.abs(near - leg["top_ft"]).min() <= 5
        points = track.points[(leg["from_nm"] <= track.along) & (track.along <= leg["to_nm"])][::8]
        assert tops.ravel()[apart_nm(points, centres).min(axis=0) < reach_nm].max() <= leg["top_ft"] + 5

    under, emissivity = (
        in_cell(field, track.lat, track.lon) for field in (tops, chart.fields["cloud_emissivity"])
    )
    assert brief["below_tops_nm"] == pytest.approx(STEP_NM * (under > 35_000).sum(), abs=3)
    for stretch in brief["below_tops"]:
        part = (stretch["from_nm"] + SLACK_NM < track.along) & (track.along < stretch["to_nm"] - SLACK_NM)
        right = (under > 35_000) & ((emissivity < 0.7) == (stretch["thickness"] == "thin"))
        assert (~right[part]).sum() <= 2  # a cell's corner may be cut between two samples

    # Each place in the text is one of those that were checked above.
    text = " ".join(str(made).split())
    text = re.sub(r"NM (?:(r)ight|(l)eft) of track at", lambda m: f"{(m[1] or m[2]).upper()} at", text)
    printed = re.findall(r"(?<![<\d])(\d+) ([RL] at|from turn) (\d+)", text)
    printed += re.findall(r"(?<![<\d])(\d+) (from start|from end)()", text)
    assert printed
    for miles_off, side, along in printed:
        assert any(
            words == side
            and abs(abs(at["off_nm"]) - int(miles_off)) < 0.56
            and (not along or abs(at["along_nm"] - int(along)) < 0.56)
            for at, words in told
        ), (miles_off, side, along)
    for along in re.findall(r"FL\d+, on track at (\d+)", text):
        assert any(not at["off_nm"] and abs(at["along_nm"] - int(along)) < 0.56 for at, _ in told)
    for miles_off, bearing, lat, lon, east in re.findall(r"(\d+) NM on (\d+) from (\S+)S (\S+)([EW])", text):
        start = -float(lat), float(lon) * (1 if east == "E" else -1)
        end = EARTH.Direct(*start, int(bearing), int(miles_off) * 1852)
        points = [(at["nearest_lat"], at["nearest_lon"]) for at, _ in told if "nearest_lat" in at]
        assert min(miles((end["lat2"], end["lon2"]), point) for point in points) < 1.2 + int(miles_off) / 100


def test_an_airport(chart, chance):
    place = somewhere(chance)
    made = scic.brief(chart, [place], corridor_nm=300)
    brief, printed = (
        made.to_dict(),
        set(re.findall(r"(?<![<\d])(\d+) NM on (\d+)", " ".join(str(made).split()))),
    )
    true = []
    for layer, reach_nm in (("cb", 150), ("cb_outlook", 150), ("cyclone", 300)):
        for feature in chart.all_layers[layer].features:
            inside = shapely.contains_xy(feature.shape, *place[::-1])
            least_nm = 0 if inside else apart_nm(in_space(*place), rim(feature.shape)).min()
            found = entries(brief[layer], feature)
            assert found or least_nm > reach_nm - SLACK_NM
            for entry in found:
                assert entry["distance_nm"] == pytest.approx(least_nm, abs=SLACK_NM)
                assert (entry["bearing_deg"] is None) == inside
                end = EARTH.Direct(*place, entry["bearing_deg"] or 0, entry["distance_nm"] * 1852)
                assert feature.shape.distance(shapely.Point(end["lon2"] % 360, end["lat2"])) < 0.01
                true.append((entry["distance_nm"], entry["bearing_deg"] or 0))
    assert printed
    for distance, bearing in printed:
        assert any(
            abs(d - int(distance)) < 2.56 and abs((b - int(bearing) + 1) % 360 - 1) < 0.56 for d, b in true
        )
    top_ft = in_cell(chart.fields["cloud_top_pressure_altitude"], *place)
    assert brief["overhead"]["top_ft"] == pytest.approx(top_ft, abs=5)
