"""Deliveries that continue after a restart. Each office has its own thread, so none can delay another."""

from __future__ import annotations

import hashlib
import logging
import shutil
import time
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from threading import Lock, Thread
from typing import Any, Literal

from pydantic import AwareDatetime

from scic.core.errors import ScicError
from scic.core.files import write_bytes
from scic.core.times import iso
from scic.operations.config import Office
from scic.operations.delivery import transports
from scic.operations.state import STATE, StateFile, load
from scic.operations.timetable import Clock
from scic.pipeline.formats import file_stem

log = logging.getLogger(__name__)
_RECORD = "delivery.json"
_REMEMBERED = timedelta(days=2)  # after a delivery has expired
_RETRY_S = (15, 30, 60, 120)
_STOP_S = 30


class Delivery(StateFile):
    """`outbox/<id>/delivery.json`. Until the delivery ends, copies of its files lie beside it."""

    office: str
    prefix: str
    time: AwareDatetime
    amendment: int
    files: tuple[str, ...]
    expires: AwareDatetime
    asked: bool = False  # by --time, so it is sent even after a newer chart
    state: Literal["pending", "sent", "superseded", "dropped"] = "pending"
    sent: tuple[str, ...] = ()
    tries: int = 0
    error: str = ""

    @property
    def title(self) -> str:
        """For the log: the chart, its amendment number and the office."""
        amended = f" (amended {self.amendment})" if self.amendment else ""
        return f"{file_stem(self.prefix, self.time)}{amended} to {self.office}"


def deliveries(out: Path) -> dict[Path, Delivery]:
    """Every readable delivery record under the output folder `out`, keyed by its own folder."""
    folders = sorted((out / STATE / "outbox").glob("*"))
    return {folder: found for folder in folders if (found := load(Delivery, folder / _RECORD))}


class Outbox:
    """The queue of deliveries to `offices`.

    A change is made in memory first and then saved, so that a full disk cannot make a fax go twice.
    """

    def __init__(self, out: Path, offices: Iterable[Office], clock: Clock) -> None:
        self._folder, self._clock = out.absolute() / STATE / "outbox", clock
        self._offices = {office.name: office for office in offices}
        self._deliveries = deliveries(out.absolute())
        self._threads: dict[str, Thread] = {}
        self._lock = Lock()  # so that a thread cannot end just as a delivery is left to it
        self._retry_at: dict[Path, datetime] = {}
        for unfinished in set(self._folder.glob("*")) - self._deliveries.keys():
            shutil.rmtree(unfinished, ignore_errors=True)

    @property
    def pending(self) -> list[Delivery]:
        """The deliveries that are still to be sent."""
        return [delivery for delivery in list(self._deliveries.values()) if delivery.state == "pending"]

    def post(self, delivery: Delivery, files: Sequence[Path]) -> None:
        """Queues a delivery with copies of its files, unless this issue was queued for this office before."""
        office = hashlib.sha256(delivery.office.encode()).hexdigest()[:12]
        folder = self._folder / f"{file_stem(delivery.prefix, delivery.time)}-{delivery.amendment}-{office}"
        known = self._deliveries.get(folder)
        if known is None or (delivery.asked and known.state in ("superseded", "dropped")):
            for file in files:
                write_bytes(folder / file.name, file.read_bytes())
            delivery.save(folder / _RECORD)
            self._deliveries[folder] = delivery

    def dispatch(self) -> None:
        """Starts a thread for each office with pending deliveries, and returns at once. Deletes old records."""
        for folder, delivery in list(self._deliveries.items()):
            if delivery.state != "pending" and delivery.expires + _REMEMBERED < self._clock.now():
                shutil.rmtree(folder, ignore_errors=True)
                del self._deliveries[folder]
        with self._lock:
            for name in {delivery.office for delivery in self.pending} - self._threads.keys():
                self._threads[name] = Thread(target=self._serve, args=(name,), name="delivery", daemon=True)
                self._threads[name].start()

    def wait(self) -> None:
        """Waits for the delivery threads, for a limited time: one can hang, as on a lost network disk."""
        end = (
            time.monotonic()
            + 5
            + 20 * max((office.timeout_s for office in self._offices.values()), default=0)
        )
        for thread in list(self._threads.values()):
            while thread.is_alive() and time.monotonic() < end:
                thread.join(0.25)
                if self._clock.stopping:
                    end = min(end, time.monotonic() + _STOP_S)

    def _serve(self, name: str) -> None:
        """The newest first, each once."""
        tried: set[Path] = set()
        while True:
            with self._lock:
                own = {folder: each for folder, each in list(self._deliveries.items()) if each.office == name}
                waiting = {folder for folder, each in own.items() if each.state == "pending"} - tried
                if self._clock.stopping or not waiting:
                    del self._threads[name]
                    return
            folder = max(waiting, key=lambda folder: (own[folder].time, own[folder].amendment))
            tried.add(folder)
            delivery, office, now = own[folder], self._offices.get(name), self._clock.now()
            if any(_replaces(other, delivery, office) for other in own.values()):
                log.info("deliver %s: a newer chart takes its place", delivery.title)
                self._update(folder, state="superseded")
            elif now >= delivery.expires:
                log.error("deliver %s: given up, for the chart is stale", delivery.title)
                self._update(folder, state="dropped")
            elif office and now >= self._retry_at.get(folder, now):
                self._deliver(folder, office)

    def _deliver(self, folder: Path, office: Office) -> None:
        delivery = self._update(folder, tries=self._deliveries[folder].tries + 1)
        words = {"time": iso(delivery.time), "amendment": str(delivery.amendment)}
        try:
            with transports.connect(office) as send:
                for name in [name for name in delivery.files if name not in delivery.sent]:
                    if self._clock.stopping:
                        return
                    send(folder / name, words)
                    delivery = self._update(folder, sent=(*delivery.sent, name))
        except Exception as error:  # each library has its own kinds, and none may end the run
            why = transports.without_secrets(error, office)
            log.warning("deliver %s: failed, and will be tried again: %s", delivery.title, why)
            pause = _RETRY_S[min(delivery.tries, len(_RETRY_S)) - 1]
            self._retry_at[folder] = self._clock.now() + timedelta(seconds=pause)
            self._update(folder, error=why)
        else:
            log.info("deliver %s: done", delivery.title)
            self._update(folder, state="sent", error="")

    def _update(self, folder: Path, **changes: Any) -> Delivery:
        delivery = self._deliveries[folder] = self._deliveries[folder].model_copy(update=changes)
        try:
            delivery.save(folder / _RECORD)
            if delivery.state != "pending":
                self._retry_at.pop(folder, None)
                for name in delivery.files:
                    (folder / name).unlink(missing_ok=True)
        except (ScicError, OSError) as error:
            log.error("deliver %s: %s", delivery.title, error)
        return delivery


def _replaces(new: Delivery, old: Delivery, office: Office | None) -> bool:
    """Files carry their time in their names. But the last sheet out of a fax is taken for the current chart."""
    if new.prefix != old.prefix:
        return False
    if new.time == old.time:
        return new.amendment > old.amendment
    return new.time > old.time and bool(office and office.command) and not old.asked
