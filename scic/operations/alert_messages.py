"""The JSON of an alert, with its `text` for chat services."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from scic.briefing.watching.changes import Change
from scic.core import wording
from scic.core.times import iso
from scic.core.version import FORMAT_VERSION
from scic.text.decoding import printable

Event = Literal["changes", "charts_stopped", "charts_resumed", "watch_failed", "watch_resumed", "test"]
_MOST_LINES, _LONGEST_LINE = 20, 300
# Chat services read these characters as links, or as calls to a whole channel. They get similar ones that mean nothing.
_HARMLESS = str.maketrans("<>@[]", "\u2039\u203a\uff20()")


def alert_message(
    identity: str,
    event: Event,
    office: str,
    chart_time: datetime | None,
    headline: str,
    changes: Sequence[Change] = (),
    warnings: Sequence[str] = (),
) -> str:
    """Returns an alert as JSON. When the watch has stopped, the text has only the headline and lists no changes."""
    listed = [] if event in ("charts_stopped", "watch_failed") else [str(each) for each in changes]
    if more := listed[_MOST_LINES:]:
        listed[_MOST_LINES:] = [f"There are {wording.counted(len(more), 'more change')}."]
    lines = [headline, *listed, *(f"WARNING: {each}" for each in warnings)]
    content = {
        "format_version": FORMAT_VERSION,
        "id": identity,
        "event": event,
        "office": office,
        "chart_time": chart_time and iso(chart_time),
        "text": "\n".join(map(_harmless, lines)),
        "warnings": list(warnings),
        "changes": [each.to_dict() for each in changes],
    }
    return json.dumps(content, indent=1) + "\n"


def _harmless(line: str) -> str:
    line = printable(line).replace("<5", "under 5").replace("<1", "under 1").translate(_HARMLESS)
    return line if len(line) <= _LONGEST_LINE else f"{line[: _LONGEST_LINE - 3]}..."
