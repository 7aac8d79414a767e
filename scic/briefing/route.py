"""The brief for a route."""

from __future__ import annotations

from datetime import datetime
from typing import TypeVar

import numpy as np

from scic.briefing import records as briefs
from scic.briefing.corridor import Corridor, Passage, Swath
from scic.core.findings import Layer
from scic.results.features import Boundary, Cb, Subsidence, Wind
from scic.results.reports import Report
from scic.results.result import BLINDS

T = TypeVar("T")


def route_brief(corridor: Corridor, level_ft: int | None, now: datetime) -> briefs.RouteBrief:
    report, swaths = corridor.result.report, corridor.swaths
    layers = briefs.layer_states(
        report,
        np.concatenate([swath.inside for swath in swaths]),
        {cause: np.concatenate([swath.gaps[cause] for swath in swaths]) for cause in swaths[0].gaps},
    )

    def looked_for(layer: Layer, found: list[T]) -> list[T] | None:
        return found if found or layers[layer].coverage != "none" else None

    cb = [
        briefs.RouteCb(**briefs.Storm.facts(area, level_ft), **vars(at)) for area, at in corridor.passing(Cb)
    ]
    sinking = [
        briefs.RouteSubsidence(**vars(at), warming_k=area.warming_k)
        for area, at in corridor.passing(Subsidence)
    ]
    lines = [
        briefs.RouteBoundary(**vars(at), contrast_k=line.contrast_k)
        for line, at in corridor.passing(Boundary)
    ]
    winds = [_wind(wind, at, corridor.course_deg(at)) for wind, at in corridor.passing(Wind)]
    return briefs.RouteBrief(
        kind="route",
        chart=briefs.ChartUsed.of(report, now),
        places=list(corridor.places),
        corridor_nm=2 * corridor.reach_nm,
        level_ft=level_ft,
        layers=layers,
        legs=[_leg(swath, report) for swath in swaths],
        gaps=_gaps(corridor),
        cb=looked_for("cb", cb),
        subsidence=looked_for("subsidence", sinking),
        boundaries=looked_for("boundary", lines),
        winds=looked_for("wind", winds),
    )


def _wind(wind: Wind, at: Passage, course_deg: float) -> briefs.RouteWind:
    angle = np.radians(wind.direction_deg - course_deg)
    head_kt, cross_kt = float(wind.speed_kt * np.cos(angle)), float(wind.speed_kt * np.sin(angle))
    return briefs.RouteWind(
        at.along_nm,
        at.off_nm,
        wind.height_ft,
        wind.direction_deg,
        wind.speed_kt,
        head_kt,
        cross_kt,
        wind.quality,
    )


def _leg(swath: Swath, report: Report) -> briefs.RouteLeg:
    leg = swath.leg
    coverage = briefs.layer_states(report, swath.inside, swath.gaps)["cloud_top"].coverage
    if np.isnan(swath.top_ft).all():
        return briefs.RouteLeg(leg.from_nm, leg.to_nm, leg.course_deg, coverage, None, None, None)
    top_ft = float(np.nanmax(swath.top_ft))
    row, column = min(np.argwhere(swath.top_ft == top_ft), key=lambda at: abs(swath.off_nm[at[1]]))
    where = float(swath.along_nm[row]), float(swath.off_nm[column])
    return briefs.RouteLeg(leg.from_nm, leg.to_nm, leg.course_deg, coverage, int(round(top_ft, -1)), *where)


def _gaps(corridor: Corridor) -> list[briefs.Gap]:
    gaps = []
    for cause in BLINDS:
        on_track = corridor.stretches(cause, on_track=True)
        for start, end in corridor.stretches(cause):
            gaps.append(
                briefs.Gap(cause, start, end, tuple(each for each in on_track if start <= each[0] <= end))
            )
    return sorted(gaps, key=lambda gap: gap.from_nm)
