"""The files of SIGMET drafts that an office can order."""

from __future__ import annotations

import glob
from datetime import datetime
from pathlib import Path

from scic.drafting.desk import Desk
from scic.drafting.drafts import drafts_of
from scic.drafting.issued import read_standing
from scic.drafting.iwxxm import documents
from scic.drafting.records import Remark, Standing
from scic.drafting.sigmet import SigmetDrafts, write_geojson
from scic.errors import InputError
from scic.operations.config import Config, Order
from scic.operations.offices import SIGMET, SIGMET_FORMATS, SIGMET_GEOJSON, SIGMET_IWXXM
from scic.results.reports import Report
from scic.results.result import read_result
from scic.runtime.files import write_bytes


def files_of(report_path: Path) -> list[Path]:
    """Returns all the files of drafts that lie beside a chart."""
    return sorted(report_path.parent.glob(f"{glob.escape(report_path.stem)}.sigmet.*"))


def ordered_files(report: Report, order: Order, config: Config, now: datetime) -> list[Path]:
    """Returns the files that an office gets. They are made unless they are there and no older than the chart."""
    text, content, shapes = (
        report.path.with_suffix(f".sigmet.{ending}") for ending in ("txt", "json", "geojson")
    )
    wanted = {name for each in config.orders for name in each.formats if name in SIGMET_FORMATS}
    made_ns = report.path.stat().st_mtime_ns
    needed = [text, content, *[shapes] * (SIGMET_GEOJSON in wanted)]
    if not all(path.exists() and path.stat().st_mtime_ns >= made_ns for path in needed):
        desk = Desk.of(report, now, config.firs, config.watch_offices)
        drafts = drafts_of(read_result(report), desk, None, _standing(desk, config), config.run.sigmet_units)
        for old in files_of(report.path):
            old.unlink()
        for name, document in documents(drafts) if SIGMET_IWXXM in wanted else ():
            write_bytes(report.path.with_suffix(f".sigmet.{name}"), document)
        if SIGMET_GEOJSON in wanted:
            write_geojson(drafts, shapes)
        write_bytes(text, f"{SigmetDrafts(drafts)}\n".encode())
        write_bytes(content, f"{SigmetDrafts(drafts).to_json()}\n".encode())
    files = {
        SIGMET_IWXXM: [path for path in files_of(report.path) if path.suffix == ".xml"],
        SIGMET_GEOJSON: [shapes],
        SIGMET: [text] if order.office.command else [text, content],
    }
    return [path for name, paths in files.items() if name in order.formats for path in paths]


def _standing(desk: Desk, config: Config) -> Standing | None:
    """Reads the SIGMETs in force, or returns None if the config names no file.

    A file that cannot be read gives a remark, and does not hold the drafts back.
    """
    if not config.run.in_force:
        return None
    try:
        return read_standing(config.run.in_force, desk)
    except InputError as error:
        cause = str(error).removeprefix(f"{config.run.in_force}: ")
        return Standing(not_read=(Remark(Path(config.run.in_force).name, cause),))
