"""From the sources to an analysis: fetches, analyses, and rejects the files that are found to be faulty."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TypeVar

from scic.core import heap
from scic.core.definitions import ChartDefinition
from scic.core.errors import InputError, ScicError
from scic.core.grid import Grid
from scic.core.scene import CHART_CHANNELS, Channel
from scic.ingest.images import hsd
from scic.ingest.models.atmosphere import load_atmosphere
from scic.operations.config import NO_MODEL, Config
from scic.operations.fetching.cyclones import fetch_fixes
from scic.operations.fetching.forecasts import FetchedModel, ModelFetcher
from scic.operations.fetching.imagery import FetchedImages, ImageFetcher, segments_for
from scic.operations.fetching.stores import open_store
from scic.operations.timetable import Clock
from scic.pipeline.chart import Analysis, analyse, with_margin

log = logging.getLogger(__name__)
T = TypeVar("T")
_MOST_ROUNDS = 16


class _FileRejected(BaseException):
    """A file was rejected, so the inputs must be fetched again."""


@dataclass(frozen=True)
class SlotInputs:
    """The images and the model that were fetched for one slot."""

    time: datetime
    images: FetchedImages
    model: FetchedModel
    settled: bool  # nothing is missing

    @property
    def errors(self) -> tuple[str, ...]:
        """The failures in fetching; a later try may bring more files."""
        return self.images.errors + self.model.errors

    @property
    def ready(self) -> bool:
        """Whether waiting would be of no use."""
        return self.settled or (self.images.whole and not self.errors)


class InputFetcher:
    """Fetches images and models from the sources of `config`, and keeps them under `folder`."""

    def __init__(self, config: Config, folder: Path, clock: Clock) -> None:
        run = config.run
        self._config, self._folder = config, folder
        self.stores = [open_store(where, run.timeout_s) for where in run.source]
        self.image_fetcher = ImageFetcher(self.stores, folder / "images", clock)
        self._model_fetcher = None
        if run.nwp_source != NO_MODEL:
            store, max_age_h = open_store(run.nwp_source, run.timeout_s), config.settings.grid.model_age_h
            self._model_store = store
            self._model_fetcher = ModelFetcher(store, run.nwp_templates, folder / "models", max_age_h, clock)
        self._segments: set[int] = set()
        for chart, _ in config.charts:
            if not (segments := segments_for(_grid(chart))):
                raise InputError(
                    f"{config.path}: Himawari does not see the area of the chart '{chart.prefix}'"
                )
            self._segments |= segments

    def with_inputs(
        self,
        time: datetime,
        work: Callable[[SlotInputs], T],
        grid: Grid | None = None,
        channels: Sequence[Channel] = CHART_CHANNELS,
    ) -> T:
        """Fetches the slot's inputs and gives the result of `work` on them; repeats whenever a file is
        rejected.

        The inputs are those of the charts, or else these channels over `grid`, with no earlier slots.
        """
        segments = segments_for(grid) if grid else self._segments
        for _ in range(_MOST_ROUNDS):
            with ThreadPoolExecutor(1) as executor:
                model_future = (
                    executor.submit(self._gather_model, time, not grid) if self._model_fetcher else None
                )
                images = self.image_fetcher.gather(
                    time, segments, self._config.settings, channels, history=not grid
                )
            model = model_future.result() if model_future else FetchedModel()
            settled = images.whole and images.history_whole and bool(model.files or not model_future)
            with suppress(_FileRejected):
                return work(SlotInputs(time, images, model, settled))
        raise ScicError("the source keeps sending faulty files")

    def _gather_model(self, time: datetime, with_cyclones: bool) -> FetchedModel:
        assert self._model_fetcher
        model = self._model_fetcher.gather(time)
        if not with_cyclones or (
            model.errors and not model.files
        ):  # a source that is down is not asked again
            return model
        max_age = timedelta(hours=self._config.settings.cyclone.max_age_h)
        templates, folder = self._config.run.cyclone_templates, self._folder / "cyclones"
        path, notes = fetch_fixes(self._model_store, templates, folder, time, max_age)
        return replace(model, cyclones=path, notes=(*model.notes, *notes))

    def analyse(self, inputs: SlotInputs, chart: ChartDefinition) -> Analysis:
        """The analysis of one chart, with the notes on fetching among its warnings. Call it within
        `with_inputs`.
        """
        heap.release_free_memory()
        with self.rejecting_unreadable(inputs, _grid(chart)):
            analysis = analyse(
                inputs.images.folders,
                nwp=inputs.model.files,
                time=inputs.time,
                settings=self._config.settings,
                chart=chart,
                cache=self._folder / "decoded" / chart.prefix,
                cyclones=inputs.model.cyclones,
            )
        self.reject_images(inputs.images, analysis.faulty_files)
        notes = (*inputs.images.notes, *inputs.model.notes, *(() if inputs.settled else inputs.errors))
        return replace(analysis, warnings=notes + analysis.warnings)

    @contextmanager
    def rejecting_unreadable(self, inputs: SlotInputs, grid: Grid) -> Iterator[None]:
        """If the block raises InputError, reads the files one by one and rejects those that are faulty."""
        try:
            yield
        except InputError:
            self.reject_images(
                inputs.images, {path: fault for path in inputs.images.files if (fault := _fault(path))}
            )
            try:
                load_atmosphere(
                    inputs.model.files, inputs.time, grid, max_age_h=self._config.settings.grid.model_age_h
                )
            except InputError as error:
                if self._model_fetcher:
                    log.warning("%s", error)
                    self._model_fetcher.reject(inputs.model.files, inputs.time, str(error))
                    raise _FileRejected from None
            raise

    def reject_images(self, images: FetchedImages, faulty_files: Mapping[Path, str]) -> None:
        """Rejects those of `images` that are in `faulty_files`. If there are any, `with_inputs` starts again."""
        faults = {path: fault for path, fault in faulty_files.items() if path in images.files}
        for path, fault in faults.items():
            log.warning("%s", fault)
            self.image_fetcher.reject(path, images.files[path], fault)
        if faults:
            raise _FileRejected


def _grid(chart: ChartDefinition) -> Grid:
    return with_margin(Grid.covering(chart.area.to_area()))


def _fault(path: Path) -> str | None:
    try:
        hsd.source_from_header(path).read(lambda *_: True)
    except InputError as error:
        return f"{error}; it is left out"
    return None
