"""The sentences of a brief about the upper air: turbulence, jets and sinking air."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from scic.briefing import phrases
from scic.briefing.records import AirportBrief, Located, RouteBrief
from scic.briefing.upper_air import FreeLevels, JetPassage
from scic.core import wording
from scic.core.features import Boundary
from scic.core.times import nearest_minute
from scic.core.turbulence import signs
from scic.core.upper_air import GUIDANCE

_MOST_TOLD = 3  # stretches; the table has all the areas


def turbulence(brief: RouteBrief | AirportBrief) -> Iterator[str]:
    """Yields where the flight meets clear-air turbulence, and which levels are free of it."""
    coverage = brief.layers["turbulence"].coverage
    if coverage == "none":
        yield phrases.nothing(brief, "turbulence")
        return
    found: Sequence[Located[Any, Any]] = brief.others["turbulence"] or ()
    if isinstance(brief, RouteBrief):
        yield from _on_route(brief, found)
    else:
        yield from (f"Likely {phrases.from_place(each.where)}, {each.feature.levels}." for each in found)
        yield from [f"None in the model {phrases.region(brief, 'turbulence')}."] * (not found)
    yield "NOT KNOWN in the gaps. " * (coverage == "part") + f"This is {GUIDANCE}."


def _on_route(brief: RouteBrief, found: Sequence[Located[Any, Any]]) -> Iterator[str]:
    lowest_ft, highest_ft = brief.turbulence_levels_ft or (0, 0)
    span, met = wording.level_range(lowest_ft, highest_ft), brief.turbulence_at_level or []
    flown = list(dict.fromkeys(leg.level_ft for leg in brief.legs if leg.level_ft is not None))
    known = [level for level in flown if lowest_ft <= level <= highest_ft]
    if unknown := [level for level in flown if level not in known]:
        yield f"NOT KNOWN at {'/'.join(map(wording.flight_level, unknown))}: only {span} is analysed."
    for each in met[:_MOST_TOLD]:
        when = f" from {nearest_minute(each.eta):%H:%M} UTC" if each.eta else ""
        seen = f"; the image shows {signs(each.evidence)}" * bool(each.evidence)
        yield (
            f"LIKELY at {wording.flight_level(each.level_ft)} {phrases.extent([(each.from_nm, each.to_nm)])}{when}, "
            f"in {wording.level_range(each.base_ft, each.top_ft)}{seen}. Free of it there: {_free(each.free, span)}."
        )
    if more := met[_MOST_TOLD:]:
        yield f"Also likely {phrases.extent((each.from_nm, each.to_nm) for each in more)}."
    if brief.turbulence_free and {each.free for each in met} != {brief.turbulence_free}:
        yield f"Free of it all the way: {_free(brief.turbulence_free, span)}."
    if met:
        return
    crossed = [each for each in found if each.where.on_track_nm]
    if known:
        yield f"None in the model on track at {'/'.join(map(wording.flight_level, known))}."
    elif not crossed:
        yield f"None in the model on track in {span}."
    if crossed:
        levels = wording.level_range(
            min(each.feature.base_ft for each in crossed), max(each.feature.top_ft for each in crossed)
        )
        yield f"Likely in {levels} {phrases.extent(part for each in crossed for part in each.where.on_track_nm)}."


def _free(levels: FreeLevels, span: str) -> str:
    below, above = (None if each is None else wording.flight_level(each) for each in vars(levels).values())
    if below and above:
        return f"{below} below and {above} above"
    if below or above:
        return (
            f"{below} below, and no known level above"
            if below
            else f"{above} above, and no known level below"
        )
    return f"no level in {span}"


def jet_wind(line: Boundary, at: JetPassage) -> str:
    """Returns the wind where the route meets a boundary. If that is not known, it is the strongest along the line."""
    if at.local_winds:
        return ", ".join(
            f"{each.wind_kt:.0f} kt at {phrases.height(each.height_ft)}" for each in at.local_winds
        )
    return "unknown" if line.wind_kt is None else f"up to {line.facts()['Jet']}"


def jets_and_sinking(brief: RouteBrief) -> Iterator[str]:
    """Yields sentences on the sinking air and jets on the track. Dry air that only drifted in is left out."""
    for words, is_sinking in (("SINKING air", True), ("Air that may be sinking", None)):
        found = [each for each in brief.subsidence or () if each.feature.sinking is is_sinking]
        if crossed := [part for each in found for part in each.where.on_track_nm]:
            yield f"{words} on track {phrases.extent(crossed)}: clear-air turbulence is possible."
    for each in (each for each in brief.boundaries or () if each.where.on_track_nm):
        line, where = each.feature, f"is crossed at {phrases.stretches(each.where.on_track_nm)} NM"
        if line.wind_kt is None:
            yield f"An edge in the water vapour, with no known wind, {where}."
        elif each.where.local_winds:
            yield f"{line.title} {where}, where the model has {jet_wind(line, each.where)}."
        else:
            yield f"{line.title} {where}. Somewhere along it the wind is {line.facts()['Jet']}."
