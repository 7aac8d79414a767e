"""What the model's upper air means for a flight: turbulence at its level, and the wind where it crosses a jet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from scic.briefing.corridor import Corridor, Passage, Stretch, merged
from scic.briefing.legs import track_points
from scic.core.turbulence import Evidence, Turbulence
from scic.core.units import MS_PER_KT, pressure_altitude_ft
from scic.core.upper_air import WIND_LEVELS_HPA, level_ft, resolved_levels
from scic.results.result import Result

_LEVEL_STEP_FT = 1000
_APART_NM = 20  # stretches of turbulence with less between them are one
Passes = Sequence[tuple[Turbulence, Passage]]


@dataclass(frozen=True)
class FreeLevels:
    """The nearest levels below and above a flight at which the model has no turbulence. Each is None if not found."""

    below_ft: int | None
    above_ft: int | None


@dataclass(frozen=True)
class RoughStretch:
    """A stretch of the track on which the flight's level is in an area of turbulence."""

    from_nm: float
    to_nm: float
    between: tuple[str, str]
    eta: datetime | None
    level_ft: int
    base_ft: int
    top_ft: int
    evidence: tuple[Evidence, ...]
    free: FreeLevels  # over this stretch


@dataclass(frozen=True)
class LocalWind:
    """The model's strongest wind in the layer of the jets, at one point."""

    along_nm: float
    wind_kt: float
    height_ft: int


@dataclass(frozen=True)
class JetPassage(Passage):
    """How the route passes a boundary, with the wind at each crossing or else at the boundary's nearest point."""

    local_winds: tuple[LocalWind, ...] = ()


def analysed_levels_ft(result: Result) -> tuple[int, int] | None:
    """Returns the lowest and the highest level at which turbulence was analysed, or None if it was not."""
    levels = resolved_levels(result.report.nwp.wind_levels_hpa)
    is_known = levels and result.supplements["turbulence"].status != "unavailable"
    return (level_ft(levels[0]), level_ft(levels[-1])) if is_known else None


def rough_stretches(
    corridor: Corridor, passes: Passes, levels_ft: Sequence[int | None]
) -> list[RoughStretch]:
    """Returns the stretches with turbulence at the flight's level, in flight order. `levels_ft` is by leg."""
    found = []
    for level in {each for each in levels_ft if each is not None}:
        flown = [
            (leg.from_nm, leg.to_nm)
            for leg, own in zip(corridor.legs, levels_ft, strict=True)
            if own == level
        ]
        met = [
            (area, part)
            for area, at in passes
            if area.holds(level)
            for crossing in at.on_track_nm
            for leg in flown
            if (part := _common(crossing, leg))
        ]
        for stretch in merged([part for _, part in met], _APART_NM):
            areas = [area for area, part in met if _common(part, stretch)]
            found.append(
                RoughStretch(
                    *stretch,
                    corridor.between(*stretch),
                    corridor.eta(stretch[0]),
                    level,
                    round(min(area.base_ft for area in areas)),
                    round(max(area.top_ft for area in areas)),
                    tuple(dict.fromkeys(sign for area in areas for sign in area.evidence)),
                    free_levels(corridor.result, passes, level, stretch),
                )
            )
    return sorted(found, key=lambda each: each.from_nm)


def free_levels(result: Result, passes: Passes, flown_ft: int, stretch: Stretch) -> FreeLevels:
    """Returns the nearest levels below and above, in steps of 1,000 ft, with no turbulence along a stretch."""
    areas = [area for area, at in passes if any(_common(each, stretch) for each in at.on_track_nm)]
    lowest_ft, highest_ft = analysed_levels_ft(result) or (0, -1)
    free = [
        level
        for level in range(lowest_ft, highest_ft + 1, _LEVEL_STEP_FT)
        if not any(area.holds(level) for area in areas)
    ]
    return FreeLevels(
        max((level for level in free if level < flown_ft), default=None),
        min((level for level in free if level > flown_ft), default=None),
    )


def _common(one: Stretch, other: Stretch) -> Stretch | None:
    start, end = max(one[0], other[0]), min(one[1], other[1])
    return (start, end) if start < end else None


def with_local_winds(corridor: Corridor, at: Passage) -> JetPassage:
    """Returns the passage of a boundary, with the model's wind where the route meets it."""
    result, winds = corridor.result, []
    if result.upper_wind:
        along_nm = np.array([start for start, _ in at.on_track_nm] or [at.along_nm])
        nearest = np.array([at.nearest_lon]), np.array([at.nearest_lat])
        lon, lat = track_points(corridor.legs, along_nm)[:2] if at.on_track_nm else nearest
        layer, levels = result.report.settings.boundary, np.array(WIND_LEVELS_HPA)
        in_layer = (levels <= layer.wind_bottom_hpa) & (levels >= layer.wind_top_hpa)
        speed_kt = np.hypot(*result.upper_wind.columns(lon, lat)[:, in_layer]) / MS_PER_KT
        heights_ft = pressure_altitude_ft(levels[in_layer]).round(-1)
        winds = [
            LocalWind(float(nm), float(np.nanmax(column)), int(heights_ft[np.nanargmax(column)]))
            for nm, column in zip(along_nm, speed_kt.T, strict=True)
            if np.isfinite(column).any()
        ]
    return JetPassage(**vars(at), local_winds=tuple(winds))
