"""Evidence from the few samples that a scene's `overview` has in each cell, pooled over windows of cells."""

from __future__ import annotations

import cv2
import numpy as np
from scipy import ndimage

from scic.core.grid import Grid
from scic.core.units import Array, Cells

_REACH_CELLS = 80  # a fault is taken to go on for up to 20°, unless the band is seen to be sound


def count(mask: Array, grid: Grid, radius: int = 0) -> Cells:
    """The true samples within `radius` cells each way. `mask` has any whole number of samples to a cell."""
    each = cv2.resize(mask.astype(np.float32), grid.shape[::-1], interpolation=cv2.INTER_AREA)
    box = (2 * radius + 1,) * 2
    total = cv2.boxFilter(each, -1, box, normalize=False, borderType=cv2.BORDER_CONSTANT)
    return np.rint(total * (mask.size / each.size))


def prevails(evidence: Array, cases: Array, share: float, fewest: float, grid: Grid, radius: int) -> Cells:
    """Where a window has `fewest` samples of `evidence`, and they are `share` of its `cases`, or more."""
    if np.count_nonzero(evidence) < fewest:
        return np.zeros(grid.shape, bool)
    found = count(evidence, grid, radius)
    return (found >= fewest) & (found >= share * count(cases, grid, radius)) & (count(evidence, grid) > 0)


def widened(cells: Cells, radius: int) -> Cells:
    """With all cells within `radius` each way."""
    return cv2.dilate(cells.astype(np.uint8), np.ones((2 * radius + 1,) * 2, np.uint8)) > 0


def extent_of(fault: Cells, sound: Cells, radius: int) -> Cells:
    """The cells within `radius` of a fault, and those that are nearer to one than to any that is `sound`.

    Most cells hold no cloud that could tell, and a storm may well be in one of them.
    """
    if not fault.any():
        return fault
    near = widened(fault, radius)
    away = ndimage.distance_transform_edt(~near)
    sound = sound & ~near
    return (
        (away < np.minimum(ndimage.distance_transform_edt(~sound), _REACH_CELLS)) if sound.any() else ~sound
    )
