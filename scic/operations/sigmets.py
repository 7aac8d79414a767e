"""The files of SIGMET drafts that an office can order."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from scic.drafting.drafts import drafts_of
from scic.drafting.issued import read_standing
from scic.drafting.records import Remark, Standing
from scic.drafting.sigmet import SigmetDrafts
from scic.errors import InputError
from scic.operations.config import Config
from scic.results.reports import Report
from scic.results.result import read_result
from scic.runtime.files import write_bytes

ENDINGS = ".sigmet.txt", ".sigmet.json"


def draft_files(report: Report, config: Config) -> list[Path]:
    """The text and the JSON, beside the chart. They are made unless they are there and no older than it."""
    text, content = (report.path.with_suffix(ending) for ending in ENDINGS)
    made_ns = report.path.stat().st_mtime_ns
    if not all(path.exists() and path.stat().st_mtime_ns >= made_ns for path in (text, content)):
        drafts = drafts_of(read_result(report), config.firs, standing=_standing(report, config))
        found = SigmetDrafts(replace(drafts, units=config.run.sigmet_units))
        write_bytes(text, f"{found}\n".encode())
        write_bytes(content, f"{found.to_json()}\n".encode())
    return [text, content]


def _standing(report: Report, config: Config) -> Standing | None:
    """A file that cannot be read does not hold the drafts back."""
    if not config.run.in_force:
        return None
    try:
        return read_standing(config.run.in_force, report.time)
    except InputError as error:
        cause = str(error).removeprefix(f"{config.run.in_force}: ")
        return Standing(not_read=(Remark(Path(config.run.in_force).name, cause),))
