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
from collections.abc import Callable, Mapping, Sequence, Set
from contextlib import suppress
from datetime import timedelta
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from scic.briefing.routes.points import DETOUR, GROSS_DETOUR
from scic.briefing.routes.words import PATTERNS
from scic.core import wording
from scic.core.layers import LAYERS
from scic.core.storm import FRQ_RULE
from scic.core.times import as_utc, iso, stamp, time_text
from scic.core.version import VERSION
from scic.drafting.offices import WatchOffice
from scic.errors import InputError
from scic.ingest.firs import Fir
from scic.results.reports import OLD_AFTER_MIN, Report, read_report, reports_in
from scic.results.result import read_result
from scic.runtime.files import PARTIAL_SUFFIX, FileVersion, write_bytes
from scic.viewer import pictures
from scic.viewer.geography import airports, base_map
from scic.viewer.hour import hour_data, layer_notices

HOURS_SHOWN = 24  # of each prefix: the last result of so many hours,
_RECENT = timedelta(hours=2)  # and all of this time, up to as many again
SITE_FOLDER = "scic-site"
_SIGNATURE = b'<meta name="generator" content="scic">'
_DATA_NAME = re.compile(r"(hour|map|airports|infrared|tops|chance)-[0-9a-f]{16}\.(js|png)")


def write_site(
    folder: Path,
    warn: Callable[[str], None] = lambda _: None,
    firs: Sequence[Fir] = (),
    old_after_min: float = OLD_AFTER_MIN,
    offices: Mapping[str, WatchOffice] | None = None,
    served_from: Path | None = None,
    newest_only: bool = False,
) -> Path:
    """Brings the viewer up to date, and returns its page's path. `warn` is called for each result that is skipped.

    The page warns when its newest chart is older than `old_after_min`. A page for `scic serve` asks the server for
    briefs, and is written into the folder `served_from`, so that nothing changes in `folder`.
    """
    reports, page = reports_in(folder), (served_from or folder) / "index.html"
    if page.is_file() and page.stat().st_size and _SIGNATURE not in page.read_bytes():
        raise InputError(f"{page}: this page is not scic's, so it is not replaced; move it away")
    sources, regions = _page_files(), _Regions(firs, offices or {})
    data = _DataFiles(
        page.parent / SITE_FOLDER, _digest(VERSION, list(LAYERS), sources), folder / SITE_FOLDER
    )

    charts: list[dict[str, Any]] = []
    notes = []
    for prefix, paths in reports.items():
        hours = []
        for path in paths[-1:] if newest_only else _shown(paths):
            try:
                hours.append(_hour(read_report(path), data, regions, warn))
            except (InputError, OSError) as error:
                warn(f"passed over: {error}")
                cause = str(error).replace(str(path).removesuffix(path.name), "")  # the page may be public
                notes.append(f"Could not be read: {cause}")
        if hours:
            charts.append({"prefix": prefix, "hours": hours})
    charts.sort(key=lambda chart: (chart["hours"][-1]["time"], chart["hours"][-1]["extent"]), reverse=True)
    if not reports:
        warn(f"{folder}: holds no charts yet")

    for name in sources.keys() - {"index.html"}:
        _update(data.folder / name, sources[name])
    catalogue = {
        "edition": data.edition,
        "served": served_from is not None,
        "unfinished": newest_only,
        "frq_rule": FRQ_RULE,
        "old_after_min": round(old_after_min),
        "layers": {name: layer.title for name, layer in LAYERS.items()},
        "scales": pictures.scales(),
        "airports": data.provide("airports.js", version("airportsdata"), lambda: _script(airports())),
        "charts": charts,
        "notes": notes[::-1],
    }
    _update(data.folder / "catalogue.js", _with_checksum(_script(catalogue)))
    _update(page, sources["index.html"].replace(b"EDITION", data.edition.encode()))
    data.remove_others()
    return page


def site_files(folder: Path, present: Set[str]) -> dict[str, Path | bytes]:
    """Returns the viewer's files, for a copy in a place that has only the `present` files of the charts.

    They are keyed by their paths within `folder`. Each comes after those that it needs. The dict is empty if there
    is no viewer.
    """
    try:
        script = (folder / SITE_FOLDER / "catalogue.js").read_text("utf-8")
    except FileNotFoundError:
        return {}
    catalogue = json.loads(script.partition("=")[2].rpartition(";\n//")[0])
    for hour in (hour for chart in catalogue["charts"] for hour in chart["hours"]):
        hour["files"] = {kind: name for kind, name in hour["files"].items() if name in present}
    named = {found[0] for found in _DATA_NAME.finditer(script)}
    names = sorted((named | _page_files().keys()) - {"index.html"})
    return {
        **{f"{SITE_FOLDER}/{name}": folder / SITE_FOLDER / name for name in names},
        f"{SITE_FOLDER}/catalogue.js": _with_checksum(_script(catalogue)),
        "index.html": folder / "index.html",
    }


def _shown(paths: Sequence[Path]) -> list[Path]:
    """Returns the reports to show: the last of each hour, and all the recent ones. Both lists are oldest first."""
    stamps = {path: path.stem.rpartition("_")[2] for path in paths[-HOURS_SHOWN * 60 :]}
    hourly = list({time[:11]: path for path, time in stamps.items()}.values())[-HOURS_SHOWN:]
    since = ""
    with suppress(InputError, OverflowError):
        since = stamp(as_utc(stamps[paths[-1]]) - _RECENT)
    return sorted({*hourly, *(path for path in paths[-HOURS_SHOWN:] if stamps[path] > since)})


def _page_files() -> dict[str, bytes]:
    leaflet = files("xstatic.pkg.leaflet") / "data"
    paths = [*files("scic.viewer.page").iterdir(), leaflet / "leaflet.js", leaflet / "leaflet.css"]
    wanted = (path for path in paths if path.name.endswith((".html", ".css", ".js", ".txt")))
    shared = {name: pattern.replace("?P<", "?<").replace("KNOWN", "") for name, pattern in PATTERNS.items()}
    constants = {"PATTERNS": shared, "DETOURS": [DETOUR, GROSS_DETOUR]}
    made = "".join(f"const {name} = {json.dumps(value)};\n" for name, value in constants.items()).encode()
    return dict(sorted([("spellings.js", made), *((path.name, path.read_bytes()) for path in wanted)]))


class _Regions:
    """The FIRs with their offices, and the keys by which a file that was made for them is known."""

    def __init__(self, firs: Sequence[Fir], offices: Mapping[str, WatchOffice]) -> None:
        self.firs, self.offices = firs, offices
        self.outlines_key = [(fir.name, zlib.crc32(fir.outline.wkb)) for fir in firs]
        self.drafts_key = self.outlines_key, sorted(offices.items())


class _DataFiles:
    def __init__(self, folder: Path, edition: str, spares: Path) -> None:
        """Keeps the data files in `folder`. A file is copied from `spares` if it has already been made there."""
        self.folder, self.edition, self._spares = folder, edition, spares
        self._wanted: set[str] = set()

    def provide(self, kind: str, origin: object, make: Callable[[], bytes]) -> str:
        """Returns the name of the file for `origin`, and makes it unless it is there and intact.

        `kind` is like "map.js".
        """
        path = self.folder / kind.replace(".", f"-{_digest(self.edition, origin)}.")
        if path.name not in self._wanted and not _sound_content(path):
            write_bytes(path, _sound_content(self._spares / path.name) or _with_checksum(make()))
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


def _hour(report: Report, data: _DataFiles, regions: _Regions, warn: Callable[[str], None]) -> dict[str, Any]:
    area = report.chart.area.to_area()
    present = {
        name: FileVersion.of(report.file(name)) for name in report.files if report.file(name).is_file()
    }
    origin = (
        report.model_dump(exclude={"path"}),
        [each.label for each in present.values()],
    )
    return ({} if report.lacks else _hour_files(report, origin, data, warn, regions)) | {
        "map": data.provide(
            "map.js", (area, regions.outlines_key), lambda: _script(base_map(area, regions.firs))
        ),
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


def _hour_files(
    report: Report,
    origin: object,
    data: _DataFiles,
    warn: Callable[[str], None],
    regions: _Regions,
) -> dict[str, Any]:
    """Makes one result's data file and pictures, and returns their names.

    A set whose image is missing or damaged is still shown, over the coarse image.
    """
    result = cache(lambda: read_result(report))
    names = {
        "data": data.provide(
            "hour.js",
            (origin, regions.drafts_key),
            lambda: _script(hour_data(result(), regions.firs, regions.offices)),
        ),
        "chance": data.provide("chance.png", origin, lambda: pictures.storm_chance(result())),
        "tops": data.provide("tops.png", origin, lambda: pictures.cloud_tops(result())),
    }
    if "infrared" in report.files:
        try:
            return names | {
                "infrared": data.provide("infrared.png", origin, lambda: pictures.sharp_infrared(report))
            }
        except InputError as error:
            warn(f"{error}; the 0.25° image is shown in its place")
    coarse = data.provide("infrared.png", (origin, "coarse"), lambda: pictures.coarse_infrared(result()))
    return names | {"infrared": coarse, "coarse": True}


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _script(content: Any) -> bytes:
    """Returns a script that passes `content` to the element that loads it.

    It ends in an open comment, for the checksum.
    """
    return f"document.currentScript.content={json.dumps(content, separators=(',', ':'))};\n//".encode()


def _with_checksum(content: bytes) -> bytes:
    """Returns the content with its CRC-32 appended. Browsers ignore whatever follows the end of a PNG."""
    return content + b"%08x" % zlib.crc32(content)


def _sound_content(path: Path) -> bytes | None:
    """Returns a file's content, or None if the file is missing or fails its checksum."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    return content if content == _with_checksum(content[:-8]) else None


def _update(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        write_bytes(path, content)
