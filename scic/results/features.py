"""Reads the features of a stored GeoJSON file, and joins those that were cut at 180°."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from pydantic import AwareDatetime, ConfigDict, ValidationError

from scic.core.features import AreaFeature, Feature
from scic.core.grid import Grid
from scic.core.layers import LAYERS
from scic.core.units import Array
from scic.errors import InputError
from scic.results.reports import FilePart, Report, WithLayers, read_stored

_MALFORMED = ValueError, TypeError, LookupError, AttributeError, OverflowError, shapely.errors.ShapelyError


class _Properties(FilePart):
    model_config = ConfigDict(extra="allow")

    kind: str
    drawn: bool


class _Entry(FilePart):
    geometry: dict[str, Any]
    properties: _Properties


class _Collection(WithLayers):
    time: AwareDatetime
    simulated: bool
    features: list[_Entry]


def read_features(report: Report, grid: Grid, only: type[Feature] | None = None) -> dict[Feature, bool]:
    """Returns each feature, and whether the chart shows it.

    Features of a layer that only a later scic knows are left out.
    """
    path = report.file("geojson")
    stored = read_stored(_Collection, path, "a chart's GeoJSON")
    if (stored.time, stored.simulated, stored.states) != (
        report.time,
        report.satellite.simulated,
        report.states,
    ):
        raise InputError(f"{path}: its time or layers are not those of {report.path.name}; one is damaged")
    area, kinds = (
        report.chart.area.to_area(),
        {kind.kind: kind for layer in LAYERS.values() for kind in layer.kinds},
    )
    entries = [entry for entry in stored.features if not only or entry.properties.kind == only.kind]
    if {*stored.layers, *stored.supplements} - LAYERS.keys():
        entries = [entry for entry in entries if entry.properties.kind in kinds]

    def placed(points: Array) -> Array:
        lon, lat = area.unwrap(points[:, 0]), points[:, 1]
        if not (np.abs(points) <= 180).all() or not grid.padded(1, 1, 1).holds(lon, lat).all():
            raise ValueError("a feature lies outside the chart")
        return np.column_stack([lon, lat])

    try:
        with np.errstate(invalid="ignore"):
            cut = np.array([shapely.geometry.shape(entry.geometry) for entry in entries], object)
            shapes = list(map(_whole, shapely.transform(cut, placed)))
        return {
            _feature(kinds[entry.properties.kind], shape, entry.properties, grid): entry.properties.drawn
            for entry, shape in zip(entries, shapes, strict=True)
        }
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}: damaged ({'.'.join(map(str, first['loc']))}: {first['msg']})") from None
    except KeyError as error:
        raise InputError(f"{path}: damaged (a feature's {error} is missing or unknown)") from None
    except _MALFORMED as error:
        raise InputError(f"{path}: damaged ({error})") from None


def _whole(shape: shapely.Geometry) -> shapely.Geometry:
    if isinstance(shape, shapely.MultiPolygon):
        return shapely.union_all(shapely.get_parts(shape))
    return shapely.line_merge(shape, directed=True) if isinstance(shape, shapely.MultiLineString) else shape


def _feature(kind: type[Feature], shape: shapely.Geometry, properties: _Properties, grid: Grid) -> Feature:
    sound = shape.is_valid if kind.dimension else isinstance(shape, shapely.Point)
    if not sound or shape.is_empty or shapely.get_dimensions(shape) != kind.dimension:
        raise ValueError(f"a {kind.kind} has an impossible geometry")
    feature = kind.from_geojson(shape, properties.model_extra or {})
    if isinstance(feature, AreaFeature) and abs(shape.area / grid.dlat / grid.dlon - feature.cells) > 0.01:
        raise ValueError(f"a {kind.kind} outline does not hold its {feature.cells} cells")
    return feature
