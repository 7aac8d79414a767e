"""Estimates the clear-sky IR1, so that cold or high ground is not taken for cloud.

The air temperature at the terrain's height is the first guess. The image then corrects it: the warm
peak of the local histogram (Xie and Mitsuta) is the ground, provided that ground can be that cold.
Land and sea have peaks of their own. Frozen ground can be as cold as upper cloud, and there WV decides:
it dims along with IR1 under cloud, but not over cold ground.

The thresholds are ours, unless a comment says otherwise.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis.numerics.filters import first_known, smooth
from scic.core.atmosphere import Atmosphere
from scic.core.grid import Grid
from scic.core.settings import CloudTopSettings
from scic.core.terrain import Terrain
from scic.core.units import Array, Cells

_FIXED_MARGIN_K = 5  # without the ground screen: the margin of JMA's early products

# How cold the ground can be
_LAND_SHARE = 0.1  # a cell with more land is land, since a little cold land could pass for cloud
PLATEAU_M = 2500  # above this so little vapour is left that WV sees the ground as well
_MILD_K = 288  # under warmer air the ground is not cold, and cloud that could pass for it is far below FL100
_TROPICAL_K = (
    295  # the same for air brought down to sea level, since a warm island's hills are not cold either
)
_FROZEN_K, _THAWED_K = 258, 280  # air temperatures between which the land's allowance changes over
_SEA_ICE_K = 271  # sea water freezes
_SEA_ICE_SHARE = 0.5  # of the way to the frozen allowance: the water below keeps ice warmer than land

# The warm peak is a local mean with the weights exp(anomaly / scale): a small scale picks the warmest cells.
_SEA_KM, _SEA_SCALE_K = 120, 1.5  # the sea is even, so its warmest cells are the clear ones
_NEAR_LAND_KM, _NEAR_LAND_SCALE_K = 60, 8  # land really varies, so colder cells count too
_FAR_LAND_KM, _FAR_LAND_SCALE_K = 200, 5  # reaches the clear land beyond a cloud sheet
_WEIGHTED_ANOMALY_K = -30, 20  # keeps the weights within float32
_HIDDEN_LAND_SHARE = 0.25  # of the allowance: how cold land is taken to be when none is in view

# How far clear land scatters below its peak
_SCATTER_SHARE = 0.4  # of the allowance
_VEILED_SCATTER_SHARE = 0.2  # less where WV shows cloud, which then has the benefit of the doubt
LAPSE_K_PER_M = 0.0065  # the standard atmosphere's: hills within a cell are colder

# Attenuation by vapour
_TROPICAL_ATTENUATION_K, _TROPICAL_SEA_K = 3.5, 299  # over a tropical sea seen from overhead
_VAPOUR_SCALE_K = 14  # saturation vapour pressure falls by e in this
_MOISTEST_K = 302  # hotter ground is dry, and has no more vapour above it
_SLANT_POWER = 0.7  # absorption grows more slowly than the path
_MOST_ZENITH_DEG = 80  # keeps the path finite at the limb

# Whether WV follows IR1
_TYPICAL_IR_K, _TYPICAL_WV_K = 250, 230  # taken off, so that squares stay exact enough in float32
_SLOPE_KM = 60  # takes in enough cells for a regression
_NOISE_K2 = 2  # added to IR1's variance, so that an even field has no slope
_PATCH_KM = 300  # the surroundings of a wide patch
_PATCH_DIP_K = 4  # a shallower dip in IR1 says nothing
_PATCH_SLOPE_FACTOR = 2  # the vapour itself varies over such a distance, so more is asked of WV


@dataclass(frozen=True)
class ClearSky:
    """IR1 brightness temperatures that separate cloud from ground."""

    ground_k: Cells  # IR1 of clear ground
    threshold_k: Cells  # pixels up to this are cloud
    coldest_k: Cells  # ground cannot look colder than this
    unsure: Cells  # bool: taken for ground, yet so much colder than the air that cloud would look the same


def attenuation_k(temperature_k: Array, zenith_deg: Array) -> Array:
    """Returns how much colder a surface looks at 11 µm because of the vapour above it, for arrays of any shape.

    ΔT = 3.5 K × exp((T − 299 K) / 14 K) / cos(satellite zenith)^0.7
    """
    slant = np.cos(np.radians(np.minimum(zenith_deg, _MOST_ZENITH_DEG))) ** -_SLANT_POWER
    vapour = np.exp((np.minimum(temperature_k, _MOISTEST_K) - _TROPICAL_SEA_K) / _VAPOUR_SCALE_K)
    return _TROPICAL_ATTENUATION_K * vapour * slant


def expected_ground_k(atmosphere: Atmosphere, ground: Terrain, zenith_deg: Cells) -> Cells:
    """Returns the IR1 of clear ground that is as warm as the air above it."""
    air_k = atmosphere.temperature_at_height(ground.height_m)
    return air_k - attenuation_k(air_k, zenith_deg)


def find_clear_sky(
    warm_k: Cells,
    veiled: Cells,
    deck_k: Cells,
    atmosphere: Atmosphere,
    ground: Terrain,
    zenith_deg: Cells,
    settings: CloudTopSettings,
) -> ClearSky:
    """Returns the IR1 of clear ground, and the threshold for cloud.

        expected  = air temperature at the ground − attenuation
        ground    = expected + the anomaly of the local warm peak
        threshold = ground − clear_margin_k − the scatter of clear land

    `warm_k` is the warm end of each cell's IR1 histogram, and `veiled` comes from `veiled_by_cloud`.
    `deck_k` is the warmest IR1 of a known deck of low cloud, and NaN elsewhere.
    """
    if not settings.ground_screen:
        air_k = atmosphere.temperature_k[0]
        return ClearSky(air_k, air_k - _FIXED_MARGIN_K, air_k - _FIXED_MARGIN_K, np.zeros(air_k.shape, bool))
    land = ground.land > _LAND_SHARE
    lowland = land & (ground.height_m < PLATEAU_M)
    veiled = veiled & lowland
    air_k = atmosphere.temperature_at_height(ground.height_m)
    expected_k = expected_ground_k(atmosphere, ground, zenith_deg)

    allowance_k = _allowance_k(air_k, land, settings)
    no_model = atmosphere.model is None or atmosphere.model.stale
    most_deficit_k = allowance_k + settings.no_model_allowance_k * _frozen(air_k, _THAWED_K) * (
        lowland & no_model
    )

    anomaly_k = warm_k - expected_k
    may_be_ground = (anomaly_k >= -most_deficit_k) & ~(veiled & (anomaly_k < 0)) & np.isnan(deck_k)
    peak_k = _warm_peak_k(
        np.where(may_be_ground, anomaly_k, np.nan), land, veiled, allowance_k, atmosphere.grid
    )

    scatter_share = np.where(veiled, _VEILED_SCATTER_SHARE, _SCATTER_SHARE)
    scatter_k = land * (allowance_k * scatter_share + ground.relief_m * LAPSE_K_PER_M)
    threshold_k = expected_k + peak_k - settings.clear_margin_k - scatter_k
    # Sunlit land is warmer than the air, so what is as warm as the air is still ground, unless WV shows cloud.
    threshold_k -= np.maximum(peak_k, 0) * (land & ~veiled)
    coldest_k = np.minimum(expected_k - most_deficit_k - scatter_k, threshold_k)
    threshold_k, coldest_k = np.fmax(threshold_k, deck_k), np.fmax(coldest_k, deck_k)
    unsure = (anomaly_k < -settings.unsure_deficit_k) & (warm_k > threshold_k)
    unsure &= (air_k < _MILD_K) & (
        (air_k + ground.height_m * LAPSE_K_PER_M < _TROPICAL_K) | (ground.height_m > PLATEAU_M)
    )
    return ClearSky(
        np.fmax(expected_k + peak_k, deck_k + settings.clear_margin_k), threshold_k, coldest_k, unsure
    )


def _frozen(air_k: Cells, thawed_k: float) -> Cells:
    """Returns how frozen the surface is, from 0 at `thawed_k` to 1 at _FROZEN_K."""
    return np.clip((thawed_k - air_k) / (thawed_k - _FROZEN_K), 0, 1)


def _allowance_k(air_k: Cells, land: Cells, settings: CloudTopSettings) -> Cells:
    """Returns how much colder than expected clear ground can look. It grows as the ground freezes."""
    land_k, sea_k, frozen_k = settings.land_allowance_k, settings.sea_allowance_k, settings.frozen_allowance_k
    on_land = land_k + _frozen(air_k, _THAWED_K) * (frozen_k - land_k)
    at_sea = sea_k + _frozen(air_k, _SEA_ICE_K) * _SEA_ICE_SHARE * (frozen_k - sea_k)
    return np.where(land, on_land, at_sea)


def _warm_peak_k(anomaly_k: Cells, land: Cells, veiled: Cells, allowance_k: Cells, grid: Grid) -> Cells:
    """Returns the anomaly of clear ground around each cell. `anomaly_k` is NaN in cells that cannot be ground."""
    bounded_k = np.clip(first_known(anomaly_k, 0), *_WEIGHTED_ANOMALY_K)

    def peak(surface: Cells, sigma_km: float, scale_k: float) -> Cells:
        return smooth(anomaly_k, grid, sigma_km, np.exp(bounded_k / scale_k) * surface)

    near = peak(land, _NEAR_LAND_KM, _NEAR_LAND_SCALE_K)
    far = peak(land, _FAR_LAND_KM, _FAR_LAND_SCALE_K)
    on_land = first_known(np.where(veiled, far, near), far, -allowance_k * _HIDDEN_LAND_SHARE)
    at_sea = first_known(peak(~land, _SEA_KM, _SEA_SCALE_K), 0)
    return np.where(land, on_land, at_sea)


def veiled_by_cloud(ir_k: Cells, wv_k: Cells, grid: Grid, settings: CloudTopSettings) -> Cells:
    """Returns True where WV follows IR1, given each cell's mean of the two. It is False without WV.

    Either the local slope cov(IR1, WV) / var(IR1) reaches `veil_slope`, or both channels dip below their
    surroundings, in a patch too wide for a local slope to show.
    """
    ir = np.where(np.isfinite(wv_k), ir_k - _TYPICAL_IR_K, np.nan)
    wv = np.where(np.isfinite(ir_k), wv_k - _TYPICAL_WV_K, np.nan)
    mean_ir, mean_wv, square, product = (
        smooth(field, grid, _SLOPE_KM) for field in (ir, wv, ir * ir, ir * wv)
    )
    slope = (product - mean_ir * mean_wv) / (np.abs(square - mean_ir**2) + _NOISE_K2)
    dip_ir, dip_wv = (smooth(field, grid, _PATCH_KM) - field for field in (ir, wv))
    in_patch = (dip_ir > _PATCH_DIP_K) & (dip_wv >= _PATCH_SLOPE_FACTOR * settings.veil_slope * dip_ir)
    return (slope >= settings.veil_slope) | in_patch
