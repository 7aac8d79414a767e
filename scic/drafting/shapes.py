"""Areas and overlaps of shapes in degrees."""

from __future__ import annotations

from datetime import timedelta

import numpy as np
import shapely
from scipy.ndimage import maximum_filter
from shapely.affinity import scale, translate

from scic.core.features import Motion
from scic.core.geometry import km_per_degree
from scic.core.grid import Grid
from scic.core.units import KM_PER_DEGREE, Cells

NOTHING_DEG2 = 1e-6  # about a hectare: two outlines that share an edge can overlap by this much


def extent(grid: Grid) -> shapely.Polygon:
    """Returns the polygon of the grid's outer edges."""
    return shapely.box(grid.west, grid.south, grid.east, grid.north)


def km2(shape: shapely.Geometry) -> float:
    """Returns a shape's area in km², on the equal-area sinusoidal projection."""
    flat = shapely.transform(
        shapely.segmentize(shape, 1),
        lambda at: np.column_stack([at[:, 0] * np.cos(np.radians(at[:, 1])), at[:, 1]]),
    )
    return float(flat.area * KM_PER_DEGREE**2)


def part(shape: shapely.Geometry, region: shapely.Geometry) -> shapely.MultiPolygon:
    """Returns the area that a shape and a region share, without mere edges and corners."""
    shapely.prepare(region)
    pieces = shapely.get_parts(shape.intersection(region)) if region.intersects(shape) else []
    return shapely.MultiPolygon([piece for piece in pieces if piece.area > NOTHING_DEG2])


def grown(shape: shapely.Geometry, km: float, lat: float, quad_segs: int = 2) -> shapely.Geometry:
    """Returns a shape enlarged by `km` in every direction, at the scale of the latitude `lat`."""
    narrowing = np.cos(np.radians(lat))
    flat = scale(shape, narrowing, 1, origin=(0, 0)).buffer(km / KM_PER_DEGREE, quad_segs=quad_segs)
    return scale(flat, 1 / narrowing, 1, origin=(0, 0))


def moved(shape: shapely.Geometry, motion: Motion, span: timedelta, lat: float) -> shapely.Geometry:
    """Returns a shape near a latitude, carried along a motion for some time."""
    km = np.array([motion.u_ms, motion.v_ms]) * span.total_seconds() / 1000
    return translate(shape, *km / km_per_degree(lat))


def outside_nm(polygon: shapely.Polygon, region: shapely.Geometry) -> float:
    """Returns the furthest that a polygon's sides go beyond a region, in NM."""
    beyond = shapely.get_coordinates(polygon.exterior.difference(region).segmentize(1 / 30))
    if not len(beyond):
        return 0
    lines = shapely.shortest_line(region, shapely.points(beyond))
    east, north = np.diff(shapely.get_coordinates(lines).reshape(-1, 2, 2), axis=1)[:, 0].T
    return float(60 * np.hypot(east * np.cos(np.radians(beyond[:, 1])), north).max())


def cell_areas_km2(shape: shapely.Geometry, grid: Grid) -> tuple[tuple[slice, slice], Cells]:
    """Returns the rows and columns of the grid around a shape, and how much of each of those cells lies in it."""
    if shape.is_empty:
        return np.s_[:0, :0], np.zeros((0, 0))
    west, south, east, north = shape.bounds
    (top, bottom), (left, right) = grid.cell(np.array([west, east]), np.array([north, south]))
    window = np.s_[top : bottom + 1, left : right + 1]
    lon, lat = np.meshgrid(grid.lon[window[1]], grid.lat[window[0]])
    shapely.prepare(shape)
    share, is_near_edge = shapely.contains_xy(shape, lon, lat).astype(float), np.zeros(grid.shape, bool)
    is_near_edge[grid.cell(*shapely.get_coordinates(shape.segmentize(grid.dlon)).T)] = True
    near = maximum_filter(is_near_edge[window], 3)
    lon, lat = lon[near], lat[near]
    cells = shapely.box(lon - grid.dlon / 2, lat - grid.dlat / 2, lon + grid.dlon / 2, lat + grid.dlat / 2)
    held = shapely.covers(shape, cells).astype(float)
    cut = shapely.intersects(shape, cells) & (held == 0)
    held[cut] = shapely.area(shapely.intersection(cells[cut], shape)) / (grid.dlat * grid.dlon)
    share[near] = held
    return window, share * grid.dx_km[window[0]] * grid.dy_km
