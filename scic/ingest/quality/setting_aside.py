"""What is done with an image that fails a check: a gap is made of it, or it is kept and marked as doubtful."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from scic.core.reasons import Code
from scic.core.scene import Channel, Fault, Scene
from scic.core.units import Array, Cells, Pixels
from scic.ingest.quality.windows import count, widened

_OPAQUE_SPLIT_K = 1
_CLOUD_K = {Channel.IR1: 255, Channel.IR2: 255, Channel.WV: 232}  # a storm may be where any band is colder


def suspected(scene: Scene, fault: Fault, *witnesses: Scene, cells: Cells | bool = True) -> Scene:
    """Keeps IR1, but notes that a storm may be missed in those `cells` where this scene or `witnesses` show cloud."""
    cloudy = np.any(
        [
            count(image < _CLOUD_K[channel], scene.grid) > 0
            for each in (scene, *witnesses)
            for channel, image in each.smoothed().images.items()
        ],
        axis=0,
    )
    doubts = scene.doubts.noting(fault)
    return replace(scene, doubts=replace(doubts, unsure=doubts.unsure | (cells & widened(cloudy, 2))))


def set_aside(scene: Scene, fault: Fault, cells: Cells | bool = True) -> Scene:
    """Notes the fault, and makes a gap of some cells of its band. A fault with no band is of all bands."""
    channels = [channel for channel in scene.images if fault.is_of(channel)]
    for channel in channels:
        scene = without(scene, channel, cells & np.ones(scene.grid.shape, bool))
    return (
        replace(scene, doubts=scene.doubts.noting(replace(fault, remedy="not used"))) if channels else scene
    )


def without_noise(scene: Scene, channel: Channel, cells: Cells, is_current: bool) -> Scene:
    """Sets the noisy cells of a band aside. The chart's own IR1 is only suspected, unless IR2 can take its place."""
    fault = Fault(channel, Code.IMAGE_NOISY, "is noisy")
    if not cells.any():
        return scene
    if is_current and channel is Channel.IR1 and Channel.IR2 not in scene.images:
        return suspected(scene, fault, cells=cells)
    return set_aside(scene, fault, cells if np.any(np.isfinite(scene.noise_k[channel]) & ~cells) else True)


def emptied(scene: Scene) -> Scene:
    """Returns an earlier scene with its images removed. The cause is recorded in the chart's own scene."""
    lost = dict.fromkeys(scene.images, np.ones(scene.grid.shape, bool))
    return replace(scene, images={}, smooth={}, doubts=replace(scene.doubts, lost=lost))


def without(scene: Scene, channel: Channel, cells: Cells) -> Scene:
    """Makes a gap of some cells of one band. If nothing is left of it, the scene no longer has that band."""
    if channel not in scene.images:
        return scene
    images, smooth = (
        {c: blanked(image, cells) if c is channel else image for c, image in each.items()}
        for each in (scene.images, scene.smooth)
    )
    if np.isnan(images[channel]).all():
        del images[channel]
        smooth.pop(channel, None)
    spots = scene.cold_spots
    if channel is Channel.IR1:
        row, column = np.divmod(spots["sample"], scene.raster.columns)
        spots = spots[~cells[row // scene.n, column // scene.n]]
    lost = {**scene.doubts.lost, channel: scene.doubts.lost.get(channel, False) | cells}
    return replace(
        scene, images=images, smooth=smooth, cold_spots=spots, doubts=replace(scene.doubts, lost=lost)
    )


def blanked(image: Array, cells: Cells) -> Array:
    """Returns an image with NaN in some cells."""
    return np.where(_on_samples(cells, image), np.float32(np.nan), image)


def _on_samples(cells: Cells, image: Array) -> Array:
    n = len(image) // len(cells)
    return cells.repeat(n, 0).repeat(n, 1)


def with_stand_in(scene: Scene) -> Scene:
    """Returns the scene with IR2 in place of IR1 where that was set aside. Over a storm IR2 is only 1 K colder."""
    if Channel.IR1 not in scene.doubts.lost or Channel.IR2 not in scene.images:
        return scene
    cells = scene.doubts.lost[Channel.IR1]

    def filled(images: Mapping[Channel, Pixels]) -> Mapping[Channel, Pixels]:
        if Channel.IR2 not in images:
            return images
        ir1, ir2 = images.get(Channel.IR1, np.float32(np.nan)), images[Channel.IR2]
        others: dict[Channel, Pixels] = {
            channel: image for channel, image in images.items() if channel is not Channel.IR1
        }
        return {Channel.IR1: np.where(_on_samples(cells, ir2), ir2 + _OPAQUE_SPLIT_K, ir1), **others}

    scene = replace(
        scene,
        images=filled(scene.images),
        smooth=filled(scene.smooth),
        wavelength_um={Channel.IR1: scene.wavelength_um[Channel.IR2], **scene.wavelength_um},
        doubts=scene.doubts.noting(Fault(Channel.IR1, Code.BAND_REPLACED, "is replaced by IR2")),
    )
    return without(scene, Channel.IR2, cells)
