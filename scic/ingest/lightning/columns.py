"""From columns of text or numbers, as people and programs write them, to flashes."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from scic.core.flashes import Flashes
from scic.core.units import Array
from scic.errors import InputError
from scic.text.tables import folded

_TIMES = (
    "time",
    "datetime",
    "timestamp",
    "obstime",
    "flashtime",
    "stroketime",
    "eventtime",
    "日時",
    "時刻",
    "観測時刻",
)
_DEGREES = "", "deg", "degrees", "°"
HEADINGS = {
    "time": [
        *(word + zone for word in _TIMES for zone in ("", "utc", "gmt", "z", "jst", "kst")),
        *("utc", "jst", "utctime", "utcdatetime", "epoch", "unixtime", "date/time", "#time"),
    ],
    "date": [word + zone for word in ("date", "日付", "年月日") for zone in ("", "utc", "jst", "kst")],
    "lat": [word + unit for word in ("lat", "latitude", "flashlat", "緯度") for unit in _DEGREES],
    "lon": [
        word + unit for word in ("lon", "long", "lng", "longitude", "flashlon", "経度") for unit in _DEGREES
    ],
    "point": ["geometry", "wkt", "geom"],
    "count": ["flashes", "count", "flashcount"],
}
HEADERS = ("time", "lat", "lon"), ("time", "point"), ("date", "lat", "lon")
"""The sets of columns that make a table of flashes."""

_OFFSET = r"([-+−–]) ?(\d{1,2})(?::?(\d\d)|[.,](\d+))?"
_ZONE_IN_HEADING = re.compile(rf"(?:utc|gmt) ?{_OFFSET}|(jst|kst|日本時間)|utc|gmt|time[ _(]*z\b")
_HAS_CLOCK = r"\d:\d\d|\dT\d{4}"
_HAS_ZONE = r"(?::\d\d|T\d{4}|T\d{6})(?:\.\d+)?(?: ?[AP]M)? ?(?:Z|[+-]\d{1,2}(?::?\d\d)?)$"
_YEAR_LAST = r"^(\d{1,2})([-/.])(\d{1,2})[-/.](\d{4})"
_POINT = r"(?i)^(?:SRID=4326;)?POINT ?Z? ?\( ?(\S+) ([^\s)]+)[^)]*\)$"
_FIRST_S, _LAST_S = 4e8, 4e9  # 1982 and 2096
_EPOCH = pd.Timestamp(0, tz="UTC")

Fault = Callable[[int, str], InputError]
"""Gives the error for a row, by its label in the columns' index, and a cause."""


def as_flashes(columns: Mapping[str, pd.Series], zone: str | None, fault: Fault) -> Flashes:
    """`columns` are by the names of HEADINGS. `zone` is the one that their headings name, if any."""
    if "lat" in columns and "lon" in columns:
        lat, lon = columns["lat"], columns["lon"]
    else:
        point = _text(columns["point"]).str.extract(_POINT)
        _require(point[0].notna(), columns["point"], "is not a point like POINT (139.7 35.6)", fault)
        lon, lat = point[0], point[1]
    times = columns["time" if "time" in columns else "date"]
    if "date" in columns and "time" in columns and _text(times).str.match(r"\d\d?:").any():
        times = _text(columns["date"]) + " " + _text(times)
    count = np.ones(len(times))
    if "count" in columns:
        count = _numbers(columns["count"], "a count of flashes", 0, 1e6, fault)
        _require(count % 1 == 0, columns["count"], "is not a whole count of flashes", fault)
    struck = count > 0
    lons, lats = np.zeros((2, len(times)))
    lons[struck] = _numbers(lon[struck], "a longitude", -180, 360, fault, "EW")
    lats[struck] = _numbers(lat[struck], "a latitude", -90, 90, fault, "NS")
    return Flashes.joined([Flashes(_seconds(times, zone, fault), lons, lats, count)])


def _text(column: pd.Series) -> pd.Series:
    return column.fillna("").astype(str).str.strip()


def _require(is_sound: pd.Series | Array, column: pd.Series, cause: str, fault: Fault) -> None:
    if not np.all(is_sound):
        first = int(np.argmin(is_sound))
        typed = "" if pd.isna(column.iloc[first]) else str(column.iloc[first])
        raise fault(column.index[first], f"{typed[:40]!r} {cause}")


def _numbers(column: pd.Series, what: str, low: float, high: float, fault: Fault, sides: str = "") -> Array:
    """With a decimal point or comma and, for an angle, perhaps the letter of one of two `sides`."""
    values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    if (odd := np.isnan(values)).any():
        text = (
            _text(column[odd]).str.normalize("NFKC").str.upper().str.replace("−", "-").str.replace(",", ".")
        )
        text = text.str.replace(r"[°\s]", "", regex=True)
        for letter, sign in zip(sides, ("", "-"), strict=False):
            text = text.str.replace(rf"^{letter}([\d.]+)$|^([\d.]+){letter}$", rf"{sign}\1\2", regex=True)
        values[odd] = pd.to_numeric(text, errors="coerce")
    _require((values >= low) & (values <= high), column, f"is not {what}", fault)
    return values


def zone_in(headings: str) -> str | None:
    """Like +09:00."""
    if not (found := _ZONE_IN_HEADING.search(folded(headings))):
        return None
    if not found[1]:
        return "+09:00" if found[5] else "+00:00"
    minutes = found[3] or round(60 * float(f"0.{found[4] or 0}"))
    return f"{'+' if found[1] == '+' else '-'}{found[2]:0>2}:{minutes:0>2}"


def _seconds(times: pd.Series, zone: str | None, fault: Fault) -> Array:
    """Since 1970. A time takes `zone` if it names none itself. A plain number counts seconds or their thousandths."""
    no_zone = "has no time zone; end it with Z or +09:00, or name the zone in the heading, like time_utc"
    if pd.api.types.is_datetime64_any_dtype(times):
        _require(np.full(len(times), bool(times.dt.tz or zone)), times, no_zone, fault)
        parsed = times if times.dt.tz else times.dt.tz_localize(zone)
        seconds = (parsed - _EPOCH).dt.total_seconds().to_numpy()
    elif re.fullmatch(r"\d{10}(\d{3})*(\.\d*)?", str(times.iloc[0]).strip() if len(times) else ""):
        seconds = _numbers(times, "a time", _FIRST_S, _LAST_S * 1e9, fault)
        seconds = seconds / 1000 ** np.floor(np.log10(seconds / _FIRST_S) / 3)
    else:
        codes, _ = pd.factorize(times, use_na_sentinel=False)
        spelt = times.iloc[np.unique(codes, return_index=True)[1]]
        text = _text(spelt)
        if not text.str.fullmatch(r"\d{4}-\d\d-\d\d[T ][-+:.\d]+Z?").all():
            text = _year_first(_tidied(text), fault)
        _require(text.str.contains(_HAS_CLOCK), spelt, "is not a date and a time of day", fault)
        has_zone = text.str.contains(_HAS_ZONE)
        _require(has_zone | bool(zone), spelt, no_zone, fault)
        seconds = _parsed(text.where(has_zone, text + (zone or "")))[codes]
    is_time = (seconds >= _FIRST_S) & (seconds <= _LAST_S)
    _require(is_time, times, "is not a time like 2024-09-21T13:00:05Z", fault)
    return seconds


def _tidied(text: pd.Series) -> pd.Series:
    text = text.str.normalize("NFKC").str.upper()
    for pattern, plain in (
        (r"\s+", " "),
        (r"^(\d{4})[/.年](\d\d?)[/.月](\d\d?)日? ?", r"\1-\2-\3 "),
        (r" T(?=\d)", "T"),
        (r"(:\d\d),(\d)", r"\1.\2"),
        (r" ?\(?[JK]ST\)?$", "+09:00"),
        (r" ?\(?(UTC|GMT)\)?$", "Z"),
        (r" ?(?:UTC|GMT) ?(?=[+-])", ""),
        (r"(:[\d.]+ ?[+-])(\d)(?=$|:)", r"\g<1>0\2"),
    ):
        text = text.str.replace(pattern, plain, regex=True)
    return text


def _year_first(text: pd.Series, fault: Fault) -> pd.Series:
    """Dates like 21/09/2024 are read only if one of them shows which figure is the day."""
    parts = text.str.extract(_YEAR_LAST)
    day_first = (parts[1] == ".").any() or (pd.to_numeric(parts[0]) > 12).any()
    if not day_first and not (pd.to_numeric(parts[2]) > 12).any():
        is_plain = parts[0].isna() | (parts[0] == parts[2])
        _require(is_plain, text, "may have the day or the month first; write the year first", fault)
    return text.str.replace(_YEAR_LAST, r"\4-\3-\1" if day_first else r"\4-\1-\3", regex=True)


def _parsed(text: pd.Series) -> Array:
    """Seconds since 1970; NaN for what is no time. Other forms than ISO 8601 are slow, and need a year in full."""

    def seconds(part: pd.Series, form: str) -> Array:
        times = pd.to_datetime(part, format=form, utc=True, errors="coerce")
        return (times - _EPOCH).dt.total_seconds().to_numpy(copy=True)

    found = seconds(text, "ISO8601")
    if (odd := np.isnan(found)).any():
        odd &= text.str.match(r"\d{4}-\d\d?-\d\d?\D|.*[A-Z]{3}.*\b\d{4}\b").to_numpy(bool)
        found[odd] = seconds(text[odd], "mixed")
    return found
