"""Deletes old outputs when the operator has set `keep_days`, and only those that scic wrote."""

from __future__ import annotations

import logging
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from scic.core.times import as_utc, stamp
from scic.errors import InputError
from scic.operations import cloud_grid, sigmets
from scic.operations.config import Config
from scic.operations.offices import CLOUD_GRID
from scic.operations.state import STATE
from scic.pipeline.formats import ENDINGS
from scic.results.reports import Report, read_stored, reports_in

log = logging.getLogger(__name__)
_LOOKED_AT = 24  # of the newest charts


def delete_expired(out: Path, config: Config, now: datetime) -> bool:
    """Deletes the charts and cloud grids in `out` that are older than `keep_days`. Returns True if it deleted a chart.

    Age is counted from the newest chart, and not from the clock, which may be wrong. Only images give a chart its time.
    """
    if config.run.keep_days is None or not (newest := _newest_time(out, config, now)):
        return False
    limit = stamp(newest - timedelta(days=config.run.keep_days))
    deleted = _delete_charts(out, limit)
    _delete_cloud_grids(out, config, limit)
    return deleted


def _newest_time(out: Path, config: Config, now: datetime) -> datetime | None:
    """Returns the time of the run's newest chart up to `now`. A simulated one counts only if the others are too."""
    stored = reports_in(out)
    paths = sorted((path for prefix in config.prefixes for path in stored.get(prefix, ())), key=_stamp)
    newest = None
    for report in islice(
        filter(None, (_report(path) for path in paths[::-1] if _stamp(path) <= stamp(now))), _LOOKED_AT
    ):
        if not report.satellite.simulated:
            return report.time
        newest = newest or report.time
    return newest


def _delete_charts(out: Path, limit: str) -> bool:
    """Deletes the charts from before the time stamp `limit`, and returns whether there were any.

    The report is moved aside first: while it is in `out`, its files count as complete, yet it lists what to delete.
    """
    aside = out / STATE / "retiring"
    aside.mkdir(exist_ok=True)
    for path in (path for paths in reports_in(out).values() for path in paths):
        if _stamp(path) < limit and _report(path):
            path.replace(aside / path.name)
    expired = sorted(aside.iterdir())
    for path in expired:
        if (report := _report(path)) and not (out / path.name).exists():
            for name in report.files.keys() & ENDINGS.keys():
                (out / (path.stem + ENDINGS[name])).unlink(missing_ok=True)
            for drafts in sigmets.files_of(out / path.name):
                drafts.unlink(missing_ok=True)
        path.unlink()
        log.info("retention: deleted %s", path.stem)
    return bool(expired)


def _delete_cloud_grids(out: Path, config: Config, limit: str) -> None:
    for path in list((out / CLOUD_GRID).glob(f"{cloud_grid.PREFIX}_{'[0-9]' * 8}T{'[0-9]' * 4}Z.nc")):
        if _stamp(path) < limit:
            for file in (
                *cloud_grid.messages(out, as_utc(_stamp(path)), config),
                path.with_suffix(".png"),
                path,
            ):
                file.unlink(missing_ok=True)
            log.info("retention: deleted %s", path.stem)


def _stamp(path: Path) -> str:
    return path.stem.rpartition("_")[2]


def _report(path: Path) -> Report | None:
    try:
        return read_stored(Report, path, "a chart's report", path=path)
    except InputError:
        return None
