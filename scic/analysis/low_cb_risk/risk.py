"""Finds where a low storm is possible. The rule is ours. It rests on physics, and has not been fitted or scored:

    risk = cumuliform cloud colder than 258 K  and  cold air aloft  and  a parcel that can carry charge

The parcel starts from open sea, or from ground that is not frozen. It must have some CAPE, and rise about as high as
the cloud. It must be warmer than −10 °C at its base and at 800 hPa: in colder air a cloud holds too little water.
The surface must also be much warmer than the air at 850 hPa, as it is in an outbreak of cold air.

The air is known only roughly, and often only from climatology. So each patch of cloud is judged as a whole, and an edge
of the risk follows the cloud and not a line of latitude.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from scic.analysis.numerics.filters import blur, first_known, local_max, smooth
from scic.analysis.retrieval.parcel import Parcel
from scic.analysis.retrieval.stability import USUAL_HUMIDITY, ground_hpa
from scic.analysis.survey import Survey
from scic.core.atmosphere import LEVELS_HPA
from scic.core.units import ZERO_CELSIUS_K, Cells

_SEA_TO_AIR_K = 3  # air that has crossed a warm sea ends this much colder than it
_CLEAR_SEA_DIMMING_K = 1.5  # by which IR1 reads colder than a clear winter sea
_SEA_CELLS = (
    11,
    41,
)  # the warmest pixel in so many rows and columns is taken as clear sea, whose isotherms run east-west
_GROUND_KM = 50
_LAND_HUMIDITY = 0.65  # where the model has no humidity
_CHARGING_K = 263  # about −10 °C
_NORMAL_ERROR_K = (
    6  # over the sea, air aloft may be this much colder than climatology or a stale model has it
)
_ALOFT_HPA = 900  # from which that allowance is made
_CIRRUS_K = 10  # cloud that is truly this much colder than it looks is cirrus
_OVERSHOOT_K = 15  # by which a top can be colder than the parcel's equilibrium level
_LUMPS_KM, _PATCH_KM = 35, 70


def at_risk(survey: Survey, cloud_k: Cells) -> Cells:
    """Returns True for the cells where a low storm is possible, placed where the satellite sees them.

    `cloud_k` is the true temperature of the highest cloud.
    """
    settings, air = survey.settings.low_cb_risk, survey.atmosphere
    cold = survey.minimum_k <= np.minimum(settings.max_top_k, survey.clear.coldest_k)
    is_too_high = survey.profile.top(np.fmin(cloud_k, survey.minimum_k))[1] > settings.max_top_ft
    is_cirrus = (cloud_k < survey.cold_k - _CIRRUS_K) | is_too_high
    cloudy = cold & ~is_cirrus & (lumpiness_k(survey) >= settings.min_lumps_k)
    where = cloudy & survey.has_data & (air.temperature_at(500) <= settings.max_500_hpa_k)
    risk = np.zeros_like(where)
    if not where.any():
        return risk
    sea_k, ground_k = surfaces_k(survey)
    humidity = np.nan_to_num(air.humidity_at(ground_hpa(survey.terrain.height_m)), nan=_LAND_HUMIDITY)
    lowest_air = (
        air.temperature_at_height(survey.terrain.height_m),
        ground_hpa(survey.terrain.height_m),
        humidity,
    )
    allowance_k = 0 if air.model and not air.model.stale else _NORMAL_ERROR_K
    for surface_k, start, colder_k in (
        (
            sea_k,
            (sea_k - _SEA_TO_AIR_K, np.full_like(sea_k, 1000), np.full_like(sea_k, USUAL_HUMIDITY)),
            allowance_k,
        ),
        (ground_k, lowest_air, 0),
    ):
        at = where & ~risk & (surface_k > ZERO_CELSIUS_K)
        at &= surface_k - air.temperature_at(850) >= settings.min_contrast_k
        parcel = Parcel.of(*(field[at] for field in start))
        cape, top_k = parcel.ascent(air.temperature_k[:, at] - colder_k * (LEVELS_HPA < _ALOFT_HPA)[:, None])
        reaches_cloud = top_k <= np.minimum(settings.max_top_k, survey.minimum_k[at] + _OVERSHOOT_K)
        is_charged = np.minimum(parcel.base_k, parcel.at(settings.charge_hpa)) >= _CHARGING_K
        risk[at] = reaches_cloud & is_charged & (cape >= settings.min_cape_j_per_kg)
    return _by_patches(risk, cloudy & survey.has_data, survey) if risk.any() else risk


def _by_patches(passed: Cells, cloudy: Cells, survey: Survey) -> Cells:
    """Returns the `cloudy` cells of each patch of cloud of which a third has `passed`. A patch ends at a warm lane.

    On land only the cells that passed count, because frozen ground looks like cloud.
    """
    from skimage.segmentation import watershed

    is_sea = survey.terrain.land < 1
    kelvin = np.nan_to_num(smooth(survey.mean_k, survey.scene.grid, _PATCH_KM), nan=330)
    patches = watershed(kelvin, connectivity=2)
    votes = np.bincount(patches.ravel(), (np.where(passed, 2, -1) * (cloudy & is_sea)).ravel())
    return np.where(is_sea, cloudy & (votes >= 0)[patches], passed)


def lumpiness_k(survey: Survey) -> Cells:
    """Returns the standard deviation of IR1 within about 35 km. Layer cloud has little."""
    grid, mean_k = survey.scene.grid, survey.mean_k
    departure_k = mean_k - smooth(mean_k, grid, _LUMPS_KM)
    return np.sqrt(smooth(survey.deviation_k**2 + departure_k**2, grid, _LUMPS_KM / 2))


def surfaces_k(survey: Survey) -> tuple[Cells, Cells]:
    """Returns the sea's temperature (up to the coast, and 0 beyond it), and the temperature of any surface.

    They come from a fresh model, or else from the warmest pixels nearby.
    """
    grid, is_sea = survey.scene.grid, survey.terrain.land == 0
    model_k = np.nan if survey.atmosphere.surface_k is None else survey.atmosphere.surface_k
    glimpsed_k = (
        ndimage.maximum_filter(np.fmax(np.where(is_sea, survey.maximum_k, 0), 0), _SEA_CELLS)
        + _CLEAR_SEA_DIMMING_K
    )
    sea_k = local_max(np.where(is_sea, first_known(model_k, glimpsed_k), np.nan), grid, grid.dy_km)
    sea_k[survey.terrain.land == 1] = 0
    return sea_k, first_known(model_k, local_max(survey.maximum_k, grid, _GROUND_KM))


def gathered(risk: Cells, survey: Survey) -> Cells:
    """Returns the `risk` mask with the spaces between neighbouring showers filled in, except on land."""
    return risk | (blur(risk, survey.scene.grid, _LUMPS_KM) > 0.4) & (survey.terrain.land < 1)
