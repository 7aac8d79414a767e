"""Flashes from the files that networks write with no header. Their times are UTC by definition."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC

import pandas as pd

from scic.ingest.lightning.columns import as_reading
from scic.ingest.lightning.rejects import Reading, Rejects

_HEAD_LINES = 60
_GAP, _ANGLE = r"[ \t,;]+", r"([-+]?\d+(?:\.\d+)?)"
# Vaisala's UALF: the version, in version 2 the network, then year to nanosecond, latitude, longitude and more.
_UALF = re.compile(
    rf"\s*(?:\d{{1,3}}{_GAP}){{1,2}}((?:19|20)\d\d)" + rf"{_GAP}(\d\d?)" * 5 + rf"{_GAP}(\d{{1,9}})"
    rf"{_GAP}{_ANGLE}{_GAP}{_ANGLE}{_GAP}[-+]?\d"
)
# WWLLN's .loc: date, time, latitude, longitude, the residual and the number of stations.
_WWLLN = re.compile(
    rf"\s*(\d{{4}})/(\d\d?)/(\d\d?){_GAP}(\d\d?):(\d\d?):(\d\d?)\.(\d+){_GAP}{_ANGLE}{_GAP}{_ANGLE}{_GAP}[\d.]+{_GAP}\d"
)


def from_network(lines: Sequence[str], rejects: Rejects) -> Reading | None:
    """Reads UALF or WWLLN's lines. Returns None if the file is of neither kind."""
    head = [line for line in lines[:_HEAD_LINES] if _is_record(line)]
    for name, pattern in (("UALF", _UALF), ("WWLLN", _WWLLN)):
        if head and sum(bool(pattern.match(line)) for line in head) >= len(head) / 2:
            matches = {at: pattern.match(line) for at, line in enumerate(lines, 1) if _is_record(line)}
            rejects.add([at for at, found in matches.items() if not found], f"it is no whole line of {name}")
            rows = {at: _row(found, pattern is _UALF) for at, found in matches.items() if found}
            frame = pd.DataFrame(list(rows.values()), list(rows), ["time", "lat", "lon"], dtype=object)
            return as_reading(dict(frame.items()), UTC, rejects)
    return None


def _is_record(line: str) -> bool:
    """Returns whether a line looks like a record. A UALF stream also has lines such as KEEP ALIVE."""
    return any(map(str.isdigit, line[:30])) and not line.lstrip().startswith("#")


def _row(found: re.Match[str], has_nanoseconds: bool) -> tuple[str, str, str]:
    year, month, day, hour, minute, second, fraction, lat, lon = found.groups()
    fraction = fraction.zfill(9) if has_nanoseconds else fraction
    return f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}:{minute:0>2}:{second:0>2}.{fraction[:6]}Z", lat, lon
