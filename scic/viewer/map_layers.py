"""Turns a result into what the viewer draws: pictures, SVG paths and the words behind each click."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from PIL import Image

from scic.core.grid import Area, Grid, lat_name, lon_name
from scic.core.units import Array
from scic.drawing.basemap import coasts, graticule
from scic.drawing.colour import infrared_grey
from scic.drawing.mercator import Mercator
from scic.results import wording
from scic.results.features import Boundary, Cb, Feature, Subsidence, Top, Wind
from scic.results.result import BLINDS, Result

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
    edges, (lines, bounds), shores = view.area, coasts(), []
    for turn in (-360, 0, 360, 720):
        west, south, east, north = (bounds + np.array([turn, 0, turn, 0])).T
        near = (east >= edges.west) & (west <= edges.east) & (north >= edges.south) & (south <= edges.north)
        shores += [shapely.LineString(lines[index] + (turn, 0)) for index in np.flatnonzero(near)]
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
    grey = (infrared_grey(result.infrared_k) * 63).astype(np.uint8)
    ramp = np.linspace((112, 123, 136, 255), (255, 255, 255, 255), 64)
    bands = np.digitize(np.nan_to_num(result.top_ft), list(_TOP_TINTS)).astype(np.uint8)
    storms = shapely.STRtree([area.shape for area in result.of(Cb) if area.amount != "ISOL"])
    ranked, features = sorted(result.features, key=_rank), []
    anchors = shapely.get_coordinates(
        shapely.point_on_surface(np.array([each.shape for each in ranked], object))
    )
    on_map = np.rint(view.points(anchors)).astype(int).tolist()
    for feature, (lon, lat), at in zip(ranked, anchors.tolist(), on_map, strict=True):
        features.append(_described(feature, lon, lat, view) | {"at": at})
        if (
            isinstance(feature, Cb)
            and feature.amount == "ISOL"
            and len(storms.query(feature.shape, "intersects"))
        ):
            del features[-1]["label"]  # an I on the fringe of a storm would be read as the storm's class
    return {
        "image": _picture(grey[rows], ramp),
        "tops": _picture(bands[rows], np.array([(0, 0, 0, 0), *_TOP_TINTS.values()])),
        "gaps": list(_gaps(result, view)),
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


def _gaps(result: Result, view: Mercator) -> Iterator[dict[str, Any]]:
    for cause, mask in reversed(list(result.gaps.items())):
        rows, columns = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
        if len(rows):  # each pair is the start and end of a run of cells
            west, north = result.grid.position(rows[::2] - 0.5, columns[::2] - 0.5)
            east, south = result.grid.position(rows[::2] + 0.5, columns[1::2] - 0.5)
            outline = shapely.union_all(shapely.box(west, south, east, north))
            blind = ", ".join(wording.LAYER_NAMES[layer] for layer in BLINDS[cause])
            yield {
                "kind": cause,
                "path": _path(outline, view),
                "title": wording.GAP_NAMES[cause],
                "facts": {"Not known here": blind} if blind else {},
            }


def _path(shape: shapely.Geometry, view: Mercator) -> str:
    parts = shapely.get_parts(shape)
    lines = shapely.get_rings(parts) if shapely.get_dimensions(shape) == 2 else parts
    points = (np.rint(view.points(shapely.get_coordinates(line))).astype(int) for line in lines)
    return "".join("M" + " ".join(map(str, line.ravel().tolist())) for line in points if len(line))


def _rank(feature: Feature) -> tuple[int, float]:
    match feature:
        case Cb():
            return 4 if feature.amount == "ISOL" else 0, -feature.cells
        case Wind():
            return 2 if feature.drawn else 6, -feature.speed_kt * feature.quality
        case Top():
            return 5, -feature.top_ft
    return 1, 0


def _described(feature: Feature, lon: float, lat: float, view: Mercator) -> dict[str, Any]:
    shape = feature.shape
    if isinstance(feature, Subsidence):  # dashes cannot follow the cells' steps; this only adds to the area
        shape = shape.buffer(0.5, quad_segs=3).buffer(-0.4, quad_segs=3).simplify(0.08)
    mark: dict[str, Any] = {"path": _path(shape, view)} if feature.dimension else {}
    match feature:
        case Cb():
            title = f"Cb {feature.amount}, top {wording.flight_level(feature.top_ft)}"
            mark |= {
                "label": f"{feature.amount[0]} {feature.top_ft / 1000:.0f}",
                "style": feature.amount.lower(),
            }
            facts = {
                "Motion": wording.motion(feature.motion_speed_kt, feature.motion_towards_deg),
                "Trend": feature.trend or "unknown",
                "Size": f"{feature.cells} × 0.25° cells",
            }
        case Wind():
            title = f"Wind from {wording.direction(feature.direction_deg)}° at {feature.speed_kt:.0f} kt"
            barb = feature.speed_kt, feature.direction_deg, 1 if lat >= 0 else -1
            mark |= {
                "label": f"{feature.height_ft / 1000:.0f}",
                "barb": barb,
                "style": "" if feature.drawn else "minor",
            }
            facts = {
                "Height": wording.flight_level(feature.height_ft),
                "Quality": f"{feature.quality:.2f} of 1",
            }
        case Top():
            title, facts = f"Cloud top {wording.flight_level(feature.top_ft)}", {}
            mark["label"] = f"{feature.top_ft / 1000:.0f}"
        case Boundary():
            title, facts = "Jet boundary", {"Water-vapour step": f"{feature.contrast_k:.1f} K"}
        case Subsidence():
            title, facts = "Subsidence area", {"Warming": f"{feature.warming_k:.1f} K/h"}
            mark["label"] = f"SA {feature.warming_k:.1f}"
            if feature.warming_along_flow_k is not None:
                facts["Along the flow"] = f"{feature.warming_along_flow_k:.1f} K/h"
    return mark | {
        "kind": "cloud_top" if isinstance(feature, Top) else feature.kind,
        "title": title,
        "facts": facts | {"Position": wording.position(lat, lon)},
    }
