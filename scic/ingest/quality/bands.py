"""Where the bands of one scan contradict each other, and which of them is wrong.

Two bands show the same cloud, so they can differ only so far. And over high, opaque cloud they are nearly equal,
so there a few kelvin of error show. That matters: a band that reads too cold makes every storm look like cirrus.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scic.core.grid import Grid
from scic.core.scene import Channel
from scic.core.units import Array, Cells
from scic.ingest.quality.lone_pixels import is_lone
from scic.ingest.quality.windows import count, extent_of, prevails, widened

_NEAR, _WIDE = 2, 8  # cells each way: a storm, and a weather system
# Limits that no real cloud exceeds. A limit that varies with IR1 has two rows: IR1, and the limit.
_LEAST_SPLIT_K = -4  # dust and inversions make IR1 − IR2 negative
_MOST_SPLIT_K = (200, 230, 260), (7, 15, 22)
_LEAST_WV_K = (190, 210, 225, 245, 270), (178, 193, 200, 208, 212)  # under cirrus at the tropical tropopause
_IMPOSSIBLE_SHARE, _FEWEST_IMPOSSIBLE = 0.08, 8  # bands are a pixel apart, so a few samples mean nothing
# The values that high, opaque cloud gives.
_HIGH_K, _DEEP_K, _OVERSHOOT_K = 228, 215, 203  # high cloud, deep cloud, and cloud that cannot be thin
_OPAQUE_SPLIT_K = -2.5, 3.2  # IR1 − IR2
_OPAQUE_VAPOUR_K = -9, 6.5  # IR1 − WV
_BIASED_SHARE, _FEWEST_TOPS = 0.9, 8
_CLOUD_K, _LEAST_SPLIT_SOMEWHERE_K = 250, 6.5  # a scene with such cloud has a smaller IR1 − IR2 somewhere
_MOST_LOCAL = 0.15  # a conflict in a greater share of the cells is the whole band's
_WARMEST_SEA_K = 311
_CLEARLY_WORSE_K = 1.5  # in `_misfit_k`


@dataclass(frozen=True)
class Conflicts:
    """Masks of the cells where bands conflict. If it is unclear which band is wrong, IR1 is kept but is `suspect`."""

    wrong: Mapping[Channel, Cells]
    suspect: Cells


def conflicts(samples: Mapping[Channel, Array], grid: Grid, is_sea: Cells) -> Conflicts:
    """Returns the cells where the bands of a scene's overview contradict each other. The overview must have IR1."""
    ir1 = samples[Channel.IR1]
    ir2, wv = (samples.get(channel, ir1 * np.nan) for channel in (Channel.IR2, Channel.WV))
    if Channel.IR2 in samples:  # two bands outvote such a pixel, and it says nothing of the rest
        ir1 = np.where(is_lone(ir1, np.fmin(ir2, wv)), np.float32(np.nan), ir1)
    none = np.zeros(grid.shape, bool)
    split = _split_conflict(ir1, ir2, wv, grid) if Channel.IR2 in samples else none
    vapour = _vapour_conflict(ir1, ir2, wv, grid) if Channel.WV in samples else none
    hot = _hot_sea(ir1, is_sea, grid)
    if not (split | vapour | hot).any():
        return Conflicts({}, none)
    # Between IR1 and IR2, WV decides.
    inside = np.kron(split, np.ones((len(ir1) // grid.rows,) * 2, bool))
    worse_k = _misfit_k(ir1[inside], wv[inside]) - _misfit_k(ir2[inside], wv[inside])
    infrared = hot | (split & (worse_k > _CLEARLY_WORSE_K))
    vouched = ~split & (count(np.isfinite(ir2), grid) > 0)
    suspect = (vapour & ~vouched) | (split & ~(worse_k < -_CLEARLY_WORSE_K))
    wrong = {Channel.IR1: infrared, Channel.IR2: split & ~infrared, Channel.WV: vapour & ~infrared}
    return Conflicts({c: cells for c, cells in wrong.items() if cells.any()}, suspect & ~infrared)


def _split_conflict(ir1: Array, ir2: Array, wv: Array, grid: Grid) -> Cells:
    split = ir1 - ir2
    impossible = (split < _LEAST_SPLIT_K) | _beyond(split, ir1, _MOST_SPLIT_K)
    if np.any(ir1 < _CLOUD_K) and np.any(split == split) and not np.any(split < _LEAST_SPLIT_SOMEWHERE_K):
        impossible = split == split
    above_vapour = (wv < _HIGH_K) & ((np.abs(ir1 - wv) < 3) | (np.abs(ir2 - wv + 1.5) < 2))
    opaque = above_vapour | (np.fmin(ir1, ir2) < _OVERSHOOT_K)
    return _conflict(split, impossible, opaque, _OPAQUE_SPLIT_K, grid)


def _vapour_conflict(ir1: Array, ir2: Array, wv: Array, grid: Grid) -> Cells:
    """Returns the cells where WV contradicts IR1.

    WV can be 20 K warmer than frozen ground, so a smaller excess counts only over overshooting tops.
    """
    impossible = _beyond(-wv, ir1, (_LEAST_WV_K[0], np.negative(_LEAST_WV_K[1]))) | is_lone(ir1, wv)
    high = (ir1 < _DEEP_K) | ((ir1 < _HIGH_K - 4) & (ir1 - ir2 < 1.5)) | (wv < _OVERSHOOT_K)
    opaque = high & ((ir1 < _OVERSHOOT_K) | (ir1 - wv > _OPAQUE_VAPOUR_K[0]))
    return _conflict(ir1 - wv, impossible, opaque, _OPAQUE_VAPOUR_K, grid)


def _beyond(values: Array, ir1: Array, limit: tuple[Array | tuple[float, ...], ...]) -> Array:
    """Returns where values > limit(IR1). The limit is looked up only where it can matter, because that is slow."""
    beyond = values > min(limit[1])
    beyond[beyond] = values[beyond] > np.interp(ir1[beyond], limit[0], limit[1])
    return beyond


def _conflict(
    difference: Array, impossible: Array, opaque: Array, usual_k: tuple[float, float], grid: Grid
) -> Cells:
    known = difference == difference
    opaque = opaque & known
    usual = opaque & (difference > usual_k[0]) & (difference < usual_k[1])
    found = prevails(impossible, known, _IMPOSSIBLE_SHARE, _FEWEST_IMPOSSIBLE, grid, _NEAR)
    for radius, fewest in ((_NEAR, 2 * _FEWEST_TOPS), (_WIDE, _FEWEST_TOPS)):
        found |= prevails(opaque & ~usual, opaque, _BIASED_SHARE, fewest, grid, radius)
    if not found.any():
        return found
    if widened(found, _NEAR).sum() > _MOST_LOCAL * np.count_nonzero(count(known, grid)):
        return np.ones_like(found)
    return extent_of(found, prevails(usual, opaque, 0.5, _FEWEST_TOPS, grid, _NEAR), _WIDE)


def _hot_sea(ir1: Array, is_sea: Cells, grid: Grid) -> Cells:
    hot = ir1 > _WARMEST_SEA_K
    if not hot.any():
        return np.zeros(grid.shape, bool)
    open_sea = np.kron(~widened(~is_sea, _NEAR), np.ones((len(ir1) // grid.rows,) * 2, bool))
    found = prevails(hot & open_sea, open_sea, 0.2, 5 * _FEWEST_IMPOSSIBLE, grid, _WIDE)
    return extent_of(found, ~widened(count(hot, grid) > 0, 4 * _WIDE), _WIDE)


def _misfit_k(window: Array, wv: Array) -> float:
    """Returns the mean misfit in K of a window band over the highest cloud, where it should be 1 K above WV.

    It returns NaN if there is no such cloud.
    """
    high = (wv < _HIGH_K - 4) & (window == window)
    if np.count_nonzero(high) < _FEWEST_TOPS:
        return np.nan
    highest = high & (wv <= np.quantile(wv[high], 0.3))
    return float(np.minimum(np.abs(window[highest] - wv[highest] - 1), 15).mean())
