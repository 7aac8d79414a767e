"""Copies of the current chart under fixed names. When there is no current chart, there are no copies."""

from __future__ import annotations

import logging
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from scic.core.times import stamp, time_text
from scic.operations.timetable import Timetable
from scic.pipeline.formats import ENDINGS, REPORT_ENDING
from scic.results.reports import Report, read_report, reports_in
from scic.runtime.files import write_bytes

log = logging.getLogger(__name__)


def newest_report(out: Path, prefix: str, now: datetime) -> Report | None:
    """Returns the report of the newest chart with this prefix, up to `now`; or None.

    A chart of the future, as a wrong clock may leave, must not hide a late one.
    """
    paths = [path for path in reports_in(out).get(prefix, []) if path.stem.rpartition("_")[2] <= stamp(now)]
    return read_report(paths[-1]) if paths else None


def current_chart(out: Path, prefix: str, now: datetime, timetable: Timetable) -> tuple[Report | None, str]:
    """Returns the report of the current chart, if there is one, and the sentence for `latest.txt`."""
    report = newest_report(out, prefix, now)
    if report and now < (until := timetable.current_until(report.time)):
        return report, f"{report.path.stem} is the current chart until {time_text(until)}."
    return None, "There is no current chart." + (f" The newest is {report.path.stem}." if report else "")


def renew_latest(out: Path, prefix: str, now: datetime, timetable: Timetable) -> None:
    """Copies the current chart with this prefix to `latest.*`, or deletes the copies if there is none.

    `latest.txt` says until when the copies are valid, because a stopped scic cannot delete them.
    """
    try:
        report, sentence = current_chart(out, prefix, now, timetable)
        _replace_copies(out, report)
        _write_note(out, sentence)
    except BaseException:
        _replace_copies(out, None)
        (out / "latest.txt").unlink(missing_ok=True)
        raise


def _replace_copies(out: Path, report: Report | None) -> None:
    """Replaces the `latest.*` copies with a chart's files, or deletes them if `report` is None.

    All old copies are deleted before the first new one is written, and the report is written last.
    """
    report_copy = out / f"latest{REPORT_ENDING}"
    if report and report_copy.exists() and report_copy.read_bytes() == report.path.read_bytes():
        return
    for ending in (REPORT_ENDING, *ENDINGS.values()):
        (out / f"latest{ending}").unlink(missing_ok=True)
    if report:
        for name in report.files.keys() & ENDINGS.keys():
            with suppress(FileNotFoundError):  # one lost file does not withdraw the others
                write_bytes(out / f"latest{ENDINGS[name]}", report.file(name).read_bytes())
        write_bytes(report_copy, report.path.read_bytes())


def _write_note(out: Path, sentence: str) -> None:
    path, line = out / "latest.txt", f"{sentence}\n".encode()
    if not path.exists() or path.read_bytes() != line:
        write_bytes(path, line)
        log.info("latest: %s", sentence)
