"""`scic backfill`: every hour of a range, on dask.distributed.

Each worker is given a run of consecutive hours, one at a time, so that it decodes an image once for two
charts. Workers send the finished files back and only this process writes them: a cluster needs no shared
disk, and a worker that dies leaves nothing half done.
"""

from __future__ import annotations

import logging
import secrets
import shutil
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scic.core.errors import InputError, ScicError
from scic.core.files import write_bytes
from scic.core.times import spoken
from scic.operations.config import Config
from scic.operations.fetching.stores import FetchError
from scic.operations.fetching.supply import Stock, Supply
from scic.operations.memory import reuse_freed_arrays
from scic.operations.state import STATE, holding
from scic.operations.timetable import HOUR, Clock
from scic.pipeline.formats import REPORT_ENDING, file_stem
from scic.pipeline.writing import write

_WORKER_BYTES = 3 << 29  # of memory, for a local worker
_MOST_HOURS = 50 * 8766
_supplies: dict[Path, Supply] = {}  # in a worker


@dataclass(frozen=True)
class Outcome:
    slot: datetime
    paths: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str = ""


@dataclass
class _Lane:
    slots: deque[datetime] = field(default_factory=deque)
    worker: str | None = None
    name: str = field(default_factory=lambda: f"scic-{secrets.token_hex(6)}")  # of its folder in the worker


def hours_between(start: datetime, end: datetime) -> list[datetime]:
    """Both ends count."""
    if end < start:
        raise InputError(f"END, {spoken(end)}, is before START, {spoken(start)}")
    if (count := (end - start) // HOUR + 1) > _MOST_HOURS:
        raise InputError(f"from {spoken(start)} to {spoken(end)} is more than 50 years")
    return [start + step * HOUR for step in range(count)]


def unmade(out: Path, slots: list[datetime], config: Config) -> list[datetime]:
    return [
        slot for slot in slots if not (out / (file_stem(config.prefixes[0], slot) + REPORT_ENDING)).exists()
    ]


def backfill(
    out: Path,
    slots: list[datetime],
    config: Config,
    scheduler: str | None = None,
    tell: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """Makes the slots that have no report yet, and gives those that failed. `tell` hears of each as it ends."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "backfill needs an extra: run pip install '.[backfill]' in a clone of scic"
        ) from None
    if scheduler is None:
        Supply(config, out, Clock())  # a mistyped source is one error, and not one for each hour
    failed = []
    with holding(out):
        if not (todo := unmade(out, slots, config)):
            return []
        with _client(distributed, scheduler, out / STATE / "backfill", len(todo)) as client:
            for slot, future in _in_lanes(distributed, client, todo, config):
                try:
                    files, warnings = future.result()
                except Exception as error:
                    if client.status != "running":
                        raise ScicError(
                            "the scheduler is lost; run the same command again to resume"
                        ) from None
                    failed.append(Outcome(slot, error=_cause(distributed, error)))
                    tell(failed[-1])
                else:  # a disk that takes no more would fail every hour, so that error ends the job
                    tell(
                        Outcome(slot, tuple(write_bytes(out / name, data) for name, data in files), warnings)
                    )
    return sorted(failed, key=lambda outcome: outcome.slot)


@contextmanager
def _client(distributed: Any, scheduler: str | None, scratch: Path, hours: int) -> Iterator[Any]:
    with ExitStack() as stack:
        chatter = logging.getLogger(
            "distributed.client"
        )  # a lost scheduler gets our message, not its tracebacks
        stack.callback(chatter.setLevel, chatter.level)
        chatter.setLevel(logging.CRITICAL)
        cluster = scheduler
        if scheduler is None:
            from dask.system import CPU_COUNT
            from distributed.system import MEMORY_LIMIT

            shutil.rmtree(scratch, ignore_errors=True)
            stack.callback(shutil.rmtree, scratch, ignore_errors=True)
            local = distributed.LocalCluster(
                n_workers=max(1, min(CPU_COUNT, MEMORY_LIMIT // _WORKER_BYTES, hours)),
                threads_per_worker=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                local_directory=str(scratch.absolute()),
                silence_logs=logging.CRITICAL,
            )
            cluster = stack.enter_context(local)
        try:
            client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"{scheduler}: no Dask scheduler answers there ({error})") from None
        yield client


def _in_lanes(
    distributed: Any, client: Any, slots: list[datetime], config: Config
) -> Iterator[tuple[datetime, Any]]:
    """Gives each slot's future as it ends. An idle worker takes the later half of the longest run."""
    lanes, running, ended = [_Lane(deque(slots))], {}, distributed.as_completed(loop=client.loop)

    def submit(lane: _Lane) -> None:
        slot = lane.slots.popleft()
        near = {"workers": [lane.worker], "allow_other_workers": True} if lane.worker else {}
        future = client.submit(_make, slot, config, lane.name, key=f"{lane.name}-{slot:%Y%m%d%H%M}", **near)
        running[future] = lane, slot
        ended.add(future)

    def fill() -> None:
        workers = sorted(client.nthreads())
        while len(running) < max(1, len(workers)):
            longest = max(lanes, key=lambda lane: len(lane.slots))
            if not longest.slots:
                return
            busy = [lane for lane, _ in running.values()]
            idle = [lane for lane in lanes if not any(lane is other for other in busy)]
            lane = max(idle, key=lambda lane: len(lane.slots), default=None) or _Lane()
            lanes.extend([] if idle else [lane])
            if not lane.slots:
                lane.slots.extendleft([longest.slots.pop() for _ in range((len(longest.slots) + 1) // 2)])
            taken = {other.worker for other in busy}
            if lane.worker not in workers or lane.worker in taken:
                lane.worker = next((worker for worker in workers if worker not in taken), None)
            submit(lane)

    try:
        fill()
        for future in ended:
            _, slot = running.pop(future)
            if client.status == "running":
                fill()
            yield slot, future
    finally:
        with suppress(Exception):
            client.run(_clear, [lane.name for lane in lanes], on_error="ignore")


def _make(slot: datetime, config: Config, lane: str) -> tuple[list[tuple[str, bytes]], tuple[str, ...]]:
    """In a worker: the files of one hour, the report last, and the warnings."""
    from distributed import get_worker

    reuse_freed_arrays()
    folder = Path(get_worker().local_directory) / lane
    supply = _supplies[folder] = _supplies.get(folder) or Supply(config, folder, Clock())
    chart, formats = config.charts[0]

    def make(stock: Stock) -> tuple[list[tuple[str, bytes]], tuple[str, ...]]:
        # An archive is not in a hurry: a passing fault must not leave a degraded chart there for good.
        if stock.model.errors and not stock.model.files:
            raise FetchError(stock.model.errors[0])
        if stock.images.errors and not (stock.images.whole and stock.images.history_whole):
            raise FetchError(stock.images.errors[0])
        analysis = supply.analyse(stock, chart)
        with TemporaryDirectory(dir=folder) as scratch:
            return [
                (path.name, path.read_bytes()) for path in write(analysis, scratch, formats)
            ], analysis.warnings

    return supply.use(slot, make)


def _clear(lanes: list[str], dask_worker: Any) -> None:
    for folder in (Path(dask_worker.local_directory) / lane for lane in lanes):
        _supplies.pop(folder, None)
        shutil.rmtree(folder, ignore_errors=True)


def _cause(distributed: Any, error: Exception) -> str:
    if isinstance(error, distributed.KilledWorker):
        return "every worker that tried it died"
    return str(error) if isinstance(error, ScicError | OSError) else f"unexpected {error!r}"
