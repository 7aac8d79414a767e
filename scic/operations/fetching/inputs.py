"""From the sources to an analysis: fetches, analyses, and rejects the files that are found to be faulty."""

from __future__ import annotations

import logging
import shutil
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from scic.core.definitions import ChartDefinition
from scic.core.grid import Grid
from scic.core.scene import CHART_CHANNELS, Channel
from scic.errors import InputError, ScicError
from scic.ingest.images import hsd
from scic.ingest.images.source import UnsoundImageError
from scic.ingest.images.store import ImageStore
from scic.ingest.models.atmosphere import load_atmosphere
from scic.operations.config import NO_MODEL, Config
from scic.operations.fetching.cyclones import fetch_fixes
from scic.operations.fetching.forecasts import FetchedModel, ModelFetcher
from scic.operations.fetching.imagery import FetchedImages, ImageFetcher, SlotListing
from scic.operations.fetching.listing import segments_for
from scic.operations.fetching.stores import open_store
from scic.operations.timetable import HOUR, Clock
from scic.pipeline.analysis import Analysis
from scic.pipeline.maker import ChartMaker
from scic.pipeline.margin import analysed_grid

log = logging.getLogger(__name__)
_MOST_ROUNDS = 16
_LONGEST_AMENDED = timedelta(
    hours=2
)  # a later amendment unpacks its files again, so that the store stays small
_MODEL_HOLDS = timedelta(minutes=5)


class NoChartError(InputError):
    """The files are valid, but give no chart. Only other files can change that."""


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
        """Whether the inputs are complete enough that waiting would not help."""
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
            None  # its slot, and when it was fetched
        )
        self._segments = needed_segments(config)
        # A chart looks back an hour, and may be amended until it is stale.
        history = HOUR + min(config.stale_after(config.timetable), _LONGEST_AMENDED)
        charts = [chart for chart, _ in config.charts]
        self._maker = ChartMaker(config.settings, charts, ImageStore(folder / "tiles", history), is_live=True)
        shutil.rmtree(folder / "decoded", ignore_errors=True)  # the images that scic 0.3.0 and older kept

    def offer(self, time: datetime) -> SlotListing:
        """Returns the listing of the files that have arrived for a slot."""
        return self.image_fetcher.offer(time, self._segments)

    def prepare(self, time: datetime) -> None:
        """Fetches and decodes the files that have arrived for a slot, with the earlier slots and the model."""
        for _ in range(_MOST_ROUNDS):
            if self._add(self.image_fetcher.gather_ahead(time, self._segments, self._config.settings), time):
                break
        if not self._early_model_for(time):
            self._early_model = time, self._clock.now(), self._model_for_charts(time)

    def attempts(
        self, time: datetime, grid: Grid | None = None, channels: Sequence[Channel] = CHART_CHANNELS
    ) -> Iterator[SlotInputs]:
        """Yields a slot's inputs. Ask for the next after a file has been rejected, and they are fetched anew.

        The inputs are those of the charts, or else these channels over `grid`, with no earlier slots.
        """
        segments = segments_for(grid) if grid else self._segments
        early = None if grid else self._early_model_for(time)
        gather = partial(self._gather_model, with_cyclones=False) if grid else self._model_for_charts
        model = early if early and early.files else None
        for _ in range(_MOST_ROUNDS):
            with ThreadPoolExecutor(1) as executor:
                sought = executor.submit(gather, time) if self._model_fetcher and not model else None
                images = self.image_fetcher.gather(
                    time, segments, self._config.settings, channels, history=not grid
                )
                if not grid and not self._add(images.files, time):
                    continue
            found, model = sought.result() if sought else model or FetchedModel(), None
            has_model = bool(found.files or not self._model_fetcher)
            yield SlotInputs(
                time,
                images,
                found,
                images.whole and images.history_whole and has_model and not images.doubted,
            )
        raise ScicError("the source keeps sending faulty files")

    def analyse(self, inputs: SlotInputs, chart: ChartDefinition) -> Analysis | None:
        """Returns a chart's analysis, with the notes on fetching as warnings; or None if a file was rejected."""
        files, run = inputs.images.files, self._config.run
        try:
            analysis = self._maker.analyse(
                chart,
                inputs.images.folders,
                nwp=inputs.model.files,
                time=inputs.time,
                cyclones=inputs.model.cyclones,
                lightning=run.lightning,
                lightning_area=run.lightning_area,
                feed_hints=run.feed_hints,
            )
        except InputError as failure:
            self.reject_cause(failure, inputs, _grid(chart), are_decoded=True)
            return None
        if self.reject_images(files, analysis.faulty_files):
            return None
        if self.image_fetcher.note("doubted", analysis.doubted_files, files):
            return None
        notes = (*inputs.images.notes, *inputs.model.notes, *(() if inputs.settled else inputs.errors))
        return replace(analysis, warnings=notes + analysis.warnings)

    def reject_cause(
        self, failure: InputError, inputs: SlotInputs, grid: Grid, are_decoded: bool = False
    ) -> None:
        """Rejects the files that caused a failure. Raises NoChartError if none of them is faulty.

        Images are read one by one for that, unless they `are_decoded` already.
        """
        files = inputs.images.files
        if isinstance(failure, UnsoundImageError) and self.image_fetcher.note("blank", failure.files, files):
            log.warning("%s", failure)
            return
        if not are_decoded and self.reject_images(
            files, {path: why for path in files if (why := _fault(path))}
        ):
            return
        try:
            load_atmosphere(
                inputs.model.files, inputs.time, grid, max_age_h=self._config.settings.grid.model_age_h
            )
        except InputError as error:
            if self._model_fetcher:
                log.warning("%s", error)
                self._model_fetcher.reject(inputs.model.files, inputs.time, str(error))
                return
        raise NoChartError(str(failure)) from None

    def reject_images(self, files: Mapping[Path, str], faulty_files: Mapping[Path, str]) -> bool:
        """Rejects those of `files` that are in `faulty_files`, and returns whether there were any."""
        faults = {path: fault for path, fault in faulty_files.items() if path in files}
        for path, fault in faults.items():
            log.warning("%s", fault)
            self.image_fetcher.reject(path, files[path], fault)
        return bool(faults)

    def _add(self, files: Mapping[Path, str], time: datetime) -> bool:
        """Decodes the files for every chart. Returns False if one proves faulty or blank, so that others are needed."""
        added = self._maker.add_images(list(files), time)
        has_blank = self.image_fetcher.note("blank", added.blank, files)
        return not (self.reject_images(files, added.faults) or has_blank)

    def _early_model_for(self, time: datetime) -> FetchedModel | None:
        """Returns the model that `prepare` found, unless that was so long ago that a newer run may have come."""
        if self._early_model:
            slot, sought, model = self._early_model
            is_there = all(path.exists() for path in (*model.files, *filter(None, [model.cyclones])))
            if slot == time and sought <= self._clock.now() < sought + _MODEL_HOLDS and is_there:
                return model
        return None

    def _model_for_charts(self, time: datetime) -> FetchedModel:
        model = self._gather_model(time, with_cyclones=True) if self._model_fetcher else FetchedModel()
        self._maker.add_model(model.files, time)
        return model

    def _gather_model(self, time: datetime, with_cyclones: bool) -> FetchedModel:
        assert self._model_fetcher
        model = self._model_fetcher.gather(time)
        is_down = model.errors and not model.files  # such a source is not asked again
        if is_down or not with_cyclones:
            return model
        max_age = timedelta(hours=self._config.settings.cyclone.max_age_h)
        templates, folder = self._config.run.cyclone_templates, self._folder / "cyclones"
        path, notes = fetch_fixes(self._model_store, templates, folder, time, max_age)
        return replace(model, cyclones=path, notes=(*model.notes, *notes))


def needed_segments(config: Config) -> set[int]:
    """Returns the segments that the charts and their margins touch.

    Raises InputError if Himawari cannot see a chart.
    """
    needed: set[int] = set()
    for chart, _ in config.charts:
        if not segments_for(Grid.covering(chart.area.to_area())):
            raise InputError(f"{config.path}: Himawari does not see the area of the chart '{chart.prefix}'")
        needed |= segments_for(_grid(chart))
    return needed


def _grid(chart: ChartDefinition) -> Grid:
    return analysed_grid(chart.area.to_area())


def _fault(path: Path) -> str | None:
    try:
        hsd.source_from_header(path).read(lambda *_: True)
    except InputError as error:
        return f"{error}; it is left out"
    return None
