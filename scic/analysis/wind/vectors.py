"""Upper cloud motion (Kurino and Fuchita 1997, section 2.3).

Targets are upper cloud, chosen in IR1 at the chart's time. They are tracked back through the two earlier
water-vapour images by block matching, and then quality-controlled. The model never guides the search.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from scic.analysis.numerics.filters import blur
from scic.analysis.numerics.matching import SIDE, Frame, Matches, detail, match
from scic.analysis.retrieval.cirrus import Brightness
from scic.analysis.survey import Survey
from scic.analysis.wind.quality import Vectors, quality, steadied
from scic.core.atmosphere import at_level, level_of
from scic.core.features import Motion, Wind
from scic.core.geometry import km_per_degree, remove_parallax
from scic.core.scene import Channel, Scene
from scic.core.units import MS_PER_KT, Array, pressure_altitude_ft

_FEWEST_PIXELS = 10  # along a target's side
_AVERAGED_SPAN_S = 45 * 60  # over a longer track the older pair only checks the newer
_HEIGHT_SLACK_FT = 4000


def cloud_winds(survey: Survey, cloud_k: Array, earlier: Sequence[Scene], channel: Channel) -> list[Wind]:
    """`earlier` is one or two scenes, newest first, and `channel` is the one to track in."""
    scene, settings = survey.scene, survey.settings.wind
    scenes = [scene, *earlier]
    frames = [survey.frame(channel, each) for each in scenes]
    seconds = [late.seconds_since(early) for late, early in pairwise(scenes)]
    boxes_km = [
        max(settings.box_km * np.clip(0.9 + s / 6000, 1, 1.6), _FEWEST_PIXELS * scene.raster.dy_km)
        for s in seconds
    ]

    def track(pair: int, row: Array, column: Array) -> Matches:
        reach_km = settings.max_speed_kt * MS_PER_KT * seconds[pair] / 1000
        return match(
            frames[pair], frames[pair + 1], row, column, boxes_km[pair], reach_km, refine=settings.refine
        )

    row, column = _targets(survey, cloud_k, frames[0], boxes_km[0])
    newer = track(0, row, column)
    height_m, height_ft = _heights(survey, row, column, boxes_km[0], newer.contribution)
    good = np.flatnonzero(
        (newer.correlation >= settings.min_correlation)
        & ((newer.error_km * 1000 / seconds[0] <= settings.max_error_ms) | (not settings.refine))
        & (height_ft >= pressure_altitude_ft(settings.level_hpa) - _HEIGHT_SLACK_FT)
    )
    height_m, height_ft, correlation = height_m[good], height_ft[good], newer.correlation[good]

    def velocity(matches: Matches, chosen: Array | slice, interval_s: float) -> tuple[Array, Array]:
        """The middle of each track as (lon, lat), and the wind there as (u, v)."""
        end, start = (
            np.array(
                remove_parallax(*scene.raster.position(r[chosen], c[chosen]), height_m, survey.satellite_lon)
            )
            for r, c in ((matches.row, matches.column), (matches.to_row, matches.to_column))
        )
        middle = (start + end) / 2
        return middle, (end - start) * km_per_degree(middle[1]) * 1000 / interval_s

    place, wind = velocity(newer, good, seconds[0])
    change = None
    if len(earlier) > 1:
        older = track(
            1, (row + newer.to_row - newer.row)[good], (column + newer.to_column - newer.column)[good]
        )
        older_place, older_wind = velocity(older, slice(None), seconds[1])
        correlation = np.minimum(correlation, older.correlation)
        change = np.hypot(*(wind - older_wind))
        if sum(seconds) <= _AVERAGED_SPAN_S:
            share = seconds[1] / sum(seconds)
            place, wind = place + share * (older_place - place), wind + share * (older_wind - wind)

    cells = scene.grid.cell(*np.nan_to_num(place))
    air = survey.atmosphere
    level = level_of(air.height_m[:, *cells], height_m)
    model = np.array([at_level(component[:, *cells], level) for component in (air.u_ms, air.v_ms)])
    radius_km = max(1.5 * boxes_km[0], 1.6 * _lattice_step(survey, boxes_km[0]) * scene.grid.dy_km)
    vectors = Vectors(place, wind, height_m)
    scores = quality(vectors, correlation, change, model, boxes_km[0], radius_km, settings)
    if settings.smoothing_km:
        wind = steadied(vectors, scores, correlation, settings)
    return [
        Wind(float(lon), float(lat), Motion(float(u), float(v)), float(feet), float(score))
        for lon, lat, u, v, feet, score in zip(*place, *wind, height_ft, scores, strict=True)
        if score >= max(settings.min_quality, 1e-6)
    ]


def _lattice_step(survey: Survey, box_km: float) -> int:
    """In cells."""
    grid = survey.scene.grid
    affordable = np.sqrt(grid.rows * grid.columns / survey.settings.wind.max_sites)
    return max(1, int(affordable), round(box_km / grid.dy_km / 2.5))


def _targets(survey: Survey, cloud_k: Array, frame: Frame, box_km: float) -> tuple[Array, Array]:
    """Sites on a lattice that is fixed to the earth, kept where there is upper cloud with a pattern."""
    grid, settings, n = survey.scene.grid, survey.settings.wind, survey.scene.n
    upper = (cloud_k <= survey.atmosphere.temperature_at(settings.level_hpa)) & (
        survey.cold_k <= survey.clear.threshold_k
    )
    eligible = (blur(upper, grid, box_km / 4) >= settings.min_cloud) & (
        survey.zenith_deg <= survey.settings.grid.limb_deg
    )
    stride = _lattice_step(survey, box_km)
    on_lattice = [np.floor(centres / grid.dlat) % stride == 0 for centres in (grid.lat, grid.lon)]
    row, column = ((index + 0.5) * n - 0.5 for index in np.nonzero(eligible & np.outer(*on_lattice)))
    if not row.size:
        return row, column
    patches = frame.square(row, column, SIDE, box_km / (SIDE - 1))
    whole = np.isfinite(patches).all(axis=(1, 2))
    textured = whole & (
        detail(np.nan_to_num(patches), SIDE // 2 + 1).std(axis=(1, 2)) >= settings.min_contrast_k
    )
    return row[textured], column[textured]


def _heights(
    survey: Survey, row: Array, column: Array, box_km: float, contribution: Array
) -> tuple[Array, Array]:
    """Of the pixels that were tracked, each weighted by its share of the correlation (Borde and Oyama 2008)."""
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
    share = weight.sum(axis=(1, 2))
    share = np.where(
        share > 0.3 * contribution.sum(axis=(1, 2)), share, np.nan
    )  # else it was not cloud that moved

    def mean(values: Array) -> Array:
        return np.where(weight > 0, values * weight, 0).sum(axis=(1, 2)) / share

    ir = mean(infrared)
    wv, ir2 = (
        mean(scene.images[c].take(pixels)) if c in scene.images else ir * np.nan
        for c in (Channel.WV, Channel.IR2)
    )
    return survey.profile.top(survey.cloud_k(Brightness(ir, wv, ir - ir2), cells), cells)
