"""Reads the meteorological part of an issued SIGMET, of thunderstorms or of a cyclone."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import shapely

from scic.core.features import Motion
from scic.core.geometry import km_per_degree
from scic.core.units import KM_PER_NM
from scic.drafting.abbreviations import CHANGES, COMPASS
from scic.drafting.criteria import Phenomenon
from scic.drafting.places import POINT, degrees, read_place, unwrapped
from scic.drafting.records import CycloneInForce, InForce
from scic.drafting.shapes import grown, part

_WHEN = r"\b(?P<basis>OBS|FCST)(?: AND FCST)?(?: AT (?P<clock>\d{4}) ?Z?)? ?"
_OPENING = re.compile(rf"\bTS(?:GR)? ?(?:{_WHEN})?")
_LATER = re.compile(r"\bFCST AT (?P<clock>\d{4}) ?Z? ?")
_MOTION = re.compile(
    rf"\bMOV (?P<towards>{'|'.join(COMPASS)})(?![A-Z]) ?(?:(?P<speed>\d{{1,3}}) ?(?P<unit>KT|KM))?"
)
_TOP = re.compile(r"(?:TOPS? (?:(ABV )|BLW )?FL|FL\d{3}/(?:FL)?|SFC/FL)(\d{3})")
_CYCLONE = re.compile(rf"\bTC (\S+) PSN {POINT}")
_WORDS: tuple[Phenomenon, ...] = "FRQ TS", "SQL TS", "OBSC TS"


def thunderstorms(name: str, body: str, start: datetime, fir: shapely.Geometry | None) -> InForce:
    """Parses a thunderstorm SIGMET's words after the FIR's name. Raises ValueError, with the reason, if in doubt."""
    if not (opening := _OPENING.search(body)):
        raise ValueError("it is not a SIGMET of thunderstorms")
    near_lon = fir.centroid.x if fir else 180
    place = read_place(body[opening.end() :], near_lon)
    now, *later = _LATER.split(place.rest, maxsplit=1)
    if re.search(r"\b(WI|OF)\b", now):
        raise ValueError("it has more than one area")
    if place.form != "whole" and fir is None:
        raise ValueError("its area needs the boundary of its FIR, which no FIR that was given is named for")
    polygon = place.shape if place.form == "whole" or fir is None else part(place.shape, fir)
    if polygon.is_empty:
        raise ValueError("its area lies wholly outside its FIR")
    seen_at, motion = _clock(opening["clock"], start), motion_in(now)
    if later and place.form == "whole":
        with suppress(ValueError):
            then = read_place(later[1] + " NC", polygon.centroid.x)
            if then.form == "whole":
                motion = _motion_between(
                    polygon.centroid, then.shape.centroid, _clock(later[0], start) - seen_at
                )
    moves = _MOTION.search(now)
    return InForce(
        id=name,
        polygon=polygon,
        since=start,
        phenomenon=next((word for word in _WORDS if word.split()[0] in body[: opening.end()]), "EMBD TS"),
        top_ft=_top_ft(now),
        moves_on=bool(later),
        is_forecast=bool(later) or "FCST" in opening[0] or not opening["basis"],
        text=body,
        seen_at=seen_at,
        motion=motion,
        drift_deg=22.5 * COMPASS.index(moves["towards"]) if moves and not motion else None,
        uncut=place.shape if place.form != "whole" else None,
        change=next((trend for trend, word in CHANGES.items() if re.search(rf"\b{word}\b", now)), "steady"),
    )


def cyclone(name: str, body: str, start: datetime) -> CycloneInForce:
    """Returns where a cyclone's SIGMET puts its centre and its Cb. Raises ValueError if it gives no centre."""
    if not (found := _CYCLONE.search(body)):
        raise ValueError("it gives no centre of a cyclone")
    centre = shapely.Point(unwrapped([degrees(found.groups()[1:])], 180)[0])
    when = re.compile(_WHEN).search(body, found.end())
    now, *later = _LATER.split(body[when.end() if when else found.end() :], maxsplit=1)
    seen_at, motion, area = _clock(when["clock"] if when else None, start), motion_in(now), None
    if later and (then := re.search(POINT, later[1])):
        ahead = shapely.Point(unwrapped([degrees(then.groups())], centre.x)[0])
        motion = _motion_between(centre, ahead, _clock(later[0], start) - seen_at) or motion
    if radius := re.match(r"WI (\d{1,4}) ?(NM|KM)", now):
        area = grown(centre, int(radius[1]) * (KM_PER_NM if radius[2] == "NM" else 1), centre.y, 12)
    else:
        with suppress(ValueError):
            area = place.shape if (place := read_place(now, centre.x)).form == "whole" else None
    return CycloneInForce(
        found[1], centre, seen_at, name, text=body, motion=motion, area=area, top_ft=_top_ft(now)
    )


def _top_ft(words: str) -> int | None:
    """Returns the top that a SIGMET gives. ABV sets no upper limit, so it gives None."""
    return 100 * int(top[2]) if (top := _TOP.search(words)) and not top[1] else None


def with_motion_of(sigmet: InForce, body: str) -> InForce:
    """Returns an earlier draft that was stored as JSON, with the motion and the change that its text gives."""
    try:
        worded = thunderstorms(sigmet.id, body, sigmet.since, None)
    except ValueError:
        return sigmet
    return replace(sigmet, text=body, seen_at=worded.seen_at, motion=worded.motion, change=worded.change)


def motion_in(words: str) -> Motion | None:
    """Returns the motion that MOV or STNR gives, or None if no speed is given."""
    if (found := _MOTION.search(words)) and found["speed"]:
        speed_kt = int(found["speed"]) / (1 if found["unit"] == "KT" else KM_PER_NM)
        return Motion.of(speed_kt, 22.5 * COMPASS.index(found["towards"]))
    return Motion(0, 0) if "STNR" in words else None


def _motion_between(start: shapely.Point, end: shapely.Point, taking: timedelta) -> Motion | None:
    metres = 1000 * np.multiply((end.x - start.x, end.y - start.y), km_per_degree(start.y))
    return Motion(*(metres / taking.total_seconds()).tolist()) if taking >= timedelta(minutes=30) else None


def _clock(hhmm: str | None, start: datetime) -> datetime:
    """Returns the time HHMM on the day that puts it nearest to `start`, or `start` if there is no valid time."""
    if not hhmm or int(hhmm[:2]) > 24 or int(hhmm[2:]) > 59:
        return start
    minutes = 60 * (int(hhmm[:2]) - start.hour) + int(hhmm[2:]) - start.minute
    return start + timedelta(minutes=(minutes + 720) % 1440 - 720)
