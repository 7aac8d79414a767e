"""`scic run`: decides, from the clock and the folder alone, which chart to work on next."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from pathlib import Path

from scic.core.times import as_utc, time_text
from scic.errors import InputError
from scic.operations.alerts import Alerter
from scic.operations.config import Config
from scic.operations.delivery import transports
from scic.operations.delivery.posting import Poster
from scic.operations.delivery.records import POSTING
from scic.operations.faults import FaultLog, cause_of, kind_of
from scic.operations.fetching.imagery import NoImageError, SlotListing
from scic.operations.fetching.inputs import NoChartError
from scic.operations.fetching.stores import FetchError
from scic.operations.heartbeat import Mode, alive
from scic.operations.housekeeping import BEAT, Housekeeper
from scic.operations.issuing import Announce, Issuer
from scic.operations.state import locked
from scic.operations.timetable import SLOT, Clock, Stopped
from scic.operations.watching import POLL, SlotWatch
from scic.results.reports import reports_in

log = logging.getLogger(__name__)
_AMENDMENT_POLL = timedelta(minutes=2)
_URGENT_BEFORE_CUT_OFF = timedelta(minutes=3)  # in this time, no older chart may delay the new one
_NEVER = datetime.max.replace(tzinfo=UTC)
_UNSCANNED = ("0240", "1440")  # the satellite uses these slots for housekeeping


class _Need(Enum):
    """What an issue time still needs. It is worked out from the clock and the folder, and is never stored."""

    WAITING = auto()  # its charts are not all written, and would still be of use
    URGENT = auto()  # no chart, and its cut-off is near: older ones must wait
    MISSED = auto()  # its charts are not all written, and are only for the archive
    AMENDABLE = auto()  # issued and not yet stale, and more input could improve it
    CLOSED = auto()  # nothing more will be made


@dataclass
class _Try:
    """What is remembered of the work on one issue time."""

    next: datetime
    watch: SlotWatch | None = None
    error: str = ""
    in_vain: list[SlotListing] | None = None  # what its slots offered when that gave no chart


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
    for order in config.orders:
        transports.check(order.office)
        for doubt in transports.doubts(order):
            log.warning("office '%s': %s", order.office.name, doubt)
    with locked(out), alive(out):
        service = _Service(
            out.absolute(), config, clock or Clock(), announce, "once" if once or slot else "service"
        )
        try:
            with suppress(Stopped):
                if slot:
                    service.make_slot(slot, wait=not once)
                elif once:
                    service.make_newest()
                else:
                    service.run_forever()
        except Exception as error:
            service.faults.note("charts", cause_of(error))
            raise
        finally:
            service.finish()


class _Service:
    def __init__(self, out: Path, config: Config, clock: Clock, announce: Announce, mode: Mode) -> None:
        self._out, self._config, self._clock, self._timetable = out, config, clock, config.timetable
        self.faults = FaultLog(clock)
        self._poster = Poster(out, config, clock, self.faults)
        self._issuer = Issuer(out, config, clock, self._poster, announce)
        self._alerter = Alerter(out, config, clock, self._poster.outbox, self.faults)
        self._house = Housekeeper(out, config, clock, self.faults, mode)
        self._tries: dict[datetime, _Try] = {}
        self._needs: dict[datetime, _Need] = {}  # those that are not closed, newest first
        self._next_issue = _NEVER
        self._closed: set[datetime] = set()  # they are looked at again only at each issue time
        self._reviewed = _NEVER

    def run_forever(self) -> None:
        """Takes one step after another, and sleeps between them, until the clock is stopped."""
        prefixes, every_min = ", ".join(self._config.prefixes), self._timetable.every_min
        log.info("start: charts of %s into %s, every %d minutes", prefixes, self._out, every_min)
        since = self._timetable.last_issue(self._clock.now())  # a new folder has had no downtime
        for paths in reports_in(self._out).values():
            with suppress(InputError):
                since = min(since, self._timetable.issue_of(as_utc(paths[0].stem.rpartition("_")[2])))
        while True:
            self._clock.check()
            now = self._clock.now()
            wake = now + POLL
            with self.faults.step("run"):
                self._house.clean_up()
                wake = self._step(now, since)
            self._renew(is_busy=wake <= now)
            self._clock.sleep_until(wake)

    def make_slot(self, slot: datetime, wait: bool) -> None:
        """Makes the chart of exactly this slot. With `wait`, waits for its images until the cut-off."""
        self._poster.asked = slot
        cut_off = slot + SLOT + self._config.cut_off_after(self._timetable)
        watch = SlotWatch(slot, cut_off, self._issuer, self._clock)
        while wait and self._clock.now() < cut_off and self._issuer.lacks(slot):
            with suppress(NoImageError, FetchError):
                if watch.is_ready():
                    self._issuer.issue(slot, cut_off)
            if self._issuer.lacks(slot):
                self._renew()
                self._clock.sleep_until(watch.next_look)
            self._clock.check()
        self._issue_now(slot)

    def make_newest(self) -> None:
        """Makes the chart of the last issue time, or else that of the newest image."""
        now = self._clock.now()
        self._house.clean_up()
        self._poster.post(*filter(None, map(self._issued, reversed(self._issue_times(now)))))
        try:
            self._make_newest(self._timetable.last_issue(now), now)
        finally:
            self._poster.post_substitutes()

    def finish(self) -> None:
        """Renews the latest copies and the viewer, and waits for the deliveries under way."""
        self._poster.outbox.dispatch()
        self._issuer.changed = True
        self._renew(is_busy=self._clock.stopping)
        self._poster.outbox.wait()
        self._house.note_heartbeat(ended=True)
        if self._clock.stopping:
            log.info("stop: on request")

    def _make_newest(self, issue: datetime, now: datetime) -> None:
        own = self._timetable.own_slot(issue)
        if not (issued := self._issued(issue)) or issued < own:
            with suppress(InputError):  # any such error is raised again below
                self._issue_first([(slot, None) for slot in self._candidates(issue, now)])
                return self._issue_cloud_grid(self._issued(issue) or own, None)
        newest = self._issued(issue) or self._issuer.fetcher.image_fetcher.newest(now)
        if newest is None:
            sources = ", ".join(self._config.run.source)
            raise InputError(f"{sources}: no recent full-disk image; name a slot with --time")
        if now >= self._stale_at(newest):
            log.warning(
                "the newest image, of %s, is stale; only --time has its chart delivered", time_text(newest)
            )
        return self._issue_now(newest)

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

    def _step(self, now: datetime, since: datetime) -> datetime:
        """Works on the newest issue time that is due, if there is one. Returns the time of the next step.

        `since` is the folder's first issue time; no earlier one counts as missed.
        """
        next_issue = self._timetable.last_issue(now) + self._timetable.interval
        if self._next_issue != next_issue or POSTING in self.faults.standing:
            self._next_issue, self._closed, self._reviewed = next_issue, set(), _NEVER
        if not now - POLL < self._reviewed <= now:
            self._review(now, since)
        for issue, need in self._needs.items():
            last = self._tries.setdefault(issue, _Try(now))
            if not now < last.next <= now + SLOT:  # the clock may have been set back
                self._poster.post_substitutes(after=issue)
                self._try(issue, need, last)
                return now
        self._poster.post_substitutes()
        return min(next_issue, now + BEAT, *(self._tries[issue].next for issue in self._needs))

    def _review(self, now: datetime, since: datetime) -> None:
        """Queues the deliveries of issued charts, oldest first, and finds what each issue time needs."""
        times = self._issue_times(now)
        issued = {issue: self._issued(issue) for issue in times if issue not in self._closed}
        self._poster.post(*filter(None, reversed(issued.values())))
        self._needs, self._reviewed = {}, now
        self._tries = {issue: last for issue, last in self._tries.items() if issue in times}
        for issue in issued:
            if (need := self._need(issue, issued[issue], now, since)) is _Need.CLOSED:
                self._closed.add(issue)
            else:
                self._needs[issue] = need
            if need is _Need.URGENT:
                break

    def _need(self, issue: datetime, issued: datetime | None, now: datetime, since: datetime) -> _Need:
        """Returns what an issue time still needs. `issued` is the slot of its chart, or None if it has no chart."""
        own, age = self._timetable.own_slot(issue), self._timetable.last_issue(now) - issue
        if issued and not self._issuer.lacks(issued):
            amendable = now < self._stale_at(issued) and (issued < own or self._issuer.is_open(issued))
            return _Need.AMENDABLE if amendable else _Need.CLOSED
        if issue < since:
            return _Need.CLOSED
        if age and now >= self._timetable.current_until(own):
            if now < self._cut_off(issue) + POLL:
                return _Need.WAITING
            return _Need.MISSED if age <= timedelta(hours=self._config.run.catch_up_h) else _Need.CLOSED
        urgent = issued is None and timedelta() < self._cut_off(issue) - now < _URGENT_BEFORE_CUT_OFF
        return _Need.URGENT if urgent else _Need.WAITING

    def _try(self, issue: datetime, need: _Need, last: _Try) -> None:
        """Works on one issue time, logs what is new among its errors, and sets the time of its next try."""
        cut_off, had = self._cut_off(issue), self._issued(issue)
        if had or need is _Need.MISSED:
            last.watch = None
        elif not last.watch:
            last.watch = SlotWatch(self._timetable.own_slot(issue), cut_off, self._issuer, self._clock)
        offers = None
        try:
            if last.in_vain is not None:
                offers = list(map(self._issuer.fetcher.offer, self._timetable.slots_of(issue)))
            is_news = offers is None or offers != last.in_vain or any(offer.failed for offer in offers)
            if is_news and (not last.watch or last.watch.is_ready()):
                self._reviewed, last.in_vain = _NEVER, None
                self._work_on(issue)
        except Exception as error:
            if isinstance(error, NoChartError) and self._clock.now() >= cut_off:
                last.in_vain = offers or []
            self._note_error(issue, last, error)
        else:
            if not had and self._issued(issue):
                self.faults.mended("charts")
        now = self._clock.now()
        if last.watch:
            last.next = last.watch.next_look
        elif need is _Need.AMENDABLE and now >= cut_off:
            last.next = now + _AMENDMENT_POLL
        else:
            last.next = now + (SLOT if need is _Need.MISSED else POLL)

    def _note_error(self, issue: datetime, last: _Try, error: Exception) -> None:
        """Logs an error of one issue time only once, so that a lost slot is not a fault for hours."""
        own, cause = self._timetable.own_slot(issue), cause_of(error)
        if kind_of(cause) != last.error:
            last.error = kind_of(cause)
            if (
                isinstance(error, NoImageError)
                and self._timetable.interval == SLOT
                and f"{own:%H%M}" in _UNSCANNED
            ):
                log.info("chart %s: none, for the satellite does not scan then", time_text(own))
            else:
                self.faults.failed("charts", f"chart {time_text(own)}: {cause}")

    def _work_on(self, issue: datetime) -> None:
        """Tries to issue or amend the chart, and then its cloud grid."""
        own, issued, cut_off = self._timetable.own_slot(issue), self._issued(issue), self._cut_off(issue)
        now = self._clock.now()
        slots = [own] if now < cut_off and not issued else self._candidates(issue, now)
        try:
            self._issue_first([(slot, _NEVER if issued and slot != issued else cut_off) for slot in slots])
        except (NoImageError, FetchError):
            if not issued and now >= cut_off:
                raise
        finally:
            if (made := self._issued(issue)) and not self._clock.stopping:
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
        if self._issuer.owes_cloud_grid(slot):
            self._renew()
            with self.faults.step("cloud grid"):
                self._issuer.issue_cloud_grid(slot, cut_off)

    def _renew(self, is_busy: bool = True) -> None:
        """Renews the alerts, and then all else that follows from the charts. `is_busy` means that more work is due."""
        changed, self._issuer.changed = self._issuer.changed, False
        self._alerter.renew(changed, self._poster.asked, is_busy)
        if self._house.renew(changed):
            self._poster.outbox.dispatch(mirrors=True)

    def _issue_times(self, now: datetime) -> list[datetime]:
        """Returns the issue times that may need a chart, an amendment or a delivery, the newest first."""
        config, interval = self._config, self._timetable.interval
        stale = max(map(config.stale_after, [self._timetable, *(order.timetable for order in config.orders)]))
        count = max(timedelta(hours=config.run.catch_up_h), stale + interval) // interval
        times = [self._timetable.last_issue(now) - back * interval for back in range(count + 1)]
        kept = now - timedelta(
            days=config.run.keep_days or 365, hours=-1
        )  # or they would be made and deleted in turn
        return times[:1] + [issue for issue in times[1:] if issue > kept]

    def _candidates(self, issue: datetime, now: datetime) -> list[datetime]:
        """Returns the slots to try, the best first.

        After a substitute, only the own slot may follow, if it is newer.
        """
        own = self._timetable.own_slot(issue)
        if issued := self._issued(issue):
            return [own, issued] if issued < own else [issued]
        return [slot for slot in self._timetable.slots_of(issue) if slot <= now]

    def _cut_off(self, issue: datetime) -> datetime:
        return issue + self._config.cut_off_after(self._timetable)

    def _stale_at(self, slot: datetime) -> datetime:
        return slot + self._config.stale_after(self._timetable)

    def _issued(self, issue: datetime) -> datetime | None:
        """Returns the newest of the issue time's slots that has a chart, or None."""
        return max(filter(self._issuer.has, self._timetable.slots_of(issue)), default=None)
