"""Geodesics on WGS 84, and flat coordinates along and across them, in nautical miles."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from pyproj import Geod

from scic.briefing.places import Place
from scic.core.units import KM_PER_NM, Array
from scic.errors import InputError

_EARTH = Geod(ellps="WGS84")
_M_PER_NM = 1000 * KM_PER_NM
_RADIUS_NM = 3440  # only steers the search for the point abeam; the answer is on the ellipsoid
_LONGEST_NM = 9000  # towards the antipode the shortest way swings widely with a small change of place
_FAR_SIDE_NM = 7800
MOST_NM_PER_DEGREE = 60.4
SAME_PLACE_NM = 0.1


def travel(lon: Any, lat: Any, course_deg: Any, distance_nm: Any) -> tuple[Array, Array, Array]:
    """Returns the longitude, latitude and course after travelling a distance along a geodesic."""
    start = np.broadcast_arrays(lon, lat, course_deg, np.multiply(distance_nm, _M_PER_NM))
    end_lon, end_lat, back_deg = (
        np.reshape(values, start[0].shape) for values in _EARTH.fwd(*map(_flat, start))
    )
    return end_lon, end_lat, (back_deg + 180) % 360


def sight(lon: Any, lat: Any, to_lon: Any, to_lat: Any) -> tuple[Array, Array]:
    """Returns the bearing in degrees and the distance in NM from one point to another."""
    ends = np.broadcast_arrays(lon, lat, to_lon, to_lat)
    bearing_deg, _, metres = (np.reshape(values, ends[0].shape) for values in _EARTH.inv(*map(_flat, ends)))
    return bearing_deg % 360, metres / _M_PER_NM


def _flat(values: Array) -> Any:
    """Returns the values flattened for pyproj, as a list if there is only one.

    pyproj would treat an array of one value as a number, and NumPy warns of that.
    """
    return values.ravel() if values.size > 1 else values.ravel().tolist()


def in_space(lon: Array, lat: Array) -> Array:
    """Returns points as (point, 3), in NM from the Earth's centre.

    Up to 300 NM, the straight distance between two of them is within 0.1 NM of that along the ground.
    """
    east, north = np.radians(lon), np.radians(lat)
    radius_nm = _EARTH.a / _M_PER_NM / np.sqrt(1 - _EARTH.es * np.sin(north) ** 2)
    level_nm, up_nm = radius_nm * np.cos(north), radius_nm * (1 - _EARTH.es) * np.sin(north)
    return np.column_stack([level_nm * np.cos(east), level_nm * np.sin(east), up_nm])


def miles(start: Place, end: Place) -> float:
    """Returns the shortest distance between two places, in NM."""
    return _EARTH.inv(start.lon, start.lat, end.lon, end.lat)[2] / _M_PER_NM


def around(place: Place, shapes: Array) -> Array:
    """Returns the shapes with x east and y north of a place, in NM, keeping bearings and distances from it true.

    Those on the far side of the Earth become None: one over the antipode would seem to surround the place.
    """
    _, away_nm = sight(place.lon, place.lat, *shapely.bounds(shapes)[:, :2].T)
    shapes = np.where(away_nm < _FAR_SIDE_NM, shapes, np.array(None))

    def flat(points: Array) -> Array:
        bearing_deg, distance_nm = sight(place.lon, place.lat, *points.T)
        return (distance_nm * [np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))]).T

    return shapely.transform(_dense(shapes), flat)


@dataclass(frozen=True)
class Leg:
    """One geodesic leg of a route.

    Distances along it count from the start of the route. Distances off it are positive to the right.
    """

    start: Place
    end: Place
    course_deg: float  # at the start
    from_nm: float
    to_nm: float

    @classmethod
    def between(cls, start: Place, end: Place, from_nm: float = 0) -> Leg:
        """Returns the geodesic leg from one place to the next, which starts `from_nm` along the route."""
        course_deg, length_nm = map(float, sight(start.lon, start.lat, end.lon, end.lat))
        if length_nm < SAME_PLACE_NM:
            raise InputError(f"{start.name} and {end.name} are the same place; give it once")
        if length_nm > _LONGEST_NM:
            raise InputError(f"{start.name} to {end.name} is over {_LONGEST_NM:,} NM; give a place between")
        return cls(start, end, course_deg, from_nm, from_nm + length_nm)

    @property
    def track(self) -> shapely.LineString:
        """The leg itself, in the coordinates of `flatten`."""
        return shapely.LineString([(self.from_nm, 0), (self.to_nm, 0)])

    def locate(self, along_nm: Any, off_nm: Any) -> tuple[Array, Array, Array]:
        """Returns the longitude and latitude of points along and off the leg, and the course parallel to the track."""
        distinct_nm, which = np.unique(along_nm, return_inverse=True)  # a whole row of samples shares one
        lon, lat, course_deg = (
            each[which].reshape(np.shape(along_nm)) for each in self._on_track(distinct_nm)
        )
        lon, lat, outward_deg = travel(lon, lat, course_deg + 90, off_nm)
        return lon, lat, (outward_deg - 90) % 360

    def flatten(self, shapes: Any, reach_nm: float) -> Array:
        """Returns the shapes with x along and y off the track, in NM. Those far beyond `reach_nm` become None."""
        middle_nm = (self.from_nm + self.to_nm) / 2
        middle = Place("", None, *map(float, self._on_track(middle_nm)[1::-1]))
        shapes, radius_nm = np.array(shapes, object), self.to_nm - middle_nm + reach_nm + 1
        west, south, east, north = shapely.bounds(shapes).T
        _, away_nm = sight(middle.lon, middle.lat, west, south)
        near = away_nm <= radius_nm + MOST_NM_PER_DEGREE * np.hypot(
            east - west, north - south
        )  # a quick first filter
        near[near] = shapely.dwithin(around(middle, shapes[near]), shapely.Point(0, 0), radius_nm)

        def flat(points: Array) -> Array:
            along_nm = np.full(len(points), middle_nm)
            for _ in range(4):  # each round solves a right spherical triangle for the point abeam
                lon, lat, course_deg = self._on_track(along_nm)
                bearing_deg, distance_nm = sight(lon, lat, *points.T)
                angle, arc = np.radians(bearing_deg - course_deg), distance_nm / _RADIUS_NM
                along_nm = along_nm + _RADIUS_NM * np.arctan2(np.sin(arc) * np.cos(angle), np.cos(arc))
            return np.column_stack([along_nm, distance_nm * np.sin(angle)])

        return shapely.transform(_dense(np.where(near, shapes, None)), flat)

    def _on_track(self, along_nm: Any) -> tuple[Array, Array, Array]:
        return travel(self.start.lon, self.start.lat, self.course_deg, along_nm - self.from_nm)


def _dense(shapes: Any) -> Any:
    """Returns the shapes with extra points on long edges, because an edge along a parallel is not a geodesic."""
    return shapely.segmentize(shapes, 0.25)


def legs_between(places: Sequence[Place]) -> list[Leg]:
    """Returns the legs of a route, with distances counted from its first place."""
    legs: list[Leg] = []
    for start, end in pairwise(places):
        legs.append(Leg.between(start, end, legs[-1].to_nm if legs else 0))
    return legs


def leg_at(legs: Sequence[Leg], along_nm: Array) -> Array:
    """Returns the index of the leg that holds each distance along the route."""
    return np.searchsorted([leg.to_nm for leg in legs[:-1]], along_nm)


def track_points(legs: Sequence[Leg], along_nm: Array) -> Array:
    """Returns longitude, latitude and course at some distances along the route, as (3, point)."""
    starts = np.array([(leg.start.lon, leg.start.lat, leg.course_deg, leg.from_nm) for leg in legs])
    lon, lat, course_deg, from_nm = starts[leg_at(legs, along_nm)].T
    return np.array(travel(lon, lat, course_deg, along_nm - from_nm))


def places_around(legs: Sequence[Leg], from_nm: float, to_nm: float) -> tuple[str, str]:
    """Returns the names of the last place before a stretch, and of the first after it."""
    turns = [leg.to_nm for leg in legs[:-1]]
    first = bisect_right(turns, from_nm)
    return legs[first].start.name, legs[max(bisect_left(turns, to_nm), first)].end.name


def abeam(points: Array, off_nm: Array) -> tuple[Array, Array]:
    """Returns the longitudes and latitudes, as (point, offset), that lie at right angles to some `track_points`.

    The ellipsoid is used at the two furthest offsets. The points between them lie on a parabola in space through
    the track, which is far quicker, and is true to 0.02 NM for offsets of up to 110 NM.
    """
    lon, lat, course_deg = points
    furthest_nm = float(np.abs(off_nm).max()) or 1
    left, right = (in_space(*travel(lon, lat, course_deg + turn, furthest_nm)[:2]) for turn in (-90, 90))
    middle, share = in_space(lon, lat), (off_nm / furthest_nm)[:, None]
    x, y, z = np.moveaxis(
        middle[:, None]
        + share * (right - left)[:, None] / 2
        + share**2 * ((right + left) / 2 - middle)[:, None],
        2,
        0,
    )
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, (1 - _EARTH.es) * np.hypot(x, y)))
