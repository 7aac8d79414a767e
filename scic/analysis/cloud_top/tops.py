"""Cloud tops and their local maxima (Kurino and Fuchita 1997, section 2.1)."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from skimage.feature import peak_local_max

from scic.analysis.numerics.filters import local_max, smooth
from scic.analysis.survey import Survey
from scic.core.features import Top
from scic.core.geometry import remove_parallax
from scic.core.scene import Channel
from scic.core.units import Array, Cells

# These values are ours.
_SAME_TOP_K = 1  # pixels this close in IR1 belong to one top
_LEAST_CORRECTION_K = 1.5  # a smaller correction for thin cirrus is within the method's noise
_SHEET_KM = 25  # about a cell: near enough to be one sheet
_THICKNESS_POWER = 3  # the error of a corrected top grows fast as the cloud thins
_LEAST_THICKNESS = 0.05  # so that the thinnest cloud keeps some weight
_PEAK_BOX_CELLS = 5  # the side of the box in which `peak_min_cells` are counted
_TIE_BREAK_DIVISOR = 100  # makes the broad shape count for far less than a cell's own height


def cloud_temperature_k(survey: Survey) -> Cells:
    """Returns the true temperature of each cell's highest cloud, or of the ground if it has none.

    One cell's correction for thin cirrus is noisy, so the corrected cells are averaged with their neighbours.
    The weight is thickness³, where thickness = (ground − IR1) / (ground − corrected temperature).
    """
    observed_k, ground_k = survey.cold_k, survey.clear.ground_k
    cloudy = np.nonzero(observed_k <= survey.clear.threshold_k)
    coldest = survey.means(0, observed_k + _SAME_TOP_K).at(cloudy)
    true_k = survey.cloud_k(coldest, cloudy)
    corrected_k = np.full(observed_k.shape, np.nan, np.float32)
    corrected_k[cloudy] = np.where(true_k < coldest.ir_k - _LEAST_CORRECTION_K, true_k, np.nan)
    thickness = np.clip((ground_k - observed_k) / np.maximum(ground_k - corrected_k, 1), _LEAST_THICKNESS, 1)
    smoothed_k = smooth(corrected_k, survey.scene.grid, _SHEET_KM, thickness**_THICKNESS_POWER)
    return np.where(np.isfinite(corrected_k), np.minimum(smoothed_k, observed_k), observed_k)


def local_maxima(survey: Survey, top_m: Cells, top_ft: Cells) -> list[Top]:
    """Returns the tops to print, highest first, corrected for parallax.

    `top_m` and `top_ft` are where the satellite sees the cloud, and NaN where it is not charted.
    """
    tops = []
    for row, column in _peak_cells(survey, top_ft):
        lon, lat = remove_parallax(
            *_coldest_spot(survey, row, column), top_m[row, column], survey.satellite_lon
        )
        tops.append(Top(float(lon), float(lat), float(top_ft[row, column])))
    return sorted(tops, key=lambda top: -top.top_ft)


def _peak_cells(survey: Survey, top_ft: Cells) -> Array:
    """Returns the (peak, 2) indices of the cells that are highest within `peak_radius_km`.

    A peak must have enough cloud around it.
    """
    grid, settings = survey.scene.grid, survey.settings.cloud_top
    box = np.ones((_PEAK_BOX_CELLS, _PEAK_BOX_CELLS))
    charted_around = ndimage.convolve(np.isfinite(top_ft).astype(int), box, mode="constant")
    # The broad shape breaks ties, which puts the label in the middle of a flat top.
    rank = top_ft + smooth(np.nan_to_num(top_ft), grid, settings.peak_radius_km / 2) / _TIE_BREAK_DIVISOR
    rank = np.where(charted_around >= settings.peak_min_cells, rank, np.nan).astype(np.float32)
    # The footprint of peak_local_max cannot widen with latitude, so it only thins out the ties that are left.
    highest = rank == local_max(rank, grid, settings.peak_radius_km)
    return peak_local_max(
        highest.astype(np.float32),
        min_distance=round(settings.peak_radius_km / grid.dy_km) + 1,
        threshold_abs=0,
        exclude_border=False,
        footprint=np.ones((1, 1)),
    )


def _coldest_spot(survey: Survey, row: int, column: int) -> tuple[float, float]:
    """Returns the mean longitude and latitude of the pixels near a cell that are about as cold as its coldest."""
    n = survey.scene.n
    top, left = max(row - 1, 0) * n, max(column - 1, 0) * n
    around = survey.scene.images[Channel.IR1][top : (row + 2) * n, left : (column + 2) * n]
    rows, columns = np.nonzero(np.abs(around - survey.minimum_k[row, column]) <= _SAME_TOP_K)
    return survey.scene.raster.position(top + rows.mean(), left + columns.mean())
