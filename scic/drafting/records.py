"""What `scic sigmet` finds. Longitudes are numbered as the chart's are."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import shapely

from scic.core.features import Cyclone, Motion, Trend
from scic.core.layers import LayerState
from scic.core.times import minutes_between
from scic.drafting.criteria import Phenomenon
from scic.results.reports import OLD_AFTER_MIN, Report

Action = Literal["new", "keep", "amend"]
Units = Literal["kt", "kmh"]


@dataclass(frozen=True)
class Draft:
    """One system that qualifies, within one region."""

    id: str  # that of the SIGMET in force, if it keeps or amends one
    action: Action
    since: datetime  # from when it has stood as it is
    phenomenon: Phenomenon
    polygon: shapely.Polygon  # on whole minutes; clockwise, unless it is that of a SIGMET in force
    storm_ids: tuple[str, ...]
    top_ft: float
    motion: Motion | None
    trend: Trend | None  # as measured
    change: Trend  # as forecast
    activity: float
    cb_cover: float  # of the polygon
    cb_km2: float
    outside_nm: float  # how far the polygon reaches beyond the region
    continues: bool  # a storm goes on beyond the region
    beside_gap: bool  # a storm touches a place where Cb was not looked for
    until: datetime | None = None  # the end of a kept SIGMET's validity, if its text gave one


@dataclass(frozen=True)
class CycloneDraft:
    """A tropical cyclone, and the circle that holds its Cb."""

    cyclone: Cyclone
    radius_nm: int
    circle: shapely.Polygon
    top_ft: float
    storm_ids: tuple[str, ...]
    action: Action = "new"


@dataclass(frozen=True)
class InForce:
    """A thunderstorm SIGMET that has been issued, or an earlier draft that is taken for one."""

    id: str
    polygon: shapely.Polygon
    since: datetime
    phenomenon: Phenomenon = "EMBD TS"
    top_ft: float | None = None
    fir: str | None = None
    storm_ids: tuple[str, ...] = ()
    until: datetime | None = None
    moves_on: bool = False  # it also gives a forecast position


@dataclass(frozen=True)
class CycloneInForce:
    """Where a cyclone's SIGMET places it."""

    name: str
    centre: shapely.Point
    issuer: str  # text that may name its FIR


@dataclass(frozen=True)
class Remark:
    """What is said of one SIGMET that is given no draft."""

    id: str
    reason: str
    sigmet: InForce | None = None
    text: str = ""  # of one that was not read


@dataclass(frozen=True)
class Standing:
    """All that a user gave as being in force."""

    sigmets: tuple[InForce, ...] = ()
    cyclones: tuple[CycloneInForce, ...] = ()
    expired: tuple[str, ...] = ()  # ids, also of those that were cancelled
    not_read: tuple[Remark, ...] = ()


@dataclass(frozen=True)
class OtherStorm:
    """A storm area that does not qualify."""

    lon: float
    lat: float
    top_ft: float
    cb_km2: float


@dataclass(frozen=True)
class Blind:
    """A part of a region in which storms could not be seen, or less well."""

    cause: str  # as in `core/gaps.py`
    share: float  # of the region
    bounds: tuple[float, float, float, float]  # west, south, east, north


@dataclass(frozen=True)
class Airspace:
    """A FIR, a box or the whole chart, with what lies in it. The most active drafts come first."""

    name: str
    is_fir: bool
    searched: float  # the share of it in which Cb was looked for
    gaps: tuple[Blind, ...]
    drafts: tuple[Draft, ...]
    others: tuple[OtherStorm, ...]
    cyclones: tuple[Cyclone, ...]  # in or near it
    cyclone_drafts: tuple[CycloneDraft, ...]


@dataclass(frozen=True)
class Drafts:
    """All that is drafted from one chart."""

    report: Report
    cb: LayerState
    now: datetime
    regions: tuple[Airspace, ...]
    firs_outside: tuple[str, ...]  # the names of those that lie wholly off the chart, or outside the box
    standing: Standing | None = None
    cancel: tuple[Remark, ...] = ()
    unjudged: tuple[Remark, ...] = ()  # in force, and to be kept, since too little is known of their storms
    units: Units = "kt"

    @property
    def age_min(self) -> int:
        """Of the chart."""
        return int(minutes_between(self.report.time, self.now) // 1)

    @property
    def old(self) -> bool:
        """Whether a newer chart should have come by now."""
        return self.age_min > OLD_AFTER_MIN
