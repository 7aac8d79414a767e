"""What `scic sigmet` finds. Longitudes are numbered as the chart's are."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import shapely

from scic.core.features import Cyclone, Motion, Trend
from scic.core.layers import LayerState
from scic.core.times import minutes_between
from scic.results.reports import OLD_AFTER_MIN, Report
from scic.sigmet.criteria import Phenomenon


@dataclass(frozen=True)
class Draft:
    """One storm area that qualifies, within one region."""

    phenomenon: Phenomenon
    polygon: shapely.Polygon  # clockwise, on whole minutes
    top_ft: float
    motion: Motion | None
    trend: Trend | None
    cb_cover: float  # of the polygon
    cb_km2: float
    outside_nm: float  # how far the polygon reaches beyond the region
    continues: bool  # the storm goes on beyond the region
    beside_gap: bool  # the storm touches a place where Cb was not looked for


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
class Region:
    """A FIR, a box or the whole chart, with what lies in it. The largest storms come first."""

    name: str
    is_fir: bool
    searched: float  # the share of it in which Cb was looked for
    gaps: tuple[Blind, ...]
    drafts: tuple[Draft, ...]
    others: tuple[OtherStorm, ...]
    cyclones: tuple[Cyclone, ...]


@dataclass(frozen=True)
class Drafts:
    """All that is drafted from one chart."""

    report: Report
    cb: LayerState
    now: datetime
    regions: tuple[Region, ...]
    firs_outside: tuple[str, ...]  # the names of those that lie wholly off the chart, or outside the box

    @property
    def age_min(self) -> int:
        """Of the chart."""
        return int(minutes_between(self.report.time, self.now) // 1)

    @property
    def old(self) -> bool:
        """Whether a newer chart should have come by now."""
        return self.age_min > OLD_AFTER_MIN
