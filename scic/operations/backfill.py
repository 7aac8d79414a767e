"""`scic backfill`: every hour of a range, on dask.distributed.

Each worker is given a run of consecutive hours, one at a time, so that it decodes an image once for two
charts, and each chart follows the storms of the one before.

Workers send the finished files back and only this process writes them: a cluster needs no shared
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
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.analysis.storms.following import LONGEST_LINK
from scic.analysis.storms.linking import Past
from scic.core.times import time_text
from scic.errors import InputError, ScicError
from scic.operations import storm_memory
from scic.operations.config import Config
from scic.operations.faults import cause_of
from scic.operations.fetching.inputs import InputFetcher
from scic.operations.issued import report_path
from scic.operations.state import STATE, locked
from scic.operations.timetable import HOUR, Clock
from scic.runtime.files import write_bytes

if TYPE_CHECKING:
    from scic.operations.backfill_worker import Made

_WORKER_BYTES = 3 << 29  # of memory, for a local worker
_MOST_HOURS = 50 * 8766
_SHORTEST_SHARED_RUN = (
    8  # slots. Storms are not followed across a split, so a worker that has had a run splits no shorter one
)


@dataclass(frozen=True)
class Outcome:
    """How one hour ended: the files written and their warnings, or else an error message."""

    slot: datetime
    paths: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    error: str = ""


@dataclass
class _HourQueue:
    """Consecutive hours for one worker."""

    slots: deque[datetime] = field(default_factory=deque)
    worker: str | None = None
    past: Past | None = None  # of the last chart that it made
    name: str = field(default_factory=lambda: f"scic-{secrets.token_hex(6)}")  # of its folder in the worker


def slots_between(start: datetime, end: datetime, interval: timedelta = HOUR) -> list[datetime]:
    """Returns `start` and every `interval` after it, up to and including `end`."""
    if end < start:
        raise InputError(f"END, {time_text(end)}, is before START, {time_text(start)}")
    if (end - start) // HOUR >= _MOST_HOURS:
        raise InputError(f"from {time_text(start)} to {time_text(end)} is more than 50 years")
    return [start + step * interval for step in range((end - start) // interval + 1)]


def slots_without_report(out: Path, slots: list[datetime], config: Config) -> list[datetime]:
    """Returns those of `slots` whose chart has no report in the folder `out`."""
    return [slot for slot in slots if not report_path(out, config.prefixes[0], slot).exists()]


def backfill(
    out: Path,
    slots: list[datetime],
    config: Config,
    scheduler: str | None = None,
    on_outcome: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """Makes, in `out`, the charts of the slots that have no report yet. Returns the outcomes that failed.

    `scheduler` is the address of a Dask cluster, or None for local workers. `on_outcome` is called as each
    slot ends.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            "backfill needs an extra: run pip install '.[backfill]' in a clone of scic"
        ) from None
    if scheduler is None:
        InputFetcher(config, out, Clock())  # a mistyped source is one error, and not one for each hour
    failed = []
    with locked(out):
        if not (todo := slots_without_report(out, slots, config)):
            return []
        with _client(distributed, scheduler, out / STATE / "backfill", len(todo)) as client:
            for slot, made in _distribute(distributed, client, todo, config, out, scheduler is None):
                if isinstance(made, Exception):
                    if client.status != "running":
                        raise ScicError(
                            "the scheduler is lost; run the same command again to resume"
                        ) from None
                    failed.append(Outcome(slot, error=_cause(distributed, made)))
                    on_outcome(failed[-1])
                else:  # a disk that takes no more would fail every hour, so that error ends the job
                    paths = tuple(write_bytes(out / name, data) for name, data in made.files)
                    on_outcome(Outcome(slot, paths, made.warnings))
    return sorted(failed, key=lambda outcome: outcome.slot)


@contextmanager
def _client(distributed: Any, scheduler: str | None, scratch: Path, hours: int) -> Iterator[Any]:
    with ExitStack() as stack:
        client_log = logging.getLogger(
            "distributed.client"
        )  # a lost scheduler gets our message, not its tracebacks
        stack.callback(client_log.setLevel, client_log.level)
        client_log.setLevel(logging.CRITICAL)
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


def _distribute(
    distributed: Any, client: Any, slots: list[datetime], config: Config, out: Path, is_local: bool
) -> Iterator[tuple[datetime, Made | Exception]]:
    """Yields each slot with its result or error, as it ends. An idle worker takes the later half of the longest run."""
    from scic.operations.backfill_worker import BackfillJob, make_hour  # it needs the extra

    job = BackfillJob(config)
    running: dict[Any, tuple[_HourQueue, datetime]] = {}
    queues, ended = [_HourQueue(deque(slots))], distributed.as_completed(loop=client.loop)

    def submit(queue: _HourQueue) -> None:
        slot = queue.slots.popleft()
        near = {"workers": [queue.worker], "allow_other_workers": True} if queue.worker else {}
        stored, warnings = storm_memory.before(
            out, config.prefixes[0], slot, queue.past.time if queue.past else None
        )
        past = stored or (
            queue.past if queue.past and timedelta() < slot - queue.past.time <= LONGEST_LINK else None
        )
        unfinished = 1 + len(running) + sum(len(each.slots) for each in queues)
        busy = min(len(client.nthreads()), unfinished) if is_local else 1
        future = client.submit(
            make_hour,
            job.name,
            slot,
            queue.name,
            past,
            warnings,
            max(busy, 1),
            key=f"{queue.name}-{slot:%Y%m%d%H%M}",
            **near,
        )
        running[future] = queue, slot
        ended.add(future)

    def fill() -> None:
        workers = sorted(client.nthreads())
        while len(running) < max(1, len(workers)):
            longest = max(queues, key=lambda queue: len(queue.slots))
            if not longest.slots:
                return
            busy = [queue for queue, _ in running.values()]
            idle = [queue for queue in queues if not any(queue is other for other in busy)]
            queue = max(idle, key=lambda queue: len(queue.slots), default=None) or _HourQueue()
            queues.extend([] if idle else [queue])
            if not queue.slots:
                if (
                    idle
                    and len(longest.slots) < _SHORTEST_SHARED_RUN
                    and any(longest is other for other in busy)
                ):
                    return
                queue.past = None
                queue.slots.extendleft([longest.slots.pop() for _ in range((len(longest.slots) + 1) // 2)])
            taken = {other.worker for other in busy}
            if queue.worker not in workers or queue.worker in taken:
                queue.worker = next((worker for worker in workers if worker not in taken), None)
            submit(queue)

    client.register_plugin(job)
    try:
        fill()
        for future in ended:
            queue, slot = running.pop(future)
            try:
                made = future.result()
                queue.past = made.storms
            except Exception as error:
                made = error
            if client.status == "running":
                fill()
            yield slot, made
    finally:
        with suppress(Exception):
            client.unregister_worker_plugin(job.name)


def _cause(distributed: Any, error: Exception) -> str:
    if isinstance(error, distributed.KilledWorker):
        return "every worker that tried it died"
    return cause_of(error)
