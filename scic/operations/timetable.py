"""The clock, and which slot makes which hour's chart."""

from __future__ import annotations

import time
from datetime import UTC, datetime, timedelta

from scic.core.errors import InputError
from scic.core.times import as_utc, nearest_hour, time_text

HOUR = timedelta(hours=1)
SLOT = timedelta(minutes=10)
DUE = timedelta(minutes=15)


class Stopped(BaseException):
    """Ends work on request. It is not an Exception, so that it is never taken for missing data."""


class Clock:
    """The time, and the request to stop. Tests replace it."""

    stopping = False  # a plain flag, since a signal handler must take no lock

    def now(self) -> datetime:
        """The present time in UTC."""
        return datetime.now(UTC)

    def sleep_until(self, moment: datetime) -> None:
        """Sleeps until `moment`, but wakes early if the clock is set back, or on a stop."""
        start = self.now()
        while start <= self.now() < moment and not self.stopping:
            time.sleep(0.25)

    def check(self) -> None:
        """Raises Stopped if a stop has been requested."""
        if self.stopping:
            raise Stopped


def as_slot(given: datetime | str) -> datetime:
    """A datetime or text as a UTC time. Raises InputError unless it is a multiple of 10 minutes."""
    slot = as_utc(given)
    if slot != floor(slot, SLOT):
        raise InputError(
            f"{given} is not a slot: images start every 10 minutes, such as at {time_text(floor(slot, SLOT))}"
        )
    return slot


def floor(moment: datetime, step: timedelta) -> datetime:
    """The last multiple of `step`, counted from 00 UTC, that is not after `moment`."""
    return moment - (moment - datetime(2000, 1, 1, tzinfo=UTC)) % step


def slots_of(hour: datetime, minute: int) -> list[datetime]:
    """The hour's six slots: its own, which starts at `minute`, then the substitutes, the nearest first."""
    slots = [hour + step * SLOT for step in range(-3, 3)]
    own = next(slot for slot in slots if slot.minute == minute)
    return sorted(slots, key=lambda slot: abs(slot - own))


def current_until(slot: datetime) -> datetime:
    """The time at which the chart of `slot` stops being current, because the next is due."""
    return nearest_hour(slot) + HOUR + DUE
