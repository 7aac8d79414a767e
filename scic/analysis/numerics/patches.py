"""Filters for many small square patches at once. Each takes and gives (target, y, x)."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from scic.core.units import Array

_NOISE_SIGMA = 0.8  # in samples: enough to damp the noise of single pixels


def detail(patches: Array, width: int) -> Array:
    """Returns each patch minus its running mean over `width` × `width` samples. None may be missing."""
    side = patches.shape[1]
    across = cv2.blur(patches.reshape(-1, side), (width, 1)).reshape(patches.shape)
    return patches - _filters(side, width)[0] @ across


def band_passed(patches: Array) -> Array:
    """Returns each patch slightly blurred, minus its running mean over half its side. A missing sample spreads."""
    side = patches.shape[1]
    broad, fine = _filters(side, side // 2 + 1)
    rows = patches.reshape(-1, side)
    return fine @ (rows @ fine.T).reshape(patches.shape) - broad @ (rows @ broad.T).reshape(patches.shape)


@cache
def _filters(side: int, width: int) -> tuple[Array, Array]:
    """Returns a running mean and a slight blur along one axis, as matrices."""
    unit = np.eye(side, dtype=np.float32)
    return cv2.blur(unit, (1, width)), cv2.GaussianBlur(unit, (1, 5), 0, sigmaY=_NOISE_SIGMA)
