"""When a flight reaches each of its points: at its true airspeed and cruising level, in the model's wind."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from math import ceil

import numpy as np

from scic.briefing.legs import Leg, leg_at, track_points
from scic.core.times import as_utc
from scic.core.units import MS_PER_KT, Array
from scic.core.upper_air import UpperWind
from scic.errors import InputError
from scic.results.result import Result

OUTLOOK_MIN = 60
_LEAD_STEP_MIN, _MOST_YEARS = 30, 100
_STEP_NM = 25
_LEAST_PROGRESS = 0.1  # of the airspeed: a wind that is stronger than the aircraft must not stop the clock


def departure_time(given: datetime | str | None, day: date | None, chart: datetime) -> datetime | None:
    """Returns the departure time in UTC, or None if none is given.

    A bare time of day, like 0130 or 01:30Z, is on `day`, or else on the day that puts it nearest to the chart's
    time.
    """
    clock = given is not None and re.fullmatch(
        r"(\d\d?):?(\d\d) ?(?:Z|UTC)?", str(given).strip().upper().zfill(3)
    )
    if not clock:
        start = None if given is None else as_utc(given)
        if start and abs(start.year - chart.year) > _MOST_YEARS:
            raise InputError(f"the departure time '{given}' is over {_MOST_YEARS} years from the chart's")
        return start
    if int(clock[1]) > 23 or int(clock[2]) > 59:
        raise InputError(f"the departure time '{given}' is no time of day")
    on_day = datetime.combine(day or chart.date(), time(int(clock[1]), int(clock[2]), tzinfo=UTC))
    return (
        on_day
        if day
        else min((on_day + timedelta(days=away) for away in (-1, 0, 1)), key=lambda at: abs(at - chart))
    )


@dataclass(frozen=True)
class TrackWind:
    """The model's wind at the flight's level, in short steps along the track. It is NaN where it is not known."""

    edges_nm: Array  # (step + 1,)
    legs: Array  # (step,): the index of each step's leg
    head_kt: Array  # negative for a tailwind
    cross_kt: Array

    @classmethod
    def of(cls, result: Result, legs: Sequence[Leg], levels_ft: Sequence[int | None]) -> TrackWind:
        """Returns the wind along some legs, each at its own level. A stale model's wind is not used."""
        cuts = [
            np.linspace(leg.from_nm, leg.to_nm, ceil((leg.to_nm - leg.from_nm) / _STEP_NM) + 1)
            for leg in legs
        ]
        edges_nm = np.concatenate([[0], *(each[1:] for each in cuts)])
        middles_nm = (edges_nm[:-1] + edges_nm[1:]) / 2
        owners, wind = leg_at(legs, middles_nm), fresh_wind(result)
        if wind is None or None in levels_ft:
            return cls(edges_nm, owners, middles_nm * np.nan, middles_nm * np.nan)
        lon, lat, course_deg = track_points(legs, middles_nm)
        u_kt, v_kt = wind.at(lon, lat, np.array(levels_ft)[owners]) / MS_PER_KT
        east, north = np.sin(np.radians(course_deg)), np.cos(np.radians(course_deg))
        return cls(edges_nm, owners, -u_kt * east - v_kt * north, v_kt * east - u_kt * north)

    def mean_head_kt(self, leg: int) -> float | None:
        """Returns the mean headwind over the part of a leg where it is known."""
        known = self.head_kt[(self.legs == leg) & np.isfinite(self.head_kt)]
        return float(known.mean()) if len(known) else None


def fresh_wind(result: Result) -> UpperWind | None:
    """Returns the wind that is stored with a chart, unless its model is stale."""
    return None if result.report.nwp.stale else result.upper_wind


@dataclass(frozen=True)
class Progress:
    """How far a flight has come at each time."""

    departure: datetime
    along_nm: Array
    seconds: Array  # after the departure

    @classmethod
    def of(cls, departure: datetime, wind: TrackWind, speeds_kt: Sequence[float]) -> Progress:
        """Returns the progress at a true airspeed V on each leg: ground speed = √(V² − crosswind²) − headwind."""
        air_kt, head_kt, cross_kt = (
            np.array(speeds_kt)[wind.legs],
            *np.nan_to_num([wind.head_kt, wind.cross_kt]),
        )
        ground_kt = np.sqrt(np.maximum(air_kt**2 - cross_kt**2, 0)) - head_kt
        hours = np.diff(wind.edges_nm) / np.maximum(ground_kt, _LEAST_PROGRESS * air_kt)
        return cls(departure, wind.edges_nm, 3600 * np.concatenate([[0], hours.cumsum()]))

    def eta(self, along_nm: float) -> datetime:
        """Returns when the flight reaches a distance along the route, to the second."""
        return self.departure + timedelta(
            seconds=round(float(np.interp(along_nm, self.along_nm, self.seconds)))
        )

    def flown_nm(self, at: datetime) -> float:
        """Returns the NM flown at a time: 0 before the departure, and the whole route after the landing."""
        return float(np.interp((at - self.departure).total_seconds(), self.seconds, self.along_nm))


def lead_for(minutes: float) -> int | None:
    """Returns the outlook's lead time that applies some minutes after the chart's time.

    It is 0 where the charted Cb applies, and None after the outlook's hour.
    """
    return None if minutes > OUTLOOK_MIN else _LEAD_STEP_MIN * max(round(minutes / _LEAD_STEP_MIN), 0)
