"""Fits a polygon to a storm system: with a margin, not too small, and inside its region if seven points allow."""

from __future__ import annotations

import shapely

from scic.drafting.polygon import enclosing
from scic.drafting.shapes import grown, km2, outside_nm, part
from scic.drafting.systems import System

LEAST_KM2 = 6000
_MARGIN_KM = 12
ROUNDING_NM = 2  # a polygon may pass a slanting boundary by this much
_WIDENINGS_KM = 0, 10, 20, 35, 55, 80, 120
_SETBACKS_DEG = 0, 0.3, 2  # from a crooked boundary, for all but the storms' own cells


def polygon_for(system: System, limit: shapely.Geometry) -> shapely.Polygon | None:
    """Returns a polygon that holds all of a system's cells, or None if `limit` leaves room only for a sliver."""
    lat, least = system.hull.centroid.y, None
    for widening_km in _WIDENINGS_KM:
        rooms = shapely.get_parts(part(grown(system.hull, _MARGIN_KM + widening_km, lat), limit))
        room = shapely.union_all(rooms[shapely.intersects(rooms, system.cells)])
        if km2(room) >= LEAST_KM2:
            break
    else:
        return None
    near = part(limit, room.envelope.buffer(max(_SETBACKS_DEG) + 1, join_style="mitre"))
    for setback_deg in _SETBACKS_DEG:
        wanted = (
            part(room, near.buffer(-setback_deg, quad_segs=2)).union(system.cells) if setback_deg else room
        )
        polygon = enclosing(wanted, limit)
        if km2(polygon) < LEAST_KM2:
            break
        away_nm = outside_nm(polygon, limit)
        if least is None or away_nm < 0.7 * least[0]:
            least = away_nm, polygon
        if away_nm <= ROUNDING_NM:
            return polygon
    return least[1] if least else None
