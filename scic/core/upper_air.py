"""The model's upper air as a chart stores it: its wind, and the layers in which it can show turbulence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy import ndimage

from scic.core.atmosphere import LEVELS_HPA, Atmosphere
from scic.core.grid import Area, Grid
from scic.core.units import Array, pressure_altitude_ft

SHEAR_LEVELS_HPA = 500, 400, 300, 250, 200, 150
"""Turbulence is worked out between these levels. Every model has them, so all models are judged alike."""

GUIDANCE = "model guidance that has not been scored"
"""The caution that every view of turbulence prints."""

WIND_LEVELS_HPA = 700, *SHEAR_LEVELS_HPA, 100
WIND_STEP_DEG = 1.0
_WIDEST_GAP = 1.34  # the ratio of two of a model's levels: from 400 to 300 hPa
_BEYOND_FT = 2000  # a level's wind holds this far below the lowest level and above the highest


def level_ft(pressure_hpa: float) -> int:
    """Returns the pressure altitude of a level, to the nearest 1,000 ft."""
    return int(round(float(pressure_altitude_ft(pressure_hpa)), -3))


def resolved_levels(model_hpa: Sequence[float]) -> tuple[int, ...]:
    """Returns the longest run of SHEAR_LEVELS_HPA between which a model's levels are close enough to show shear."""
    own, runs = sorted(model_hpa, reverse=True), [list[int]()]
    for base, top in pairwise(SHEAR_LEVELS_HPA):
        gaps = [low / high for low, high in pairwise(own) if low > top and high < base]
        if gaps and max(gaps) <= _WIDEST_GAP and own[0] >= base and own[-1] <= top:
            runs[-1] += [top] if runs[-1] else [base, top]
        else:
            runs.append([])
    longest = max(runs, key=len)
    return tuple(longest)


@dataclass(frozen=True)
class UpperWind:
    """The model's wind in whole m/s, on WIND_LEVELS_HPA and a coarse grid. It is NaN where it is not known."""

    grid: Grid
    uv_ms: Array = field(repr=False)  # (2, level, row, column): towards the east, and the north

    @staticmethod
    def grid_for(chart: Grid) -> Grid:
        """Returns the coarse grid of a chart. Its cells are fixed to the earth, so all charts give the same wind."""
        return Grid.covering(Area(chart.south, chart.north, chart.west, chart.east), WIND_STEP_DEG)

    @classmethod
    def of(cls, air: Atmosphere, chart: Grid) -> UpperWind | None:
        """Returns the wind at the centres of the coarse cells, or None if the model has none over the chart."""
        grid, levels = cls.grid_for(chart), np.flatnonzero(np.isin(LEVELS_HPA, WIND_LEVELS_HPA))
        row, column = air.grid.place(grid.lon, grid.lat)
        corners = [
            np.ix_(levels, rows.clip(0, air.grid.rows - 1), columns.clip(0, air.grid.columns - 1))
            for rows in (np.floor(row).astype(int), np.ceil(row).astype(int))
            for columns in (np.floor(column).astype(int), np.ceil(column).astype(int))
        ]
        uv_ms = np.rint([np.mean([part[at] for at in corners], axis=0) for part in (air.u_ms, air.v_ms)])
        return cls(grid, uv_ms) if np.isfinite(uv_ms).any() else None

    def columns(self, lon: Array, lat: Array) -> Array:
        """Returns the wind at every level over some points, as (2, level, point). It is NaN outside the grid."""
        lon = lon - 360 * np.round((lon - self.grid.lon.mean()) / 360)
        at = np.array(self.grid.place(lon, lat))
        planes = self.uv_ms.reshape(-1, *self.grid.shape)
        wind = np.array([ndimage.map_coordinates(each, at, order=1, mode="nearest") for each in planes])
        return np.where(self.grid.holds(lon, lat), wind, math.nan).reshape(2, len(WIND_LEVELS_HPA), -1)

    def at(self, lon: Array, lat: Array, height_ft: Array | float) -> Array:
        """Returns the wind at some points and pressure altitudes, as (2, point). It is linear in altitude."""
        columns, levels_ft = self.columns(lon, lat), pressure_altitude_ft(WIND_LEVELS_HPA)
        height_ft, point = np.broadcast_to(height_ft, np.shape(lon)), np.arange(len(lon))
        level = np.interp(height_ft, levels_ft, np.arange(len(levels_ft)))
        below, above = (columns[:, whole(level).astype(int), point] for whole in (np.floor, np.ceil))
        is_spanned = (height_ft >= levels_ft[0] - _BEYOND_FT) & (height_ft <= levels_ft[-1] + _BEYOND_FT)
        return np.where(is_spanned, below + (above - below) * (level % 1), math.nan)
