"""A result's features and gaps, as the viewer draws them, with the words behind each click."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from scic.core import wording
from scic.core.features import (
    Boundary,
    CbArea,
    CbOutlook,
    Cyclone,
    Feature,
    LowCbRisk,
    Motion,
    StruckCell,
    SubsidenceArea,
    Top,
    Wind,
)
from scic.core.gaps import NO_DATA, Gap, gap_title
from scic.core.grid import Grid, wrapped
from scic.core.layers import LAYERS
from scic.core.storm import Storm
from scic.core.units import bearing_deg
from scic.drawing import labels
from scic.results.result import Result
from scic.viewer.outlines import packed, smooth

Mark = dict[str, Any]
_FACT_NAMES = {"Probability": "Highest storm chance"}  # the card also has the chance at one point


def feature_marks(result: Result) -> list[Mark]:
    """Returns the marks of a result's features, in the order in which they get room for a label.

    The storms are shown in place of the Cb areas.
    """
    features = [feature for feature in result.features if not isinstance(feature, CbArea)]
    return [
        _mark(each, each in result.drawn)
        for each in sorted(features, key=lambda each: _rank(each, each in result.drawn))
    ]


def gap_mark(gap: Gap, grid: Grid) -> Mark:
    """Returns the mark of a gap, which keeps the exact edges of its cells."""
    rows, columns = np.nonzero(np.diff(gap.cells, axis=1, prepend=False, append=False))
    # Each pair starts and ends a run of cells.
    west, north = grid.position(rows[::2] - 0.5, columns[::2] - 0.5)
    east, south = grid.position(rows[::2] + 0.5, columns[1::2] - 0.5)
    partial = gap.layers and gap.cause != NO_DATA
    return {
        "style": f"{gap.cause} not_searched" if partial else gap.cause,
        "layer": gap.layers[0] if partial else "",
        "rings": packed(shapely.union_all(shapely.box(west, south, east, north)).simplify(0)),
        "title": gap_title(gap.cause),
    }


def _rank(feature: Feature, drawn: bool) -> tuple[int, float]:
    match feature:
        case Cyclone():
            return -1, 0
        case Boundary():
            return 1 if drawn else 7, 0
        case Storm():
            return 4 if feature.amount == "ISOL" else 0, -feature.severity
        case Wind():
            return 2 if drawn else 8, -feature.motion.speed_kt * feature.quality
        case Top():
            return 6, -feature.top_ft
        case StruckCell():
            return 9, -feature.flashes
        case CbOutlook() | LowCbRisk():
            return 5, -feature.cells
    return 1, 0


def _mark(feature: Feature, drawn: bool) -> Mark:
    """Returns a feature's mark, with its outline, label and facts. Some marks have a style or a symbol as well."""
    shape = smooth(feature.shape) if feature.dimension == 2 else feature.shape
    at = shape.interpolate(0.5, normalized=True) if feature.dimension == 1 else _middle(feature.shape)
    mark: Mark = {
        "layer": next(name for name, layer in LAYERS.items() if isinstance(feature, layer.kinds)),
        "title": feature.title,
        "label": feature.label,
        "facts": {_FACT_NAMES.get(name, name): words for name, words in feature.facts().items()},
        "at": [round(at.y, 4), round(at.x, 4)],
        "position": wording.position(at.y, at.x),
    }
    if feature.dimension:
        mark["rings" if feature.dimension == 2 else "lines"] = packed(shape)
    return mark | _symbols(feature, drawn)


def _middle(shape: shapely.Geometry) -> shapely.Point:
    return shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()


def _symbols(feature: Feature, drawn: bool) -> Mark:
    """Returns the parts of a mark that depend on the kind of feature.

    Labels are in the standard chart's notation. An arrow is a bearing and a speed.
    """
    match feature:
        case Storm(amount=amount):
            label, arrow = labels.storm_words(amount, feature.top_ft), _arrow(feature.motion)
            mark = {
                "id": feature.id,
                "parents": feature.parents,
                "style": amount.lower(),
                "label": label,
                "top": feature.top_ft,
                "arrow": arrow,
            }
            return mark | _track(feature)
        case CbOutlook(lead_min=lead):
            return {"lead": lead, "label": f"FCST +{lead}"}
        case Cyclone():
            return {"arrow": _arrow(feature.motion)}
        case Top():
            return {"label": labels.top_words(feature.top_ft), "top": feature.top_ft}
        case Wind(motion=motion):
            return {
                "style": "" if drawn else "minor",
                "label": labels.wind_level_words(feature.height_ft),
                "barb": (motion.from_deg, wording.nearest_five(motion.speed_kt)),
            }
        case Boundary():
            return _jet(feature) | {"style": "" if drawn else "faint"}
        case SubsidenceArea(sinking=False):
            return {"style": "drift"}
        case SubsidenceArea():
            return {"label": labels.sinking_words(feature)}
        case LowCbRisk():
            return {"label": labels.low_storms_words(feature.top_ft)}
    return {}


def _track(storm: Storm) -> Mark:
    """Returns the track for a storm's mark: its earlier centres, and then its present one."""
    points = [(storm.lon + wrapped(each.centre[0] - storm.lon), each.centre[1]) for each in storm.track]
    return {"track": packed(shapely.LineString([*points, (storm.lon, storm.lat)]))} if points else {}


def _arrow(motion: Motion | None) -> tuple[float, float] | None:
    speed_kt = labels.arrow_kt(motion) if motion else None
    return (motion.towards_deg, speed_kt) if motion and speed_kt else None


def _jet(boundary: Boundary) -> Mark:
    mark: Mark = {"label": labels.jet_words(boundary.wind_kt, boundary.height_ft)}
    if boundary.wind_follows_line is not None:
        before, after = (boundary.path.interpolate(share, normalized=True) for share in (0.47, 0.53))
        east, north = (after.x - before.x) * np.cos(np.radians(after.y)), after.y - before.y
        mark["head"] = round(float(bearing_deg(east, north))) + (0 if boundary.wind_follows_line else 180)
    return mark
