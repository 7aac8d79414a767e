"""The meteorological part of a SIGMET, in the abbreviations of ICAO Annex 3."""

from __future__ import annotations

import re
import textwrap
from datetime import datetime
from math import ceil

from scic.core.features import Cyclone, Motion, Trend
from scic.core.units import KM_PER_NM
from scic.drafting.offices import Units
from scic.drafting.records import CycloneDraft, Draft, SigmetMessage

_STATIONARY_KT = 3  # as on the chart
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_LINE_CHARACTERS = 69  # of a teleprinter
CHANGES: dict[Trend, str] = {"growing": "INTSF", "steady": "NC", "decaying": "WKN"}


def words_of(draft: Draft | CycloneDraft, time: datetime, units: Units = "kt") -> str:
    """Returns the meteorological part on one line. For a SIGMET that is kept, it is the text that is in force."""
    if draft.message:
        return draft.message.words
    if draft.action == "keep" and draft.in_force and draft.in_force.text:
        return draft.in_force.text
    return storm_words(draft, time, units) if isinstance(draft, Draft) else cyclone_words(draft, time, units)


def storm_words(draft: Draft, time: datetime, units: Units) -> str:
    """Returns the words for thunderstorms. An unmeasured motion is left out, because STNR would mean stationary."""
    points = " - ".join(point(lon, lat) for lon, lat in draft.polygon.exterior.coords)
    where = f"{'FCST' if draft.is_forecast else 'OBS'} AT {time:%H%M}Z WI {points} TOP {level(draft.top_ft)}"
    return " ".join(
        filter(None, (draft.phenomenon, where, movement(draft.motion, units), CHANGES[draft.change]))
    )


def cyclone_words(draft: CycloneDraft, time: datetime, units: Units, until: datetime | None = None) -> str:
    """Returns the words for a cyclone. A forecast centre, for the time `until`, replaces its motion."""
    fix, (size, unit) = draft.cyclone, radius(draft.radius_nm, units)
    seen = (
        f"TC {cyclone_name(fix)} PSN {point(fix.lon, fix.lat)} CB OBS AT {time:%H%M}Z "
        f"WI {size:03d}{unit} OF TC CENTRE TOP {level(draft.top_ft)}"
    )
    if draft.forecast and until:
        return f"{seen} NC FCST AT {until:%H%M}Z TC CENTRE PSN {point(*draft.forecast)}"
    return " ".join(filter(None, (seen, movement(fix.motion, units), "NC")))


def radius(radius_nm: int, units: Units) -> tuple[int, str]:
    """Returns a cyclone's radius as it is sent, and its unit."""
    return (radius_nm, "NM") if units == "kt" else (10 * ceil(radius_nm * KM_PER_NM / 10), "KM")


def whole(message: SigmetMessage) -> str:
    """Returns a message as it is sent, from its heading to its =."""
    office, first = message.office, message.first
    heading = office.heading if first.kind == "WS" else office.cyclone_heading or f"WC{office.heading[2:]}"
    return "\n".join(
        [
            f"{heading} {office.watch_office} {first.start:%d%H%M}",
            f"{office.unit} SIGMET {first.number} VALID {first.start:%d%H%M}/{first.end:%d%H%M} {office.watch_office}-",
            *lines(f"{office.unit} {office.fir_name} {'TEST ' * message.is_test}{message.words}="),
        ]
    )


def lines(text: str) -> list[str]:
    """Wraps a message into the lines that are sent. No line break splits a point, or a word from its number."""
    joined = re.sub(r"(?<=[NS]\d{4}) | (?=- |FL\d|\d+K[TM])", "_", text)
    return [
        line.replace("_", " ") for line in textwrap.wrap(joined, _LINE_CHARACTERS, break_on_hyphens=False)
    ]


def cyclone_name(cyclone: Cyclone) -> str:
    """Returns a cyclone's name in the characters that a telegram allows, or NN if it has no name."""
    return re.sub(r"[^A-Z0-9]+", "-", cyclone.name.upper()).strip("-") or "NN"


def point(lon: float, lat: float) -> str:
    """Returns a position like N2430 E12500, to the nearest minute."""
    return f"{latitude(lat)} {longitude(lon)}"


def latitude(lat: float) -> str:
    """Returns a latitude like N2430."""
    minutes = round(60 * lat)
    return "{}{:02d}{:02d}".format("S" if minutes < 0 else "N", *divmod(abs(minutes), 60))


def longitude(lon: float) -> str:
    """Returns a longitude like E12500. The meridian of 180° is E18000."""
    minutes = 180 * 60 - (180 * 60 - round(60 * lon)) % (360 * 60)
    return "{}{:03d}{:02d}".format("W" if minutes < 0 else "E", *divmod(abs(minutes), 60))


def level(top_ft: float) -> str:
    """Returns a height as a flight level like FL510, to the nearest 1,000 ft as on the chart."""
    return f"FL{max(round(top_ft / 1000), 0) * 10:03d}"


def movement(motion: Motion | None, units: Units = "kt") -> str:
    """Returns words like MOV NW 10KT or MOV NW 20KMH, in steps of 5, or STNR. Returns "" for an unknown motion."""
    if motion is None:
        return ""
    towards, speed = rounded_motion(motion, units)
    return f"MOV {COMPASS[towards]} {speed:02d}{units.upper()}" if speed else "STNR"


def rounded_motion(motion: Motion, units: Units) -> tuple[int, int]:
    """Returns an index into COMPASS, and a speed in steps of 5 that is 0 for a stationary area."""
    speed = motion.speed_kt * (1 if units == "kt" else KM_PER_NM)
    return round(motion.towards_deg / 22.5) % 16, 5 * round(speed / 5) * (motion.speed_kt >= _STATIONARY_KT)
