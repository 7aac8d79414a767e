"""Distinct boundaries in the water-vapour image (Kurino and Fuchita 1997, section 2.4).

Stretch the contrast, find edges, keep the distinct ones, and link or break them by shape. A point of a line
then stands only where its tangent is within 45° of the model wind, and that wind is at least 30 kt.
"""

from __future__ import annotations

import cv2
import numpy as np

from scic.analysis.boundary.edges import trace_edges
from scic.analysis.cumulonimbus.shield_screen import stable_air
from scic.analysis.numerics.filters import blur, local_max, sample, smooth
from scic.analysis.survey import Survey
from scic.core.atmosphere import LEVELS_HPA, Atmosphere
from scic.core.features import Boundary
from scic.core.geometry import km_per_degree
from scic.core.settings import BoundarySettings
from scic.core.units import MS_PER_KT, Array

_STEP_KM = 25
_SIDE_KM = 130  # how far to each side of a line its contrast is read
_BRIDGE_KM = 100  # a lapse this short does not break a line
_BROAD_KM, _BROAD_SHARE = 220, 0.8
_BESIDE_KM, _ANVIL_KM = 120, 280
_ANVIL_K = 218
_BAND_KM = 480


def strongest_wind_ms(atmosphere: Atmosphere, settings: BoundarySettings) -> tuple[Array, Array]:
    """u and v of the strongest wind in the jet layer; NaN where the model has none."""
    layer = (settings.wind_bottom_hpa >= LEVELS_HPA) & (settings.wind_top_hpa <= LEVELS_HPA)
    best = np.full((2, *atmosphere.grid.shape), np.nan, np.float32)
    for wind in zip(atmosphere.u_ms[layer], atmosphere.v_ms[layer], strict=True):
        best = np.where(np.isnan(best[0]) | (np.hypot(*wind) > np.hypot(*best)), wind, best)
    return best[0], best[1]


def agrees_with_wind(
    east: Array, north: Array, u_ms: Array, v_ms: Array, settings: BoundarySettings
) -> Array:
    """For unit tangents, which have no sense of direction. True where the wind is not known."""
    speed = np.hypot(u_ms, v_ms)
    along = np.abs(east * u_ms + north * v_ms) >= speed * np.cos(np.radians(settings.max_angle_deg)) - 1e-4
    return np.isnan(speed) | (along & (speed >= settings.min_wind_kt * MS_PER_KT - 1e-4))


def searchable(survey: Survey) -> Array:
    return np.isfinite(survey.wv_k) & (survey.zenith_deg <= survey.settings.grid.limb_deg)


def boundaries(survey: Survey, cb_fraction: Array) -> list[Boundary]:
    grid, settings = survey.scene.grid, survey.settings.boundary
    seen = searchable(survey)
    # A small image shows only part of a line.
    span_km = max(seen.any(axis=1).sum() * grid.dy_km, (seen * grid.dx_km).sum(axis=1).max())
    least_km = float(np.clip(0.6 * span_km, settings.min_length_km / 2, settings.min_length_km))
    settings = settings.model_copy(update={"min_length_km": least_km})
    stretched = np.where(seen, np.clip(survey.wv_k, settings.cold_k, settings.warm_k), np.nan)
    # Smoothing skips missing cells, so the edge of the data or a lost line makes no step.
    image = smooth(stretched, grid, settings.smoothing_km)
    image[blur(seen, grid, settings.smoothing_km) < 0.7] = np.nan
    # The eye passes over broad slopes, such as that from the tropics to the pole. So do we.
    edges = image - _BROAD_SHARE * smooth(stretched, grid, _BROAD_KM)
    u_ms, v_ms = strongest_wind_ms(survey.atmosphere, settings)
    beside_cb, near_anvil = _convection(survey, cb_fraction)

    found = []
    for line in trace_edges(edges, grid, _STEP_KM, settings):
        row, column = line.T
        cell = grid.cell(*grid.position(row, column))
        dx_km = grid.dx_km[cell[0], 0]
        east, north = np.gradient(column) * dx_km, -np.gradient(row) * grid.dy_km
        east, north = (east, north) / np.maximum(np.hypot(east, north), 1e-6)
        left = np.array([-east / grid.dy_km, -north / dx_km])  # rows and columns per km
        contrast, distinctness = (
            np.nan_to_num(_side(field, line.T, left) - _side(field, line.T, -left))
            for field in (image, edges)
        )
        for run in _runs(agrees_with_wind(east, north, u_ms[cell], v_ms[cell], settings) & ~beside_cb[cell]):
            length_km = (run.stop - run.start - 1) * _STEP_KM
            step_k = min(contrast[run].mean(), distinctness[run].mean() / (1 - _BROAD_SHARE / 2))
            is_rim = near_anvil[cell][run].mean() > 0.5
            if length_km >= settings.min_length_km and step_k >= settings.min_contrast_k and not is_rim:
                points = np.column_stack(grid.position(row[run], column[run]))
                score = distinctness[run].mean() * length_km
                found.append((score, Boundary(points, float(contrast[run].mean()))))
    kept: list[Boundary] = []
    for _, boundary in sorted(found, key=lambda pair: -pair[0]):
        if len(kept) < settings.max_lines and not _alongside(boundary, kept):
            kept.append(boundary)
    return kept


def _alongside(boundary: Boundary, others: list[Boundary]) -> bool:
    """Whether a line is mostly the other side of a band that more distinct lines already mark."""
    if not others:
        return False
    offset = boundary.line[:, None] - np.concatenate([other.line for other in others])[::2]
    east, north = km_per_degree(boundary.line[:, 1:])
    return bool(
        np.mean(np.hypot(offset[:, :, 0] * east, offset[:, :, 1] * north).min(axis=1) < _BAND_KM) > 0.7
    )


def _side(image: Array, places: Array, per_km: Array) -> Array:
    """The image _SIDE_KM from each place, or as far towards that as there is data."""
    row, column = places[:, None] + np.linspace(0, _SIDE_KM, 4)[:, None] * per_km[:, None]
    values = sample(image, row, column)
    last = np.maximum(np.isfinite(values).cumprod(axis=0).sum(axis=0) - 1, 0)
    return values[last, np.arange(values.shape[1])]


def _convection(survey: Survey, cb_fraction: Array) -> tuple[Array, Array]:
    """The cells beside Cb, and those within an anvil's reach of it or of very cold cloud in unstable air."""
    grid, screen = survey.scene.grid, survey.settings.boundary.anvil_screen
    cb = (cb_fraction >= survey.settings.cb.isol) & screen
    anvil = (survey.cold_k <= _ANVIL_K) & ~stable_air(survey) & screen
    return local_max(cb, grid, _BESIDE_KM) > 0, local_max(cb | anvil, grid, _ANVIL_KM) > 0


def _runs(good: Array) -> list[slice]:
    width = _BRIDGE_KM // _STEP_KM + 1
    padded = np.pad(good.astype(np.uint8), width)[None]
    bridged = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((1, width), np.uint8))[0].astype(int)
    edges = np.flatnonzero(np.diff(bridged)) + 1 - width
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
