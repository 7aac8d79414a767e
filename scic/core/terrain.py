"""Ground height and the land mask, from a built-in 1/12° grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files

import numpy as np

from scic.core.grid import Grid
from scic.core.units import Array

_PER_DEGREE = 12
_STEP_M = 28


@dataclass(frozen=True)
class Terrain:
    """The ground of each cell: shape (row, column)."""

    height_m: Array  # the cell's mean
    relief_m: Array  # how far its highest ground stands above the mean
    land: Array  # share of the cell, 0 to 1


def _steps() -> Array:
    with files("scic.assets").joinpath("terrain.npz").open("rb") as file:
        return np.load(file)["steps"]


@lru_cache(maxsize=8)
def terrain(grid: Grid) -> Terrain:
    """Returns the terrain of a grid, from the built-in samples in each cell. It is cached, so do not change it."""
    n = max(1, round(grid.dlon * _PER_DEGREE))
    fine = grid.refined(n)
    rows = np.clip(((90 - fine.lat) * _PER_DEGREE).astype(int), 0, 180 * _PER_DEGREE - 1)
    columns = ((fine.lon + 180) % 360 * _PER_DEGREE).astype(int) % (360 * _PER_DEGREE)
    whole = _steps()[rows][:, columns]
    steps = np.stack([whole[i::n, j::n] for i in range(n) for j in range(n)])
    height = (np.maximum(steps, 1) - 1) * np.float32(_STEP_M)
    mean = height.mean(axis=0)
    return Terrain(mean, height.max(axis=0) - mean, (steps > 0).mean(axis=0, dtype=np.float32))
