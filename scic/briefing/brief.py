"""Makes a brief from a chart and a typed route."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.briefing.airport import airport_brief
from scic.briefing.corridor import Corridor
from scic.briefing.legs import Leg, legs_between
from scic.briefing.places import Place, as_level_ft
from scic.briefing.records import AirportBrief, RouteBrief
from scic.briefing.route import route_brief
from scic.briefing.routes.fixes import read_fixes
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.typed_route import TypedPlaces, TypedRoute, read_any_route
from scic.briefing.summary import summary
from scic.briefing.text import as_text
from scic.briefing.timing import Progress, TrackWind, departure_time
from scic.core.times import as_utc
from scic.errors import InputError
from scic.ingest.catalogue import as_paths
from scic.results.result import Result, in_hand, load
from scic.runtime.files import write_bytes

if TYPE_CHECKING:
    from scic.pipeline.analysis import Analysis

Name = str | PathLike[str]
_WIDTHS_NM, _SPEEDS_KT = (2, 600), (30, 1500)
USUAL_SPEED_KT = 450  # of a jet airliner


@dataclass(frozen=True, repr=False)
class Briefing:
    """A brief: `str()` gives its text, and `to_dict()` its JSON."""

    content: RouteBrief | AirportBrief
    short: bool = False

    def __repr__(self) -> str:
        return as_text(self.content, self.short)

    def to_dict(self) -> dict[str, Any]:
        """Returns what `scic brief --json` prints, as a dict."""
        content, whole = self.content, self.content.to_dict() | {"summary": summary(self.content)}
        if isinstance(content, RouteBrief):
            departure, destination, *alternates = (
                Briefing(each).to_dict()
                for each in (content.departure, content.destination, *content.alternates)
            )
            whole |= {"departure": departure, "destination": destination, "alternates": alternates}
        return whole

    def to_json(self) -> str:
        """Returns the brief as JSON text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


def brief(
    result: Result | Analysis | Name,
    route: TypedPlaces | PathLike[str],
    *,
    level: str | float | None = None,
    corridor_nm: float = 100,
    fixes: Name | Sequence[Name] | None = None,
    section: Name | None = None,
    time: datetime | str | None = None,
    now: datetime | str | None = None,
    navdata: Name | None = None,
    departure: datetime | str | None = None,
    speed_kt: float | None = None,
    alternates: Sequence[str] = (),
    short: bool = False,
) -> Briefing:
    """Returns a brief of the weather along a route, or around one place.

    `str()` of the brief is its text, and `.to_dict()` is its JSON.
    `result` is from `load` or `analyse`, or is a report or a folder, in which `time` chooses the chart.
    `route` is one string, or a list of strings and (lat, lon) pairs, or an .fms, GPX or text file.
    `level` is like 350, "FL350" or 35000.
    `corridor_nm` is the whole width. `fixes` is a CSV file of name, lat, lon, or several.
    `navdata` is a folder of X-Plane's fixes, beacons and airways. `departure`, `speed_kt` and `alternates` take
    the place of a flight plan's own, or add to them. A picture of the route's vertical
    section is written to `section`. The chart's age is counted up to `now`, by default the present.
    With `short`, the text has only the summary and its warnings.

    Raises InputError for a bad argument, or a missing or damaged result.
    """
    level_ft = None if level is None else as_level_ft(level)
    others = [alternates] if isinstance(alternates, str) else alternates
    typed = read_any_route(
        route, read_fixes(*as_paths(fixes)), level_ft, NavData(Path(navdata) if navdata else None), others
    )
    check_width(corridor_nm)
    if section:
        check_section(typed)
    if section and Path(section).suffix.lower() != ".png":
        raise InputError(f"{section}: the section is a PNG picture; give a name that ends in .png")
    chart = chart_for(result, time, typed.places)
    moment = datetime.now(UTC) if now is None else as_utc(now)
    found, corridor = briefed(chart, typed, float(corridor_nm), departure, speed_kt, moment)
    if section and corridor and isinstance(found, RouteBrief):
        from scic.briefing.section import section_picture

        write_bytes(Path(section), section_picture(found, corridor))
    return Briefing(found, short)


def briefed(
    chart: Result,
    route: TypedRoute,
    width_nm: float,
    departure: datetime | str | None,
    speed_kt: float | None,
    now: datetime,
) -> tuple[RouteBrief | AirportBrief, Corridor | None]:
    """Returns the brief of a route that has been read, with its corridor. A single place has no corridor."""
    if len(route.places) == 1:
        airport = airport_brief(chart, route.places[0], width_nm, route.level_ft, now)
        return replace(airport, warnings=route.warnings), None
    route, progress = timed(route, legs_between(route.places), chart, departure, speed_kt)
    corridor = Corridor(chart, route.places, width_nm, progress)
    return route_brief(corridor, route, now), corridor


def check_section(route: TypedRoute) -> None:
    """Raises InputError for a single place, which has no section."""
    if len(route.places) == 1:
        raise InputError("--section needs a route: give two places or more")


def check_width(corridor_nm: float) -> None:
    """Raises InputError for a corridor that is too narrow or too wide."""
    if not _WIDTHS_NM[0] <= corridor_nm <= _WIDTHS_NM[1]:
        raise InputError(
            f"--corridor {corridor_nm:g}: give a width from {_WIDTHS_NM[0]} to {_WIDTHS_NM[1]} NM"
        )


def timed(
    route: TypedRoute,
    legs: Sequence[Leg],
    chart: Result,
    departure: datetime | str | None,
    speed_kt: float | None,
) -> tuple[TypedRoute, Progress | None]:
    """Returns the route, and the flight's progress along it. If a speed is missing, the route gains a warning."""
    check_speed(speed_kt)
    if (start := departure_time(departure or route.clock, route.day, chart.time)) is None:
        return route, None
    own_kt = [each if each and _SPEEDS_KT[0] <= each <= _SPEEDS_KT[1] else None for each in route.speeds_kt]
    if not speed_kt and None in own_kt:
        usual = f"no usable speed is given, so the times use a usual true airspeed of {USUAL_SPEED_KT} kt"
        route = replace(route, warnings=[*route.warnings, usual])
    speeds_kt = [speed_kt or own or USUAL_SPEED_KT for own in own_kt]
    return route, Progress.of(start, TrackWind.of(chart, legs, route.levels_ft), speeds_kt)


def check_speed(speed_kt: float | None) -> None:
    """Raises InputError for an airspeed outside the accepted range."""
    if speed_kt is not None and not _SPEEDS_KT[0] <= speed_kt <= _SPEEDS_KT[1]:
        raise InputError(f"--speed {speed_kt:g}: give knots from {_SPEEDS_KT[0]} to {_SPEEDS_KT[1]}")


def chart_for(
    given: Result | Analysis | Name, time: datetime | str | None, places: Sequence[Place] = ()
) -> Result:
    """Returns the chart to brief from. Of a folder's charts for one time, it takes the one with most of the places."""
    if isinstance(given, str | PathLike):
        return load(given, time=time, holding=[(place.lat, place.lon) for place in places])
    return in_hand(given, time)
