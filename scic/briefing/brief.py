"""From a chart and a typed route to a brief."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.briefing.airport import airport_brief
from scic.briefing.corridor import Corridor
from scic.briefing.fixes import read_fixes
from scic.briefing.places import Place, as_level_ft
from scic.briefing.records import AirportBrief, RouteBrief
from scic.briefing.route import route_brief
from scic.briefing.summary import summary
from scic.briefing.text import as_text
from scic.briefing.typed_route import TypedPlaces, read_route
from scic.core.errors import InputError
from scic.core.times import as_utc
from scic.results.result import Result, in_hand, load

if TYPE_CHECKING:
    from scic.pipeline.chart import Analysis

Name = str | PathLike[str]
_WIDTHS_NM = 2, 600


@dataclass(frozen=True, repr=False)
class Briefing:
    """A brief: `str()` gives its text, and `to_dict()` its JSON."""

    content: RouteBrief | AirportBrief

    def __repr__(self) -> str:
        return as_text(self.content)

    def to_dict(self) -> dict[str, Any]:
        """What `scic brief --json` prints."""
        return self.content.to_dict() | {"summary": summary(self.content)}

    def to_json(self) -> str:
        """The same, as text."""
        return json.dumps(self.to_dict(), indent=1, allow_nan=False)


def brief(
    result: Result | Analysis | Name,
    route: TypedPlaces,
    *,
    level: str | float | None = None,
    corridor_nm: float = 100,
    fixes: Name | None = None,
    section: Name | None = None,
    time: datetime | str | None = None,
    now: datetime | str | None = None,
) -> Briefing:
    """What lies along a route, or around one place. `str()` of it is the text, and `.to_dict()` the JSON.

    `result` is from `load` or `analyse`, or is a report or a folder, in which `time` chooses the chart.
    `route` is one string, or a list of strings and (lat, lon) pairs. `level` is like 350, "FL350" or 35000.
    `corridor_nm` is the whole width. `fixes` is a CSV file of name, lat, lon. A picture of the route's vertical
    section is written to `section`. The chart's age is counted up to `now`, by default the present.

    Raises InputError for a bad argument, or a missing or damaged result.
    """
    typed = read_route(
        route, {} if fixes is None else read_fixes(Path(fixes)), None if level is None else as_level_ft(level)
    )
    places, now = typed.places, datetime.now(UTC) if now is None else as_utc(now)
    if not _WIDTHS_NM[0] <= corridor_nm <= _WIDTHS_NM[1]:
        raise InputError(
            f"--corridor {corridor_nm:g}: give a width from {_WIDTHS_NM[0]} to {_WIDTHS_NM[1]} NM"
        )
    if section and len(places) == 1:
        raise InputError("--section needs a route: give two places or more")
    if section and Path(section).suffix.lower() != ".png":
        raise InputError(f"{section}: the section is a PNG picture; give a name that ends in .png")

    chart = _chart(result, time, places)
    if len(places) == 1:
        airport = airport_brief(chart, places[0], float(corridor_nm), typed.level_ft, now)
        return Briefing(replace(airport, warnings=typed.warnings))
    corridor = Corridor(chart, places, float(corridor_nm))
    found = replace(route_brief(corridor, typed.level_ft, now), warnings=typed.warnings)
    if section:
        from scic.briefing.section import write_section

        write_section(found, corridor.swaths, Path(section))
    return Briefing(found)


def _chart(given: Result | Analysis | Name, time: datetime | str | None, places: Sequence[Place]) -> Result:
    if isinstance(given, str | PathLike):
        return load(given, time=time, holding=[(place.lat, place.lon) for place in places])
    return in_hand(given, time)
