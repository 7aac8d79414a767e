"""Looks up issued charts in the output folder. A chart exists if its report does."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from scic.errors import InputError
from scic.pipeline.formats import REPORT_ENDING, file_stem
from scic.results.reports import Report, read_stored


class IssuedReport(Report):
    """A chart's report, with the fields that say what it was made from."""

    inputs: tuple[str, ...]


def report_path(out: Path, prefix: str, slot: datetime) -> Path:
    """Returns the path of a chart's report, whether or not it exists."""
    return out / (file_stem(prefix, slot) + REPORT_ENDING)


def report_of(out: Path, prefix: str, slot: datetime) -> IssuedReport | None:
    """Reads a chart's report. Returns None if it is absent or damaged, so that the chart is made again."""
    path = report_path(out, prefix, slot)
    try:
        return read_stored(IssuedReport, path, "a chart's report", path=path)
    except InputError:
        return None


def is_complete(report: Report | None, formats: Iterable[str]) -> bool:
    """Returns whether the chart has its report and a file in each of these formats."""
    return report is not None and all(name in report.files and report.file(name).exists() for name in formats)
