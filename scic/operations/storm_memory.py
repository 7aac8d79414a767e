"""The storms of each chart, kept so that the next can follow them whatever formats are written."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import shapely

from scic.analysis.storms.following import LONGEST_LINK, followed
from scic.analysis.storms.linking import Past
from scic.core.storm import Storm
from scic.errors import InputError
from scic.operations.issued import IssuedReport, report_of, report_path
from scic.operations.state import STATE, StateFile, keep_recent, load
from scic.operations.timetable import SLOT
from scic.pipeline.chart import Analysis
from scic.pipeline.formats import file_stem
from scic.results.result import read_result

_KEPT = 40  # slots of each chart
_last_read: dict[str, tuple[list[Any], Past | None]] = {}  # by prefix


class _Storms(StateFile):
    """`storms/<prefix>/<stem>.json`, for a chart without GeoJSON or NetCDF: each outline as WKT, and its properties."""

    storms: tuple[tuple[str, dict[str, Any]], ...]


def remember(out: Path, analysis: Analysis, is_readable: bool) -> None:
    """Call it before the chart is written. `is_readable` says that the chart's own files will tell its storms."""
    path = _path(out, analysis.chart.prefix, analysis.time)
    if is_readable:
        path.unlink(missing_ok=True)
    else:
        _Storms(storms=tuple((storm.outline.wkt, storm.properties()) for storm in analysis.of(Storm))).save(
            path
        )
        keep_recent(path.parent, _KEPT)


def linked(out: Path, analysis: Analysis) -> Analysis:
    """With its storms followed from the folder's chart before it, and from its own first issue if it has one."""
    prefix, warnings = analysis.chart.prefix, list[str]()
    past, first_issue = (
        before(out, prefix, analysis.time, warnings),
        _recalled(out, prefix, analysis.time, []),
    )
    return replace(followed(analysis, past, first_issue), warnings=(*analysis.warnings, *warnings))


def before(
    out: Path, prefix: str, slot: datetime, warnings: list[str], after: datetime | None = None
) -> Past | None:
    """Of the newest sound chart in the three hours before `slot`, and `after` a time. Damaged ones add `warnings`."""
    times = (slot - back * SLOT for back in range(1, LONGEST_LINK // SLOT + 1))
    earlier = (time for time in times if after is None or time > after)
    return next(filter(None, (_recalled(out, prefix, time, warnings) for time in earlier)), None)


def _recalled(out: Path, prefix: str, slot: datetime, warnings: list[str]) -> Past | None:
    path, report_file = _path(out, prefix, slot), report_path(out, prefix, slot)
    if not report_file.exists():
        return None
    try:
        if kept := load(_Storms, path):
            return Past(
                slot, [Storm.from_geojson(shapely.from_wkt(text), values) for text, values in kept.storms]
            )
        if not (report := report_of(out, prefix, slot)):
            raise InputError(f"{report_file}: damaged")
        if not report.lacks:
            return _from_result(report, prefix, slot)
    except InputError as error:
        warnings.append(f"{error}; storms are not linked to it")
    except (OSError, ValueError, TypeError, LookupError, shapely.errors.ShapelyError):
        warnings.append(f"{path}: damaged; storms are not linked to it")
    return None


def _from_result(report: IssuedReport, prefix: str, slot: datetime) -> Past | None:
    """Reading a whole result is slow, so its storms are kept for as long as its files stay the same."""
    paths = report.path, report.file("geojson"), report.file("netcdf")
    files = [(path, path.stat().st_size, path.stat().st_ctime_ns) for path in paths if path.exists()]
    kept_files, past = _last_read.get(prefix, ([], None))
    if kept_files != files:
        result = read_result(report)
        past = None if result.layers["cb"].status == "unavailable" else Past(slot, result.of(Storm))
        _last_read[prefix] = files, past
    return past


def _path(out: Path, prefix: str, slot: datetime) -> Path:
    return out / STATE / "storms" / prefix / f"{file_stem(prefix, slot)}.json"
