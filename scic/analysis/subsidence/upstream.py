"""The air that is now in each place, as it was in the earlier image. This method is ours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from scic.analysis.numerics.filters import local_max, smooth
from scic.analysis.numerics.flow import carried, dense_flow, resampled
from scic.analysis.survey import Survey
from scic.core.atmosphere import at_level, level_of
from scic.core.scene import Channel, Scene
from scic.core.units import Array, Pixels, Strips

_MOST_SAMPLES = 3  # along a cell's side: clear air has no finer pattern in WV
_PLACE_ERROR_KM = 25  # of an hour's path: a wind that is wrong by 7 m/s
_LEVEL_KM = 100  # the level that WV sees is smoothed over this, so that a dry slot moves as one
_PATTERN_KM = 120  # tracked motion is smoothed over this, so that a patch that warms is not taken to spread
_COLDEST_WV_K, _CONTRAST = 215, 1.3  # put WV into the range that `dense_flow` takes


@dataclass(frozen=True)
class Upstream:
    """The earlier image, advected to the present.

    Its raster has up to 3 × 3 samples per cell. Values are NaN where the air came from outside the image.
    """

    wv_k: Pixels
    warmest_wv_k: Pixels  # within the error of its place: warming beyond this is no error of the wind
    clear: Pixels  # the share that was free of upper cloud


def upstream(survey: Survey, earlier: Scene, was_clear: Strips) -> Upstream:
    """Advects the earlier image with the model's wind or, without a current model, with the pattern's motion."""
    scene = survey.smooth
    raster = scene.grid.refined(min(scene.n, _MOST_SAMPLES))
    then = resampled(earlier.images[Channel.WV], raster.shape)
    flow = _model_flow(survey, scene.seconds_since(earlier))
    if np.isnan(flow).any():
        now = resampled(scene.images[Channel.WV], raster.shape)
        first, second = ((image - _COLDEST_WV_K) * _CONTRAST for image in (now, then))
        tracked = dense_flow(first, second, scene.grid, _PATTERN_KM)
        flow = np.where(np.isnan(flow), tracked, flow)
    wv_k = carried(then, flow)
    clear = resampled(was_clear.reshape(scene.raster.shape).astype(np.float32), raster.shape)
    warmest_k = np.where(np.isnan(wv_k), wv_k, local_max(wv_k, raster, _PLACE_ERROR_KM))
    return Upstream(wv_k, warmest_k, carried(clear, flow))


def _model_flow(survey: Survey, seconds: float) -> Array:
    """Returns the rows and columns back along the wind at the level that WV sees: (2, row, column).

    They are NaN where the wind is not known.
    """
    grid, air = survey.scene.grid, survey.atmosphere
    if not air.model or air.model.stale:
        return np.full((2, *grid.shape), np.nan, np.float32)
    level = level_of(np.maximum.accumulate(-air.temperature_k, axis=0), -smooth(survey.wv_k, grid, _LEVEL_KM))
    u_ms, v_ms = (at_level(component, level) for component in (air.u_ms, air.v_ms))
    return np.array([v_ms / grid.dy_km, -u_ms / grid.dx_km]) * seconds / 1000
