"""A cell's cloud type: section 2.2 of JMA's 2007 cloud-grid note. Every threshold here is the note's."""

from __future__ import annotations

import numpy as np

from scic.analysis.classification.cell_evidence import Evidence
from scic.core.cloud_type import CloudType
from scic.core.scene import Channel
from scic.core.units import Array, Cells

# Dense cloud is cold over most of the cell, thick, and by day bright.
_DENSE_SHARE = 0.7  # of pixels above 400 hPa
_DENSE_CORRELATION, _DENSE_SLOPE = 0.8, 0.1  # WV follows IR1
_DENSE_IR1_MINUS_WV_K = 8  # or little vapour lies above the cloud
_DENSE_REFLECTANCE = 0.3, 0.7  # the range of its darkest pixel
_OPAQUE_SPLIT_K = 2  # a greater IR1 − IR2 shows thin cloud

# Cumulus is less even than stratocumulus. Reflectances are × cos(solar zenith).
_CUMULUS_IR_RANGE_K = 3, 10
_CUMULUS_SPLIT_RANGE_K = 2  # at most
_CUMULUS_REFLECTANCE, _CUMULUS_REFLECTANCE_RANGE = 0.15, 0.08  # at least

# Fog is more even: it has a smaller range than these by day, by night and at twilight.
_FOG_REFLECTANCE_RANGE, _FOG_IR4_RANGE_K, _FOG_IR_RANGE_K = 0.06, 4, 1


def cloud_type(evidence: Evidence, shares: Array, cold_share: Cells, t775_k: Cells) -> Cells:
    """Returns each cell's CloudType, as uint8.

    `shares` is (5, row, column): the amounts of Cb, upper, middle, low and fog. Of equal amounts the higher cloud
    wins. `cold_share` is that of cloud above 400 hPa, and `t775_k` is IR1 of opaque cloud at 775 hPa.
    """
    survey, day, sun = evidence.survey, evidence.day, evidence.sun
    cloudy = shares.sum(axis=0) >= max(survey.settings.cloud_top.top_quantile, 1e-3) - 1e-6
    prevailing = np.nan_to_num(shares).argmax(axis=0)
    cb, upper, middle, low, fog = (cloudy & (prevailing == index) for index in range(5))
    ir_range = survey.maximum_k - survey.minimum_k
    darkest, brightest = evidence.extremes(Channel.VIS, day & cloudy)

    cold = cold_share >= _DENSE_SHARE - 1e-6
    follows = evidence.wv_follows_ir(_DENSE_CORRELATION, _DENSE_SLOPE)
    unsure = cold & ~cb & ~follows
    opaque = ~(evidence.mode("IR1-IR2", unsure) > _OPAQUE_SPLIT_K) & (
        evidence.mode("IR1-WV", unsure) <= _DENSE_IR1_MINUS_WV_K
    )
    dense = cold & (follows | opaque) & (~day | _between(darkest, *_DENSE_REFLECTANCE))

    lumpy = _between(ir_range, *_CUMULUS_IR_RANGE_K)
    least_split, most_split = evidence.extremes("IR1-IR2", low & ~day & lumpy)
    cumuliform = (survey.maximum_k < t775_k) | np.where(
        day,
        (darkest >= _CUMULUS_REFLECTANCE * sun) & (brightest - darkest >= _CUMULUS_REFLECTANCE_RANGE * sun),
        lumpy & ~(most_split > _OPAQUE_SPLIT_K) & ~(most_split - least_split > _CUMULUS_SPLIT_RANGE_K),
    )

    least_ir4, most_ir4 = evidence.extremes(Channel.IR4, fog & evidence.night)
    uneven = np.select(
        [day, evidence.night],
        [brightest - darkest >= _FOG_REFLECTANCE_RANGE * sun, most_ir4 - least_ir4 > _FOG_IR4_RANGE_K],
        ir_range > _FOG_IR_RANGE_K,
    )
    rules = (
        (~survey.has_data, CloudType.MISSING),
        (~cloudy, CloudType.CLEAR),
        (cb, CloudType.CUMULONIMBUS),  # the note also names a share of 60%, which always prevails
        (dense, CloudType.DENSE),
        (upper, CloudType.UPPER),
        (middle, CloudType.MIDDLE),
        (low & cumuliform, CloudType.CUMULUS),
        (low | uneven, CloudType.STRATOCUMULUS),
    )
    tests, kinds = zip(*rules, strict=True)
    return np.select(tests, kinds, CloudType.FOG).astype(np.uint8)


def _between(values: Cells, low: float, high: float) -> Cells:
    return (values >= low) & (values <= high)
