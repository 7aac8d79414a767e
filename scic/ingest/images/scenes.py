"""Decodes chosen slots into scenes, on all cores."""

from __future__ import annotations

import math
from collections.abc import Callable, Set
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from scic.core.errors import InputError
from scic.core.grid import Area, Grid
from scic.core.scene import COLD_SPOT, Channel, Platform, Scene
from scic.core.times import time_text
from scic.core.units import KM_PER_DEGREE, Array
from scic.ingest.images.cache import ImageCache, Sampled
from scic.ingest.images.navigation import Navigation
from scic.ingest.images.sampling import extent, sampler_for
from scic.ingest.images.selection import Band, Slot
from scic.ingest.images.source import MislabelledError, Picture, Source

_GAP = "; it is left out"
_NO_SPOTS = np.empty(0, COLD_SPOT)
_MOST_SAMPLES = 20_000_000
_PLAUSIBLE = {  # anything else is a bad pixel, which must not be taken for a cold top or for clear ground
    Channel.IR1: (160, 350),
    Channel.IR2: (160, 350),
    Channel.WV: (160, 300),
    Channel.IR4: (160, 420),
    Channel.VIS: (-0.1, 2),
}


def samples_per_side(grid: Grid, pixel_km: float, most: int) -> int:
    """Samples along a cell's side: its width over `pixel_km`, rounded up, but limited by `most` and by memory."""
    needed = math.ceil(grid.dlon * KM_PER_DEGREE / pixel_km - 0.02)
    return max(1, min(needed, most, math.isqrt(_MOST_SAMPLES // (grid.rows * grid.columns))))


@dataclass
class SceneReader:
    """Decodes slots onto `grid`, with `n` × `n` samples in each cell.

    A faulty file is an error if it is in `named`. Otherwise it leaves a gap and a warning.
    """

    grid: Grid
    n: int
    executor: Executor
    named: Set[Path] = frozenset()
    cache: ImageCache | None = None
    warnings: list[str] = field(default_factory=list)
    faulty_files: dict[Path, str] = field(default_factory=dict)  # each with its warning
    paths: list[Path] = field(default_factory=list)  # of the files that were used

    def __post_init__(self) -> None:
        self._sampler = sampler_for(self.grid, self.n)

    def start(self, slot: Slot, keep: bool = False, tracked: Channel | None = None) -> Callable[[], Scene]:
        """Queues the decoding; call the result, once, to wait for the scene. `keep` is for the chart's own slot: it is
        cached, and its cold spots are found.

        The `tracked` channel is also interpolated; in an earlier slot that has no other, it is only that.
        A channel whose files give nothing is left out.
        """
        interpolated = {channel: self._sampler.blank() for channel in slot.bands if channel is tracked}
        waits = {
            c: self._start_band(c, band, keep, interpolated.get(c), len(slot.bands) == 1 and not keep)
            for c, band in slot.bands.items()
        }

        def scene() -> Scene:
            found = {channel: sampled for channel, wait in waits.items() if (sampled := wait())}
            self.paths += [path for sampled in found.values() for path in sampled.paths]
            lead = next(iter(found.values()), None)
            return Scene(
                slot.time,
                lead.platform if lead else slot.lead.platform,
                self.grid,
                self.n,
                {channel: sampled.image for channel, sampled in found.items()},
                {channel: slot.bands[channel][0].wavelength_um for channel in found},
                slot.lead.pixel_km,
                lead.pixels_per_cell if lead else np.zeros(self.grid.shape),
                slot.lead.delay,
                interpolated,
                found[Channel.IR1].cold_spots if Channel.IR1 in found else _NO_SPOTS,
            )

        return scene

    def require_infrared(self, scene: Scene, slot: Slot, area: Area | Grid) -> None:
        """Raises InputError unless the scene has IR1 inside `area`. The message says what the images do cover."""
        raster, image = scene.raster, scene.images.get(Channel.IR1)
        (top, left), (bottom, right) = (
            raster.cell(area.west + 1e-6, area.north - 1e-6),
            raster.cell(area.east - 1e-6, area.south + 1e-6),
        )
        if image is not None and np.isfinite(image[top : bottom + 1, left : right + 1]).any():
            return
        pictures = []
        for source in slot.bands[Channel.IR1]:
            with suppress(InputError):
                pictures.append(_plausible(source.read(lambda *_: True), Channel.IR1))
        path, covered = slot.lead.path, extent([picture for picture in pictures if picture])
        if covered:
            asked, option = (
                (area, "--area=")
                if isinstance(area, Area)
                else (Area(area.south, area.north, area.west, area.east), "")
            )
            raise InputError(f"{path}: no image inside the area {asked}; the images cover {option}{covered}")
        cause = self.warnings[0].removesuffix(_GAP) if self.warnings else f"{path}: IR1 has no valid pixel"
        raise InputError(f"{cause}; so there is no IR1 image at {time_text(slot.time)}")

    def _start_band(
        self, channel: Channel, band: Band, keep: bool, interpolated: Array | None, only_tracked: bool
    ) -> Callable[[], Sampled | None]:
        raster = self._sampler.raster
        if self.cache and interpolated is None and (held := self.cache.get(band, raster)):
            return lambda: held
        image = interpolated if only_tracked and interpolated is not None else self._sampler.blank()
        jobs = [
            self.executor.submit(self._paste, source, channel, image, interpolated, keep) for source in band
        ]

        def wait() -> Sampled | None:
            used, whole = [], True
            for source, job in zip(band, jobs, strict=True):
                try:
                    if pasted := job.result():
                        used.append((source, *pasted))
                except InputError as error:
                    if source.path in self.named or isinstance(error, MislabelledError):
                        raise
                    self.warnings.append(f"{error}{_GAP}")
                    self.faulty_files[source.path] = self.warnings[-1]
                    whole = False
            if not used or not any(np.isfinite(part).any() for part in (image[::16], image)):
                return None
            _, satellite, navigation, _ = max(used, key=lambda piece: piece[1].simulated)
            paths = tuple(path for source, *_ in used for path in (source.path, *source.also_reads))
            spots = np.concatenate([spots for *_, spots in used])
            sampled = Sampled(image, self._sampler.pixels_per_cell(navigation), spots, satellite, paths)
            if self.cache and keep and whole:
                self.executor.submit(self.cache.put, band, raster, sampled)
            return sampled

        return wait

    def _paste(
        self, source: Source, channel: Channel, image: Array, interpolated: Array | None, current: bool
    ) -> tuple[Platform, Navigation, Array] | None:
        picture = _plausible(source.read(self._sampler.reaches), channel)
        if picture is None:
            return None
        self._sampler.paste(picture, image, interpolated)
        skips_pixels = source.pixel_km < 0.98 * self._sampler.raster.dy_km
        wanted = current and channel is Channel.IR1 and skips_pixels
        return (
            picture.platform,
            picture.navigation,
            self._sampler.cold_spots(picture) if wanted else _NO_SPOTS,
        )


def _plausible(picture: Picture | None, channel: Channel) -> Picture | None:
    if picture:
        low, high = _PLAUSIBLE[channel]
        np.copyto(picture.values, np.nan, where=(picture.values < low) | (picture.values > high))
    return picture
