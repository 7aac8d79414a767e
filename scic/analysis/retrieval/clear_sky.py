"""What IR1 would read without cloud, so that cold or high ground is not taken for cloud.

The air temperature at the terrain's height is the first guess. The image then corrects it: the warm
peak of the local histogram (Xie and Mitsuta) is the ground, provided that ground can be that cold.
Land and sea have peaks of their own. Frozen ground can be as cold as upper cloud, and there WV decides:
it dims along with IR1 under cloud, and takes no notice of cold ground.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis.numerics.filters import first_known, smooth
from scic.core.atmosphere import Atmosphere
from scic.core.grid import Grid
from scic.core.settings import CloudTopSettings
from scic.core.terrain import Terrain
from scic.core.units import Array

_LAPSE_K_PER_M = 0.0065
_PLATEAU_M = 2500  # above this so little vapour is left that WV sees the ground as well
_FROZEN_K, _THAWED_K = 258, 280  # air temperatures between which the allowance changes over


@dataclass(frozen=True)
class ClearSky:
    ground_k: Array  # IR1 of clear ground
    threshold_k: Array  # pixels up to this are cloud
    coldest_k: Array  # ground cannot look colder than this


def attenuation_k(temperature_k: Array, zenith_deg: Array) -> Array:
    """How much colder than it is a surface looks at 11 µm, for the vapour above it.

    Ours: 3.5 K over a tropical sea seen from overhead, falling as saturation vapour pressure does
    (by e in 14 K), and growing with the slant path to the power 0.7.
    """
    slant = np.cos(np.radians(np.minimum(zenith_deg, 80))) ** -0.7
    return 3.5 * np.exp((np.minimum(temperature_k, 302) - 299) / 14) * slant


def find_clear_sky(
    warm_k: Array,
    veiled: Array,
    atmosphere: Atmosphere,
    ground: Terrain,
    zenith_deg: Array,
    settings: CloudTopSettings,
) -> ClearSky:
    """`warm_k` is the warm end of each cell's IR1 histogram, and `veiled` comes from `veiled_by_cloud`."""
    if not settings.ground_screen:
        air = atmosphere.temperature_k[0]
        return ClearSky(air, air - 5, air - 5)  # the fixed margin of JMA's early products
    grid, land = atmosphere.grid, ground.land > 0.1
    air = atmosphere.temperature_at_height(ground.height_m)
    expected = air - attenuation_k(air, zenith_deg)
    frozen = np.clip((_THAWED_K - air) / (_THAWED_K - _FROZEN_K), 0, 1)
    ice = np.clip((271 - air) / (271 - _FROZEN_K), 0, 1) / 2
    on_land = settings.land_allowance_k + frozen * (settings.frozen_allowance_k - settings.land_allowance_k)
    at_sea = settings.sea_allowance_k + ice * (settings.frozen_allowance_k - settings.sea_allowance_k)
    allowance = np.where(land, on_land, at_sea)

    veiled = veiled & land & (ground.height_m < _PLATEAU_M)
    anomaly = warm_k - expected
    fresh = atmosphere.model is not None and not atmosphere.model.stale
    reach = allowance + settings.no_model_allowance_k * frozen * (
        land & (ground.height_m < _PLATEAU_M) & (not fresh)
    )
    plausible = np.where((anomaly >= -reach) & ~(veiled & (anomaly < 0)), anomaly, np.nan)
    favour = np.clip(first_known(plausible, 0), -30, 20)
    at_sea = first_known(smooth(plausible, grid, 120, np.exp(favour / 1.5) * ~land), 0)
    nearby, around = (
        smooth(plausible, grid, km, np.exp(favour / width_k) * land) for km, width_k in ((60, 8), (200, 5))
    )
    peak = np.where(land, first_known(np.where(veiled, around, nearby), around, -allowance / 4), at_sea)

    unevenness = land * (allowance * np.where(veiled, 0.2, 0.4) + ground.relief_m * _LAPSE_K_PER_M)
    threshold = expected + peak - settings.clear_margin_k - unevenness
    # Sunlit land outruns the air, so what is as warm as the air is still ground, unless WV says otherwise.
    threshold -= np.maximum(peak, 0) * (land & ~veiled)
    return ClearSky(expected + peak, threshold, np.minimum(expected - reach - unevenness, threshold))


def veiled_by_cloud(ir_k: Array, wv_k: Array, grid: Grid, settings: CloudTopSettings) -> Array:
    """Cells where WV follows IR1: from place to place nearby, or in a patch too wide for that to show."""
    ir, wv = np.where(np.isfinite(wv_k), ir_k - 250, np.nan), np.where(np.isfinite(ir_k), wv_k - 230, np.nan)
    mean_ir, mean_wv, square, product = (smooth(field, grid, 60) for field in (ir, wv, ir * ir, ir * wv))
    slope = (product - mean_ir * mean_wv) / (np.abs(square - mean_ir**2) + 2)
    dip_ir, dip_wv = (smooth(field, grid, 300) - field for field in (ir, wv))
    return (slope >= settings.veil_slope) | ((dip_ir > 4) & (dip_wv >= 2 * settings.veil_slope * dip_ir))
