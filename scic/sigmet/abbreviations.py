"""The meteorological part of a SIGMET, in the abbreviations of ICAO Annex 3."""

from __future__ import annotations

from datetime import datetime

from scic.core.features import Motion
from scic.sigmet.records import Draft

_STATIONARY_KT = 3  # as on the chart
_COMPASS = (
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
)
_CHANGES = {"growing": "INTSF", "steady": "NC", "decaying": "WKN", None: ""}


def message(draft: Draft, time: datetime) -> str:
    """One line. A motion or trend that was not measured is left out: STNR and NC would be claims."""
    points = " - ".join(point(lon, lat) for lon, lat in draft.polygon.exterior.coords)
    words = draft.phenomenon, f"OBS AT {time:%H%M}Z WI {points} TOP {level(draft.top_ft)}"
    return " ".join(filter(None, (*words, movement(draft.motion), _CHANGES[draft.trend])))


def point(lon: float, lat: float) -> str:
    """Like N2430 E12500, to the nearest minute."""
    return f"{latitude(lat)} {longitude(lon)}"


def latitude(lat: float) -> str:
    """Like N2430."""
    minutes = round(60 * lat)
    return "{}{:02d}{:02d}".format("S" if minutes < 0 else "N", *divmod(abs(minutes), 60))


def longitude(lon: float) -> str:
    """Like E12500. The meridian of 180° is E18000."""
    minutes = 180 * 60 - (180 * 60 - round(60 * lon)) % (360 * 60)
    return "{}{:03d}{:02d}".format("W" if minutes < 0 else "E", *divmod(abs(minutes), 60))


def level(top_ft: float) -> str:
    """To the nearest thousand feet, as on the chart: FL510."""
    return f"FL{max(round(top_ft / 1000), 0) * 10:03d}"


def movement(motion: Motion | None) -> str:
    """Like MOV NW 10KT, in steps of 5 kt; or STNR. Empty if it is not known."""
    if motion is None:
        return ""
    if motion.speed_kt < _STATIONARY_KT:
        return "STNR"
    return f"MOV {_COMPASS[round(motion.towards_deg / 22.5) % 16]} {5 * round(motion.speed_kt / 5):02d}KT"
