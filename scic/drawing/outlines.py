"""Areas of cells as shapes on the page. All sizes are in pixels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage

from scic.core.units import Array


def rounded(shapes: Sequence[shapely.Geometry], cell_px: float, margin_px: float) -> shapely.Geometry:
    """Returns the shapes' union with the cells' steps smoothed.

    It is never smaller than they are, nor under 18 pixels wide.
    """
    radius = max(7.0, 1.2 * cell_px)
    grown = [max(margin_px, 9 - np.sqrt(shape.area) / 2) + radius for shape in shapes]
    return shapely.union_all(shapely.buffer(shapes, grown, quad_segs=4)).buffer(-radius, quad_segs=4)


def gathered(
    shapes: Sequence[shapely.Geometry], join_px: float, margin_px: float
) -> list[tuple[shapely.Polygon, list[int]]]:
    """Returns smooth outlines, each with the indices of the shapes that it holds whole. Near shapes share one."""
    if not len(shapes):
        return []
    grown = np.maximum(margin_px, 8 - np.sqrt(shapely.area(shapes)) / 2) + join_px
    joined = shapely.union_all(shapely.buffer(shapes, grown, quad_segs=4)).buffer(-join_px, quad_segs=4)
    parts = shapely.get_parts(joined)
    owners = shapely.STRtree(parts).nearest(shapely.point_on_surface(shapes))
    return [(parts[owner], members.tolist()) for owner, (members,) in ndimage.value_indices(owners).items()]


def anchor(shape: shapely.Geometry, x: float, y: float) -> tuple[float, float]:
    """Returns the centroid `x`, `y`, or a point inside the shape if the centroid lies outside it."""
    if shapely.contains_xy(shape, x, y):
        return x, y
    inner = max(shapely.get_parts(shape), key=lambda part: part.area).representative_point()
    return inner.x, inner.y


def smoothed(shape: shapely.Geometry, cell_px: float) -> shapely.Geometry:
    """Returns an area of cells without their steps. It grows a little, so that its thinnest part stays."""
    radius = max(7.0, 2 * cell_px)
    closed = shape.buffer(radius, quad_segs=4).buffer(-radius - 0.4 * cell_px, quad_segs=4)
    return closed.buffer(0.6 * cell_px, quad_segs=4).normalize()


def spots_in(shape: shapely.Geometry, pitch_px: int, margin_px: float) -> Array:
    """Returns the points of a staggered pattern that lie `margin_px` inside a shape, (point, 2); or else its middle."""
    west, north, east, south = (np.array(shape.bounds) * 2 // pitch_px).astype(int)
    column, row = np.mgrid[west : east + 1, north : south + 1].reshape(2, -1)
    spots = np.column_stack([column, row])[(row % 2 == 0) & ((row // 2 + column) % 2 == 0)] * pitch_px // 2
    spots = spots[shapely.contains_xy(shape.buffer(-margin_px), *spots.T)]
    return spots if len(spots) else np.rint([anchor(shape, *shape.centroid.coords[0])])
