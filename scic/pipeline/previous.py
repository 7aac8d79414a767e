"""Finds the storms of the previous chart, to which a new chart's storms are linked."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any

from scic.analysis.storms.following import LONGEST_LINK, followed
from scic.analysis.storms.linking import Past
from scic.core.findings import Findings
from scic.core.grid import Grid, wrapped
from scic.core.storm import Storm
from scic.core.times import time_text
from scic.errors import InputError
from scic.pipeline.formats import REPORT_ENDING, file_stem
from scic.results.reports import read_report, reports_in
from scic.results.result import Result, read_storms

_MINUTE = timedelta(minutes=1)


def past_in(
    folder: Path,
    prefix: str,
    time: datetime,
    read: Callable[[Path], Past | None],
    after: datetime | None = None,
) -> tuple[Past | None, list[str]]:
    """Returns the storms of the folder's newest usable chart in the three hours before `time`, and warnings.

    `read` takes a report's path. A chart for which it returns None is skipped, and one for which it raises
    InputError is skipped with a warning. Only charts that are later than `after` count.
    """
    warnings: list[str] = []
    for earlier in (time - back * _MINUTE for back in range(1, LONGEST_LINK // _MINUTE + 1)):
        path = folder / (file_stem(prefix, earlier) + REPORT_ENDING)
        try:
            if (after is None or earlier > after) and path.exists() and (past := read(path)):
                return past, warnings
        except InputError as error:
            warnings.append(_not_linked(error))
    return None, warnings


def followed_from(given: Any, now: Findings, prefix: str) -> tuple[Findings, list[str]]:
    """Links the storms to those of `given`: an analysis, a loaded result, a report or a folder.

    Returns the findings, and warnings if `given` is damaged or cannot be the previous chart.
    """
    try:
        if isinstance(given, str | PathLike) and Path(given).is_dir():
            past, warnings = _from_folder(Path(given), now, prefix)
            return followed(now, past), warnings
        if isinstance(given, str | PathLike):
            return followed(now, _from_report(Path(given), now)), []
        if not isinstance(given, Result | Findings):
            raise InputError(f"a {type(given).__name__} is no previous chart")
        satellite = given.report.satellite if isinstance(given, Result) else given.platform
        _check("the previous chart", given.time, given.grid, satellite.simulated, now)
        return followed(now, Past(given.time, given.of(Storm))), []
    except InputError as error:
        return now, [_not_linked(error)]


def _not_linked(error: InputError) -> str:
    return f"{error}; storms are not linked to it"


def _from_folder(folder: Path, now: Findings, prefix: str) -> tuple[Past | None, list[str]]:
    """Returns the storms of the previous chart in a folder, and warnings.

    If the folder has no chart with this prefix, its other charts are tried.
    """
    prefixes, warnings = reports_in(folder), []
    for each in [prefix] if prefix in prefixes else prefixes:
        past, unfit = past_in(folder, each, now.time, lambda path: _from_report(path, now))
        if past:
            return past, unfit
        warnings += unfit
    if not warnings:
        raise InputError(f"{folder}: holds no earlier chart of the three hours before this one")
    return None, warnings


def _from_report(path: Path, now: Findings) -> Past:
    report = read_report(path)
    _check(path, report.time, Grid.covering(report.chart.area.to_area()), report.satellite.simulated, now)
    return Past(report.time, read_storms(report))


def _check(name: Path | str, time: datetime, old: Grid, is_simulated: bool, now: Findings) -> None:
    """Raises InputError if a chart of this time and grid cannot be the one before `now`."""
    if not now.time - LONGEST_LINK <= time < now.time:
        raise InputError(f"{name}: its time, {time_text(time)}, is not in the three hours before this chart")
    if is_simulated != now.platform.simulated:
        raise InputError(f"{name}: one of the two charts is simulated, and the other is real")
    new = now.grid
    apart_deg = abs(wrapped((old.west + old.east - new.west - new.east) / 2))
    widths_deg = old.east - old.west + new.east - new.west
    if old.south >= new.north or old.north <= new.south or 2 * apart_deg >= widths_deg:
        raise InputError(f"{name}: it is of another area")
