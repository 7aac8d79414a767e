"""Smooths and packs shapes for the page."""

from __future__ import annotations

import numpy as np
import shapely

from scic.core.grid import CELL_DEG


def packed(shape: shapely.Geometry) -> list[list[int]]:
    """Returns each ring or line as latitude, longitude, latitude, …, in steps of 0.001° from the point before."""
    parts = shapely.get_parts(shape)
    lines = shapely.get_rings(parts) if shapely.get_dimensions(shape) == 2 else parts
    points = (np.rint(1000 * shapely.get_coordinates(line)[:, ::-1]).astype(int) for line in lines)
    return [np.diff(line, axis=0, prepend=0).ravel().tolist() for line in points if len(line)]


def smooth(cells: shapely.Geometry) -> shapely.Geometry:
    """Returns an area of cells with its stepped edge smoothed. It holds every cell whole.

    Growing and shrinking fills the notches, and leaves at least the middle fifth of each cell. Growing again rounds
    the corners: a cell's corner is 0.4 √2 = 0.57 cells from that middle.
    """
    for distance in (1.5, -1.9, 0.64):
        cells = cells.buffer(distance * CELL_DEG, quad_segs=5)
    return cells.simplify(0.02 * CELL_DEG)
