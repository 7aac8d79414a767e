"""Reads where a SIGMET says that the weather is: in a polygon or a circle, beyond some lines, or in a whole FIR."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely

from scic.core.units import KM_PER_NM, Array
from scic.drafting.abbreviations import COMPASS
from scic.drafting.shapes import grown

POINT = r"([NS]) ?(\d\d)(\d\d)? ?([EW]) ?(\d{3})(\d\d)?(?!\d)"
_POINTS = rf"{POINT}(?: ?-? ?{POINT})*"
_SIDE = re.compile(
    rf" ?(?:AND )?(?P<side>{'|'.join(COMPASS)}) OF "
    rf"(?:(?:LINE )?(?P<line>{_POINTS})|(?P<edge>[NS] ?\d\d(?:\d\d)?|[EW] ?(?:\d{{5}}|\d{{2,3}}))\b)"
)
_CIRCLE = re.compile(rf"WI (?P<size>\d{{1,4}}) ?(?P<unit>NM|KM) OF (?P<points>{POINT})")
_BAND = re.compile(rf"(?:APRX|WI) (?P<size>\d{{1,4}}) ?(?P<unit>NM|KM) WID LINE BTN (?P<points>{_POINTS})")
_POLYGON = re.compile(rf"(?:WI ?)?(?P<points>{_POINTS})")
_ENTIRE = re.compile(r"ENTIRE (?:FIR ?/ ?UIR|FIR|UIR|CTA)")
_NEXT_WORD = re.compile(r" ?-? ?(?:CB )?(?:TOP?S?\b|FL\d|SFC|ABV|BLW|MOV|STNR|NC\b|INTSF|WKN)")
_FAR_DEG = 170  # from a place: further than any FIR reaches

Form = Literal["whole", "open", "entire"]


@dataclass(frozen=True)
class HazardPlace:
    """A shape in degrees. An `open` shape, and the `entire` FIR, have a meaning only when clipped to their FIR."""

    shape: shapely.Geometry
    form: Form
    rest: str  # the words after it


def read_place(words: str, near_lon: float) -> HazardPlace:
    """Reads the place at the start of `words`. Raises ValueError, with the reason, if it is in doubt."""
    world = shapely.box(near_lon - _FAR_DEG, -90, near_lon + _FAR_DEG, 90)
    is_closed, form = False, "whole"
    if found := _ENTIRE.match(words):
        return HazardPlace(world, "entire", words[found.end() :])
    if found := _CIRCLE.match(words) or _BAND.match(words):
        points, km = (
            _points(found["points"], near_lon),
            int(found["size"]) * (KM_PER_NM if found["unit"] == "NM" else 1),
        )
        middle = shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])
        shape, end = grown(middle, km / (2 if len(points) > 1 else 1), middle.centroid.y, 8), found.end()
    elif found := _POLYGON.match(words):
        points = _points(found["points"], near_lon)
        shape, end, is_closed = polygon_of(points), found.end(), bool((points[0] == points[-1]).all())
    else:
        shape, end, form = world, 0, "open"
        while found := _SIDE.match(words, end):
            shape, end = shape.intersection(_side(found, world)), found.end()
        if not end:
            raise ValueError("it gives no area that can be read")
    rest = words[end:]
    if not _NEXT_WORD.match(rest) and not (is_closed and not re.search(r"\d", rest[:8])):
        raise ValueError("its area is cut short or mistyped")
    return HazardPlace(shape, "open" if form == "open" else "whole", rest)


def degrees(parts: Sequence[str | None]) -> tuple[float, float]:
    """Returns longitude and latitude, from the groups of POINT. Raises ValueError if they are impossible."""
    north, lat_deg, lat_min, east, lon_deg, lon_min = parts
    minutes = int(lat_min or 0), int(lon_min or 0)
    lat, lon = int(lat_deg or 0) + minutes[0] / 60, int(lon_deg or 0) + minutes[1] / 60
    if max(minutes) > 60 or lat > 90 or lon > 180:  # one office writes 60 for a whole degree
        raise ValueError("one of its points is impossible")
    return lon if east == "E" else -lon, lat if north == "N" else -lat


def unwrapped(points: Sequence[tuple[float, float]], near_lon: float) -> Array:
    """Returns points, (point, 2), whose sides go the short way across 180°, and which start near a longitude."""
    lon, lat = np.array(points).T
    lon = np.unwrap(lon, period=360) + 360 * round((near_lon - lon[0]) / 360)
    return np.column_stack([lon.round(9), lat])  # or the last point may miss the first by a rounding error


def polygon_of(points: Array) -> shapely.Polygon:
    """Returns the polygon of some points. Raises ValueError if it crosses itself or encloses nothing."""
    if len(np.unique(points, axis=0)) < 3 or not (polygon := shapely.Polygon(points)).is_valid:
        raise ValueError("its polygon crosses itself, or encloses nothing")
    return polygon


def _points(words: str, near_lon: float) -> Array:
    return unwrapped([degrees(parts) for parts in re.findall(POINT, words)], near_lon)


def _side(found: re.Match[str], world: shapely.Polygon) -> shapely.Geometry:
    """Returns the part of the world on one side of a line, which runs straight on beyond both of its ends."""
    if edge := (found["edge"] or "").replace(" ", ""):
        edge = f"{edge[0]}{edge[1:]:0>3}" if edge[0] in "EW" else edge
        ends = f"{edge} E000 {edge} E001" if edge[0] in "NS" else f"N00 {edge} N01 {edge}"
    points = _points(ends if edge else found["line"], world.centroid.x)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    steps, bearing = np.diff(points, axis=0), np.radians(22.5 * COMPASS.index(found["side"]))
    east, north = points[-1] - points[0]
    leftwards = east * np.cos(bearing) - north * np.sin(bearing)
    if abs(leftwards) < 1e-6:
        raise ValueError("one of its lines has no such side")
    steps /= np.hypot(*steps.T)[:, None]
    line = shapely.LineString([points[0] - 500 * steps[0], *points, points[-1] + 500 * steps[-1]])
    probes = (points[:-1] + points[1:]) / 2 + 1e-4 * np.sign(leftwards) * steps[:, ::-1] * (-1, 1)
    if edge:
        probes[0, 0] = world.centroid.x if edge[0] in "NS" else probes[0, 0]
    faces = shapely.get_parts(shapely.polygonize([shapely.union(world.exterior, line)]))
    return shapely.union_all(faces[shapely.intersects(faces, shapely.multipoints(probes))])
