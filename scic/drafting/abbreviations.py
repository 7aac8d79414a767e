"""The meteorological part of a SIGMET, in the abbreviations of ICAO Annex 3."""

from __future__ import annotations

import re
import textwrap
from datetime import datetime
from math import ceil

from scic.core.features import Cyclone, Motion
from scic.core.units import KM_PER_NM
from scic.drafting.records import CycloneDraft, Draft, Units

_STATIONARY_KT = 3  # as on the chart
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_LINE_CHARACTERS = 69  # of a teleprinter
CHANGES = {"growing": "INTSF", "steady": "NC", "decaying": "WKN"}


def message(draft: Draft | CycloneDraft, time: datetime, units: Units = "kt") -> str:
    """One line. A motion that was not measured is left out: STNR would be a claim."""
    if isinstance(draft, Draft):
        points = " - ".join(point(lon, lat) for lon, lat in draft.polygon.exterior.coords)
        what, where, motion, change = str(draft.phenomenon), points, draft.motion, draft.change
    else:
        cyclone = draft.cyclone
        radius = (
            f"{draft.radius_nm:03d}NM"
            if units == "kt"
            else f"{10 * ceil(draft.radius_nm * KM_PER_NM / 10):03d}KM"
        )
        what = f"TC {cyclone_name(cyclone)} PSN {point(cyclone.lon, cyclone.lat)} CB"
        where, motion, change = f"{radius} OF TC CENTRE", cyclone.motion, "steady"
    words = (
        what,
        f"OBS AT {time:%H%M}Z WI {where} TOP {level(draft.top_ft)}",
        movement(motion, units),
        CHANGES[change],
    )
    return " ".join(filter(None, words))


def lines(text: str) -> list[str]:
    """A message as it is sent. No line parts a point, or a word from its figure."""
    joined = re.sub(r"(?<=[NS]\d{4}) | (?=- |FL\d|\d+K[TM])", "_", text)
    return [
        line.replace("_", " ") for line in textwrap.wrap(joined, _LINE_CHARACTERS, break_on_hyphens=False)
    ]


def cyclone_name(cyclone: Cyclone) -> str:
    """In the characters of a telegram. One that has none is NN."""
    return re.sub(r"[^A-Z0-9]+", "-", cyclone.name.upper()).strip("-") or "NN"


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


def movement(motion: Motion | None, units: Units = "kt") -> str:
    """Like MOV NW 10KT or MOV NW 20KMH, in steps of 5; or STNR. Empty if it is not known."""
    if motion is None:
        return ""
    if motion.speed_kt < _STATIONARY_KT:
        return "STNR"
    speed = motion.speed_kt * (1 if units == "kt" else KM_PER_NM)
    return f"MOV {_COMPASS.split()[round(motion.towards_deg / 22.5) % 16]} {5 * round(speed / 5):02d}{units.upper()}"
