"""Decodes chosen slots into scenes, on all cores."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Set
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from scic.core.grid import Area, Grid
from scic.core.scene import CHART_CHANNELS, COLD_SPOT, Channel, Doubts, Fault, Scene
from scic.core.times import time_text
from scic.core.units import KM_PER_DEGREE, Array
from scic.errors import InputError
from scic.ingest.gate.picture import sound_picture
from scic.ingest.images.cache import ImageCache
from scic.ingest.images.pieces import Piece
from scic.ingest.images.sampling import extent, sampler_for
from scic.ingest.images.selection import Band, Slot
from scic.ingest.images.source import MislabelledError, UnsoundImageError
from scic.ingest.images.store import PieceStore, Used
from scic.runtime.lazy import LazyImages, while_used

_GAP = "; it is left out"
_NO_SPOTS = np.empty(0, COLD_SPOT)
_MOST_SAMPLES = 20_000_000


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
    remarks: list[str] = field(default_factory=list)  # that files make of themselves
    faulty_files: dict[Path, str] = field(default_factory=dict)  # each with its warning
    paths: list[Path] = field(default_factory=list)  # of the files that were used

    def __post_init__(self) -> None:
        self.store = PieceStore(sampler_for(self.grid, self.n), self.cache)

    def start(self, slot: Slot, current: bool = False, tracked: Channel | None = None) -> Callable[[], Scene]:
        """Queues the decoding; call the result, once, to wait for the scene. A channel with no values is left out.

        The `current` slot is the chart's own: its cold spots are found, and its images stay in memory. The images
        of other slots are joined when they are looked up. The `tracked` channel is also interpolated; in an
        earlier slot that has no other, it is only that.
        """
        mosaics = self.store.mosaics(slot) if current else {}
        jobs = {
            channel: [
                self.executor.submit(self.store.piece, source, channel is tracked, mosaics.get(channel))
                for source in band
            ]
            for channel, band in slot.bands.items()
        }

        def scene() -> Scene:
            pieces = {c: self._readable(slot.bands[c], jobs.pop(c)) for c in slot.bands}
            is_rough = any(piece.texture == "rough" for used in pieces.values() for _, piece in used)
            found, doubts = self._without_stuck(pieces, is_rough)
            self.paths += [
                path for used in found.values() for s, _ in used for path in (s.path, *s.also_reads)
            ]
            blends = {
                c: while_used(partial(self.store.joined, found[c], "bilinear")) for c in found if c is tracked
            }
            images: Mapping[Channel, Array]
            if current:
                images = {c: self.store.joined(used, "nearest", mosaics.pop(c)) for c, used in found.items()}
            else:
                images = self.store.lazy(found, blends if len(slot.bands) == 1 else {})
            lead = max(
                next(iter(found.values()), ()), key=lambda each: each[1].platform.simulated, default=None
            )
            infrared = found.get(Channel.IR1, ()) if current else ()
            spots = [
                self.store.part(*each, "cold_spots") for each in infrared if "cold_spots" in each[1].parts
            ]
            return Scene(
                slot.time,
                lead[1].platform if lead else slot.lead.platform,
                self.grid,
                self.n,
                images,
                {channel: slot.bands[channel][0].wavelength_um for channel in found},
                slot.lead.pixel_km,
                self.store.part(*lead, "pixels_per_cell") if lead else np.zeros(self.grid.shape),
                slot.lead.delay,
                LazyImages(blends),
                np.concatenate([_NO_SPOTS, *spots]),
                {c: self.store.joined(used, "overview") for c, used in found.items() if c in CHART_CHANNELS},
                is_rough,
                doubts,
            )

        return scene

    def finish(self) -> None:
        """Frees what only decoding needs."""
        self.store.sampler.forget_pixels()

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
                pictures.append(sound_picture(source, lambda *_: True))
        if faults := [f"IR1 {fault.words}" for fault in scene.doubts.faults if fault.channel is Channel.IR1]:
            raise UnsoundImageError(
                f"{slot.lead.path}: {', '.join(faults)}, and no other band can stand in; so there is no chart of "
                f"{time_text(slot.time)}" + (". Are its units right?" if "impossible" in faults[0] else ""),
                [source.path for source in slot.bands[Channel.IR1]],
            )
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

    def _readable(self, band: Band, jobs: list[Future[Piece]]) -> Used:
        """The files that reach the raster, with their pieces."""
        used = []
        for source, job in zip(band, jobs, strict=True):
            try:
                if (piece := job.result()).parts:
                    used.append((source, piece))
            except InputError as error:
                if source.path in self.named or isinstance(error, MislabelledError):
                    raise
                self.warnings.append(f"{error}{_GAP}")
                self.faulty_files[source.path] = self.warnings[-1]
        self.remarks += [
            f"{source.platform.name} {remark}" for source, piece in used for remark in piece.remarks
        ]
        return used

    def _without_stuck(
        self, pieces: Mapping[Channel, Used], is_rough: bool
    ) -> tuple[dict[Channel, Used], Doubts]:
        """The channels that hold values, and their faults. A flat file is stuck if another of its scan is real."""
        found, faults, lost, unsure = {}, [], {}, False
        everywhere = np.ones(self.grid.shape, bool)
        for channel, used in pieces.items():
            faults += [Fault(channel, words) for _, piece in used for words in piece.faults]
            flat = [each for each in used if each[1].texture == "flat"]
            if flat and is_rough:
                faults.append(Fault(channel, "is stuck at one value (not used)"))
                used = [each for each in used if each[1].texture != "flat"]
            elif flat and len(flat) == len(used) and list(pieces) == [Channel.IR1]:
                faults.append(Fault(channel, "has one value throughout"))
                unsure = True
            if any(piece.has_values for _, piece in used):
                found[channel] = used
            elif any(fault.channel is channel for fault in faults) or (used and channel is not Channel.IR1):
                lost[channel] = everywhere
        return found, Doubts(tuple(dict.fromkeys(faults)), lost, unsure)
