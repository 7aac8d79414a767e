"""What `scic sigmet` finds. Longitudes are numbered as the chart's are."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import shapely

from scic.core.features import Cyclone, Motion, Trend
from scic.core.layers import LayerState
from scic.core.times import minutes_between
from scic.drafting.criteria import Phenomenon
from scic.drafting.offices import Units, WatchOffice
from scic.drafting.shapes import moved
from scic.results.reports import OLD_AFTER_MIN, Report

Action = Literal["new", "keep", "amend"]
Kind = Literal["WS", "WC", "WV"]
"""The series of a SIGMET, each with its own numbers: other weather, tropical cyclones, and volcanic ash."""


@dataclass(frozen=True)
class FirstLine:
    """The first line of a SIGMET: its unit, number, validity, series and FIR."""

    unit: str  # empty if the text lacks it
    number: str
    start: datetime
    end: datetime
    kind: Kind | None  # None for a cancellation without a heading
    fir: str  # like RPHI MANILA


@dataclass(frozen=True)
class UsedNumber:
    """A number that a unit has given to a message."""

    unit: str
    kind: Kind | None
    number: str
    start: datetime


@dataclass(frozen=True)
class SigmetMessage:
    """A whole SIGMET that an office can send."""

    office: WatchOffice
    first: FirstLine
    words: str  # those after the FIR's name
    is_test: bool
    units: Units
    cancels: FirstLine | None = None


@dataclass(frozen=True)
class Draft:
    """One system that qualifies, within one region."""

    id: str  # that of its message; without one, that of the SIGMET which it keeps or amends
    action: Action
    since: datetime  # the time from which it has been unchanged
    phenomenon: Phenomenon
    polygon: shapely.Geometry  # clockwise and on whole minutes, unless it is the area of a SIGMET in force
    storm_ids: tuple[str, ...]
    top_ft: float
    measured_top_ft: float  # it differs from `top_ft` only if that is in force
    motion: Motion | None
    trend: Trend | None  # as measured
    change: Trend  # as forecast
    activity: float
    cb_cover: float  # of the polygon
    cb_km2: float
    outside_nm: float  # how far the polygon reaches beyond the region
    continues: bool  # a storm goes on beyond the region
    beside_gap: bool  # a storm touches a place where Cb was not looked for
    until: datetime | None = None  # the end of its validity, if a message gives one
    in_force: InForce | None = None  # the SIGMET that it keeps or amends
    is_forecast: bool = False  # it amends a forecast, and keeps all of that area
    message: SigmetMessage | None = None


@dataclass(frozen=True)
class CycloneDraft:
    """A tropical cyclone, and the circle that holds its Cb."""

    cyclone: Cyclone
    radius_nm: int
    circle: shapely.Polygon
    top_ft: float
    storm_ids: tuple[str, ...]
    action: Action = "new"
    id: str | None = None  # as for a Draft
    in_force: CycloneInForce | None = None
    forecast: tuple[float, float] | None = None  # longitude and latitude at the end of its message's validity
    message: SigmetMessage | None = None

    def centre_after(self, span: timedelta) -> tuple[float, float] | None:
        """Returns where its present motion takes the centre, or None if that is not known."""
        fix = self.cyclone
        return moved(fix.shape, fix.motion, span, fix.lat).coords[0] if fix.motion else None


@dataclass(frozen=True)
class InForce:
    """A thunderstorm SIGMET that has been issued, or an earlier draft that is treated as one."""

    id: str
    polygon: shapely.Geometry  # as it was issued
    since: datetime
    phenomenon: Phenomenon = "EMBD TS"
    top_ft: float | None = None
    fir: str | None = None
    storm_ids: tuple[str, ...] = ()
    until: datetime | None = None
    moves_on: bool = False  # it also gives a forecast position
    is_forecast: bool = False
    seen_at: datetime | None = None  # the time at which the polygon applies, if that is not `since`
    motion: Motion | None = None
    drift_deg: float | None = None  # towards which it moves, if it gives no speed
    change: Trend = "steady"
    uncut: shapely.Geometry | None = None  # an area that lines give, before it is cut to the FIR
    is_in_its_fir: bool = False  # it is judged in the whole of the FIR that it names
    text: str = ""  # the words after the FIR's name
    first: FirstLine | None = None
    issued: str | None = None  # the whole text, if it was given as text


@dataclass(frozen=True)
class CycloneInForce:
    """A cyclone SIGMET that is in force, with the position that it gives."""

    name: str
    centre: shapely.Point
    seen_at: datetime
    id: str | None = None  # None for an earlier draft without a message
    fir: str | None = None
    motion: Motion | None = None
    area: shapely.Geometry | None = None  # of its Cb
    text: str = ""
    first: FirstLine | None = None
    top_ft: float | None = None
    issued: str | None = None


@dataclass(frozen=True)
class Remark:
    """A remark on one SIGMET that gets no draft, such as the reason to cancel it."""

    id: str | None
    reason: str
    sigmet: InForce | CycloneInForce | None = None
    text: str = ""  # of one that was not read
    message: SigmetMessage | None = None  # that cancels it


@dataclass(frozen=True)
class Standing:
    """All the SIGMETs that a user gave as being in force."""

    sigmets: tuple[InForce, ...] = ()
    cyclones: tuple[CycloneInForce, ...] = ()
    expired: tuple[str, ...] = ()  # ids, also of those that were cancelled
    not_read: tuple[Remark, ...] = ()
    numbers: tuple[UsedNumber, ...] = ()  # of all the messages, in force or not


@dataclass(frozen=True)
class LowStorms:
    """The risk of low storms in a region, for which nothing is drafted."""

    share: float
    top_ft: float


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
    low_storms: LowStorms | None
    units: Units

    @property
    def entries(self) -> tuple[Draft | CycloneDraft, ...]:
        """The region's drafts, with those of cyclones first."""
        return *self.cyclone_drafts, *self.drafts


@dataclass(frozen=True)
class Drafts:
    """All that is drafted from one chart."""

    report: Report
    cb: LayerState
    now: datetime
    regions: tuple[Airspace, ...]
    firs_outside: tuple[str, ...]  # the names of those that lie wholly off the chart, or outside the box
    standing: Standing | None
    cancel: tuple[Remark, ...]
    unjudged: tuple[Remark, ...]  # in force, and to be kept, since too little is known of their storms
    issue_time: datetime  # of new messages
    numbers: tuple[
        UsedNumber, ...
    ]  # that the offices have used in the last day, with those of the new messages

    @property
    def entries(self) -> list[Draft | CycloneDraft]:
        """The drafts of all regions."""
        return [entry for region in self.regions for entry in region.entries]

    @property
    def age_min(self) -> int:
        """The chart's age in whole minutes."""
        return int(minutes_between(self.report.time, self.now) // 1)

    @property
    def old(self) -> bool:
        """Whether a newer chart should have come by now."""
        return self.age_min > OLD_AFTER_MIN
