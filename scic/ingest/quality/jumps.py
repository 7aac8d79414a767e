"""Checks whether two images of one band can show the same weather, some minutes apart."""

from __future__ import annotations

import cv2
import numpy as np

from scic.core.grid import Grid
from scic.core.scene import Channel
from scic.core.units import Array, Cells
from scic.ingest.quality.windows import prevails

_JUMP_K = 2  # with these rates, the most by which a whole region warms or cools
_SEA_K_PER_H, _LAND_K_PER_H, _WV_K_PER_H = 8, 16, 4  # the morning sun heats a high desert by 12 K an hour
_REGION_CELLS, _JUMP_SHARE = 8, 0.8
_FAST_KM_PER_MIN = 4  # in a strong jet; a pattern is compared in blocks that are as wide as it can move
_LONGEST_MIN = 80  # over more time, any change can be weather
_FEWEST_BLOCKS = 25
_LEAST_CONTRAST_K, _MOST_CHANGE = 4, 0.75


def contradict(now: Array, then: Array, channel: Channel, minutes: float, grid: Grid, is_sea: Cells) -> bool:
    """Returns whether two overviews conflict: a region's temperature has jumped, or the pattern differs."""
    if minutes > _LONGEST_MIN:
        return False
    n, change = len(now) // grid.rows, now - then
    rate = _WV_K_PER_H if channel is Channel.WV else np.where(is_sea, _SEA_K_PER_H, _LAND_K_PER_H)
    most_k = np.broadcast_to(np.float32(_JUMP_K + rate * minutes / 60), grid.shape).repeat(n, 0).repeat(n, 1)
    known = change == change
    fewest = 0.3 * (n * (2 * _REGION_CELLS + 1)) ** 2
    return any(
        prevails(jumped, known, _JUMP_SHARE, fewest, grid, _REGION_CELLS).any()
        for jumped in (change > most_k, change < -most_k)
    ) or _is_another_pattern(now, then, known, max(2, round(_FAST_KM_PER_MIN * minutes / grid.dy_km)) * n)


def _is_another_pattern(now: Array, then: Array, known: Array, side: int) -> bool:
    """Returns whether two images show unrelated patterns, judged by their block means.

    The test is variance(now − then) > 0.75 (variance(now) + variance(then)). Unrelated images give a ratio of 1.
    """
    size = max(1, now.shape[1] // side), max(1, len(now) // side)
    share, *sums = (
        cv2.resize(np.where(known, image, np.float32(0)), size, interpolation=cv2.INTER_AREA)
        for image in (np.float32(1), now, then)
    )
    if np.count_nonzero(share > 0.5) < _FEWEST_BLOCKS:
        return False
    first, second = (total[share > 0.5] / share[share > 0.5] for total in sums)
    variance = first.var() + second.var()
    return bool(variance > _LEAST_CONTRAST_K**2 and (first - second).var() > _MOST_CHANGE * variance)
