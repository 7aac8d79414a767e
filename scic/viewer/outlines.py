"""Shapes as the page takes them."""

from __future__ import annotations

import numpy as np
import shapely

from scic.core.grid import CELL_DEG


def packed(shape: shapely.Geometry) -> list[list[int]]:
    """Each ring or line as latitude, longitude, latitude, …: steps from the point before, in 0.001°."""
    parts = shapely.get_parts(shape)
    lines = shapely.get_rings(parts) if shapely.get_dimensions(shape) == 2 else parts
    points = (np.rint(1000 * shapely.get_coordinates(line)[:, ::-1]).astype(int) for line in lines)
    return [np.diff(line, axis=0, prepend=0).ravel().tolist() for line in points if len(line)]


def smooth(cells: shapely.Geometry) -> shapely.Geometry:
    """An area of cells without their steps. It holds every cell whole.

    Growing and shrinking fills the notches, and leaves at least the middle fifth of each cell. Growing again rounds
    the corners: a cell's corner is 0.4 √2 = 0.57 cells from that middle.
    """
    for distance in (1.5, -1.9, 0.64):
        cells = cells.buffer(distance * CELL_DEG, quad_segs=5)
    return cells.simplify(0.02 * CELL_DEG)
