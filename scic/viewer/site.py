"""Writes the static viewer: `index.html`, and everything else in a folder of its own beside it.

Data files are scripts, because a page opened from file:// may not fetch JSON. Each is named by a digest of
what it was made from, so an hour is made once. The catalogue that names them is replaced after they exist,
and files are removed only when it no longer names them.
"""

from __future__ import annotations

import hashlib
import json
import re
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from scic.core import wording
from scic.core.errors import InputError
from scic.core.files import PARTIAL_SUFFIX, write_bytes
from scic.core.layers import LAYERS
from scic.core.times import iso, time_text
from scic.core.version import VERSION
from scic.results.reports import OLD_AFTER_MIN, Report, read_report, reports_in
from scic.results.result import read_result
from scic.viewer.map_layers import base_map, hour_layers, layer_notices

HOURS_SHOWN = 24  # the newest results of each prefix
_FOLDER = "scic-site"
_ASSETS = ("viewer.css", "map.js", "viewer.js")
_SIGNATURE = b'<meta name="generator" content="scic">'
_DATA_NAME = re.compile(r"(hour|map)-[0-9a-f]{16}\.js")


def write_site(folder: Path, warn: Callable[[str], None] = lambda _: None) -> Path:
    """Brings the viewer up to date and gives its page. `warn` hears of each result that is passed over."""
    reports, page = reports_in(folder), folder / "index.html"
    if page.is_file() and page.stat().st_size and _SIGNATURE not in page.read_bytes():
        raise InputError(f"{page}: this page is not scic's, so it is not replaced; move it away")
    sources = {name: files("scic.viewer").joinpath(name).read_bytes() for name in (*_ASSETS, "index.html")}
    data = _DataFiles(folder / _FOLDER, _digest(VERSION, list(LAYERS), sources))

    charts: list[dict[str, Any]] = []
    notes = []
    for prefix, paths in reports.items():
        hours = []
        for path in paths[-HOURS_SHOWN:]:
            try:
                hours.append(_hour(read_report(path), data))
            except (InputError, OSError) as error:
                warn(f"passed over: {error}")
                cause = str(error).replace(str(path).removesuffix(path.name), "")  # the page may be public
                notes.append(f"Could not be read: {cause}")
        if hours:
            charts.append({"prefix": prefix, "hours": hours})
    charts.sort(key=lambda chart: (chart["hours"][-1]["time"], chart["hours"][-1]["extent"]), reverse=True)
    if not reports:
        warn(f"{folder}: holds no charts yet")

    for name in _ASSETS:
        _update(data.folder / name, sources[name])
    catalogue = {
        "edition": data.edition,
        "old_after_min": OLD_AFTER_MIN,
        "layers": {name: layer.title for name, layer in LAYERS.items()},
        "charts": charts,
        "notes": notes[::-1],
    }
    _update(data.folder / "catalogue.js", _script(catalogue))
    _update(page, sources["index.html"].replace(b"EDITION", data.edition.encode()))
    data.remove_others()
    return page


class _DataFiles:
    def __init__(self, folder: Path, edition: str) -> None:
        self.folder, self.edition = folder, edition
        self._wanted: set[str] = set()

    def provide(self, kind: str, origin: object, make: Callable[[], Any]) -> str:
        """The name of the file for `origin`, which is made unless it is there and sound."""
        path = self.folder / f"{kind}-{_digest(self.edition, origin)}.js"
        if path.name not in self._wanted and not (path.is_file() and _is_sound(path.read_bytes())):
            write_bytes(path, _script(make()))
        self._wanted.add(path.name)
        return path.name

    def remove_others(self) -> None:
        for path in self.folder.iterdir():
            if _DATA_NAME.fullmatch(path.name) and path.name not in self._wanted:
                path.unlink(missing_ok=True)
            elif path.name.endswith(PARTIAL_SUFFIX):  # left by a killed process, unless it is fresh
                with suppress(FileNotFoundError):
                    if time.time() - path.stat().st_mtime > 3600:
                        path.unlink()


def _hour(report: Report, data: _DataFiles) -> dict[str, Any]:
    area = report.chart.area.to_area()
    present = {name: report.file(name).stat() for name in report.files if report.file(name).is_file()}
    origin = (
        report.model_dump(exclude={"path"}),
        [(each.st_size, each.st_mtime_ns) for each in present.values()],
    )
    return {
        "data": None
        if report.lacks
        else data.provide("hour", origin, lambda: hour_layers(read_result(report))),
        "map": data.provide("map", area, lambda: base_map(area)),
        "extent": (area.north - area.south) * (area.east - area.west),
        "time": iso(report.time),
        "time_text": time_text(report.time),
        "title": report.title,
        "region": report.chart.region,
        "amendment": report.amendment,
        "simulated": report.satellite.simulated,
        "source": f"{wording.imagery(report.satellite.name, report.satellite.credit)}. {wording.DISCLAIMER}",
        "notices": layer_notices(report.states),  # the data file has the same, checked against the masks
        "files": {name: report.files[name] for name in present} | {"report": report.path.name},
    }


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _script(content: Any) -> bytes:
    """Hands its content to the element that loads it. The comment at its end is a checksum."""
    code = f"document.currentScript.content={json.dumps(content, separators=(',', ':'))};\n//".encode()
    return code + b"%08x" % zlib.crc32(code)


def _is_sound(script: bytes) -> bool:
    return script[-8:] == b"%08x" % zlib.crc32(script[:-8])


def _update(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        write_bytes(path, content)
