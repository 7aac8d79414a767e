"""Gives each tracked target a height."""

from __future__ import annotations

import numpy as np

from scic.analysis.numerics.cells import zero_outside
from scic.analysis.numerics.matching import SIDE
from scic.analysis.retrieval.cirrus import Brightness
from scic.analysis.survey import Survey
from scic.core.grid import Grid
from scic.core.scene import Channel, Scene
from scic.core.units import Array
from scic.runtime.runs import runs

_LEAST_CLOUD_SHARE = 0.3  # ours: if cloud gives less of the correlation, it was not cloud that moved
_RUN_TARGETS = 200


def target_heights(
    survey: Survey, row: Array, column: Array, box_km: float, contribution: Array
) -> tuple[Array, Array]:
    """Returns each target's height in metres above sea level, and its pressure altitude in feet.

    Both are (target,), and NaN if no cloud was tracked. The brightness of a target is Σ c T / Σ c over its cloudy
    pixels, where c is a pixel's `contribution` to the correlation, (target, SIDE, SIDE) (Borde and Oyama 2008). `row`
    and `column` are in pixels.
    """
    cells = (row // survey.smooth.n).astype(int), (column // survey.smooth.n).astype(int)
    clear_k, means = survey.clear.threshold_k[cells], np.empty((3, len(row)), np.float32)
    for run in runs(len(row), _RUN_TARGETS):
        pixels = _pixels(survey.smooth.raster, row[run], column[run], box_km)
        means[:, run] = _means_k(survey.smooth, pixels, contribution[run], clear_k[run])
    ir, wv, ir2 = means
    return survey.profile.top(survey.cloud_k(Brightness(ir, wv, ir - ir2), cells), cells)


def _pixels(raster: Grid, row: Array, column: Array, box_km: float) -> Array:
    """Returns the flat index of the pixel under each sample of each target: (target, SIDE, SIDE)."""
    offsets = np.linspace(-box_km / 2, box_km / 2, SIDE)
    rows = np.rint(row[:, None] + offsets / raster.dy_km).astype(int).clip(0, raster.rows - 1)
    columns = np.rint(column[:, None] + offsets / raster.dx_km[row.astype(int)]).astype(int)
    return rows[:, :, None] * raster.columns + columns.clip(0, raster.columns - 1)[:, None, :]


def _means_k(scene: Scene, pixels: Array, contribution: Array, clear_k: Array) -> list[Array]:
    """Returns the IR1, WV and IR2 of each target's cloud. A channel that the scene lacks is NaN."""
    weight = contribution * (scene.images[Channel.IR1].take(pixels) <= clear_k[:, None, None])
    total = weight.sum(axis=(1, 2))
    total = np.where(total > _LEAST_CLOUD_SHARE * contribution.sum(axis=(1, 2)), total, np.nan)
    return [
        zero_outside(weight > 0, scene.images[channel].take(pixels) * weight).sum(axis=(1, 2)) / total
        if channel in scene.images
        else total * np.nan
        for channel in (Channel.IR1, Channel.WV, Channel.IR2)
    ]
