"""The black cores and the dots that stand for storms, in every edition of the standard notation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage

from scic.core.findings import Findings
from scic.core.grid import Grid
from scic.core.storm import Storm
from scic.core.units import Array
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.mercator import Mercator

DOT_PX, DOT_PITCH_PX = 4, 13  # the radius; and the distance between the dots of one storm


def _cells_of(storm: Storm, grid: Grid) -> Array:
    """Returns the longitude and latitude of the centres of a storm's cells, (cell, 2)."""
    west, south, east, north = storm.outline.bounds
    lon, lat = np.meshgrid(
        np.arange(west + grid.dlon / 2, east, grid.dlon), np.arange(south + grid.dlat / 2, north, grid.dlat)
    )
    held = shapely.contains_xy(storm.outline, lon, lat)
    return np.column_stack([lon[held], lat[held]])


def dots_of(storm: Storm, grid: Grid, view: Mercator) -> Array:
    """Returns places for a storm's dots, (dot, 2), so that each cell has one on it or close by.

    The first is at the storm's middle.
    """
    left, kept = view.points(_cells_of(storm, grid)), []
    left = left[np.argsort(np.hypot(*(left - view.xy(storm.lon, storm.lat)).T), kind="stable")]
    while len(left):
        kept.append(left[0])
        left = left[np.hypot(*(left - left[0]).T) >= DOT_PITCH_PX]
    return np.array(kept)


def draw_dots(canvas: Canvas, places: Array) -> None:
    """Draws each dot on a halo."""
    radius = np.hypot(*np.mgrid[-DOT_PX - 2 : DOT_PX + 3, -DOT_PX - 2 : DOT_PX + 3])
    for mask, ink in ((radius <= DOT_PX + 2.4, Ink.HALO), (radius <= DOT_PX + 0.4, Ink.CB)):
        for x, y in places:
            canvas.stamp(mask, Box.around(x, y, mask.shape), ink, halo=False)


def cell_mask(storms: Sequence[Storm], grid: Grid, view: Mercator) -> Array:
    """Returns a mask of the map: the pixels of these storms' cells."""
    cells = np.zeros(grid.shape, bool)
    for storm in storms:
        cells[grid.cell(*_cells_of(storm, grid).T)] = True
    rows, columns = grid.cell(*view.lon_lat(*map(np.arange, view.size)))
    return cells[rows][:, columns]


def core_mask(findings: Findings, view: Mercator, envelopes: Sequence[shapely.Polygon]) -> Array:
    """Returns a mask of the map: the OCNL and FRQ cells inside envelopes, with smooth edges."""
    solid = np.nan_to_num(findings.fields["cb_fraction"]) >= findings.settings.cb.ocnl - 1e-5
    row, column = findings.grid.place(*view.lon_lat(*map(np.arange, view.size)))
    inside, mask = Canvas(*view.size), np.zeros(view.size[::-1], bool)
    for envelope in envelopes:
        inside.fill([shapely.get_coordinates(envelope.exterior)], 1)
        left, top, right, bottom = np.rint(envelope.bounds).astype(int)
        rows, columns = Box(left, top, right + 1, bottom + 1).slices
        at = np.meshgrid(row[rows], column[columns], indexing="ij")
        mask[rows, columns] = (
            ndimage.map_coordinates(solid.view(np.uint8), at, np.float32, order=1, mode="nearest") >= 0.45
        )
    return mask & inside.ink.view(bool)
