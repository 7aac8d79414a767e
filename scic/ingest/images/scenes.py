"""Decodes chosen slots into scenes, on all cores."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence, Set
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
from scic.ingest.images.mosaic import Mosaic
from scic.ingest.images.pieces import Part, Piece, Scratch, piece_of
from scic.ingest.images.sampling import Sampler, extent, sampler_for
from scic.ingest.images.selection import Band, Slot
from scic.ingest.images.source import MislabelledError, Picture, Source, UnsoundImageError
from scic.runtime.heap import release_free_memory
from scic.runtime.lazy import LazyImages, Loader, while_used

_GAP = "; it is left out"
_NO_SPOTS = np.empty(0, COLD_SPOT)
_MOST_SAMPLES = 20_000_000
_LARGE_SAMPLES = 2_000_000  # from this size on, images that are not in use wait on disk

_Used = list[tuple[Source, Piece]]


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
        self._sampler, self._scratch = sampler_for(self.grid, self.n), Scratch()

    @property
    def is_large(self) -> bool:
        """Whether the images are large enough for memory to matter."""
        return self.grid.rows * self.grid.columns * self.n**2 >= _LARGE_SAMPLES

    def start(self, slot: Slot, current: bool = False, tracked: Channel | None = None) -> Callable[[], Scene]:
        """Queues the decoding; call the result, once, to wait for the scene. A channel with no values is left out.

        The `current` slot is the chart's own: its cold spots are found, and its images stay in memory. The images
        of other slots are joined when they are looked up. The `tracked` channel is also interpolated; in an
        earlier slot that has no other, it is only that.
        """
        mosaics = self._mosaics(slot) if current else {}
        jobs = {
            channel: [
                self.executor.submit(self._piece, source, channel is tracked, mosaics.get(channel))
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
                c: while_used(partial(self._joined, found[c], "bilinear")) for c in found if c is tracked
            }
            images: Mapping[Channel, Array]
            if current:
                images = {c: self._joined(used, "nearest", mosaics.pop(c)) for c, used in found.items()}
            else:
                images = self._lazy(found, blends if len(slot.bands) == 1 else {})
            lead = max(
                next(iter(found.values()), ()), key=lambda each: each[1].platform.simulated, default=None
            )
            infrared = found.get(Channel.IR1, ()) if current else ()
            spots = [self._part(*each, "cold_spots") for each in infrared if "cold_spots" in each[1].parts]
            return Scene(
                slot.time,
                lead[1].platform if lead else slot.lead.platform,
                self.grid,
                self.n,
                images,
                {channel: slot.bands[channel][0].wavelength_um for channel in found},
                slot.lead.pixel_km,
                self._part(*lead, "pixels_per_cell") if lead else np.zeros(self.grid.shape),
                slot.lead.delay,
                LazyImages(blends),
                np.concatenate([_NO_SPOTS, *spots]),
                {c: self._joined(used, "overview") for c, used in found.items() if c in CHART_CHANNELS},
                is_rough,
                doubts,
            )

        return scene

    def finish(self) -> None:
        """Frees what only decoding needs."""
        self._sampler.forget_pixels()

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

    def _mosaics(self, slot: Slot) -> dict[Channel, Mosaic]:
        """For each band, the one that `decode_ahead` began if its files are still the same, or else a new one."""
        begun, mosaics = self.cache.take_mosaics() if self.cache else [], {}
        for channel, band in slot.bands.items():
            keys = set(map(self._key, band))
            fitting = (each for each in begun if each.keys and each.keys <= keys)
            mosaics[channel] = next(fitting, None) or Mosaic(self._sampler.blank())
        return mosaics

    def _lazy(self, found: Mapping[Channel, _Used], blends: Mapping[Channel, Loader]) -> LazyImages[Channel]:
        """The nearest pixels, but for the channels in `blends`."""
        nearest = {c: while_used(partial(self._joined, used, "nearest")) for c, used in found.items()}
        key = frozenset((self._key(source), c in blends) for c, used in found.items() for source, _ in used)
        return LazyImages({**nearest, **blends}, self.cache.notes(key) if self.cache else None)

    def _key(self, source: Source) -> Hashable:
        """It is the same only for the same pixels."""
        with suppress(OSError):
            if self.cache:
                return self.cache.entry(source, self._sampler.raster)
        return source.read

    def _piece(self, source: Source, tracked: bool, mosaic: Mosaic | None) -> Piece:
        """Only a band of the current slot has a `mosaic`."""
        piece = self.cache.get(source, self._sampler.raster) if self.cache else None
        if not piece or (tracked and piece.parts and "bilinear" not in piece.parts):
            return self._decoded(source, tracked, mosaic)
        if mosaic and (key := self._key(source)) not in mosaic.keys:
            with suppress(OSError):  # `_joined` will mend that
                mosaic.offer(key, piece)
        return piece

    def _decoded(self, source: Source, tracked: bool, mosaic: Mosaic | None = None) -> Piece:
        picture = sound_picture(source, self._sampler.reaches)
        if self.cache:
            piece = _for_any_chart(source, picture, self._sampler, tracked)
        else:
            piece = piece_of(source, picture, self._sampler, bilinear=tracked, spots=bool(mosaic))
        is_joined = mosaic and mosaic.offer(self._key(source), piece)
        if self.cache and (stored := self.cache.put(source, self._sampler.raster, piece)):
            return stored
        if is_joined and not self.cache:
            piece = replace(
                piece, parts={name: part for name, part in piece.parts.items() if name != "nearest"}
            )
        return self._scratch.put(piece, "nearest", "bilinear") if self.is_large else piece

    def _readable(self, band: Band, jobs: list[Future[Piece]]) -> _Used:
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
        self, pieces: Mapping[Channel, _Used], is_rough: bool
    ) -> tuple[dict[Channel, _Used], Doubts]:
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

    def _part(self, source: Source, piece: Piece, name: Part) -> Array:
        try:
            return piece.parts[name]()
        except OSError:  # the copy on disk is damaged or has gone
            return self._decoded(source, "bilinear" in piece.parts).parts[name]()

    def _joined(self, used: _Used, name: Part, begun: Mosaic | None = None) -> Array:
        if self.is_large and not begun and name != "overview":
            release_free_memory()  # a chart's memory peaks as such an image is loaded
        mosaic = begun or Mosaic(self._sampler.blank(overview=name == "overview"))
        for source, piece in used:
            if not begun or self._key(source) not in begun.keys:
                window = self._sampler.overview_window(piece.window) if name == "overview" else piece.window
                mosaic.add(None, window, self._part(source, piece, name))
        return mosaic.image


def decode_ahead(source: Source, targets: Sequence[tuple[Sampler, ImageCache]], is_current: bool) -> bool:
    """Puts a file into each cache that lacks it, and unpacks it only once. A faulty file is an InputError.

    A file of the next chart's own slot is also joined to its band's image, for the first of the `targets`.
    False if it reaches a raster but has no valid pixel on any.
    """
    pieces = [cache.get(source, sampler.raster) for sampler, cache in targets]
    if lacking := [target for target, piece in zip(targets, pieces, strict=True) if not piece]:
        picture = sound_picture(source, lambda *rows: any(sampler.reaches(*rows) for sampler, _ in lacking))
        for sampler, cache in lacking:
            pieces.append(piece := _for_any_chart(source, picture, sampler))
            if cache.put(source, sampler.raster, piece) and is_current and cache is targets[0][1]:
                cache.mosaic(source, sampler).offer(cache.entry(source, sampler.raster), piece)
    valid = [piece.has_values for piece in pieces if piece and piece.parts]
    return any(valid) or not valid


def _for_any_chart(source: Source, picture: Picture | None, sampler: Sampler, tracked: bool = False) -> Piece:
    """With the parts that a chart usually wants, whether this is its own slot or an earlier one."""
    return piece_of(source, picture, sampler, bilinear=tracked or source.channel is Channel.WV, spots=True)
