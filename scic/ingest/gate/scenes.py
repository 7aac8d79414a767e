"""Judges sampled scenes, and sets aside what cannot be true. What is left in doubt is noted in `Scene.doubts`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scic.core.reasons import Code
from scic.core.scene import CHART_CHANNELS, Channel, Fault, Scene
from scic.core.terrain import terrain
from scic.core.units import Array, Cells, Pixels
from scic.ingest.gate.bands import conflicts
from scic.ingest.gate.lone_pixels import without_lone_pixels
from scic.ingest.gate.times import contradict
from scic.ingest.gate.windows import count, overview, overview_side, widened

_LIMB_DEG = 72  # past this zenith angle, the long path through the air makes the bands differ
_OPAQUE_SPLIT_K = 1
_CLOUD_K = {Channel.IR1: 255, Channel.IR2: 255, Channel.WV: 232}  # a storm may be where any band is colder


def judged(now: Scene, earlier: Sequence[Scene]) -> tuple[Scene, list[Scene]]:
    """Returns the chart's scene and the earlier ones, as far as they can be trusted."""
    is_sea, at_limb, side = terrain(now.grid).land == 0, now.zenith_deg() > _LIMB_DEG, overview_side(now)
    now = _by_bands(now, is_sea, at_limb, side, is_current=True)
    earlier = [_by_bands(scene, is_sea, at_limb, side, is_current=False) for scene in earlier]
    for channel in CHART_CHANNELS:
        now, earlier = _by_times(now, earlier, channel, is_sea, side)
    return _with_stand_in(now), earlier


def _by_bands(scene: Scene, is_sea: Cells, at_limb: Cells, side: int, is_current: bool) -> Scene:
    if Channel.IR1 not in scene.images:
        return scene
    samples = {
        channel: _blanked(overview(image, scene.grid, side), at_limb)
        for channel, image in scene.images.items()
        if channel in CHART_CHANNELS
    }
    found, is_alone = conflicts(samples, scene.grid, is_sea), len(samples) == 1
    for fault in scene.doubts.faults:
        if is_alone and (fault.channel, fault.code) == (Channel.IR1, Code.IMAGE_STEP):
            scene = _suspected(scene, np.ones(scene.grid.shape, bool), fault)
    scene = without_lone_pixels(scene)
    if found.suspect.any():
        pair = " and ".join(filter(found.wrong.__contains__, CHART_CHANNELS))
        fault = Fault(Channel.IR1, Code.BANDS_DISAGREE, f"and {pair} disagree")
        scene = (_suspected if is_current else _set_aside)(scene, found.suspect, fault)
    for channel, cells in found.wrong.items():
        if not (cells & ~found.suspect).any():
            scene = _without(scene, channel, cells)
        elif is_alone:
            scene = _set_aside(scene, cells, Fault(channel, Code.IMAGE_IMPOSSIBLE, "is too warm to be true"))
        else:
            scene = _set_aside(
                scene, cells, Fault(channel, Code.BANDS_DISAGREE, "does not fit the other bands")
            )
    return scene


def _by_times(
    now: Scene, earlier: list[Scene], channel: Channel, is_sea: Cells, side: int
) -> tuple[Scene, list[Scene]]:
    """An image that agrees with another is trusted. Of two that do not, the earlier is set aside."""

    def agree(new: Scene, old: Scene) -> bool:
        first, second = (overview(each.smoothed().images[channel], now.grid, side) for each in (new, old))
        return not contradict(first, second, channel, abs(new.seconds_since(old)) / 60, now.grid, is_sea)

    others = [scene for scene in earlier if channel in scene.images]
    if channel not in now.images or not others:
        return now, earlier
    everywhere = np.ones(now.grid.shape, bool)
    if channel is Channel.IR1 and (twin := next((s for s in others if _is_frozen(now, s)), None)):
        fault = Fault(channel, Code.IMAGE_REPEATED, f"is the same image as at {twin.time:%H:%M}")
        return _suspected(now, everywhere, fault), earlier
    odd = [scene.time for scene in others if not agree(now, scene)]
    # Over a long time much can change, so only the nearest image can speak for the chart's own.
    if others[0].time in odd:
        is_outvoted = len(others) > 1 and agree(others[0], others[1])
        fault = Fault(channel, Code.IMAGE_JUMP, "does not fit the earlier images")
        if channel is Channel.IR1 and (is_outvoted or len(others) == 1):
            now = _suspected(now, everywhere, fault, *others)
        elif is_outvoted:
            return _set_aside(now, everywhere, fault), earlier
    fault = Fault(channel, Code.IMAGE_JUMP, "does not fit the newest image")
    return now, [_set_aside(scene, everywhere, fault) if scene.time in odd else scene for scene in earlier]


def _is_frozen(now: Scene, then: Scene) -> bool:
    """Returns whether a real IR1 image has been repeated, and no other band with it."""
    new, old = now.smoothed().images, then.smoothed().images

    def is_same(channel: Channel) -> bool:
        return not np.any(np.abs(new[channel] - old[channel]) > 0) and bool(
            np.any(new[channel] == old[channel])
        )

    if not (now.is_rough and is_same(Channel.IR1)):
        return False
    return len(new) == 1 or not all(map(is_same, new.keys() & old.keys()))


def _suspected(scene: Scene, cells: Cells, fault: Fault, *witnesses: Scene) -> Scene:
    """Keeps IR1, but notes that a storm may be missed in those `cells` where this scene or a witness shows cloud."""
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


def _set_aside(scene: Scene, cells: Cells, fault: Fault) -> Scene:
    """Notes the fault, and makes a gap of some cells of its band."""
    if fault.channel not in scene.images:
        return scene
    scene = _without(scene, fault.channel, cells)
    return replace(scene, doubts=scene.doubts.noting(replace(fault, remedy="not used")))


def _without(scene: Scene, channel: Channel, cells: Cells) -> Scene:
    """Makes a gap of some cells of one band. If nothing is left of it, the scene no longer has that band."""
    if channel not in scene.images:
        return scene
    images, smooth = (
        {c: _blanked(image, cells) if c is channel else image for c, image in each.items()}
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


def _blanked(image: Array, cells: Cells) -> Array:
    return np.where(_on_samples(cells, image), np.float32(np.nan), image)


def _on_samples(cells: Cells, image: Array) -> Array:
    n = len(image) // len(cells)
    return cells.repeat(n, 0).repeat(n, 1)


def _with_stand_in(scene: Scene) -> Scene:
    """Where IR1 was set aside, IR2 takes its place: over a storm it is only 1 K colder."""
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
    return _without(scene, Channel.IR2, cells)
