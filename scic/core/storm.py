"""A storm: the one record that the chart, the brief, the drafts and the viewer all read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import log2
from typing import Annotated, TypeVar

from pydantic import AwareDatetime, ConfigDict, Field

from scic.core import wording
from scic.core.features import (
    DECIMALS,
    CbAmount,
    CbArea,
    CbFeature,
    Feature,
    Motion,
    Properties,
    Share,
    Trend,
)
from scic.core.grid import wrapped
from scic.core.times import iso

F = TypeVar("F", bound=Feature)
Count = Annotated[int, Field(ge=0)]
Id = Annotated[str, Field(pattern=r"^[!-~]{1,60}$")]
_FT_PER_DOUBLING, _FT_PER_CLASS = 3000, 1_000_000
FRQ_CELLS, FRQ_COVER = 4, 0.65  # a smaller or emptier storm with a core is OCNL
FRQ_RULE = f"FRQ: Cb covers {FRQ_COVER:.0%} or more, now or in the last hour"
"""The definition of FRQ that the legend, the viewer and the manual all print."""


@dataclass(frozen=True)
class Sighting:
    """A storm on an earlier chart, with its class and trend as they were measured there."""

    __pydantic_config__ = ConfigDict(allow_inf_nan=False)

    time: AwareDatetime
    centre: tuple[
        Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]
    ]  # lon, lat
    cells: Count
    amount: CbAmount
    trend: Trend | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Storm(CbFeature):
    """A storm: a core with its fringe, or a group of isolated cells.

    Its class, motion and trend are smoothed over earlier charts.
    """

    kind = "storm"

    id: Id
    parents: tuple[
        Id, ...
    ] = ()  # the storms of the chart before that it comes from, with itself if it goes on
    since: AwareDatetime  # when it was first seen
    track: tuple[Sighting, ...] = ()  # oldest first
    flashes: Count | None = None  # None without lightning data
    cover: Share  # of its cells by Cb
    fringe_cells: Count
    measured_amount: CbAmount  # on this chart alone
    measured_trend: Trend | None

    @property
    def severity(self) -> float:
        """The one measure by which storms are ranked: by class, and then by top and size together.

        Within a class, twice as much Cb counts as much as a top that is 3,000 ft higher.
        """
        size = log2(max(self.cells * self.cover, 0.1))
        return self.top_ft + _FT_PER_DOUBLING * size + _FT_PER_CLASS * self.amount.rank

    def sighting(self, time: AwareDatetime) -> Sighting:
        """Returns this storm as a point in the track of a later chart. `time` is that of the storm's own chart."""
        centre = round(wrapped(self.lon), DECIMALS), round(self.lat, DECIMALS)
        return Sighting(time, centre, self.cells, self.measured_amount, self.measured_trend)

    def facts(self) -> dict[str, str]:
        facts = super().facts() | ({"Lightning": wording.flashes(self.flashes)} if self.flashes else {})
        return facts | ({"Followed since": f"{self.since:%d %H%M}Z"} if self.track else {})

    def properties(self) -> Properties:
        return {
            "id": self.id,
            "parents": list(self.parents),
            **super().properties(),
            "cover": round(self.cover, 2),
            "fringe_cells": self.fringe_cells,
            "flashes": self.flashes,
            "measured_amount": self.measured_amount.value,
            "measured_trend": self.measured_trend,
            "since": iso(self.since),
            "track": [
                vars(each)
                | {"time": iso(each.time), "centre": list(each.centre), "amount": each.amount.value}
                for each in self.track
            ],
        }


def moving_as_storms(features: Sequence[F], storms: Iterable[Feature]) -> list[F]:
    """Returns the features, with each Cb area given the motion of its storm. Users are told no other motion."""
    motions: dict[str | None, Motion | None] = {
        each.id: each.motion for each in storms if isinstance(each, Storm)
    }
    return [
        replace(each, motion=motions[each.storm_id])
        if isinstance(each, CbArea) and motions.get(each.storm_id, each.motion) != each.motion
        else each
        for each in features
    ]
