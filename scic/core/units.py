"""Unit conversions and the ICAO standard atmosphere."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Cells = Array  # one value for each cell of a grid: (row, column)
Pixels = Array  # n × n samples for each cell: (row × n, column × n)
Strips = Array  # the same samples, grouped by the cell's row: (row, n, column × n)

M_PER_FT = 0.3048
MS_PER_KT = 1852 / 3600
KM_PER_NM = 1.852
KM_PER_DEGREE = 111.2
GRAVITY = 9.80665  # m/s²
DRY_AIR_CONSTANT = 287.053  # J/(kg K)
ZERO_CELSIUS_K = 273.15

_PLANCK_C2 = 14387.77  # µm K


def pressure_altitude_ft(pressure_hpa: ArrayLike) -> Array:
    """Returns the pressure altitude in feet: what an altimeter set to 1013.25 hPa reads.

    It is exact up to 20 km (55 hPa). In metres, z = 44,331 (1 − (p / 1013.25)^0.1903) up to 11 km, and 11,000 + 6,342
    ln(226.32 / p) above.
    """
    pressure = np.asarray(pressure_hpa)
    troposphere = 44330.77 * (1 - (pressure / 1013.25) ** 0.190263)
    stratosphere = 11000 + 6341.62 * np.log(226.321 / pressure)
    return np.where(pressure >= 226.321, troposphere, stratosphere) / M_PER_FT


def radiance(temperature_k: ArrayLike, wavelength_um: float) -> Array:
    """Returns Planck's function without its constant factor, 1 / (exp(c₂ / λT) − 1).

    Cloud and ground mix linearly in this quantity.
    """
    return 1 / np.expm1(_PLANCK_C2 / wavelength_um / np.asarray(temperature_k))


def brightness_k(relative_radiance: ArrayLike, wavelength_um: float) -> Array:
    """Returns the brightness temperature of a relative radiance. It is the inverse of `radiance`."""
    return _PLANCK_C2 / wavelength_um / np.log1p(1 / np.asarray(relative_radiance))


def bearing_deg(east: ArrayLike, north: ArrayLike) -> Array:
    """Returns the direction in which a vector points, clockwise from north."""
    return np.degrees(np.arctan2(east, north)) % 360
