"""Finds a band that is much noisier than another image of the same cloud.

Noise and fine cloud both show in the roughness |T(x − 1) − 2 T(x) + T(x + 1)|.
White noise of 1 K gives it a mean of 1.95 K.
"""

from __future__ import annotations

import numpy as np

from scic.core.grid import Grid
from scic.core.units import Array, Cells
from scic.ingest.quality.windows import extent_of, prevails

_FACTOR, _EXCESS_K = (
    1.4,
    0.6,
)  # a noisy image is rougher than another by more than this factor and this excess
_LINES, _RUN_PIXELS, _FEWEST_RUNS, _SMOOTHEST_SHARE = 64, 16, 100, 0.1
_WINDOW_CELLS, _SHARE, _FEWEST_CELLS = 6, 0.6, 30


def noise_k(picture: Array) -> float | None:
    """Returns the roughness of the smoothest tenth of a picture, or None if too little of it is varied.

    Parts that an archive has filled with one value do not count.
    """
    lines = picture[:: max(1, len(picture) // _LINES), : picture.shape[1] // _RUN_PIXELS * _RUN_PIXELS]
    runs = lines.reshape(-1, _RUN_PIXELS)
    roughness = np.abs(np.diff(runs, 2)).mean(axis=1)
    roughness = roughness[roughness > 0]
    return float(np.quantile(roughness, _SMOOTHEST_SHARE)) if len(roughness) >= _FEWEST_RUNS else None


def is_rougher(own_k: Array, other_k: Array) -> Array:
    """Returns where one roughness is far above another. The arrays may have any shape."""
    return own_k > _FACTOR * other_k + _EXCESS_K


def roughness_k(image: Array, grid: Grid) -> Cells:
    """Returns each cell's mean roughness, along its middle row of samples."""
    n = len(image) // grid.rows
    rows = np.pad(image[n // 2 :: n], ((0, 0), (1, 1)), mode="edge")
    return np.abs(np.diff(rows, 2, axis=1)).reshape(*grid.shape, n).mean(axis=2)


def noisy_regions(own_k: Cells, other_k: Cells, grid: Grid) -> Cells:
    """Returns where most cells of a region are rougher than in another band. Both come from `roughness_k`."""
    known = np.isfinite(own_k + other_k)
    rougher, alike = (
        prevails(evidence, known, _SHARE, _FEWEST_CELLS, grid, _WINDOW_CELLS)
        for evidence in (is_rougher(own_k, other_k), own_k < other_k + _EXCESS_K / 2)
    )
    return extent_of(rougher, alike, _WINDOW_CELLS)
