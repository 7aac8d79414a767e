"""The one object that owns the inputs of charts. `scic chart`, the service and a backfill all use it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.analysis.layers import find_layers
from scic.core.atmosphere import Atmosphere
from scic.core.definitions import ChartDefinition, LegendDefinition, load_legend
from scic.core.flashes import Feed
from scic.core.grid import Area, Grid
from scic.core.settings import Settings
from scic.errors import InputError
from scic.ingest.catalogue import Paths, files_in
from scic.ingest.images import hsd
from scic.ingest.images.hints import NO_HINTS, Hints
from scic.ingest.images.sampling import Tile, samples_per_side
from scic.ingest.images.source import MislabelledError, Source
from scic.ingest.images.store import ImageStore
from scic.ingest.lightning.hints import NO_FEED_HINTS, FeedHints
from scic.ingest.memory import Given
from scic.ingest.models import grib_decoder
from scic.ingest.models.atmosphere import load_atmosphere
from scic.ingest.tcvitals import read_fixes
from scic.pipeline.advice import chart_warnings
from scic.pipeline.analysis import Analysis
from scic.pipeline.loading import Loading, schedule_for
from scic.pipeline.margin import analysed_grid
from scic.runtime.files import FileVersion
from scic.runtime.stopwatch import Progress, Stopwatch
from scic.runtime.threads import pool

if TYPE_CHECKING:
    from scic.ingest.lightning.feed import FeedReader

_LARGE_CELLS = 50_000
_WINDOWS_READ = 4  # of lightning: enough to tell whether a table holds counts for whole periods


@dataclass(frozen=True)
class Added:
    """The image files that decoding found to be faulty or blank."""

    faults: Mapping[Path, str]  # each with its warning
    blank: Sequence[Path]  # readable, but with no valid pixel


class ChartMaker:
    """Analyses `charts`, and keeps what the next analysis can use again: images, the model and the lightning feed.

    Inputs may be added as they arrive, which only saves time: `analyse` gives the same result either way.
    `is_live` says that the images come from a feed, as in the service.
    """

    def __init__(
        self, settings: Settings, charts: Sequence[ChartDefinition], store: ImageStore, is_live: bool = False
    ) -> None:
        self._is_live = is_live
        self._settings, self._store = settings, store
        self._grids = [analysed_grid(chart.area.to_area()) for chart in charts]
        self._models: dict[Grid, tuple[object, Atmosphere]] = {}  # each with what it was made from
        self._mislabelled: set[Path] = set()
        self._copies: dict[int, datetime] = {}
        self._feeds: FeedReader | None = None

    def add_images(self, paths: Sequence[Path], time: datetime) -> Added:
        """Decodes Himawari files for the charts of `time`, unless that has been done."""
        sources = [source for path in paths if (source := hsd.source_from_name(path))]
        self._mislabelled &= set(paths)
        self._store.prune({time, *(source.time for source in sources)})
        faults, blank = {}, []
        with pool() as executor:
            for source, job in [(source, executor.submit(self._add, source, time)) for source in sources]:
                try:
                    values = [tile.has_values for tile in job.result() if tile.rows]
                    blank += [source.path] if values and not any(values) else []
                except InputError as error:
                    faults[source.path] = f"{error}; it is left out"
        return Added(faults, blank)

    def add_model(self, paths: Sequence[Path], time: datetime) -> None:
        """Puts a model on the grids of the charts of `time`. A fault is left for `analyse` to report."""
        for grid in self._grids:
            with suppress(InputError, OSError):
                origin = time, list(map(FileVersion.of, paths))
                if grid not in self._models or self._models[grid][0] != origin:
                    self._models[grid] = origin, self._read_model(paths, False, grid, time)

    def analyse(
        self,
        chart: ChartDefinition,
        inputs: Given,
        *,
        nwp: Given | None = None,
        time: datetime | str | None = None,
        legend: LegendDefinition | str | PathLike[str] | None = None,
        allow_stale_nwp: bool = False,
        reader: str | None = None,
        progress: Progress | None = None,
        cyclones: Paths | None = None,
        hints: Hints = NO_HINTS,
        lightning: Any = None,
        lightning_area: Area | str | Sequence[float] | None = None,
        feed_hints: FeedHints = NO_FEED_HINTS,
        previous: Any = None,
    ) -> Analysis:
        """Analyses one chart. The arguments are those of `scic.analyse`."""
        settings, area, watch = self._settings, chart.area.to_area(), Stopwatch(progress)
        key, grid = load_legend(legend or chart.legend), analysed_grid(area)
        with watch.stage("reading"):
            fixes, damaged_lines = read_fixes(files_in(cyclones)) if cyclones else (None, [])
            loaded = Loading(
                self._store,
                grid,
                area,
                partial(self._atmosphere, nwp, allow_stale_nwp, grid),
                settings.grid.max_samples,
                lambda now, earlier: schedule_for(now, earlier, settings).wanted,
                hints=hints,
                is_live=self._is_live,
                copies=self._copies,
            ).read(inputs, time, reader, trust_names=not self._mislabelled)
            feed = self._feed(lightning, lightning_area, feed_hints, loaded.scene.time)
        findings = find_layers(
            loaded.scene, loaded.earlier, loaded.atmosphere, settings, Grid.covering(area), watch, fixes, feed
        )
        warnings = [*loaded.warnings, *damaged_lines, *(feed.warnings if feed else ())]
        if previous is not None:
            from scic.pipeline.previous import followed_from  # scipy.optimize is slow to import

            findings, unlinked = followed_from(previous, findings, chart.prefix)
            warnings += unlinked
        return Analysis(
            **vars(findings),
            chart=chart,
            legend=key,
            inputs=loaded.paths,
            warnings=(*warnings, *chart_warnings(findings, chart)),
            faulty_files=loaded.faulty_files,
            doubted_files=loaded.doubted_files,
            timings=watch.seconds,
            lightning_files=feed.paths if feed else (),
        )

    def _add(self, source: Source, time: datetime) -> list[Tile]:
        if source.path not in self._mislabelled:
            with suppress(MislabelledError):
                return self._put(source, time)
        self._mislabelled.add(source.path)
        return self._put(hsd.source_from_header(source.path), time)

    def _put(self, source: Source, time: datetime) -> list[Tile]:
        most = self._settings.grid.max_samples
        samplers = [self._store.sampler(g, samples_per_side(g, source.pixel_km, most)) for g in self._grids]
        return self._store.put(source, samplers, with_detail=source.time == time)

    def _atmosphere(self, nwp: Any, allow_stale: bool, grid: Grid, time: datetime) -> Atmosphere:
        """Returns the atmosphere that `add_model` made from the same files, or else reads them."""
        with suppress(OSError):
            if grid in self._models and self._models[grid][0] == (time, list(map(FileVersion.of, nwp))):
                return self._models[grid][1]
        return self._read_model(nwp, allow_stale, grid, time)

    def _read_model(self, nwp: Given | None, allow_stale: bool, grid: Grid, time: datetime) -> Atmosphere:
        max_age_h = self._settings.grid.model_age_h
        atmosphere = load_atmosphere(nwp, time, grid, allow_stale=allow_stale, max_age_h=max_age_h)
        if grid.rows * grid.columns >= _LARGE_CELLS:
            grib_decoder.stop()  # the analysis needs its memory
        return atmosphere

    def _feed(
        self, given: Any, area: Area | str | Sequence[float] | None, hints: FeedHints, time: datetime
    ) -> Feed | None:
        if given is None or (isinstance(given, tuple | list) and not given):
            if area is not None or hints != NO_FEED_HINTS:
                raise InputError("the lightning's area, zone or columns are given, but no lightning")
            return None
        from scic.ingest.lightning.feed import FeedReader  # pandas is slow to import

        self._feeds = self._feeds if self._feeds and self._feeds.hints == hints else FeedReader(hints)
        start = time - _WINDOWS_READ * timedelta(minutes=self._settings.lightning.window_min)
        return self._feeds.read(given, start, time, area)
