"""The most unstable parcel, and the stability of the air above it."""

from __future__ import annotations

import numpy as np

from scic.analysis.retrieval.parcel import Parcel
from scic.core.atmosphere import HUMIDITY_HPA, Atmosphere
from scic.core.units import Cells

USUAL_HUMIDITY = 0.8  # ours: of the air that storms grow from, where the model has no humidity
_LEAST_HUMIDITY = 0.5  # a drier layer feeds no storm, however warm it is
_LEVEL_HPA = 500  # ours: a storm must rise through the middle troposphere
_DRY_FROM_HPA = 800  # above this, air is not taken to be moist unless the model says so
_SEA_LEVEL_HPA, _SCALE_HEIGHT_M = 1000, 8400


def ground_hpa(ground_m: Cells) -> Cells:
    """Returns the usual pressure at the terrain's height."""
    return _SEA_LEVEL_HPA * np.exp(-ground_m / _SCALE_HEIGHT_M)


def most_unstable(atmosphere: Atmosphere, ground_m: Cells) -> Parcel:
    """Returns the air with the highest θe, from the ground up to 700 hPa. Storms also grow above cold surface air.

    The surface is always taken to be moist, for a model that is too dry there would hide a storm.
    """
    surface_hpa = ground_hpa(ground_m)
    best = Parcel.of(atmosphere.temperature_at_height(ground_m), surface_hpa, USUAL_HUMIDITY)
    for level_hpa in HUMIDITY_HPA[1:] if atmosphere.model else ():
        usual = USUAL_HUMIDITY if level_hpa > _DRY_FROM_HPA else 0.0
        humidity = np.nan_to_num(atmosphere.humidity_at(level_hpa), nan=usual)
        is_fit = (level_hpa < surface_hpa) & (humidity >= _LEAST_HUMIDITY)
        best = best.warmer(Parcel.of(atmosphere.temperature_at(level_hpa), level_hpa, humidity), is_fit)
    return best


def stability_k(atmosphere: Atmosphere, parcel: Parcel) -> Cells:
    """Returns saturated θe at 500 hPa − the parcel's θe.

    Where it is positive, the parcel is colder than the air there.
    """
    return Parcel.of(atmosphere.temperature_at(_LEVEL_HPA), _LEVEL_HPA, 1.0).theta_e_k - parcel.theta_e_k
