"""Quality control of cloud winds, after the quality indicator of Holmlund (1998). The figures are ours."""

from __future__ import annotations

import numpy as np
import shapely

from scic.core.settings import WindSettings
from scic.core.units import KM_PER_DEGREE, MS_PER_KT, Array

_LIKE_HEIGHT_M = 3000
_MODEL_TOLERANCE_MS = 20
_WAVE_CLOUD_SHARE = 0.2  # of the model's speed: slower cloud is standing in the wind


def quality(
    place: Array,
    wind: Array,
    height_m: Array,
    correlation: Array,
    change: Array | None,
    model: Array,
    radius_km: float,
    settings: WindSettings,
) -> Array:
    """From 0 (rejected) to 1. `place`, `wind` and `model` are (2, vector); `change` is between the two pairs.

    The pairs and the neighbours can each reject a vector. The model only lowers its score, unless the
    cloud all but stands still in a strong model wind.
    """
    speed = np.hypot(*wind)
    slack = settings.speed_tolerance * speed
    standing = speed < np.fmax(
        settings.stationary_ms, np.minimum(_WAVE_CLOUD_SHARE * np.hypot(*model), 2.5 * settings.stationary_ms)
    )
    sound = (
        (correlation >= settings.min_correlation)
        & ~standing
        & (speed <= (settings.max_speed_kt + 5) * MS_PER_KT)
    )
    misfits = [(0.5, np.hypot(*(wind - model)) / (_MODEL_TOLERANCE_MS + slack))]
    if change is not None:
        misfits.append((2, change / (settings.pair_tolerance_ms + slack)))
        sound &= misfits[-1][1] <= 1
    discord = _discord(place, wind, height_m, sound, radius_km) / (settings.neighbour_tolerance_ms + slack)
    misfits.append((1.5, discord))
    # A vector with no neighbour has only the other pair to vouch for it, and must match the better for that.
    sound &= (discord <= 1) | (np.isnan(discord) & (correlation >= (0.75 if change is not None else 0.9)))

    total, weights = correlation.copy(), np.ones_like(speed)
    for weight, misfit in misfits:
        total = total + weight * np.nan_to_num(1 / (1 + 2 * misfit**2))
        weights += weight * np.isfinite(misfit)
    return np.where(sound, np.clip(total / weights, 0, 1), 0)


def _discord(place: Array, wind: Array, height_m: Array, sound: Array, radius_km: float) -> Array:
    """The difference from the nearby vectors at a like height that a third of them keep within; else NaN."""
    result = np.full(len(sound), np.nan)
    index = np.flatnonzero(sound)
    if not index.size:
        return result
    lon, lat = place[:, index]
    reach = radius_km / KM_PER_DEGREE
    across = reach / np.cos(np.radians(lat))
    pairs = shapely.STRtree(shapely.points(lon, lat)).query(
        shapely.box(lon - across, lat - reach, lon + across, lat + reach)
    )
    this, other = index[pairs]
    keep = (this != other) & (np.abs(height_m[this] - height_m[other]) <= _LIKE_HEIGHT_M)
    this, difference = this[keep], np.hypot(*(wind[:, this[keep]] - wind[:, other[keep]]))
    order = np.lexsort((difference, this))
    members, first, count = np.unique(this[order], return_index=True, return_counts=True)
    result[members] = difference[order][first + count // 3]
    return result
