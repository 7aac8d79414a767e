"""Decides whether a storm area needs a SIGMET, and with which word.

The 75% limit comes from ICAO. The other thresholds are ours.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from shapely.affinity import scale

from scic.core.cloud_type import CloudType
from scic.core.units import KM_PER_DEGREE, KM_PER_NM
from scic.drafting.shapes import cell_areas_km2
from scic.results.result import Result

Phenomenon = Literal["FRQ TS", "SQL TS", "EMBD TS", "OBSC TS"]  # the last only as others have issued it

_FREQUENT = 0.75
_EMBEDDED = 0.5  # of the storms' cells under thick cloud
_THICK = (CloudType.CUMULONIMBUS, CloudType.DENSE, CloudType.MIDDLE)
_LINE_NM, _LINE_RATIO, _LINE_COVER = 150, 5, 0.5  # a line's least length, length over width, and Cb cover


@dataclass(frozen=True)
class Cover:
    """The shares of a polygon that are under Cb, and under thick cloud including the Cb."""

    cb: float
    thick: float


def cover_of(polygon: shapely.Geometry, result: Result) -> Cover:
    """Returns the cover of Cb and of thick cloud in a polygon.

    Only the part in which Cb was analysed counts, so that a gap does not lower the cover.
    """
    window, weights = cell_areas_km2(polygon, result.grid)
    seen = (weights > 0) & result.layers["cb"].searched[window]
    fields = {name: result.fields[name][window] for name in ("cb_fraction", "cloud_type", "cloud_amount")}
    if not seen.any():
        return Cover(0, 0)
    cb = fields["cb_fraction"][seen]
    thick = np.maximum(cb, np.isin(fields["cloud_type"][seen], _THICK) * fields["cloud_amount"][seen])
    return Cover(*(float(np.average(share, weights=weights[seen])) for share in (cb, thick)))


def phenomenon(
    polygon: shapely.Polygon, cells: shapely.Geometry, has_core: bool, result: Result
) -> Phenomenon | None:
    """Returns the SIGMET's word for some storms, or None if they are isolated and not embedded in cloud.

    `cells` is the outline of the storms' own cells.
    """
    if cover_of(polygon, result).cb > _FREQUENT:
        return "FRQ TS"
    if is_line(cells) and cover_of(cells.convex_hull, result).cb >= _LINE_COVER:
        return "SQL TS"
    return "EMBD TS" if has_core or cover_of(cells, result).thick >= _EMBEDDED else None


def is_line(outline: shapely.Geometry) -> bool:
    """Returns whether the cells lie in a long, narrow row with no gap between them."""
    if not isinstance(outline.buffer(1e-6), shapely.Polygon):
        return False
    nm = KM_PER_DEGREE / KM_PER_NM
    flat = scale(outline, nm * np.cos(np.radians(outline.centroid.y)), nm)
    corners = shapely.get_coordinates(flat.minimum_rotated_rectangle)
    width, length = sorted(np.hypot(*np.diff(corners[:3], axis=0).T))
    return bool(length >= max(_LINE_NM, _LINE_RATIO * width))
