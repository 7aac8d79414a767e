"""Where a point on the earth lies in an image."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from scic.core.units import Array
from scic.runtime import limits

_HOLE_STEPS = 1.6  # a step this many times those around it has lost lines


@dataclass(frozen=True)
class Axis:
    """The coordinates of pixel centres along one side of an image."""

    centres: tuple[float, ...]

    @classmethod
    def regular(cls, first: float, step: float, size: int) -> Axis:
        """Returns an axis of `size` centres: first, first + step, and so on."""
        return cls(tuple(first + step * np.arange(size)))

    @classmethod
    def mended(cls, centres: Array, path: Path) -> tuple[Axis, Array]:
        """Returns the axis with any dropped lines put back, and the index on it of each of `centres`."""
        steps = np.abs(np.diff(centres))
        around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 7, "reflect"), 15)
        ratio = steps / np.median(around, axis=1)
        places = np.cumsum([0, *np.where(ratio >= _HOLE_STEPS, np.rint(ratio), 1)])
        limits.check(path, "lines, with those that were dropped,", int(places[-1]) + 1, limits.IMAGE_SIDE)
        return cls(tuple(np.interp(np.arange(places[-1] + 1), places, centres))), places.astype(int)

    @property
    def step(self) -> float:
        """The mean distance between centres, in the axis's units; always positive."""
        return abs(self.centres[-1] - self.centres[0]) / (len(self.centres) - 1)

    def index(self, coordinate: Array) -> Array:
        """Returns the fractional pixel index of each coordinate, in the same shape; extrapolated past the ends."""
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
        """Returns the fractional column and row of points in degrees, or NaN where the projection cannot show them."""
        x, y = self._project(lon, lat, "FORWARD")
        if self.crs is None or _is_rotated_pole(self.crs):
            middle = (self.x.centres[0] + self.x.centres[-1]) / 2
            x = x - 360 * np.round((x - middle) / 360)
        return self.x.index(x), self.y.index(y)

    def position(self, column: Array, row: Array) -> tuple[Array, Array]:
        """Returns longitude and latitude in degrees, for integer columns and rows of one shape; NaN off the earth."""
        return self._project(np.array(self.x.centres)[column], np.array(self.y.centres)[row], "INVERSE")

    def with_holes(self, values: Array, rows: Array, columns: Array) -> Array:
        """Returns an image (row, column) placed on `mended` axes, with NaN in the lines that were dropped."""
        if values.shape == (shape := (len(self.y.centres), len(self.x.centres))):
            return values
        image = np.full(shape, np.nan, np.float32)
        image[np.ix_(rows, columns)] = values
        return image

    def _project(self, x: Array, y: Array, direction: str) -> tuple[Array, Array]:
        if self.crs is None:
            return x, y
        transformer = _transformer(self.crs)
        meridian = prime_meridian_deg(transformer.source_crs)
        if direction == "FORWARD":
            x, y = transformer.transform(x - meridian, y)
        else:
            x, y = transformer.transform(x, y, direction=direction)
            x = x + meridian
        on_earth = np.isfinite(x) & np.isfinite(y)
        return np.where(on_earth, x, np.nan), np.where(on_earth, y, np.nan)


def prime_meridian_deg(crs: Any) -> float:
    """Returns the prime meridian of a pyproj CRS, in degrees east of Greenwich.

    pyresample uses 180 for an area that crosses 180°.
    """
    meridian = crs.prime_meridian
    return float(np.degrees(meridian.longitude * meridian.unit_conversion_factor)) if meridian else 0.0


@lru_cache(maxsize=16)
def _is_rotated_pole(crs: str) -> bool:
    return bool(_transformer(crs).target_crs.is_geographic)


@lru_cache(maxsize=16)
def _transformer(crs: str) -> Any:
    import pyproj

    target = pyproj.CRS(crs)
    source = target.source_crs if target.is_geographic and target.is_derived else target.geodetic_crs
    return pyproj.Transformer.from_crs(source, target, always_xy=True)
