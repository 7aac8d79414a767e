"""Distinct boundaries in the water-vapour image (Kurino and Fuchita 1997, section 2.4).

Stretch the contrast, find edges, keep the distinct ones, and link or break them by shape. A point of a line
is then kept only where its tangent is within 45° of the model wind, and that wind is at least 30 kt.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage

from scic.analysis.boundary.edges import trace_edges
from scic.analysis.boundary.jet import JetWind
from scic.analysis.numerics.filters import blur, local_max, sample, smooth
from scic.analysis.numerics.neighbours import pairs_within
from scic.analysis.survey import Survey, stable_air
from scic.core.features import Boundary
from scic.core.geometry import km_per_degree
from scic.core.grid import Grid
from scic.core.settings import BoundarySettings
from scic.core.units import MS_PER_KT, Array, Cells

# These values are ours.
_STEP_KM = 25  # between the points of a line: about a cell
_SIDE_KM = 130  # how far to each side of a line its contrast is read
_BRIDGE_KM = 100  # a gap this short does not break a line
_SPAN_SHARE = 0.6  # a small image shows only part of a line, so this share of its span is long enough
_LEAST_COVER = 0.7  # with less data around a cell, its smoothed value comes from one side only
_BROAD_KM, _BROAD_SHARE = 220, 0.8  # most of a slope this broad, as from tropics to pole, is taken out
_KEPT_STEP_SHARE = 1 - _BROAD_SHARE / 2  # about this much of a sharp step is left after that
_BESIDE_KM = 120  # an edge this near Cb is the storm's own
_ANVIL_KM, _ANVIL_K = 280, 218  # an anvil spreads this far from Cb, or from cloud this cold in unstable air
_RIM_SHARE = 0.5  # a line with more of its points in an anvil's reach is that anvil's rim
_BAND_KM, _BAND_SHARE = (
    480,
    0.7,
)  # a line with this share of its points this near others is part of their band
_AXIS_POWER = 20  # so that a line in a tenth less wind must be eight times as distinct to be preferred


def agrees_with_wind(
    east: Array, north: Array, u_ms: Array, v_ms: Array, settings: BoundarySettings
) -> Array:
    """Returns True where a line runs along a wind that is strong enough.

    `east` and `north` are its unit tangents, which may point either way. The result is False where the wind is not
    known.
    """
    speed = np.hypot(u_ms, v_ms)
    along = np.abs(east * u_ms + north * v_ms) >= speed * np.cos(np.radians(settings.max_angle_deg)) - 1e-4
    return along & (speed >= settings.min_wind_kt * MS_PER_KT - 1e-4)


def searchable(survey: Survey) -> Cells:
    """Returns True where boundaries can be analysed: there is WV, and the satellite's view is not too oblique."""
    return np.isfinite(survey.wv_k) & (survey.zenith_deg <= survey.settings.grid.limb_deg)


def boundaries(survey: Survey, jet: JetWind, cb_fraction: Cells, allowed: Cells) -> list[Boundary]:
    """Returns every boundary, the most distinct first. `cb_fraction` is each cell's Cb cover, from 0 to 1.

    Nothing is analysed outside `allowed`; inside it, a cell without a model wind is not tested against one.
    Of lines that run side by side, all but one are `secondary`: the one on the jet's axis, or else the most distinct.
    """
    settings = survey.settings.boundary.model_copy(update={"min_length_km": _least_length_km(survey)})
    scores = {line: score for score, line in _candidates(survey, jet, cb_fraction, allowed, settings)}
    primary: list[Boundary] = []
    for line in sorted(scores, key=lambda line: -scores[line] * jet.nearness_to_axis(line) ** _AXIS_POWER):
        if not _alongside(line, primary):
            primary.append(line)
    return [
        replace(line, secondary=line not in primary)
        for line in sorted(scores, key=lambda line: -scores[line])
    ]


def _least_length_km(survey: Survey) -> float:
    """Returns the least length of a line: `min_length_km`, or as little as half of it in a small image."""
    grid, searched, usual_km = survey.scene.grid, searchable(survey), survey.settings.boundary.min_length_km
    span_km = max(searched.any(axis=1).sum() * grid.dy_km, (searched * grid.dx_km).sum(axis=1).max())
    return float(np.clip(_SPAN_SHARE * span_km, usual_km / 2, usual_km))


def _images_k(survey: Survey) -> tuple[Cells, Cells]:
    """Returns the stretched and smoothed WV image, and a copy with its broad slopes taken out."""
    grid, settings, searched = survey.scene.grid, survey.settings.boundary, searchable(survey)
    stretched = np.where(searched, np.clip(survey.wv_k, settings.cold_k, settings.warm_k), np.nan)
    # Smoothing skips missing cells, so the edge of the data or a lost line makes no step.
    image = smooth(stretched, grid, settings.smoothing_km)
    image[blur(searched, grid, settings.smoothing_km) < _LEAST_COVER] = np.nan
    return image, image - _BROAD_SHARE * smooth(stretched, grid, _BROAD_KM)


def _candidates(
    survey: Survey, jet: JetWind, cb_fraction: Cells, allowed: Cells, settings: BoundarySettings
) -> Iterator[tuple[float, Boundary]]:
    """Yields the stretches of edge that pass the tests, each with its score: distinctness in K × length in km."""
    grid = survey.scene.grid
    image, edges = _images_k(survey)
    u_ms, v_ms = jet.u_ms, jet.v_ms
    beside_cb, near_anvil = _convection(survey, cb_fraction)
    for line in trace_edges(edges, grid, _STEP_KM, settings):
        row, column = line.T
        cell = grid.cell(*grid.position(row, column))
        east, north, left = _directions(line, grid, grid.dx_km[cell[0], 0])
        contrast, distinctness = (
            np.nan_to_num(_side(field, line.T, left) - _side(field, line.T, -left))
            for field in (image, edges)
        )
        unchecked = np.isnan(u_ms + v_ms)[cell] & allowed[cell]
        along_wind = agrees_with_wind(east, north, u_ms[cell], v_ms[cell], settings)
        for run in _runs((along_wind | unchecked) & ~beside_cb[cell]):
            length_km = (run.stop - run.start - 1) * _STEP_KM
            step_k = min(contrast[run].mean(), distinctness[run].mean() / _KEPT_STEP_SHARE)
            is_rim = near_anvil[cell][run].mean() > _RIM_SHARE
            if length_km >= settings.min_length_km and step_k >= settings.min_contrast_k and not is_rim:
                points = np.column_stack(grid.position(row[run], column[run]))
                score = distinctness[run].mean() * length_km
                yield score, Boundary(shapely.LineString(points), float(contrast[run].mean()))


def _directions(line: Array, grid: Grid, dx_km: Array) -> tuple[Array, Array, Array]:
    """Returns a line's unit tangent, east and north, and the rows and columns per km to its left, (2, point)."""
    row, column = line.T
    east, north = np.gradient(column) * dx_km, -np.gradient(row) * grid.dy_km
    east, north = (east, north) / np.maximum(np.hypot(east, north), 1e-6)
    return east, north, np.array([-east / grid.dy_km, -north / dx_km])


def _alongside(boundary: Boundary, others: list[Boundary]) -> bool:
    """Returns whether a line is mostly the other side of a band that more distinct lines already mark."""
    if not others:
        return False
    points, marked = boundary.line.T, np.concatenate([other.line for other in others])[::2].T
    point, _, offset_km = pairs_within(points, marked, np.array(km_per_degree(points[1])), _BAND_KM)
    near = np.unique(point[np.hypot(*offset_km) < _BAND_KM])
    return len(near) / len(boundary.line) > _BAND_SHARE


def _side(image: Cells, places: Array, per_km: Array) -> Array:
    """Returns the image's value _SIDE_KM from each place, or as far in that direction as there is data."""
    row, column = places[:, None] + np.linspace(0, _SIDE_KM, 4)[:, None] * per_km[:, None]
    values = sample(image, row, column)
    last = np.maximum(np.isfinite(values).cumprod(axis=0).sum(axis=0) - 1, 0)
    return values[last, np.arange(values.shape[1])]


def _convection(survey: Survey, cb_fraction: Cells) -> tuple[Cells, Cells]:
    """Returns two masks: the cells beside Cb, and those that an anvil can reach.

    An anvil spreads from Cb, or from very cold cloud in unstable air.
    """
    grid, screen = survey.scene.grid, survey.settings.boundary.anvil_screen
    cb = (cb_fraction >= survey.settings.cb.isol) & screen
    anvil = (survey.cold_k <= _ANVIL_K) & ~stable_air(survey) & screen
    return local_max(cb, grid, _BESIDE_KM) > 0, local_max(cb | anvil, grid, _ANVIL_KM) > 0


def _runs(good: Array) -> list[slice]:
    """Returns the stretches of true points along a line, joined across gaps of up to _BRIDGE_KM."""
    width = _BRIDGE_KM // _STEP_KM + 1
    bridged = ndimage.binary_closing(np.pad(good, width), np.ones(width))[width:-width]
    return [run for (run,) in ndimage.find_objects(ndimage.label(bridged)[0])]
