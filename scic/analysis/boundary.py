"""Distinct boundaries in the water-vapour image (Kurino and Fuchita 1997, section 2.4).

Stretch the contrast, find edges, keep the distinct ones, and link or break them by shape. A point of a line
then stands only where its tangent is within 45° of the model wind, and that wind is at least 30 kt.
"""

from __future__ import annotations

import cv2
import numpy as np

from scic.analysis.edges import trace_edges
from scic.analysis.filters import blur, local_max, sample, smooth
from scic.analysis.survey import Survey
from scic.core.atmosphere import LEVELS_HPA, Atmosphere
from scic.core.features import Boundary
from scic.core.settings import BoundarySettings
from scic.core.units import MS_PER_KT, Array

_STEP_KM = 25
_SIDE_KM = 150  # how far to each side of a line its contrast is read
_BRIDGE_KM = 100  # a lapse this short does not break a line
_ANVIL_KM = 150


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
    stretched = np.where(seen, np.clip(survey.wv_k, settings.cold_k, settings.warm_k), np.nan)
    # Smoothing skips missing cells, so the edge of the data or a lost line makes no step.
    image = np.where(
        blur(seen, grid, settings.smoothing_km) > 0.7, smooth(stretched, grid, settings.smoothing_km), np.nan
    )
    u_ms, v_ms = strongest_wind_ms(survey.atmosphere, settings)
    anvil = _near_anvils(survey, cb_fraction) if settings.anvil_screen else np.zeros(grid.shape, bool)

    found = []
    for line in trace_edges(image.astype(np.float32), grid, _STEP_KM, settings):
        row, column = line.T
        cell = grid.cell(*grid.position(row, column))
        dx_km = grid.dx_km[cell[0], 0]
        east, north = np.gradient(column) * dx_km, -np.gradient(row) * grid.dy_km
        east, north = (east, north) / np.hypot(east, north)
        dark, bright = (
            _side(image, row, column, -side * east / grid.dy_km, -side * north / dx_km) for side in (1, -1)
        )
        good = agrees_with_wind(east, north, u_ms[cell], v_ms[cell], settings) & ~anvil[cell]
        for run in _runs(good):
            contrast = float((dark - bright)[run].mean())
            length_km = (run.stop - run.start - 1) * _STEP_KM
            if length_km >= settings.min_length_km and contrast >= settings.min_contrast_k:
                points = np.column_stack(grid.position(row[run], column[run]))
                found.append((contrast * np.sqrt(length_km), Boundary(points, contrast)))
    return [boundary for _, boundary in sorted(found, key=lambda pair: -pair[0])[: settings.max_lines]]


def _side(image: Array, row: Array, column: Array, rows_per_km: Array, columns_per_km: Array) -> Array:
    """The image _SIDE_KM from each point, or as far towards that as there is data."""
    distance = np.linspace(0, _SIDE_KM, 4)[:, None]
    values = sample(image, row + distance * rows_per_km, column + distance * columns_per_km)
    last = np.maximum(np.isfinite(values).cumprod(axis=0).sum(axis=0) - 1, 0)
    return values[last, np.arange(len(row))]


def _near_anvils(survey: Survey, cb_fraction: Array) -> Array:
    """Around Cb, and around cloud so much colder than the tropopause of any jet that only Cb can have made it."""
    grid, settings = survey.scene.grid, survey.settings
    convective = (cb_fraction >= settings.cb.isol) | (survey.cold_k <= settings.cb.ir_only_k - 5)
    return local_max(convective, grid, _ANVIL_KM) > 0


def _runs(good: Array) -> list[slice]:
    width = _BRIDGE_KM // _STEP_KM + 1
    padded = np.pad(good.astype(np.uint8), width)[None]
    bridged = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((1, width), np.uint8))[0].astype(int)
    edges = np.flatnonzero(np.diff(bridged)) + 1 - width
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
