"""When a flight reaches each of its points, at its true airspeed and with no wind."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import accumulate

from scic.briefing.legs import Leg
from scic.core.times import as_utc
from scic.errors import InputError

OUTLOOK_MIN = 60
_LEAD_STEP_MIN, _MOST_YEARS = 30, 100


def departure_time(given: datetime | str | None, day: date | None, chart: datetime) -> datetime | None:
    """A bare time of day, like 0130 or 01:30Z, is on `day`, or else on that which puts it nearest to the chart."""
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


def arrivals(
    departure: datetime | None, legs: Sequence[Leg], speeds_kt: Sequence[float | None]
) -> list[datetime] | None:
    """At each place, to the second. None without a departure time or a speed."""
    hours = [(leg.to_nm - leg.from_nm) / speed for leg, speed in zip(legs, speeds_kt, strict=True) if speed]
    if departure is None or len(hours) < len(legs):
        return None
    return [departure + timedelta(seconds=round(3600 * each)) for each in accumulate(hours, initial=0.0)]


def lead_for(minutes: float) -> int | None:
    """Which serves so long after the chart: 0 for Cb itself, or an outlook's lead. None past the outlook's hour."""
    return None if minutes > OUTLOOK_MIN else _LEAD_STEP_MIN * max(round(minutes / _LEAD_STEP_MIN), 0)
