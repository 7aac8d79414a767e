"""Damps the noise of cloud winds. The method and its parameters are ours."""

from __future__ import annotations

import numpy as np

from scic.analysis.wind.quality import Vectors
from scic.core.settings import WindSettings
from scic.core.units import Array

_NOISY = 0.06  # a match whose correlation is this short of 1 takes the plane's value in full
_STEADY_S = 3000  # neighbours count as far along the flow as the air goes in this time,
_MOST_STRETCH = 3  # up to this many times as far as across it
_REACH_SIGMAS = 5  # further neighbours have little weight, even along the flow
_OTHER_LAYER_TOLERANCES = 2  # a neighbour that differs by this much belongs to another layer
_RIDGE = np.diag([1e-9, 0.05, 0.05])  # keeps the plane level where too few neighbours fix its slope


def smoothed_wind(vectors: Vectors, scores: Array, correlation: Array, settings: WindSettings) -> Array:
    """Returns u and v in m/s, (2, vector), from a plane through each vector's neighbours.

    Unlike a mean, a plane keeps the shear.

        wind ≈ a + b × along + c × across
        weight = score × exp(−(along² + across²) / 2) × max(1 − difference⁴, 0)

    The distances are in Gaussian widths, which are longer along the flow, where wind changes less.
    The difference in wind is 1 for another layer. A vector moves towards `a`, the less so the better
    its correlation. `scores` and `correlation` are (vector,).
    """
    speed, sigma_km = np.maximum(np.hypot(*vectors.wind), 1e-6), settings.smoothing_km
    along_km = np.clip(speed * _STEADY_S / 1000, sigma_km, _MOST_STRETCH * sigma_km)
    this, other, (east, north) = vectors.pairs(scores > 0, _REACH_SIGMAS * sigma_km)
    cos, sin = (vectors.wind / speed)[:, this]
    along, across = (east * cos + north * sin) / along_km[this], (north * cos - east * sin) / sigma_km
    tolerance_ms = settings.neighbour_tolerance_ms + settings.speed_tolerance * speed[this]
    difference = np.hypot(*(vectors.wind[:, this] - vectors.wind[:, other]))
    difference /= _OTHER_LAYER_TOLERANCES * tolerance_ms
    weight = scores[other] * np.exp(-(along**2 + across**2) / 2) * np.maximum(1 - difference**4, 0)

    terms = np.column_stack([np.ones(len(this)), along, across])
    both_sides = np.hstack([terms, vectors.wind.T[other]])
    sums = np.zeros(
        (len(scores), 3, 5)
    )  # each vector's normal equations: 3 × 3 on the left, u and v on the right
    np.add.at(sums, this, (weight[:, None] * terms)[:, :, None] * both_sides[:, None])
    plane = np.linalg.solve(sums[:, :, :3] + _RIDGE, sums[:, :, 3:])
    return vectors.wind + np.clip((1 - correlation) / _NOISY, 0, 1) * (plane[:, 0].T - vectors.wind)
