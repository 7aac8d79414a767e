"""Where a point on the earth lies in an image."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from scic.core.units import Array


@dataclass(frozen=True)
class Axis:
    """The coordinates of pixel centres along one side of an image."""

    centres: tuple[float, ...]

    @classmethod
    def regular(cls, first: float, step: float, size: int) -> Axis:
        """An axis of `size` centres: first, first + step, and so on."""
        return cls(tuple(first + step * np.arange(size)))

    @property
    def step(self) -> float:
        """The mean distance between centres, in the axis's units; always positive."""
        return abs(self.centres[-1] - self.centres[0]) / (len(self.centres) - 1)

    def index(self, coordinate: Array) -> Array:
        """The fractional pixel index of each coordinate, in the same shape; extrapolated past the ends."""
        centres = np.array(self.centres)
        if centres[0] > centres[-1]:
            centres, coordinate = -centres, -coordinate
        beyond = (coordinate - np.clip(coordinate, centres[0], centres[-1])) / self.step
        return np.interp(coordinate, centres, np.arange(len(centres))) + beyond


@dataclass(frozen=True)
class Navigation:
    """An image's axes and projection.

    `crs` is anything that pyproj reads, in the units of the axes; None for longitude and latitude.
    """

    x: Axis
    y: Axis
    crs: str | None = None

    def pixel(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """The fractional column and row of points in degrees; NaN where the projection cannot show the point."""
        x, y = self._project(lon, lat, "FORWARD")
        if self.crs is None or _is_rotated_pole(self.crs):
            middle = (self.x.centres[0] + self.x.centres[-1]) / 2
            x = x - 360 * np.round((x - middle) / 360)
        return self.x.index(x), self.y.index(y)

    def position(self, column: Array, row: Array) -> tuple[Array, Array]:
        """Longitude and latitude in degrees, for integer columns and rows of one shape; NaN off the earth."""
        return self._project(np.array(self.x.centres)[column], np.array(self.y.centres)[row], "INVERSE")

    def _project(self, x: Array, y: Array, direction: str) -> tuple[Array, Array]:
        if self.crs is None:
            return x, y
        x, y = _transformer(self.crs).transform(x, y, direction=direction)
        on_earth = np.isfinite(x) & np.isfinite(y)
        return np.where(on_earth, x, np.nan), np.where(on_earth, y, np.nan)


@lru_cache(maxsize=16)
def _is_rotated_pole(crs: str) -> bool:
    return bool(_transformer(crs).target_crs.is_geographic)


@lru_cache(maxsize=16)
def _transformer(crs: str) -> Any:
    import pyproj

    target = pyproj.CRS(crs)
    source = target.source_crs if target.is_geographic and target.is_derived else target.geodetic_crs
    return pyproj.Transformer.from_crs(source, target, always_xy=True)
