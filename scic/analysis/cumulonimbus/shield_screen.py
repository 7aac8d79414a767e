"""Tells storms from frontal shields, which pass the same pixel tests. This method is ours.

A thick cirrus shield at the tropopause is as cold and opaque as a Cb, and at a slant the warm
stratosphere makes WV exceed IR1 over it. But it lies in stable air, and it is wide and flat. So where
surface air cannot rise freely to 500 hPa, a candidate must also look like a storm: a compact mass far colder
than its surroundings, or a tower that stands out of the sheet.
"""

from __future__ import annotations

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.numerics.filters import local_max, sample, smooth, touching
from scic.analysis.numerics.regions import Region, label
from scic.analysis.survey import Survey, stable_air
from scic.core.units import Array, Cells, Strips

_SHEET_K = 4  # cloud with IR1 − WV up to this belongs to the same cold sheet as the candidates in it
_SHEET_GAP_KM = 110  # as do shreds this near it
_RING = np.arange(12) * np.pi / 6  # the directions in which the surroundings are sampled
# Shares of `tower_k`, which is asked of a whole storm. A tower rises from cloud that is cold already.
_ABOVE_SHEET_SHARE, _ABOVE_RING_SHARE = 1 / 3, 1 / 2
_RING_QUANTILE = 0.2  # a tower stands out in nearly all directions; a ridge or a sheet's edge does not


def convective_cells(candidates: Strips, survey: Survey) -> Cells:
    """Returns True in the cells where the `candidates` may be taken for Cb.

    `candidates` is a mask of the pixels that pass the Cb tests.
    """
    grid, settings, stable = survey.scene.grid, survey.settings.cb, stable_air(survey)
    has_candidates = cells.count(candidates) > 0
    doubtful = has_candidates & stable
    if not doubtful.any():
        return ~stable
    sheet = has_candidates | (survey.mean_k - survey.wv_k <= _SHEET_K)
    count, labels = label(local_max(sheet, grid, _SHEET_GAP_KM / 2) > 0)
    tested = Region(*np.nonzero(sheet & np.isin(labels, labels[doubtful])))
    far_k = _ring_contrast_k(survey, tested, settings.tower_radius_km)

    member = tested.of(labels)
    area_km2 = np.bincount(member, grid.dx_km[tested.rows, 0] * grid.dy_km, count)
    contrast_k = cells.ratio(
        np.bincount(member, far_k.mean(axis=1), count), np.bincount(member, minlength=count)
    )
    compact = (contrast_k >= settings.tower_k) & (area_km2 <= settings.shield_km2)
    return ~stable | compact[labels] | touching(_towers(survey, sheet, tested, far_k))


def _ring_contrast_k(survey: Survey, tested: Region, radius_km: float) -> Array:
    """Returns how much warmer a ring around each cell is than the cell's coldest pixel.

    The shape is (cell, direction), and the value is 0 without data.
    """
    grid, rows, columns = survey.scene.grid, tested.rows, tested.columns
    down, across = radius_km / grid.dy_km * np.sin(_RING), radius_km / grid.dx_km[rows] * np.cos(_RING)
    ring_k = sample(survey.mean_k, rows[:, None] + down, columns[:, None] + across)
    return np.nan_to_num(ring_k - tested.of(survey.minimum_k)[:, None])


def _towers(survey: Survey, sheet: Cells, tested: Region, far_k: Array) -> Cells:
    """Returns the tested cells that are colder than their sheet, and than the far ring or one of half its radius."""
    grid, settings = survey.scene.grid, survey.settings.cb
    above_sheet_k = tested.of(
        smooth(survey.minimum_k, grid, settings.tower_radius_km, sheet) - survey.minimum_k
    )
    near_k = _ring_contrast_k(survey, tested, settings.tower_radius_km / 2)
    above_ring_k = np.quantile([far_k, near_k], _RING_QUANTILE, axis=2).max(axis=0)
    towers = np.zeros(grid.shape, bool)
    towers[tested.rows, tested.columns] = (above_sheet_k >= settings.tower_k * _ABOVE_SHEET_SHARE) & (
        above_ring_k >= settings.tower_k * _ABOVE_RING_SHARE
    )
    # At the limb, the ridges of a sheet look like towers.
    return towers & (survey.zenith_deg <= survey.settings.grid.limb_deg)
