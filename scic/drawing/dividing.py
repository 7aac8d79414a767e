"""Divides a long outline into parts, so that one label is correct for each part. Sizes are in pixels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from scic.core.units import Array


@dataclass(frozen=True)
class Limits:
    """Limits on a group's extent and on the spread of its tops. A group of fewer than `fewest` marks joins another."""

    near_px: float
    longest_px: float
    tops_ft: float
    fewest: int


def groups_of(marks: Array, owners: Array, tops_ft: Array, limits: Limits) -> Array:
    """Returns a group's number for each owner. `marks` are points, (mark, 2), and `owners` says whose each is.

    The nearest marks are joined first, as far as the limits allow.
    """
    group = np.arange(len(tops_ft))
    count, top = np.bincount(owners, minlength=len(group)), tops_ft.astype(float)
    low, high = np.full((len(group), 2), np.inf), np.full((len(group), 2), -np.inf)
    np.minimum.at(low, owners, marks)
    np.maximum.at(high, owners, marks)
    points = shapely.points(marks)
    pairs = shapely.STRtree(points).query(points, "dwithin", limits.near_px)
    pairs = pairs[:, owners[pairs[0]] < owners[pairs[1]]]
    order = np.lexsort((*pairs, np.rint(np.hypot(*(marks[pairs[0]] - marks[pairs[1]]).T))))
    neighbours = list(dict.fromkeys(map(tuple, owners[pairs[:, order]].T.tolist())))

    def root(at: int) -> int:
        while group[at] != at:
            group[at] = at = group[group[at]]
        return at

    for is_last_round in (False, True):
        for one, other in ((root(a), root(b)) for a, b in neighbours):
            if one == other:
                continue
            span = np.maximum(high[one], high[other]) - np.minimum(low[one], low[other])
            is_small = min(count[one], count[other]) < limits.fewest
            is_alike = is_small or abs(top[one] - top[other]) <= limits.tops_ft
            if (is_alike and np.hypot(*span) <= limits.longest_px) or (is_small and is_last_round):
                group[other], count[one], top[one] = one, count[one] + count[other], max(top[one], top[other])
                low[one], high[one] = np.minimum(low[one], low[other]), np.maximum(high[one], high[other])
    return np.array([root(at) for at in range(len(group))], int)


def divided(shape: shapely.Geometry, marks: Array, groups: Sequence[int] | Array) -> list[shapely.Polygon]:
    """Returns the parts of a shape, of which each is nearer to the marks of one group than to any others."""
    if len(set(groups)) > 1:
        cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(marks), extend_to=shape))
        nearest = shapely.STRtree(shapely.points(marks)).nearest(shapely.point_on_surface(cells))
        territories = [
            shapely.union_all(cells[at], grid_size=1 / 8)
            for at in ndimage.value_indices(np.asarray(groups)[nearest]).values()
        ]
        shape = shapely.intersection(shape, territories)
    parts = shapely.get_parts(shapely.get_parts(shape))
    # The order and the first point of what GEOS gives depend on its version, and the chart must not.
    return sorted((part.normalize() for part in parts if part.area > 0), key=lambda part: part.bounds)
