"""Turns one line of a list of flights into one row of a watch."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from typing import TypeVar

from scic.briefing.brief import check_speed, timed
from scic.briefing.legs import legs_between
from scic.briefing.places import as_level_ft
from scic.briefing.routes.fixes import Fixes
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.typed_route import TypedRoute, read_route
from scic.briefing.routes.words import Cruise
from scic.briefing.timing import OUTLOOK_MIN, departure_time
from scic.briefing.upper_air import analysed_levels_ft
from scic.briefing.watching.ahead import Ahead
from scic.briefing.watching.flights import Flight
from scic.briefing.watching.lookout import Lookout
from scic.briefing.watching.places import around_airport, at_airport
from scic.briefing.watching.records import Hazard, Phase, State, Watched
from scic.core.times import minutes_between, nearest_minute
from scic.errors import AdvisedInputError, InputError

T = TypeVar("T")
_ROUTE_LEFT_NM = 0.01  # a flight with less to go has landed


def route_of(flight: Flight, fixes: Fixes, level_ft: int | None, navdata: NavData) -> TypedRoute:
    """Returns the route of one line. Raises InputError if it cannot be read."""
    if flight.fault:
        raise InputError(flight.fault)
    return read_route(flight.whole_route, fixes, level_ft, navdata, re.findall(r"\w+", flight.alternates))


class Watcher:
    """Judges flights and airports against one chart."""

    def __init__(self, lookout: Lookout, navdata: NavData, fixes: Fixes) -> None:
        self._lookout, self._navdata, self._fixes = lookout, navdata, fixes
        self._at_airport = cache(partial(at_airport, lookout))
        self._analysed_ft = analysed_levels_ft(lookout.chart)
        self._all_clear = f"no Cb detected within {lookout.reach_nm:g} NM"

    def row(self, flight: Flight) -> Watched:
        """Returns the row for one line. A bad level, time or speed is reported, and the row is judged without it."""
        faults: list[str] = []

        def read(reader: Callable[[str], T], typed: str) -> T | None:
            try:
                return reader(typed) if typed else None
            except InputError as error:
                faults.append(_cause(error))
                return None

        try:
            route = route_of(flight, self._fixes, read(as_level_ft, flight.level), self._navdata)
            if len(route.places) == 1:
                found = self._airport(flight, route)
            else:
                start = read(
                    partial(departure_time, day=route.day, chart=self._lookout.chart.time),
                    flight.departure or route.clock or "",
                )
                if flight.is_changed:
                    changed = "a message that is not read changes this plan, so its times are not used"
                    start, route = None, replace(route, warnings=[*route.warnings, changed])
                found = self._flight(flight, replace(route, clock=None), start, read(_knots, flight.speed))
        except InputError as error:
            faults.append(_cause(error))
            found = Watched(flight, [])
        if not faults:
            return found
        cause = f"line {flight.line}: {'; '.join(faults)}"
        unread = [] if found.phase == "landed" else [Hazard(State.NOT_KNOWN, cause, "see the notes")]
        return replace(found, hazards=found.hazards or unread, error=cause)

    def _airport(self, flight: Flight, route: TypedRoute) -> Watched:
        (place,) = route.places
        hazards = sorted(around_airport(self._lookout, place), key=lambda each: each.precedence)
        is_cut_short = bool(flight.departure or flight.speed or route.clock)
        notes = [
            *route.warnings,
            *["the route has only one place, which is watched as an airport"] * is_cut_short,
        ]
        return Watched(flight, hazards, "airport", (place.name,), all_clear=self._all_clear, notes=notes)

    def _flight(
        self, flight: Flight, route: TypedRoute, start: datetime | None, speed_kt: float | None
    ) -> Watched:
        time, legs = self._lookout.chart.time, legs_between(route.places)
        route, progress = timed(route, legs, self._lookout.chart, start, speed_kt)
        ends, end_nm = (route.places[0].name, route.places[-1].name), legs[-1].to_nm
        if progress and progress.flown_nm(time) > end_nm - _ROUTE_LEFT_NM:
            landed = f"by its plan, it landed at {nearest_minute(progress.eta(end_nm)):%H:%M} UTC"
            return Watched(flight, [], "flight", ends, "landed", landed, notes=route.warnings)
        phase: Phase | None = (
            None if progress is None else "planned" if progress.departure >= time else "airborne"
        )
        ahead = Ahead(self._lookout, route, legs, progress)
        hazards = sorted(
            [*ahead.hazards(), *self._airports(route, ahead, end_nm, phase)], key=lambda each: each.precedence
        )
        hazards[:1] = map(ahead.with_sides, hazards[:1])
        notes = [*route.warnings, *ahead.turbulence_notes(self._analysed_ft)]
        if not all(route.places[end].airport for end in (0, -1)):
            notes.append("the route does not run from airport to airport")
        past = ""
        if progress and minutes_between(time, progress.eta(end_nm)) > OUTLOOK_MIN:
            part = "it all" if minutes_between(time, progress.departure) > OUTLOOK_MIN else "its end"
            past = f"{part} is PAST the outlook's hour"
        return Watched(
            flight, hazards, "flight", ends, phase, self._all_clear, notes=notes, past_outlook=past
        )

    def _airports(
        self, route: TypedRoute, ahead: Ahead, end_nm: float, phase: Phase | None
    ) -> Iterator[Hazard]:
        """Yields the hazards at a flight's airports.

        The departure airport counts until the flight has left it. Gaps at the two ends are reported with the
        corridor.
        """
        used = [(route.places[0], 0.0)] * (phase != "airborne") + [
            (place, end_nm) for place in (route.places[-1], *route.alternates)
        ]
        for place, along_nm in dict.fromkeys(used):
            is_alternate = place not in (route.places[0], route.places[-1])
            for each in self._at_airport(place):
                if is_alternate or each.state.is_storm:
                    where = f"at {'alternate ' * is_alternate}{place.name}"
                    yield replace(
                        each,
                        words=f"{where}: {each.words}",
                        where=where,
                        airport=place.name,
                        minutes=ahead.minutes_to(along_nm),
                    )


def _cause(error: InputError) -> str:
    return " ".join((error.cause if isinstance(error, AdvisedInputError) else str(error)).split())


def _knots(typed: str) -> float | None:
    if re.fullmatch(r"[NK]\d{4}|M\d{3}", typed.upper()):
        speed_kt = Cruise.of(typed.upper()).speed_kt
    else:
        try:
            speed_kt = float(typed.upper().removesuffix("KT"))
        except ValueError:
            raise InputError(f"the speed {typed[:20]!r} is not a number of knots") from None
    check_speed(speed_kt)
    return speed_kt
