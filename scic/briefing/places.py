"""Places and flight levels, as people type them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from scic.core import wording
from scic.core.airports import airport
from scic.core.errors import InputError

_DEGREES = r"([-+]?(?:\d+\.?\d*|\.\d+))°?"
_POSITION = re.compile(rf"{_DEGREES}([NS]?),{_DEGREES}([EW]?)")


@dataclass(frozen=True)
class Place:
    """A point of a route, in degrees."""

    name: str  # the ICAO code, or the position in words
    airport: str | None
    lat: float
    lon: float  # within ±180


def as_place(text: str) -> Place:
    """From an ICAO code, or LAT,LON in signed degrees or like 5.2S,120E."""
    typed = _plain(text)
    if typed.isalnum() and not typed.isdigit():
        found = airport(typed)
        return Place(found.code, found.name, found.lat, found.lon)
    parts = _POSITION.fullmatch(typed)
    if not parts or any(parts[at][0] == "-" and parts[at + 1] for at in (1, 3)):
        raise InputError(f"'{text}' is not a place; give an ICAO code like RJTT, or LAT,LON like -5.2,120")
    lat, lon = (float(parts[at]) * (-1 if parts[at + 1] in ("S", "W") else 1) for at in (1, 3))
    if abs(lat) > 90 or abs(lon) > 360:
        raise InputError(f"'{text}' is not on the Earth; give LAT,LON with the latitude first, within ±90")
    return Place(wording.position(lat, lon), None, lat, round((lon + 180) % 360 - 180, 9))


def as_level_ft(text: str) -> int:
    """From 350 or FL350."""
    parts = re.fullmatch(r"(?:FL?)?(\d{1,3})", _plain(text))
    if not parts or int(parts[1]) > 700:
        raise InputError(
            f"'{text}' is not a flight level; give hundreds of feet up to 700, like 350 or FL350"
        )
    return int(parts[1]) * 100


def _plain(text: str) -> str:
    typed = unicodedata.normalize("NFKC", text).upper().replace("−", "-")
    return re.sub(r"\s*,\s*", ",", typed.strip())
