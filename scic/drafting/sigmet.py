"""The public function `scic.sigmet`, which makes drafts from a user's chart and files."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scic.core.grid import Area, Grid
from scic.drafting.content import as_dict, as_geojson
from scic.drafting.desk import Desk
from scic.drafting.drafts import drafts_of, regions_of
from scic.drafting.issued import read_standing
from scic.drafting.iwxxm import documents
from scic.drafting.offices import Units, read_offices
from scic.drafting.records import Drafts
from scic.drafting.shapes import extent, part
from scic.drafting.text import as_text
from scic.errors import InputError
from scic.ingest.firs import Fir, read_firs
from scic.results.reports import Report, newest_reports
from scic.results.result import Result, in_hand, read_result
from scic.runtime.files import make_folder, write_bytes

if TYPE_CHECKING:
    from scic.pipeline.analysis import Analysis

Name = str | PathLike[str]
_UNITS: dict[str, Units] = {"kt": "kt", "kmh": "kmh", "km/h": "kmh"}


@dataclass(frozen=True, repr=False)
class SigmetDrafts:
    """Drafts: `str()` gives their text, and `to_dict()` their JSON."""

    content: Drafts

    def __repr__(self) -> str:
        return as_text(self.content)

    def to_dict(self) -> dict[str, Any]:
        """Returns what `scic sigmet --json` prints, as a dict."""
        return as_dict(self.content)

    def to_json(self) -> str:
        """Returns the drafts as JSON text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)


def sigmet(
    result: Result | Analysis | Name,
    *,
    fir: Name | None = None,
    area: Area | str | Sequence[float] | None = None,
    time: datetime | str | None = None,
    in_force: Name | Mapping[str, Any] | SigmetDrafts | None = None,
    units: str = "kt",
    office: Name | None = None,
    iwxxm: Name | None = None,
    geojson: Name | None = None,
) -> SigmetDrafts:
    """Returns drafts of SIGMETs, for a forecaster to check.

    `str()` of the drafts is their text, and `.to_dict()` is their JSON.
    `result` is from `load` or `analyse`, or is a report or a folder, in which `time` chooses the chart.
    `fir` is a GeoJSON file of regions, and `area` is (south, north, west, east). `in_force` is a file of issued
    SIGMETs or of earlier drafts, or what an earlier call gave. `units` is "kt" or "kmh".
    With an `office` file the drafts are whole messages, which are also written as XML into the folder `iwxxm`.
    The polygons are written to the file `geojson`.

    Raises InputError for a bad argument, or a missing or damaged file.
    """
    box, firs = None if area is None else Area.of(area), read_firs(Path(fir)) if fir else []
    if str(units).lower() not in _UNITS:
        raise InputError(f"units {units!r}: give kt or kmh")

    if iwxxm and not office:
        raise InputError("--iwxxm needs --office, because a document must name its office and its number")
    offices = read_offices(Path(office), firs) if office else {}

    if isinstance(result, str | PathLike):
        chart = read_result(report_for(newest_reports(Path(result), time), fir, firs, box))
    else:
        chart = in_hand(result, time)
        report_for([chart.report], fir, firs, box)
    given = in_force.to_dict() if isinstance(in_force, SigmetDrafts) else in_force
    desk = Desk.of(chart.report, datetime.now(UTC), firs, offices)
    standing = None if given is None else read_standing(given, desk)
    found = drafts_of(chart, desk, box, standing, _UNITS[str(units).lower()])
    if geojson:
        write_geojson(found, Path(geojson))
    if iwxxm:
        make_folder(Path(iwxxm))
        for name, content in documents(found):
            write_bytes(Path(iwxxm) / name, content)
    return SigmetDrafts(found)


def report_for(reports: Sequence[Report], fir: Name | None, firs: Sequence[Fir], box: Area | None) -> Report:
    """Returns the report whose chart shows most of the regions. Raises InputError if none shows any.

    `fir` only names the file of `firs` in that message.
    """

    def shown(report: Report) -> float:
        grid = Grid.covering(report.chart.area.to_area())
        return round(sum(part(shape, extent(grid)).area for _, shape in regions_of(grid, firs, box)), 6)

    best = max(reports, key=lambda each: (not each.lacks, shown(each)))
    if not shown(best):
        fault = (
            f"{fir}: no FIR lies" + (f" in area {box} and" if box else "") if fir else f"area {box} is not"
        )
        raise InputError(f"{fault} on the chart, which covers {best.chart.area.to_area()} (S,N,W,E)")
    return best


def write_geojson(found: Drafts, path: Path) -> Path:
    """Writes the polygons of the drafts, and returns the path."""
    return write_bytes(path, f"{json.dumps(as_geojson(found), allow_nan=False)}\n".encode())
