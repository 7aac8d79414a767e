"""Puts one field of a model on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scic.core.grid import Grid
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest.models.field import ModelField, ModelQuantity

_PLAUSIBLE: dict[ModelQuantity, tuple[float, float]] = {
    "temperature": (150, 350),
    "height": (-1500, 60_000),
    "u": (-200, 200),
    "v": (-200, 200),
    "humidity": (-20, 200),
    "surface": (150, 370),
}
_HOLE_STEPS = 3.5  # a step this many times the usual one is a part that was cut out


class FileFault(InputError):
    """A fault that shows only when the file at `path` is decoded."""

    path = Path()

    @classmethod
    def of(cls, path: Path, message: str) -> FileFault:
        """Returns the error with this message, which names the file."""
        error = cls(message)
        error.path = path
        return error


def regridded(parts: Sequence[ModelField], grid: Grid) -> Array:
    """Interpolates a field bilinearly to `grid`, as float32 (row, column).

    It is NaN more than half a step outside the model's own grid.
    Each of `parts` fills what those before it leave.
    """
    values = np.full(grid.shape, np.nan, np.float32)
    for part in parts:
        if (gaps := np.isnan(values)).any():
            try:
                np.copyto(values, _bilinear(part, grid), where=gaps)
            except InputError as error:
                raise FileFault.of(part.path, str(error)) from None
    return values


def latitude_step_deg(field: ModelField) -> float:
    """Returns the usual distance between the rows of a field's own grid."""
    try:
        return float(np.median(np.diff(np.sort(field.read()[1]))))
    except InputError as error:
        raise FileFault.of(field.path, str(error)) from None


def _bilinear(field: ModelField, grid: Grid) -> Array:
    lon, lat, values = field.read()
    rows = np.argsort(lat)
    lat, (lon, columns) = lat[rows], _eastwards(lon)
    half_step = (lon[1] - lon[0]) / 2
    if 0 < lon[0] + 360 - lon[-1] < 3 * half_step:  # global: close the circle
        lon, columns, half_step = np.append(lon, lon[0] + 360), np.append(columns, columns[0]), 0
    wanted_lon = (grid.lon - lon[0] + half_step) % 360 + lon[0] - half_step
    values = _interpolated(values, 0, rows, lat, grid.lat)
    values = _interpolated(values, 1, columns, lon, wanted_lon)
    low, high = _PLAUSIBLE[field.quantity]
    if np.any((values < low) | (values > high)):
        raise InputError(
            f"{field.path}: {field.quantity} at {field.level_hpa:g} hPa is out of any real range"
        )
    return values.astype(np.float32)


def _eastwards(lon: Array) -> tuple[Array, Array]:
    """Returns the longitudes as one rising run, which starts after their widest gap, and the column of each."""
    lon, columns = np.unique(np.round(lon, 4) % 360, return_index=True)
    start = int(np.argmax(np.diff(lon, prepend=lon[-1] - 360)))
    return np.concatenate([lon[start:], lon[:start] + 360]), np.roll(columns, -start)


def _interpolated(values: Array, axis: int, order: Array, coordinates: Array, wanted: Array) -> Array:
    """Interpolates a 2-D field linearly along one axis. It gives NaN over half a step beyond the ends or into a hole.

    `coordinates` rise, and `order` gives the index in `values` of each.

    This is written by hand because one axis at a time is quicker than scipy's point by point. A chart's 39
    fields, from 0.25° to 240 × 400 cells, take 0.3 s; with ndimage.map_coordinates they take 0.8 s, and with
    RegularGridInterpolator 1.0 s.
    """
    place = np.interp(wanted, coordinates, np.arange(len(coordinates)))
    first = np.minimum(place.astype(int), len(coordinates) - 2)
    beyond = np.abs(wanted - wanted.clip(coordinates[0], coordinates[-1]))
    outside = beyond > (coordinates[1] - coordinates[0]) / 2 + 1e-6
    steps = np.diff(coordinates)
    to_nearest = np.minimum(wanted - coordinates[first], coordinates[first + 1] - wanted)
    outside |= (steps[first] > _HOLE_STEPS * np.median(steps)) & (to_nearest > np.median(steps) / 2)
    weight = np.expand_dims(np.where(outside, np.nan, place - first), 1 - axis)
    with np.errstate(all="ignore"):
        return values.take(order[first], axis) * (1 - weight) + values.take(order[first + 1], axis) * weight
