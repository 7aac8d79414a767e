"""Connected groups of cells."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
import shapely

from scic.core.grid import Grid
from scic.core.units import Array


@dataclass(frozen=True)
class Region:
    rows: Array
    columns: Array  # in reading order

    def __len__(self) -> int:
        return len(self.rows)

    def of(self, field: Array) -> Array:
        return field[..., self.rows, self.columns]

    def within(self, window: tuple[slice, slice]) -> Region:
        rows, columns = window
        kept = (
            (self.rows >= rows.start)
            & (self.rows < rows.stop)
            & (self.columns >= columns.start)
            & (self.columns < columns.stop)
        )
        return Region(self.rows[kept], self.columns[kept])

    def centroid(self, grid: Grid) -> tuple[float, float]:
        """Longitude and latitude."""
        lon, lat = grid.position(self.rows.mean(), self.columns.mean())
        return float(lon), float(lat)

    def outline(self, grid: Grid) -> shapely.Polygon | shapely.MultiPolygon:
        """Cells that meet only at a corner are separate parts."""
        breaks = np.flatnonzero((np.diff(self.rows) != 0) | (np.diff(self.columns) != 1))
        first, last = np.append(0, breaks + 1), np.append(breaks, len(self) - 1)
        west, north = grid.position(self.rows[first] - 0.5, self.columns[first] - 0.5)
        east, south = grid.position(self.rows[last] + 0.5, self.columns[last] + 0.5)
        runs = shapely.box(west, south, east, north)
        return runs[0] if len(runs) == 1 else shapely.union_all(runs).simplify(0)


def label(mask: Array) -> tuple[int, Array]:
    """Joins cells across corners too. Gives the number of labels, 0 (the rest) included, and the labels."""
    return cv2.connectedComponents(mask.astype(np.uint8), connectivity=8)


def regions(mask: Array) -> Iterator[Region]:
    """In reading order of their first cells."""
    _, labels = label(mask)
    rows, columns = np.nonzero(labels)
    order = np.argsort(labels[rows, columns], kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[rows, columns][order])) + 1) if rows.size else []
    for group in sorted(groups, key=lambda members: members[0]):
        yield Region(rows[group], columns[group])
