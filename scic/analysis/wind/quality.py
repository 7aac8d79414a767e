"""Quality control of cloud winds, after the quality indicator of Holmlund (1998). The figures are ours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from scic.core.settings import WindSettings
from scic.core.units import KM_PER_DEGREE, MS_PER_KT, Array

_LIKE_HEIGHT_M = 3000
_MODEL_TOLERANCE_MS = 20
_NOISY = 0.06  # a match whose correlation is this short of 1 takes the plane's value in full
_STEADY_S = 3000  # neighbours count as far along the flow as the air goes in this time
_WAVE_CLOUD_SHARE = 0.2  # of the model's speed: slower cloud is standing in the wind
_LONE_CORRELATION = (0.92, 0.8)  # asked of a vector with no neighbour, from two images and from three


@dataclass(frozen=True)
class Vectors:
    place: Array  # (2, vector): longitude and latitude
    wind: Array  # (2, vector): u and v in m/s
    height_m: Array

    def pairs(self, chosen: Array, radius_km: float) -> tuple[Array, Array, Array]:
        """Among the chosen: each vector, each one near it at a like height (itself too), and the km between."""
        index = np.flatnonzero(chosen)
        lon, lat = self.place[:, index]
        reach, shrink = radius_km / KM_PER_DEGREE, np.cos(np.radians(lat))
        boxes = shapely.box(lon - reach / shrink, lat - reach, lon + reach / shrink, lat + reach)
        this, other = shapely.STRtree(shapely.points(lon, lat)).query(boxes)
        offset = np.array([(lon[other] - lon[this]) * shrink[this], lat[other] - lat[this]]) * KM_PER_DEGREE
        this, other = index[this], index[other]
        alike = np.abs(self.height_m[this] - self.height_m[other]) <= _LIKE_HEIGHT_M
        return this[alike], other[alike], offset[:, alike]


def quality(
    vectors: Vectors,
    correlation: Array,
    change: Array | None,
    model: Array,
    box_km: float,
    radius_km: float,
    settings: WindSettings,
) -> Array:
    """From 0 (rejected) to 1. `change` is between the two pairs of images, and `model` is (2, vector).

    The pairs and the neighbours can each reject a vector. The model only lowers its score, unless the
    cloud all but stands still in a strong model wind.
    """
    speed = np.hypot(*vectors.wind)
    slack = settings.speed_tolerance * speed
    in_the_wind = np.minimum(_WAVE_CLOUD_SHARE * np.hypot(*model), 2.5 * settings.stationary_ms)
    sound = (correlation >= settings.min_correlation) & (
        speed >= np.fmax(settings.stationary_ms, in_the_wind)
    )
    sound &= speed <= (settings.max_speed_kt + 5) * MS_PER_KT
    misfits = [(0.5, np.hypot(*(vectors.wind - model)) / (_MODEL_TOLERANCE_MS + slack))]
    if change is not None:
        misfits.append((2, change / (settings.pair_tolerance_ms + slack)))
        sound &= misfits[-1][1] <= 1
    # Far neighbours may really differ, by the shear beside a jet.
    tolerance = settings.neighbour_tolerance_ms + slack * radius_km / 150
    # Those that share most of its pixels would share its mistake, and cannot vouch for it.
    discord = _discord(vectors, sound, 0.6 * box_km, radius_km, 0.5) / tolerance
    # Targets that overlap and yet disagree grossly see two layers, or cloud blowing through a standing wave.
    sound &= ~(_discord(vectors, sound, 0, 0.6 * box_km, 0.8) > 2 * tolerance)
    misfits.append((1.5, discord))
    sound &= (discord <= 1) | (np.isnan(discord) & (correlation >= _LONE_CORRELATION[change is not None]))

    total, weights = correlation.copy(), np.ones_like(speed)
    for weight, misfit in misfits:
        total = total + weight * np.nan_to_num(1 / (1 + misfit**2))
        weights += weight * np.isfinite(misfit)
    return np.where(sound, np.clip(total / weights, 0, 1), 0)


def steadied(vectors: Vectors, scores: Array, correlation: Array, settings: WindSettings) -> Array:
    """Each wind from a plane fitted through its neighbours. That damps noise and, unlike a mean, keeps shear.

    Wind changes far less along the flow than across it, so neighbours count from further that way.
    One that moves quite differently belongs to another layer, and does not count.
    A match that is all but perfect has little noise to damp, and is left nearly as it is.
    """
    speed, sigma_km = np.maximum(np.hypot(*vectors.wind), 1e-6), settings.smoothing_km
    along_km = np.clip(speed * _STEADY_S / 1000, sigma_km, 3 * sigma_km)
    this, other, (east, north) = vectors.pairs(scores > 0, 5 * sigma_km)
    cos, sin = (vectors.wind / speed)[:, this]
    along, across = (east * cos + north * sin) / along_km[this], (north * cos - east * sin) / sigma_km
    unlike = np.hypot(*(vectors.wind[:, this] - vectors.wind[:, other]))
    unlike /= 2 * (settings.neighbour_tolerance_ms + settings.speed_tolerance * speed[this])
    weight = scores[other] * np.exp(-(along**2 + across**2) / 2) * np.maximum(1 - unlike**4, 0)
    terms = np.column_stack([np.ones(len(this)), along, across])
    sums = np.zeros((len(scores), 3, 5))
    np.add.at(
        sums, this, (weight[:, None] * terms)[:, :, None] * np.hstack([terms, vectors.wind.T[other]])[:, None]
    )
    fit = np.linalg.solve(sums[:, :, :3] + np.diag([1e-9, 0.05, 0.05]), sums[:, :, 3:])
    return vectors.wind + np.clip((1 - correlation) / _NOISY, 0, 1) * (fit[:, 0].T - vectors.wind)


def _discord(vectors: Vectors, sound: Array, from_km: float, radius_km: float, quantile: float) -> Array:
    """A quantile of each vector's differences from its neighbours; NaN if it has none."""
    this, other, offset = vectors.pairs(sound, radius_km)
    apart = (this != other) & (np.hypot(*offset) >= from_km)
    this, other = this[apart], other[apart]
    difference = np.hypot(*(vectors.wind[:, this] - vectors.wind[:, other]))
    order = np.lexsort((difference, this))
    members, first, count = np.unique(this[order], return_index=True, return_counts=True)
    result = np.full(len(sound), np.nan)
    result[members] = difference[order][first + np.ceil((count - 1) * quantile - 0.5).astype(int)]
    return result
