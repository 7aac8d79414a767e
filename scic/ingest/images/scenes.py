"""Joins the tiles of a slot's files into a scene."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from scic.core.reasons import Code
from scic.core.scene import CHART_CHANNELS, COLD_SPOT, Channel, Doubts, Fault, Scene
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest.images.sampling import MISSING, STEPS_PER_K, Sampler, Tile
from scic.ingest.images.selection import Band, Slot
from scic.ingest.images.source import MislabelledError, Source
from scic.ingest.images.store import ImageStore

_Used = list[tuple[Source, Tile]]


@dataclass
class SceneReader:
    """Reads slots through a store, on the executor's threads.

    A faulty file is an error if it is in `named`. Otherwise it leaves a gap, and is noted in `faults`.
    """

    store: ImageStore
    sampler: Sampler
    executor: Executor
    named: Set[Path] = frozenset()
    faults: dict[Path, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)  # from the files' own metadata
    paths: list[Path] = field(default_factory=list)  # of the files that were used

    def start(self, slot: Slot, with_detail: bool) -> Callable[[], Scene]:
        """Starts to decode a slot. Call the result, once, to wait for the scene.

        Without detail, the scene is a smoothed one. A channel that has no values is left out.
        """
        jobs = {
            channel: [
                self.executor.submit(self.store.take, source, self.sampler, with_detail) for source in band
            ]
            for channel, band in slot.bands.items()
        }
        return partial(self._scene, slot, jobs, with_detail)

    def _readable(self, band: Band, jobs: list[Future[Tile]]) -> _Used:
        """Returns the files that reach the grid, with their tiles."""
        used = []
        for source, job in zip(band, jobs, strict=True):
            try:
                if (tile := job.result()).rows:
                    used.append((source, tile))
            except InputError as error:
                if source.path in self.named or isinstance(error, MislabelledError):
                    raise
                self.faults[source.path] = str(error)
        self.remarks += [
            f"{source.platform.name} {remark}" for source, tile in used for remark in tile.remarks
        ]
        return used

    def _scene(self, slot: Slot, jobs: dict[Channel, list[Future[Tile]]], with_detail: bool) -> Scene:
        grid = self.sampler.grid
        tiles, doubts, is_rough = self._sound_tiles(slot, jobs)
        lead = max(next(iter(tiles.values()), ()), key=lambda tile: tile.platform.simulated, default=None)
        scene = Scene(
            slot.time,
            lead.platform if lead else slot.lead.platform,
            grid,
            self.sampler.smooth_n,
            {channel: self._smooth(each) for channel, each in tiles.items() if channel in CHART_CHANNELS},
            {channel: slot.bands[channel][0].wavelength_um for channel in tiles},
            slot.lead.pixel_km,
            np.zeros(grid.shape, np.float32),
            slot.lead.delay,
            is_rough=is_rough,
            noise_k={channel: self._noise_k(each) for channel, each in tiles.items()},
            doubts=doubts,
        )
        if not (with_detail and lead and lead.detail):
            return scene
        spots = [tile.detail.cold_spots for tile in tiles.get(Channel.IR1, ()) if tile.detail]
        return replace(
            scene,
            n=self.sampler.n,
            images={
                channel: self._pixels(tiles.pop(channel)) for channel in list(tiles)
            },  # each frees its tiles
            smooth=scene.images,
            pixels_per_cell=lead.detail.pixels_per_cell,
            cold_spots=np.concatenate([np.empty(0, COLD_SPOT), *spots]),
            image_km2=lead.detail.image_km2,
        )

    def _sound_tiles(
        self, slot: Slot, jobs: dict[Channel, list[Future[Tile]]]
    ) -> tuple[dict[Channel, list[Tile]], Doubts, bool]:
        """Returns the tiles to join, their faults, and whether any has the noise of a real image."""
        read = {channel: self._readable(band, jobs.pop(channel)) for channel, band in slot.bands.items()}
        is_rough = any(tile.texture == "rough" for used in read.values() for _, tile in used)
        found, doubts = _without_stuck(read, is_rough, self.sampler.grid.shape)
        self.paths += [path for used in found.values() for s, _ in used for path in (s.path, *s.also_reads)]
        return {channel: [tile for _, tile in used] for channel, used in found.items()}, doubts, is_rough

    def _noise_k(self, tiles: Sequence[Tile]) -> Array:
        parts = [(tile, np.array(tile.noise_k)) for tile in tiles if tile.noise_k is not None]
        return self._joined(parts, 1, np.float32(np.nan))

    def _pixels(self, tiles: Sequence[Tile]) -> Array:
        parts = [(tile, tile.detail.pixels) for tile in tiles if tile.detail]
        return self._joined(parts, self.sampler.n, np.float32(np.nan))

    def _smooth(self, tiles: Sequence[Tile]) -> Array:
        parts = [(tile, tile.smooth) for tile in tiles if tile.smooth is not None]
        steps = self._joined(parts, self.sampler.smooth_n, np.uint16(MISSING))
        kelvin = steps * np.float32(1 / STEPS_PER_K)
        kelvin[steps == MISSING] = np.nan
        return kelvin

    def _joined(self, parts: Sequence[tuple[Tile, Array]], n: int, missing: np.generic) -> Array:
        """Joins the samples of tiles into one image.

        Where they overlap the lower value wins, so no cold top is lost.
        """
        image = np.full(self.sampler.grid.refined(n).shape, missing)
        for tile, samples in parts:
            np.fmin(image[tile.window(n)], samples, out=image[tile.window(n)])
        return image


def _without_stuck(
    read: Mapping[Channel, _Used], is_rough: bool, shape: tuple[int, int]
) -> tuple[dict[Channel, _Used], Doubts]:
    """Returns the channels that hold values, and their faults. A flat file is stuck if another of its scan is real."""
    found, faults, lost, unsure = {}, [], {}, False
    for channel, used in read.items():
        faults += [Fault(channel, Code(each.code), each.text) for _, tile in used for each in tile.faults]
        flat = [each for each in used if each[1].texture == "flat"]
        if flat and is_rough:
            faults.append(Fault(channel, Code.IMAGE_STUCK, "is stuck at one value", "not used"))
            used = [each for each in used if each[1].texture != "flat"]
        elif flat and len(flat) == len(used) and list(read) == [Channel.IR1]:
            faults.append(Fault(channel, Code.IMAGE_STUCK, "has one value throughout"))
            unsure = True
        if any(tile.has_values for _, tile in used):
            found[channel] = used
        elif any(fault.channel is channel for fault in faults) or (used and channel is not Channel.IR1):
            lost[channel] = np.ones(shape, bool)
    return found, Doubts(tuple(dict.fromkeys(faults)), lost, unsure)
