"""Finds the ground's peak in a histogram.

The range to search comes from Xie and Mitsuta. The test for a distinct peak is ours.
"""

from __future__ import annotations

import numpy as np

from scic.core.units import Array
from scic.products.settings import CloudAmountSettings

CLASS_K = 0.5  # about one of GMS's counts at the ground's temperature
CLASS_ALBEDO = 0.02  # half of the paper's A1 − A_G
_REACH_K = 2  # classes summed on each side: 2.5 K in all, which bridges the gaps between counts
_REACH_ALBEDO = 1  # the same for albedo: 0.06 in all
_VALLEY_REACHES = 4  # the valley must be this near, or a slow slope would count as a peak
_VALLEY = 0.7  # on the cloud's side, the histogram must fall to this share of the peak


def ground_k(temperature_k: Array, settings: CloudAmountSettings, coldest_k: float = 0) -> float | None:
    """Returns T_G in kelvin, the warmest distinct peak of IR1 pixels of any shape, or None if none is warm enough.

    `coldest_k` can raise the paper's limit.
    """
    peak = _first_peak(-temperature_k, CLASS_K, _REACH_K, settings.min_peak_share * temperature_k.size)
    return -peak if peak is not None and -peak >= max(settings.min_ground_k, coldest_k) else None


def ground_albedo(albedo: Array, settings: CloudAmountSettings) -> float | None:
    """Returns A_G, the darkest distinct peak of normalised albedos of any shape, or None if none is dark enough."""
    peak = _first_peak(albedo, CLASS_ALBEDO, _REACH_ALBEDO, settings.min_peak_share * albedo.size)
    return peak if peak is not None and peak <= settings.max_ground_albedo + 1e-6 else None


def ground_of_both(
    temperature_k: Array, albedo: Array, settings: CloudAmountSettings, coldest_k: float = 0
) -> tuple[float, float] | None:
    """Returns the ground's temperature and albedo, (T_G, A_G), or None if either peak is missing.

    The inputs are IR1 in kelvin and normalised albedo, of one shape. T_G is the warm peak of the dark pixels, and A_G
    is the dark peak of the pixels that form T_G.
    """
    dark = albedo <= settings.max_ground_albedo + settings.ground_spread_albedo
    warm = ground_k(np.where(dark, temperature_k, np.nan), settings, coldest_k)
    if warm is None:
        return None
    darkest = ground_albedo(albedo[np.abs(temperature_k - warm) <= (_REACH_K + 0.5) * CLASS_K], settings)
    return None if darkest is None else (warm, darkest)


def _first_peak(values: Array, width: float, reach: int, least: float) -> float | None:
    """Returns the median of the values in the lowest distinct peak of their histogram, or None if there is no peak.

    The histogram's classes are `width` wide.
    Classes are summed `reach` either way, which smooths noise and gaps between counts. A peak has at least
    `least` pixels, none higher within one reach, and a valley within _VALLEY_REACHES reaches above it.
    """
    from scipy import ndimage

    values = values[np.isfinite(values)]
    if not values.size:
        return None
    span = _VALLEY_REACHES * reach
    classes = np.rint(values / width).astype(int)
    classes -= classes.min() - span
    counts = np.bincount(classes, minlength=classes.max() + span + reach + 1)
    sums = np.convolve(counts, np.ones(2 * reach + 1), "same")
    # Not signal.find_peaks: it passes over a flat step on a slope, which counts as a peak here.
    highest_beside = ndimage.maximum_filter1d(sums, 2 * reach + 1)
    lowest_beyond = ndimage.minimum_filter1d(sums, span + 1, origin=-span // 2)
    peaks = np.flatnonzero((sums >= least) & (sums == highest_beside) & (lowest_beyond <= _VALLEY * sums))
    return float(np.median(values[np.abs(classes - peaks[0]) <= reach])) if peaks.size else None
