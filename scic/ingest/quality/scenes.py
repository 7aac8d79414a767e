"""Quality control of sampled scenes. What fails is set aside, and what is doubtful is noted in `Scene.doubts`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from scic.core.reasons import Code
from scic.core.scene import CHART_CHANNELS, Channel, Fault, Scene, smooth_samples
from scic.core.terrain import terrain
from scic.core.units import Cells
from scic.ingest.quality.bands import conflicts
from scic.ingest.quality.comparison import Comparison, Patches, common_km
from scic.ingest.quality.copies import without_copies
from scic.ingest.quality.lone_pixels import without_lone_pixels
from scic.ingest.quality.noise import is_rougher, noisy_regions, roughness_k
from scic.ingest.quality.setting_aside import (
    blanked,
    set_aside,
    suspected,
    with_stand_in,
    without,
    without_noise,
)
from scic.ingest.quality.times import Series
from scic.ingest.quality.windows import overview, overview_side

_LIMB_DEG = 72  # past this zenith angle, the long path through the air makes the bands differ
_APART_PIXELS, _LEAST_APART_KM = 1.2, 3  # bands that are further apart than both do not show the same place
_WIDE_PATCH_KM = 330
_HARMLESS_KM = 8  # a storm is in the right cell even if it is IR1 that is out of place by this much


def judged(now: Scene, earlier: Sequence[Scene]) -> tuple[Scene, list[Scene]]:
    """Returns the chart's scene and the earlier ones, as far as they can be trusted."""
    is_sea, at_limb, side = terrain(now.grid).land == 0, now.zenith_deg() > _LIMB_DEG, overview_side(now)
    seen = [np.isfinite(overview(image, now.grid, 1)) for image in now.images.values()]
    valid, n = np.any(seen, axis=0) & ~at_limb, smooth_samples(now.n)
    patches = Patches.spread_over(valid, now.grid, n)
    scenes = without_copies([now, *earlier], at_limb)
    for at, scene in enumerate(scenes):
        scene = _by_noise(_by_places(scene, patches, is_current=not at), is_current=not at)
        scenes[at] = _by_bands(scene, is_sea, at_limb, side, is_current=not at)
    series = Series(scenes, patches, Patches.spread_over(valid, now.grid, 1, _WIDE_PATCH_KM), is_sea)
    series.judge()
    return with_stand_in(series.scenes[0]), series.scenes[1:]


def _by_places(scene: Scene, patches: Patches, is_current: bool) -> Scene:
    """Sets aside a band that shows the cloud in another place than the other two do."""
    images, most_km = scene.smoothed().images, max(_APART_PIXELS * scene.pixel_km, _LEAST_APART_KM)

    def apart_km(first: Channel, second: Channel) -> float:
        is_there = first in images and second in images
        return (
            common_km(Comparison(images[first], images[second], 0, patches).moved_km) if is_there else np.nan
        )

    from_infrared_km = {channel: apart_km(channel, Channel.IR1) for channel in (Channel.WV, Channel.IR2)}
    odd = {channel: km for channel, km in from_infrared_km.items() if km > most_km}
    if len(odd) == 2 and apart_km(Channel.WV, Channel.IR2) <= most_km:
        odd = {Channel.IR1: odd[Channel.IR2]}
    is_vouched_for = Channel.IR1 in odd or any(km <= most_km for km in from_infrared_km.values())
    for channel, km in odd.items():
        if km > _HARMLESS_KM and not is_vouched_for:
            fault = Fault(Channel.IR1, Code.BANDS_APART, f"and {channel} lie {km:.0f} km apart")
            scene = suspected(scene, fault) if is_current else set_aside(scene, fault)
            scene = without(scene, channel, np.ones(scene.grid.shape, bool))
        else:
            scene = set_aside(scene, Fault(channel, Code.IMAGE_DISPLACED, f"is {km:.0f} km out of place"))
    return scene


def _by_noise(scene: Scene, is_current: bool) -> Scene:
    """Sets aside the cells where a band is much noisier than another.

    The two window bands are normally about equally rough, and WV is smoother than either.
    """
    rough_k = {c: roughness_k(image, scene.grid) for c, image in scene.images.items() if c in CHART_CHANNELS}
    for channel, other in ((Channel.IR2, Channel.IR1), (Channel.WV, Channel.IR1), (Channel.IR1, Channel.IR2)):
        if rough_k.keys() >= {channel, other}:
            cells = noisy_regions(rough_k[channel], rough_k[other], scene.grid)
            cells |= is_rougher(scene.noise_k[channel], scene.noise_k[other])
            scene = without_noise(scene, channel, cells, is_current)
    return scene


def _by_bands(scene: Scene, is_sea: Cells, at_limb: Cells, side: int, is_current: bool) -> Scene:
    if Channel.IR1 not in scene.images:
        return scene
    samples = {
        channel: blanked(overview(image, scene.grid, side), at_limb)
        for channel, image in scene.images.items()
        if channel in CHART_CHANNELS
    }
    found, is_alone = conflicts(samples, scene.grid, is_sea), len(samples) == 1
    for fault in scene.doubts.faults:
        is_unchecked_step = is_alone and fault.code is Code.IMAGE_STEP
        if fault.channel is Channel.IR1 and (is_unchecked_step or fault.code is Code.IMAGE_CLIPPED):
            scene = suspected(scene, fault)
    scene = without_lone_pixels(scene)
    if found.suspect.any():
        pair = " and ".join(filter(found.wrong.__contains__, CHART_CHANNELS))
        fault = Fault(Channel.IR1, Code.BANDS_DISAGREE, f"and {pair} disagree")
        scene = (suspected if is_current else set_aside)(scene, fault, cells=found.suspect)
    for channel, cells in found.wrong.items():
        if not (cells & ~found.suspect).any():
            scene = without(scene, channel, cells)
        elif is_alone:
            scene = set_aside(scene, Fault(channel, Code.IMAGE_IMPOSSIBLE, "is too warm to be true"), cells)
        else:
            scene = set_aside(
                scene, Fault(channel, Code.BANDS_DISAGREE, "does not fit the other bands"), cells
            )
    return scene
