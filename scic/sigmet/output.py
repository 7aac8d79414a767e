"""Drafts as text and as JSON. What limits them comes before what was found."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator
from math import ceil
from typing import Any

from scic.core import wording
from scic.core.features import DECIMALS
from scic.core.gaps import OBLIQUE_VIEW, gap_title
from scic.core.grid import wrapped
from scic.core.times import iso, time_text
from scic.core.version import FORMAT_VERSION
from scic.sigmet.abbreviations import latitude, level, longitude, message
from scic.sigmet.records import Blind, Draft, Drafts, Region

_COLUMNS = 80
_MOST_NAMED = 5  # of storms without a draft, and of FIRs off the chart
_ROUNDING_NM = 2  # a polygon may pass a slanting boundary by this much without a note
_HEADING = "DRAFT SIGMET TEXT - NOT ISSUED - FOR A FORECASTER TO CHECK"
_CLOSING = (
    "Tops are satellite estimates, and motion and trend are measured, not forecast. Hail, obscured storms, "
    "tropical cyclones, turbulence, icing and ash are not drafted."
)


def as_text(found: Drafts) -> str:
    """What `scic sigmet` prints. A draft's own line is never broken, so that it can be copied whole."""
    report, source = found.report, found.report.satellite
    age = f"{wording.duration(found.age_min)} old" if found.age_min >= 0 else "DATED IN THE FUTURE"
    amended = f", AMENDED {report.amendment}" if report.amendment else ""
    lines = [
        _HEADING,
        _labelled("Chart", f"{time_text(report.time)}, {age}{amended}"),
        _labelled("Source", f"{wording.imagery(source.name, source.credit)}, {report.path.name}"),
        *(_labelled("WARNING", words) for words in _warnings(found)),
    ]
    number = 0
    for region in found.regions:
        lines += ["", f"== {region.name} ==", *_limits(region)]
        for draft in region.drafts:
            number += 1
            simulated = " (SIMULATED)" if source.simulated else ""
            lines += [
                "",
                f"DRAFT {number}{simulated}: Cb covers {wording.percent(draft.cb_cover)} of the polygon",
            ]
            lines += [message(draft, report.time), *(_labelled("  Note", note) for note in _notes(draft))]
        lines += ["", textwrap.fill(_rest(region), _COLUMNS)]
    return "\n".join([*lines, "", textwrap.fill(f"{_CLOSING} {wording.DISCLAIMER}", _COLUMNS)])


def as_json(found: Drafts) -> str:
    """What `scic sigmet --json` prints. A list is null, never empty, where Cb was not looked for at all."""
    report, seen = found.report, any(region.searched for region in found.regions)
    drafts = [_draft(draft, region, found) for region in found.regions for draft in region.drafts]
    content = {
        "format_version": FORMAT_VERSION,
        "status": "DRAFT",
        "chart": {
            "report": report.path.name,
            "time": iso(report.time),
            "age_min": found.age_min,
            "old": found.old,
            "amendment": report.amendment,
            "simulated": report.satellite.simulated,
        },
        "cb": {"status": found.cb.status, "reason": found.cb.reason},
        "complete": all(region.searched == 1 for region in found.regions) and not found.firs_outside,
        "warnings": list(_warnings(found)),
        "drafts": drafts if seen else None,
        "regions": [_region(region) for region in found.regions],
        "firs_outside": found.firs_outside,
    }
    return json.dumps(content, indent=2)


def _labelled(label: str, words: str) -> str:
    return textwrap.fill(
        words, _COLUMNS, initial_indent=f"{label:<11}", subsequent_indent=" " * 11, break_on_hyphens=False
    )


def _warnings(found: Drafts) -> Iterator[str]:
    if found.report.satellite.simulated:
        yield "SIMULATED: this is not real weather."
    if found.old:
        yield "OUT OF DATE: this chart does not show the present weather."
    if found.cb.status != "ok":
        state = "NOT AVAILABLE" if found.cb.status == "unavailable" else "DEGRADED"
        yield f"{state} - Cb: {found.cb.reason or 'no reason given'}."
    if names := found.firs_outside:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        yield f"NOT KNOWN, outside the chart or the area: {', '.join(names[:_MOST_NAMED])}{more}."


def _limits(region: Region) -> Iterator[str]:
    for gap in region.gaps:
        west, south, east, north = gap.bounds
        where = f"{latitude(south)} to {latitude(north)}, {longitude(west)} to {longitude(east)}"
        words = f"{gap_title(gap.cause)}: {wording.percent(gap.share)} of the region, in {where}."
        yield _labelled("Limit" if gap.cause == OBLIQUE_VIEW else "NOT KNOWN", words)
    for cyclone in region.cyclones:
        place = wording.position(cyclone.lat, cyclone.lon)
        yield _labelled(
            "Cyclone", f"{cyclone.name} ({cyclone.source}) at {place} may need a SIGMET of its own."
        )


def _notes(draft: Draft) -> Iterator[str]:
    if unknown := [name for name, value in (("motion", draft.motion), ("trend", draft.trend)) if not value]:
        yield f"Add the {' and the '.join(unknown)}: not measured."
    if draft.beside_gap:
        yield "The storm touches the edge of the data, and may reach further."
    if draft.continues:
        yield "The storm continues outside the region."
    if draft.outside_nm > _ROUNDING_NM:
        yield f"Seven points cannot follow the boundary: up to {ceil(draft.outside_nm)} NM lie outside it."


def _rest(region: Region) -> str:
    """The storms without a draft; or what the lack of any means."""
    if not region.searched:
        return "NOT KNOWN: Cb was not looked for here. There may be storms."
    where = "" if region.searched == 1 else f" in the {wording.percent(region.searched)} that was seen"
    rest = "" if region.searched == 1 else " The rest is NOT KNOWN."
    if not region.others:
        return f"No {'other ' if region.drafts else ''}Cb detected{where}.{rest}"
    named = "; ".join(
        f"{wording.position(storm.lat, storm.lon)} {level(storm.top_ft)}"
        for storm in region.others[:_MOST_NAMED]
    )
    count = len(region.others)
    return (
        f"Not drafted{where}: {count} storm area{'s' * (count > 1)}, too small or too scattered, but still a hazard. "
        f"{'The largest' if count > _MOST_NAMED else 'At'}: {named}.{rest}"
    )


def _draft(draft: Draft, region: Region, found: Drafts) -> dict[str, Any]:
    return {
        "text": message(draft, found.report.time),
        "fir": region.name if region.is_fir else None,
        "phenomenon": draft.phenomenon,
        "points": [_place(lon, lat) for lon, lat in draft.polygon.exterior.coords],
        "top_ft": round(draft.top_ft),
        "motion_speed_kt": round(draft.motion.speed_kt, 1) if draft.motion else None,
        "motion_towards_deg": round(draft.motion.towards_deg) % 360 if draft.motion else None,
        "trend": draft.trend,
        "cb_cover": round(draft.cb_cover, 3),
        "cb_km2": round(draft.cb_km2),
        "notes": list(_notes(draft)),
    }


def _region(region: Region) -> dict[str, Any]:
    others = [
        _place(storm.lon, storm.lat) | {"top_ft": round(storm.top_ft), "cb_km2": round(storm.cb_km2)}
        for storm in region.others
    ]
    return {
        "name": region.name,
        "coverage": "all" if region.searched == 1 else "part" if region.searched else "none",
        "gaps": [_gap(gap) for gap in region.gaps],
        "not_drafted": others if region.searched else None,
        "cyclones": [_place(each.lon, each.lat) | {"name": each.name} for each in region.cyclones],
    }


def _gap(gap: Blind) -> dict[str, Any]:
    west, south, east, north = (round(float(edge), DECIMALS) for edge in gap.bounds)
    return {"cause": gap.cause, "share": float(f"{gap.share:.3g}"), "area": [south, north, west, east]}


def _place(lon: float, lat: float) -> dict[str, Any]:
    return {"lat": round(lat, 6), "lon": round(wrapped(lon), 6)}
