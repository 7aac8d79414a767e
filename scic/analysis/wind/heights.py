"""Gives each tracked target a height."""

from __future__ import annotations

import numpy as np

from scic.analysis.numerics.matching import SIDE
from scic.analysis.retrieval.cirrus import Brightness
from scic.analysis.survey import Survey
from scic.core.scene import Channel
from scic.core.units import Array

_LEAST_CLOUD_SHARE = 0.3  # ours: if cloud gives less of the correlation, it was not cloud that moved


def target_heights(
    survey: Survey, row: Array, column: Array, box_km: float, contribution: Array
) -> tuple[Array, Array]:
    """Metres above sea level and pressure altitude in feet, each (target,). NaN if no cloud was tracked.

    The brightness of a target is Σ c T / Σ c over its cloudy pixels, where c is a pixel's `contribution` to
    the correlation, (target, SIDE, SIDE) (Borde and Oyama 2008). `row` and `column` are in pixels.
    """
    scene, raster = survey.scene, survey.scene.raster
    offsets = np.linspace(-box_km / 2, box_km / 2, SIDE)
    rows = np.rint(row[:, None] + offsets / raster.dy_km).astype(int).clip(0, raster.rows - 1)
    columns = (
        np.rint(column[:, None] + offsets / raster.dx_km[row.astype(int)])
        .astype(int)
        .clip(0, raster.columns - 1)
    )
    pixels = rows[:, :, None] * raster.columns + columns[:, None, :]
    cells = (row // scene.n).astype(int), (column // scene.n).astype(int)
    infrared = scene.images[Channel.IR1].take(pixels)
    weight = contribution * (infrared <= survey.clear.threshold_k[cells][:, None, None])
    total = weight.sum(axis=(1, 2))
    total = np.where(total > _LEAST_CLOUD_SHARE * contribution.sum(axis=(1, 2)), total, np.nan)

    def mean(values: Array) -> Array:
        return np.where(weight > 0, values * weight, 0).sum(axis=(1, 2)) / total

    ir = mean(infrared)
    wv, ir2 = (
        mean(scene.images[c].take(pixels)) if c in scene.images else ir * np.nan
        for c in (Channel.WV, Channel.IR2)
    )
    return survey.profile.top(survey.cloud_k(Brightness(ir, wv, ir - ir2), cells), cells)
