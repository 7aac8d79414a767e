"""What lies under the weather symbols: dots, gaps, coasts and the graticule."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import cv2
import numpy as np

from scic.core.definitions import DotClass
from scic.core.features import CloudType
from scic.core.findings import Findings
from scic.core.geometry import EQUATOR_RADIUS_KM, ORBIT_RADIUS_KM
from scic.core.grid import Area, lat_name, lon_name
from scic.core.units import Array
from scic.drawing import symbols
from scic.drawing.canvas import Canvas, Ink
from scic.drawing.lettering import lettering
from scic.drawing.mercator import Mercator
from scic.drawing.placement import Placer

_SMALLEST_ISLAND_PX = 5


def draw_cloud_tops(canvas: Canvas, view: Mercator, findings: Findings, classes: Sequence[DotClass]) -> None:
    """Each dot is there or not by the class that prevails around it, which rounds off the cells' steps."""
    top_ft = np.nan_to_num(findings.fields["cloud_top_pressure_altitude"], nan=-1)
    shown = (top_ft >= findings.settings.cloud_top.min_top_ft) & (
        findings.fields["cloud_type"] != CloudType.FOG
    )
    index = np.digitize(top_ft, [dots.from_ft for dots in classes]) * shown
    shares = [cv2.GaussianBlur((index == i).astype(np.float32), (5, 5), 0.8) for i in range(len(classes) + 1)]
    cloudy = np.dstack([1 - shares[0], *shares[1:]])
    cloudy = cv2.resize(cloudy, None, fx=4, fy=4, interpolation=cv2.INTER_LINEAR)
    fine = np.where(cloudy[:, :, 0] >= 0.45, cloudy[:, :, 1:].argmax(axis=2), -1)
    for number, dots in enumerate(classes):
        x, y = symbols.dot_centres(dots, canvas.width, canvas.height)
        here = fine[findings.grid.refined(4).cell(*view.lon_lat(x, y))] == number
        symbols.draw_dots(canvas, x[here], y[here], dots)


def draw_gaps(canvas: Canvas, view: Mercator, findings: Findings) -> None:
    missing = np.isnan(findings.fields["cloud_amount"])
    if missing.any():
        rows, columns = findings.grid.cell(*view.lon_lat(np.arange(canvas.width), np.arange(canvas.height)))
        symbols.hatch(canvas, np.ascontiguousarray(missing[rows][:, columns]))


def draw_coasts(canvas: Canvas, view: Mercator) -> None:
    lines, bounds = coasts()
    area, drawn = view.area, []
    big = (bounds[:, 2:] - bounds[:, :2]).max(axis=1) * view.px_per_degree >= _SMALLEST_ISLAND_PX
    for turn in (-360, 0, 360, 720):
        west, south, east, north = (bounds + np.array([turn, 0, turn, 0])).T
        near = (east >= area.west) & (west <= area.east) & (north >= area.south) & (south <= area.north)
        for index in np.flatnonzero(near & big):
            points = view.points(lines[index] + (turn, 0)).astype(np.float32)
            simple = np.vstack(
                [cv2.approxPolyDP(points[:-1], 0.8, False)[:, 0], points[-1:]]
            )  # a ring stays closed
            drawn.append(simple.clip(-20_000, 20_000))
    canvas.stroke(drawn, Ink.MAP, 2)


def graticule(area: Area, step_deg: float | None) -> tuple[Array, Array]:
    """The meridians and parallels to draw."""
    span = max(area.east - area.west, area.north - area.south)
    step = step_deg or next((step for step in (0.5, 1, 2, 5, 10) if span / step <= 12), 20)
    lons, lats = (
        np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
        for low, high in ((area.west, area.east), (area.south, area.north))
    )
    return lons, lats


def draw_graticule(canvas: Canvas, view: Mercator, lons: Array, lats: Array) -> None:
    x, y = (np.rint(at).astype(int) for at in view.xy(lons, lats))
    canvas.ink[:, x.clip(0, canvas.width - 1)] = Ink.MAP
    canvas.ink[y.clip(0, canvas.height - 1), :] = Ink.MAP


def label_graticule(placer: Placer, view: Mercator, lons: Array, lats: Array, text_px: int) -> None:
    """At both ends of each line, sliding inwards past whatever is in the way."""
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
                for slide in start + sense * np.arange(0, 30, 10):
                    if placer.write_at(mask, *((at, slide) if upright else (slide, at)), Ink.TEXT):
                        break


def draw_oblique_limit(canvas: Canvas, view: Mercator, satellite_lon: float, zenith_deg: float) -> None:
    """The circle beyond which the satellite looks in too flatly, with teeth on the far side."""
    zenith = np.radians(zenith_deg)
    radius = zenith - np.arcsin(EQUATOR_RADIUS_KM / ORBIT_RADIUS_KM * np.sin(zenith))
    bearing = np.radians(np.arange(-180, 180.5, 0.5))
    lat = np.degrees(np.arcsin(np.sin(radius) * np.cos(bearing)))
    lon = view.area.unwrap(satellite_lon) + np.degrees(np.arctan(np.tan(radius) * np.sin(bearing)))
    if radius > 0:
        symbols.combed_line(canvas, view.points(np.column_stack([lon, lat])))


@cache
def coasts() -> tuple[list[Array], Array]:
    """Lines of (longitude, latitude), and the west, south, east and north bounds of each."""
    with files("scic.assets").joinpath("coast.npz").open("rb") as file, np.load(file) as stored:
        points, lengths = stored["steps"].cumsum(axis=0) / 100, stored["lengths"]
    starts = lengths.cumsum() - lengths
    bounds = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])
    return np.split(points, starts[1:]), bounds
