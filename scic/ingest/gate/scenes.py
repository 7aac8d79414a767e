"""Judges sampled scenes, and sets aside what cannot be true. What is left in doubt is noted in `Scene.doubts`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scic.core.scene import CHART_CHANNELS, Channel, Fault, Scene
from scic.core.terrain import terrain
from scic.core.units import Array, Cells, Pixels
from scic.ingest.gate.bands import conflicts
from scic.ingest.gate.lone_pixels import without_lone_pixels
from scic.ingest.gate.picture import STEP
from scic.ingest.gate.times import contradict
from scic.ingest.gate.windows import count, widened
from scic.runtime.lazy import LazyImages, with_image

_LIMB_DEG = 72  # past this zenith angle, the long path through the air makes the bands differ
_OPAQUE_SPLIT_K = 1
_CLOUD_K = {Channel.IR1: 255, Channel.IR2: 255, Channel.WV: 232}  # a storm may be where any band is colder


def judged(now: Scene, earlier: Sequence[Scene]) -> tuple[Scene, list[Scene]]:
    """The chart's scene and the earlier ones, as far as they can be trusted. No earlier image is loaded.

    Their overviews are dropped, since only the gate needs them.
    """
    is_sea, at_limb = terrain(now.grid).land == 0, now.zenith_deg() > _LIMB_DEG
    now = _by_bands(now, is_sea, at_limb, is_current=True)
    earlier = [_by_bands(scene, is_sea, at_limb, is_current=False) for scene in earlier]
    for channel in CHART_CHANNELS:
        now, earlier = _by_times(now, earlier, channel, is_sea)
    now, *earlier = (replace(scene, overview={}) for scene in (_with_stand_in(now), *earlier))
    return now, earlier


def _by_bands(scene: Scene, is_sea: Cells, at_limb: Cells, is_current: bool) -> Scene:
    if Channel.IR1 not in scene.overview:
        return scene
    samples = {channel: _blanked(scene.overview, channel, at_limb) for channel in scene.overview}
    found, others = conflicts(samples, scene.grid, is_sea), samples.keys() - {Channel.IR1}
    if not others and Fault(Channel.IR1, STEP) in scene.doubts.faults:
        scene = _suspected(scene, np.ones(scene.grid.shape, bool), STEP, scene)
    scene = without_lone_pixels(scene)
    if found.suspect.any():
        pair = " and ".join(filter(found.wrong.__contains__, CHART_CHANNELS))
        if is_current:
            scene = _suspected(scene, found.suspect, f"and {pair} disagree", scene)
        else:
            scene = _set_aside(scene, Channel.IR1, found.suspect, f"and {pair} disagree")
    for channel, cells in found.wrong.items():
        why = "does not fit the other bands" if others else "is too warm to be true"
        scene = _set_aside(scene, channel, cells, why if (cells & ~found.suspect).any() else None)
    return scene


def _by_times(now: Scene, earlier: list[Scene], channel: Channel, is_sea: Cells) -> tuple[Scene, list[Scene]]:
    """An image that agrees with another is trusted. Of two that do not, the earlier is set aside."""

    def agree(new: Scene, old: Scene) -> bool:
        minutes = abs(new.seconds_since(old)) / 60
        return not contradict(
            new.overview[channel], old.overview[channel], channel, minutes, now.grid, is_sea
        )

    others = [scene for scene in earlier if channel in scene.overview]
    if channel not in now.overview or not others:
        return now, earlier
    everywhere = np.ones(now.grid.shape, bool)
    if channel is Channel.IR1 and (twin := next((s for s in others if _is_frozen(now, s)), None)):
        return _suspected(now, everywhere, f"is the same image as at {twin.time:%H:%M}", now), earlier
    odd = [scene.time for scene in others if not agree(now, scene)]
    if not odd:
        return now, earlier
    # Over a long time much can change, so only the nearest image can speak for the chart's own.
    if others[0].time in odd:
        is_outvoted = len(others) > 1 and agree(others[0], others[1])
        if channel is Channel.IR1 and (is_outvoted or len(others) == 1):
            now = _suspected(now, everywhere, "does not fit the earlier images", now, *others)
        elif is_outvoted:
            return _set_aside(now, channel, everywhere, "does not fit the earlier images"), earlier
    return now, [
        _set_aside(scene, channel, everywhere, "does not fit the newest image")
        if scene.time in odd
        else scene
        for scene in earlier
    ]


def _is_frozen(now: Scene, then: Scene) -> bool:
    """Whether a real IR1 image has been repeated, and no other band with it."""

    def is_same(channel: Channel) -> bool:
        one, other = now.overview[channel], then.overview[channel]
        return not np.any(np.abs(one - other) > 0) and bool(np.any(one == other))

    shared = now.overview.keys() & then.overview.keys() - {Channel.IR1}
    is_alone = len(now.overview) == 1 or any(not is_same(channel) for channel in shared)
    return now.is_rough and is_alone and is_same(Channel.IR1)


def _suspected(scene: Scene, cells: Cells, why: str, *witnesses: Scene) -> Scene:
    """IR1 is kept, but the want of a storm means nothing where any band of the `witnesses` shows cloud."""
    cloudy = np.any(
        [
            count(image < _CLOUD_K[c], scene.grid) > 0
            for each in witnesses
            for c, image in each.overview.items()
        ],
        axis=0,
    )
    doubts = scene.doubts.noting(Fault(Channel.IR1, why))
    return replace(scene, doubts=replace(doubts, unsure=doubts.unsure | (cells & widened(cloudy, 2))))


def _set_aside(scene: Scene, channel: Channel, cells: Cells, why: str | None) -> Scene:
    """Makes a gap of some cells of one band. If nothing is left of it, the scene no longer has that band."""
    if channel not in scene.overview:
        return scene
    left = _blanked(scene.overview, channel, cells)

    def changed(images: Mapping[Channel, Pixels]) -> Mapping[Channel, Pixels]:
        if channel not in images:
            return images
        if np.isnan(left).all():
            result = LazyImages({c: partial(images.__getitem__, c) for c in images if c is not channel})
        else:
            result = with_image(images, channel, partial(_blanked, images, channel, cells))
        return result if isinstance(images, LazyImages) else dict(result)

    doubts = scene.doubts.noting(Fault(channel, f"{why} (not used)")) if why else scene.doubts
    spots = scene.cold_spots
    if channel is Channel.IR1:
        row, column = np.divmod(spots["sample"], scene.raster.columns)
        spots = spots[~cells[row // scene.n, column // scene.n]]
    return replace(
        scene,
        images=changed(scene.images),
        interpolated=changed(scene.interpolated),
        overview=changed(scene.overview),
        cold_spots=spots,
        doubts=replace(doubts, lost={**doubts.lost, channel: doubts.lost.get(channel, False) | cells}),
    )


def _blanked(images: Mapping[Channel, Array], channel: Channel, cells: Cells) -> Array:
    image = images[channel]
    return np.where(_on_samples(cells, image), np.float32(np.nan), image)


def _on_samples(cells: Cells, image: Array) -> Array:
    n = len(image) // len(cells)
    return cells.repeat(n, 0).repeat(n, 1)


def _with_stand_in(scene: Scene) -> Scene:
    """Where IR1 was set aside, IR2 takes its place: over a storm it is only 1 K colder."""
    if Channel.IR1 not in scene.doubts.lost or Channel.IR2 not in scene.images:
        return scene
    cells, ir2 = scene.doubts.lost[Channel.IR1], scene.images[Channel.IR2]
    ir1 = np.where(
        _on_samples(cells, ir2), ir2 + _OPAQUE_SPLIT_K, scene.images.get(Channel.IR1, np.float32(np.nan))
    )
    scene = _set_aside(scene, Channel.IR2, cells, None)
    return replace(
        scene,
        images={Channel.IR1: ir1} | {c: image for c, image in scene.images.items() if c is not Channel.IR1},
        interpolated=LazyImages(
            {
                c: partial(scene.interpolated.__getitem__, c)
                for c in scene.interpolated
                if c is not Channel.IR1
            }
        ),
        wavelength_um={Channel.IR1: scene.wavelength_um[Channel.IR2], **scene.wavelength_um},
        doubts=scene.doubts.noting(Fault(Channel.IR1, "is replaced by IR2")),
    )
