"""The clock, and which slot makes which chart."""

from __future__ import annotations

import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from scic.core.times import as_utc, time_text
from scic.errors import InputError

HOUR = timedelta(hours=1)
SLOT = timedelta(minutes=10)
_MAKING = timedelta(minutes=3)  # allowed for making a chart after its cut-off


class Stopped(BaseException):
    """Ends work on request. It is not an Exception, so that it is never taken for missing data."""


class Clock:
    """The time, and the request to stop. Tests replace it."""

    stopping = False  # a plain flag, since a signal handler must take no lock

    def now(self) -> datetime:
        """Returns the present time in UTC."""
        return datetime.now(UTC)

    def sleep_until(self, moment: datetime) -> None:
        """Sleeps until `moment`, but wakes early if the clock is set back, or on a stop."""
        start = self.now()
        while start <= (now := self.now()) < moment and not self.stopping:
            time.sleep(min(0.25, (moment - now).total_seconds()))

    def check(self) -> None:
        """Raises Stopped if a stop has been requested."""
        if self.stopping:
            raise Stopped


def as_slot(given: datetime | str) -> datetime:
    """Converts a datetime or text to a UTC slot. Raises InputError unless it is a multiple of 10 minutes."""
    slot = as_utc(given)
    if slot != floor(slot, SLOT):
        raise InputError(
            f"{given} is not a slot: images start every 10 minutes, such as at {time_text(floor(slot, SLOT))}"
        )
    return slot


def floor(moment: datetime, step: timedelta) -> datetime:
    """Returns the last multiple of `step`, counted from 00 UTC, that is not after `moment`."""
    return moment - (moment - datetime(2000, 1, 1, tzinfo=UTC)) % step


@dataclass(frozen=True)
class Timetable:
    """The times at which charts are due: the *issue times*, which are the hour and every `every_min` minutes after it.

    A chart's *own slot* is the one whose scan ends at the issue time if `slot_minute` is 50, or starts then if it is 0.
    """

    every_min: int = 60
    slot_minute: int = 50

    @property
    def interval(self) -> timedelta:
        """The time between two issue times."""
        return timedelta(minutes=self.every_min)

    @property
    def stale_min(self) -> float:
        """The default minutes after its slot for which a chart is of use: 120 if hourly, 45 at ten minutes."""
        return 30 + 1.5 * self.every_min

    @property
    def cut_off_min(self) -> float:
        """The default minutes after its issue time for which a chart waits for segments."""
        later = 10 if self.slot_minute == 0 and self.every_min < 60 else 0  # that slot is still being scanned
        return min(12, self.every_min - 1) + later

    def last_issue(self, now: datetime) -> datetime:
        """Returns the last issue time that is not after `now`."""
        return floor(now, self.interval)

    def own_slot(self, issue: datetime) -> datetime:
        """Returns the slot that an issue time's chart should be made from."""
        return issue - SLOT * (self.slot_minute == 50)

    def slots_of(self, issue: datetime) -> list[datetime]:
        """Returns an issue time's own slot, then its substitutes, the nearest first. Each slot has one issue time."""
        slots = [issue - self._lead + step * SLOT for step in range(self.interval // SLOT)]
        return sorted(slots, key=lambda slot: abs(slot - self.own_slot(issue)))

    def issue_of(self, slot: datetime) -> datetime:
        """Returns the issue time that a slot belongs to."""
        return floor(slot + self._lead, self.interval)

    def current_until(self, slot: datetime) -> datetime:
        """Returns the time at which the chart of `slot` stops being current, because the next is overdue.

        At ten minutes there are no substitutes, so one slot may be missed: two a day are never scanned.
        """
        overdue = timedelta(minutes=self.cut_off_min) + _MAKING + SLOT * (self.interval == SLOT)
        return self.issue_of(slot) + self.interval + overdue

    @property
    def _lead(self) -> timedelta:
        """How long before an issue time its first slot starts."""
        return SLOT * max(self.interval // SLOT // 2, self.slot_minute == 50)
