"""Features as RFC 7946 GeoJSON. This is the only place where longitude is wrapped, and shapes cut, at 180°."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import Any

import shapely

from scic.core.features import DECIMALS, Feature, LowCbRisk, PointFeature
from scic.core.findings import Findings
from scic.core.grid import wrapped
from scic.core.storm import Storm
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION
from scic.export.report import layer_report


def feature_collection(
    findings: Findings, drawn: Set[Feature], printed: Mapping[Feature, str]
) -> dict[str, Any]:
    """Returns every feature that was found, as a GeoJSON FeatureCollection.

    `drawn` are those that the chart shows, and `printed` has their labels.
    """
    time = iso(findings.time)

    def properties(feature: Feature) -> dict[str, Any]:
        label = {"label": printed.get(feature)} if isinstance(feature, Storm | LowCbRisk) else {}
        return {
            "kind": feature.kind,
            "time": time,
            **feature.properties(),
            **label,
            "drawn": feature in drawn,
        }

    return {
        "type": "FeatureCollection",
        "format_version": FORMAT_VERSION,
        "time": time,
        "simulated": findings.platform.simulated,
        **layer_report(findings),
        "features": [
            {
                "type": "Feature",
                "geometry": _geometry(feature),
                "properties": properties(feature),
            }
            for feature in findings.features
        ],
    }


def _geometry(feature: Feature) -> dict[str, Any]:
    if isinstance(feature, PointFeature):
        return {
            "type": "Point",
            "coordinates": [round(wrapped(feature.lon), DECIMALS), round(feature.lat, DECIMALS)],
        }
    return cut_at_180(feature.shape)


def cut_at_180(shape: shapely.Geometry) -> dict[str, Any]:
    """Returns a line or an area as a GeoJSON geometry, in parts that do not cross 180°."""
    west, _, east, _ = shape.bounds
    dimension, parts = shapely.get_dimensions(shape), []
    for turn in (0, 360):
        if west < turn + 180 and east > turn - 180:
            whole = turn - 180 <= west and east <= turn + 180
            piece = shape if whole else shape.intersection(shapely.box(turn - 180, -90, turn + 180, 90))
            for part in getattr(piece, "geoms", [piece]):
                if isinstance(part, shapely.Polygon if dimension == 2 else shapely.LineString):
                    lines = _lines(part, turn)
                    if any(point != lines[0][0] for point in lines[0]):  # rounding may leave a mere point
                        parts.append(lines if dimension == 2 else lines[0])
    kind = "Polygon" if dimension == 2 else "LineString"
    if len(parts) == 1:
        return {"type": kind, "coordinates": parts[0]}
    return {"type": f"Multi{kind}", "coordinates": parts}


def _lines(part: shapely.Polygon | shapely.LineString, turn: int) -> list[list[list[float]]]:
    """Returns the points of a line, or of a polygon's outer ring anticlockwise and then its holes clockwise.

    With shapely's `transform`, `orient` and `mapping`, cutting takes over twice as long.
    """

    def points(line: shapely.LineString) -> list[list[float]]:
        return (shapely.get_coordinates(line) - (turn, 0)).round(DECIMALS).tolist()

    if isinstance(part, shapely.LineString):
        return [points(part)]
    rings = enumerate([part.exterior, *part.interiors])
    return [points(ring)[:: 1 if ring.is_ccw == (number == 0) else -1] for number, ring in rings]
