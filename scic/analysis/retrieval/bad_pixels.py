"""Turns IR1 that no cloud can explain into a gap, so that a bad line never becomes a storm. All figures are ours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from scic.analysis.numerics.filters import touching
from scic.analysis.numerics.regions import label
from scic.core.scene import Channel, Scene
from scic.core.units import Array, Pixels

_SUSPECT_K = 235  # a bad pixel warmer than this would not pass for a storm
_MOST_EXCESS_K = 25  # WV exceeds IR1 by up to 10 K over towers, and by up to 20 K over frozen ground
_RARE_K = 180  # only the highest towers are colder, and they stand in anvils
_ANVIL_K = 240  # that are at least this cold


def without_bad_pixels(scene: Scene) -> Scene:
    """The same scene, with NaN in IR1 where it is far colder than WV and IR2, or where nothing confirms a rare cold.

    bad = min(WV, IR2) − IR1 > 25 K,  or IR1 < 180 K with neither, in a patch whose rim is warmer than 240 K
    """
    if Channel.IR1 not in scene.images:
        return scene
    ir1 = scene.images[Channel.IR1]
    suspect = np.flatnonzero(ir1 < _SUSPECT_K)
    kelvin, other_k = ir1.take(suspect), _other_channels_k(scene, suspect)
    bad = suspect[other_k - kelvin > _MOST_EXCESS_K]
    unconfirmed = suspect[(kelvin < _RARE_K) & np.isnan(other_k)]
    if unconfirmed.size:
        bad = np.concatenate([bad, unconfirmed[_without_anvil(ir1, unconfirmed)]])
    spots = scene.cold_spots
    beside_k = np.fmin(ir1.take(spots["sample"]), _other_channels_k(scene, spots["sample"]))
    bad_spots = np.isin(spots["sample"], bad) | (
        (spots["ir1_k"] < _RARE_K) & (beside_k - spots["ir1_k"] > _MOST_EXCESS_K)
    )
    if not bad.size and not bad_spots.any():
        return scene
    mask = np.zeros(ir1.shape, bool)
    mask.flat[bad] = True
    interpolated = dict(scene.interpolated)
    if Channel.IR1 in interpolated:  # there a bad pixel has spread to its neighbours
        interpolated[Channel.IR1] = np.where(touching(mask), np.float32(np.nan), interpolated[Channel.IR1])
    images = {**scene.images, Channel.IR1: np.where(mask, np.float32(np.nan), ir1)}
    return replace(scene, images=images, interpolated=interpolated, cold_spots=spots[~bad_spots])


def _other_channels_k(scene: Scene, samples: Array) -> Array:
    """The colder of WV and IR2 at flat indices; NaN where there is neither."""
    coldest = np.full(len(samples), np.nan, np.float32)
    for channel in scene.images.keys() & {Channel.WV, Channel.IR2}:
        coldest = np.fmin(coldest, scene.images[channel].take(samples))
    return coldest


def _without_anvil(ir1: Pixels, samples: Array) -> Array:
    """For each flat index, whether most of the pixels around its patch of rare cold are warm or missing."""
    rare = ir1 < _RARE_K
    count, patches = label(rare)
    rim = touching(rare) & ~rare
    owner = ndimage.grey_dilation(patches, size=3)[rim]
    in_anvil = np.bincount(owner, np.where(ir1[rim] <= _ANVIL_K, 1, -1), count) > 0
    return ~in_anvil[patches.take(samples)]
