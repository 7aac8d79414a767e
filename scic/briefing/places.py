"""Positions and flight levels, as people type them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from scic.core import wording
from scic.errors import InputError
from scic.text.decoding import printable

_NUMBER = r"(?:\d+(?:\.\d+|\.(?!\.))?|\.\d+)"
_ANGLE = rf"""{_NUMBER}(?:° ?(?:{_NUMBER}' ?(?:{_NUMBER}" ?)?)?)?"""  # 24.5, 2430, 243015 or 24°30'15"
_SIGNED = rf"[-+]?{_NUMBER}°?"
_FORMS = (
    (rf"{_ANGLE}[NS]", " ?[,/]? ?", rf"{_ANGLE}[EW]"),
    (rf"[NS]{_ANGLE}", " ?[,/]? ?", rf"[EW]{_ANGLE}"),
    (rf"{_SIGNED}[NS]?", " ?, ?", rf"{_SIGNED}[EW]?"),
)
POSITION = "|".join(map("".join, _FORMS))
"""A pattern for any position in text that has been through `plain`."""

SPELLINGS = "LAT,LON like -5.2,120, 2430N12500E or N2430 E12500"
_MARKS = str.maketrans("−–—‐º’′”″", "----°''\"\"")  # noqa: RUF001
_HIGHEST_FT = 70_000


@dataclass(frozen=True)
class Place:
    """A point of a route, in degrees."""

    name: str  # the ICAO code, the name of a fix, or the position in words
    airport: str | None
    lat: float
    lon: float  # within ±180


def plain(text: str) -> str:
    """Returns the text in capitals, with single spaces, and with ordinary digits, dashes and quotation marks."""
    typed = unicodedata.normalize("NFKC", text.translate(_MARKS)).upper().replace("''", '"')
    return " ".join(printable(typed).split())


def as_position(text: str) -> Place:
    """Parses a position in any spelling that `POSITION` matches."""
    typed = plain(text)
    for lat, between, lon in _FORMS:
        if parts := re.fullmatch(f"({lat}){between}({lon})", typed):
            try:
                north, east = as_degrees(parts[1], "NS"), as_degrees(parts[2], "EW")
            except ValueError as error:
                raise InputError(f"'{text}': {error}; give {SPELLINGS}, with the latitude first") from None
            return Place(wording.position(north, east), None, north, east)
    raise InputError(f"'{text}' is not a position; give {SPELLINGS}")


def as_degrees(typed: str, hemispheres: str) -> float:
    """Parses a latitude if `hemispheres` is "NS", or a longitude within ±180 if it is "EW". Raises ValueError.

    Beside a hemisphere's letter, digits past those of the degrees are minutes and then seconds.
    """
    what, digits, most = ("latitude", 2, 90) if hemispheres == "NS" else ("longitude", 3, 360)
    fault = ValueError(f"{typed[:40]} is not a {what}")
    parts = re.fullmatch(rf"([-+{hemispheres}]?) ?({_ANGLE}) ?([{hemispheres}]?)", typed)
    if not parts or (parts[3] and parts[1] not in ("", "+")):
        raise fault
    side, figures = parts[3] or parts[1], re.findall(_NUMBER, parts[2])
    whole = len(figures[0].partition(".")[0])
    if side.isalpha() and len(figures) == 1 and whole > digits:
        if whole - digits not in (2, 4):
            raise fault
        cuts = [0, *range(digits, whole, 2)]
        figures = [figures[0][start:end] for start, end in zip(cuts, [*cuts[1:], None], strict=True)]
    degrees = sum(float(figure) / 60**power for power, figure in enumerate(figures))
    if degrees > most or any(float(figure) >= 60 for figure in figures[1:]):
        raise fault
    degrees *= -1 if side in ("-", "S", "W") else 1
    return degrees if hemispheres == "NS" else round((degrees + 180) % 360 - 180, 9)


def as_level_ft(level: str | float) -> int:
    """Returns a level in feet, from a flight level like 350 or FL350, or from feet like 35000.

    A bare number of 1000 or more is read as feet.
    """
    typed = re.sub(r" |,(?=\d{3})|\.0$", "", plain(str(level)))
    if parts := re.fullmatch(r"(?:FL?|A)?(\d{1,3})|(\d{1,5})(?:FT|FEET|')?", typed):
        feet = int(parts[1]) * 100 if parts[1] else int(parts[2])
        if feet <= _HIGHEST_FT:
            return feet
    raise InputError(
        f"'{level}' is not a flight level; give hundreds of feet up to 700, like 350 or FL350, or feet, like 35000"
    )
