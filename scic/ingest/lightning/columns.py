"""Turns columns of text or numbers into flashes. It knows the headings that people and networks use."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import tzinfo

import numpy as np
import pandas as pd

from scic.core.flashes import Flashes
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest.lightning.hints import FeedHints, zone_in
from scic.ingest.lightning.rejects import Reading, Rejects
from scic.ingest.lightning.times import as_text, seconds
from scic.text.tables import folded, plain

# fmt: off
_TIMES = (
    "time", "datetime", "timestamp", "obstime", "flashtime", "stroketime", "eventtime",
    "日時", "時刻", "観測時刻", "日期時間", "日期时间", "時間", "时间", "일시", "시각", "시간",
)
_DATES = "date", "日付", "年月日", "日期", "날짜"
_LATITUDES = "lat", "latitude", "flashlat", "緯度", "纬度", "위도"
_LONGITUDES = "lon", "long", "lng", "longitude", "flashlon", "経度", "經度", "经度", "경도"
# fmt: on
_DEGREES = "", "deg", "degrees", "°"
HEADINGS = {
    "time": [
        *(word + zone for word in _TIMES for zone in ("", "utc", "gmt", "z", "jst", "kst")),
        *("utc", "jst", "utctime", "utcdatetime", "epoch", "epochtime", "unixtime", "date/time", "#time"),
    ],
    "date": [word + zone for word in _DATES for zone in ("", "utc", "jst", "kst")],
    "lat": [word + unit for word in _LATITUDES for unit in _DEGREES],
    "lon": [word + unit for word in _LONGITUDES for unit in _DEGREES],
    "point": ["geometry", "wkt", "geom"],
    "count": ["flashes", "count", "flashcount"],
}
MEANINGS = {heading: role for role, headings in HEADINGS.items() for heading in headings}
HEADERS = ("time", "lat", "lon"), ("time", "point"), ("date", "lat", "lon")
"""The sets of columns that make a table of flashes."""
ADVICE = (
    "name the columns, by heading or by number, like --lightning-columns time=1,lat=2,lon=3 "
    "(and date=, if the date has its own column)"
)

_POINT = r"(?i)^(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) ([^\s)]+)[^)]*\)$"


def roles_of(headings: Sequence[str], hints: FeedHints, source: str) -> dict[str, int]:
    """Returns the index of each role's column. Some roles may be missing. The user's hints come first."""
    found: dict[str, int] = {}
    for role, name in hints.columns:
        matching = [
            at for tidy in (folded, plain) for at, each in enumerate(headings) if tidy(each) == tidy(name)
        ]
        if matching or (name.isdecimal() and int(name) <= len(headings)):
            found[role] = matching[0] if matching else int(name) - 1
    given = dict(found)
    for index, heading in enumerate(headings):
        role = MEANINGS.get(plain(heading), "")
        if not role or role in given or index in given.values():
            continue
        if role not in found or (role == "time" and zone_in(heading) and not zone_in(headings[found[role]])):
            found[role] = index
        elif role in ("lat", "lon", "count"):
            raise InputError(f"{source}: both {headings[found[role]]} and {heading}; keep one, or {ADVICE}")
    return found


def is_enough(roles: Mapping[str, int]) -> bool:
    """Returns whether columns of these roles make a table of flashes."""
    return any(roles.keys() >= set(header) for header in HEADERS)


def from_columns(frame: pd.DataFrame, headings: Sequence[str], hints: FeedHints, rejects: Rejects) -> Reading:
    """Reads a table whose index has the numbers of its records."""
    roles, source = roles_of(headings, hints, rejects.source), rejects.source
    if not is_enough(roles):
        has_places = "point" in roles or roles.keys() >= {"lat", "lon"}
        lack = "its points have no time" if has_places else "it needs the columns time, lat and lon"
        raise InputError(
            f"{source}: {lack}; it has {', '.join(headings)[:200]}. If they are among those, {ADVICE}"
        )
    zones = {zone_in(headings[roles[role]]) for role in ("time", "date") if role in roles} - {None}
    if len(zones) > 1:
        raise InputError(f"{source}: its date and its time are in different zones")
    for heading in (headings[roles[role]] for role in ("lat", "lon") if role in roles):
        if re.search(r"(?i)[(\[°_ ](w|s|west|south)\b", heading):
            raise InputError(f"{source}: '{heading}' is not read; make south and west negative")
    columns = {role: frame.iloc[:, index] for role, index in roles.items()}
    return as_reading(columns, next(iter(zones), hints.zone), rejects)


def as_reading(columns: Mapping[str, pd.Series], zone: tzinfo | None, rejects: Rejects) -> Reading:
    """Reads columns that are named by their roles. `zone` is for the times that name none."""
    if "lat" in columns and "lon" in columns:
        lat, lon = columns["lat"], columns["lon"]
    else:
        point = as_text(columns["point"]).str.extract(_POINT)
        rejects.require(point[0].notna(), columns["point"], "is not a point like POINT (139.7 35.6)")
        lon, lat = point[0], point[1]
    times = columns["time" if "time" in columns else "date"]
    if "date" in columns and "time" in columns and as_text(times).str.match(r"\d\d?:|\d{6}\b").mean() >= 0.5:
        times = as_text(columns["date"]) + " " + as_text(times)
    count = np.ones(len(times))
    if "count" in columns:
        count = _numbers(columns["count"], "a count of flashes", 0, 1e6, rejects)
        rejects.require(np.floor(count) == count, columns["count"], "is not a whole count of flashes")
    struck = count > 0
    lons, lats = np.zeros((2, len(times)))
    lons[struck] = _numbers(lon[struck], "a longitude", -180, 360, rejects, "EW")
    is_swapped = bool(np.all(np.abs(lons) <= 90))
    what = "a latitude" + " (are lat and lon swapped?)" * is_swapped
    lats[struck] = _numbers(lat[struck], what, -90, 90, rejects, "NS")
    return rejects.reading(times.index, Flashes(seconds(times, zone, rejects), lons, lats, count))


def _numbers(
    column: pd.Series, what: str, low: float, high: float, rejects: Rejects, sides: str = ""
) -> Array:
    """Returns a column as numbers, and rejects the rows outside `low` to `high`.

    A number may have a decimal point or comma. An angle may have the letter of one of the two `sides`, such as N or S.
    """
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    if (odd := np.isnan(values)).any():
        text = (
            as_text(column[odd]).str.normalize("NFKC").str.upper().str.replace("−", "-").str.replace(",", ".")
        )
        text = text.str.replace(r"[°\s]", "", regex=True)
        for letter, sign in zip(sides, ("", "-"), strict=False):
            text = text.str.replace(rf"^{letter}([\d.]+)$|^([\d.]+){letter}$", rf"{sign}\1\2", regex=True)
        values[odd] = pd.to_numeric(text, errors="coerce")
    rejects.require((values >= low) & (values <= high), column, f"is not {what}")
    return values
