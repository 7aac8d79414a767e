"""A brief as plain text of at most 80 columns: the summary, then its limits, then the details."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise, zip_longest
from math import floor

from scic.briefing import dispatch, phrases, upper_words
from scic.briefing.corridor import Passage
from scic.briefing.outlook import OutlookPassage, chance
from scic.briefing.records import Abeam, AirportBrief, Brief, Located, Nearby, NearbyOutlook, RouteBrief
from scic.briefing.summary import summary
from scic.briefing.upper_air import JetPassage
from scic.core import wording
from scic.core.causes import causes, doubts
from scic.core.features import Boundary, CbAmount, CbOutlook, Feature, Wind
from scic.core.gaps import CLOUD_UNSURE, gap_title
from scic.core.layers import LAYERS
from scic.core.storm import Storm
from scic.core.times import time_text
from scic.core.upper_air import GUIDANCE

_COLUMNS = 80
_WIND_SPACING_NM = 100
_LABEL_COLUMNS = 13
_IN_TITLES = "Name", "Forecast for"  # facts that a feature's title already gives
_NOTES = (
    "Heights are satellite estimates, to the nearest 1,000 ft. "
    "All but the forecast is as at the chart's time. Directions are true."
)


def as_text(brief: RouteBrief | AirportBrief, short: bool = False) -> str:
    """Returns what `scic brief` prints. A `short` brief ends after the summary and its warnings."""
    title = f"SATELLITE {brief.kind.upper()} BRIEF: {' - '.join(place.name for place in brief.places)}"
    lines = [*_wrapped(title, 4), *_labelled([*_subject(brief), *chart_lines(brief)])]
    lines += ["", "SUMMARY", *_labelled(summary(brief).items())]
    lines += ["", "SOURCE AND LIMITS", *_labelled(limit_lines(brief))]
    if short:
        return "\n".join([*lines, "", wording.DISCLAIMER])
    body = _route(brief) if isinstance(brief, RouteBrief) else _airport(brief)
    for line in (*body, "", f"{_NOTES} {wording.DISCLAIMER}"):
        lines += _wrapped(line, 6 if line.startswith(" ") else 0)
    return "\n".join(lines)


def chart_lines(brief: Brief) -> Iterator[tuple[str, str]]:
    """Yields the chart's time and age, and then the warnings, each with its label."""
    chart = brief.chart
    age = f"{wording.duration(chart.age_min)} old" if chart.age_min >= 0 else "DATED IN THE FUTURE"
    yield (
        "Chart",
        f"{time_text(chart.time)}, {age}" + (f", AMENDED {chart.amendment}" if chart.amendment else ""),
    )
    if chart.simulated:
        yield "WARNING", "SIMULATED: this is not real weather."
    if chart.old:
        yield "WARNING", "OUT OF DATE: this chart does not show the present weather."
    yield from (("WARNING", f"{words[0].upper()}{words[1:]}.") for words in brief.warnings)


def limit_lines(brief: Brief) -> Iterator[tuple[str, str]]:
    """Yields labelled lines for the source, and for the layers that are unavailable or degraded.

    A layer's gaps elsewhere on the chart are left out if it covers the whole corridor or circle.
    """
    chart = brief.chart
    yield "Source", ", ".join(filter(None, (wording.imagery(chart.satellite, chart.credit), chart.report)))
    states = {
        name: doubts(layer.state) if layer.coverage == "all" else layer.state
        for name, layer in brief.layers.items()
    }
    yield from (("Limit", cause.sentence) for cause in causes(states))


def thinned_winds(brief: RouteBrief) -> list[Located[Wind, Abeam]]:
    """Returns one wind for each 100 NM: the nearest to the flight's level, or the strongest if there is no level."""

    def merit(wind: Located[Wind, Abeam]) -> float:
        level_ft = brief.level_at(wind.where)
        return wind.feature.motion.speed_kt if level_ft is None else -abs(wind.feature.height_ft - level_ft)

    stretches = groupby(brief.winds or (), lambda wind: wind.where.along_nm // _WIND_SPACING_NM)
    return [max(winds, key=merit) for _, winds in stretches]


def _wrapped(line: str, indent: int) -> list[str]:
    return textwrap.wrap(line, _COLUMNS, subsequent_indent=" " * indent, break_on_hyphens=False) or [""]


def _labelled(lines: Iterable[tuple[str, str]]) -> Iterator[str]:
    for label, words in lines:
        yield from _wrapped(label.ljust(_LABEL_COLUMNS) + words, _LABEL_COLUMNS)


def _subject(brief: Brief) -> Iterator[tuple[str, str]]:
    level = "" if brief.level_ft is None else f", at {phrases.levels(brief)}"
    if isinstance(brief, RouteBrief):
        yield (
            "Route",
            f"{brief.legs[-1].to_nm:.0f} NM{level}, corridor {brief.corridor_nm / 2:g} NM each side",
        )
        if named := [place.airport for place in brief.places if place.airport]:
            yield "Airports", "; ".join(named)
    else:
        (place,) = brief.places
        yield (
            "Place",
            ", ".join(filter(None, (place.airport, wording.position(place.lat, place.lon)))) + level,
        )


def _route(brief: RouteBrief) -> Iterator[str]:
    yield from ("", "GAPS IN COVER (what lies in a gap is not known)" if brief.gaps else "GAPS IN COVER")
    rows = [
        [
            phrases.stretches([(gap.from_nm, gap.to_nm)]),
            gap_title(gap.cause).upper(),
            f"on track {phrases.stretches(gap.on_track_nm)}" if gap.on_track_nm else "beside track",
        ]
        for gap in brief.gaps
    ]
    yield from (
        _table(["NM", "Gap", "Where"], rows) if rows else ["  None: the image covers the whole corridor."]
    )

    yield from _route_cb(brief)
    for layer in phrases.listed(brief):
        yield from _passed(brief, layer, _heading(layer), brief.others[layer])

    rows = []
    for leg, (start, end) in zip(brief.legs, pairwise(brief.places), strict=True):
        unsure = any(
            gap.cause == CLOUD_UNSURE and gap.from_nm <= leg.to_nm and leg.from_nm <= gap.to_nm
            for gap in brief.gaps
        )
        found = "NO DATA" if leg.coverage == "none" else phrases.UNSURE if unsure else "no cloud seen"
        if leg.top_ft is not None and leg.top_along_nm is not None and leg.top_off_nm is not None:
            found = f"{phrases.height(leg.top_ft)}, {_beside(brief, leg.top_along_nm, leg.top_off_nm)}"
        found += " (PART NO DATA)" if leg.coverage == "part" else ""
        rows.append([phrases.stretches([(leg.from_nm, leg.to_nm)]), f"{start.name} - {end.name}", found])
        if brief.model_wind.coverage != "none":
            rows[-1].append("not known" if leg.head_kt is None else phrases.head_or_tail(leg.head_kt))
    heads = ["NM", "Leg", "Top", "Model wind"][: len(rows[0])]
    yield from ("", f"HIGHEST CLOUD TOP{' AND MEAN WIND' * (len(heads) > 3)} BY LEG", *_table(heads, rows))

    yield from _passed(brief, "subsidence", "SUBSIDENCE AREAS", brief.subsidence)
    yield from _passed(brief, "boundary", "JET BOUNDARIES", brief.boundaries)

    winds = thinned_winds(brief)
    title = "OBSERVED WINDS"
    if len(winds) < len(brief.winds or ()):
        rule = "strongest" if brief.level_ft is None else "nearest the level"
        title += f" ({len(winds)} of {len(brief.winds or ())}: the {rule} in each {_WIND_SPACING_NM} NM)"
    rows = [_wind(wind, brief) for wind in winds]
    yield from _section(brief, "wind", title, ["Where", "Height", "Wind", "Along", "Across"], rows)


def _heading(layer: str) -> str:
    return LAYERS[layer].title.upper() + f" ({GUIDANCE})" * (layer == "turbulence")


def _facts(found: Located[Feature, Passage | Nearby]) -> dict[str, str]:
    """Returns a feature's facts. A jet's wind and an outlook's probability are the values where they are met."""
    facts = found.feature.facts()
    if isinstance(found.feature, Boundary) and isinstance(found.where, JetPassage):
        facts["Jet"] = upper_words.jet_wind(found.feature, found.where)
    if isinstance(found.feature, CbOutlook) and isinstance(found.where, OutlookPassage | NearbyOutlook):
        facts["Probability"] = chance([(found.feature, found.where.local_probability)])
    return facts


def _passed(
    brief: RouteBrief, layer: str, title: str, found: Sequence[Located[Feature, Passage]] | None
) -> Iterator[str]:
    """Yields a table of any kind of feature, with a column for each of its facts."""
    rows, notes = [], []
    for each in found or ():
        (stretch, where), once = _passage(each, brief), len(each.where.on_track_nm) == 1
        rows.append(
            [
                stretch,
                f"{where} {phrases.stretches(each.where.on_track_nm)}" if once else where,
                *_facts(each).values(),
            ]
        )
        is_timed = each.where.on_track_nm or layer != "cb_outlook"  # an outlook has a time of its own
        place = phrases.on_the_way(brief, each.where.between, each.where.eta) if is_timed else ""
        notes.append("; ".join(filter(None, ("" if once else _crossings(each), place))))
    heads = ["NM", "Where", *(found[0].feature.facts() if found else ())]
    yield from _section(brief, layer, title, heads, rows, notes)


def _route_cb(brief: RouteBrief) -> Iterator[str]:
    storms, rows = brief.storms or [], []
    for storm in storms:
        (stretch, where), cb = _passage(storm, brief), storm.feature
        rows.append(
            [
                stretch,
                cb.amount,
                phrases.height(cb.top_ft),
                where,
                *_behaviour(cb, brief.level_at(storm.where)),
            ]
        )
    heads = [
        "NM",
        "Class",
        "Top",
        "Nearest edge",
        "Motion",
        "Trend",
        "Level, ft" * (brief.level_ft is not None),
    ]
    counts = Counter(cb.amount for cb in {storm.feature for storm in storms})
    tally = ", ".join(f"{counts[each]} {each}" for each in reversed(CbAmount) if counts[each])
    title = f"CB: {tally}" if storms else "CB"
    if storms and brief.level_ft is not None:
        title += f" (level: {phrases.levels(brief)} above or below each top)"
    notes = [
        "; ".join(filter(None, (_crossings(storm), _fringe(storm, brief), _when(storm, brief))))
        for storm in storms
    ]
    yield from _section(brief, "cb", title, heads, rows, notes)


def _when(storm: Located[Storm, Passage], brief: RouteBrief) -> str:
    for found in brief.encounters:
        if (
            found.storm_id == storm.feature.id
            and storm.where.on_track_nm[:1]
            and found.from_nm == storm.where.on_track_nm[0][0]
        ):
            return dispatch.encounter(brief, found)
    return phrases.on_the_way(brief, storm.where.between, storm.where.eta)


def _fringe(storm: Located[Storm, Passage], brief: RouteBrief) -> str:
    """Returns a note on where a storm's core lies if its fringe comes nearest, or else ""."""
    whole = storm.where
    cores = [
        each.where
        for each in brief.cb or ()
        if each.feature.storm_id == storm.feature.id
        and (each.feature.amount is not CbAmount.ISOL or not storm.feature.fringe_cells)
        and whole.from_nm - 1 <= each.where.along_nm <= whole.to_nm + 1
    ]
    if not cores:
        return "ISOL fringe only: the core is outside the corridor"
    core = min(cores, key=lambda each: abs(each.off_nm))
    if abs(core.off_nm) - abs(whole.off_nm) < 1:
        return ""
    return f"ISOL fringe: the core is {_beside(brief, core.along_nm, core.off_nm)}"


def _airport(brief: AirportBrief) -> Iterator[str]:
    radius = f"{brief.corridor_nm / 2:g} NM"
    gaps = [gap for gap in brief.gaps if gap.distance_nm <= phrases.furthest_told_nm(brief)]
    storms = phrases.worth_telling(brief)
    yield from ("", "GAPS IN COVER (what lies in a gap is not known)" if gaps else "GAPS IN COVER")
    for gap in gaps:
        where = f"from {floor(gap.distance_nm)} NM away" if gap.distance_nm else "AT THIS PLACE"
        yield f"  {gap_title(gap.cause).upper()}, {where}."
    if not gaps:
        yield f"  None within {radius}."

    yield from ("", "NEAREST CB (to its nearest edge)" if storms else "NEAREST CB")
    if not any(storm.where.distance_nm <= brief.corridor_nm / 2 for storm in brief.storms or ()):
        yield f"  {phrases.nothing(brief, 'cb')}"
    for storm in storms:
        moving, trend, clearance = _behaviour(storm.feature, brief.level_ft)
        yield f"  {phrases.storm_near(storm, brief.others['cb_outlook'])}"
        level = f"; level {re.sub(r'(?<=0) ', ' ft ', clearance)} the top" if clearance else ""
        yield f"    Motion {moving}; trend {trend}{level}."

    for layer in phrases.listed(brief):
        others = brief.others[layer]
        yield from ("", _heading(layer))
        for each in others or ():
            yield f"  {phrases.from_place(each.where)}: {each.feature.title}."
            facts = [pair for pair in _facts(each).items() if pair[0] not in _IN_TITLES]
            if facts:
                yield f"    {'; '.join(map(' '.join, facts))}."
        if not others:
            yield f"  {phrases.nothing(brief, layer)}"

    yield from ("", f"HIGHEST CLOUD TOP WITHIN {radius}", f"  {phrases.highest_cloud(brief)}.")


def _section(
    brief: RouteBrief,
    layer: str,
    title: str,
    heads: list[str],
    rows: list[list[str]],
    notes: Sequence[str] = (),
) -> Iterator[str]:
    """Yields a title and a layer's table, with each of `notes` under its row."""
    yield from ("", title)
    lines = _table(heads, rows) if rows else [f"  {phrases.nothing(brief, layer)}"]
    for line, note in zip_longest(lines, ["", *notes]):
        yield from (line, f"      {note}") if note else (line,)
    if rows and brief.layers[layer].coverage != "all":
        yield f"  INCOMPLETE: there may be more {phrases.unseen(layer)}."


def _table(heads: list[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    for row in (heads, *rows):
        yield ("  " + "  ".join(map(str.ljust, row, widths))).rstrip()


def _behaviour(cb: Storm, level_ft: int | None) -> list[str]:
    """Returns words for a storm's motion, its trend, and the flight's level minus its top as that is printed."""
    clearance = ""
    if level_ft is not None:
        feet = round(level_ft - round(cb.top_ft, -3))
        clearance = (
            "NEAR" if abs(feet) <= phrases.NEAR_TOP_FT else f"{feet} above" if feet > 0 else f"{-feet} BELOW"
        )
    return [cb.facts()["Motion"], cb.facts()["Trend"], clearance]


def _wind(located: Located[Wind, Abeam], brief: RouteBrief) -> list[str]:
    wind, at = located.feature, located.where
    return [
        _beside(brief, at.along_nm, at.off_nm),
        phrases.height(wind.height_ft),
        f"{wording.direction(wind.motion.from_deg)}/{wind.motion.speed_kt:.0f} kt",
        phrases.head_or_tail(at.head_kt),
        f"{abs(at.cross_kt):.0f} kt from {'right' if at.cross_kt > 0 else 'left'}",
    ]


def _passage(found: Located[Feature, Passage], brief: RouteBrief) -> list[str]:
    """Returns the table cells for a feature's stretch in the corridor, and for its nearest edge."""
    at, stretch = found.where, phrases.stretches([(found.where.from_nm, found.where.to_nm)])
    if at.on_track_nm:
        return [stretch, "CROSSES at" if found.feature.dimension == 1 else "ON TRACK"]
    return [stretch, _beside(brief, at.along_nm, at.off_nm)]


def _crossings(found: Located[Feature, Passage]) -> str:
    return f"on track {phrases.stretches(found.where.on_track_nm)}" if found.where.on_track_nm else ""


def _beside(brief: RouteBrief, along_nm: float, off_nm: float) -> str:
    """Returns words for a position beside the track, like "12 L at 340".

    A position past an end of the route, or past a turn, is neither left nor right.
    """
    away, index = phrases.miles(abs(off_nm)), phrases.place_abeam(brief, along_nm)
    if not off_nm:
        return f"on track at {along_nm:.0f}"
    if index is None:
        return f"{away} {'R' if off_nm > 0 else 'L'} at {along_nm:.0f}"
    return f"{away} from " + {0: "start", len(brief.legs): "end"}.get(index, f"turn {along_nm:.0f}")
