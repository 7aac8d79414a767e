"""One record for each kind of feature, used from the analysis to the brief.

Each writes and reads its own GeoJSON properties, and describes itself in words. Positions are degrees, with
longitude rising through 180. Heights are pressure altitudes. The ranges on the fields are checked when a
stored feature is read.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from functools import cache
from math import cos, hypot, radians, sin
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import shapely
from pydantic import AwareDatetime, ConfigDict, Field, TypeAdapter

from scic.core import wording
from scic.core.grid import Grid, wrapped
from scic.core.times import iso
from scic.core.units import MS_PER_KT, Array, bearing_deg

Properties = dict[str, Any]
Feet = Annotated[float, Field(ge=-5000, le=100_000)]
Knots = Annotated[float, Field(ge=0, le=1000)]
Share = Annotated[float, Field(ge=0, le=1)]
Trend = Literal["growing", "steady", "decaying"]

DECIMALS = 4  # of a position in GeoJSON: about 10 m
JET_KT = 80  # as on significant-weather charts, a weaker wind is no jet
_HURRICANE_KT = 64
_FEWEST_LINE_POINTS = 4  # a shorter piece of a line, left at the chart's edge, has no direction to show


@dataclass(frozen=True)
class Motion:
    """A velocity: u to the east and v to the north."""

    u_ms: float
    v_ms: float

    @classmethod
    def of(cls, speed_kt: float, towards_deg: float) -> Motion:
        """Returns the motion with a speed and a true bearing of travel. Raises ValueError if either is impossible."""
        if not (0 <= speed_kt <= 1000 and 0 <= towards_deg <= 360):
            raise ValueError(f"{speed_kt} kt towards {towards_deg}° is no motion")
        speed_ms = max(speed_kt, 1e-9) * MS_PER_KT  # so that a speed of zero keeps its bearing
        return cls(speed_ms * sin(radians(towards_deg)), speed_ms * cos(radians(towards_deg)))

    @property
    def speed_kt(self) -> float:
        """The speed √(u² + v²), in knots."""
        return round(hypot(self.u_ms, self.v_ms) / MS_PER_KT, 6)

    @property
    def towards_deg(self) -> float:
        """The true bearing of travel."""
        return round(float(bearing_deg(self.u_ms, self.v_ms)), 6) % 360

    @property
    def from_deg(self) -> float:
        """The true bearing that the motion comes from, as for a wind direction."""
        return (self.towards_deg + 180) % 360


class Feature(ABC):
    """The base class of all features, with what the writers, the brief and the viewer need."""

    __pydantic_config__ = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True)

    kind: ClassVar[str]  # in GeoJSON
    dimension: ClassVar[int]  # 0 for a point, 1 for a line, 2 for an area

    @property
    @abstractmethod
    def shape(self) -> shapely.Geometry:
        """The feature's geometry, in longitude and latitude."""

    @property
    @abstractmethod
    def title(self) -> str:
        """The feature's name, in a few words."""

    @property
    def label(self) -> str:
        """The text that the viewer writes beside the feature."""
        return ""

    def facts(self) -> dict[str, str]:
        """Returns the feature's values as text, each under its name."""
        return {}

    @abstractmethod
    def properties(self) -> Properties:
        """Returns the feature's GeoJSON properties, rounded to a meaningful precision."""

    @classmethod
    def from_geojson(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> Self:
        """Rebuilds a feature from its `shape` and `properties`.

        Raises ValueError, TypeError or KeyError for damaged input.
        """
        return _validator(cls).validate_python({**properties, **cls._fields(shape, properties)})

    @classmethod
    @abstractmethod
    def _fields(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> dict[str, Any]:
        """Returns the fields that are not stored under their own names."""

    @abstractmethod
    def within(self, grid: Grid) -> list[Self]:
        """Returns the parts of the feature that lie inside a grid."""


@dataclass(frozen=True, eq=False)
class PointFeature(Feature):
    """A feature at one place."""

    dimension = 0

    lon: float
    lat: float

    @property
    def shape(self) -> shapely.Geometry:
        return shapely.Point(self.lon, self.lat)

    @classmethod
    def _fields(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> dict[str, Any]:
        return {"lon": shape.x, "lat": shape.y}

    def within(self, grid: Grid) -> list[Self]:
        return [self] if grid.holds(self.lon, self.lat) else []


@dataclass(frozen=True, eq=False)
class AreaFeature(Feature):
    """A group of cells."""

    dimension = 2

    outline: shapely.Polygon | shapely.MultiPolygon  # the union of its cells
    lon: float  # of the centroid
    lat: float
    cells: int

    @property
    def shape(self) -> shapely.Geometry:
        return self.outline

    def properties(self) -> Properties:
        return {
            "centre": [round(wrapped(self.lon), DECIMALS), round(self.lat, DECIMALS)],
            "cells": self.cells,
        }

    @classmethod
    def _fields(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> dict[str, Any]:
        lon, lat = properties["centre"]
        middle = shape.centroid.x
        return {"outline": shape, "lon": middle + wrapped(lon - middle), "lat": lat}

    def within(self, grid: Grid) -> list[Self]:
        """Returns the part of the area that lies inside a grid.

        A cut area keeps the values of the whole, such as its top, so that they are the same on every chart.
        """
        box = shapely.box(grid.west, grid.south, grid.east, grid.north)
        if box.covers(self.outline):
            return [self]
        parts = [part for part in shapely.get_parts(self.outline.intersection(box)) if part.area]
        if not parts:
            return []
        outline = shapely.union_all(parts)
        cells = round(outline.area / grid.dlat / grid.dlon)
        return [replace(self, outline=outline, lon=outline.centroid.x, lat=outline.centroid.y, cells=cells)]


@dataclass(frozen=True, eq=False)
class Top(PointFeature):
    """The highest cloud top in its neighbourhood."""

    kind = "top"

    top_ft: Feet

    @property
    def title(self) -> str:
        return f"Cloud top {wording.flight_level(round(self.top_ft, -3))}"

    @property
    def label(self) -> str:
        return f"{self.top_ft / 1000:.0f}"

    def properties(self) -> Properties:
        return {"top_ft": _feet(self.top_ft)}


class CbAmount(StrEnum):
    """The paper's classes of Cb cover."""

    ISOL = "ISOL"
    OCNL = "OCNL"
    FRQ = "FRQ"

    @property
    def rank(self) -> int:
        """The class as a number: 0 for ISOL, 1 for OCNL and 2 for FRQ."""
        return list(CbAmount).index(self)


@dataclass(frozen=True, eq=False)
class CbFeature(AreaFeature):
    """Thunderstorm cloud. Motion and trend are None where they could not be measured."""

    amount: CbAmount
    top_ft: Feet
    motion: Motion | None = None
    trend: Trend | None = None
    probability: Share | None = None  # the highest in the area; None in results that were stored without it

    @property
    def title(self) -> str:
        return f"Cb {self.amount}, top {wording.flight_level(round(self.top_ft, -3))}"

    @property
    def label(self) -> str:
        return f"{self.amount[0]} {self.top_ft / 1000:.0f}"

    def facts(self) -> dict[str, str]:
        return {
            "Motion": wording.motion(*_motion_properties(self.motion).values()),
            "Trend": self.trend or "unknown",
            "Size": f"{self.cells} × 0.25° cells",
            **({} if self.probability is None else {"Probability": wording.probability(self.probability)}),
        }

    def properties(self) -> Properties:
        return {
            "amount": self.amount.value,
            "top_ft": _feet(self.top_ft),
            **super().properties(),
            **_motion_properties(self.motion),
            "trend": self.trend,
            "probability": None if self.probability is None else round(self.probability, 2),
        }

    @classmethod
    def _fields(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> dict[str, Any]:
        return super()._fields(shape, properties) | {"motion": _stored_motion(properties)}


@dataclass(frozen=True, eq=False)
class CbArea(CbFeature):
    """One of the paper's areas: adjacent OCNL and FRQ cells, or adjacent ISOL cells."""

    kind = "cb"

    storm_id: str | None = None  # None only until the areas are grouped

    def properties(self) -> Properties:
        return super().properties() | {"storm_id": self.storm_id}


@dataclass(frozen=True, eq=False)
class CbOutlook(AreaFeature):
    """A forecast: where storms are likely some minutes after the chart's time."""

    kind = "cb_outlook"

    lead_min: Annotated[int, Field(gt=0, le=360)]
    probability: Share  # the highest in the area

    @property
    def title(self) -> str:
        return f"Forecast: Cb likely {self.lead_min} min after the chart's time"

    def facts(self) -> dict[str, str]:
        return {"Forecast for": f"+{self.lead_min} min", "Probability": wording.probability(self.probability)}

    def properties(self) -> Properties:
        return {
            "lead_min": self.lead_min,
            "probability": round(self.probability, 2),
            "forecast": True,
            **super().properties(),
        }


@dataclass(frozen=True, eq=False)
class LowCbRisk(AreaFeature):
    """A caution: shallow storms are possible here, and the detector would not see them."""

    kind = "low_cb_risk"

    top_ft: Feet

    @property
    def title(self) -> str:
        return "Low storms possible (a caution, not a detection)"

    @property
    def label(self) -> str:
        return f"LOW CB? {wording.flight_level(round(self.top_ft, -3))[2:]}"

    def facts(self) -> dict[str, str]:
        return {"Top": wording.flight_level(round(self.top_ft, -3))}

    def properties(self) -> Properties:
        return {"top_ft": _feet(self.top_ft), **super().properties()}


@dataclass(frozen=True, eq=False)
class StruckCell(PointFeature):
    """The recent flashes of one cell, at their mean place."""

    kind = "lightning"

    flashes: Annotated[int, Field(gt=0)]

    @property
    def title(self) -> str:
        return "Lightning"

    def facts(self) -> dict[str, str]:
        return {"Count": wording.flashes(self.flashes)}

    def properties(self) -> Properties:
        return {"flashes": self.flashes}


@dataclass(frozen=True, eq=False)
class Wind(PointFeature):
    """The motion of upper cloud, in the middle of its track."""

    kind = "wind"

    motion: Motion
    height_ft: Feet
    quality: Share

    @property
    def title(self) -> str:
        return f"Wind from {wording.direction(self.motion.from_deg)}° at {self.motion.speed_kt:.0f} kt"

    @property
    def label(self) -> str:
        return f"{self.height_ft / 1000:.0f}"

    def facts(self) -> dict[str, str]:
        return {
            "Height": wording.flight_level(round(self.height_ft, -3)),
            "Quality": f"{self.quality:.2f} of 1",
        }

    def properties(self) -> Properties:
        return {
            "speed_kt": round(self.motion.speed_kt, 1),
            "direction_deg": round(self.motion.from_deg, 1) % 360,
            "height_ft": _feet(self.height_ft),
            "quality": round(self.quality, 2),
        }

    @classmethod
    def _fields(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> dict[str, Any]:
        upwind = Motion.of(properties["speed_kt"], properties["direction_deg"])
        return super()._fields(shape, properties) | {"motion": Motion(-upwind.u_ms, -upwind.v_ms)}


@dataclass(frozen=True, eq=False)
class Boundary(Feature):
    """A long edge in the water-vapour image, along a strong wind."""

    kind = "boundary"
    dimension = 1

    path: shapely.LineString | shapely.MultiLineString  # with the dark side on its left
    contrast_k: float
    wind_kt: Knots | None = None  # the strongest along it; None without model winds or cloud winds
    height_ft: Feet | None = None  # of that wind
    wind_follows_line: bool | None = None  # whether it blows in the order of the line's points
    secondary: bool = False  # it runs beside a line that marks the jet better

    @property
    def shape(self) -> shapely.Geometry:
        return self.path

    @property
    def line(self) -> Array:
        """The longitudes and latitudes along the boundary, with shape (point, 2)."""
        return shapely.get_coordinates(self.path)

    @property
    def is_jet(self) -> bool:
        """Whether the boundary's wind, rounded as it is printed, is that of a jet."""
        return self.wind_kt is not None and wording.nearest_five(self.wind_kt) >= JET_KT

    @property
    def title(self) -> str:
        return "Jet boundary" if self.wind_kt is None or self.is_jet else "Wind boundary"

    def facts(self) -> dict[str, str]:
        jet = "unknown"
        if self.wind_kt is not None and self.height_ft is not None:
            jet = f"{self.wind_kt:.0f} kt at {wording.flight_level(round(self.height_ft, -3))}"
        return {"Contrast": f"{self.contrast_k:.1f} K", "Jet": jet}

    def properties(self) -> Properties:
        return {
            "contrast_k": round(self.contrast_k, 1),
            "wind_kt": None if self.wind_kt is None else round(self.wind_kt, 1),
            "height_ft": _feet(self.height_ft),
            "wind_follows_line": self.wind_follows_line,
            "secondary": self.secondary,
        }

    @classmethod
    def _fields(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> dict[str, Any]:
        return {"path": shape}

    def within(self, grid: Grid) -> list[Self]:
        line = self.line
        inside = np.flatnonzero(grid.holds(*line.T))
        runs = np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1)
        return [
            replace(self, path=shapely.LineString(line[run]))
            for run in runs
            if len(run) >= _FEWEST_LINE_POINTS
        ]


@dataclass(frozen=True, eq=False)
class SubsidenceArea(AreaFeature):
    """Dry air that warms in the water-vapour image, in strong shear."""

    kind = "subsidence"

    warming_k: float  # per hour, in place
    warming_along_flow_k: float | None = None  # per hour, following the air
    sinking: bool | None = None  # False if the dry air only drifted in; None if that is not known
    base_ft: Feet | None = None  # of the sheared layer; None without a model
    top_ft: Feet | None = None

    @property
    def title(self) -> str:
        return "Dry air drifting in: no subsidence" if self.sinking is False else "Subsidence area"

    @property
    def label(self) -> str:
        along = self.warming_along_flow_k
        return "" if self.sinking is False else f"SA {self.warming_k if along is None else along:.1f}"

    def facts(self) -> dict[str, str]:
        along, layer = self.warming_along_flow_k, "unknown"
        if self.base_ft is not None and self.top_ft is not None:
            layer = "-".join(wording.flight_level(round(feet, -3)) for feet in (self.base_ft, self.top_ft))
        return {
            "Air": {True: "SINKING", False: "drift only", None: "not known"}[self.sinking],
            "Warming": f"{self.warming_k:.1f} K/h",
            "Along flow": "unknown" if along is None else f"{along:.1f} K/h",
            "Layer": layer,
        }

    def properties(self) -> Properties:
        along = self.warming_along_flow_k
        return {
            "warming_k": round(self.warming_k, 2),
            "warming_along_flow_k": None if along is None else round(along, 2),
            "sinking": self.sinking,
            "base_ft": _feet(self.base_ft),
            "top_ft": _feet(self.top_ft),
            **super().properties(),
        }


@dataclass(frozen=True, eq=False)
class Cyclone(PointFeature):
    """A tropical cyclone, as a warning centre fixed it. A figure that the fix lacks is None."""

    kind = "cyclone"

    name: Annotated[str, Field(pattern=r"^[ -~]{1,20}$")]
    source: Annotated[str, Field(pattern=r"^[ -~]{1,20}$")]  # the centre
    fix_time: AwareDatetime
    max_wind_kt: Knots | None = None
    pressure_hpa: Annotated[float, Field(ge=800, le=1100)] | None = None
    motion: Motion | None = None

    @property
    def is_hurricane(self) -> bool:
        """Whether the cyclone's wind is of hurricane force."""
        return (self.max_wind_kt or 0) >= _HURRICANE_KT

    @property
    def title(self) -> str:
        return f"Tropical cyclone {self.name}"

    @property
    def label(self) -> str:
        return f"TC {self.name}"

    def facts(self) -> dict[str, str]:
        return {
            "Name": self.name,
            "Wind": "unknown" if self.max_wind_kt is None else f"{self.max_wind_kt:.0f} kt",
            "Motion": wording.motion(*_motion_properties(self.motion).values()),
            "Fix": f"{self.source} {self.fix_time:%d %H%M}Z",
        }

    def properties(self) -> Properties:
        return {
            "name": self.name,
            "max_wind_kt": None if self.max_wind_kt is None else round(self.max_wind_kt),
            "pressure_hpa": None if self.pressure_hpa is None else round(self.pressure_hpa),
            **_motion_properties(self.motion),
            "source": self.source,
            "fix_time": iso(self.fix_time),
        }

    @classmethod
    def _fields(cls, shape: shapely.Geometry, properties: Mapping[str, Any]) -> dict[str, Any]:
        return super()._fields(shape, properties) | {"motion": _stored_motion(properties)}


@dataclass(frozen=True)
class CycloneFixes:
    """The contents of files of cyclone fixes."""

    fixes: Mapping[
        str, Sequence[Cyclone]
    ]  # by the storm's number and basin, each where and when it was fixed
    times: Set[datetime]  # of every sound line, also those of disturbances that are no cyclones
    damaged_days: Set[date | None]  # of the lines that were skipped; None where not even that could be read


@cache
def _validator(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _feet(height_ft: float | None) -> int | None:
    return None if height_ft is None else int(round(height_ft, -1))


def _motion_properties(motion: Motion | None) -> Properties:
    return {
        "motion_speed_kt": round(motion.speed_kt, 1) if motion else None,
        "motion_towards_deg": round(motion.towards_deg) % 360 if motion else None,
    }


def _stored_motion(properties: Mapping[str, Any]) -> Motion | None:
    speed_kt, towards_deg = properties["motion_speed_kt"], properties["motion_towards_deg"]
    return None if speed_kt is None or towards_deg is None else Motion.of(speed_kt, towards_deg)
