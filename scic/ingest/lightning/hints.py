"""The user's hints about lightning tables that do not state their time zone or name their columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from scic.errors import InputError, suggestion
from scic.text.tables import folded

Columns = str | Mapping[str, str | int]
"""The column for each role, like "time=A,lat=B,lon=C" or {"time": "A", "lat": 2, "lon": 3}."""

_ROLES = {
    **{role: role for role in ("time", "date", "lat", "lon", "count")},
    **{"latitude": "lat", "longitude": "lon", "flashes": "count"},
}
_OFFSET = r"([-+−–]) ?(\d{1,2})(?::?(\d\d)|[.,](\d+))?"
_ZONE_IN_HEADING = re.compile(rf"(?:utc|gmt) ?{_OFFSET}|(jst|kst|日本時間)|utc|gmt|time[ _(]*z\b")
_MOST_OFFSET = timedelta(hours=14)


@dataclass(frozen=True)
class FeedHints:
    """The zone of times that name none, and the heading, or number from 1, of each role's column."""

    zone: tzinfo | None = None
    columns: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, zone: str | tzinfo | None, columns: Columns | None) -> FeedHints:
        """Reads the two options. Raises InputError if either cannot be understood."""
        return cls(_zone(zone) if isinstance(zone, str) else zone, _columns(columns) if columns else ())


NO_FEED_HINTS = FeedHints()


def zone_in(heading: str) -> tzinfo | None:
    """Returns the zone that a heading such as "Time (UTC+8)" or "obstimeJST" names, if any."""
    if not (found := _ZONE_IN_HEADING.search(folded(heading))):
        return None
    if not found[1]:
        return timezone(timedelta(hours=9)) if found[5] else UTC
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or round(60 * float(f"0.{found[4] or 0}"))))
    return timezone(offset if found[1] == "+" else -offset) if offset <= _MOST_OFFSET else None


def _zone(typed: str) -> tzinfo:
    text = re.sub(rf"^(?={_OFFSET}$)|^z$", "utc", folded(typed))
    if _ZONE_IN_HEADING.fullmatch(text) and (zone := zone_in(text)):
        return zone
    names = {name.lower(): name for name in available_timezones() if "/" in name}
    if name := names.get(text.replace(" ", "_")):
        return ZoneInfo(name)
    advice = f"; {suggestion(typed, names.values())}" if "/" in text and names else ""
    raise InputError(
        f"--lightning-zone {typed[:40]!r}: give UTC, an offset like +08:00, or a name like Asia/Taipei{advice[:200]}"
    )


def _columns(given: Columns) -> tuple[tuple[str, str], ...]:
    if isinstance(given, str):
        pairs = [part.partition("=")[::2] for part in re.split(r"[,;](?=\s*\w+\s*=)", given.strip(" ,;"))]
    else:
        pairs = [(role, str(column)) for role, column in given.items()]
    found = {_ROLES.get(folded(role), ""): column.strip() for role, column in pairs}
    if "" in found or len(found) < len(pairs) or not all(found.values()) or "0" in found.values():
        raise InputError(
            f"--lightning-columns {str(given)[:80]!r}: write it like time=A,lat=B,lon=C, where each column is "
            "given once, by its heading or by its number from 1. There may also be date= and flashes="
        )
    return tuple(found.items())
