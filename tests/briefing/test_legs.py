"""Distances along and off a track, against geographiclib."""

import pytest
import shapely

from scic.briefing.legs import Leg
from scic.briefing.places import as_level_ft, as_place
from scic.core.errors import InputError
from tests.results.planted import EARTH, miles, typed

LEGS = {
    "Tokyo to Anchorage": ((35.8, 140.4), (61.2, -150.0)),
    "over the equator and 180": ((21.3, -157.9), (-33.9, 151.2)),
    "over the pole": ((60, 100), (70, -80)),
    "short": ((-5.2, 120), (-5.3, 120.1)),
    "nearly the longest": ((1.4, 104), (40.7, -74.2)),
}


@pytest.mark.parametrize(("start", "end"), LEGS.values(), ids=LEGS)
def test_points_set_off_a_leg_are_found_where_they_were_put(start, end):
    leg = Leg.between(*map(as_place, typed(start, end)), from_nm=100)
    assert leg.to_nm - 100 == pytest.approx(miles(start, end), abs=1e-6)
    line = EARTH.InverseLine(*start, *end)
    for share, off_nm in ((0, 40), (0.3, -280), (0.77, 3), (1, 295)):
        foot = line.Position(share * line.s13)
        point = EARTH.Direct(foot["lat2"], foot["lon2"], foot["azi2"] + 90, off_nm * 1852)
        (flat,) = leg.flatten([shapely.Point(point["lon2"] % 360, point["lat2"])], 300)
        assert (flat.x, flat.y) == pytest.approx((100 + share * line.s13 / 1852, off_nm), abs=0.01)
        lon, lat, _ = leg.locate(flat.x, flat.y)
        assert miles((lat, lon), (point["lat2"], point["lon2"])) < 0.01


def test_a_shape_on_the_far_side_of_the_earth_is_not_on_the_track():
    leg = Leg.between(as_place("0,-10"), as_place("0,10"))
    assert leg.flatten([shapely.box(178, -1, 182, 1)], 50).tolist() == [None]


@pytest.mark.parametrize(
    ("text", "lat", "lon"),
    [
        ("-5.2,120", -5.2, 120),
        ("5.2S, 120E", -5.2, 120),
        ("−5.2，１２０", -5.2, 120),  # noqa: RUF001
        ("10,190", 10, -170),
        ("10n,170w", 10, -170),
        ("rjtt", 35.55, 139.78),
    ],
)
def test_places_as_people_type_them(text, lat, lon):
    place = as_place(text)
    assert (place.lat, place.lon) == pytest.approx((lat, lon), abs=0.01)


@pytest.mark.parametrize("text", ["", "35", "120,35", "35,400", "-5S,120", "35,5,139,7", "nan,1", "35E,139N"])
def test_what_is_no_place_is_refused(text):
    with pytest.raises(InputError, match="LAT,LON"):
        as_place(text)


def test_levels():
    assert [as_level_ft(text) for text in ("350", "FL350", "fl080", "0")] == [35_000, 35_000, 8000, 0]
    for text in ("35000", "701", "-10", "high", ""):
        with pytest.raises(InputError, match="hundreds of feet"):
            as_level_ft(text)
