"""What a dispatcher asks of a storm on track: where, when, and which side is clear. The figures are ours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
import shapely

from scic.briefing.corridor import Corridor, Passage, Stretch
from scic.briefing.timing import lead_for
from scic.core.features import CbOutlook, LowCbRisk
from scic.core.storm import Storm
from scic.core.times import minutes_between
from scic.core.units import Array

FURTHEST_NM = 100  # off the track, to which a clear side is sought
_ROOM_NM = 10  # a clear way has this room on each hand
_LEAD_IN_NM = 20  # and starts and ends this far from the storm
_STEP_NM = 2.5

Forecast = Literal["as_charted", "likely", "not_forecast", "not_known", "past"]


@dataclass(frozen=True)
class Side:
    """Left or right of the track."""

    state: Literal["clear", "blocked", "not_known"]
    off_nm: int | None = None  # at which it is clear


@dataclass(frozen=True)
class Encounter:
    """One pass of the track through a storm."""

    storm_id: str
    from_nm: float
    to_nm: float
    between: tuple[str, str]  # the waypoints before and after
    eta: datetime | None
    lead_min: int | None  # of the forecast that serves for that time
    forecast: Forecast | None  # for this stretch; None without a time
    left: Side
    right: Side


def encounters(corridor: Corridor, passes: Sequence[tuple[Storm, Passage]]) -> Iterator[Encounter]:
    """For those that cross the track, in flight order."""
    for storm, at in sorted(
        (pair for pair in passes if pair[1].on_track_nm), key=lambda pair: pair[1].along_nm
    ):
        stretch = at.on_track_nm[0][0], at.on_track_nm[-1][1]
        eta = corridor.eta(stretch[0])
        lead_min = None if eta is None else lead_for(minutes_between(corridor.result.time, eta))
        forecast = None if eta is None else _forecast(corridor, stretch, lead_min)
        sides = (_side(corridor, stretch, sign, lead_min) for sign in (-1, 1))
        yield Encounter(storm.id, *stretch, at.between, eta, lead_min, forecast, *sides)


def _forecast(corridor: Corridor, stretch: Stretch, lead_min: int | None) -> Forecast:
    if not lead_min:
        return "past" if lead_min is None else "as_charted"
    lon, lat = _strip(corridor, stretch, np.zeros(1))
    if _forecast_at(corridor, lead_min, lon, lat).any():
        return "likely"
    return "not_forecast" if corridor.result.sample(lon, lat).searched["cb_outlook"].all() else "not_known"


def _side(corridor: Corridor, stretch: Stretch, sign: int, lead_min: int | None) -> Side:
    """Clear means no Cb, no risk of low storms, and no storm in the outlook for that time; and that all were sought.

    What lies behind a gap is not known either, for the way to it is not.
    """
    result, off_nm = corridor.result, np.arange(0, FURTHEST_NM + _ROOM_NM + 1, _STEP_NM)
    lon, lat = _strip(corridor, stretch, sign * off_nm)
    searched = result.sample(lon, lat).searched
    stormy = (result.fields["cb_fraction"][result.grid.cell(lon, lat)] > 0) | _inside(
        result.of(LowCbRisk), lon, lat
    )
    seen = searched["cb"]
    if lead_min:
        stormy, seen = stormy | _forecast_at(corridor, lead_min, lon, lat), seen & searched["cb_outlook"]
    for way_nm in range(_ROOM_NM, FURTHEST_NM + 1, 5):
        if not seen[:, off_nm <= way_nm + _ROOM_NM].all():
            return Side("not_known")
        if not stormy[:, np.abs(off_nm - way_nm) <= _ROOM_NM].any():
            return Side("clear", way_nm)
    return Side("blocked")


def _strip(corridor: Corridor, stretch: Stretch, off_nm: Array) -> tuple[Array, Array]:
    """Longitude, as the chart numbers it, and latitude: (along, off)."""
    along_nm, legs = (
        np.arange(stretch[0] - _LEAD_IN_NM, stretch[1] + _LEAD_IN_NM + _STEP_NM, _STEP_NM),
        corridor.legs,
    )
    owners = np.searchsorted([leg.to_nm for leg in legs[:-1]], along_nm)
    parts = [legs[at].locate(along_nm[owners == at, None], off_nm)[:2] for at in np.unique(owners)]
    lon, lat = np.concatenate(parts, axis=1)
    return corridor.result.report.chart.area.to_area().unwrap(lon), lat


def _forecast_at(corridor: Corridor, lead_min: int, lon: Array, lat: Array) -> Array:
    return _inside([area for area in corridor.result.of(CbOutlook) if area.lead_min == lead_min], lon, lat)


def _inside(areas: Sequence[CbOutlook | LowCbRisk], lon: Array, lat: Array) -> Array:
    outlines = np.array([area.outline for area in areas], object)
    near = outlines[shapely.intersects(outlines, shapely.box(lon.min(), lat.min(), lon.max(), lat.max()))]
    return shapely.intersects_xy(shapely.union_all(near), lon, lat)
