"""The model's vertical wind shear, and the layer that holds it."""

from __future__ import annotations

import numpy as np

from scic.analysis.numerics.regions import Region
from scic.core.atmosphere import LEVELS_HPA, Atmosphere
from scic.core.settings import SubsidenceSettings
from scic.core.units import M_PER_FT, MS_PER_KT, Array, Cells, pressure_altitude_ft

_LAYER_SHARE = 0.25  # ours: shear in fewer of an area's cells is not the area's


def shear_kt_per_kft(atmosphere: Atmosphere, settings: SubsidenceSettings) -> Cells:
    """Returns the largest shear √(Δu² + Δv²) / Δz between adjacent levels, or NaN where the model has no wind."""
    return np.fmax.reduce(_by_layer(atmosphere, settings), axis=0, initial=np.nan)


def sheared_layer_ft(
    atmosphere: Atmosphere, settings: SubsidenceSettings, region: Region
) -> tuple[float | None, float | None]:
    """Returns the base and top of the layer in which a quarter of the region passes the shear test.

    Both are None without wind. Where there are two such layers, as below and above a jet, this spans both.
    """
    passing = (region.of(_by_layer(atmosphere, settings)) > settings.min_shear_kt_per_kft).mean(axis=1)
    if not passing.any():
        return None, None
    layers = np.flatnonzero(passing >= min(_LAYER_SHARE, passing.max()))
    base_ft, top_ft = pressure_altitude_ft(LEVELS_HPA[_levels(settings)][[layers[0], layers[-1] + 1]])
    return float(base_ft), float(top_ft)


def _levels(settings: SubsidenceSettings) -> Array:
    return (settings.shear_bottom_hpa >= LEVELS_HPA) & (settings.shear_top_hpa <= LEVELS_HPA)


def _by_layer(atmosphere: Atmosphere, settings: SubsidenceSettings) -> Array:
    """Returns the shear of each layer in kt per 1,000 ft, with shape (layer, row, column)."""
    du, dv, dz = (
        np.diff(field[_levels(settings)], axis=0)
        for field in (atmosphere.u_ms, atmosphere.v_ms, atmosphere.height_m)
    )
    return np.hypot(du, dv) / dz * (1000 * M_PER_FT / MS_PER_KT)
