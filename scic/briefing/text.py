"""A brief as plain text of at most 80 columns. What limits it comes before what it found."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from math import floor

from scic.briefing.airport import STEADY_KT
from scic.briefing.corridor import Passage, Stretch
from scic.briefing.records import Abeam, AirportBrief, Approach, Brief, Located, Nearby, RouteBrief
from scic.core import wording
from scic.core.features import CbAmount, CbArea, Feature, Wind
from scic.core.gaps import CLOUD_UNSURE, OBLIQUE_VIEW, gap_title
from scic.core.layers import LAYERS, NOT_SOUGHT, notices
from scic.core.times import time_text

_COLUMNS = 80
_WIND_SPACING_NM = 100
_UNSURE = "UNSURE: cloud or cold ground"
_NOTES = (
    "Heights are satellite estimates. All but the outlook is as at the chart's time. Directions are true."
)


def as_text(brief: RouteBrief | AirportBrief) -> str:
    """What `scic brief` prints."""
    body = _route(brief) if isinstance(brief, RouteBrief) else _airport(brief)
    lines = []
    for line in (*_heading(brief), *body, "", f"{_NOTES} {wording.DISCLAIMER}"):
        indent = " " * (9 if line[:9].endswith("  ") else 4 if line.startswith(" ") else 0)
        lines += textwrap.wrap(line, _COLUMNS, subsequent_indent=indent, break_on_hyphens=False) or [""]
    return "\n".join(lines)


def chart_lines(brief: Brief) -> Iterator[tuple[str, str]]:
    """What a reader must know of the chart, each with its label."""
    chart = brief.chart
    age = f"{wording.duration(chart.age_min)} old" if chart.age_min >= 0 else "DATED IN THE FUTURE"
    yield (
        "Chart",
        f"{time_text(chart.time)}, {age}" + (f", AMENDED {chart.amendment}" if chart.amendment else ""),
    )
    yield "Source", f"{wording.imagery(chart.satellite, chart.credit)}, {chart.report}"
    if chart.simulated:
        yield "WARNING", "SIMULATED: this is not real weather."
    if chart.old:
        yield "WARNING", "OUT OF DATE: this chart does not show the present weather."
    states = {name: layer.state for name, layer in brief.layers.items()}
    yield from (("Limit", f"NOT AVAILABLE - {sentence}.") for sentence in notices(states, "unavailable"))
    yield from (("Limit", f"DEGRADED - {sentence}.") for sentence in notices(states, "degraded"))


def thinned_winds(brief: RouteBrief) -> list[Located[Wind, Abeam]]:
    """One for each 100 NM: the nearest the level, or else the strongest."""

    def merit(wind: Located[Wind, Abeam]) -> float:
        if brief.level_ft is None:
            return wind.feature.motion.speed_kt
        return -abs(wind.feature.height_ft - brief.level_ft)

    stretches = groupby(brief.winds or (), lambda wind: wind.where.along_nm // _WIND_SPACING_NM)
    return [max(winds, key=merit) for _, winds in stretches]


def _heading(brief: Brief) -> Iterator[str]:
    yield f"SATELLITE {brief.kind.upper()} BRIEF: {' - '.join(place.name for place in brief.places)}"
    level = "" if brief.level_ft is None else f", at {wording.flight_level(brief.level_ft)}"
    if isinstance(brief, RouteBrief):
        yield f"Route    {brief.legs[-1].to_nm:.0f} NM{level}, corridor {brief.corridor_nm / 2:g} NM each side"
    elif (place := brief.places[0]).airport:
        yield f"Place    {place.airport}, {wording.position(place.lat, place.lon)}{level}"
    elif level:
        yield f"Place    {place.name}{level}"
    yield from (f"{label:<9}{words}" for label, words in chart_lines(brief))


def _route(brief: RouteBrief) -> Iterator[str]:
    yield from ("", "GAPS IN COVER (what lies in a gap is not known)" if brief.gaps else "GAPS IN COVER")
    rows = [
        [
            _stretch((gap.from_nm, gap.to_nm)),
            gap_title(gap.cause).upper(),
            _on_track(gap.on_track_nm) or "beside track",
        ]
        for gap in brief.gaps
    ]
    yield from (
        _table(["NM", "Gap", "Where"], rows) if rows else ["  None: the image covers the whole corridor."]
    )

    yield from _route_cb(brief)
    for layer, others in brief.others.items():
        yield from _passed(brief, layer, LAYERS[layer].title.upper(), others)

    rows = []
    for leg, (start, end) in zip(brief.legs, pairwise(brief.places), strict=True):
        unsure = any(
            gap.cause == CLOUD_UNSURE and gap.from_nm <= leg.to_nm and leg.from_nm <= gap.to_nm
            for gap in brief.gaps
        )
        found = "NO DATA" if leg.coverage == "none" else _UNSURE if unsure else "no cloud seen"
        if leg.top_ft is not None and leg.top_along_nm is not None and leg.top_off_nm is not None:
            found = f"{wording.flight_level(leg.top_ft)} at {leg.top_along_nm:.0f}, {_off(leg.top_off_nm)}"
        found += " (PART NO DATA)" if leg.coverage == "part" else ""
        rows.append([_stretch((leg.from_nm, leg.to_nm)), f"{start.name} - {end.name}", found])
    yield from ("", "HIGHEST CLOUD TOP BY LEG", *_table(["NM", "Leg", "Top"], rows))

    yield from _passed(brief, "subsidence", "SUBSIDENCE AREAS", brief.subsidence)
    yield from _passed(brief, "boundary", "JET BOUNDARIES", brief.boundaries)

    winds = thinned_winds(brief)
    title = "OBSERVED WINDS"
    if len(winds) < len(brief.winds or ()):
        rule = "strongest" if brief.level_ft is None else "nearest the level"
        title += f" ({len(winds)} of {len(brief.winds or ())}: the {rule} in each {_WIND_SPACING_NM} NM)"
    yield from _section(
        brief, "wind", title, ["NM", "Where", "Height", "Wind", "Along", "Across"], list(map(_wind, winds))
    )


def _passed(
    brief: RouteBrief, layer: str, title: str, found: Sequence[Located[Feature, Passage]] | None
) -> Iterator[str]:
    """A table of any kind of feature, with a column for each of its facts."""
    rows = [
        [
            _stretch((each.where.from_nm, each.where.to_nm)),
            _where(each.where, brief, "CROSSES at" if each.feature.dimension == 1 else "ON TRACK"),
            *each.feature.facts().values(),
        ]
        for each in found or ()
    ]
    yield from _section(
        brief, layer, title, ["NM", "Where", *(found[0].feature.facts() if found else ())], rows
    )


def _route_cb(brief: RouteBrief) -> Iterator[str]:
    storms, rows = brief.cb or [], []
    for cb, at in ((storm.feature, storm.where) for storm in storms):
        where = "ON TRACK" if at.on_track_nm else _where(at, brief)
        top = wording.flight_level(cb.top_ft)
        rows.append([_stretch((at.from_nm, at.to_nm)), cb.amount, top, where, *_behaviour(cb, brief)])
    heads = [
        "NM",
        "Class",
        "Top",
        "Nearest edge",
        "Motion",
        "Trend",
        "" if brief.level_ft is None else "Level, ft",
    ]
    counts = Counter(cb.feature.amount for cb in storms)
    title = (
        "CB"
        + (": " if storms else "")
        + ", ".join(f"{counts[each]} {each}" for each in reversed(CbAmount) if counts[each])
    )
    if storms and brief.level_ft is not None:
        title += f" (level: {wording.flight_level(brief.level_ft)} above or below each top)"
    notes = {row: _on_track(cb.where.on_track_nm) for row, cb in enumerate(storms) if cb.where.on_track_nm}
    yield from _section(brief, "cb", title, heads, rows, notes)


def _airport(brief: AirportBrief) -> Iterator[str]:
    radius = f"{brief.corridor_nm / 2:g} NM"
    yield from ("", "GAPS IN COVER (what lies in a gap is not known)" if brief.gaps else "GAPS IN COVER")
    for gap in brief.gaps:
        where = f"from {floor(gap.distance_nm)} NM away" if gap.distance_nm else "AT THIS PLACE"
        yield f"  {gap_title(gap.cause).upper()}, {where}."
    if not brief.gaps:
        yield f"  None within {radius}."

    yield from ("", "NEAREST CB (to its nearest edge)" if brief.cb else "NEAREST CB")
    if not any(cb.where.distance_nm <= brief.corridor_nm / 2 for cb in brief.cb or ()):
        yield _nothing(brief, "cb", f"within {radius}")
    for cb, at in ((storm.feature, storm.where) for storm in brief.cb or ()):
        moving, trend, clearance = _behaviour(cb, brief)
        yield f"  {_from_place(at)}: {cb.amount}, top {wording.flight_level(cb.top_ft)}{_approach(at)}"
        level = f"; level {clearance.replace(' ', ' ft ')} the top" if clearance else ""
        yield f"    Motion {moving}; trend {trend}{level}."

    for layer, others in brief.others.items():
        yield from ("", LAYERS[layer].title.upper())
        yield from (f"  {_from_place(each.where)}: {each.feature.title}." for each in others or ())
        if not others:
            yield _nothing(brief, layer, f"within {radius}")

    coverage = brief.layers["cloud_top"].coverage
    nothing = _UNSURE if any(gap.cause == CLOUD_UNSURE for gap in brief.gaps) else "No cloud seen"
    found = nothing if brief.top_ft is None else wording.flight_level(brief.top_ft)
    found = {"all": found, "part": f"{found} (PART NO DATA)", "none": "NO DATA"}[coverage]
    yield from ("", f"HIGHEST CLOUD TOP WITHIN {radius}", f"  {found}.")


def _section(
    brief: RouteBrief,
    layer: str,
    title: str,
    heads: list[str],
    rows: list[list[str]],
    notes: Mapping[int, str] = {},
) -> Iterator[str]:
    """`notes` go under their rows."""
    yield from ("", title)
    lines = _table(heads, rows) if rows else [_nothing(brief, layer, "in the corridor")]
    for row, line in enumerate(lines, -1):
        yield from (line, f"      {notes[row]}") if row in notes else (line,)
    if rows and brief.layers[layer].coverage != "all":
        yield "  INCOMPLETE: there may be more in the gaps above."


def _nothing(brief: RouteBrief | AirportBrief, layer: str, region: str) -> str:
    """The only place that may say there is none of something."""
    looked = brief.layers[layer]
    if looked.coverage == "none":
        cause = looked.reason if looked.status == "unavailable" else f"could not be looked for {region}"
        return f"  NOT KNOWN: {cause}."
    if looked.coverage == "part":
        return f"  NOT KNOWN in the gaps above. None detected elsewhere {region}."
    if layer == "wind":
        return "  None measured: winds are seen only where upper cloud can be tracked."
    doubts = ["DEGRADED"] * any(not reason.startswith(NOT_SOUGHT) for reason in looked.state.reasons)
    doubts += ["OBLIQUE VIEW"] * any(gap.cause == OBLIQUE_VIEW for gap in brief.gaps)
    return f"  None detected {region}" + (f" ({', '.join(doubts)}: see above)." if doubts else ".")


def _table(heads: list[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    for row in (heads, *rows):
        yield ("  " + "  ".join(map(str.ljust, row, widths))).rstrip()


def _behaviour(cb: CbArea, brief: Brief) -> list[str]:
    """The clearance is rounded down to 100 ft, as the top is rounded up."""
    clearance = ""
    if (clearance_ft := brief.clearance_ft(cb)) is not None:
        feet = floor(clearance_ft / 100) * 100
        clearance = f"{feet} above" if feet > 0 else f"{-feet} BELOW"
    return [cb.facts()["Motion"], cb.facts()["Trend"], clearance]


def _approach(cb: Approach) -> str:
    if cb.closing_kt is None:
        return "." if cb.bearing_deg is None else ", not known whether closing."
    if cb.closing:
        arrival = f", overhead about {cb.arrival:%H:%M} UTC" if cb.arrival else ""
        rate = (
            f" at {cb.closing_kt:.0f} kt" if cb.closing_kt >= STEADY_KT else ""
        )  # else another part arrives
        return f", CLOSING{rate}{arrival}."
    return (
        f", moving away at {-cb.closing_kt:.0f} kt."
        if cb.closing_kt <= -STEADY_KT
        else ", keeping its distance."
    )


def _wind(located: Located[Wind, Abeam]) -> list[str]:
    wind, at = located.feature, located.where
    return [
        f"{at.along_nm:.0f}",
        _off(at.off_nm),
        wording.flight_level(wind.height_ft),
        f"{wording.direction(wind.motion.from_deg)}/{wind.motion.speed_kt:.0f} kt",
        f"{'head' if at.head_kt > 0 else 'tail'} {abs(at.head_kt):.0f} kt",
        f"{abs(at.cross_kt):.0f} kt from {'right' if at.cross_kt > 0 else 'left'}",
    ]


def _from_place(at: Nearby) -> str:
    if at.bearing_deg is None:
        return "OVERHEAD"
    return f"{_miles(at.distance_nm)} NM on {wording.direction(at.bearing_deg)}"


def _stretch(stretch: Stretch) -> str:
    start, end = map(round, stretch)
    return f"{start}-{end}" if end > start else str(start)


def _on_track(stretches: Sequence[Stretch], words: str = "on track") -> str:
    return f"{words} {', '.join(map(_stretch, stretches))}" if stretches else ""


def _where(passage: Passage, brief: RouteBrief, words: str = "ON TRACK") -> str:
    """What lies past an end of the route is neither left nor right."""
    if passage.on_track_nm:
        return _on_track(passage.on_track_nm, words)
    for name, at_nm in (("start", 0), ("end", brief.legs[-1].to_nm)):
        if abs(passage.along_nm - at_nm) < 0.01:
            return f"{_miles(abs(passage.off_nm))} from {name}"
    return f"{_off(passage.off_nm)} at {passage.along_nm:.0f}"


def _off(off_nm: float) -> str:
    return f"{_miles(abs(off_nm))} {'R' if off_nm > 0 else 'L'}" if off_nm else "on track"


def _miles(distance_nm: float) -> str:
    return "<1" if distance_nm < 1 else f"{distance_nm:.0f}"
