"""A stored GeoJSON file's features, made whole again where they were cut at 180°."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import shapely
from pydantic import AwareDatetime, Field

from scic.core.errors import InputError
from scic.core.features import CbAmount, Trend
from scic.core.findings import Layer
from scic.core.grid import Grid
from scic.core.units import Array
from scic.results.reports import Report, Status, Stored, read_stored

Feet = Annotated[int, Field(ge=-5000, le=100_000)]
Knots = Annotated[float, Field(ge=0, le=1000)]
Degrees = Annotated[float, Field(ge=0, le=360)]
_MALFORMED = ValueError, TypeError, LookupError, AttributeError, OverflowError, shapely.errors.ShapelyError


class _Properties(Stored):
    dimension: ClassVar[int] = 0
    drawn: bool
    shape: Any = None  # shapely's, with longitude rising through 180


class Top(_Properties):
    kind: Literal["top"]
    top_ft: Feet


class Cb(_Properties):
    dimension = 2
    kind: Literal["cb"]
    amount: CbAmount
    top_ft: Feet
    cells: int
    motion_speed_kt: Knots | None
    motion_towards_deg: Degrees | None
    trend: Trend | None


class Wind(_Properties):
    kind: Literal["wind"]
    speed_kt: Knots
    direction_deg: Degrees
    height_ft: Feet
    quality: float = Field(ge=0, le=1)


class Boundary(_Properties):
    dimension = 1
    kind: Literal["boundary"]
    contrast_k: float


class Subsidence(_Properties):
    dimension = 2
    kind: Literal["subsidence"]
    warming_k: float
    warming_along_flow_k: float | None
    cells: int


Feature = Top | Cb | Wind | Boundary | Subsidence


class _Feature(Stored):
    geometry: dict[str, Any]
    properties: Feature = Field(discriminator="kind")


class _Collection(Stored):
    time: AwareDatetime
    simulated: bool
    layers: Mapping[Layer, Status]
    features: list[_Feature]


def read_features(report: Report, grid: Grid) -> list[Feature]:
    path = report.file("geojson")
    stored = read_stored(_Collection, path, "a chart's GeoJSON")
    if (stored.time, stored.simulated, stored.layers) != (
        report.time,
        report.satellite.simulated,
        report.layers,
    ):
        raise InputError(f"{path}: its time or layers are not those of {report.path.name}; one is damaged")
    area = report.chart.area.to_area()

    def placed(points: Array) -> Array:
        lon, lat = area.unwrap(points[:, 0]), points[:, 1]
        if not (np.abs(points) <= 180).all() or not grid.padded(1, 1, 1).holds(lon, lat).all():
            raise ValueError("a feature lies outside the chart")
        return np.column_stack([lon, lat])

    try:
        with np.errstate(invalid="ignore"):
            cut = np.array([shapely.geometry.shape(each.geometry) for each in stored.features], object)
            shapes = list(map(_whole, shapely.transform(cut, placed)))
        return [
            _with_shape(each.properties, shape, grid)
            for each, shape in zip(stored.features, shapes, strict=True)
        ]
    except _MALFORMED as error:
        raise InputError(f"{path}: damaged ({error})") from None


def _whole(shape: shapely.Geometry) -> shapely.Geometry:
    if isinstance(shape, shapely.MultiPolygon):
        return shapely.union_all(shapely.get_parts(shape))
    return shapely.line_merge(shape, directed=True) if isinstance(shape, shapely.MultiLineString) else shape


def _with_shape(feature: Feature, shape: shapely.Geometry, grid: Grid) -> Feature:
    sound = shape.is_valid if feature.dimension else isinstance(shape, shapely.Point)
    if not sound or shape.is_empty or shapely.get_dimensions(shape) != feature.dimension:
        raise ValueError(f"a {feature.kind} has an impossible geometry")
    if (
        isinstance(feature, Cb | Subsidence)
        and abs(shape.area / grid.dlat / grid.dlon - feature.cells) > 0.01
    ):
        raise ValueError(f"a {feature.kind} outline does not hold its {feature.cells} cells")
    return feature.model_copy(update={"shape": shape})
