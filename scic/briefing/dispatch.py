"""The lines of a route's summary that follow the flight: its track, its encounters and its times."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import timedelta

from scic.briefing import phrases
from scic.briefing.corridor import merged
from scic.briefing.encounters import FURTHEST_NM, Encounter, Side
from scic.briefing.records import RouteBrief
from scic.briefing.timing import OUTLOOK_MIN
from scic.core.features import CbOutlook
from scic.core.times import minutes_between, time_text

_MOST_TOLD = 3  # of the worst encounters; the table has all
_SPANS_MIN = {30: (15, 45), 60: (45, OUTLOOK_MIN)}  # minutes after the chart in which each outlook applies


def unknown_track(brief: RouteBrief) -> str:
    """Returns a warning of where an airway could not be followed, or "" if there is no such place."""
    parts = [
        f"{brief.places[at].name} to {brief.places[at + 1].name} ({', '.join(leg.unfollowed)})"
        for at, leg in enumerate(brief.legs)
        if leg.unfollowed
    ]
    return (
        f"NOT KNOWN from {'; '.join(parts)}. It is briefed straight there, and the airway may meet other storms."
        if parts
        else ""
    )


def worst_encounters(brief: RouteBrief) -> Iterator[str]:
    """Yields a sentence for each of the worst storms on the track, in flight order, and then a closing note."""
    storms = {each.feature.id: each.feature for each in brief.storms or ()}
    worst = sorted(
        brief.encounters, key=lambda each: (_is_behind(brief, each), -storms[each.storm_id].severity)
    )[:_MOST_TOLD]
    for each in sorted(worst, key=lambda each: each.from_nm):
        storm = storms[each.storm_id]
        where = f"at {each.from_nm:.0f} NM, " * (len(brief.legs) == 1)
        yield f"{storm.amount} {phrases.height(storm.top_ft)} {where}{encounter(brief, each)}."
    if worst:
        more = len(brief.encounters) - len(worst)
        yield f"{more} more on the track. " * bool(more) + "This is information, and not a clearance."


def _is_behind(brief: RouteBrief, found: Encounter) -> bool:
    return brief.progress is not None and brief.progress.flown_nm(brief.chart.time) > found.to_nm


def encounter(brief: RouteBrief, found: Encounter) -> str:
    """Returns words for where and when a storm is met, what is forecast for then, and which side is clear."""
    if _is_behind(brief, found):
        return f"{phrases.on_the_way(brief, found.between, found.eta)}: already passed at the chart's time"
    valid = f"{brief.chart.time + timedelta(minutes=found.lead_min or 0):%H:%M}"
    forecast = {
        "likely": f" (likely still there at {valid})",
        "not_forecast": f" (not in the outlook for {valid})",
        "not_known": f" (the outlook for {valid} is NOT KNOWN)",
        "past": " (PAST the outlook's hour)",
    }.get(found.forecast or "", "")
    sides = clear_sides(found.left, found.right)
    then = "as charted, " * (found.forecast == "past")
    when = phrases.on_the_way(brief, found.between, found.eta) + forecast
    return f"{when}: {then}{sides}" if when else sides


def clear_sides(left: Side, right: Side) -> str:
    """Returns words like "clear 35 NM left, right NOT KNOWN"."""
    if left.state == right.state == "blocked":
        return f"NEITHER side is clear within {FURTHEST_NM} NM"
    return f"{_side('left', left)}, {_side('right', right)}"


def _side(name: str, side: Side) -> str:
    words = {
        "clear": f"clear {side.off_nm} NM {name}",
        "blocked": f"{name} not clear within {FURTHEST_NM} NM",
    }
    return words.get(side.state, f"{name} NOT KNOWN")


def when_flown(brief: RouteBrief) -> Iterator[str]:
    """Yields sentences on what the outlook forecasts for each part of the track, at the time when it is flown."""
    if not (brief.etas and brief.progress):
        return
    progress, minutes = brief.progress, [minutes_between(brief.chart.time, eta) for eta in brief.etas]

    def flown_nm(after_min: float) -> float:
        return progress.flown_nm(brief.chart.time + timedelta(minutes=after_min))

    wind = {
        "all": "in the model's wind",
        "part": f"in the model's wind, but with no wind where {brief.model_wind.reason}",
        "none": f"with no wind, because {brief.model_wind.reason}",
    }[brief.model_wind.coverage]
    yield f"From {time_text(brief.etas[0])} to {brief.etas[-1]:%H:%M}, {wind}."
    if (coverage := brief.layers["cb_outlook"].coverage) != "all":
        yield f"The outlook is NOT KNOWN{' in its gaps' * (coverage == 'part')}."
    for lead_min, span in _SPANS_MIN.items():
        first_nm, last_nm = map(flown_nm, span)
        crossed = [
            (max(start, first_nm), min(end, last_nm))
            for each in brief.others.get("cb_outlook") or ()
            if isinstance(each.feature, CbOutlook) and each.feature.lead_min == lead_min
            for start, end in each.where.on_track_nm
            if start < last_nm and end > first_nm and last_nm > first_nm
        ]
        if crossed:
            valid = brief.chart.time + timedelta(minutes=lead_min)
            where = phrases.stretches(list(merged(crossed)))
            yield f"Storms are forecast ON TRACK when it is flown, at {where} NM (outlook for {valid:%H:%M})."
    if minutes[-1] < 0:
        yield "It ended before the chart's time."
    elif minutes[-1] > OUTLOOK_MIN:
        where = f"From {flown_nm(OUTLOOK_MIN):.0f} NM on" if minutes[0] < OUTLOOK_MIN else "All of"
        yield f"{where} it is PAST the outlook's hour: the storms of that time are NOT KNOWN."
