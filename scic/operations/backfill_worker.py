"""The part of `scic backfill` that runs in a Dask worker."""

from __future__ import annotations

import secrets
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from distributed import WorkerPlugin, get_worker

from scic.analysis.storms.following import followed
from scic.analysis.storms.linking import Past
from scic.core.storm import Storm
from scic.ingest.models import grib_decoder
from scic.operations.config import Config
from scic.operations.fetching.inputs import InputFetcher
from scic.operations.fetching.stores import FetchError
from scic.operations.timetable import Clock
from scic.pipeline.formats import written_formats
from scic.pipeline.writing import write
from scic.runtime.heap import tune_heap
from scic.runtime.threads import share_cores


class Made(NamedTuple):
    """What a worker sends back of one hour."""

    files: list[tuple[str, bytes]]  # by name, the report last
    warnings: tuple[str, ...]
    storms: Past


class BackfillJob(WorkerPlugin):
    """What a worker keeps from hour to hour: a fetcher for each run of hours. It all goes when the job ends."""

    def __init__(self, config: Config) -> None:
        self.name, self.config = f"scic-{secrets.token_hex(6)}", config
        self.fetchers: dict[str, InputFetcher] = {}

    def setup(self, worker: Any) -> None:
        """Prepares a worker's heap and scratch folder. Dask calls this when the job starts in a worker."""
        tune_heap()  # Dask starts its workers so that even small arrays are fresh memory, which is slow
        self.folder = Path(worker.local_directory) / self.name

    def teardown(self, worker: Any) -> None:
        """Frees the job's memory and files, so that the cluster can do other work.

        Dask calls this when the job ends.
        """
        self.fetchers.clear()
        shutil.rmtree(self.folder, ignore_errors=True)
        grib_decoder.stop()


def make_hour(
    job_name: str, slot: datetime, queue: str, past: Past | None, warnings: list[str], busy: int
) -> Made:
    """Makes one chart in the run of hours named `queue`.

    `warnings` come from reading its `past`. `busy` is the number of workers that share the cores.
    """
    share_cores(busy)
    job: BackfillJob = get_worker().plugins[job_name]
    if queue not in job.fetchers:
        job.fetchers[queue] = InputFetcher(job.config, job.folder / queue, Clock())
    fetcher, (chart, formats), analysis = job.fetchers[queue], job.config.charts[0], None
    attempts = fetcher.attempts(slot)
    while analysis is None:
        inputs = next(attempts)
        # A temporary fault must not leave a degraded chart in the archive.
        if inputs.model.errors and not inputs.model.files:
            raise FetchError(inputs.model.errors[0])
        if inputs.images.errors and not (inputs.images.whole and inputs.images.history_whole):
            raise FetchError(inputs.images.errors[0])
        analysis = fetcher.analyse(inputs, chart)
    analysis = replace(followed(analysis, past), warnings=(*analysis.warnings, *warnings))
    with TemporaryDirectory(dir=job.folder) as scratch:
        paths = write(analysis, scratch, written_formats(formats))
        files = [(path.name, path.read_bytes()) for path in paths]
    return Made(files, analysis.warnings, Past(slot, analysis.of(Storm)))
