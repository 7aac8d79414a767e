"""Turns IR1 that no cloud can explain into a gap, so that a bad line never becomes a storm."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from scic.core.scene import Channel, Scene
from scic.core.units import Array, Pixels
from scic.ingest.quality.windows import widened

_SUSPECT_K = 235  # a bad pixel warmer than this would not pass for a storm
_MOST_EXCESS_K = 25  # WV exceeds IR1 by up to 10 K over towers, and by up to 20 K over frozen ground
_RARE_K = 180  # only the highest towers are colder, and they stand in anvils
_ANVIL_K = 240  # that are at least this cold


def is_lone(ir1_k: Array, other_k: Array) -> Array:
    """Returns where IR1 is impossibly cold compared with the colder of WV and IR2. The arrays may have any shape."""
    return (ir1_k < _SUSPECT_K) & (other_k - ir1_k > _MOST_EXCESS_K)


def without_lone_pixels(scene: Scene) -> Scene:
    """Returns the scene with NaN in IR1 where it is far colder than WV and IR2, or extremely cold and unconfirmed.

    bad = min(WV, IR2) − IR1 > 25 K,  or IR1 < 180 K with neither, in a patch whose rim is warmer than 240 K
    """
    bad, spots = _bad_samples(scene), scene.cold_spots
    if spots.size:
        at = spots["sample"]
        beside_k = np.fmin(scene.images[Channel.IR1].take(at), _other_channels_k(scene, at))
        alone = (spots["ir1_k"] < _RARE_K) & (beside_k - spots["ir1_k"] > _MOST_EXCESS_K)
        scene = replace(scene, cold_spots=spots[~(np.isin(at, bad) | alone)])
    if not bad.size:
        return scene
    ir1, smooth = scene.images[Channel.IR1].copy(), dict(scene.smooth)
    ir1.flat[bad] = np.nan
    if Channel.IR1 in smooth:  # there a bad pixel has spread to its neighbours
        mask = np.zeros(smooth[Channel.IR1].shape, bool)
        mask[*(index * len(mask) // len(ir1) for index in np.unravel_index(bad, ir1.shape))] = True
        smooth[Channel.IR1] = np.where(widened(mask, 1), np.float32(np.nan), smooth[Channel.IR1])
    return replace(scene, images={**scene.images, Channel.IR1: ir1}, smooth=smooth)


def _bad_samples(scene: Scene) -> Array:
    """Returns the flat indices, on the raster, of the IR1 samples that no cloud can explain."""
    ir1 = scene.images[Channel.IR1]
    suspect = np.flatnonzero(ir1 < _SUSPECT_K)
    kelvin, other_k = ir1.take(suspect), _other_channels_k(scene, suspect)
    bad = suspect[is_lone(kelvin, other_k)]
    unconfirmed = suspect[(kelvin < _RARE_K) & np.isnan(other_k)]
    return np.concatenate([bad, unconfirmed[_without_anvil(ir1, unconfirmed)]]) if unconfirmed.size else bad


def _other_channels_k(scene: Scene, samples: Array) -> Array:
    """Returns the colder of WV and IR2 at flat indices, or NaN where there is neither."""
    coldest = np.full(len(samples), np.nan, np.float32)
    for channel in scene.images.keys() & {Channel.WV, Channel.IR2}:
        coldest = np.fmin(coldest, scene.images[channel].take(samples))
    return coldest


def _without_anvil(ir1: Pixels, samples: Array) -> Array:
    """Returns, for each flat index, whether most pixels around its patch of extreme cold are warm or missing."""
    rare = ir1 < _RARE_K
    patches, count = ndimage.label(rare, np.ones((3, 3)))
    rim = widened(rare, 1) & ~rare
    owner = ndimage.grey_dilation(patches, size=3)[rim]
    in_anvil = np.bincount(owner, np.where(ir1[rim] <= _ANVIL_K, 1, -1), count + 1) > 0
    return ~in_anvil[patches.take(samples)]
