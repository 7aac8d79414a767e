"""`scic run`: decides, from the clock and the folder alone, which chart to work on next."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from pathlib import Path

from scic.core import heap
from scic.core.errors import InputError, ScicError
from scic.core.times import stamp, time_text
from scic.operations.config import Config
from scic.operations.delivery import transports
from scic.operations.fetching.imagery import NoImageError
from scic.operations.fetching.stores import FetchError
from scic.operations.issuing import Announce, Issuer
from scic.operations.latest import renew_latest
from scic.operations.retention import delete_expired
from scic.operations.state import STATE, ConfiguredCharts, keep_recent, locked
from scic.operations.timetable import HOUR, SLOT, Clock, Stopped, floor, slots_of
from scic.results.reports import reports_in
from scic.viewer.site import write_site

log = logging.getLogger(__name__)
_POLL = timedelta(seconds=30)  # between tries for an hour's first chart
_AMENDMENT_POLL = timedelta(minutes=2)
_URGENT_BEFORE_CUT_OFF = timedelta(minutes=3)  # in this time, no older hour may delay the new one
_NEVER = datetime.max.replace(tzinfo=UTC)
_KEPT_ISSUES = 200  # for each chart; more than the hours that can be caught up


class _HourState(Enum):
    """What an hour still needs. It is worked out from the clock and the folder, and is never stored."""

    WAITING = auto()  # the current hour, whose charts are not all written
    URGENT = auto()  # the current hour, with no chart and its cut-off near: older hours must wait
    MISSED = auto()  # an earlier hour whose charts are not all written
    AMENDABLE = auto()  # issued and not yet stale, and more input could improve it
    CLOSED = auto()  # nothing more will be made


def run(
    out: Path,
    config: Config,
    *,
    once: bool = False,
    slot: datetime | None = None,
    clock: Clock | None = None,
    announce: Announce = lambda _: None,
) -> None:
    """Makes and delivers the charts of `config` in the folder `out`, until `clock.stopping` is set.

    With `once` or a `slot`, makes one chart or raises why it cannot. `announce` is given the paths written.
    """
    clock = clock or Clock()
    for order in config.orders:
        transports.check(order.office)
    with locked(out):
        service = _Service(out.absolute(), config, clock, announce)
        try:
            with suppress(Stopped):
                if slot:
                    service.make_slot(slot, wait=not once)
                elif once:
                    service.make_newest()
                else:
                    service.run_forever()
        finally:
            service.finish()


@contextmanager
def _logging_errors(step: str) -> Iterator[None]:
    """Logs any error in the block under the name `step`, and lets the run go on."""
    try:
        yield
    except Exception as error:
        log.error(
            "%s: %s", step, error if isinstance(error, ScicError | OSError) else f"unexpected {error!r}"
        )


class _Service:
    def __init__(self, out: Path, config: Config, clock: Clock, announce: Announce) -> None:
        self._out, self._config, self._clock = out, config, clock
        self._issuer = Issuer(out, config, clock, announce)
        self._last_tried: dict[datetime, datetime] = {}  # when each hour was last worked on
        self._cleaned_hour: datetime | None = None
        with _logging_errors("state"):
            ConfiguredCharts(prefixes=tuple(config.prefixes)).save(out / STATE / "duty.json")

    def run_forever(self) -> None:
        """Takes one step after another, and sleeps between them, until the clock is stopped."""
        log.info("start: charts of %s into %s", ", ".join(self._config.prefixes), self._out)
        stamps = [
            path.stem.rpartition("_")[2] for paths in reports_in(self._out).values() for path in paths[:1]
        ]
        since = min([stamp(floor(self._clock.now(), HOUR)), *stamps])  # a new folder has had no downtime
        while True:
            self._clock.check()
            now = self._clock.now()
            wake = now + _POLL
            with _logging_errors("run"):
                self._clean_up()
                wake = self._step(now, since)
            if not self._renew_latest_and_viewer():
                wake = min(wake, now + _POLL)
            self._clock.sleep_until(wake)

    def make_slot(self, slot: datetime, wait: bool) -> None:
        """Makes the chart of exactly this slot. With `wait`, waits for its images until the cut-off."""
        self._issuer.asked = slot
        cut_off = slot + SLOT + timedelta(minutes=self._config.run.cut_off_min)
        while wait and self._clock.now() < cut_off and self._issuer.lacks(slot):
            with suppress(NoImageError, FetchError):
                self._issuer.issue(slot, cut_off)
            if self._issuer.lacks(slot):
                self._clock.sleep_until(self._clock.now() + _POLL)
            self._clock.check()
        self._issue_now(slot)

    def make_newest(self) -> None:
        """Makes this hour's chart, or else that of the newest image."""
        now = self._clock.now()
        self._clean_up()
        for hour in self._hours(now):
            if issued := self._issued(hour):
                self._issuer.post(issued)
        hour = floor(now, HOUR)
        if not (issued := self._issued(hour)) or issued < self._own_slot(hour):
            with suppress(InputError):  # whatever is wrong is met again below
                self._issue_first([(slot, None) for slot in self._candidates(hour, now)])
                return self._issue_cloud_grid(self._issued(hour) or self._own_slot(hour), None)
        newest = self._issued(hour) or self._issuer.fetcher.image_fetcher.newest(now)
        if newest is None:
            raise InputError(
                f"{', '.join(self._config.run.source)}: no recent full-disk image; name a slot with --time"
            )
        if now >= self._issuer.stale_at(newest):
            log.warning(
                "the newest image, of %s, is stale; only --time has its chart delivered", time_text(newest)
            )
        return self._issue_now(newest)

    def finish(self) -> None:
        """Renews the latest copies and the viewer, and waits for the deliveries under way."""
        self._issuer.outbox.dispatch()
        self._renew_latest_and_viewer()
        self._issuer.outbox.wait()
        if self._clock.stopping:
            log.info("stop: on request")

    def _issue_now(self, slot: datetime) -> None:
        if not self._issuer.is_open(slot):
            log.info("chart %s: made already", time_text(slot))
        try:
            self._issuer.issue(slot)
        except (NoImageError, FetchError) as error:
            if self._issuer.lacks(slot):
                raise
            log.warning("chart %s: stays as it is: %s", time_text(slot), error)
        self._issue_cloud_grid(slot, None)

    def _step(self, now: datetime, since: str) -> datetime:
        """Works on the newest hour that is due, if there is one. Gives the time of the next step.

        `since` is the time stamp of the folder's first hour; no earlier hour counts as missed.
        """
        hours = self._hours(now)
        self._last_tried = {
            hour: when for hour, when in self._last_tried.items() if hour in hours and when <= now
        }
        self._issuer.unposted = False
        open_hours = self._review(hours, now, since)
        self._issuer.outbox.dispatch()
        for hour, state in open_hours.items():
            if self._is_due(hour, state, now):
                self._try_hour(hour)
                return now
        next_hour = floor(now, HOUR) + HOUR
        unfinished = open_hours or self._issuer.outbox.pending or self._issuer.unposted
        return min(next_hour, now + _POLL) if unfinished else next_hour

    def _review(self, hours: Sequence[datetime], now: datetime, since: str) -> dict[datetime, _HourState]:
        """Queues the deliveries of issued charts, and gives the hours that are not closed, newest first."""
        open_hours: dict[datetime, _HourState] = {}
        for hour in hours:
            if issued := self._issued(hour):
                self._issuer.post(issued)
            state = self._state(hour, issued, now, since)
            if state is not _HourState.CLOSED:
                open_hours[hour] = state
            if state is _HourState.URGENT:
                break
        return open_hours

    def _state(self, hour: datetime, issued: datetime | None, now: datetime, since: str) -> _HourState:
        """`issued` is the slot of the hour's chart, or None if it has no chart."""
        if issued and not self._issuer.lacks(issued):
            amendable = now < self._issuer.stale_at(issued) and (
                issued < self._own_slot(hour) or self._issuer.is_open(issued)
            )
            return _HourState.AMENDABLE if amendable else _HourState.CLOSED
        age_h = (now - hour) // HOUR
        if age_h > self._config.run.catch_up_h or stamp(hour) < since:
            return _HourState.CLOSED
        if age_h > 0:
            return _HourState.MISSED
        if issued is None and timedelta() < self._cut_off(hour) - now < _URGENT_BEFORE_CUT_OFF:
            return _HourState.URGENT
        return _HourState.WAITING

    def _is_due(self, hour: datetime, state: _HourState, now: datetime) -> bool:
        """Whether the pause since the last try is over. Its length depends on the state."""
        if state is _HourState.MISSED:
            pause = SLOT
        elif state is _HourState.AMENDABLE and now >= self._cut_off(hour):
            pause = _AMENDMENT_POLL
        else:
            pause = _POLL
        return hour not in self._last_tried or now >= self._last_tried[hour] + pause

    def _try_hour(self, hour: datetime) -> None:
        try:
            with _logging_errors(f"hour {time_text(hour)}"):
                self._work_on(hour)
        finally:
            self._last_tried[hour] = self._clock.now()

    def _work_on(self, hour: datetime) -> None:
        """Tries to issue or amend the hour's chart, and then its cloud grid."""
        own, issued, cut_off = self._own_slot(hour), self._issued(hour), self._cut_off(hour)
        now = self._clock.now()
        slots = [own] if now < cut_off and not issued else self._candidates(hour, now)
        tries = [(slot, _NEVER if issued and slot != issued else cut_off) for slot in slots]
        try:
            self._issue_first(tries)
        except (NoImageError, FetchError) as error:
            if not issued and now >= cut_off:
                raise
            log.info("wait %s: %s", time_text(issued or own), error)
        finally:
            if (made := self._issued(hour)) and not self._clock.stopping:
                self._issue_cloud_grid(made, cut_off)

    def _issue_first(self, tries: Sequence[tuple[datetime, datetime | None]]) -> None:
        """Tries slots, each with its cut-off, until one has a chart. If none has, raises the first one's error."""
        errors = []
        for slot, cut_off in tries:
            try:
                self._issuer.issue(slot, cut_off)
            except (InputError, FetchError) as error:
                if self._issuer.has(slot):
                    raise
                errors.append(error)
            if self._issuer.has(slot):
                return
        if errors:
            raise errors[0]

    def _issue_cloud_grid(self, slot: datetime, cut_off: datetime | None) -> None:
        if self._config.cloud_grid:
            self._renew_latest_and_viewer()
            with _logging_errors(f"cloud grid {time_text(slot)}"):
                self._issuer.issue_cloud_grid(slot, cut_off)

    def _hours(self, now: datetime) -> list[datetime]:
        """Those that may need a chart, an amendment or a delivery, the newest first."""
        run = self._config.run
        count = max(run.catch_up_h, int(run.stale_min // 60) + 1)
        kept = (
            now - timedelta(days=run.keep_days or 365) + HOUR
        )  # or old hours would be made and deleted again and again
        hours = [floor(now, HOUR) - back * HOUR for back in range(count + 1)]
        return hours[:1] + [hour for hour in hours[1:] if hour > kept]

    def _candidates(self, hour: datetime, now: datetime) -> list[datetime]:
        """The slots to try, the best first. After a substitute, only the hour's own slot may follow, if newer."""
        if issued := self._issued(hour):
            return [self._own_slot(hour), issued] if issued < self._own_slot(hour) else [issued]
        return [slot for slot in slots_of(hour, self._config.run.slot_minute) if slot <= now]

    def _own_slot(self, hour: datetime) -> datetime:
        return slots_of(hour, self._config.run.slot_minute)[0]

    def _cut_off(self, hour: datetime) -> datetime:
        return hour + timedelta(minutes=self._config.run.cut_off_min)

    def _issued(self, hour: datetime) -> datetime | None:
        """The newest of the hour's slots that has a chart, or None."""
        return max(filter(self._issuer.has, slots_of(hour, self._config.run.slot_minute)), default=None)

    def _clean_up(self) -> None:
        """Once an hour, and before the chart, for it may free the room that the chart needs."""
        now = self._clock.now()
        if self._cleaned_hour != (hour := floor(now, HOUR)):
            self._cleaned_hour = hour
            keep_recent(self._out / STATE / "issues", _KEPT_ISSUES * (len(self._config.charts) + 1))
            with _logging_errors("retention"):
                self._issuer.changed |= delete_expired(self._out, self._config, now)

    def _renew_latest_and_viewer(self) -> bool:
        """Renews the latest copies and the viewer. False if the copies should be tried again soon."""
        renewed = False
        with _logging_errors("latest"):
            renew_latest(self._out, self._config.prefixes[0], self._clock.now())
            renewed = True
        if self._issuer.changed and not self._clock.stopping:
            self._issuer.changed = False
            with _logging_errors("viewer"):
                write_site(self._out, firs=self._config.firs)
            heap.release_free_memory()
        return renewed
