"""Finds the points that lie near each other on the earth."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from scic.core.units import Array


def pairs_within(
    places: Array, others: Array, km_per_degree: Array, radius_km: float
) -> tuple[Array, Array, Array]:
    """Pairs each place with all the `others` in a box that reaches `radius_km` each way from it.

    `places` and `others` are (2, point): longitude and latitude. `km_per_degree` is (2, point): the scale
    to the east and to the north at each place. Gives the index of the place and of the other point, each
    (pair,), and the offset, (2, pair): (other − place) × km_per_degree.
    """
    if not places.size or not others.size:
        return np.empty(0, int), np.empty(0, int), np.empty((2, 0))
    # A tree has one scale. The smallest misses no pair, and each place's own scale then decides.
    scale = km_per_degree.min(axis=1)
    near = KDTree(places.T * scale).sparse_distance_matrix(
        KDTree(others.T * scale), radius_km, p=np.inf, output_type="ndarray"
    )
    this, other = near["i"], near["j"]
    offset_km = (others[:, other] - places[:, this]) * km_per_degree[:, this]
    inside = (np.abs(offset_km) <= radius_km).all(axis=0)
    return this[inside], other[inside], offset_km[:, inside]
