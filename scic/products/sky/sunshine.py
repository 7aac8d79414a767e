"""Hourly sunshine, and any observed sky: JMA's past-weather download, or a plain table.

JMA's file has a row of station names above the row of elements, and up to two rows below it that mark the
columns of flags. Its times are JST and end the hour; midnight is hour 24 or the next day's 0.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import chain
from pathlib import Path

from scic.core.times import as_utc, time_text
from scic.errors import InputError
from scic.products.sky.rules import Sky
from scic.products.sky.stations import STATION_HEADINGS
from scic.runtime import limits
from scic.text.tables import Row, Table, folded, plain, read_table

JST_H = 9
_CLOUDY_TENTHS = 9  # JMA reports cloudy from this cloud amount
_MOST_READINGS = 1_000_000
_COLUMNS = {
    "station": STATION_HEADINGS,
    "name": ("name", "stationname", "地点名"),
    "time": ("time", "datetime", "timestamp", "timeutc", "timejst", "日時", "時刻"),
    "sunshine": ("sunshine", "sunshineh", "sunshinehours", "日照時間", "日照率"),
    "weather": ("weather", "天気"),
    "cloud": ("cloud", "cloudamount", "雲量"),
    "jma": ("年月日時", "年月日", "年月", "年"),
    "month": ("月",),
    "day": ("日",),
    "hour": ("時",),
}
_HEADERS = ("station", "time", "sunshine"), ("name", "time", "sunshine"), ("jma",)
_ELEMENTS = ("sunshine", "weather", "cloud")
# Quality: normal and nearly complete; not 4 (incomplete), 2 (doubtful), 1 (missing), 0 (not observed).
_USABLE = ("8", "5")
_FAIR = ("1", "2", "快晴", "晴", "晴れ", "fair", "clear")
_CLOUDY = ("3", "4", "薄曇", "薄曇り", "曇", "曇り", "cloudy", "overcast")  # the paper counts a thin overcast


@dataclass(frozen=True, slots=True)
class SunshineReading:
    """One station's sunshine and observed sky at one hour; None is missing."""

    sunshine: float | None = None  # hours, in the hour that ends at this time
    observed: Sky | None = None


SunshineReadings = dict[tuple[str, datetime], SunshineReading]
_Entry = tuple[Row, str, datetime, dict[str, str]]


def read_sunshine(
    path: Path, utc_offset_h: float | None = None, encoding: str | None = None
) -> tuple[SunshineReadings, list[str]]:
    """Reads a sunshine file. Returns its readings, keyed by station name and UTC hour, and any warnings.

    `utc_offset_h` is the zone of a plain table's times, where it does not give one.
    """
    table, warnings = read_table(path, _COLUMNS, *_HEADERS, encoding=encoding), list[str]()
    is_plain = "time" in table.columns and "sunshine" in table.columns
    readings: SunshineReadings = {}
    for row, station, time, cells in _plain(table, utc_offset_h, warnings) if is_plain else _download(table):
        reading = SunshineReading(_hours(row, cells.get("sunshine", "")), _observed(row, cells))
        if readings.setdefault((station, time), reading) != reading:
            raise row.fault(f"{station[:40]} has two different readings at {time_text(time)}")
        limits.check(path, "readings", len(readings), _MOST_READINGS)
    if not readings:
        raise InputError(f"{path}: no rows under the header")
    if all(reading.sunshine is None for reading in readings.values()):
        names = ", ".join(sorted({station[:40] for station, _ in readings})[:5])
        cause = f"{path}: the sunshine column is empty, or flagged as missing or not observed, at {names}"
        if not any(reading.observed for reading in readings.values()):
            raise InputError(cause)
        warnings.append(cause)
    return readings, warnings


def _plain(table: Table, offset_h: float | None, warnings: list[str]) -> Iterator[_Entry]:
    header = table.header
    if re.search("min|分|%", folded(header.cells[table.columns["sunshine"]])):
        raise header.fault("give sunshine in hours, from 0 to 1")
    if zone := re.search("jst|utc(?![-+ 0-9])", folded(header.cells[table.columns["time"]])):
        offset_h = JST_H * (zone[0] == "jst")
    for row, cells in table.records():
        station = cells.get("station") or cells.get("name")
        if not station:
            raise row.fault("no station")
        time, marked = _time(row, cells["time"], offset_h or 0)
        if not marked and offset_h is None and not warnings:
            warnings.append(
                f"{row.path}: times without an offset are taken as UTC; for JST, head them 'time (JST)'"
            )
        yield row, station, time, cells


def _download(table: Table) -> Iterator[_Entry]:
    header, columns = table.header, table.columns
    in_parts = columns.keys() >= {"month", "day", "hour"}
    if not in_parts and plain(header.cells[columns["jma"]]) != "年月日時":
        raise InputError(f"{header.path}: these are daily or longer values; download hourly ones (時別値)")
    if "sunshine" not in columns:
        raise InputError(f"{header.path}: no sunshine column; download it with 日照時間 among the items")
    marks = [""] * len(header.cells)
    for row in table.rows:
        if row.cells[columns["jma"]]:
            break
        marks = [mark + cell for mark, cell in zip(marks, chain(row.cells, [""] * len(marks)), strict=False)]
    else:
        return
    places = _places(table, marks)
    for each in chain([row], table.rows):
        if len(each.cells) < len(marks) or any(each.cells[len(marks) :]):
            raise each.fault(
                f"{len(each.cells)} fields, and the header has {len(marks)}; is the file cut short?"
            )
        text = each.cells[columns["jma"]]
        if in_parts:
            month, day, hour = (each.cells[columns[part]] for part in ("month", "day", "hour"))
            text = f"{text}/{month}/{day} {hour}:00"
        time, _ = _time(each, text, JST_H)
        for station, elements in places.items():
            yield each, station, time, {name: _flagged(each, at) for name, at in elements.items()}


def _places(table: Table, marks: list[str]) -> dict[str, dict[str, dict[str, int]]]:
    """Returns the column of each mark, for each station and element. The value's own mark is empty."""
    header, names = table.header, table.above[-1].cells if table.above else ()
    places: dict[str, dict[str, dict[str, int]]] = {}
    for index, (heading, mark) in enumerate(zip(header.cells, marks, strict=True)):
        for element in _ELEMENTS:
            if plain(heading) in _COLUMNS[element]:
                if index >= len(names) or not names[index]:
                    raise header.fault("the row of station names above this header is missing")
                if mark not in ("", "品質情報", "現象なし情報", "均質番号"):
                    raise header.fault(f"unknown column {mark[:40]!r} under {heading[:40]}")
                if (
                    places.setdefault(names[index], {}).setdefault(element, {}).setdefault(mark, index)
                    != index
                ):
                    raise header.fault(
                        f"{names[index][:40]} has {heading[:40]} twice; are header rows missing?"
                    )
    return places


def _flagged(row: Row, columns: dict[str, int]) -> str:
    """Returns an element's value, or an empty string if its quality is in doubt.

    JMA's display format puts the quality marks in the value itself.
    """
    cells = {mark: row.cells[index] for mark, index in columns.items()}
    value = folded(cells.get("", ""))
    if cells.get("品質情報", "8") not in _USABLE or value.endswith(("]", "#")):
        return ""
    return "0" if value == "--" or (not value and cells.get("現象なし情報") == "1") else value.rstrip(") ")


def _hours(row: Row, text: str) -> float | None:
    return row.number(text, "sunshine (hours)", 0, 1)


def _observed(row: Row, cells: dict[str, str]) -> Sky | None:
    """Returns the observed sky as "fair" or "cloudy", or None if it is missing or is rain, fog or the like.

    If no weather is reported, nine tenths of cloud or more counts as cloudy.
    """
    if (weather := folded(cells.get("weather", "")).removesuffix(".0")) not in ("", "///", "×"):
        return "fair" if weather in _FAIR else "cloudy" if weather in _CLOUDY else None
    cloud = folded(cells.get("cloud", ""))
    tenths = row.number({"0+": "0", "10-": "10"}.get(cloud, cloud), "cloud amount (tenths)", 0, 10)
    return None if tenths is None else "cloudy" if tenths >= _CLOUDY_TENTHS else "fair"


def _time(row: Row, text: str, offset_h: float) -> tuple[datetime, bool]:
    try:
        return _parsed(text[:60], offset_h)
    except InputError as error:
        raise row.fault(str(error)) from None


@lru_cache(maxsize=10_000)
def _parsed(text: str, offset_h: float) -> tuple[datetime, bool]:
    """Parses a time on the hour. Returns it in UTC, and whether the text names its own zone."""
    tidy = re.sub(r"時(?:(\d\d?)分)?(?:0?0秒)?", lambda found: f":{found[1] or '':0>2}", folded(text))
    clock = re.search(r"(?<=[ t日])(\d\d?):\d\d(?::\d\d(?:\.\d+)?)? ?(z|utc|gmt|jst|[-+][\d:]+)?$", tidy)
    if not clock:
        raise InputError(f"'{text}' is not a date with a 24-hour time; write it like 2021-07-23 13:00")
    midnight = clock[1] == "24"
    try:
        time = as_utc(f"{tidy[: clock.start()]}00{tidy[clock.end(1) :]}" if midnight else tidy)
    except InputError:
        raise InputError(f"'{text}' is not a time; write it year first, like 2021-07-23 13:00") from None
    if not 1870 < time.year < 2200:
        raise InputError(f"'{text}' has an impossible year")
    time += timedelta(days=midnight, hours=0 if clock[2] else -offset_h)
    if time.minute or time.second:
        raise InputError(f"'{text}' is not on the hour; hourly values are needed")
    return time.replace(microsecond=0, tzinfo=UTC), bool(clock[2])
