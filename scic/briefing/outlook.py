"""The probability of an outlook at the place where a route or an airport meets it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from scic.briefing.corridor import STEP_NM, Corridor, Passage
from scic.briefing.legs import track_points
from scic.core import wording
from scic.core.features import CbOutlook
from scic.core.units import Array
from scic.results.result import Result

_INTO_CELL_DEG = 0.01  # a point on an outline lies between cells, so the cells on every side of it are tried


@dataclass(frozen=True)
class OutlookPassage(Passage):
    """How the route passes an outlook, with its highest probability on the track, or else at its nearest point."""

    local_probability: float | None = None


def local_probability(result: Result, area: CbOutlook, lon: Array, lat: Array) -> float | None:
    """Returns an area's highest probability at some points, or None if no probability is stored for them."""
    field = result.fields.get(f"cb_probability_{area.lead_min}min")
    if field is None:
        return None
    east, north = _INTO_CELL_DEG * np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]])[:, :, None]
    lon, lat = result.report.chart.area.to_area().unwrap(lon + east), lat + north
    values = field[result.grid.cell(lon, lat)][shapely.intersects_xy(area.outline, lon, lat)]
    return round(float(np.nanmax(values)), 2) if np.isfinite(values).any() else None


def with_local_probability(corridor: Corridor, area: CbOutlook, at: Passage) -> OutlookPassage:
    """Returns the passage of an outlook, with its probability there."""
    lon, lat = np.array([at.nearest_lon]), np.array([at.nearest_lat])
    if at.on_track_nm:
        parts = [np.linspace(*each, int((each[1] - each[0]) / STEP_NM) + 3)[1:-1] for each in at.on_track_nm]
        lon, lat, _ = track_points(corridor.legs, np.concatenate(parts))
    return OutlookPassage(**vars(at), local_probability=local_probability(corridor.result, area, lon, lat))


def chance(areas: Sequence[tuple[CbOutlook, float | None]]) -> str:
    """Returns the highest of some local probabilities, in words.

    If any of them is not known, it gives "up to" the highest probability of the whole areas.
    """
    if all(local is not None for _, local in areas):
        return wording.probability(max(local or 0 for _, local in areas))
    return f"up to {wording.probability(max(area.probability for area, _ in areas))}"
