"""The figures and short phrases that a brief's summary, tables and picture share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby

from scic.briefing.airport import STEADY_KT
from scic.briefing.corridor import Stretch, merged
from scic.briefing.records import AirportBrief, Approach, Brief, Located, Nearby, RouteBrief, reach_nm
from scic.core import wording
from scic.core.features import Feature
from scic.core.gaps import CLOUD_UNSURE, OBLIQUE_VIEW
from scic.core.storm import Storm
from scic.core.times import nearest_minute

NEAR_TOP_FT = 1000  # a top is not known better than this
_MOST_STRETCHES = 3  # more are given as one span; the tables have them all
_FURTHEST_TOLD_NM = 200
UNSURE = "UNSURE: cloud or cold ground"


def height(height_ft: float) -> str:
    """Returns a height as a flight level like FL510, to the nearest 1,000 ft as on the chart."""
    return wording.flight_level(round(height_ft, -3))


def miles(distance_nm: float) -> str:
    """Returns a distance in whole NM as text, or "<1" if it is under 1 NM."""
    return "<1" if distance_nm < 1 else f"{distance_nm:.0f}"


def stretches(found: Sequence[Stretch]) -> str:
    """Returns stretches as text like "98-112, 181"."""
    rounded = [(round(start), round(end)) for start, end in found]
    return ", ".join(f"{start}-{end}" if end > start else str(start) for start, end in rounded)


def extent(found: Iterable[Stretch]) -> str:
    """Returns words like "for 42 NM (98-112, 181-209)"."""
    parts = list(merged(list(found)))
    where = stretches(parts)
    if len(parts) > _MOST_STRETCHES:
        where = f"between {parts[0][0]:.0f} and {parts[-1][1]:.0f}"
    return f"for {miles(sum(end - start for start, end in parts))} NM ({where})"


def head_or_tail(head_kt: float) -> str:
    """Returns words like "head 45 kt" or "tail 120 kt"."""
    return f"{'head' if head_kt > 0 else 'tail'} {abs(head_kt):.0f} kt"


def place_abeam(brief: RouteBrief, along_nm: float) -> int | None:
    """Returns the index of the waypoint at a distance along the route, or None if there is none.

    A feature that is nearest to a waypoint is neither left nor right of the track.
    """
    ends = [0, *(leg.to_nm for leg in brief.legs)]
    return next((index for index, at_nm in enumerate(ends) if abs(along_nm - at_nm) < 1e-6), None)


def from_place(at: Nearby) -> str:
    """Returns a distance and bearing like "45 NM on 086".

    The distance is rounded to 5 NM, because a feature's edge is that of a 15 NM grid cell.
    """
    if at.bearing_deg is None:
        return "OVERHEAD"
    return f"{roughly(at.distance_nm)} NM on {wording.direction(at.bearing_deg)}"


def roughly(distance_nm: float) -> str:
    """Returns a distance as text, to the nearest 5 NM, or "<5" if it is under 5 NM."""
    return "<5" if distance_nm < 5 else f"{5 * round(distance_nm / 5)}"


def storm_near(found: Located[Storm, Approach], outlook: Sequence[Located[Feature, Nearby]] | None) -> str:
    """Returns a sentence about a storm near a place. Its fringe is called ISOL, whatever the class of its core.

    `outlook` has the areas of the outlook that lie around the same place.
    """
    storm, at = found.feature, found.where
    what = f"{storm.amount}, top {height(storm.top_ft)}"
    if at.core_nm is None:
        return f"{what}, {from_place(at)}{_approach(at, outlook or ())}"
    core = f"its storm ({what}) has its core {roughly(at.core_nm)} NM off"
    return f"ISOL fringe {from_place(at)}; {core}{_approach(at, outlook or ())}"


def furthest_told_nm(brief: AirportBrief) -> float:
    """Returns how far from an airport the text reports storms and gaps. The JSON has the nearest at any distance."""
    return max(brief.corridor_nm / 2, _FURTHEST_TOLD_NM)


def worth_telling(brief: AirportBrief) -> list[Located[Storm, Approach]]:
    """Returns the storms that the text of an airport brief reports."""
    return [
        each
        for each in brief.storms or ()
        if each.where.distance_nm <= furthest_told_nm(brief) or each.where.arrival
    ]


def _approach(cb: Approach, outlook: Sequence[Located[Feature, Nearby]]) -> str:
    if cb.closing_kt is None:
        return "." if cb.bearing_deg is None else ", not known whether closing."
    if cb.closing:
        arrival = f", overhead about {cb.arrival:%H:%M} UTC" if cb.arrival else ""
        rate = (
            f" at {cb.closing_kt:.0f} kt" if cb.closing_kt >= STEADY_KT else ""
        )  # else another part arrives
        return f", CLOSING{rate}{arrival}."
    if any(each.where.bearing_deg is None for each in outlook):
        return ", and storms may SPREAD OVERHEAD."
    return (
        f", moving away at {-cb.closing_kt:.0f} kt."
        if cb.closing_kt <= -STEADY_KT
        else ", keeping its distance."
    )


def by_waypoints(between: tuple[str, str], eta: datetime | None) -> str:
    """Returns words like "between BORDO and ENTOK, about 13:42 UTC"."""
    return f"between {between[0]} and {between[1]}" + (
        f", about {nearest_minute(eta):%H:%M} UTC" if eta else ""
    )


def on_the_way(brief: RouteBrief, between: tuple[str, str], eta: datetime | None) -> str:
    """Returns the waypoints and the time for a row of a brief. On a route of one leg, it gives only the time."""
    if len(brief.legs) > 1:
        return by_waypoints(between, eta)
    return f"about {nearest_minute(eta):%H:%M} UTC" if eta else ""


def levels(brief: Brief) -> str:
    """Returns the flight's level like "FL350", or "FL350/FL370" for a route that changes level."""
    own = [leg.level_ft for leg in brief.legs] if isinstance(brief, RouteBrief) else [brief.level_ft]
    return "/".join(wording.flight_level(level) for level, _ in groupby(own) if level is not None)


def region(brief: Brief, layer: str) -> str:
    """Returns words for where the brief looked for a layer's features, like "in the corridor"."""
    if layer != "cyclone" and brief.kind == "route":
        return "in the corridor"
    return f"within {reach_nm(layer, brief.corridor_nm):g} NM"


def nothing(brief: RouteBrief | AirportBrief, layer: str) -> str:
    """Returns the sentence for a layer with no features to list. No other function may say that there are none."""
    looked, where = brief.layers[layer], region(brief, layer)
    verb = {"cb_outlook": "forecast", "cyclone": "reported", "turbulence": "in the model"}.get(
        layer, "detected"
    )
    none = f"None {verb}"
    if layer in ("cb", "cb_outlook") and brief.others.get("low_cb_risk"):
        none = f"LOW STORMS ARE POSSIBLE. No deep Cb {verb}"
    if looked.coverage == "none":
        cause = (
            looked.state.reason
            if looked.state.status == "unavailable"
            else f"could not be looked for {where}"
        )
        return f"NOT KNOWN: {cause}." + " See the cyclone advisories." * (layer == "cyclone")
    if looked.coverage == "part":
        return f"NOT KNOWN {unseen(layer)}. {none} elsewhere {where}."
    if layer == "wind":
        return "None measured: winds are seen only where upper cloud can be tracked."
    doubts = ["DEGRADED"] * any(reason.casts_doubt for reason in looked.state.reasons)
    doubts += ["OBLIQUE VIEW"] * (layer not in ("cyclone", "turbulence") and has_gap(brief, OBLIQUE_VIEW))
    return f"{none} {where}" + (f" ({', '.join(doubts)}: see the limits)." if doubts else ".")


def listed(brief: RouteBrief | AirportBrief) -> list[str]:
    """Returns the names of the supplements that get a table.

    Flashes are only counted. If there is no cyclone, the summary says so.
    """
    return [
        name
        for name, found in brief.others.items()
        if name != "lightning" and (found or name not in ("low_cb_risk", "turbulence", "cyclone"))
    ]


def unseen(layer: str) -> str:
    """Returns words for the part that a layer did not analyse, like "in the gaps"."""
    return "outside the chart" if layer == "cyclone" else "in the gaps"


def has_gap(brief: RouteBrief | AirportBrief, cause: str) -> bool:
    """Returns whether the brief lists a gap of this cause."""
    return any(gap.cause == cause for gap in brief.gaps)


def highest_cloud(brief: AirportBrief) -> str:
    """Returns words for the highest cloud top within the airport's circle."""
    found = "No cloud seen" if brief.top_ft is None else height(brief.top_ft)
    if brief.top_ft is None and has_gap(brief, CLOUD_UNSURE):
        found = UNSURE
    return {"all": found, "part": f"{found} (PART NO DATA)", "none": "NO DATA"}[
        brief.layers["cloud_top"].coverage
    ]
