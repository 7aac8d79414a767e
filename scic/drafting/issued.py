"""The SIGMETs in force: from our own JSON, or from issued text as it is pasted."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import AwareDatetime, Field, ValidationError

from scic.drafting.criteria import Phenomenon
from scic.drafting.records import CycloneInForce, InForce, Remark, Standing
from scic.errors import InputError
from scic.results.reports import FilePart, Line, read_stored
from scic.runtime import limits
from scic.text.decoding import printable, read_text

VALIDITY = timedelta(hours=4)  # of an earlier draft, which has none of its own
_AHEAD = timedelta(hours=4)  # a SIGMET may be issued so long before it is valid
_MOST_SIGMETS, _MOST_CHARACTERS = 5000, 4000

_HEADING = r"\bW[SCV][A-Z]{2}\d\d [A-Z]{4} \d{6}(?: [A-Z]{3}\b)?"
_NUMBER = r"(?:[A-Z]+ )?[A-Z]*\d+"
_FIRST_LINE = (
    rf"(?:\b(?P<unit>[A-Z]{{4}}) )?SIGMET (?P<number>{_NUMBER}) "
    r"VALID (?P<start>\d{6})Z? ?/ ?(?P<end>\d{6})"
)
_STORM = r"\b(?:OBSC|EMBD|FRQ|SQL) ?TS(?:GR)?\b"
_POINT = r"([NS]) ?(\d\d)(\d\d)? ?([EW]) ?(\d{3})(\d\d)?(?!\d)"
_POLYGON = re.compile(rf"\bWI ?(?P<points>{_POINT}(?: ?-? ?{_POINT})*)(?P<rest>.*)")
_AFTER_POLYGON = r" ?-? ?(?:CB )?(?:TOPS?|FL\d|SFC|ABV|BLW|MOV|STNR|NC|INTSF|WKN)"


class _Point(FilePart):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-360, le=360)


class _StoredDraft(FilePart):
    id: Line | None = None
    since: AwareDatetime | None = None
    until: AwareDatetime | None = None
    moves_on: bool = False
    points: list[_Point] = Field(min_length=4, max_length=200)
    phenomenon: Phenomenon = "EMBD TS"
    top_ft: float | None = None
    fir: Line | None = None
    storm_ids: tuple[str, ...] = ()


class _Cyclone(_Point):
    name: Line
    fir: Line | None = None


class _DraftedChart(FilePart):
    time: AwareDatetime


class _Earlier(FilePart):
    chart: _DraftedChart
    drafts: list[_StoredDraft] | None = Field(max_length=_MOST_SIGMETS)
    not_judged: list[_StoredDraft] = Field([], max_length=_MOST_SIGMETS)
    cyclone_drafts: tuple[_Cyclone, ...] = ()


def read_standing(given: str | PathLike[str] | Mapping[str, Any], now: datetime) -> Standing:
    """From a file, or from an earlier `to_dict()`. Raises InputError if it is damaged JSON, or is too large."""
    if isinstance(given, Mapping):
        try:
            return _from_json(_Earlier.model_validate(given), now)
        except ValidationError:
            raise InputError("in_force: not what an earlier call gave") from None
    path = Path(given)
    text = read_text(path)
    if text.lstrip().startswith(("{", "[")):
        return _from_json(read_stored(_Earlier, path, "the JSON of scic sigmet"), now)
    limits.check(path, "SIGMETs", text.upper().count("VALID") + text.count("="), 2 * _MOST_SIGMETS)
    return from_text(text, now)


def _from_json(earlier: _Earlier, now: datetime) -> Standing:
    sigmets, expired, not_read = [], [], []
    for number, entry in enumerate([*(earlier.drafts or ()), *earlier.not_judged], 1):
        name, since = entry.id or f"{earlier.chart.time:%d%H%M}-{number}", entry.since or earlier.chart.time
        try:
            polygon = _polygon([(point.lon, point.lat) for point in entry.points])
            _require_begun(since, now)
        except ValueError as error:
            not_read.append(Remark(name, str(error)))
            continue
        if now > since + VALIDITY or (entry.until and now >= entry.until):
            expired.append(name)
        else:
            sigmets.append(
                InForce(
                    name,
                    polygon,
                    since,
                    entry.phenomenon,
                    entry.top_ft,
                    entry.fir,
                    entry.storm_ids,
                    entry.until,
                    entry.moves_on,
                )
            )
    is_current = abs(now - earlier.chart.time) <= VALIDITY
    cyclones = tuple(
        CycloneInForce(each.name, shapely.Point(each.lon, each.lat), each.fir or "")
        for each in earlier.cyclone_drafts
        if is_current
    )
    return Standing(tuple(sigmets), cyclones, tuple(expired), tuple(not_read))


def from_text(text: str, now: datetime) -> Standing:
    """A message that cannot be placed for certain is listed as not read. One with no validity counts as in force."""
    sigmets: dict[str, InForce] = {}
    cyclones, expired, not_read, cancelled = [], [], [], set()
    for index, message in enumerate(_messages(text), 1):
        head = re.search(_FIRST_LINE, message)
        name = f"{head['unit'] or ''} {head['number']}".strip() if head else f"text {index}"
        try:
            start, end = (
                (_nearest(head[key], now) for key in ("start", "end")) if head else (now, now + VALIDITY)
            )
            if end <= now:
                expired.append(name)
                continue
            _require_begun(start, now)
            if re.search(r"\bFIR (TEST|EXER)\b|\bAIRMET\b", message) or (not head and "VALID" in message):
                raise ValueError("it is a test, an exercise or an AIRMET, or its first line is mistyped")
            if undone := re.search(rf"\bCNL SIGMET ({_NUMBER})", message):
                if not head:
                    raise ValueError("it cancels a SIGMET, but has no first line to tell whose")
                cancelled.add(_unpadded(f"{head['unit'] or ''} {undone[1]}"))
            elif cyclone := re.search(rf"\bTC (\S+) PSN {_POINT}", message):
                cyclones.append(
                    CycloneInForce(cyclone[1], shapely.Point(_degrees(cyclone.groups()[1:])), message)
                )
                not_read.append(
                    Remark(name, "a cyclone's SIGMET, of which only the centre is read", text=message)
                )
            else:
                sigmet = replace(_thunderstorm(name, message, start), until=end if head else None)
                sigmets[name if name not in sigmets or sigmets[name] == sigmet else f"{name} ({index})"] = (
                    sigmet
                )
        except ValueError as error:
            not_read.append(Remark(name, str(error), text=message[:_MOST_CHARACTERS]))
    kept = tuple(
        replace(each, id=name) for name, each in sigmets.items() if _unpadded(each.id) not in cancelled
    )
    expired += [name for name, each in sigmets.items() if _unpadded(each.id) in cancelled]
    return Standing(
        kept,
        tuple(cyclones),
        tuple(expired),
        tuple(each for each in not_read if _unpadded(each.id) not in cancelled),
    )


def _unpadded(name: str) -> str:
    """A06 and A6 are one number."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", name.strip())


def _messages(text: str) -> Iterator[str]:
    """Each on one line. They end at =, or where the next begins."""
    plain = unicodedata.normalize("NFKC", text).upper().translate(str.maketrans("–—−", "---"))
    plain = " ".join(printable(plain).split())
    for block in re.split(rf"=|\bNNNN\b|\bZCZC\b|{_HEADING}", plain):
        heads = [found.start() for found in re.finditer(_FIRST_LINE, block)]
        starts = heads or [found.start() for found in re.finditer(_STORM, block)]
        if not heads and "VALID" in block:  # a first line that is not a SIGMET's stays with its text
            starts = starts[1:]
        for start, end in pairwise([0, *starts, len(block)]):
            message = block[start:end].strip(' "')
            if re.search(rf"{_FIRST_LINE}|{_STORM}|{_POINT}|CNL SIGMET", message) or (
                message and message == plain
            ):
                yield message  # anything else is a title


def _thunderstorm(name: str, message: str, start: datetime) -> InForce:
    """Raises ValueError, which says why, unless it is of thunderstorms within one whole polygon."""
    if len(message) > _MOST_CHARACTERS or not re.search(r"\bTS(GR)?\b|TS OBS|TS FCST", message):
        raise ValueError("it is not a SIGMET of thunderstorms")
    if not (found := _POLYGON.search(message)):
        raise ValueError("it has no WI polygon")
    points = [_degrees(parts) for parts in re.findall(_POINT, found["points"])]
    is_closed = len(points) > 3 and points[0] == points[-1]
    if not re.match(_AFTER_POLYGON, found["rest"]) and not (
        is_closed and not re.search(r"\d", found["rest"][:8])
    ):
        raise ValueError("its polygon is cut short or mistyped")
    if re.search(r"\b(WI|OF)\b", found["rest"].partition("FCST AT")[0]) or re.search(
        r"\bOF\b", message[: found.start()]
    ):
        raise ValueError("it has more than one area")
    top = re.search(r"(?:TOPS? (?:(ABV )|BLW )?FL|FL\d{3}/(?:FL)?|SFC/FL)(\d{3})", found["rest"])
    word: Phenomenon = "FRQ TS" if "FRQ" in message else "SQL TS" if "SQL" in message else "EMBD TS"
    top_ft = 100 * int(top[2]) if top and not top[1] else None
    return InForce(name, _polygon(points), start, word, top_ft, moves_on="FCST AT" in found["rest"])


def _degrees(parts: Sequence[str | None]) -> tuple[float, float]:
    """Longitude and latitude, from the groups of _POINT."""
    north, lat_deg, lat_min, east, lon_deg, lon_min = parts
    minutes = int(lat_min or 0), int(lon_min or 0)
    lat, lon = int(lat_deg or 0) + minutes[0] / 60, int(lon_deg or 0) + minutes[1] / 60
    if max(minutes) > 60 or lat > 90 or lon > 180:  # one office writes 60 for a whole degree
        raise ValueError("one of its points is impossible")
    return lon if east == "E" else -lon, lat if north == "N" else -lat


def _polygon(points: Sequence[tuple[float, float]]) -> shapely.Polygon:
    """Its sides go the short way across 180°."""
    lon, lat = np.array(points).T
    lon = np.unwrap(lon, period=360).round(9)  # or the last point may miss the first by a rounding error
    if len(set(points)) < 3 or not (polygon := shapely.Polygon(np.column_stack([lon, lat]))).is_valid:
        raise ValueError("its polygon crosses itself, or encloses nothing")
    return polygon


def _nearest(day_and_time: str, now: datetime) -> datetime:
    """DDHHMM, in the month that puts it nearest to `now`."""
    day, hours, minutes = (int(day_and_time[at : at + 2]) for at in (0, 2, 4))
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
    days = [each for away in range(-31, 32) if (each := midnight + timedelta(days=away)).day == day]
    if not days or hours > 24 or minutes > 59:
        raise ValueError("its validity is no time")
    return min(days, key=lambda each: abs(each - midnight)) + timedelta(hours=hours, minutes=minutes)


def _require_begun(start: datetime, now: datetime) -> None:
    if start > now + _AHEAD:
        raise ValueError("it is not valid until long after this chart, or is of another month")
