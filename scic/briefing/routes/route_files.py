"""Routes in files: X-Plane's flight plans (.fms), GPX, and text that holds a route or an FPL message."""

from __future__ import annotations

import re
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from scic.briefing.legs import SAME_PLACE_NM, miles
from scic.briefing.places import Place, plain
from scic.core import airports, wording
from scic.errors import InputError
from scic.text.decoding import read_text

_ENDINGS = "fms|gpx|fpl|pln|lnmpln|rte|flp|kml|kmz|xml|json|geojson|csv|txt|xlsx?|pdf"
# A name with a known ending, or a word that starts as a path does. A route's own dots and slashes match neither.
_FILE_NAME = re.compile(
    rf"(?i)\S\.(?:{_ENDINGS})(?!\S)|(?<!\S)(?:~|\.\.?|[a-z]:)?[/\\][^\s/\\]+[/\\]|(?<!\S)(?:~|\.\.?)/"
)
_NUMBER = r"([-+]?\d+(?:\.\d*)?)"
# The kind of point, its name, in version 11 the airway to it, and then the altitude, latitude and longitude.
_FMS_POINT = re.compile(
    rf"(?m)^ *(\d+)[ \t]+(\S+)(?:[ \t]+\S+)?[ \t]+{_NUMBER}[ \t]+{_NUMBER}[ \t]+{_NUMBER}[ \t]*$"
)
_AT_AIRPORT_DEG = 0.2


def refuse_file_name(text: str) -> None:
    """Raises InputError if a typed route holds the name of a file, whose parts could pass for airports."""
    if _FILE_NAME.search(text):
        raise InputError(
            f"{text.strip()[:200]!r} names a file, and not places. Only scic brief reads a route from a file, "
            "and the file must then be its whole route"
        )


def named_file(route: Any) -> Path | None:
    """Returns the file that a route names, if that is all that it holds. The file need not exist."""
    only = route[0] if isinstance(route, list | tuple) and len(route) == 1 else route
    if isinstance(only, PathLike):
        return Path(only)
    if not isinstance(only, str) or "\n" in only:
        return None
    with suppress(OSError, ValueError, RuntimeError):
        path = Path(only.strip()).expanduser()
        if (path.is_file() and (path.suffix or path.name != only.strip())) or (
            _FILE_NAME.search(only) and " " not in only.strip()
        ):
            return path
    return None


def read_route_file(path: Path) -> list[Place] | str:
    """Returns the places of a flight plan, or the text of a file that holds a typed route."""
    text = read_text(path)
    if re.match(r"\s*[IA]\s*\n\s*\d+ +version", text, re.IGNORECASE):
        places = _from_fms(path, text)
    elif re.search(r"<(\w+:)?gpx\b", text[:5000]):
        places = _from_gpx(path, text)
    elif path.suffix.lower() in ("", ".txt", ".fpl") and text.strip() and not text.lstrip().startswith("<"):
        return text
    else:
        raise InputError(
            f"{path}: scic reads a route from X-Plane's .fms, GPX, or a .txt file, and this is none"
        )
    # A plan may start at a beacon on the airfield, or give a point twice.
    for at in range(len(places) - 1, 0, -1):
        if miles(places[at - 1], places[at]) < SAME_PLACE_NM:
            del places[at - bool(places[at].airport)]
    if len(places) < 2:
        raise InputError(f"{path}: it has no route of two points or more; a recorded track is not read")
    return places


def _from_fms(path: Path, text: str) -> list[Place]:
    rows = [
        row for row in _FMS_POINT.findall(text) if row[0] != "0"
    ]  # old plans are filled up with empty rows
    count = re.search(r"(?m)^NUMENR +(\d+)", text) or re.match(r"(?i)\s*\w\s+3 +version\s+\d+\s+(\d+)", text)
    if count and len(_FMS_POINT.findall(text)) < int(count[1]) + (
        "NUMENR" not in count[0] and not _ends_at_airport(rows)
    ):
        raise InputError(f"{path}: it is cut short or damaged, for it has fewer points than it says")
    return [_place(path, "" if kind == "28" else name, lat, lon) for kind, name, _, lat, lon in rows]


def _ends_at_airport(rows: list[tuple[str, ...]]) -> bool:
    """Returns whether the last point of an .fms plan is an airport.

    Version 3 gives the index of its last point, from 0, but some programs write the count there.
    """
    return len(rows) > 1 and rows[-1][0] == "1"


def _from_gpx(path: Path, text: str) -> list[Place]:
    """Returns the places of a GPX file's route, or else its waypoints. A recorded track has too many points to use."""
    try:
        if "<!DOCTYPE" in text:
            raise ElementTree.ParseError("it has a DOCTYPE")
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: not sound GPX ({error})") from None
    if len(root.findall("{*}rte")) > 1:
        raise InputError(f"{path}: it holds several routes; keep one")
    points = root.findall("{*}rte/{*}rtept") or root.findall("{*}wpt")
    return [_place(path, at.findtext("{*}name", ""), at.get("lat", ""), at.get("lon", "")) for at in points]


def _place(path: Path, name: str, lat_text: str, lon_text: str) -> Place:
    """Returns a file's point as a place. Its name counts as an airport's only if the point lies at that airport."""
    name = plain(name)[:20]
    with suppress(ValueError):
        lat, lon = float(lat_text), float(lon_text)
        if abs(lat) <= 90 and abs(lon) <= 180:
            known = airports.by_icao(name)
            if known and max(abs(known.lat - lat), abs(known.lon - lon)) < _AT_AIRPORT_DEG:
                return Place(known.code, known.name, known.lat, known.lon)
            return Place(name or wording.position(lat, lon), None, lat, lon)
    raise InputError(f"{path}: the point {name or 'without a name'} has no true position")
