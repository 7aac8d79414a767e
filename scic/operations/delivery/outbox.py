"""Deliveries that continue after a restart. Each office has its own thread, so none can delay another."""

from __future__ import annotations

import shutil
import time
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from threading import Lock, Thread

from scic.operations.config import Config
from scic.operations.delivery.courier import Courier
from scic.operations.delivery.records import Delivery, deliveries
from scic.operations.faults import FaultLog
from scic.operations.state import STATE
from scic.operations.timetable import Clock

_STOP_S = 30


class Outbox:
    """The queues of all offices: those of `config`, and any others that still have records in the folder `out`."""

    def __init__(self, out: Path, config: Config, clock: Clock, faults: FaultLog) -> None:
        self._clock, self._faults, stored = clock, faults, deliveries(out)
        self._longest_s = max((order.office.timeout_s for order in config.orders), default=0)
        names = {order.office.name for order in config.orders} | {each.office for each in stored.values()}
        self._couriers = {name: Courier(out, name, config, stored, clock, faults) for name in names}
        self._threads: dict[str, Thread] = {}
        self._called: set[str] = set()  # offices whose thread must look at its queue once more
        self._lock = Lock()
        for unfinished in set((out / STATE / "outbox").glob("*")) - stored.keys():
            shutil.rmtree(unfinished, ignore_errors=True)

    def slots_posted(self, office: str, prefix: str) -> set[datetime]:
        """Returns the slots of one chart that were queued for an office in the last two days, whether sent or not."""
        return {each.time for each in self._couriers[office].deliveries if each.prefix == prefix}

    def post(self, delivery: Delivery, files: Sequence[Path]) -> bool:
        """Queues a delivery with copies of its files. Returns False if this issue was queued for this office before."""
        return self._couriers[delivery.office].post(delivery, files)

    def dispatch(self, mirrors: bool = False) -> None:
        """Starts a thread for each office that has work, and returns at once.

        With `mirrors`, the viewer and `latest` may have changed.
        """
        for name, courier in self._couriers.items():
            if courier.has_work(mirrors):
                with self._lock:
                    self._called.add(name)
                    if name not in self._threads or not self._threads[name].is_alive():
                        self._start(name)

    def wait(self) -> None:
        """Waits for the delivery threads, for a limited time: one can hang, as on a lost network disk."""
        end = time.monotonic() + 5 + 20 * self._longest_s
        for thread in list(self._threads.values()):
            while thread.is_alive() and time.monotonic() < end:
                thread.join(0.25)
                if self._clock.stopping:
                    end = min(end, time.monotonic() + _STOP_S)

    def _start(self, name: str) -> None:
        """Starts an office's delivery thread, and records it only once it runs.

        If the system cannot start a thread, the next dispatch tries again.
        """
        with self._faults.step(f"delivery to '{name}'"):
            (thread := Thread(target=self._serve, args=(name,), name="delivery", daemon=True)).start()
            self._threads[name] = thread

    def _serve(self, name: str) -> None:
        while True:
            with self._lock:
                if self._clock.stopping or name not in self._called:
                    del self._threads[name]
                    return
                self._called.remove(name)
            with self._faults.step(f"queue of '{name}'"):  # no error may end the thread while it is noted
                self._couriers[name].work()
