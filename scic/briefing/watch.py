"""Many flights against one chart: a line for each, the worst first."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.briefing import phrases
from scic.briefing.airport import airport_brief
from scic.briefing.brief import Name, chart_for, check_width, timed
from scic.briefing.corridor import Corridor, merged
from scic.briefing.flights import Flight, read_flights
from scic.briefing.places import as_level_ft
from scic.briefing.records import AirportBrief, ChartUsed
from scic.briefing.route import cyclone_corridor
from scic.briefing.routes.fixes import read_fixes
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.typed_route import TypedRoute, read_route
from scic.briefing.routes.words import Cruise
from scic.briefing.timing import OUTLOOK_MIN, lead_for
from scic.core import wording
from scic.core.features import CbOutlook, Cyclone, LowCbRisk
from scic.core.gaps import hides
from scic.core.times import iso, minutes_between, time_text
from scic.core.version import FORMAT_VERSION
from scic.errors import AdvisedInputError, InputError
from scic.ingest.catalogue import as_paths
from scic.results.result import Result
from scic.text.decoding import printable

if TYPE_CHECKING:
    from scic.pipeline.analysis import Analysis

STATES = "CYCLONE", "FRQ", "OCNL", "ISOL", "NOT KNOWN", "FORECAST", "NEAR", "LOW CB?", "NONE SEEN"
"""The worst first. A class is that of a storm on the track, or at one of the flight's airports."""

_AT_AIRPORT_NM, _AT_CYCLONE_NM = 10, 150
_STEP_NM = 5  # between samples: a third of a cell
_NAME_COLUMNS = 12


@dataclass(frozen=True)
class Concern:
    """One thing that is said of a flight. Of two in one state, that with the greater weight is the worse."""

    state: str
    words: str
    weight: float = 0


@dataclass(frozen=True)
class Watched:
    """One flight, with its findings, the worst first."""

    flight: Flight
    findings: Sequence[Concern]
    error: str | None = None
    warnings: Sequence[str] = ()

    @property
    def words(self) -> str:
        """All the findings and warnings in one line."""
        return printable("; ".join([*(each.words for each in self.findings), *self.warnings]))


@dataclass(frozen=True, repr=False)
class Watch:
    """Flights, the worst first: `str()` gives the text, and `to_dict()` the JSON."""

    chart: ChartUsed
    warnings: Sequence[str]
    flights: Sequence[Watched]

    def __repr__(self) -> str:
        lines = [
            f"FLIGHT WATCH: chart of {time_text(self.chart.time)}, {len(self.flights)} flights, the worst first"
        ]
        lines += [f"WARNING: {words}" for words in self.warnings]
        for each in self.flights:
            name = printable(each.flight.flight) or f"line {each.flight.line}"
            lines.append(f"{name:{_NAME_COLUMNS}} {each.findings[0].state:10} {each.words}")
        return "\n".join([*lines, wording.DISCLAIMER])

    def to_dict(self) -> dict[str, Any]:
        """What `scic watch --json` prints."""
        flights = [
            {
                "flight": each.flight.flight,
                "line": each.flight.line,
                "state": each.findings[0].state,
                "summary": each.words,
                "error": each.error,
                "warnings": list(each.warnings),
            }
            for each in self.flights
        ]
        chart = vars(self.chart) | {"time": iso(self.chart.time)}
        return {
            "format_version": FORMAT_VERSION,
            "chart": chart,
            "warnings": list(self.warnings),
            "flights": flights,
        }

    def to_json(self) -> str:
        """The same, as text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


def watch(
    result: Result | Analysis | Name,
    flights: Name,
    *,
    navdata: Name | None = None,
    fixes: Name | Sequence[Name] | None = None,
    corridor_nm: float = 100,
    time: datetime | str | None = None,
) -> Watch:
    """Storms for each of many flights, the worst first. `str()` of it is the text, and `.to_dict()` the JSON.

    `flights` is a CSV file with `flight` and `route`, and perhaps `level`, `departure` and `speed`; or a text file of
    FPL messages. The other arguments are as for `brief`. A flight that cannot be read is NOT KNOWN, with its cause.

    Raises InputError for a bad argument, or a missing or damaged file.
    """
    check_width(corridor_nm)
    listed, known = read_flights(Path(flights)), NavData(Path(navdata) if navdata else None)
    own, now = read_fixes(*as_paths(fixes)), datetime.now(UTC)
    chart = chart_for(result, time)
    at_airport = cache(partial(airport_brief, chart, width_nm=corridor_nm, level_ft=None, now=now))

    def watched(flight: Flight) -> Watched:
        try:
            if flight.fault:
                raise InputError(flight.fault)
            level_ft = as_level_ft(flight.level) if flight.level else None
            route = read_route(
                flight.whole_route, own, level_ft, known, re.findall(r"\w+", flight.alternates)
            )
            if len(route.places) < 2:
                raise InputError("a route needs two places or more")
            route, progress = timed(route, chart, flight.departure or None, _knots(flight.speed))
            corridor = Corridor(chart, route.places, corridor_nm, progress, _STEP_NM)
        except InputError as error:
            why = error.cause if isinstance(error, AdvisedInputError) else str(error)
            cause = f"line {flight.line}: {' '.join(why.split())}"
            return Watched(flight, [Concern("NOT KNOWN", cause)], cause)
        ends = dict.fromkeys((route.places[0], route.places[-1], *route.alternates))
        found = [*_along(corridor, route), *(each for place in ends for each in _around(at_airport(place)))]
        found = found or [Concern("NONE SEEN", f"no Cb detected within {corridor_nm / 2:g} NM")]
        return Watched(flight, sorted(found, key=_rank), None, [*_remarks(corridor), *route.warnings])

    used, cb = ChartUsed.of(chart.report, now), chart.layers["cb"]
    warnings = ["SIMULATED: this is not real weather."] * used.simulated
    warnings += [f"OUT OF DATE: this chart is {wording.duration(used.age_min)} old."] * used.old
    warnings += [f"Cb is {cb.status.upper()}: {cb.reason}."] * (cb.status != "ok")
    warnings += [
        f"{name} NOT KNOWN: {layer.reason}."
        for key, name in (("cb_outlook", "The outlook is"), ("cyclone", "Cyclones are"))
        if (layer := chart.supplements[key]).status == "unavailable"
    ]
    return Watch(
        used,
        [*warnings, *known.warnings],
        sorted(map(watched, listed), key=lambda each: _rank(each.findings[0])),
    )


def _rank(finding: Concern) -> tuple[int, float]:
    return STATES.index(finding.state), -finding.weight


def _remarks(corridor: Corridor) -> Iterator[str]:
    if not all(corridor.places[end].airport for end in (0, -1)):
        yield "the route does not run from airport to airport"
    minutes = [minutes_between(corridor.result.time, eta) for eta in corridor.etas or ()]
    if minutes and minutes[-1] > OUTLOOK_MIN:
        yield f"{'it all' if minutes[0] > OUTLOOK_MIN else 'its end'} is PAST the outlook's hour"


def _along(corridor: Corridor, route: TypedRoute) -> Iterator[Concern]:
    chart = corridor.result
    for cyclone, at in cyclone_corridor(corridor).passing(chart.of(Cyclone)) if chart.of(Cyclone) else ():
        yield Concern(
            "CYCLONE" if abs(at.off_nm) <= _AT_CYCLONE_NM else "NEAR",
            f"{cyclone.label} {phrases.roughly(abs(at.off_nm))} NM off {phrases.by_waypoints(at.between, at.eta)}",
            -abs(at.off_nm),
        )
    passes = corridor.passing(chart.storms)
    if crossed := [pair for pair in passes if pair[1].on_track_nm]:
        storm, at = max(crossed, key=lambda pair: pair[0].severity)
        length_nm = sum(
            end - start for start, end in merged([part for _, each in crossed for part in each.on_track_nm])
        )
        level = next(
            level
            for leg, level in zip(corridor.legs, route.levels_ft, strict=True)
            if at.along_nm <= leg.to_nm
        )
        late = (
            " (past the outlook's hour)"
            if at.eta and lead_for(minutes_between(chart.time, at.eta)) is None
            else ""
        )
        above = f", flown at {wording.flight_level(level)}" if level else ""
        what = f"{storm.amount} {phrases.height(storm.top_ft)} {phrases.by_waypoints(at.between, at.eta)}{late}{above}"
        yield Concern(
            storm.amount, f"Cb on track for {phrases.miles(length_nm)} NM, the worst {what}", length_nm
        )
    elif passes:
        storm, at = min(passes, key=lambda pair: abs(pair[1].off_nm))
        where = f"{phrases.roughly(abs(at.off_nm))} NM off {phrases.by_waypoints(at.between, at.eta)}"
        yield Concern("NEAR", f"{storm.amount} {phrases.height(storm.top_ft)} {where}", -abs(at.off_nm))
    for state, kind, words in (
        ("FORECAST", CbOutlook, "Cb forecast"),
        ("LOW CB?", LowCbRisk, "low storms possible"),
    ):
        if not crossed and (
            met := next((at for _, at in corridor.passing(chart.of(kind)) if at.on_track_nm), None)
        ):
            yield Concern(state, f"{words} on track {phrases.by_waypoints(met.between, None)}")
    blind = [
        part for cause in corridor.swaths[0].gaps if hides(cause, "cb") for part in corridor.stretches(cause)
    ]
    if blind or chart.layers["cb"].status == "unavailable":
        yield Concern(
            "NOT KNOWN",
            f"Cb NOT KNOWN {f'at {phrases.stretches(list(merged(blind)))} NM' if blind else 'at all'}",
        )
    if airways := list(dict.fromkeys(name for names in route.unfollowed for name in names)):
        yield Concern("NOT KNOWN", f"track NOT KNOWN on {', '.join(airways)}")


def _around(brief: AirportBrief) -> Iterator[Concern]:
    name = brief.places[0].name
    here = [each for each in brief.storms or () if each.where.distance_nm <= _AT_AIRPORT_NM]
    if here:
        worst = max(here, key=lambda each: each.feature.severity)
        yield Concern(worst.feature.amount, f"at {name}: {phrases.storm_near(brief, worst).rstrip('.')}")
    elif brief.layers["cb"].coverage != "all":
        yield Concern("NOT KNOWN", f"Cb NOT KNOWN around {name}")


def _knots(typed: str) -> float | None:
    if re.fullmatch(r"[NK]\d{4}|M\d{3}", typed.upper()):
        return Cruise.of(typed.upper()).speed_kt
    try:
        return float(typed.upper().removesuffix("KT")) if typed else None
    except ValueError:
        raise InputError(f"the speed {typed[:20]!r} is not a number of knots") from None
