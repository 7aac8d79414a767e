"""What lies under the weather symbols: gaps, coasts and the graticule."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from scic.core.coast import coastlines
from scic.core.gaps import NO_DATA, Gap
from scic.core.geometry import EQUATOR_RADIUS_KM, ORBIT_RADIUS_KM
from scic.core.grid import Area, Grid, lat_name, lon_name
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Canvas, Ink
from scic.drawing.lettering import lettering
from scic.drawing.mercator import Mercator
from scic.drawing.placement import Placer

_DOT_PITCH_PX = 7  # closer than any dots of cloud
_SMALLEST_ISLAND_PX = 5


def draw_gaps(canvas: Canvas, view: Mercator, grid: Grid, gaps: Sequence[Gap]) -> None:
    """Draws heavy hatching where there is no data, and light hatching where only some layers were not analysed."""
    rows, columns = grid.cell(*view.lon_lat(np.arange(canvas.width), np.arange(canvas.height)))
    for draw, is_total in ((symbols.light_hatch, False), (symbols.hatch, True)):
        if masks := [gap.cells for gap in gaps if (gap.cause == NO_DATA) == is_total]:
            draw(canvas, np.ascontiguousarray(np.any(masks, axis=0)[rows][:, columns]))


@lru_cache(maxsize=4)
def coasts(view: Mercator) -> list[Array]:
    """Returns the coastlines as lines on the page, without islands too small to see."""
    drawn = []
    for line in coastlines(view.area, _SMALLEST_ISLAND_PX / view.px_per_degree):
        points = view.points(line)
        simple = points[:-1]  # the last is kept apart, so that a ring stays closed
        if len(simple) > 2:
            simple = shapely.get_coordinates(
                shapely.simplify(shapely.LineString(simple), 0.8, preserve_topology=False)
            )
        drawn.append(np.vstack([simple, points[-1:]]).clip(-20_000, 20_000))
    return drawn


@lru_cache(maxsize=8)
def coast_pixels(view: Mercator, width_px: int) -> Array:
    """Returns the flat indices of the coast's pixels on the map.

    They are cached, as the next chart has the same coasts.
    """
    canvas = Canvas(*view.size)
    canvas.stroke(coasts(view), 1, width_px)
    return np.flatnonzero(canvas.ink).astype(np.int32)


def draw_coasts(canvas: Canvas, view: Mercator, firm: bool) -> None:
    """Draws the coasts. A `firm` coast is heavier, and clears the dots beside it."""
    if firm:
        beside = coast_pixels(view, 9)
        canvas.ink.put(beside[canvas.ink.take(beside) == Ink.DOTS], Ink.PAPER)
    canvas.ink.put(coast_pixels(view, 2 + firm), Ink.MAP)


def restore_coasts(canvas: Canvas, view: Mercator, solid: Array, spared: Array) -> None:
    """Draws the coasts again over all halos, and in white through what is `solid`. Both masks are of the map."""
    coast = coast_pixels(view, 3)
    coast = coast[~spared.take(coast)]
    ink = canvas.ink.take(coast)
    canvas.ink.put(coast, np.where(solid.take(coast), Ink.HALO, np.where(ink < Ink.TEXT, Ink.MAP, ink)))


def graticule(area: Area, step_deg: float | None) -> tuple[Array, Array]:
    """Returns the meridians and parallels to draw."""
    span = max(area.east - area.west, area.north - area.south)
    step = step_deg or next((step for step in (0.5, 1, 2, 5, 10) if span / step <= 12), 20)
    lons, lats = (
        np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
        for low, high in ((area.west, area.east), (area.south, area.north))
    )
    return lons, lats


def draw_graticule(canvas: Canvas, view: Mercator, lons: Array, lats: Array, dotted: bool) -> None:
    """Draws the graticule as solid lines one pixel wide, or as rows of dots two pixels wide."""
    x, y = (np.rint(at).astype(int) for at in view.xy(lons, lats))
    for ink, positions in ((canvas.ink.T, x), (canvas.ink, y)):
        along = np.flatnonzero((np.arange(ink.shape[1]) % _DOT_PITCH_PX < 2) | (not dotted))
        across = np.concatenate([positions, positions + dotted]).clip(0, len(ink) - 1)
        ink[np.ix_(across, along)] = Ink.MAP


def label_graticule(
    placer: Placer, view: Mercator, lons: Array, lats: Array, text_px: int, reach_px: int
) -> None:
    """Names each line at both ends. A name slides inwards, by less than `reach_px`, past whatever is in the way."""
    width, height = view.size
    for names, positions, upright in zip(
        (map(lon_name, lons), map(lat_name, lats)), view.xy(lons, lats), (True, False), strict=True
    ):
        across, along = (width, height) if upright else (height, width)
        for name, at in zip(names, positions, strict=True):
            mask = lettering(name, text_px)
            half_across, half_along = np.array(mask.shape[:: -1 if upright else 1]) / 2 + 7
            if upright and not half_across <= at <= across - half_across:
                continue  # the corners belong to the parallels
            at = min(max(at, half_across), across - half_across)
            for start, sense in ((half_along, 1), (along - half_along, -1)):
                for slide in start + sense * np.arange(0, reach_px, 10):
                    if placer.write_at(mask, *((at, slide) if upright else (slide, at)), Ink.TEXT):
                        break


def draw_oblique_limit(canvas: Canvas, view: Mercator, satellite_lon: float, zenith_deg: float) -> None:
    """Draws the circle beyond which the satellite's view is too oblique, with teeth on the far side."""
    zenith = np.radians(zenith_deg)
    radius = zenith - np.arcsin(EQUATOR_RADIUS_KM / ORBIT_RADIUS_KM * np.sin(zenith))
    bearing = np.radians(np.arange(-180, 180.5, 0.5))
    lat = np.degrees(np.arcsin(np.sin(radius) * np.cos(bearing)))
    lon = view.area.unwrap(satellite_lon) + np.degrees(np.arctan(np.tan(radius) * np.sin(bearing)))
    if radius > 0:
        symbols.combed_line(canvas, view.points(np.column_stack([lon, lat])))
