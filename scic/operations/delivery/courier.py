"""One office's queue: in which order its deliveries go, when they are tried again, and when they are given up."""

from __future__ import annotations

import logging
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from scic.core.times import iso
from scic.errors import ScicError
from scic.operations.config import Config
from scic.operations.delivery import command, mirror, transports, webhook
from scic.operations.delivery.records import (
    RECORD,
    Delivery,
    OfficeRecord,
    office_id,
    office_path,
    office_subject,
)
from scic.operations.faults import FaultLog
from scic.operations.offices import LATEST, VIEWER, Office
from scic.operations.state import STATE, StateFile, load
from scic.operations.timetable import Clock
from scic.pipeline.formats import file_stem
from scic.runtime.files import write_bytes

log = logging.getLogger(__name__)
_REMEMBERED = timedelta(days=2)  # after a delivery has expired
_RETRY_S = (15, 30, 60, 120)
_ASK_EVERY = timedelta(minutes=1)  # for the outcome of a queued job


class Courier:
    """Delivers the queue of one office. `work` runs in the office's own thread, and the rest in the caller's.

    A change is made in memory first and then saved, so that a full disk cannot make a fax go twice.
    """

    def __init__(
        self,
        out: Path,
        name: str,
        config: Config,
        stored: Mapping[Path, Delivery],
        clock: Clock,
        faults: FaultLog,
    ) -> None:
        self._out, self._name, self._config, self._clock, self._faults = out, name, config, clock, faults
        self._order = next((order for order in config.orders if order.office.name == name), None)
        self._queue = {folder: each for folder, each in stored.items() if each.office == name}
        self._record = load(OfficeRecord, office_path(out, name)) or OfficeRecord()
        self._subject = office_subject(name)
        self._failures, self._retry_at = 0, clock.now()
        self._asked_at: datetime | None = None
        self._has_mirror = bool(self._order and {VIEWER, LATEST} & set(self._order.formats))
        self._mirror_is_old = False

    @property
    def deliveries(self) -> list[Delivery]:
        """All the office's deliveries, in any state."""
        return list(self._queue.values())

    def post(self, delivery: Delivery, files: Sequence[Path]) -> bool:
        """Queues a delivery with copies of its files. Returns False if this issue was queued before.

        A new delivery is tried at once, even if the office has been failing.
        """
        name = f"{file_stem(delivery.prefix, delivery.time)}-{delivery.amendment}-{office_id(self._name)}"
        known = self._queue.get(folder := self._out / STATE / "outbox" / name)
        if known and not (delivery.asked and known.state in ("superseded", "dropped")):
            return False
        for old_folder, old in list(self._queue.items()):
            if old.state != "pending" and old.expires + _REMEMBERED < self._clock.now():
                shutil.rmtree(old_folder, ignore_errors=True)
                del self._queue[old_folder]
        for file in files:
            write_bytes(folder / file.name, file.read_bytes())
        delivery.save(folder / RECORD)
        self._queue[folder], self._retry_at = delivery, self._clock.now()
        return True

    def has_work(self, mirrors: bool) -> bool:
        """Returns whether `work` would do anything now."""
        self._mirror_is_old |= mirrors and self._has_mirror
        now, pending = self._clock.now(), [each for each in self.deliveries if each.state == "pending"]
        expired = any(now >= each.expires for each in pending)
        return expired or self._must_ask(now) or (self._may_try(now) and bool(pending or self._mirror_is_old))

    def work(self) -> None:
        """Tries each pending delivery once, and then the viewer and `latest`.

        An office that takes late charts gets the newest first. Any other gets them in order, but after a failure
        only the newest is tried, so that nothing old can hold it up. Alerts go before charts, and always in order.
        """
        if self._must_ask(self._clock.now()):
            self._ask_outcomes()
        tried: set[Path] = set()
        failed, may_try = False, self._may_try(self._clock.now())
        while not self._clock.stopping and (waiting := [f for f in self._pending() if f not in tried]):
            if not (self._order and may_try):
                return
            office = self._order.office
            alerts = [each for each in waiting if self._queue[each].is_alert]
            folder = alerts[0] if alerts else waiting[-1 if failed or office.late_charts else 0]
            tried.add(folder)
            if not self._deliver(folder, office):
                if alerts or failed or folder == waiting[-1]:
                    tried |= {
                        each for each in waiting if self._queue[each].prefix == self._queue[folder].prefix
                    }
                failed = True
        if self._order and may_try and self._mirror_is_old and not self._clock.stopping:
            self._mirror_is_old = False
            if not self._mirror():
                self._mirror_is_old = failed = True
        if not failed and may_try:
            self._failures = 0

    def _must_ask(self, now: datetime) -> bool:
        is_due = not (self._asked_at and self._asked_at <= now < self._asked_at + _ASK_EVERY)
        return is_due and any(each.jobs and each.state == "sent" for each in self.deliveries)

    def _ask_outcomes(self, successor: Delivery | None = None) -> None:
        """Asks for the state of the queued jobs.

        Those that still wait when a `successor` is to be sent are cancelled.
        """
        self._asked_at, office = self._clock.now(), self._order.office if self._order else None
        for folder, delivery in sorted(
            self._queue.items(), key=lambda item: (item[1].time, item[1].amendment)
        ):
            if not (delivery.jobs and delivery.state == "sent"):
                continue
            if not (office and office.outcome):
                self._update(folder, jobs=())
                continue
            told = {job: _outcome(office, job) for job in delivery.jobs}
            unsent = {job: f"job {job}: {words}" for job, (state, words) in told.items() if state != "sent"}
            failed = [unsent[job] for job, (state, _) in told.items() if state == "failed"]
            is_replaced = bool(office.cancel and successor and successor.prefix == delivery.prefix)
            for job in (
                job for job, (state, _) in told.items() if is_replaced and state in ("waiting", "unknown")
            ):
                with suppress(ScicError):
                    command.cancel(office, job)
            if not unsent:
                self._update(folder, jobs=())
                self._succeeded()
            elif is_replaced and not failed and successor and successor.time == delivery.time:
                self._update(folder, jobs=(), state="superseded")
            elif failed or is_replaced or self._clock.now() >= delivery.expires:
                why = failed[0] if failed else f"not sent in time; {next(iter(unsent.values()))}"
                self._not_received(folder, why, office)

    def _not_received(self, folder: Path, why: str, office: Office) -> None:
        why = transports.without_secrets(ScicError(why), office)
        delivery = self._update(folder, jobs=(), state="dropped", error=why)
        self._faults.failed(self._subject, f"deliver {delivery.title}: not received: {why}")
        self._note(failing_since=self._record.failing_since or self._clock.now(), error=why)

    def _may_try(self, now: datetime) -> bool:
        return bool(self._order) and not now < self._retry_at <= now + timedelta(seconds=_RETRY_S[-1])

    def _pending(self) -> list[Path]:
        """Returns the folders of the pending deliveries, oldest first.

        It ends those that are stale, or that a newer chart has replaced.
        """
        waiting = []
        for folder, delivery in list(self._queue.items()):
            if delivery.state != "pending":
                continue
            if any(
                _replaces(other, delivery, self._order.office if self._order else None)
                for other in self.deliveries
            ):
                level = logging.DEBUG if self._record.failing_since else logging.INFO
                log.log(level, "deliver %s: a newer chart takes its place", delivery.title)
                self._update(folder, state="superseded")
            elif self._clock.now() >= delivery.expires:
                self._faults.failed(
                    self._subject,
                    f"deliver {delivery.title}: given up, for {'it' if delivery.is_alert else 'the chart'} is stale",
                )
                self._update(folder, state="dropped")
            else:
                waiting.append(folder)
        return sorted(waiting, key=lambda folder: (self._queue[folder].time, self._queue[folder].amendment))

    def _deliver(self, folder: Path, office: Office) -> bool:
        delivery = self._update(folder, tries=self._queue[folder].tries + 1, under_way=True)
        try:
            with self._sender(office, folder) as send:
                for name in [name for name in delivery.files if name not in delivery.sent]:
                    if self._clock.stopping:
                        return True
                    send(folder / name)
                    delivery = self._update(folder, sent=(*delivery.sent, name))
        except Exception as error:  # each library has its own kinds, and none may end the run
            self._update(
                folder, error=self._failed(f"deliver {delivery.title}", error, office), under_way=False
            )
            return False
        log.info("deliver %s: %s", delivery.title, "queued" if office.outcome else "done")
        delivery = self._update(folder, state="sent", error="", under_way=False)
        if not office.outcome:
            self._succeeded()
        elif not delivery.jobs:
            self._not_received(folder, "the command did not answer 'request id is ...'", office)
        self._mirror_is_old |= self._has_mirror
        return True

    @contextmanager
    def _sender(self, office: Office, folder: Path) -> Iterator[Callable[[Path], object]]:
        if office.webhook:
            yield lambda file: webhook.post(office, file.read_bytes())
            return
        if not office.command:
            with transports.connect(office) as connection:
                yield lambda file: connection.put(file.name, file.read_bytes())
            return
        delivery = self._queue[folder]
        words = {"time": iso(delivery.time), "amendment": str(delivery.amendment)}

        def hand_over(file: Path) -> None:
            jobs = command.hand_over(office, file, words)
            if office.outcome:
                self._update(folder, jobs=(*self._queue[folder].jobs, *jobs))
            elif office.cancel and not delivery.is_alert:
                earlier = self._record.jobs.get(delivery.prefix, ())
                self._note(jobs={**self._record.jobs, delivery.prefix: (*earlier, *jobs)})

        if office.cancel and not (delivery.sent or delivery.asked or delivery.is_alert):
            self._ask_outcomes(successor=delivery)
            for job in self._record.jobs.get(delivery.prefix, ()):
                with suppress(ScicError):  # as a rule it has gone out long ago
                    command.cancel(office, job)
            self._note(jobs={**self._record.jobs, delivery.prefix: ()})
        yield hand_over

    def _mirror(self) -> bool:
        assert self._order
        address = " ".join(filter(None, (self._order.office.to, self._order.office.endpoint)))
        had = dict(self._record.mirrored) if self._record.mirror_at == address else {}
        try:
            delivered = {name for each in self.deliveries for name in each.sent}
            wanted = mirror.wanted(self._out, self._order, self._config, delivered, self._clock.now())
            if mirror.renew(self._order.office, wanted, had, self._clock):
                log.info("deliver the web files to %s: done", self._name)
                self._succeeded()
        except Exception as error:
            self._failed(f"deliver the web files to {self._name}", error, self._order.office)
            return False
        finally:
            if (had, address) != (self._record.mirrored, self._record.mirror_at):
                self._note(mirrored=had, mirror_at=address)
        return True

    def _failed(self, what: str, error: Exception, office: Office) -> str:
        why, now = transports.without_secrets(error, office), self._clock.now()
        self._faults.failed(self._subject, f"{what}: failed, and will be tried again: {why}", logging.WARNING)
        self._retry_at = now + timedelta(seconds=_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
        self._failures += 1
        self._note(failing_since=self._record.failing_since or now, error=why)
        return why

    def _succeeded(self) -> None:
        self._faults.mended(self._subject)
        self._note(last_success=self._clock.now(), failing_since=None, error="")

    def _note(self, **changes: Any) -> None:
        self._record = self._record.model_copy(update=changes)
        self._save(self._record, office_path(self._out, self._name))

    def _update(self, folder: Path, **changes: Any) -> Delivery:
        delivery = self._queue[folder] = self._queue[folder].model_copy(update=changes)
        if self._save(delivery, folder / RECORD) and delivery.state != "pending":
            for name in delivery.files:
                with suppress(OSError):
                    (folder / name).unlink()
        return delivery

    def _save(self, record: StateFile, path: Path) -> bool:
        with self._faults.step("outbox"):
            record.save(path)
            return True
        return False


def _outcome(office: Office, job: str) -> tuple[command.Outcome, str]:
    try:
        return command.outcome(office, job)
    except (ScicError, OSError) as error:
        return "unknown", f"`outcome` failed: {error}"


def _replaces(new: Delivery, old: Delivery, office: Office | None) -> bool:
    """Returns whether a new delivery makes an old one unnecessary.

    Readers take the last sheet out of a fax for the current chart, so an office with a command gets only the newest.
    """
    if new.prefix != old.prefix or new.is_alert or old.is_alert:
        return False
    if new.time == old.time:
        return new.amendment > old.amendment
    if not office or office.late_charts or old.asked or new.time < old.time:
        return False
    return bool(office.command or new.sent or new.under_way)
