"""Terms that the lightning set cannot fit, since it has IR1 alone and one tropical month. All are ours and unfitted.

Each is in log odds, and its parameters are settings under [cb].
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from scic.analysis.cumulonimbus.cold_cloud import TROPICAL_LIMIT_K, ColdCloud
from scic.analysis.numerics.cells import ratio
from scic.analysis.numerics.filters import local_max
from scic.analysis.numerics.regions import label
from scic.analysis.retrieval.cirrus import opaque_wv_k
from scic.analysis.retrieval.stability import stability_k
from scic.analysis.survey import Survey
from scic.core.scene import Channel
from scic.core.settings import CbSettings
from scic.core.units import Array, Cells

VETO = 8  # log odds: this turns the likeliest storm into an unlikely one
_CLEAR_WV_K = 240  # WV over low cloud in the moist air that storms grow in
_SAME_PIXEL_K = 5  # a cold spot further below its sample is not the pixel that WV and IR2 were read at
_TOP_K = 3  # pixels about this near the coldest make a cell's top
_LEVEL_STEP_K = 2  # between the levels at which a mass of cloud is measured
_DEEP_ODDS = 0.29  # a probability just over the default `min_probability`
_DEEP_SPAN_K = 8  # deep cloud gains one unit of log odds over this many K past `deep_k`, and then no more
_DYING_K = 0.5, 2.5  # warming in 15 minutes over which it loses that unit again: it is an anvil left behind
_UNTESTED_K = 4  # it must be this much colder where neither WV nor IR2 can show that it is opaque
_ABOVE_VAPOUR_K = -1.5, 0.5  # over this range of WV − IR1,
_ABOVE_VAPOUR_GAIN_K = 15  # a top may be this much warmer
_HIGH_DEPTH_K = 24, 32  # lower patches in stable air are shreds of frontal cloud far more often than storms
_STABLE_SPAN_K = 4  # past `stable_k` by this much, air is wholly stable
_WARM_AIR_K = 292, 302  # θe over which air comes to hold the heat for a deep storm
_FROZEN_BASE_K = (
    265,
    261,
)  # a cloud whose base is colder than about −10 °C holds too little water to be charged
_TROPOPAUSE_DEPTH_K = 38, 41  # a top this deep is at the tropopause, however low that is
_PLAIN_TOP_M, _PLAIN_PROMINENCE_K = (10_000, 11_000), (16, 24)


def ramp(values: Array, start: float, end: float) -> Array:
    """Maps values linearly to 0 at `start` and 1 at `end`, and clips them to that range. NaN gives 0."""
    return np.minimum(np.fmax((values - start) / ((end - start) or 1e-6), 0), 1)


class Opacity(NamedTuple):
    """The opacity of the cold cloud, from WV and IR2.

    In a cell's top, a pixel has the weight exp((depth − height) / 3 K).
    """

    thin: Cells  # the mean `_thinness` of the top; 0 where there is none
    above: Cells  # from 0 to 1: how surely the top is no colder in WV than in IR1
    tested: Cells  # whether WV or IR2 is there
    is_opaque: Array  # for each pixel


def opacity(cloud: ColdCloud, survey: Survey, height_k: Cells) -> Opacity:
    """Returns the opacity of the cold cloud, from WV and IR2. `height_k` is each cell's greatest depth."""
    images = survey.scene.images
    sums, is_opaque = np.zeros((4, *cloud.grid.shape)), [np.empty(0, bool)]
    for part in cloud.parts():
        at = part.sample.astype(np.intp)
        ir1 = images[Channel.IR1].take(at)
        wv, ir2 = (images[c].take(at) if c in images else ir1 * np.nan for c in (Channel.WV, Channel.IR2))
        thin = _thinness(ir1, wv, ir2, survey.settings.cb) * (ir1 - part.ir1_k <= _SAME_PIXEL_K)
        weight = np.exp((part.depth_k - part.from_cells(height_k)) / _TOP_K)
        is_tested = np.isfinite(wv) | np.isfinite(ir2)
        part.add_to(sums, [weight * thin, weight * ramp(wv - ir1, *_ABOVE_VAPOUR_K), weight, is_tested])
        is_opaque.append(thin < 0.5)
    thin, above = np.nan_to_num(ratio(sums[:2], sums[2]))
    return Opacity(thin, above, sums[3] > 0, np.concatenate(is_opaque))


def _thinness(ir1_k: Array, wv_k: Array, ir2_k: Array, settings: CbSettings) -> Array:
    """Returns how thin each pixel's cloud is, from 0 (opaque, or not known) to 1 (thin cirrus).

    Warmth from below leaks through thin cloud at 11 µm more than at 12 µm, and hardly at all in WV. So thin cloud
    has a large IR1 − IR2, and WV colder than opaque cloud with the same IR1 would have. Either is enough.
    """
    deficit_k = opaque_wv_k(ir1_k, np.array(_CLEAR_WV_K, np.float32)) - wv_k
    return np.maximum(
        ramp(deficit_k, settings.opaque_wv_k, settings.thin_wv_k),
        ramp(ir1_k - ir2_k, settings.opaque_split_k, settings.thin_split_k),
    )


def cirrus(thin: Cells) -> Cells:
    """Returns the log odds for cirrus, which reach −VETO where the top is wholly thin."""
    return -VETO * thin


def deep_cloud(
    survey: Survey, height_k: Cells, compact: Cells, tested: Cells | bool, cooling_k: Cells
) -> Cells:
    """Returns the least log odds of cloud near the tropopause. At `deep_k` they just make it Cb, unless it is warming.

    Storms at sea, and typhoons, are as tall as those on land with smoother tops and far less lightning.
    A top that is `compact` (0 to 1) and above the vapour, as the paper asks, may be warmer.
    `cooling_k` is over 15 minutes, and NaN where it is not known.
    """
    warmest_k = survey.settings.cb.deep_k - np.where(tested, 0, _UNTESTED_K) + _ABOVE_VAPOUR_GAIN_K * compact
    past_k = height_k - (TROPICAL_LIMIT_K - warmest_k)
    odds = np.where(past_k < 0, past_k, np.minimum(past_k / _DEEP_SPAN_K, 1))
    return _DEEP_ODDS + odds - ramp(-cooling_k, *_DYING_K)


def stable_air(survey: Survey) -> Cells:
    """Returns a measure of stability, from 0 where storms can grow to 1 where the air is wholly stable."""
    stable_k = survey.settings.cb.stable_k
    return ramp(stability_k(survey.atmosphere, survey.parcel), stable_k, stable_k + _STABLE_SPAN_K)


def warm_air(survey: Survey) -> Cells:
    """Returns a measure of the air's heat, from 0 in polar air to 1 in air that can feed a deep storm."""
    return ramp(survey.parcel.theta_e_k, *_WARM_AIR_K)


def frozen_air(survey: Survey) -> Cells:
    """Returns −VETO where even the warmest air has its cloud base far below freezing, as over Tibet in winter."""
    return -VETO * ramp(survey.parcel.base_k, *_FROZEN_BASE_K)


def layer_cloud(stable: Cells, standing: Cells) -> Cells:
    """Returns −VETO in stable air, unless the cloud stands out as a storm does.

    A frontal shield is as cold and as opaque as a storm.
    """
    return -VETO * stable * (1 - standing)


def standing_out(height_k: Cells, stable: Cells, above: Cells, survey: Survey) -> tuple[Cells, Cells]:
    """Returns how well each cell's top stands out of wider cloud, and how clearly it is a storm. Both are 0 to 1.

    In stable air the top must also be near the tropopause, and the air must be warm. But the model never overrules a
    clear sign in the image. One sign is a high top that is `above` the vapour and has no such cloud around it. The
    other is a top at the tropopause that is wholly above the vapour.
    """
    enough_k, prominence = survey.settings.cb.prominence_k, prominence_k(height_k, survey)
    likely = np.where(stable > 0, ramp(height_k, *_HIGH_DEPTH_K), 1) * np.maximum(
        warm_air(survey), 1 - stable
    )
    top_m = local_max(survey.highest_m, survey.scene.grid, survey.scene.grid.dy_km)
    plain = ramp(prominence, *_PLAIN_PROMINENCE_K) * ramp(top_m, *_PLAIN_TOP_M) * ramp(above, 0.2, 0.6)
    stands_out = ramp(prominence, enough_k / 2, enough_k)
    plain = np.maximum(plain, stands_out * ramp(height_k, *_TROPOPAUSE_DEPTH_K) * ramp(above, 0.85, 0.95))
    return np.maximum(stands_out * likely, plain), plain


def prominence_k(height_k: Cells, survey: Survey) -> Cells:
    """Returns how far each top stands above the level at which it joins cloud wider than `storm_width_km`.

    A tower in a sheet stands above the sheet. A storm beside a sheet stands above the gap between them.
    A ridge in a sheet is long, and so hardly stands out at all.
    """
    grid, widest_km = survey.scene.grid, survey.settings.cb.storm_width_km
    base_k, dx_km = height_k.copy(), grid.dx_km[:, 0]
    for level_k in np.arange(0, height_k.max(), _LEVEL_STEP_K)[::-1]:
        _, masses = label(height_k > level_k)
        compact = [
            max((rows.stop - rows.start) * grid.dy_km, (columns.stop - columns.start) * dx_km[rows.start])
            <= widest_km
            for rows, columns in ndimage.find_objects(masses)
        ]
        base_k[np.array([False, *compact])[masses]] = level_k
    return height_k - base_k
