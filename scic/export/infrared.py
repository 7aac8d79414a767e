"""The infrared image as a file: a GIF over the basic grid's extent, with row 0 in the north.

Brightness temperature = 350 K − palette index. Index 0 means no data, and is transparent.
It is a GIF because that is quick to write, and because `*.png` in users' scripts must go on meaning the chart.
"""

from __future__ import annotations

import io

import numpy as np
from PIL import Image

from scic.core.grid import Grid
from scic.core.units import Array, Pixels
from scic.drawing import enhancement

MOST_PER_CELL = 7  # pixels along a 0.25° cell's side: 4 km
INDEX_ZERO_K = 350
_BLOCKS = 64  # of rows, which keep the temporary arrays small


def indices(temperature_k: Array) -> Array:
    """Converts temperatures of any shape to palette indices, in steps of 1 K."""
    return np.fmax(np.rint(INDEX_ZERO_K - temperature_k).clip(1, 255), 0).astype(np.uint8)


def colours() -> Array:
    """Returns the red, green and blue of each index, as on the colour chart, with shape (256, 3)."""
    return enhancement.palette()[enhancement.step(INDEX_ZERO_K - np.arange(256))].astype(np.uint8)


def infrared_file(temperature_k: Pixels, grid: Grid) -> bytes:
    """Encodes the infrared image as a GIF.

    Where samples must share a pixel, the coldest is kept, so that no storm's top is lost.
    """
    # One less than the index, so that "no data" wraps round to the top and wins, as the coldest does otherwise.
    ranks = np.concatenate([indices(rows) for rows in np.array_split(temperature_k, _BLOCKS)]) - np.uint8(1)
    for axis, cells in enumerate(grid.shape):
        if ranks.shape[axis] > cells * MOST_PER_CELL:
            ranks = _greatest(ranks, cells * MOST_PER_CELL, axis)
    image, encoded = Image.fromarray(ranks + np.uint8(1)), io.BytesIO()
    image.putpalette(colours().tobytes())
    image.save(encoded, "GIF", transparency=0, optimize=False, interlace=False)
    return encoded.getvalue()


def _greatest(values: Array, count: int, axis: int) -> Array:
    """Returns the maxima of `count` nearly equal runs along an axis.

    `np.maximum.reduceat` does the same, but slowly when the runs are short.
    """
    edges = np.rint(np.linspace(0, values.shape[axis], count + 1)).astype(int)
    greatest = values.take(edges[:-1], axis)
    for offset in range(1, np.diff(edges).max()):
        np.maximum(greatest, values.take(np.minimum(edges[:-1] + offset, edges[1:] - 1), axis), out=greatest)
    return greatest
