"""Cloud tops and their local maxima (Kurino and Fuchita 1997, section 2.1)."""

from __future__ import annotations

import cv2
import numpy as np

from scic.analysis.numerics.filters import local_max, smooth
from scic.analysis.survey import Survey
from scic.core.features import Top
from scic.core.geometry import remove_parallax
from scic.core.scene import Channel
from scic.core.units import Array


def cloud_temperature_k(survey: Survey) -> Array:
    """For each cell, the true temperature of its highest cloud, or of the ground if it has none."""
    seen = survey.cold_k
    cloudy = np.nonzero(seen <= survey.clear.threshold_k)
    coldest = survey.means(0, seen + 1).at(cloudy)
    raised = np.full(seen.shape, np.nan, np.float32)
    true = survey.cloud_k(coldest, cloudy)
    raised[cloudy] = np.where(
        true < coldest.ir_k - 1.5, true, np.nan
    )  # a smaller lift is within the method's noise
    # One cell's intercept is noisy, the more so the thinner its cloud. Neighbours of the same sheet help.
    thickness = np.clip(
        (survey.clear.ground_k - seen) / np.maximum(survey.clear.ground_k - raised, 1), 0.05, 1
    )
    steadied = smooth(raised, survey.scene.grid, 25, thickness**3)
    return np.where(np.isfinite(raised), np.minimum(steadied, seen), seen)


def local_maxima(survey: Survey, top_m: Array, top_ft: Array) -> list[Top]:
    """`top_m` and `top_ft` are where the satellite sees the cloud, and NaN where it is not charted."""
    grid, settings = survey.scene.grid, survey.settings.cloud_top
    charted = np.isfinite(top_ft)
    company = cv2.boxFilter(
        charted.astype(np.float32), -1, (5, 5), normalize=False, borderType=cv2.BORDER_CONSTANT
    )
    # The broad shape breaks ties, which puts the figure in the middle of a flat top.
    rank = top_ft + smooth(np.nan_to_num(top_ft), grid, settings.peak_radius_km / 2) / 100
    rank = np.where(company > settings.peak_min_cells - 0.5, rank, np.nan).astype(np.float32)
    taken = np.zeros(grid.shape, bool)
    reach = round(settings.peak_radius_km / grid.dy_km)
    tops = []
    for row, column in zip(*np.nonzero(rank == local_max(rank, grid, settings.peak_radius_km)), strict=True):
        if not taken[row, column]:
            taken[max(row - reach, 0) : row + reach + 1, max(column - reach, 0) : column + reach + 1] = True
            lon, lat = remove_parallax(
                *_coldest_spot(survey, row, column), top_m[row, column], survey.satellite_lon
            )
            tops.append(Top(float(lon), float(lat), float(top_ft[row, column])))
    return sorted(tops, key=lambda top: -top.top_ft)


def _coldest_spot(survey: Survey, row: int, column: int) -> tuple[float, float]:
    """The centre of the pixels in and around a cell that are about as cold as its coldest."""
    n = survey.scene.n
    top, left = max(row - 1, 0) * n, max(column - 1, 0) * n
    around = survey.scene.images[Channel.IR1][top : (row + 2) * n, left : (column + 2) * n]
    rows, columns = np.nonzero(np.abs(around - survey.minimum_k[row, column]) <= 1)
    return survey.scene.raster.position(top + rows.mean(), left + columns.mean())
