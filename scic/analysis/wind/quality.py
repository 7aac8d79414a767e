"""Quality control of cloud winds, after the quality indicator of Holmlund (1998). The thresholds are ours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis.numerics.neighbours import pairs_within
from scic.core.settings import WindSettings
from scic.core.units import KM_PER_DEGREE, MS_PER_KT, Array

_LIKE_HEIGHT_M = 3000  # vectors further apart in height are of different layers
_MODEL_TOLERANCE_MS = 20  # wide, for the cloud may be right and the model wrong
_WAVE_CLOUD_SHARE = 0.2  # of the model's speed: slower cloud is standing in the wind
_WAVE_CLOUD_LIMIT = 2.5  # × `stationary_ms`: faster cloud is moving, whatever the model says
_SPEED_SLACK_KT = 5  # the fit can carry a match a little beyond the reach of the search
_SHEAR_KM = 150  # beside a jet, neighbours this far apart may really differ by `speed_tolerance`
_OVERLAP_BOXES = 0.6  # targets nearer than this share of their side have many pixels in common
_OVERLAP_QUANTILE, _OVERLAP_TOLERANCES = 0.8, 2  # a vector fails if a few of those differ grossly
_LONE_CORRELATION = (0.92, 0.8)  # asked of a vector with no neighbour, from two images and from three
_PAIR_WEIGHT, _NEIGHBOUR_WEIGHT, _MODEL_WEIGHT = 2, 1.5, 0.5  # the images count for more than the model


@dataclass(frozen=True)
class Vectors:
    """Winds at scattered places."""

    place: Array  # (2, vector): longitude and latitude
    wind: Array  # (2, vector): u and v in m/s
    height_m: Array  # (vector,)

    def pairs(self, chosen: Array, radius_km: float) -> tuple[Array, Array, Array]:
        """Pairs each vector of the mask `chosen` with those near it at a similar height, itself included.

        Gives the two indices, each (pair,), and the km east and north from the first to the second, (2, pair).
        """
        index = np.flatnonzero(chosen)
        place = self.place[:, index]
        scale = KM_PER_DEGREE * np.array([np.cos(np.radians(place[1])), np.ones(len(index))])
        this, other, offset_km = pairs_within(place, place, scale, radius_km)
        this, other = index[this], index[other]
        alike = np.abs(self.height_m[this] - self.height_m[other]) <= _LIKE_HEIGHT_M
        return this[alike], other[alike], offset_km[:, alike]


def quality(
    vectors: Vectors,
    correlation: Array,
    change_ms: Array | None,
    model_ms: Array,
    box_km: float,
    radius_km: float,
    settings: WindSettings,
) -> Array:
    """Returns each vector's score, from 0 (rejected) to 1.

        score = (correlation + Σ weight / (1 + misfit²)) / (1 + Σ weight)

    A misfit is a difference in wind divided by its tolerance. There are up to three: between the two pairs
    of images (`change_ms`, (vector,)), from the neighbours within `radius_km`, and from the model
    (`model_ms`, (2, vector)). The first two reject a vector if they exceed 1.
    """
    slack_ms = settings.speed_tolerance * np.hypot(*vectors.wind)
    accepted = (correlation >= settings.min_correlation) & _has_likely_speed(vectors, model_ms, settings)
    misfits = [(_MODEL_WEIGHT, np.hypot(*(vectors.wind - model_ms)) / (_MODEL_TOLERANCE_MS + slack_ms))]
    if change_ms is not None:
        pair_misfit = change_ms / (settings.pair_tolerance_ms + slack_ms)
        misfits.append((_PAIR_WEIGHT, pair_misfit))
        accepted &= pair_misfit <= 1

    tolerance_ms = settings.neighbour_tolerance_ms + slack_ms * radius_km / _SHEAR_KM
    overlap_km = _OVERLAP_BOXES * box_km
    # Targets that overlap would share a mistake, so they cannot confirm each other.
    neighbour_misfit = _neighbour_difference_ms(vectors, accepted, overlap_km, radius_km, 0.5) / tolerance_ms
    misfits.append((_NEIGHBOUR_WEIGHT, neighbour_misfit))
    # If they disagree grossly they see two layers, or cloud blowing through a standing wave.
    overlap_ms = _neighbour_difference_ms(vectors, accepted, 0, overlap_km, _OVERLAP_QUANTILE)
    accepted &= ~(overlap_ms > _OVERLAP_TOLERANCES * tolerance_ms)
    sure_alone = np.isnan(neighbour_misfit) & (correlation >= _LONE_CORRELATION[change_ms is not None])
    accepted &= (neighbour_misfit <= 1) | sure_alone
    return np.where(accepted, _score(correlation, misfits), 0)


def _has_likely_speed(vectors: Vectors, model_ms: Array, settings: WindSettings) -> Array:
    """Returns False for ground, for wave cloud that stands still in a strong wind, and for speeds beyond the search."""
    speed_ms = np.hypot(*vectors.wind)
    wave_ms = np.minimum(_WAVE_CLOUD_SHARE * np.hypot(*model_ms), _WAVE_CLOUD_LIMIT * settings.stationary_ms)
    most_ms = (settings.max_speed_kt + _SPEED_SLACK_KT) * MS_PER_KT
    return (speed_ms >= np.fmax(settings.stationary_ms, wave_ms)) & (speed_ms <= most_ms)


def _score(correlation: Array, misfits: list[tuple[float, Array]]) -> Array:
    """Returns the score that `quality` defines, from (weight, misfit) pairs. A misfit that is NaN is left out."""
    total, weights = correlation, np.ones(len(correlation))
    for weight, misfit in misfits:
        total = total + weight * np.nan_to_num(1 / (1 + misfit**2))
        weights += weight * np.isfinite(misfit)
    return np.clip(total / weights, 0, 1)


def _neighbour_difference_ms(
    vectors: Vectors, accepted: Array, from_km: float, radius_km: float, quantile: float
) -> Array:
    """Returns a quantile of each vector's differences from its neighbours beyond `from_km`, or NaN if it has none."""
    this, other, offset = vectors.pairs(accepted, radius_km)
    apart = (this != other) & (np.hypot(*offset) >= from_km)
    this, other = this[apart], other[apart]
    difference = np.hypot(*(vectors.wind[:, this] - vectors.wind[:, other]))
    order = np.lexsort((difference, this))
    members, first, count = np.unique(this[order], return_index=True, return_counts=True)
    result = np.full(len(accepted), np.nan)
    result[members] = difference[order][first + np.ceil((count - 1) * quantile - 0.5).astype(int)]
    return result
