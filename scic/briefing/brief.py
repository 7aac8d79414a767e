"""From a stored result and typed places to a brief."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from scic.briefing.airport import airport_brief
from scic.briefing.corridor import Corridor
from scic.briefing.places import Place, as_level_ft, as_place
from scic.briefing.records import AirportBrief, RouteBrief
from scic.briefing.route import route_brief
from scic.core.errors import InputError
from scic.results.reports import Report, newest_reports
from scic.results.result import read_result

_WIDTHS_NM = 2, 600


def brief(
    stored: Path,
    typed_places: Sequence[str],
    *,
    width_nm: float,
    level: str | None = None,
    section: Path | None = None,
    now: datetime | None = None,
) -> RouteBrief | AirportBrief:
    """`stored` is a report or a folder. A picture of the route's vertical section is written to `section`."""
    places = [as_place(text) for text in typed_places]
    level_ft, now = None if level is None else as_level_ft(level), now or datetime.now(UTC)
    if not _WIDTHS_NM[0] <= width_nm <= _WIDTHS_NM[1]:
        raise InputError(f"--corridor {width_nm:g}: give a width from {_WIDTHS_NM[0]} to {_WIDTHS_NM[1]} NM")
    if section and len(places) == 1:
        raise InputError("--section needs a route: give two places or more")
    if section and section.suffix.lower() != ".png":
        raise InputError(f"{section}: the section is a PNG picture; give a name that ends in .png")

    result = read_result(max(newest_reports(stored), key=lambda report: _suitability(report, places)))
    if len(places) == 1:
        return airport_brief(result, places[0], width_nm, level_ft, now)
    corridor = Corridor(result, places, width_nm)
    route = route_brief(corridor, level_ft, now)
    if section:
        from scic.briefing.section import write_section

        write_section(route, corridor.swaths, section)
    return route


def _suitability(report: Report, places: Sequence[Place]) -> tuple[bool, int, float]:
    """Among charts of one time: one with data files, then that which holds most places, then the largest."""
    area = report.chart.area.to_area()
    held = sum(bool(area.contains(place.lon, place.lat)) for place in places)
    return not report.lacks, held, (area.north - area.south) * (area.east - area.west)
