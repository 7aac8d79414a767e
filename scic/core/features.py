"""What the analysis finds. Positions are degrees, with longitude rising through 180."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from math import hypot
from typing import TYPE_CHECKING, Literal

from scic.core.units import MS_PER_KT, Array, bearing_deg

if TYPE_CHECKING:
    from shapely import MultiPolygon, Polygon


class CloudType(IntEnum):
    """The codes of JMA's cloud grid."""

    CLEAR = 0
    CUMULONIMBUS = 1
    STRATOCUMULUS = 3
    CUMULUS = 4
    DENSE = 200
    UPPER = 201
    MIDDLE = 202
    FOG = 204
    MISSING = 255


class CbAmount(StrEnum):
    ISOL = "ISOL"
    OCNL = "OCNL"
    FRQ = "FRQ"


Trend = Literal["growing", "steady", "decaying"]


@dataclass(frozen=True)
class Motion:
    u_ms: float
    v_ms: float

    @property
    def speed_kt(self) -> float:
        return hypot(self.u_ms, self.v_ms) / MS_PER_KT

    @property
    def towards_deg(self) -> float:
        return float(bearing_deg(self.u_ms, self.v_ms))

    @property
    def from_deg(self) -> float:
        return (self.towards_deg + 180) % 360


@dataclass(frozen=True, eq=False)
class Top:
    lon: float
    lat: float
    top_ft: float


@dataclass(frozen=True, eq=False)
class CbArea:
    outline: Polygon | MultiPolygon  # the union of its cells
    lon: float  # of the centroid
    lat: float
    amount: CbAmount
    top_ft: float
    cells: int
    motion: Motion | None = None
    trend: Trend | None = None


@dataclass(frozen=True, eq=False)
class Wind:
    lon: float
    lat: float
    motion: Motion
    height_ft: float
    quality: float


@dataclass(frozen=True, eq=False)
class Boundary:
    line: Array  # (point, 2): longitude and latitude, with the dark side on the left
    contrast_k: float


@dataclass(frozen=True, eq=False)
class SubsidenceArea:
    outline: Polygon | MultiPolygon
    lon: float
    lat: float
    warming_k: float  # per hour, in place
    cells: int
    warming_along_flow_k: float | None = None  # per hour, following the air


Feature = Top | CbArea | Wind | Boundary | SubsidenceArea
