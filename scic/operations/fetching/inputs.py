"""From the sources to an analysis: fetches, analyses, and rejects the files that are found to be faulty."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TypeVar

from scic.core.definitions import ChartDefinition
from scic.core.grid import Grid
from scic.core.scene import CHART_CHANNELS, Channel
from scic.errors import InputError, ScicError
from scic.ingest.images import hsd
from scic.ingest.images.cache import ImageCache
from scic.ingest.images.source import Source, UnsoundImageError
from scic.ingest.models.atmosphere import load_atmosphere
from scic.operations.config import NO_MODEL, Config
from scic.operations.fetching.cyclones import fetch_fixes
from scic.operations.fetching.forecasts import FetchedModel, ModelFetcher
from scic.operations.fetching.imagery import FetchedImages, ImageFetcher, SlotListing
from scic.operations.fetching.listing import segments_for
from scic.operations.fetching.stores import open_store
from scic.operations.timetable import HOUR, Clock
from scic.pipeline.chart import Analysis, analyse, with_margin
from scic.pipeline.preparing import prepare_atmosphere, prepare_history, prepare_images, prepare_map
from scic.runtime import heap

log = logging.getLogger(__name__)
T = TypeVar("T")
_MOST_ROUNDS = 16
_LONGEST_AMENDED = timedelta(
    hours=2
)  # a later amendment unpacks its files again, so that the cache stays small
_MODEL_HOLDS = timedelta(minutes=5)


class NoChartError(InputError):
    """The files are sound, but give no chart. Only other files can change that."""


class _FileRejected(BaseException):
    """A file was rejected or has a flaw, so the inputs must be fetched again."""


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
        self._config, self._folder, self._clock = config, folder, clock
        self.stores = [open_store(where, run.timeout_s, run.endpoint_of(where)) for where in run.source]
        self.image_fetcher = ImageFetcher(self.stores, folder / "images", clock)
        self._model_fetcher = None
        if run.nwp_source != NO_MODEL:
            store = self._model_store = open_store(
                run.nwp_source, run.timeout_s, run.endpoint_of(run.nwp_source)
            )
            max_age_h = config.settings.grid.model_age_h
            self._model_fetcher = ModelFetcher(store, run.nwp_templates, folder / "models", max_age_h, clock)
        self._early_model: tuple[datetime, datetime, FetchedModel] | None = (
            None  # its slot, and when it was sought
        )
        self._caches = {chart.prefix: self._cache(chart) for chart, _ in config.charts}
        self._grids = {self._caches[chart.prefix]: _grid(chart) for chart, _ in config.charts}
        self._segments = needed_segments(config)

    def offer(self, time: datetime) -> SlotListing:
        """What has landed of a slot."""
        return self.image_fetcher.offer(time, self._segments)

    def prepare(self, time: datetime) -> None:
        """Fetches and decodes what has landed of a slot, with the earlier slots and the model."""
        settings = self._config.settings
        for _ in range(_MOST_ROUNDS):
            with suppress(_FileRejected):
                sources = self._decode(self.image_fetcher.gather_ahead(time, self._segments, settings), time)
                for cache, grid in self._grids.items():
                    prepare_history(sources, time, cache, grid, settings.grid)
                break
        if not self._early_model_for(time):
            self._early_model = time, self._clock.now(), self._prepared_model(time)
            for chart, _ in self._config.charts:
                prepare_map(chart, _grid(chart))
        heap.release_free_memory()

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
        early = None if grid else self._early_model_for(time)
        gather = partial(self._gather_model, with_cyclones=False) if grid else self._prepared_model
        model = early if early and early.files else None
        for _ in range(_MOST_ROUNDS):
            with suppress(_FileRejected):
                with ThreadPoolExecutor(1) as executor:
                    seek = self._model_fetcher and not model
                    sought = executor.submit(gather, time) if seek else None
                    images = self.image_fetcher.gather(
                        time, segments, self._config.settings, channels, history=not grid
                    )
                    if not grid:
                        self._decode(images.files, time)
                found, model = sought.result() if sought else model or FetchedModel(), None
                has_model = bool(found.files or not self._model_fetcher)
                settled = images.whole and images.history_whole and has_model and not images.doubted
                return work(SlotInputs(time, images, found, settled))
        raise ScicError("the source keeps sending faulty files")

    def _early_model_for(self, time: datetime) -> FetchedModel | None:
        """The model that `prepare` found, unless that was so long ago that a newer run may have come."""
        if self._early_model:
            slot, sought, model = self._early_model
            if slot == time and sought <= self._clock.now() < sought + _MODEL_HOLDS:
                return (
                    model
                    if all(path.exists() for path in (*model.files, *filter(None, [model.cyclones])))
                    else None
                )
        return None

    def _decode(self, files: Mapping[Path, str], time: datetime) -> Sequence[Source]:
        """Samples the files for every chart. One that proves faulty or blank makes the fetching start again."""
        sources = [source for path in files if (source := hsd.source_from_name(path))]
        for cache in self._grids:
            cache.prune({time, *(source.time for source in sources)})
        found = prepare_images(sources, time, self._grids, self._config.settings.grid)
        news = self.image_fetcher.note("blank", found.blank, files)
        self.reject_images(files, found.faults)
        if news:
            raise _FileRejected
        return found.sources

    def _cache(self, chart: ChartDefinition) -> ImageCache:
        """A chart looks back an hour, and may be amended until it is stale."""
        amendable = min(self._config.stale_after(self._config.timetable), _LONGEST_AMENDED)
        return ImageCache(self._folder / "decoded" / chart.prefix, HOUR + amendable)

    def _prepared_model(self, time: datetime) -> FetchedModel:
        model = self._gather_model(time, with_cyclones=True) if self._model_fetcher else FetchedModel()
        for grid in self._grids.values():
            prepare_atmosphere(model.files, time, grid, self._config.settings.grid)
        return model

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
        with self.rejecting_unreadable(inputs, _grid(chart), decoded=True):
            analysis = analyse(
                inputs.images.folders,
                nwp=inputs.model.files,
                time=inputs.time,
                settings=self._config.settings,
                chart=chart,
                cache=self._caches[chart.prefix],
                cyclones=inputs.model.cyclones,
                lightning=self._config.run.lightning,
                lightning_area=self._config.run.lightning_area,
            )
        self.reject_images(inputs.images.files, analysis.faulty_files)
        if self.image_fetcher.note("doubted", analysis.doubted_files, inputs.images.files):
            raise _FileRejected
        notes = (*inputs.images.notes, *inputs.model.notes, *(() if inputs.settled else inputs.errors))
        return replace(analysis, warnings=notes + analysis.warnings)

    @contextmanager
    def rejecting_unreadable(self, inputs: SlotInputs, grid: Grid, decoded: bool = False) -> Iterator[None]:
        """If the block raises InputError, rejects the files that are faulty, or else raises NoChartError.

        Images are read one by one for that, unless they have been `decoded` already.
        """
        try:
            yield
        except InputError as failure:
            unsound = failure.files if isinstance(failure, UnsoundImageError) else ()
            if self.image_fetcher.note("blank", unsound, inputs.images.files):
                log.warning("%s", failure)
                raise _FileRejected from None
            unread = () if decoded else inputs.images.files
            self.reject_images(
                inputs.images.files, {path: fault for path in unread if (fault := _fault(path))}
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
            raise NoChartError(str(failure)) from None

    def reject_images(self, files: Mapping[Path, str], faulty_files: Mapping[Path, str]) -> None:
        """Rejects those of `files` that are in `faulty_files`. If there are any, `with_inputs` starts again."""
        faults = {path: fault for path, fault in faulty_files.items() if path in files}
        for path, fault in faults.items():
            log.warning("%s", fault)
            self.image_fetcher.reject(path, files[path], fault)
        if faults:
            raise _FileRejected


def needed_segments(config: Config) -> set[int]:
    """Those that any chart touches. A chart that Himawari does not see is an InputError."""
    needed: set[int] = set()
    for chart, _ in config.charts:
        if not (segments := segments_for(_grid(chart))):
            raise InputError(f"{config.path}: Himawari does not see the area of the chart '{chart.prefix}'")
        needed |= segments
    return needed


def _grid(chart: ChartDefinition) -> Grid:
    return with_margin(Grid.covering(chart.area.to_area()))


def _fault(path: Path) -> str | None:
    try:
        hsd.source_from_header(path).read(lambda *_: True)
    except InputError as error:
        return f"{error}; it is left out"
    return None
