"""The storms of an earlier chart, from whatever a caller has of it."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import Any

from scic.analysis.storms.following import LONGEST_LINK, followed
from scic.analysis.storms.linking import Past
from scic.core.findings import Findings
from scic.core.grid import wrapped
from scic.core.storm import Storm
from scic.core.times import stamp, time_text
from scic.errors import InputError
from scic.results.reports import read_report, reports_in
from scic.results.result import Result, read_result


def followed_from(given: Any, now: Findings, prefix: str) -> Findings:
    """With its storms linked to those of `given`: an analysis, a loaded result, a report or a folder.

    Of a folder, the newest earlier chart is taken.
    Raises InputError if it is damaged, or is not fit to be the past of `now`.
    """
    return followed(now, _past_of(given, now, prefix))


def _past_of(given: Any, now: Findings, prefix: str) -> Past:
    if isinstance(given, Past):
        return given
    name = given if isinstance(given, str | PathLike) else "the previous chart"
    if isinstance(given, str | PathLike):
        given = read_result(read_report(_newest_before(Path(given), now, prefix)))
    if not isinstance(given, Result | Findings):
        raise InputError(f"a {type(given).__name__} is no previous chart")
    if not now.time - LONGEST_LINK <= given.time < now.time:
        raise InputError(
            f"{name}: its time, {time_text(given.time)}, is not in the three hours before this chart"
        )
    is_simulated = (given.report.satellite if isinstance(given, Result) else given.platform).simulated
    if is_simulated != now.platform.simulated:
        raise InputError(f"{name}: one of the two charts is simulated, and the other is real")
    old, new = given.grid, now.grid
    apart_deg = abs(wrapped((old.west + old.east - new.west - new.east) / 2))
    if (
        old.south >= new.north
        or old.north <= new.south
        or 2 * apart_deg >= old.east - old.west + new.east - new.west
    ):
        raise InputError(f"{name}: it is of another area")
    return Past(given.time, given.of(Storm))


def _newest_before(path: Path, now: Findings, prefix: str) -> Path:
    if not path.is_dir():
        return path
    by_prefix = reports_in(path)
    reports = by_prefix.get(prefix) or [report for each in by_prefix.values() for report in each]
    earlier = [report for report in reports if report.stem.rpartition("_")[2] < stamp(now.time)]
    if not earlier:
        raise InputError(f"{path}: holds no earlier chart")
    return max(earlier, key=lambda report: report.stem.rpartition("_")[2])
