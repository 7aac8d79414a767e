"""The few lines that open a brief: what matters most, and what the product cannot tell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

from scic.briefing import dispatch, phrases, upper_words
from scic.briefing.cloud import Thickness
from scic.briefing.corridor import Passage
from scic.briefing.legs import sight
from scic.briefing.outlook import chance
from scic.briefing.records import AirportBrief, Located, Nearby, RouteBrief
from scic.core import wording
from scic.core.features import CbAmount
from scic.core.gaps import CLOUD_UNSURE, NO_DATA, OFF_CHART, hides

AnyBrief = RouteBrief | AirportBrief
Found = Sequence[Located[Any, Any]]

_NOT_COVERED = (
    "Icing, {}, volcanic ash, cloud bases, visibility, surface wind, and whatever the highest cloud hides."
)
_CLOUDS: dict[Thickness, str] = {
    "thick": "thick cloud",
    "thin": "thin cirrus",
    "unknown": "cloud of unknown thickness",
}


def summary(brief: AnyBrief) -> dict[str, str]:
    """Returns the sentences of the summary, by label. Missing data comes first."""
    if isinstance(brief, RouteBrief):
        gaps, storms, cloud = _route_gaps(brief), _route_storms(brief), _route_cloud(brief)
        upper_air, track = " ".join(upper_words.jets_and_sinking(brief)), dispatch.unknown_track(brief)
        flight = {
            "On track": " ".join(dispatch.worst_encounters(brief)),
            "When flown": " ".join(dispatch.when_flown(brief)),
        }
        flight |= {"Departure": at_airport(brief.departure), "Destination": at_airport(brief.destination)}
        flight |= {f"Alternate {number}": at_airport(each) for number, each in enumerate(brief.alternates, 1)}
    else:
        gaps, storms, cloud = _airport_gaps(brief), _airport_storms(brief), _airport_cloud(brief)
        upper_air, track, flight = "", "", {}
    lines = {
        "NO DATA": gaps,
        "Track": track,
        "Cyclone": _told(brief, "cyclone", _cyclones(brief)),
        "Cb now": _told(brief, "cb", storms),
        "Lightning": _lightning(brief),
        "Low storms": _low_storms(brief),
        "Cb forecast": _told(brief, "cb_outlook", _outlook(brief, brief.others.get("cb_outlook") or ())),
        **flight,
        "Cloud": " ".join(cloud),
        "Turbulence": " ".join(upper_words.turbulence(brief)),
        "Upper air": upper_air,
        "Not covered": _NOT_COVERED.format(
            "most turbulence"
            if brief.layers["turbulence"].coverage == "none"
            else "mountain waves, turbulence in cloud or at low levels"
        ),
    }
    return {label: words for label, words in lines.items() if words}


def at_airport(brief: AirportBrief) -> str:
    """Returns one line on the storms in an airport's circle, and on any that is forecast over the airport."""
    near = [
        each
        for each in brief.storms or ()
        if each.where.distance_nm <= brief.corridor_nm / 2 or each.where.arrival
    ]
    worst = max(near, key=lambda each: each.feature.severity, default=None)
    told = [near[0], *([worst] if worst and worst is not near[0] else [])] if near else []
    now = _told(
        brief,
        "cb",
        (
            f"{'Also ' * bool(at)}{phrases.storm_near(each, brief.others.get('cb_outlook'))}"
            for at, each in enumerate(told)
        ),
    )
    forecast = brief.others.get("cb_outlook") or ()
    ahead = list(_outlook(brief, [each for each in forecast if each.where.bearing_deg is None]))
    low = [
        f"LOW STORMS are possible {phrases.from_place(each.where)}."
        for each in brief.others.get("low_cb_risk") or ()
    ]
    return " ".join([f"{brief.places[0].name}: {now}", *ahead[:1], *(low[:1] if near else ())])


def _told(brief: AnyBrief, layer: str, sentences: Iterable[str]) -> str:
    astray = isinstance(brief, RouteBrief) and layer == "cb" and any(leg.unfollowed for leg in brief.legs)
    caveat = " That is along straight lines where the track is NOT KNOWN." * astray
    if not (words := " ".join(sentences)):
        return phrases.nothing(brief, layer) + caveat
    words += caveat
    whole = brief.layers[layer].coverage == "all"
    return words if whole else f"{words} There may be more {phrases.unseen(layer)}."


def _cyclones(brief: AnyBrief) -> Iterator[str]:
    found: Found = brief.others.get("cyclone") or ()
    for each in found:
        facts = each.feature.facts()
        wind = "" if each.feature.max_wind_kt is None else f", {facts['Wind']}"
        yield f"{each.feature.name}{wind}: centre {_where(brief, each.where)}; motion {facts['Motion']}."


def _outlook(brief: AnyBrief, found: Found) -> Iterator[str]:
    for lead_min in sorted({each.feature.lead_min for each in found}):
        areas = [each for each in found if each.feature.lead_min == lead_min]
        nearest_nm = min(_distance_nm(each.where) for each in areas)
        told = [
            (each.feature, each.where.local_probability)
            for each in areas
            if _distance_nm(each.where) == nearest_nm
        ]
        where = _nearest(brief, [each.where for each in areas])
        valid = brief.chart.time + timedelta(minutes=lead_min)
        yield f"For {valid:%H:%M} UTC, likely {where}, probability {chance(told)}."


def _lightning(brief: AnyBrief) -> str:
    if brief.flashes is None:
        return ""
    span = (
        f"{phrases.region(brief, 'lightning')} in the {brief.chart.lightning_min or 0:g} min before the chart"
    )
    partly = " The feed does not cover all of it." * (brief.layers["lightning"].coverage != "all")
    if not (found := brief.others["lightning"]):
        return f"None reported {span}.{partly}"
    nearest = _where(brief, min((each.where for each in found), key=_distance_nm))
    return f"{wording.flashes(brief.flashes)} {span}; the nearest {nearest}.{partly}"


def _low_storms(brief: AnyBrief) -> str:
    found: Found = brief.others.get("low_cb_risk") or ()
    if not found:
        return ""
    top, where = (
        phrases.height(max(each.feature.top_ft for each in found)),
        _nearest(brief, [each.where for each in found]),
    )
    return f"POSSIBLE {where}, tops to {top}. A caution: no image tells which showers have lightning."


def _nearest(brief: AnyBrief, areas: Sequence[Passage | Nearby]) -> str:
    """Returns words for where the track is in any of the areas, or else for where the nearest one lies."""
    on_track = [part for area in areas if isinstance(area, Passage) for part in area.on_track_nm]
    return f"ON TRACK {phrases.extent(on_track)}" if on_track else _where(brief, min(areas, key=_distance_nm))


def _route_gaps(brief: RouteBrief) -> str:
    blind = [gap for gap in brief.gaps if hides(gap.cause, "cb")]
    if on_track := [part for gap in blind for part in gap.on_track_nm]:
        return f"On track {phrases.extent(on_track)}. Anything may be there."
    beside = [(gap.from_nm, gap.to_nm) for gap in blind]
    return f"Beside the track {phrases.extent(beside)}. Anything may be there." if beside else ""


def _route_storms(brief: RouteBrief) -> Iterator[str]:
    crossed = [storm for storm in brief.storms or () if storm.where.on_track_nm]
    beside = [storm for storm in brief.storms or () if not storm.where.on_track_nm]
    if crossed:
        extent = phrases.extent(part for storm in crossed for part in storm.where.on_track_nm)
        yield f"ON TRACK {extent}: {_tally(crossed)}."
    if beside:
        nearest = min((storm.where for storm in beside), key=_distance_nm)
        yield f"Near the track: {_tally(beside)}; the nearest {_where(brief, nearest)}."


def _route_cloud(brief: RouteBrief) -> Iterator[str]:
    highest_ft = max((leg.top_ft for leg in brief.legs if leg.top_ft is not None), default=None)
    unsure = [(gap.from_nm, gap.to_nm) for gap in brief.gaps if gap.cause == CLOUD_UNSURE]
    coverage = brief.layers["cloud_top"].coverage
    if coverage == "none":
        yield phrases.nothing(brief, "cloud_top")
        return
    if brief.level_ft is not None:
        yield from _route_level(brief, phrases.levels(brief))
    if highest_ft is not None:
        yield f"Tops in the corridor reach {phrases.height(highest_ft)}."
    elif not unsure:
        yield "No cloud seen in the corridor."
    if unsure:
        yield f"{phrases.UNSURE} {phrases.extent(unsure)}."
    if coverage == "part":
        yield "NOT KNOWN in the gaps."


def _route_level(brief: RouteBrief, level: str) -> Iterator[str]:
    if brief.below_tops is None:
        yield "NOT KNOWN on the track itself."
    elif not brief.below_tops_nm:
        blind = any(gap.on_track_nm for gap in brief.gaps if gap.cause in (OFF_CHART, NO_DATA, CLOUD_UNSURE))
        yield f"{level} is under no cloud top on track" + (", where that can be seen." if blind else ".")
    else:
        length = f"{phrases.miles(brief.below_tops_nm)} of {brief.legs[-1].to_nm:.0f} NM"
        parts = [
            f"{words} {phrases.extent(found)}"
            for kind, words in _CLOUDS.items()
            if (found := [(each.from_nm, each.to_nm) for each in brief.below_tops if each.thickness == kind])
        ]
        yield f"{level} is UNDER THE TOPS for {length}: {'; '.join(parts)}."


def _airport_gaps(brief: AirportBrief) -> str:
    blind = [gap.distance_nm for gap in brief.gaps if hides(gap.cause, "cb")]
    if brief.layers["cb"].coverage == "all" or not blind:
        return ""
    return f"{f'From {int(min(blind))} NM away' if min(blind) else 'At this place'}. Anything may be there."


def _airport_storms(brief: AirportBrief) -> Iterator[str]:
    if not (storms := phrases.worth_telling(brief)):
        return
    near = [storm for storm in storms if storm.where.distance_nm <= brief.corridor_nm / 2]
    if not near:
        yield phrases.nothing(brief, "cb")
    elif near[1:]:
        yield f"Within {brief.corridor_nm / 2:g} NM: {_tally(near)}."
    due = [(storm.where.arrival, storm) for storm in storms if storm.where.arrival]
    told = [("Nearest", storms[0])]
    if due and (first := min(due, key=lambda pair: pair[0])[1]) is not storms[0]:
        told.append(("First to arrive", first))
    for words, storm in told:
        yield f"{words}: {phrases.storm_near(storm, brief.others.get('cb_outlook'))}"


def _airport_cloud(brief: AirportBrief) -> Iterator[str]:
    here = {gap.cause for gap in brief.gaps if not gap.distance_nm}
    if cloud := brief.overhead:
        level = ""
        if brief.level_ft is not None:
            above_ft = brief.level_ft - cloud.top_ft
            side = (
                "UNDER ITS TOP"
                if above_ft < 0
                else "near its top"
                if above_ft <= phrases.NEAR_TOP_FT
                else "above it"
            )
            level = f"; {wording.flight_level(brief.level_ft)} is {side}"
        yield f"Overhead: {_CLOUDS[cloud.thickness]} to {phrases.height(cloud.top_ft)}{level}."
    elif here & {OFF_CHART, NO_DATA}:
        yield "Overhead: NOT KNOWN."
    else:
        yield f"Overhead: {phrases.UNSURE if CLOUD_UNSURE in here else 'no cloud seen'}."
    yield f"Highest within {brief.corridor_nm / 2:g} NM: {phrases.highest_cloud(brief)}."


def _tally(storms: Found) -> str:
    """Returns words like "2 OCNL, 1 ISOL, tops to FL470, 1 growing". A storm that is met twice counts once."""
    areas = {storm.feature for storm in storms}
    counts, growing = Counter(area.amount for area in areas), sum(area.trend == "growing" for area in areas)
    parts = [f"{counts[amount]} {amount}" for amount in reversed(CbAmount) if counts[amount]]
    parts.append(f"{'tops to' if len(areas) > 1 else 'top'} {phrases.height(max(a.top_ft for a in areas))}")
    return ", ".join(parts + [f"{growing} growing"] * bool(growing))


def _distance_nm(where: Passage | Nearby) -> float:
    return abs(where.off_nm) if isinstance(where, Passage) else where.distance_nm


def _where(brief: AnyBrief, where: Passage | Nearby) -> str:
    if isinstance(where, Nearby):
        return phrases.from_place(where)
    assert isinstance(brief, RouteBrief)
    if where.on_track_nm:
        return f"ON TRACK at {where.along_nm:.0f} NM"
    away = f"{phrases.miles(abs(where.off_nm))} NM"
    if (index := phrases.place_abeam(brief, where.along_nm)) is None:
        return f"{away} {'right' if where.off_nm > 0 else 'left'} of track at {where.along_nm:.0f} NM"
    place = brief.places[index]
    bearing_deg, _ = sight(place.lon, place.lat, where.nearest_lon, where.nearest_lat)
    return f"{away} on {wording.direction(float(bearing_deg))} from {place.name}"
