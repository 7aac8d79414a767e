"""Tells storms from frontal shields, which pass the same pixel tests. The whole of this is ours.

A thick cirrus shield at the tropopause is as cold and opaque as a Cb, and at a slant the warm
stratosphere makes WV exceed IR1 over it. But it lies in stable air, and it is wide and flat. So where
surface air cannot rise freely to 500 hPa, a candidate must also look like a storm: a compact mass far colder
than its surroundings, or a tower that stands out of the sheet.
"""

from __future__ import annotations

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import local_max, sample, smooth, touching
from scic.analysis.numerics.regions import label
from scic.analysis.survey import Survey
from scic.core.units import ZERO_CELSIUS_K, Array

_SURFACE_HUMIDITY = 0.8
_SHEET_K = 4  # cloud with IR1 − WV up to this belongs to the same cold sheet as the candidates in it
_SHEET_GAP_KM = 110  # as do shreds this near it
_RING = np.arange(12) * np.pi / 6


def equivalent_potential_k(temperature_k: Array, pressure_hpa: Array | float, humidity: float) -> Array:
    """θe = θ exp(L r / cp T), with the Magnus formula for the vapour pressure."""
    celsius = temperature_k - ZERO_CELSIUS_K
    vapour_hpa = humidity * 6.112 * np.exp(17.67 * celsius / (celsius + 243.5))
    mixing_ratio = 0.622 * vapour_hpa / (pressure_hpa - vapour_hpa)
    return temperature_k * (1000 / pressure_hpa) ** 0.286 * np.exp(2490 * mixing_ratio / temperature_k)


def stable_air(survey: Survey) -> Array:
    """Where a moist parcel from the surface would be colder than the air at 500 hPa."""
    air, ground_m = survey.atmosphere, survey.terrain.height_m
    parcel = equivalent_potential_k(
        air.temperature_at_height(ground_m), 1000 * np.exp(-ground_m / 8400), _SURFACE_HUMIDITY
    )
    return equivalent_potential_k(air.temperature_at(500), 500, 1) - parcel > survey.settings.cb.stable_k


def convective_cells(candidates: Array, survey: Survey) -> Array:
    """`candidates` is a mask of pixels in strips. Gives the cells whose candidates may stand."""
    grid, settings, stable = survey.scene.grid, survey.settings.cb, stable_air(survey)
    share = cells.count(candidates) / survey.scene.n**2
    rows, columns = np.nonzero((share > 0) & stable)
    if not rows.size:
        return ~stable
    sheet = (share > 0) | (survey.mean_k - survey.wv_k <= _SHEET_K)
    count, labels = label(local_max(sheet, grid, _SHEET_GAP_KM / 2) > 0)
    rows, columns = np.nonzero(sheet & np.isin(labels, labels[rows, columns]))
    member, coldest_k = labels[rows, columns], survey.minimum_k[rows, columns]

    def warmth_around(radius_km: float) -> Array:
        """Shape (cell, direction); what cannot be seen counts as no warmer."""
        down, across = radius_km / grid.dy_km * np.sin(_RING), radius_km / grid.dx_km[rows] * np.cos(_RING)
        ring = sample(survey.mean_k, rows[:, None] + down, columns[:, None] + across)
        return np.nan_to_num(ring - coldest_k[:, None])

    far, near = warmth_around(settings.tower_radius_km), warmth_around(settings.tower_radius_km / 2)
    area_km2 = np.bincount(member, grid.dx_km[rows, 0] * grid.dy_km, count)
    contrast_k = cells.ratio(
        np.bincount(member, far.mean(axis=1), count), np.bincount(member, minlength=count)
    )
    compact = (contrast_k >= settings.tower_k) & (area_km2 <= settings.shield_km2)

    above_sheet_k = smooth(survey.minimum_k, grid, settings.tower_radius_km, sheet)[rows, columns] - coldest_k
    above_neighbours_k = np.quantile([far, near], 0.2, axis=2).max(axis=0)
    towers = np.zeros(grid.shape, bool)
    towers[rows, columns] = (above_sheet_k >= settings.tower_k / 3) & (
        above_neighbours_k >= settings.tower_k / 2
    )
    towers &= (
        survey.zenith_deg <= survey.settings.grid.limb_deg
    )  # at the limb, ridges of a sheet look like towers
    return ~stable | compact[labels] | touching(towers)
