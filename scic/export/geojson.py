"""Features as RFC 7946 GeoJSON. This is the only place where longitude is wrapped, and shapes cut, at 180°."""

from __future__ import annotations

from collections.abc import Set
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.polygon import orient

from scic.core.features import Boundary, CbArea, Feature, SubsidenceArea, Top, Wind
from scic.core.findings import Findings
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION
from scic.export.report import layer_report

_PLACES = 4


def feature_collection(findings: Findings, drawn: Set[Feature]) -> dict[str, Any]:
    features = []
    for feature in findings.features:
        geometry, properties = _described(feature)
        features.append(
            {"type": "Feature", "geometry": geometry, "properties": properties | {"drawn": feature in drawn}}
        )
    return {
        "type": "FeatureCollection",
        "format_version": FORMAT_VERSION,
        "time": iso(findings.time),
        "simulated": findings.platform.simulated,
        "layers": layer_report(findings),
        "features": features,
    }


def _described(feature: Feature) -> tuple[dict[str, Any], dict[str, Any]]:
    if isinstance(feature, Boundary):
        return _cut(shapely.LineString(feature.line)), {
            "kind": "boundary",
            "contrast_k": round(feature.contrast_k, 1),
        }
    position = [round((feature.lon + 180) % 360 - 180, _PLACES), round(feature.lat, _PLACES)]
    point = {"type": "Point", "coordinates": position}
    match feature:
        case Top():
            return point, {"kind": "top", "top_ft": _feet(feature.top_ft)}
        case Wind(motion=motion):
            return point, {
                "kind": "wind",
                "speed_kt": round(motion.speed_kt, 1),
                "direction_deg": round(motion.from_deg, 1) % 360,
                "height_ft": _feet(feature.height_ft),
                "quality": round(feature.quality, 2),
            }
        case CbArea(motion=drift):
            return _cut(feature.outline), {
                "kind": "cb",
                "amount": feature.amount.value,
                "top_ft": _feet(feature.top_ft),
                "centre": position,
                "cells": feature.cells,
                "motion_speed_kt": round(drift.speed_kt, 1) if drift else None,
                "motion_towards_deg": round(drift.towards_deg) % 360 if drift else None,
                "trend": feature.trend,
            }
        case SubsidenceArea(warming_along_flow_k=along):
            return _cut(feature.outline), {
                "kind": "subsidence",
                "warming_k": round(feature.warming_k, 2),
                "warming_along_flow_k": None if along is None else round(along, 2),
                "centre": position,
                "cells": feature.cells,
            }


def _feet(height_ft: float) -> int:
    return int(round(height_ft, -1))


def _cut(shape: shapely.Geometry) -> dict[str, Any]:
    west, _, east, _ = shape.bounds
    dimension = shapely.get_dimensions(shape)
    parts = []
    for turn in (0, 360):
        if west < turn + 180 and east > turn - 180:
            whole = turn - 180 <= west and east <= turn + 180
            piece = shape if whole else shape.intersection(shapely.box(turn - 180, -90, turn + 180, 90))
            piece = shapely.transform(
                piece, lambda points, by=turn: np.round(points.astype(float) - (by, 0), _PLACES)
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
