"""Turns a result into what the viewer draws: pictures, SVG paths and the words behind each click."""

from __future__ import annotations

import base64
import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from PIL import Image

from scic.core import wording
from scic.core.coast import coastlines
from scic.core.features import CbArea, CbOutlook, Cyclone, Feature, SubsidenceArea, Top, Wind
from scic.core.gaps import NO_DATA, Gap, gap_title
from scic.core.grid import Area, Grid, lat_name, lon_name
from scic.core.layers import LAYERS, LayerState, notices, states
from scic.core.units import Array
from scic.drawing.basemap import graticule
from scic.drawing.colour import infrared_grey
from scic.drawing.mercator import Mercator
from scic.results.result import Result

_UNITS_PER_DEGREE = 100
_TOP_TINTS = {  # from this many feet; viewer.css has the same colours in its key
    10_000: (222, 235, 247, 130),
    20_000: (158, 202, 225, 140),
    30_000: (107, 160, 214, 140),
    40_000: (128, 110, 200, 140),
}


def base_map(area: Area) -> dict[str, Any]:
    """What does not change from hour to hour."""
    view = _view(Grid.covering(area))
    edges = view.area
    shores = list(map(shapely.LineString, coastlines(edges)))
    clipped = shapely.clip_by_rect(np.array(shores, object), edges.west, edges.south, edges.east, edges.north)
    lons, lats = graticule(edges, None)
    x, y = view.xy(lons, lats)
    return {
        "size": view.size,
        "coast": "".join(_path(shore, view) for shore in shapely.simplify(clipped, 0.01)),
        "meridians": [(round(at), lon_name(lon)) for at, lon in zip(x, lons, strict=True)],
        "parallels": [(round(at), lat_name(lat)) for at, lat in zip(y, lats, strict=True)],
    }


def hour_layers(result: Result) -> dict[str, Any]:
    """Features come in the order in which they claim room for a label."""
    view, rows = _view(result.grid), _picture_rows(result.grid)
    grey = (infrared_grey(result.fields["ir1_mean"]) * 63).astype(np.uint8)
    ramp = np.linspace((112, 123, 136, 255), (255, 255, 255, 255), 64)
    bands = np.digitize(np.nan_to_num(result.fields["cloud_top_pressure_altitude"]), list(_TOP_TINTS)).astype(
        np.uint8
    )
    storms = shapely.STRtree([area.shape for area in result.of(CbArea) if area.amount != "ISOL"])
    ranked, features = sorted(result.features, key=lambda each: _rank(each, each in result.drawn)), []
    anchors = shapely.get_coordinates(
        shapely.point_on_surface(np.array([each.shape for each in ranked], object))
    )
    on_map = np.rint(view.points(anchors)).astype(int).tolist()
    for feature, (lon, lat), at in zip(ranked, anchors.tolist(), on_map, strict=True):
        features.append(_described(feature, feature in result.drawn, lon, lat, view) | {"at": at})
        if (
            isinstance(feature, CbArea)
            and feature.amount == "ISOL"
            and len(storms.query(feature.shape, "intersects"))
        ):
            del features[-1]["label"]  # an I on the fringe of a storm would be read as the storm's class
    return {
        "image": _picture(grey[rows], ramp),
        "tops": _picture(bands[rows], np.array([(0, 0, 0, 0), *_TOP_TINTS.values()])),
        "gaps": [
            _gap(gap, result.grid, view) for gap in sorted(result.gaps, key=lambda gap: bool(gap.layers))
        ],
        "notices": layer_notices(states(result.all_layers)),
        "features": features,
    }


def _view(grid: Grid) -> Mercator:
    return Mercator(Area(grid.south, grid.north, grid.west, grid.east), _UNITS_PER_DEGREE)


def _picture_rows(grid: Grid) -> Array:
    """The grid's row for each row of a Mercator picture."""
    view, count = _view(grid), 2 * grid.rows
    return grid.cell(*view.lon_lat(0, (np.arange(count) + 0.5) * view.size[1] / count - 0.5))[0]


def _picture(indices: Array, rgba: Array) -> str:
    image, encoded = Image.fromarray(indices), io.BytesIO()
    image.putpalette(rgba.astype(np.uint8).tobytes(), "RGBA")
    image.save(encoded, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(encoded.getvalue()).decode()


def _gap(gap: Gap, grid: Grid, view: Mercator) -> dict[str, Any]:
    rows, columns = np.nonzero(np.diff(gap.cells, axis=1, prepend=False, append=False))
    west, north = grid.position(
        rows[::2] - 0.5, columns[::2] - 0.5
    )  # each pair starts and ends a run of cells
    east, south = grid.position(rows[::2] + 0.5, columns[1::2] - 0.5)
    unknown = ", ".join(LAYERS[layer].title for layer in gap.layers)
    partial = gap.layers and gap.cause != NO_DATA
    return {
        "kind": f"{gap.cause} not_searched" if partial else gap.cause,
        "layer": gap.layers[0] if partial else "",
        "path": _path(shapely.union_all(shapely.box(west, south, east, north)), view),
        "title": gap_title(gap.cause),
        "facts": {"Not known here": unknown} if unknown else {},
    }


def _path(shape: shapely.Geometry, view: Mercator) -> str:
    parts = shapely.get_parts(shape)
    lines = shapely.get_rings(parts) if shapely.get_dimensions(shape) == 2 else parts
    points = (np.rint(view.points(shapely.get_coordinates(line))).astype(int) for line in lines)
    return "".join("M" + " ".join(map(str, line.ravel().tolist())) for line in points if len(line))


def _rank(feature: Feature, drawn: bool) -> tuple[int, float]:
    match feature:
        case Cyclone():
            return -1, 0
        case CbArea():
            return 4 if feature.amount == "ISOL" else 0, -feature.cells
        case Wind():
            return 2 if drawn else 6, -feature.motion.speed_kt * feature.quality
        case Top():
            return 5, -feature.top_ft
        case CbOutlook():  # beneath what was observed
            return 7, feature.lead_min
    return 1, 0


def _described(feature: Feature, drawn: bool, lon: float, lat: float, view: Mercator) -> dict[str, Any]:
    """Any feature has its outline, label and facts. Some have a style or a symbol as well."""
    shape = feature.shape
    mark: dict[str, Any] = {
        "kind": next(name for name, layer in LAYERS.items() if isinstance(feature, layer.feature)),
        "title": feature.title,
        "label": feature.label,
        "facts": feature.facts() | {"Position": wording.position(lat, lon)},
    }
    match feature:
        case CbArea():
            mark["style"] = feature.amount.lower()
        case CbOutlook():
            mark["style"] = "later" if feature.lead_min > 30 else "sooner"
        case Wind(motion=motion):
            mark["barb"] = motion.speed_kt, motion.from_deg, 1 if lat >= 0 else -1
            mark["style"] = "" if drawn else "minor"
        case SubsidenceArea():  # dashes cannot follow the cells' steps; this only adds to the area
            shape = shape.buffer(0.5, quad_segs=3).buffer(-0.4, quad_segs=3).simplify(0.08)
            mark["style"] = "drift" if feature.sinking is False else ""
    return mark | ({"path": _path(shape, view)} if feature.dimension else {})


def layer_notices(layers: Mapping[str, LayerState]) -> dict[str, Any]:
    """Each layer's status, and the sentences that give the reasons."""
    return {
        "status": {name: layer.status for name, layer in layers.items()},
        "unavailable": notices(layers, "unavailable"),
        "degraded": notices(layers, "degraded"),
    }
