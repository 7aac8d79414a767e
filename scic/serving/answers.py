"""The answers to requests, from the same functions as the commands use. Nothing here knows of HTTP."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from scic.briefing.brief import Briefing, briefed, check_section, check_width
from scic.briefing.corridor import Corridor
from scic.briefing.places import as_level_ft
from scic.briefing.records import AirportBrief, RouteBrief
from scic.briefing.routes.fixes import Fixes, read_fixes
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.typed_route import TypedRoute, read_route
from scic.briefing.section import section_picture
from scic.briefing.watch import DEFAULT_CORRIDOR_NM, judged
from scic.briefing.watching.flights import flights_in
from scic.core.times import as_utc, iso
from scic.drafting.content import as_dict
from scic.drafting.desk import Desk
from scic.drafting.drafts import drafts_of
from scic.drafting.offices import WatchOffice, read_offices
from scic.drafting.sigmet import report_for
from scic.errors import InputError
from scic.ingest.firs import Fir, read_firs
from scic.results.reports import read_report, reports_in
from scic.results.result import best_report
from scic.serving.schemas import BriefQuery, ChartQuery, WatchQuery
from scic.serving.shelf import Shelf
from scic.text.decoding import decode

_BODY = Path("the request")  # stands for the file's name in messages


@dataclass(frozen=True)
class Holdings:
    """The folder and the operator's own files. A request cannot name any other file."""

    folder: Path
    navdata: NavData = field(default_factory=NavData)
    fixes: Fixes = field(default_factory=dict)
    fir: Path | None = None
    firs: tuple[Fir, ...] = ()
    offices: dict[str, WatchOffice] = field(default_factory=dict)

    @classmethod
    def read(
        cls,
        folder: Path,
        navdata: Path | None,
        fixes: tuple[Path, ...],
        fir: Path | None,
        office: Path | None,
    ) -> Holdings:
        """Reads the operator's files. Raises InputError if the folder or a file cannot be read."""
        reports_in(folder)
        firs = tuple(read_firs(fir)) if fir else ()
        offices = dict(read_offices(office, firs)) if office else {}
        return cls(folder, NavData(navdata), read_fixes(*fixes), fir, firs, offices)


class Answerer:
    """Answers one request after another, in one thread."""

    def __init__(self, holdings: Holdings) -> None:
        self._held, self._shelf = holdings, Shelf(holdings.folder)
        self._last_drafts: tuple[object, dict[str, Any]] = None, {}

    def brief(self, query: BriefQuery) -> dict[str, Any]:
        """Returns what `scic brief --json` prints."""
        return Briefing(self._briefed(query, self._route(query))[0]).to_dict()

    def section(self, query: BriefQuery) -> bytes:
        """Returns the picture that `scic brief --section` writes."""
        check_section(route := self._route(query))
        found, corridor = self._briefed(query, route)
        assert corridor and isinstance(found, RouteBrief)
        return section_picture(found, corridor)

    def watch(self, query: WatchQuery, content: bytes) -> dict[str, Any]:
        """Returns what `scic watch --json` prints for a file with this content."""
        held, flights = self._held, flights_in(decode(content, _BODY), _BODY)
        width_nm, chart = _width_nm(query), self._shelf.chart(_time(query), query.chart, best_report)
        return judged(chart, flights, held.navdata, held.fixes, width_nm, datetime.now(UTC)).to_dict()

    def sigmet(self, query: ChartQuery) -> dict[str, Any]:
        """Returns what `scic sigmet --json` prints. That changes only with the chart and the minute."""
        held, now = self._held, datetime.now(UTC)
        chart = self._shelf.chart(
            _time(query), query.chart, partial(report_for, fir=held.fir, firs=held.firs, box=None)
        )
        if (key := (chart.report, now.replace(second=0, microsecond=0))) != self._last_drafts[0]:
            self._last_drafts = (
                key,
                as_dict(drafts_of(chart, Desk.of(chart.report, now, held.firs, held.offices))),
            )
        return self._last_drafts[1]

    def _route(self, query: BriefQuery) -> TypedRoute:
        level_ft = as_level_ft(query.level) if query.level else None
        alternates = list(filter(None, query.alternate))
        return read_route(query.route, self._held.fixes, level_ft, self._held.navdata, alternates)

    def _briefed(
        self, query: BriefQuery, route: TypedRoute
    ) -> tuple[RouteBrief | AirportBrief, Corridor | None]:
        width_nm, holding = _width_nm(query), [(place.lat, place.lon) for place in route.places]
        chart = self._shelf.chart(_time(query), query.chart, partial(best_report, holding=holding))
        return briefed(chart, route, width_nm, query.departure or None, query.speed, datetime.now(UTC))


def charts_in(folder: Path, most: int) -> list[dict[str, Any]]:
    """Returns the newest charts, with the newest first. One whose report cannot be read has the cause in `error`."""
    paths = [path for paths in reports_in(folder).values() for path in paths]
    listed = []
    for path in sorted(paths, key=lambda each: each.name.partition("_")[::-1], reverse=True)[:most]:
        entry: dict[str, Any] = {"prefix": path.name.partition("_")[0], "report": path.name}
        try:
            report = read_report(path)
        except InputError as error:
            listed.append(entry | {"error": str(error)})
            continue
        facts = {"time": iso(report.time), "amendment": report.amendment, "title": report.title}
        listed.append(entry | facts | {"simulated": report.satellite.simulated, "files": dict(report.files)})
    return listed


def _time(query: ChartQuery) -> datetime | None:
    return as_utc(query.time) if query.time else None


def _width_nm(query: WatchQuery) -> float:
    width_nm = DEFAULT_CORRIDOR_NM if query.corridor is None else query.corridor
    check_width(width_nm)
    return float(width_nm)
