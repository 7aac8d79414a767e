"""Fixes of tropical cyclones in NCEP's tcvitals format, one to a line:

    JTWC 09W EXAMPLE   20210723 1200 250N 1251E 350 041 0960 1000 0556 36 093 ...

That is centre; number and basin; name; date; time; latitude and longitude in 0.1°; heading; speed in 0.1 m/s;
central and outermost pressure; that isobar's radius; and the maximum wind in m/s. The rest is not needed.
A negative run of 9 is a missing value, and may run into the field before it.
NCEP's quality control puts a colon before the date, and C or P in the space before a value that it has changed.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path

from scic.core.features import Cyclone, CycloneFixes, Motion
from scic.core.grid import wrapped
from scic.core.units import MS_PER_KT
from scic.errors import InputError
from scic.ingest.packing import unpack
from scic.runtime import limits
from scic.text.decoding import decode

_LINE = re.compile(
    r"(?P<centre>[A-Z]{2,4}) ?(?P<storm>\d\d[A-Z]) ?(?P<name>[A-Z][A-Z0-9' -]{0,15}?) ?:?"
    r"(?P<date>\d{8})_(?P<time>\d{4})"
    r"_(?P<lat>\d{1,3})(?P<south>[NS])_(?P<lon>\d{1,4})(?P<west>[EW])"
    r"_(?P<heading>\d{1,3}|-9+)_(?P<speed>\d{1,3}|-9+)_(?P<pressure>\d{3,4}|-9+)_(?:\d{3,4}|-9+)_(?:\d{3,4}|-9+)"
    r"(?:[ CP](?P<wind>\d\d)|_-9+)_(?:\d{3}|-9+)(?:[ CP-].*)?".replace("_", "[CP]? ?")
)
_DATE = re.compile(r"(?<!\d)(?:19|20)\d{6}")
_LONGEST_LINE = 400
_MOST_WARNINGS = 5  # of one file; the rest are counted
_MOST_SPEED_MS, _MOST_WIND_MS, _PRESSURES_HPA = 50, 99, (800, 1100)


def read_fixes(paths: Iterable[Path]) -> tuple[CycloneFixes, list[str]]:
    """Returns the fixes of some files, plain or packed, and a warning for each damaged line.

    An empty file holds no cyclone. One with lines, and none of them sound, raises InputError.
    """
    fixes: dict[str, list[Cyclone]] = defaultdict(list)
    times, damaged_days, warnings = set(), set(), []
    for path in paths:
        faults, sound = [], 0
        for number, raw in enumerate(decode(unpack(path, limit=limits.TEXT_BYTES), path).split("\n"), 1):
            if not (line := " ".join(raw[:_LONGEST_LINE].upper().split())) or line.startswith("#"):
                continue
            try:
                storm, fix = _fix(line)
            except ValueError as error:
                faults.append(f"{path}: line {number} is skipped: {error}")
                if re.search(r"\d{3}", line):  # else it is a title or a heading, and hides no cyclone
                    damaged_days.add(_day(line))
                continue
            sound += 1
            times.add(fix.fix_time)
            if fix.name != "INVEST" and int(storm[:2]) < 70:  # higher numbers are disturbances and exercises
                fixes[storm].append(fix)
        if faults and not sound and not any(damaged_days):
            raise InputError(f"{path}: not a tcvitals file: no line is a cyclone's fix")
        more = len(faults) - _MOST_WARNINGS
        warnings += faults[:_MOST_WARNINGS] + [f"{path}: {more} more lines are skipped"] * (more > 0)
    return CycloneFixes(dict(fixes), times, damaged_days), warnings


def _fix(line: str) -> tuple[str, Cyclone]:
    """Returns the storm's number and basin, and its fix. Raises ValueError with the cause."""
    parts = _LINE.fullmatch(line)
    if not parts:
        raise ValueError("its fields are not those of a tcvitals fix")
    try:
        time = datetime.strptime(parts["date"] + parts["time"], "%Y%m%d%H%M").replace(tzinfo=UTC)
    except ValueError:
        raise ValueError(f"{parts['date']} {parts['time']} is not a time") from None

    def number(name: str, low: float, high: float, unit: float = 1) -> float | None:
        if parts[name] is None or parts[name].startswith("-"):
            return None
        if not low <= (value := int(parts[name]) * unit) <= high:
            raise ValueError(f"its {name} is impossible")
        return value

    lat, lon = number("lat", 0, 90, 0.1) or 0, number("lon", 0, 360, 0.1) or 0
    heading, speed_ms = number("heading", 0, 360), number("speed", 0, _MOST_SPEED_MS, 0.1)
    wind_ms = number("wind", 0, _MOST_WIND_MS)
    return parts["storm"], Cyclone(
        wrapped(-lon if parts["west"] == "W" else lon),
        -lat if parts["south"] == "S" else lat,
        parts["name"].strip(),
        parts["centre"],
        time,
        None if wind_ms is None else wind_ms / MS_PER_KT,
        number("pressure", *_PRESSURES_HPA),
        None if heading is None or speed_ms is None else Motion.of(speed_ms / MS_PER_KT, heading),
    )


def _day(line: str) -> date | None:
    try:
        return date.fromisoformat(found[0]) if (found := _DATE.search(line)) else None
    except ValueError:
        return None
