"""The turbulence index TI1 of Ellrod and Knapp (1992), Weather and Forecasting 7, 150-165.

TI1 = vertical wind shear × total deformation
shear = √(Δu² + Δv²) / Δz, between two levels
deformation = √(stretching² + shearing²), of the mean wind of those levels
stretching = ∂u/∂x − ∂v/∂y − v tan(φ) / R
shearing = ∂v/∂x + ∂u/∂y + u tan(φ) / R

φ is the latitude and R the earth's radius. The last terms make the deformation zero for air that turns as a solid body.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from scic.analysis.numerics.filters import smooth
from scic.core.atmosphere import LEVELS_HPA, Atmosphere
from scic.core.grid import Grid
from scic.core.units import KM_PER_DEGREE, Array, Cells

INDEX_UNIT = 1e-7  # s⁻²
_RADIUS_M = math.degrees(KM_PER_DEGREE) * 1000
_LEAST_SMOOTHING_KM = 30


def ellrod_index(air: Atmosphere, levels_hpa: Sequence[float], smoothing_km: float) -> Array:
    """Returns TI1 in units of 10⁻⁷ s⁻² between each two of the levels, as (layer, row, column).

    The wind is first smoothed with a Gaussian whose standard deviation is `smoothing_km`. A coarse model has been
    smoothed already, by its interpolation, and gets that much less. The index is NaN where the model has no wind.
    """
    grid, levels = air.grid, [LEVELS_HPA.tolist().index(each) for each in levels_hpa]
    step_km = KM_PER_DEGREE * (air.model.step_deg if air.model else 0)
    # Interpolation adds step² / 6 to the variance, and step² / 4 if the model's values are means over its cells.
    sigma_km = math.sqrt(max(smoothing_km**2 - step_km**2 / 5, _LEAST_SMOOTHING_KM**2))
    winds = (np.array([smooth(part[at], grid, sigma_km) for part in (air.u_ms, air.v_ms)]) for at in levels)
    layers = []
    for (low, high), (below, above) in zip(pairwise(levels), pairwise(winds), strict=True):
        shear = np.hypot(*(above - below)) / (air.height_m[high] - air.height_m[low])
        u_ms, v_ms = (above + below) / 2
        index = shear * deformation(u_ms, v_ms, grid) / INDEX_UNIT
        layers.append(np.where(np.isnan(air.u_ms[low] + air.u_ms[high]), np.nan, index).astype(np.float32))
    return np.array(layers)


def deformation(u_ms: Cells, v_ms: Cells, grid: Grid) -> Cells:
    """Returns the total deformation of a wind, in s⁻¹."""
    dx_m, dy_m = 1000 * grid.dx_km.astype(np.float32), -1000 * grid.dy_km  # rows run southwards
    curvature = (np.tan(np.radians(grid.lat)) / _RADIUS_M).astype(np.float32)[:, None]
    (du_row, du_column), (dv_row, dv_column) = np.gradient(u_ms), np.gradient(v_ms)
    stretching = du_column / dx_m - dv_row / dy_m - v_ms * curvature
    shearing = dv_column / dx_m + du_row / dy_m + u_ms * curvature
    return np.hypot(stretching, shearing)
