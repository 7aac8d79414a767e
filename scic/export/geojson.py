"""Features as RFC 7946 GeoJSON. This is the only place where longitude is wrapped, and shapes cut, at 180°."""

from __future__ import annotations

from collections.abc import Set
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.polygon import orient

from scic.core.features import DECIMALS, Feature, PointFeature
from scic.core.findings import Findings
from scic.core.grid import wrapped
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION
from scic.export.report import layer_report


def feature_collection(findings: Findings, drawn: Set[Feature]) -> dict[str, Any]:
    """Every feature that was found. `drawn` are those that the chart shows."""
    return {
        "type": "FeatureCollection",
        "format_version": FORMAT_VERSION,
        "time": iso(findings.time),
        "simulated": findings.platform.simulated,
        **layer_report(findings),
        "features": [
            {
                "type": "Feature",
                "geometry": _geometry(feature),
                "properties": {"kind": feature.kind, **feature.properties(), "drawn": feature in drawn},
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
    return _cut(feature.shape)


def _cut(shape: shapely.Geometry) -> dict[str, Any]:
    west, _, east, _ = shape.bounds
    dimension = shapely.get_dimensions(shape)
    parts = []
    for turn in (0, 360):
        if west < turn + 180 and east > turn - 180:
            whole = turn - 180 <= west and east <= turn + 180
            piece = shape if whole else shape.intersection(shapely.box(turn - 180, -90, turn + 180, 90))
            piece = shapely.transform(
                piece, lambda points, by=turn: np.round(points.astype(float) - (by, 0), DECIMALS)
            )
            parts += [
                part
                for part in shapely.get_parts(piece)
                if shapely.get_dimensions(part) == dimension and part.length
            ]
    if dimension == 2:
        parts = [orient(part) for part in parts]
    many = shapely.MultiPolygon if dimension == 2 else shapely.MultiLineString
    geometry = mapping(parts[0] if len(parts) == 1 else many(parts))
    return {"type": geometry["type"], "coordinates": _lists(geometry["coordinates"])}


def _lists(nested: Any) -> Any:
    return list(nested) if isinstance(nested[0], float) else [_lists(inner) for inner in nested]
