"""Whether air from the surface can rise freely, as it must to make a storm."""

from __future__ import annotations

import numpy as np

from scic.core.atmosphere import Atmosphere
from scic.core.units import ZERO_CELSIUS_K, Array, Cells

_SURFACE_HUMIDITY = 0.8  # ours: the atmosphere carries no humidity, so a moist surface is assumed
_LEVEL_HPA = 500  # ours: a storm must rise through the middle troposphere
_SEA_LEVEL_HPA, _SCALE_HEIGHT_M = 1000, 8400  # give the pressure at the ground


def equivalent_potential_k(temperature_k: Array, pressure_hpa: Array | float, humidity: float) -> Array:
    """θe = T (1000 hPa / p)^0.286 exp(L r / cp T), for a relative humidity from 0 to 1. Any shape.

    L / cp is 2490 K. The mixing ratio is r = 0.622 e / (p − e), with the Magnus formula for e.
    """
    celsius = temperature_k - ZERO_CELSIUS_K
    vapour_hpa = humidity * 6.112 * np.exp(17.67 * celsius / (celsius + 243.5))
    mixing_ratio = 0.622 * vapour_hpa / (pressure_hpa - vapour_hpa)
    return temperature_k * (1000 / pressure_hpa) ** 0.286 * np.exp(2490 * mixing_ratio / temperature_k)


def stability_k(atmosphere: Atmosphere, ground_m: Cells) -> Cells:
    """Saturated θe at 500 hPa − θe at the ground.

    Where it is positive, a moist parcel from the terrain's height would be colder than the air at 500 hPa.
    """
    ground_hpa = _SEA_LEVEL_HPA * np.exp(-ground_m / _SCALE_HEIGHT_M)
    parcel_k = equivalent_potential_k(
        atmosphere.temperature_at_height(ground_m), ground_hpa, _SURFACE_HUMIDITY
    )
    return equivalent_potential_k(atmosphere.temperature_at(_LEVEL_HPA), _LEVEL_HPA, 1) - parcel_k
