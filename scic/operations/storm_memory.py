"""The storms of each chart, kept so that the next can follow them whatever formats are written."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import shapely

from scic.analysis.storms.following import followed
from scic.analysis.storms.linking import Past
from scic.core.storm import Storm
from scic.core.times import as_utc
from scic.errors import InputError
from scic.operations.issued import report_path
from scic.operations.state import STATE, StateFile, keep_recent, load
from scic.pipeline.analysis import Analysis
from scic.pipeline.formats import file_stem
from scic.pipeline.previous import past_in
from scic.results.reports import read_report
from scic.results.result import read_storms

_KEPT = 40  # slots of each chart


class _Storms(StateFile):
    """`storms/<prefix>/<stem>.json`, for a chart without GeoJSON or NetCDF: each outline as WKT, and its properties."""

    storms: tuple[tuple[str, dict[str, Any]], ...]


def remember(out: Path, analysis: Analysis, is_readable: bool) -> None:
    """Saves a chart's storms for the next chart. Call it before the chart is written.

    If `is_readable`, the chart's own files will hold its storms, so no record is kept.
    """
    path = _path(out, analysis.chart.prefix, analysis.time)
    if is_readable:
        path.unlink(missing_ok=True)
    else:
        _Storms(storms=tuple((storm.outline.wkt, storm.properties()) for storm in analysis.of(Storm))).save(
            path
        )
        keep_recent(path.parent, _KEPT)


def linked(out: Path, analysis: Analysis) -> Analysis:
    """Returns the analysis with its storms followed from the chart before, and from its own first issue if any."""
    prefix, first_issue = analysis.chart.prefix, None
    past, warnings = before(out, prefix, analysis.time)
    with suppress(InputError):
        first_issue = _recalled(report_path(out, prefix, analysis.time))
    return replace(followed(analysis, past, first_issue), warnings=(*analysis.warnings, *warnings))


def before(
    out: Path, prefix: str, slot: datetime, after: datetime | None = None
) -> tuple[Past | None, list[str]]:
    """Returns the storms of the chart before `slot`, and any warnings.

    It is `past_in` for the folder of a run, where a chart's storms may be in the `.scic` folder.
    """
    return past_in(out, prefix, slot, _recalled, after)


def _recalled(report_file: Path) -> Past | None:
    """Returns the storms of a stored chart, or None if it lacks them. Raises InputError if it is absent or damaged."""
    prefix, _, slot = report_file.stem.rpartition("_")
    path = _path(report_file.parent, prefix, time := as_utc(slot))
    try:
        if report_file.exists() and (kept := load(_Storms, path)):
            return Past(
                time, [Storm.from_geojson(shapely.from_wkt(text), values) for text, values in kept.storms]
            )
    except (OSError, ValueError, TypeError, LookupError, shapely.errors.ShapelyError):
        raise InputError(f"{path}: damaged") from None
    report = read_report(report_file)
    return (
        None
        if report.lacks or report.states["cb"].status == "unavailable"
        else Past(time, read_storms(report))
    )


def _path(out: Path, prefix: str, slot: datetime) -> Path:
    return out / STATE / "storms" / prefix / f"{file_stem(prefix, slot)}.json"
