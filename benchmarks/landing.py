"""A real `scic run` on the real clock's pace, while a slot lands in its source:  python -m benchmarks.landing ...

Its arguments are the source folder, the output folder, the slot, the slot before it, and the slot's files.
The source holds the earlier slots, so the service has made a chart before the one that is timed.
It writes the seconds from the last file's landing to the chart's report into `seconds` in the output folder.
"""

from __future__ import annotations

import os
import random
import sys
import time
from datetime import datetime, timedelta
from pathlib import Path
from threading import Event, Semaphore, Thread

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # these three as the command does
os.environ.setdefault("OPENCV_FOR_THREADS_NUM", "1")

from scic.core.times import as_utc
from scic.operations import service
from scic.operations.config import load_config
from scic.operations.timetable import SLOT, Clock, Timetable
from scic.runtime.heap import tune_heap


class _SetClock(Clock):
    """Runs at the true pace from another time, and tells when the service has nothing to do."""

    def __init__(self, start: datetime) -> None:
        self._idle = Event()
        self.set(start)

    def set(self, moment: datetime) -> None:
        self._offset = moment - super().now()

    def now(self) -> datetime:
        return super().now() + self._offset

    def sleep_until(self, moment: datetime) -> None:
        if moment > self.now() + timedelta(seconds=0.1):
            self._idle.set()
        super().sleep_until(moment)

    def wait_until_idle(self) -> None:
        self._idle.clear()
        self._idle.wait()


def main(source: Path, out: Path, slot: datetime, earlier: datetime, files: list[Path]) -> None:
    """The files land in random order, in three groups. The largest comes last, alone and at a random moment."""
    tune_heap()
    out.mkdir(parents=True)
    every_min = (slot - earlier) // timedelta(minutes=1)
    timetable = Timetable(every_min, 50 if slot.minute == 50 or every_min == 10 else 0)
    (out / "scic.toml").write_text(
        f"[run]\nevery_min = {every_min}\nslot_minute = {timetable.slot_minute}\ncut_off_min = 20\n"
    )
    clock, written = _SetClock(earlier + SLOT), Semaphore(0)
    *others, last = sorted(files, key=lambda path: path.stat().st_size)
    random.shuffle(others)

    def feed() -> None:
        written.acquire()
        clock.wait_until_idle()
        clock.set(slot + SLOT)
        for group in ([], others[::2], others[1::2]):
            for path in group:
                (source / path.name).symlink_to(path)
            while not all(any(out.glob(f".scic/images/*/{path.name}")) for path in group):
                time.sleep(0.1)
            clock.wait_until_idle()
        time.sleep(random.uniform(0, 1))
        (source / last.name).symlink_to(last)
        landed = time.perf_counter()
        written.acquire()
        (out / "seconds").write_text(str(time.perf_counter() - landed))
        clock.wait_until_idle()  # the viewer counts towards the peak of memory
        clock.stopping = True

    Thread(target=feed, daemon=True).start()
    config = load_config(out / "scic.toml", [str(source)], str(source))
    service.run(out, config, clock=clock, announce=lambda _: written.release())


if __name__ == "__main__":
    source, out, slot, earlier, *files = sys.argv[1:]
    main(Path(source), Path(out), as_utc(slot), as_utc(earlier), list(map(Path, files)))
