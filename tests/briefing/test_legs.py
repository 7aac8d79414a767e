"""Distances along and off a track, against geographiclib."""

import pytest
import shapely

from scic.briefing.legs import Leg
from scic.briefing.places import as_position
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
    leg = Leg.between(*map(as_position, typed(start, end)), from_nm=100)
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
    leg = Leg.between(as_position("0,-10"), as_position("0,10"))
    assert leg.flatten([shapely.box(178, -1, 182, 1)], 50).tolist() == [None]
