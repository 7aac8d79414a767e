"""Many flights and airports against one chart: a row for each, with the most urgent first."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.briefing.brief import Name, chart_for, check_width
from scic.briefing.records import ChartUsed
from scic.briefing.routes.fixes import Fixes, read_fixes
from scic.briefing.routes.navdata import NavData
from scic.briefing.watching.changes import Change, changes_since, read_earlier
from scic.briefing.watching.flights import Flight, read_flights
from scic.briefing.watching.lookout import Lookout
from scic.briefing.watching.records import Watched
from scic.briefing.watching.rows import Watcher
from scic.briefing.watching.table import change_lines, table_lines, wrapped
from scic.core import wording
from scic.core.causes import causes, doubts
from scic.core.times import iso, time_text
from scic.core.version import FORMAT_VERSION
from scic.ingest.catalogue import as_paths
from scic.results.result import Result

if TYPE_CHECKING:
    from scic.pipeline.analysis import Analysis

DEFAULT_CORRIDOR_NM = 100
_LAYERS_USED = "cb", "cb_outlook", "cyclone", "low_cb_risk", "turbulence"


@dataclass(frozen=True, repr=False)
class Watch:
    """Flights and airports, with the most urgent first: `str()` gives the text, and `to_dict()` the JSON."""

    chart: ChartUsed
    warnings: Sequence[str]
    flights: Sequence[Watched]
    since: datetime | None = None  # the time of the earlier watch's chart
    changes: Sequence[Change] = ()

    def __repr__(self) -> str:
        counts = Counter(row.kind for row in self.flights)
        listed = " and ".join(
            wording.counted(counts[kind], kind) for kind in ("flight", "airport") if counts[kind]
        )
        lines = wrapped(
            f"FLIGHT WATCH: chart of {time_text(self.chart.time)}, {listed or 'no flights'}, the most urgent first"
        )
        lines += [line for words in self.warnings for line in wrapped(f"WARNING: {words}")]
        lines += table_lines(self.flights)
        lines += change_lines(self.changes, time_text(self.since)) if self.since else ()
        return "\n".join([*lines, "", wording.DISCLAIMER])

    def to_dict(self) -> dict[str, Any]:
        """Returns what `scic watch --json` prints."""
        content = {
            "format_version": FORMAT_VERSION,
            "chart": vars(self.chart) | {"time": iso(self.chart.time)},
            "warnings": list(self.warnings),
            "flights": [row.to_dict() for row in self.flights],
        }
        return content | ({"changes": [each.to_dict() for each in self.changes]} if self.since else {})

    def to_json(self) -> str:
        """Returns the watch as JSON text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


def watch(
    result: Result | Analysis | Name,
    flights: Name,
    *,
    navdata: Name | None = None,
    fixes: Name | Sequence[Name] | None = None,
    corridor_nm: float = DEFAULT_CORRIDOR_NM,
    time: datetime | str | None = None,
    since: Name | None = None,
) -> Watch:
    """Returns the hazards ahead of many flights, and around airports.

    `str()` of the watch is its text, and `.to_dict()` is its JSON.
    `flights` is a CSV file with `flight` and `route`, and perhaps `level`, `departure` and `speed`; or a text file of
    FPL messages. A route of one airport watches that airport. `since` is a file with the JSON of an earlier watch, and
    adds what has changed. The other arguments are as for `brief`. A flight that cannot be read is NOT KNOWN, with
    its cause.

    Raises InputError for a bad argument, or a missing or damaged file.
    """
    check_width(corridor_nm)
    listed, known = read_flights(Path(flights)), NavData(Path(navdata) if navdata else None)
    own, earlier = read_fixes(*as_paths(fixes)), read_earlier(Path(since)) if since else None
    found = judged(chart_for(result, time), listed, known, own, corridor_nm, datetime.now(UTC))
    if earlier is None:
        return found
    then, grades = earlier
    backwards = [f"{since} is of a later chart than this one."] * (then > found.chart.time)
    return replace(
        found,
        since=then,
        changes=changes_since(grades, found.flights),
        warnings=[*found.warnings, *backwards],
    )


def judged(
    chart: Result,
    flights: Sequence[Flight],
    navdata: NavData,
    fixes: Fixes,
    corridor_nm: float,
    now: datetime,
) -> Watch:
    """Returns the watch of flights that have been read. `now` gives the chart's age."""
    used, watcher = ChartUsed.of(chart.report, now), Watcher(Lookout(chart, corridor_nm / 2), navdata, fixes)
    warnings = ["SIMULATED: this is not real weather."] * used.simulated
    warnings += [f"OUT OF DATE: this chart is {wording.duration(used.age_min)} old."] * used.old
    warnings += [
        cause.sentence
        for cause in causes({name: doubts(chart.all_layers[name].state) for name in _LAYERS_USED})
    ]
    rows = sorted(map(watcher.row, flights), key=lambda row: row.urgency)
    return Watch(used, [*warnings, *navdata.warnings], rows)
