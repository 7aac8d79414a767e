"""Writes drafts as text. The warnings and limits come before the findings."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from scic.core import wording
from scic.core.gaps import OBLIQUE_VIEW, gap_title
from scic.core.times import time_text
from scic.drafting.abbreviations import latitude, level, lines, longitude, whole, words_of
from scic.drafting.notes import notes, warnings
from scic.drafting.records import Airspace, CycloneDraft, Draft, Drafts

_COLUMNS = 69
_MOST_NAMED = 5  # of storms without a draft
_HEADING = "DRAFT SIGMET TEXT - NOT ISSUED - FOR A FORECASTER TO CHECK"
_CLOSING = "Tops are satellite estimates. Hail, obscured storms, turbulence, icing and ash are not drafted."


def as_text(found: Drafts) -> str:
    """Returns what `scic sigmet` prints."""
    report, source = found.report, found.report.satellite
    age = f"{wording.duration(found.age_min)} old" if found.age_min >= 0 else "DATED IN THE FUTURE"
    amended = f", AMENDED {report.amendment}" if report.amendment else ""
    page = [
        _HEADING,
        _labelled("Chart", f"{time_text(report.time)}, {age}{amended}"),
        _labelled(
            "Source", ", ".join(filter(None, (wording.imagery(source.name, source.credit), report.path.name)))
        ),
        *(_labelled("WARNING", words) for words in warnings(found)),
        *_in_force(found),
    ]
    for region in found.regions:
        page += [
            "",
            textwrap.fill(f"== {region.name} ==", _COLUMNS),
            *(_labelled(*each) for each in limits(region)),
        ]
        for draft in region.entries:
            page += ["", textwrap.fill(_title(draft, source.simulated), _COLUMNS)]
            page += (
                [whole(draft.message)] if draft.message else lines(words_of(draft, report.time, region.units))
            )
            page += [_labelled("  Note", each) for each in notes(draft, found.issue_time)]
        page += ["", textwrap.fill(not_drafted(region), _COLUMNS)]
    if cancellations := [each.message for each in found.cancel if each.message]:
        page += ["", "== Cancellations ==", *(f"\n{whole(each)}" for each in cancellations)]
    return "\n".join([*page, "", textwrap.fill(f"{_CLOSING} {wording.DISCLAIMER}", _COLUMNS)])


def _title(draft: Draft | CycloneDraft, simulated: bool) -> str:
    word = "DRAFT" if draft.action == "new" else draft.action.upper()
    name = draft.in_force.id if draft.in_force else draft.id
    head = " ".join(filter(None, (word, name, "(SIMULATED)" * simulated)))
    what = (
        f"Cb covers {wording.percent(draft.cb_cover)} of the polygon"
        if isinstance(draft, Draft)
        else "a tropical cyclone"
    )
    if draft.action != "amend":
        return f"{head}: {what}"
    number = f"as {draft.id}" if draft.message else "under a new number"
    return f"{head}: {what}. Issue this {number}, and cancel {name or 'the one in force'}."


def _in_force(found: Drafts) -> Iterator[str]:
    if not (standing := found.standing):
        return
    yield from ("", "== In force ==")
    judged = [(draft.action, draft.in_force.id) for draft in found.entries if draft.in_force]
    for label, names in (
        *(
            (word.upper(), [name for action, name in judged if action == word and name])
            for word in ("keep", "amend")
        ),
        ("Expired", standing.expired),
    ):
        yield from [_labelled(label, ", ".join(names))] * bool(names)
    for label, remarks in (
        ("CANCEL", found.cancel),
        ("NOT JUDGED", found.unjudged),
        ("NOT READ", standing.not_read),
    ):
        yield from (_labelled(label, f"{each.id}: {each.reason}.") for each in remarks)
    if not (standing.sigmets or standing.not_read or standing.cyclones):
        yield "None."


def _labelled(label: str, words: str) -> str:
    return textwrap.fill(
        words, _COLUMNS, initial_indent=f"{label:<11}", subsequent_indent=" " * 11, break_on_hyphens=False
    )


def limits(region: Airspace) -> Iterator[tuple[str, str]]:
    """Yields what a region's drafts cannot tell, as sentences with their labels."""
    for gap in region.gaps:
        west, south, east, north = gap.bounds
        where = f"{latitude(south)} to {latitude(north)}, {longitude(west)} to {longitude(east)}"
        words = f"{gap_title(gap.cause)}: {wording.percent(gap.share)} of the region, in {where}."
        yield "Limit" if gap.cause == OBLIQUE_VIEW else "NOT KNOWN", words
    if low := region.low_storms:
        yield (
            "Caution",
            f"LOW STORMS ARE POSSIBLE in {wording.percent(low.share)} of the region, with tops to {level(low.top_ft)}. "
            "The image cannot tell which showers have lightning, so they are not drafted.",
        )
    for cyclone in region.cyclones:
        if all(each.cyclone is not cyclone for each in region.cyclone_drafts):
            place = wording.position(cyclone.lat, cyclone.lon)
            yield "Cyclone", f"{cyclone.name} ({cyclone.source}) at {place} may need a SIGMET of its own."


def not_drafted(region: Airspace) -> str:
    """Returns a sentence about the storms without a draft, or about what the lack of any means."""
    if not region.searched:
        return "NOT KNOWN: Cb was not looked for here. There may be storms."
    where = "" if region.searched == 1 else f" in the {wording.percent(region.searched)} that was seen"
    rest = "" if region.searched == 1 else " The rest is NOT KNOWN."
    if not region.others:
        return f"No {'other ' * bool(region.entries)}{'deep ' * bool(region.low_storms)}Cb detected{where}.{rest}"
    named = "; ".join(
        f"{wording.position(storm.lat, storm.lon)} {level(storm.top_ft)}"
        for storm in region.others[:_MOST_NAMED]
    )
    count = len(region.others)
    return (
        f"Not drafted{where}: {wording.counted(count, 'storm area')}, with too little Cb in this region, "
        "but still a hazard. "
        f"{'The largest' if count > _MOST_NAMED else 'At'}: {named}.{rest}"
    )
