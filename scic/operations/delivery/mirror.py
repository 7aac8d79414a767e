"""Keeps a web office's copies of the viewer and of `latest.*` the same as ours.

These files are replaced and deleted, so they are not queued: only the difference from what the office has is sent.
"""

from __future__ import annotations

import hashlib
from collections.abc import Set
from datetime import datetime
from pathlib import Path

from scic.operations.config import Config, Order
from scic.operations.delivery import transports
from scic.operations.latest import current_chart
from scic.operations.offices import LATEST, VIEWER, Office
from scic.operations.timetable import Clock
from scic.pipeline.formats import ENDINGS, REPORT_ENDING
from scic.runtime.files import FileVersion
from scic.viewer.site import site_files

Files = dict[str, Path | bytes]
"""Files by their names at the office, in the order in which they must arrive."""


def wanted(out: Path, order: Order, config: Config, delivered: Set[str], now: datetime) -> Files:
    """Returns the files of the viewer and of `latest.*` that an office should have.

    The viewer links only to the `delivered` files. `latest.*` copies the office's own chart.
    """
    files: Files = {}
    if LATEST in order.formats:
        report, sentence = current_chart(out, order.prefix, now, config.timetable)
        if report:
            present = [name for name in report.files if report.file(name).exists()]
            shown = [
                name
                for name in present
                if name in order.chart_formats or (not order.chart_formats and name != "infrared")
            ]
            files |= {f"latest{ENDINGS[name]}": report.file(name) for name in shown}
            files[f"latest{REPORT_ENDING}"] = report.path
        files["latest.txt"] = f"{sentence}\n".encode()
    return files | (site_files(out, delivered) if VIEWER in order.formats else {})


def renew(office: Office, files: Files, had: dict[str, str], clock: Clock) -> bool:
    """Sends the files that differ from `had`, deletes those no longer wanted, and updates `had` as it goes.

    Returns False if nothing differed, or if the run is stopping.
    """
    versions = {name: _version(content) for name, content in files.items()}
    if versions == had:
        return False
    gone = sorted(had.keys() - files.keys(), key=lambda name: not name.endswith(REPORT_ENDING))
    withdrawn = [name for name in gone if name.startswith("latest")]
    changed = [name for name in files if had.get(name) != versions[name]]
    with transports.connect(office) as connection:
        # An old chart goes before anything else. The viewer's files go only when its catalogue no longer names them.
        for name in (*withdrawn, *changed, *(name for name in gone if name not in withdrawn)):
            if clock.stopping:
                return False
            if (content := files.get(name)) is None:
                connection.remove(name)
                del had[name]
            else:
                had[name] = ""
                connection.put(name, content.read_bytes() if isinstance(content, Path) else content)
                had[name] = versions[name]
    return True


def _version(content: Path | bytes) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()[:16]
    return f"{content.name} {FileVersion.of(content).label}"
