"""Cuts patches, measured in kilometres, out of an image on a latitude-longitude raster."""

from __future__ import annotations

import cv2
import numpy as np

from scic.analysis.numerics.filters import LONGEST_SIDE, sample
from scic.core.grid import Grid
from scic.core.scene import Channel, Scene
from scic.core.units import Array, Pixels

_FINER_LEVEL = 0.3  # in octaves: lean to the finer of two levels, which keeps more of the pattern


class Frame:
    """An image that can be sampled at any spacing without aliasing, from a pyramid of halved copies."""

    def __init__(self, image: Pixels, raster: Grid) -> None:
        self.raster = raster
        self._levels = [image]
        self._dx_km = raster.dx_km[:, 0]

    @classmethod
    def of(cls, scene: Scene, channel: Channel) -> Frame:
        """Returns the frame of one channel of a smoothed scene."""
        return cls(scene.images[channel], scene.raster)

    def cut(self, row: Array, column: Array, down_km: Array, across_km: Array, step_km: float) -> Array:
        """Returns samples, (target, y, x), at offsets from each place. They are NaN outside the image.

        `row` and `column` are (target,), in pixels. The offsets broadcast to (target, y, x), and are about
        `step_km` apart.
        """
        level = max(0, round(float(np.log2(step_km / self.raster.dy_km)) - _FINER_LEVEL))
        scale = 2.0**-level
        per_km = np.float32(scale / self.raster.dy_km)
        stretch = (self.raster.dy_km / self.dx_km(row)).astype(np.float32)[:, None, None]
        rows, columns = np.broadcast_arrays(
            (row * scale).astype(np.float32)[:, None, None] + down_km * per_km,
            (column * scale).astype(np.float32)[:, None, None] + across_km * (per_km * stretch),
        )
        flat = (len(rows), -1) if rows[0].size <= LONGEST_SIDE else (-1, rows.shape[2])  # long rows are quick
        return sample(self._level(level), rows.reshape(flat), columns.reshape(flat)).reshape(rows.shape)

    def square(self, row: Array, column: Array, side: int, step_km: float) -> Array:
        """Returns a square of samples centred on each place, `step_km` apart: (target, side, side)."""
        offsets = (np.arange(side, dtype=np.float32) - (side - 1) / 2) * np.float32(step_km)
        return self.cut(row, column, offsets[:, None], offsets[None, :], step_km)

    def dx_km(self, row: Array) -> Array:
        """Returns the east-west size of a pixel at fractional rows, in km."""
        return np.interp(row, np.arange(self.raster.rows), self._dx_km)

    def _level(self, level: int) -> Array:
        while len(self._levels) <= level:
            # ndimage.gaussian_filter takes 30 times as long.
            self._levels.append(cv2.pyrDown(self._levels[-1]))
        return self._levels[level]
