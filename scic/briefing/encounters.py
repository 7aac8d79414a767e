"""Where and when the track meets a storm, and which side is clear. The thresholds are ours."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
import shapely

from scic.briefing.corridor import Corridor, Passage, Stretch
from scic.briefing.legs import Leg, abeam, track_points
from scic.briefing.timing import lead_for
from scic.core.features import CbOutlook, LowCbRisk
from scic.core.storm import Storm
from scic.core.times import minutes_between
from scic.core.units import Array, Cells
from scic.results.result import Result

FURTHEST_NM = 100  # the search for a clear side goes this far off the track
_ROOM_NM = 10  # a clear way has this much room on each side
_LEAD_IN_NM = 20  # and starts and ends this far from the storm
_STEP_NM = 2.5

Forecast = Literal["as_charted", "likely", "not_forecast", "not_known", "past"]


@dataclass(frozen=True)
class Side:
    """Whether one side of the track, left or right, is clear of storms."""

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
    lead_min: int | None  # of the forecast that applies at that time
    forecast: Forecast | None  # for this stretch; None without a time
    left: Side
    right: Side


def encounters(corridor: Corridor, passes: Sequence[tuple[Storm, Passage]]) -> Iterator[Encounter]:
    """Yields an encounter for each storm that the track crosses, in flight order."""
    ways, legs = ClearWays(corridor.result), corridor.legs
    for storm, at in sorted(
        (pair for pair in passes if pair[1].on_track_nm), key=lambda pair: pair[1].along_nm
    ):
        stretch = at.on_track_nm[0][0], at.on_track_nm[-1][1]
        eta = corridor.eta(stretch[0])
        lead_min = None if eta is None else lead_for(minutes_between(corridor.result.time, eta))
        forecast = None if eta is None else ways.forecast(legs, stretch, lead_min)
        yield Encounter(
            storm.id, *stretch, at.between, eta, lead_min, forecast, *ways.sides(legs, stretch, lead_min)
        )


class ClearWays:
    """Finds the ways round storms on one chart."""

    def __init__(self, result: Result) -> None:
        self._result, self._area = result, result.report.chart.area.to_area()
        self._outlook = result.of(CbOutlook)
        self._low_risk = self._cells(result.of(LowCbRisk))
        self._forecasts: dict[int, Cells] = {}

    def forecast(self, legs: Sequence[Leg], stretch: Stretch, lead_min: int | None) -> Forecast:
        """Returns what the outlook for one lead time forecasts on a stretch of the track."""
        if not lead_min:
            return "past" if lead_min is None else "as_charted"
        inside, cell = self._strip(legs, stretch, np.zeros(1))
        if (self._forecast(lead_min)[cell] & inside).any():
            return "likely"
        return (
            "not_forecast"
            if (self._result.supplements["cb_outlook"].searched[cell] & inside).all()
            else "not_known"
        )

    def sides(self, legs: Sequence[Leg], stretch: Stretch, lead_min: int | None) -> tuple[Side, Side]:
        """Returns whether the left and the right side of a stretch are clear.

        Clear means no Cb, no risk of low storms and no storm in the outlook for that time, where all were analysed.
        """
        result, off_nm = self._result, np.arange(0, FURTHEST_NM + _ROOM_NM + 1, _STEP_NM)
        inside, cell = self._strip(legs, stretch, np.concatenate([-off_nm, off_nm]))
        stormy = (result.fields["cb_fraction"][cell] > 0) | self._low_risk[cell]
        seen = result.layers["cb"].searched[cell] & inside
        if lead_min:
            stormy |= self._forecast(lead_min)[cell]
            seen &= result.supplements["cb_outlook"].searched[cell]
        left, right = zip(np.split(seen.all(axis=0), 2), np.split(stormy.any(axis=0), 2), strict=True)
        return _side(off_nm, *left), _side(off_nm, *right)

    def _strip(
        self, legs: Sequence[Leg], stretch: Stretch, off_nm: Array
    ) -> tuple[Array, tuple[Array, Array]]:
        """Returns whether each point is on the chart, and its row and column. The points are (along, off)."""
        along_nm = np.arange(stretch[0] - _LEAD_IN_NM, stretch[1] + _LEAD_IN_NM + _STEP_NM, _STEP_NM)
        lon, lat = abeam(track_points(legs, along_nm), off_nm)
        lon, grid = self._area.unwrap(lon), self._result.grid
        return grid.holds(lon, lat), grid.cell(lon, lat)

    def _forecast(self, lead_min: int) -> Cells:
        if lead_min not in self._forecasts:
            self._forecasts[lead_min] = self._cells(
                [area for area in self._outlook if area.lead_min == lead_min]
            )
        return self._forecasts[lead_min]

    def _cells(self, areas: Sequence[CbOutlook | LowCbRisk]) -> Cells:
        """Returns a mask of the cells that lie in any of the areas."""
        grid = self._result.grid
        found, (lon, lat) = np.zeros(grid.shape, bool), grid.mesh()
        for area in areas:
            west, south, east, north = area.outline.bounds
            (top, left), (bottom, right) = grid.cell(west, north), grid.cell(east, south)
            window = np.s_[top : bottom + 1, left : right + 1]
            found[window] |= shapely.intersects_xy(area.outline, lon[window], lat[window])
        return found


def _side(off_nm: Array, seen: Array, stormy: Array) -> Side:
    """Returns the state of one side, with the nearest offset at which it is clear.

    A way that lies beyond a gap counts as not known, because the flight would have to cross the gap.
    """
    for way_nm in range(_ROOM_NM, FURTHEST_NM + 1, 5):
        if not seen[off_nm <= way_nm + _ROOM_NM].all():
            return Side("not_known")
        if not stormy[np.abs(off_nm - way_nm) <= _ROOM_NM].any():
            return Side("clear", way_nm)
    return Side("blocked")
