"""A polygon of few corners, on whole minutes of arc, around any shape. Its sides are straight in degrees."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np
import shapely

from scic.core.units import Array

Corner = tuple[float, float]
Triangle = tuple[Corner, Corner, Corner]
MOST_CORNERS = 6  # a SIGMET has seven points, and the last repeats the first
_OUTSIDE_COST = 100  # area outside the limit counts this many times
_CONCAVE_COST = 1.1  # a convex polygon is easier to read, so a concave one must be this much smaller
_SNUG = 1.25  # a convex polygon is good enough if its area is under this many times its shape's
_HULL_RATIO = 0.15  # of the concave hull to start from
_MOST_START_CORNERS = 18
_LIMIT_MINUTES = 0.5  # a finer boundary only costs time
_NOISE = 1e-7  # in minutes
_STEPS = np.stack(np.meshgrid(*[np.arange(-10, 11)] * 2), -1).reshape(
    -1, 2
)  # tried from a corner, in minutes


def enclosing(shape: shapely.Geometry, limit: shapely.Geometry) -> shapely.Polygon:
    """Returns a small clockwise polygon that holds all of `shape`.

    It goes outside `limit` only where its few corners make that necessary.
    """
    shape, limit = shapely.transform([shape, limit], lambda points: np.round(60 * points, 9))
    west, south, east, north = shape.bounds
    box = shapely.box(*np.floor([west, south]), *np.ceil([east, north]))
    limit = shapely.intersection(limit, box.buffer(box.length, join_style="mitre")).simplify(_LIMIT_MINUTES)
    shapely.prepare(limit)
    sound = [box]
    for hull in _hulls(shape):
        if len(sound) > 1 and limit.covers(sound[1]) and sound[1].area < _SNUG * shape.area:
            break
        polygon = _on_minutes(_reduced(_corners(hull), limit))
        if polygon.is_valid and polygon.buffer(_NOISE, join_style="mitre").covers(shape):
            sound.append(polygon)
    sound = [polygon for polygon in sound if limit.covers(polygon)] or sound
    concave = shapely.area(shapely.convex_hull(sound)) > shapely.area(sound) + _NOISE
    best = sound[np.argmin(_cost(np.array(sound), limit) * np.where(concave, _CONCAVE_COST, 1))]
    return shapely.Polygon(_corners(best)[::-1] / 60)


def _hulls(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """Yields the outlines of a shape to start from. The first is convex."""
    yield _thinned(shape.convex_hull)
    hull = shapely.union(shapely.concave_hull(shapely.segmentize(shape, 15), _HULL_RATIO), shape)
    if isinstance(hull, shapely.Polygon):
        yield _thinned(shapely.Polygon(hull.exterior))


def _thinned(hull: shapely.Polygon) -> shapely.Polygon:
    """Returns the hull, or a slightly larger outline with fewer points if it follows a coast or an arc in many."""
    thin, minutes = hull.simplify(_NOISE), 0.25
    while len(thin.exterior.coords) > _MOST_START_CORNERS:
        thin, minutes = hull.simplify(minutes).buffer(minutes, join_style="mitre"), 2 * minutes
    return thin


def _corners(polygon: shapely.Polygon) -> Array:
    """Returns a polygon's corners anticlockwise, as (corner, 2), without points in the middle of a straight side."""
    points = shapely.get_coordinates(shapely.remove_repeated_points(polygon.exterior))[:-1]
    points = points if polygon.exterior.is_ccw else points[::-1]
    before, after = _sides(points)
    return points[np.abs(_cross(before, after)) > _NOISE]


def _reduced(corners: Array, limit: shapely.Geometry) -> Array:
    """Returns at most MOST_CORNERS corners. They are removed one by one, in the way that adds the least area."""

    @cache  # most triangles are offered again after each step
    def outside_area(triangle: Triangle) -> float:
        shape = shapely.polygons(triangle)
        return 0 if limit.covers(shape) else shape.area - shape.intersection(limit).area

    while len(corners) > MOST_CORNERS:
        best, least = None, np.inf
        for area, triangle, fewer in sorted(_with_one_fewer(corners), key=lambda choice: round(choice[0], 6)):
            if area >= least - _NOISE:  # no later one can cost less
                break
            cost = area + _OUTSIDE_COST * outside_area(triangle)
            if cost < least - _NOISE and (choice := shapely.polygons(fewer)).is_valid:
                best, least = choice, cost
        if best is None:
            return _corners(shapely.MultiPoint(corners).envelope)
        corners = _corners(best)
    return corners


def _with_one_fewer(corners: Array) -> Iterator[tuple[float, Triangle, list[Corner]]]:
    """Yields each way to remove one corner: the area that is added, the triangle that it forms, and the new corners.

    Either a notch is bridged, or a side is dropped and its two neighbours are extended until they meet.
    """
    before, after = _sides(corners)
    next_after, points = np.concatenate([after[1:], after[:1]]), [(x, y) for x, y in corners.tolist()]
    products = np.column_stack([_cross(before, after), _cross(before, next_after), _cross(after, next_after)])
    for this, (turn, crossing, reach) in enumerate(products.tolist()):
        following = (this + 1) % len(points)
        if turn < 0:
            yield (
                -turn / 2,
                (points[this - 1], points[this], points[following]),
                points[:this] + points[this + 1 :],
            )
        if (
            abs(crossing) > _NOISE and (along := reach / crossing) * turn > 0
        ):  # they meet outside the dropped side
            x, y = (corners[this] + along * before[this]).tolist()
            fewer = [(x, y) if at == this else each for at, each in enumerate(points) if at != following]
            yield along * turn / 2, (points[this], (x, y), points[following]), fewer


def _on_minutes(corners: Array) -> shapely.Polygon:
    """Returns a polygon with each corner moved to the nearest whole minute that is outside both of its sides.

    The polygon is empty if a corner has no such point.
    """
    rounded = []
    for corner, before, after in zip(corners, *_sides(corners), strict=True):
        moves = np.round(corner) + _STEPS - corner
        moves = moves[(_cross(before, moves) <= _NOISE) & (_cross(after, moves) <= _NOISE)]
        if not len(moves):
            return shapely.Polygon()
        rounded.append(np.round(corner + moves[np.argmin(np.hypot(*moves.T))]))
    return shapely.Polygon(rounded)


def _cost(polygons: Array, limit: shapely.Geometry) -> Array:
    cost, leaves = shapely.area(polygons), ~shapely.covers(limit, polygons)
    cost[leaves] += _OUTSIDE_COST * shapely.area(shapely.difference(polygons[leaves], limit))
    return cost


def _sides(corners: Array) -> tuple[Array, Array]:
    """Returns, for each corner, the side that arrives at it and the side that leaves it."""
    ring = np.concatenate([corners[-1:], corners, corners[:1]])
    sides = ring[1:] - ring[:-1]
    return sides[:-1], sides[1:]


def _cross(first: Array, second: Array) -> Array:
    """Returns the cross product of 2-D vectors, which is positive where `second` turns left from `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
