"""Updates each storm from its history. A higher class or trend is shown at once, and a lower one after a delay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from math import exp
from typing import TypeVar

import numpy as np

from scic.analysis.storms.linking import Link, Past, links
from scic.core.features import DECIMALS, CbAmount, CbArea, Motion, Trend
from scic.core.findings import Findings
from scic.core.geometry import km_per_degree
from scic.core.grid import wrapped
from scic.core.storm import FRQ_CELLS, Sighting, Storm

F = TypeVar("F", bound=Findings)
LONGEST_LINK = timedelta(hours=3)
_CLASS_HOLD, _TREND_HOLD = timedelta(minutes=65), timedelta(minutes=20)
_LEAST_FRQ_COVER = 0.5  # an earlier class of FRQ is not kept with less cover than this
_MOTION_MEMORY = timedelta(minutes=45)
_MOST_SIGHTINGS = 12
_TRENDS: tuple[Trend, ...] = "decaying", "steady", "growing"


def followed(findings: F, past: Past | None, first_issue: Past | None = None) -> F:
    """Returns the findings, with their storms linked to those of an earlier chart.

    In an amendment, a storm that is still new keeps the id that it has in the `first_issue` of the same time.
    """
    storms, time = list(findings.of(Storm)), findings.time
    if past:
        found = links(storms, past, time, findings.grid)
        storms = [
            _continued(storm, link, past.time, time) if link else storm
            for storm, link in zip(storms, found, strict=True)
        ]
    if first_issue:
        taken = {storm.id for storm in storms if storm.since < time}
        unused = Past(time, [storm for storm in first_issue.storms if storm.id not in taken])
        new = [index for index, storm in enumerate(storms) if storm.since == time]
        for index, link in zip(
            new, links([storms[index] for index in new], unused, time, findings.grid), strict=True
        ):
            if link and link.is_same:
                storms[index] = replace(
                    storms[index], id=link.storm.id, since=link.storm.since, track=link.storm.track
                )
            elif storms[index].id in {storm.id for storm in unused.storms}:
                storms[index] = replace(storms[index], id=storms[index].id + "A")
    now = {old.id: storm for old, storm in zip(findings.of(Storm), storms, strict=True)}
    areas = ((area, now[area.storm_id or ""]) for area in findings.of(CbArea))
    return findings.with_cb(
        [*(replace(area, storm_id=own.id, motion=own.motion) for area, own in areas), *storms]
    )


def _continued(storm: Storm, link: Link, then: datetime, now: datetime) -> Storm:
    """Returns the storm updated from its linked earlier storm. A part that has split off inherits only the motion."""
    old = link.storm
    storm = replace(storm, motion=_blended(storm.motion, old.motion, now - then), parents=link.parents)
    if not link.is_same:
        return storm
    track = (*old.track, old.sighting(then))[-_MOST_SIGHTINGS:]
    track = _without_jump(track, storm, now) if link.is_reshaped else track
    return replace(
        storm,
        id=old.id,
        since=old.since,
        track=track,
        amount=_amount(storm, old, track, now),
        trend=_trend(storm, track, now),
    )


def _without_jump(track: Sequence[Sighting], storm: Storm, now: datetime) -> tuple[Sighting, ...]:
    """Returns the track, moved so that its last step is the storm's own motion.

    At a merger or a split the centre jumps, although no cloud has moved so far.
    """
    motion, last = storm.motion or Motion(0, 0), track[-1]
    step_deg = np.array([motion.u_ms, motion.v_ms]) * (now - last.time).total_seconds() / 1000
    east, north = (storm.lon, storm.lat) - step_deg / km_per_degree(storm.lat) - last.centre
    centres = (
        (wrapped(lon + east), np.clip(lat + north, -90, 90)) for lon, lat in (each.centre for each in track)
    )
    return tuple(
        replace(each, centre=(round(float(lon), DECIMALS), round(float(lat), DECIMALS)))
        for each, (lon, lat) in zip(track, centres, strict=True)
    )


def _blended(new: Motion | None, old: Motion | None, age: timedelta) -> Motion | None:
    """Returns the smoothed motion (1 − w) × new + w × old, with w = exp(−age / 45 min)."""
    if not (new and old):
        return new or (old if age <= _CLASS_HOLD else None)
    kept = exp(-age / _MOTION_MEMORY)
    return Motion(new.u_ms + kept * (old.u_ms - new.u_ms), new.v_ms + kept * (old.v_ms - new.v_ms))


def _amount(storm: Storm, old: Storm, track: Sequence[Sighting], now: datetime) -> CbAmount:
    """Returns the highest class of the last hour, as far as the storm's size and cover still support it."""
    held = max((each.amount.rank for each in track if now - each.time <= _CLASS_HOLD), default=0)
    most = 1 if storm.cells < FRQ_CELLS or storm.cover < _LEAST_FRQ_COVER else 2
    return list(CbAmount)[max(storm.amount.rank, min(held, old.amount.rank, most))]


def _trend(storm: Storm, track: Sequence[Sighting], now: datetime) -> Trend | None:
    """Returns the highest trend of the last 20 minutes. Within an hour, growth does not turn straight into decay."""
    ranks = [_TRENDS.index(storm.trend)] if storm.trend else []
    ranks += [_TRENDS.index(each.trend) for each in track if each.trend and now - each.time <= _TREND_HOLD]
    if ranks and track[-1].trend == "growing" and now - track[-1].time <= _CLASS_HOLD:
        ranks.append(_TRENDS.index("steady"))
    return _TRENDS[max(ranks)] if ranks else None
