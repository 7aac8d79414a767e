"""The SIGMET drafts of the user's FIRs, as the viewer draws them."""

from __future__ import annotations

from collections.abc import Sequence

from scic.core import wording
from scic.drafting.abbreviations import lines, words_of
from scic.drafting.desk import Desk
from scic.drafting.drafts import drafts_of
from scic.drafting.notes import notes
from scic.drafting.records import Draft
from scic.ingest.firs import Fir
from scic.results.result import Result
from scic.viewer.marks import Mark
from scic.viewer.outlines import packed


def draft_marks(result: Result, firs: Sequence[Fir]) -> list[Mark]:
    """Each has the `text` to copy. Its label stands at its northernmost corner, clear of the storms."""
    marks = []
    for region in drafts_of(result, Desk(result.time, result.time, firs=firs)).regions:
        for draft in region.entries:
            remarks = " ".join(notes(draft, result.time))
            shape = draft.polygon if isinstance(draft, Draft) else draft.circle
            lon, lat = max(shape.exterior.coords, key=lambda corner: corner[1])
            marks.append(
                {
                    "layer": "sigmet",
                    "title": f"SIGMET draft for {region.name}: not issued",
                    "label": "DRAFT",
                    "facts": {"Note": remarks} if remarks else {},
                    "text": "\n".join(lines(words_of(draft, result.time))),
                    "at": [round(lat, 4), round(lon, 4)],
                    "position": wording.position(lat, lon),
                    "rings": packed(shape.segmentize(1)),
                }
            )
    return marks
