"""What a brief holds. These records are the JSON, field for field: see docs/briefing.md."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from math import floor
from typing import Any, Literal

from scic.briefing.corridor import Passage, Stretch
from scic.briefing.places import Place
from scic.core.features import CbAmount, Trend
from scic.core.findings import LAYERS, Layer
from scic.core.times import iso, minutes_between
from scic.core.units import Array
from scic.core.version import FORMAT_VERSION
from scic.results.features import Cb
from scic.results.reports import OLD_AFTER_MIN, Report
from scic.results.result import BLINDS, Cause

Coverage = Literal["all", "part", "none"]


@dataclass(frozen=True)
class ChartUsed:
    report: str
    title: str
    time: datetime
    age_min: int
    old: bool
    amendment: int
    satellite: str
    credit: str | None
    simulated: bool

    @classmethod
    def of(cls, report: Report, now: datetime) -> ChartUsed:
        age_min, source = floor(minutes_between(report.time, now)), report.satellite
        return cls(
            *(report.path.name, report.title, report.time, age_min, age_min > OLD_AFTER_MIN),
            *(report.amendment, source.name, source.credit, source.simulated),
        )


@dataclass(frozen=True)
class LayerState:
    status: str
    reason: str
    coverage: Coverage  # how much of the corridor or circle it could be looked for in


def layer_states(report: Report, inside: Array, gaps: Mapping[Cause, Array]) -> dict[Layer, LayerState]:
    """`inside` marks the samples that count, and `gaps` those in each kind of gap."""
    states = {}
    for name in LAYERS:
        layer = report.layers[name]
        seen = inside & (layer.status != "unavailable")
        for cause, mask in gaps.items():
            seen = seen & ~mask if name in BLINDS[cause] else seen
        coverage: Coverage = "all" if seen.sum() == inside.sum() else "part" if seen.any() else "none"
        states[name] = LayerState(layer.status, layer.reason, coverage)
    return states


@dataclass(frozen=True)
class Storm:
    amount: CbAmount
    top_ft: int
    clearance_ft: int | None  # the level less the top
    motion_speed_kt: float | None
    motion_towards_deg: float | None
    trend: Trend | None

    @staticmethod
    def facts(area: Cb, level_ft: int | None) -> dict[str, Any]:
        clearance_ft = None if level_ft is None else level_ft - area.top_ft
        return area.model_dump(include=set(Storm.__dataclass_fields__)) | {"clearance_ft": clearance_ft}


@dataclass(frozen=True)
class RouteCb(Passage, Storm):
    pass


@dataclass(frozen=True)
class RouteSubsidence(Passage):
    warming_k: float


@dataclass(frozen=True)
class RouteBoundary(Passage):
    contrast_k: float


@dataclass(frozen=True)
class RouteWind:
    along_nm: float
    off_nm: float
    height_ft: int
    direction_deg: float
    speed_kt: float
    head_kt: float  # negative for a tailwind
    cross_kt: float  # positive from the right
    quality: float


@dataclass(frozen=True)
class RouteLeg:
    from_nm: float
    to_nm: float
    course_deg: float
    coverage: Coverage
    top_ft: int | None  # the highest cloud in its corridor; None if none was seen
    top_along_nm: float | None
    top_off_nm: float | None


@dataclass(frozen=True)
class Gap:
    cause: Cause
    from_nm: float
    to_nm: float
    on_track_nm: tuple[Stretch, ...]


@dataclass(frozen=True)
class NearbyCb(Storm):
    distance_nm: float  # to its nearest edge
    bearing_deg: float | None  # None if it is overhead
    closing: bool | None  # None if it is overhead or its motion is unknown
    closing_kt: float | None
    arrival: datetime | None  # if it holds its motion


@dataclass(frozen=True)
class NearbyGap:
    cause: Cause
    distance_nm: float


@dataclass(frozen=True)
class Brief:
    """A list of hazards is None, not empty, if they could not be looked for anywhere near."""

    kind: Literal["route", "airport"]
    chart: ChartUsed
    places: list[Place]
    corridor_nm: float
    level_ft: int | None
    layers: Mapping[Layer, LayerState]

    def to_json(self) -> str:
        content = asdict(
            self, dict_factory=lambda pairs: {name: _rounded(name, value) for name, value in pairs}
        )
        return json.dumps(
            {"format_version": FORMAT_VERSION, **content}, indent=1, allow_nan=False, default=iso
        )


@dataclass(frozen=True)
class RouteBrief(Brief):
    legs: list[RouteLeg]
    gaps: list[Gap]
    cb: list[RouteCb] | None
    subsidence: list[RouteSubsidence] | None
    boundaries: list[RouteBoundary] | None
    winds: list[RouteWind] | None


@dataclass(frozen=True)
class AirportBrief(Brief):
    gaps: list[NearbyGap]
    cb: list[NearbyCb] | None
    top_ft: int | None


def _rounded(name: str, value: Any) -> Any:
    if isinstance(value, tuple):
        return [_rounded(name, each) for each in value]
    return (
        round(value, 1) + 0.0 if isinstance(value, float) and name.endswith(("_nm", "_kt", "_deg")) else value
    )
