"""The margin that is analysed around a chart, so that the weather at a place does not depend on the chart's area."""

from __future__ import annotations

import math

from scic.core.grid import CELL_DEG, Area, Grid

_MARGIN_DEG = (
    5  # it holds the cloud that a jet brings in an hour, and the surroundings that a cell is judged by
)


def analysed_grid(area: Area) -> Grid:
    """Returns the grid on which a chart of this area is analysed.

    Its edges are whole degrees, so that the coarser copies of an image are the same for every chart.
    The margin does not cross the equator: parallax never does, and it would cost a segment of each image.
    """
    north = min(math.ceil(area.north) + _MARGIN_DEG, 90 if area.north > 0 else 0)
    south = max(math.floor(area.south) - _MARGIN_DEG, -90 if area.south < 0 else 0)
    west, east = math.floor(area.west) - _MARGIN_DEG, math.ceil(area.east) + _MARGIN_DEG
    rows, columns = round((north - south) / CELL_DEG), round((east - west) / CELL_DEG)
    return Grid(float(north), float(west), CELL_DEG, CELL_DEG, rows, columns)
