import json

import pytest
import shapely

from scic.errors import InputError
from scic.ingest import firs
from scic.ingest.firs import read_firs
from scic.runtime import limits


def ring(west, east, south=10, north=20):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8"):
        path = tmp_path / "ours.geojson"
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding)
        return read_firs(path)

    return read


ACROSS = ring(170, -170)
SPELLINGS = {
    "jump": polygon(ACROSS),
    "0 to 360": polygon(ring(170, 190)),
    "below -180": polygon(ring(-190, -170)),
    "cut": {"type": "MultiPolygon", "coordinates": [[ring(-180, -170)], [ring(170, 180)]]},
    "cut, as two rings": polygon(ring(170, 180), ring(-180, -170)),
    "two features": collection(*(feature(polygon(ring(w, w + 10)), name="A") for w in (-180, 170))),
    "clockwise": feature(polygon(ACROSS[::-1])),
    "not closed": [feature(polygon(ACROSS[:-1]))],
    "heights": polygon([[*point, 0] for point in ACROSS]),
    "quoted": polygon([list(map(str, point)) for point in ACROSS]),
    "line": {"type": "LineString", "coordinates": ACROSS},
    "lines": {"type": "MultiLineString", "coordinates": [ACROSS[2:], ACROSS[:3]]},
    "members": {"type": "GeometryCollection", "geometries": [polygon(ACROSS)]},
    "labelled": collection(
        feature({"type": "Point", "coordinates": [0, 0]}), feature(None), feature(polygon(ACROSS))
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_of_a_region_across_180_is_the_same_region(read, spelling):
    [fir] = read(SPELLINGS[spelling])
    assert fir.outline.geom_type == "Polygon" and fir.outline.equals(shapely.box(170, 10, 190, 20))


def test_a_region_across_greenwich_stays_whole(read):
    assert read(polygon(ring(350, 10)))[0].outline.equals(shapely.box(-10, 10, 10, 20))


def test_a_hole_beyond_180_stays_a_hole(read):
    [fir] = read(polygon(ACROSS, ring(-178, -176, 12, 14)))
    assert fir.outline.area == 196 and not fir.outline.contains(shapely.Point(183, 13))


def test_a_ring_that_crosses_itself_keeps_both_halves(read):
    [fir] = read(polygon([[0, 0], [2, 2], [2, 0], [0, 2]]))
    assert fir.outline.is_valid and fir.outline.area == 2


def test_a_ring_around_the_pole_holds_it(read):
    [fir] = read(polygon([[0, -60], [120, -60], [-120, -60]]))
    assert fir.between(-20, 20).equals(shapely.box(-20, -90, 20, -60))


def test_a_western_region_is_renumbered_for_a_chart_across_180(read):
    [fir] = read(polygon(ring(-175, -160)))
    assert fir.between(90, 190).equals(shapely.box(185, 10, 190, 20))
    assert fir.between(90, 185).is_empty


@pytest.mark.parametrize(
    ("properties", "name"),
    [
        ({"ICAOCODE": "RJJJ", "FIRname": "FUKUOKA"}, "FUKUOKA"),
        ({"NAME": " ", "id": "RJJJ"}, "RJJJ"),
        ({"Airspace_Name": "福岡\n\x1bFIR"}, "福岡 FIR"),
        ({"name": None}, "ours"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_names(read, properties, name, encoding):
    assert read(feature(polygon(ACROSS), **properties), encoding)[0].name == name


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not GeoJSON"),
        ("[" * 100_000, "not GeoJSON"),
        ({"a": 1}, "no list of features"),
        ({"type": "Topology"}, "TopoJSON"),
        (collection(), "no polygon"),
        ({"type": "Polygon"}, "not GeoJSON"),
        (polygon(*ACROSS), "longitude, latitude"),
        (polygon([point[::-1] for point in ACROSS]), "longitude first"),
        (polygon(ring(1.3e7, 1.4e7)), "WGS 84"),
        (polygon(ring(float("nan"), 3)), "not degrees"),
        (feature(polygon(ring(5, 5)), name="Thin"), "Thin: its outline encloses nothing"),
        ({"type": "LineString", "coordinates": ACROSS[:3]}, "does not close"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_is_named_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"ours\.geojson: .*{cause}"):
        read(content)


@pytest.mark.parametrize(("module", "limit"), [(firs, "MOST_POINTS"), (limits, "TEXT_BYTES")])
def test_size_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 4)
    with pytest.raises(InputError, match="too large"):
        read(polygon(ACROSS))
