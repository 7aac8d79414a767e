"""Keeps what goes with the charts up to date: `latest.*`, the viewer, the heartbeat and the room on the disk."""

from __future__ import annotations

from datetime import datetime, timedelta
from pathlib import Path

from scic.operations.config import Config
from scic.operations.delivery.records import POSTING, office_subject
from scic.operations.faults import FaultLog
from scic.operations.heartbeat import Heartbeat, Mode, heartbeat_path
from scic.operations.latest import renew_latest
from scic.operations.retention import delete_expired
from scic.operations.state import STATE, ConfiguredCharts, duty_path, keep_recent
from scic.operations.timetable import HOUR, Clock
from scic.viewer.site import write_site

BEAT = timedelta(seconds=30)
_KEPT_HOURS = 200  # of the records of issues; more than can be caught up


class Housekeeper:
    """Renews `latest.*`, the viewer and the heartbeat, and deletes old files. No failure here stops a run."""

    def __init__(self, out: Path, config: Config, clock: Clock, faults: FaultLog, mode: Mode) -> None:
        self._out, self._config, self._clock, self._faults = out, config, clock, faults
        self._mode: Mode = mode
        self._cleaned: datetime | None = None
        self._beat: datetime | None = None
        self._viewer_is_old = True
        duty = ConfiguredCharts(
            prefixes=tuple(config.prefixes),
            every_min=config.run.every_min,
            slot_minute=config.run.slot_minute,
            offices=tuple(order.office.name for order in config.orders),
        )
        with faults.step("state"):
            duty.save(duty_path(out))
        self.note_heartbeat()

    def clean_up(self) -> None:
        """Deletes old records and expired outputs, once in each interval.

        Call it before making the chart, because it may free the disk space that the chart needs.
        """
        now, timetable = self._clock.now(), self._config.timetable
        if self._cleaned != (issue := timetable.last_issue(now)):
            self._cleaned = issue
            each_hour = len(self._config.charts) * (HOUR // timetable.interval) + 1
            keep_recent(self._out / STATE / "issues", _KEPT_HOURS * each_hour)
            self._retire()

    def _retire(self) -> None:
        with self._faults.step("retention"):
            self._viewer_is_old |= delete_expired(self._out, self._config, self._clock.now())

    def renew(self, changed: bool) -> bool:
        """Renews `latest.*`, the viewer and the heartbeat if that is due, and returns whether it was.

        It is due at once if the charts have `changed`, and otherwise on every beat.
        """
        now = self._clock.now()
        self._viewer_is_old |= changed
        if not changed and self._beat and self._beat <= now < self._beat + BEAT:
            return False
        if changed:  # age is counted from the newest chart
            self._retire()
        with self._faults.step("latest"):
            renew_latest(self._out, self._config.prefixes[0], now, self._config.timetable)
        if self._viewer_is_old and not self._clock.stopping:
            self._viewer_is_old = False
            with self._faults.step("viewer"):
                write_site(
                    self._out,
                    firs=self._config.firs,
                    old_after_min=self._config.timetable.stale_min,
                    offices=self._config.watch_offices,
                )
        self.note_heartbeat()
        self._beat = now
        return True

    def note_heartbeat(self, ended: bool = False) -> None:
        """Saves the heartbeat, with the service's current faults."""
        standing = self._faults.standing
        offices = {office_subject(order.office.name) for order in self._config.orders}
        faults = tuple(message for subject, message in standing.items() if subject not in offices)
        with self._faults.step("state"):
            beat = Heartbeat(
                time=self._clock.now(),
                mode=self._mode,
                ended=ended,
                faults=faults,
                cannot_queue=POSTING in standing,
            )
            beat.save(heartbeat_path(self._out))
