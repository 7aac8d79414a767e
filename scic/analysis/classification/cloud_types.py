"""A cell's cloud type: section 2.2 of JMA's 2007 cloud-grid note. Every figure here is the note's."""

from __future__ import annotations

import numpy as np

from scic.analysis.classification.cell_evidence import Evidence
from scic.core.features import CloudType
from scic.core.scene import Channel
from scic.core.units import Array


def cloud_type(seen: Evidence, shares: Array, cold_share: Array, t775_k: Array) -> Array:
    """`shares` stacks the amounts of Cb, upper, middle, low and fog. Of equal amounts the higher prevails."""
    survey, day, sun = seen.survey, seen.day, seen.sun
    cloudy = shares.sum(axis=0) >= max(survey.settings.cloud_top.top_quantile, 1e-3) - 1e-6
    prevailing = np.nan_to_num(shares).argmax(axis=0)
    cb, upper, middle, low, fog = (cloudy & (prevailing == index) for index in range(5))
    ir_range = survey.maximum_k - survey.minimum_k
    darkest, brightest = seen.extremes(Channel.VIS, day & cloudy)

    cold = cold_share >= 0.7 - 1e-6
    follows = seen.wv_follows_ir(0.8, 0.1)
    unsure = cold & ~cb & ~follows
    opaque = ~(seen.mode("IR1-IR2", unsure) > 2) & (seen.mode("IR1-WV", unsure) <= 8)
    dense = cold & (follows | opaque) & (~day | ((darkest >= 0.3) & (darkest <= 0.7)))

    lumpy = (ir_range >= 3) & (ir_range <= 10)
    least_split, most_split = seen.extremes("IR1-IR2", low & ~day & lumpy)
    heaped = (survey.maximum_k < t775_k) | np.where(
        day,
        (darkest >= 0.15 * sun) & (brightest - darkest >= 0.08 * sun),
        lumpy & ~(most_split > 2) & ~(most_split - least_split > 2),
    )

    least_ir4, most_ir4 = seen.extremes(Channel.IR4, fog & seen.night)
    uneven = np.select(
        [day, seen.night], [brightest - darkest >= 0.06 * sun, most_ir4 - least_ir4 > 4], ir_range > 1
    )
    rules = (
        (~survey.has_data, CloudType.MISSING),
        (~cloudy, CloudType.CLEAR),
        (cb, CloudType.CUMULONIMBUS),  # the note also names a share of 60%, which always prevails
        (dense, CloudType.DENSE),
        (upper, CloudType.UPPER),
        (middle, CloudType.MIDDLE),
        (low & heaped, CloudType.CUMULUS),
        (low | uneven, CloudType.STRATOCUMULUS),
    )
    tests, kinds = zip(*rules, strict=True)
    return np.select(tests, kinds, CloudType.FOG).astype(np.uint8)
