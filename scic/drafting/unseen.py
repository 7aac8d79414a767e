"""Where in a region storms could not be seen."""

from __future__ import annotations

import shapely

from scic.core.gaps import OBLIQUE_VIEW, OFF_CHART, hides
from scic.drafting.records import Blind
from scic.drafting.shapes import cell_areas_km2, extent, km2
from scic.results.result import Result

_LEAST_KM2 = 0.01


def gaps_in(region: shapely.Geometry, result: Result) -> tuple[float, tuple[Blind, ...]]:
    """Returns the share of a region in which Cb was analysed, and its gaps by cause."""
    grid, off_chart = result.grid, region.difference(extent(result.grid))
    (window, weights), off_km2 = cell_areas_km2(region, grid), km2(off_chart)
    off_km2 *= off_km2 > _LEAST_KM2
    total = weights.sum() + off_km2
    gaps = [Blind(OFF_CHART, off_km2 / total, off_chart.bounds)] if off_km2 else []
    for gap in result.gaps:
        cells = gap.cells[window] & (weights > _LEAST_KM2)
        if cells.any() and (hides(gap.cause, "cb") or gap.cause == OBLIQUE_VIEW):
            lon, lat = grid.lon[window[1]][cells.any(axis=0)], grid.lat[window[0]][cells.any(axis=1)]
            west, east = lon.min() - grid.dlon / 2, lon.max() + grid.dlon / 2
            bounds = west, lat.min() - grid.dlat / 2, east, lat.max() + grid.dlat / 2
            gaps.append(Blind(gap.cause, float((weights * cells).sum() / total), bounds))
    searched = float((weights * result.layers["cb"].searched[window]).sum() / total)
    return 1 if searched and not any(hides(gap.cause, "cb") for gap in gaps) else searched, tuple(gaps)


def beside_gap(outline: shapely.Geometry, result: Result) -> bool:
    """Returns whether an outline touches the chart's edge, or a cell in which Cb was not analysed."""
    around = outline.buffer(0.01, join_style="mitre")
    window, weights = cell_areas_km2(around, result.grid)
    unseen = weights[~result.layers["cb"].searched[window]]
    return bool(unseen.any() or not extent(result.grid).covers(around))
