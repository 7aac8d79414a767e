"""The motion and trend of each Cb area, from earlier images. This method is ours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from scic.analysis.cumulonimbus.cold_cloud import depth_image
from scic.analysis.cumulonimbus.detector import Detection
from scic.analysis.numerics.flow import dense_flow
from scic.analysis.numerics.frames import Frame
from scic.analysis.numerics.matching import SIDE, Targets, match
from scic.analysis.numerics.regions import Region
from scic.analysis.survey import Survey
from scic.core.features import CbArea, Motion, Trend
from scic.core.geometry import km_per_degree, remove_parallax
from scic.core.grid import Grid
from scic.core.scene import Channel, Scene
from scic.core.storm import Storm
from scic.core.units import M_PER_FT, Array

_FASTEST_MS = 55  # about 110 kt: a faster match is another storm
_SPECK_PIXELS, _FASTEST_SPECK_MS = 4, 30  # the limit for an area so small that any other resembles it
_SMALLEST_BOX_KM = 70  # holds a small storm and its surroundings
_FEWEST_PIXELS = 14  # across a box that is matched: fewer would match anywhere
_BOX_MARGIN = 1.3  # a box is this much wider than its area, so that it holds the rim
_LEAST_CORRELATION = 0.5  # lower than for winds, since storms change fast
_COLD_DEPTH_K = 15  # cloud within this of an area's coldest top counts towards its trend
_SHORTEST_TREND_H = 0.5  # a change over less time is not scaled up further: it would be mostly noise

_NowAndThen = tuple[Frame, Frame]


def with_history(
    groups: Sequence[Sequence[CbArea]], survey: Survey, earlier: Sequence[Scene]
) -> list[list[CbArea]]:
    """Returns the areas of each storm, all with the motion and trend of the first, which is its core."""
    cores = _tracked([group[0] for group in groups], survey, earlier)
    return [
        [replace(area, motion=core.motion, trend=core.trend) for area in group]
        for core, group in zip(cores, groups, strict=True)
    ]


def cloud_flow(found: Detection, now: Scene, earlier: Scene) -> Array:
    """Returns the cloud's motion in rows and columns per minute, pointing upstream: (2, row, column).

    The scenes are smoothed ones, and `earlier` is best an hour old.
    Over a short time the anvil's drift shows; over an hour, the storm's own track.
    """
    new, old = (depth_image(scene, found.cloud.limit_k) for scene in (now, earlier))
    return dense_flow(new, old, now.grid) / np.float32(now.seconds_since(earlier) / 60)


def moving_with(storm: Storm, flow: Array, grid: Grid) -> Storm:
    """Returns the storm with the mean of a `cloud_flow` over its cells as its motion.

    That places it better than the match of its core does. It keeps that match if the flow is NaN over most of it.
    """
    rates = Region.inside(storm.outline, grid).of(flow)
    if np.isnan(rates).mean() > 0.5:
        return storm
    (down, across), (per_lon, per_lat) = np.nanmean(rates, axis=1) * 1000 / 60, km_per_degree(storm.lat)
    return replace(
        storm, motion=Motion(float(-across * grid.dlon * per_lon), float(down * grid.dlat * per_lat))
    )


def _tracked(areas: Sequence[CbArea], survey: Survey, earlier: Sequence[Scene]) -> list[CbArea]:
    """Returns the areas with their motion and trend.

    Motion comes from the newest of `earlier`, in which cloud has changed least, and trend from the oldest.
    """
    usable = [
        (scene, channel)
        for scene in earlier
        for channel in (Channel.IR1, Channel.WV)
        if channel in scene.images
    ]
    if not areas or not usable:
        return list(areas)
    now, raster = survey.smooth, survey.smooth.raster
    lon, lat, top_ft = np.array([(area.lon, area.lat, area.top_ft) for area in areas]).T
    true_lon, true_lat = remove_parallax(lon, lat, top_ft * M_PER_FT, survey.satellite_lon)
    row, column = raster.place(2 * lon - true_lon, 2 * lat - true_lat)  # where the satellite sees them
    west, south, east, north = shapely.bounds([area.outline for area in areas]).T
    per_lon, per_lat = km_per_degree(lat)
    span_km = _BOX_MARGIN * np.maximum((east - west) * per_lon, (north - south) * per_lat)
    smallest_km = max(_SMALLEST_BOX_KM, 8 * raster.dy_km)
    box_km = smallest_km * 2 ** np.ceil(np.log2(np.maximum(span_km / smallest_km, 1)))

    recent, channel = usable[0]
    frames = Frame.of(now, channel), Frame.of(recent, channel)
    drift = _drift(
        frames, now.seconds_since(recent), row, column, np.maximum(box_km, _FEWEST_PIXELS * raster.dy_km)
    )
    oldest, channel = min(usable, key=lambda offer: (offer[1] is not Channel.IR1, offer[0].time))
    frames, seconds = (Frame.of(now, channel), Frame.of(oldest, channel)), now.seconds_since(oldest)
    shift = np.nan_to_num(drift) * seconds
    growth = _growth(frames, seconds, (row, column), (row - shift[0], column - shift[1]), box_km)

    u_ms, v_ms = drift[1] * raster.dlon * per_lon * 1000, -drift[0] * raster.dlat * per_lat * 1000
    speck = np.array([area.cells for area in areas]) * survey.scene.n**2 <= _SPECK_PIXELS
    u_ms[speck & (np.hypot(u_ms, v_ms) > _FASTEST_SPECK_MS)] = np.nan
    return [
        replace(area, motion=None if np.isnan(u) else Motion(float(u), float(v)), trend=_trend(rate, survey))
        for area, u, v, rate in zip(areas, u_ms, v_ms, growth, strict=True)
    ]


def _drift(frames: _NowAndThen, seconds: float, row: Array, column: Array, box_km: Array) -> Array:
    """Returns each area's motion in rows and columns per second.

    An area that cannot be found again takes the motion of its surroundings.
    """
    drift = np.full((2, len(row)), np.nan)
    for scale in (1, 2, 0.5):  # the smaller box serves at the edge of the data
        wanted = np.where(np.isnan(drift[0]), box_km * scale, np.nan)
        for size in np.unique(wanted[wanted >= box_km.min()]):
            chosen = np.flatnonzero(wanted == size)
            targets = Targets.of(frames[0], row[chosen], column[chosen], size)
            found = match(targets, frames[1], _FASTEST_MS * seconds / 1000, at_centre=True)
            shift = np.array([found.row - found.to_row, found.column - found.to_column])
            slow = (
                np.hypot(shift[0] * frames[0].raster.dy_km, shift[1] * frames[0].dx_km(found.row))
                <= _FASTEST_MS * seconds / 1000
            )
            drift[:, chosen] = np.where(
                slow & (found.correlation >= _LEAST_CORRELATION), shift / seconds, np.nan
            )
    return drift


def _growth(
    frames: _NowAndThen, seconds: float, here: tuple[Array, Array], there: tuple[Array, Array], box_km: Array
) -> Array:
    """Returns the hourly growth rate of the cold cloud's area times its depth, so that cooling counts as well."""
    growth = np.full(len(box_km), np.nan)
    for size in np.unique(box_km):
        chosen = box_km == size
        new, old = (
            frame.square(row[chosen], column[chosen], 2 * SIDE, size / (2 * SIDE - 1))
            for frame, (row, column) in zip(frames, (here, there), strict=True)
        )
        valid = np.isfinite(new + old)
        limit = np.where(valid, new, 999).min(axis=(1, 2), keepdims=True) + _COLD_DEPTH_K
        volumes = [
            np.where(valid, np.maximum(limit - patch, 0), 0).sum(axis=(1, 2)) + 1 for patch in (new, old)
        ]
        growth[chosen] = np.where(valid.mean(axis=(1, 2)) >= 0.5, np.log(volumes[0] / volumes[1]), np.nan)
    return growth / max(seconds / 3600, _SHORTEST_TREND_H)


def _trend(rate: float, survey: Survey) -> Trend | None:
    limit = survey.settings.cb.trend_per_h
    return (
        None if np.isnan(rate) else "growing" if rate >= limit else "decaying" if rate <= -limit else "steady"
    )
