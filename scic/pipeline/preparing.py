"""The work on a chart that can be done before its last image has come. `load` then finds it done."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from scic.analysis.survey import valid_shares
from scic.core.airports import airports
from scic.core.atmosphere import Atmosphere
from scic.core.coast import coastlines
from scic.core.definitions import ChartDefinition
from scic.core.grid import CELL_DEG, Grid
from scic.core.scene import Channel
from scic.core.settings import GridSettings
from scic.core.terrain import terrain
from scic.errors import InputError
from scic.ingest.gate.lone_pixels import without_lone_pixels
from scic.ingest.images import hsd
from scic.ingest.images.cache import ImageCache
from scic.ingest.images.sampling import Sampler, sampler_for
from scic.ingest.images.scenes import SceneReader, samples_per_side
from scic.ingest.images.selection import current_slot, earlier_slots
from scic.ingest.images.source import MislabelledError, Source
from scic.ingest.images.store import decode_ahead
from scic.ingest.models import grib_decoder
from scic.ingest.models.atmosphere import load_atmosphere
from scic.runtime.heap import is_keeping, reusing_memory
from scic.runtime.threads import pool

_atmospheres: dict[Grid, tuple[object, Atmosphere]] = {}  # the last one prepared, and what it was made from


@dataclass(frozen=True)
class Decoded:
    """What decoding showed of image files."""

    sources: Sequence[Source]  # that could be read; as the header describes them, where the name is wrong
    faults: Mapping[Path, str]  # each with its warning
    blank: Sequence[Path]  # sound, but with no valid pixel


def samples_for(grid: Grid, pixel_km: float, limits: GridSettings) -> int:
    """Samples along a cell's side."""
    return samples_per_side(grid, pixel_km, round(limits.max_samples * grid.dlon / CELL_DEG))


def prepare_images(
    sources: Sequence[Source], time: datetime, caches: Mapping[ImageCache, Grid], limits: GridSettings
) -> Decoded:
    """Samples each HSD file into the cache of each grid, unless it is there. `time` is the chart's."""
    read, faults, blank = [], {}, []
    used: set[Sampler] = set()

    def decode(source: Source) -> tuple[Source, bool]:
        targets = [
            (sampler_for(grid, samples_for(grid, source.pixel_km, limits)), cache)
            for cache, grid in caches.items()
        ]
        used.update(sampler for sampler, _ in targets)
        return source, decode_ahead(source, targets, source.time == time)

    def by_name_or_header(source: Source) -> tuple[Source, bool]:
        if not hsd.is_mislabelled(source.path):
            with suppress(MislabelledError):
                return decode(source)
        return decode(hsd.source_from_header(source.path))

    with reusing_memory(), pool() as executor:
        for source, job in [(source, executor.submit(by_name_or_header, source)) for source in sources]:
            try:
                described, has_values = job.result()
                read.append(described)
                blank += [] if has_values else [source.path]
            except InputError as error:
                faults[source.path] = f"{error}; it is left out"
    for sampler in used:
        sampler.forget_pixels()
    return Decoded(read, faults, blank)


def prepare_history(
    sources: Sequence[Source], time: datetime, cache: ImageCache, grid: Grid, limits: GridSettings
) -> None:
    """Finds the bad and the missing pixels of the scenes before `time`. A fault is left for the chart to meet."""
    if not sources:
        return
    with suppress(InputError), pool(1) as executor:
        expected = current_slot([replace(source, time=time) for source in sources], time)
        reader = SceneReader(grid, samples_for(grid, expected.lead.pixel_km, limits), executor, cache=cache)
        for slot in earlier_slots(sources, expected):
            scene = reader.start(slot, tracked=Channel.WV)()
            valid_shares(without_lone_pixels(scene) if Channel.IR1 in scene.images else scene)


def prepare_atmosphere(files: Sequence[Path], time: datetime, grid: Grid, limits: GridSettings) -> None:
    """Puts the model on the grid. A fault is left for the chart to meet."""
    if not kept_atmosphere(files, time, grid, limits):
        _atmospheres.pop(grid, None)
        with suppress(InputError, OSError):
            origin = _origin(files, time, limits)
            _atmospheres[grid] = (
                origin,
                load_atmosphere(list(files), time, grid, max_age_h=limits.model_age_h),
            )
        if not is_keeping():
            grib_decoder.stop()


def kept_atmosphere(
    files: Sequence[Path], time: datetime, grid: Grid, limits: GridSettings
) -> Atmosphere | None:
    """What `prepare_atmosphere` made of the same files, if it did."""
    with suppress(OSError):
        if grid in _atmospheres and _atmospheres[grid][0] == _origin(files, time, limits):
            return _atmospheres[grid][1]
    return None


def prepare_map(chart: ChartDefinition, grid: Grid) -> None:
    """Reads the terrain, the coasts and the airports, which then stay in memory."""
    terrain(grid)
    coastlines(chart.area.to_area())
    airports(chart.airports)


def _origin(files: Sequence[Path], time: datetime, limits: GridSettings) -> object:
    return time, limits.model_age_h, [(path, path.stat().st_size, path.stat().st_mtime_ns) for path in files]
