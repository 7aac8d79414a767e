"""Whether a storm area calls for a SIGMET, and under which word. The 75% is ICAO's; the other figures are ours."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from shapely.affinity import scale

from scic.core.cloud_type import CloudType
from scic.core.grid import Grid
from scic.core.units import KM_PER_DEGREE, KM_PER_NM, Cells
from scic.results.result import Result

Phenomenon = Literal["FRQ TS", "SQL TS", "EMBD TS"]

LEAST_CB_KM2 = 2500  # 50 km square. Less is a single storm, which can be flown around
_FREQUENT = 0.75
_EMBEDDED = 0.5  # of the polygon under thick cloud
_THICK = (CloudType.CUMULONIMBUS, CloudType.DENSE, CloudType.MIDDLE)
_LINE_NM, _LINE_RATIO, _LINE_COVER = 150, 5, 0.5  # a line's least length, length over width, and Cb cover


@dataclass(frozen=True)
class Cover:
    """The shares of a polygon that are under Cb, and under thick cloud with the Cb."""

    cb: float
    thick: float


def weights_km2(shape: shapely.Geometry, grid: Grid) -> Cells:
    """How much of each cell lies in a shape."""
    weights = np.zeros(grid.shape)
    if shape.is_empty:
        return weights
    west, south, east, north = shape.bounds
    (top, bottom), (left, right) = grid.cell(np.array([west, east]), np.array([north, south]))
    window = np.s_[top : bottom + 1, left : right + 1]
    lon, lat = np.meshgrid(grid.lon[window[1]], grid.lat[window[0]])
    cells = shapely.box(lon - grid.dlon / 2, lat - grid.dlat / 2, lon + grid.dlon / 2, lat + grid.dlat / 2)
    shapely.prepare(shape)
    share = shapely.covers(shape, cells).astype(float)
    cut = shapely.intersects(shape, cells) & (share == 0)
    share[cut] = shapely.area(shapely.intersection(cells[cut], shape)) / (grid.dlat * grid.dlon)
    weights[window] = share * grid.dx_km[window[0]] * grid.dy_km
    return weights


def cb_km2(outline: shapely.Geometry, result: Result) -> float:
    """The area under Cb within an outline."""
    return float(np.nansum(weights_km2(outline, result.grid) * result.fields["cb_fraction"]))


def cover_of(polygon: shapely.Polygon, result: Result) -> Cover:
    """Over the part of the polygon in which Cb was looked for, so that a gap does not thin a storm out."""
    weights = weights_km2(polygon, result.grid) * result.layers["cb"].searched
    seen, fields = weights > 0, result.fields
    if not seen.any():
        return Cover(0, 0)
    cb = fields["cb_fraction"][seen]
    thick = np.maximum(cb, np.isin(fields["cloud_type"][seen], _THICK) * fields["cloud_amount"][seen])
    return Cover(*(float(np.average(share, weights=weights[seen])) for share in (cb, thick)))


def phenomenon(cover: Cover, line: bool) -> Phenomenon | None:
    """None for storms that are isolated or occasional, and in the open."""
    if cover.cb > _FREQUENT:
        return "FRQ TS"
    if line and cover.cb >= _LINE_COVER:
        return "SQL TS"
    return "EMBD TS" if cover.thick >= _EMBEDDED else None


def is_line(outline: shapely.Geometry) -> bool:
    """Whether the cells lie in a long, narrow row with no gap between them."""
    if not isinstance(outline.buffer(1e-6), shapely.Polygon):
        return False
    nm = KM_PER_DEGREE / KM_PER_NM
    flat = scale(outline, nm * np.cos(np.radians(outline.centroid.y)), nm)
    corners = shapely.get_coordinates(flat.minimum_rotated_rectangle)
    width, length = sorted(np.hypot(*np.diff(corners[:3], axis=0).T))
    return bool(length >= max(_LINE_NM, _LINE_RATIO * width))
