"""Connected groups of cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from scic.core.grid import Grid
from scic.core.units import Array, Cells


@dataclass(frozen=True)
class Region:
    """The indices of a group of cells, in reading order. Its length is the number of cells."""

    rows: Array  # (cell,)
    columns: Array

    @classmethod
    def inside(cls, outline: shapely.Geometry, grid: Grid) -> Region:
        """Returns the cells whose centres an outline holds."""
        west, south, east, north = outline.bounds
        (top, left), (bottom, right) = grid.place(west, north), grid.place(east, south)
        rows = np.arange(max(math.ceil(top), 0), min(math.floor(bottom) + 1, grid.rows))
        columns = np.arange(max(math.ceil(left), 0), min(math.floor(right) + 1, grid.columns))
        down, across = shapely.contains_xy(outline, *grid.position(rows[:, None], columns)).nonzero()
        return cls(rows[down], columns[across])

    def __len__(self) -> int:
        return len(self.rows)

    def of(self, field: Array) -> Array:
        """Returns the region's values, (…, cell), from a field (…, row, column)."""
        return field[..., self.rows, self.columns]

    def centroid(self, grid: Grid) -> tuple[float, float]:
        """Returns the mean longitude and latitude of the cells."""
        lon, lat = grid.position(self.rows.mean(), self.columns.mean())
        return float(lon), float(lat)

    def outline(self, grid: Grid) -> shapely.Polygon | shapely.MultiPolygon:
        """Returns the cells' outer edges, in degrees. Cells that meet only at a corner are separate parts."""
        is_break = np.ones(len(self) + 1, bool)  # before each cell, and after the last
        is_break[1:-1] = (self.rows[1:] != self.rows[:-1]) | (self.columns[1:] != self.columns[:-1] + 1)
        first, last = is_break[:-1], is_break[1:]
        west, north = grid.position(self.rows[first] - 0.5, self.columns[first] - 0.5)
        east, south = grid.position(self.rows[last] + 0.5, self.columns[last] + 0.5)
        runs = shapely.box(west, south, east, north)
        return runs[0] if len(runs) == 1 else shapely.union_all(runs).simplify(0)


def label(mask: Cells) -> tuple[int, Cells]:
    """Numbers the groups of true cells from 1, in reading order. Cells join across corners too.

    Gives the number of labels, 0 (the false cells) included, and each cell's label.
    """
    labels, groups = ndimage.label(mask, structure=np.ones((3, 3)))
    return groups + 1, labels


def regions(mask: Cells) -> Iterator[Region]:
    """Yields the groups of true cells, in reading order of their first cells."""
    for rows, columns in ndimage.value_indices(label(mask)[1], ignore_value=0).values():
        yield Region(rows, columns)
