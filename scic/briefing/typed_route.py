"""A route as it is typed or pasted: a list of places, or the route field of a flight plan."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scic.briefing.fixes import Fixes
from scic.briefing.legs import SAME_PLACE_NM, sight
from scic.briefing.places import POSITION, SPELLINGS, Place, as_position, plain
from scic.core import airports, wording
from scic.core.errors import InputError
from scic.core.units import M_PER_FT

TypedPlaces = str | Iterable[str | Sequence[float]]

_SPEED, _LEVEL = r"(?:[NK]\d{4}|M\d{3})", r"(?:[FA]\d{3}|[SM]\d{4})"
_GROUP = rf"{_SPEED}(?:{_LEVEL}{{1,2}}(?:PLUS)?|VFR)"  # N0450F350; a cruise climb has two levels
_RUNWAY = r"(?:RWY?)?\d\d[LRC]?"
_END = r"(?![\w°]|\.\d| ?, ?[-+]?\d+(?:\.\d*)?(?![\w.]))"  # so that 35,5,139,7 is not two positions
_AIRWAY = re.compile(r"[KUS]?[A-Z]\d{1,3}[A-Z]?|OTR\d+|[A-Z]{2,6}\d[A-Z]|[A-Z]{5}\d")  # or a SID or STAR
_DIRECT = {"DCT", "DIRECT"}
_REMARKS = {"IFR", "VFR", "SID", "STAR"}
_MOST_CHARACTERS, _MOST_PLACES = 20_000, 300
_DETOUR_RATIO, _DETOUR_NM = 1.5, 200  # a way longer than both allow is not what a flight plan meant


@dataclass(frozen=True)
class TypedRoute:
    """What was understood, and what the reader must be told of that."""

    places: list[Place]
    level_ft: int | None
    warnings: list[str]


def read_route(typed: TypedPlaces, fixes: Fixes, level_ft: int | None = None) -> TypedRoute:
    """Without `level_ft`, a flight plan's first level is taken. One InputError lists all the unknown names."""
    text = plain(typed if isinstance(typed, str) else " ".join(map(_as_text, typed)))
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"the route has {len(text):,} characters, and the limit is {_MOST_CHARACTERS:,}")
    all_words, groups = _words(text, fixes)
    words = [
        word
        for at, word in enumerate(all_words)
        if word not in _DIRECT and (word in fixes or word not in _REMARKS or at in (0, len(all_words) - 1))
    ]
    if len(words) > _MOST_PLACES:
        raise InputError(f"the route has {len(words):,} parts, and the limit is {_MOST_PLACES}")
    airways = [
        word
        for word in (words if groups else words[1:-1])
        if _AIRWAY.fullmatch(word) and word not in fixes and not airports.by_icao(word)
    ]
    is_plan = bool(groups or airways or len(words) < len(all_words))
    names = [word for word in words if word not in airways]
    found = [_place(name, fixes) for name in names]

    # A radio beacon often has the same three letters as an airport on another continent.
    by_iata = [at for at, name in enumerate(names) if name not in fixes and airports.by_iata(name)]
    astray = [at for at in by_iata if _is_astray(found, at, by_iata)]
    unknown = [name for at, name in enumerate(names) if not found[at] or (is_plan and at in astray)]
    if unknown:
        raise InputError(_unknown(list(dict.fromkeys(unknown)), fixes))
    places = [place for place in found if place]
    if not places:
        raise InputError(f"the route has no place; give airport codes, or {SPELLINGS}")

    warnings = []
    if airways:
        listed = ", ".join(dict.fromkeys(airways))
        warnings.append(f"airways and procedures are not known, so these are flown straight: {listed}")
    if doubtful := by_iata if is_plan else astray:
        listed = ", ".join(dict.fromkeys(f"{names[at]} ({places[at].airport})" for at in doubtful))
        warnings.append(f"read as airports, not as radio beacons: {listed}")
    levels = list(dict.fromkeys(_feet(level) for group in groups for level in re.findall(_LEVEL, group[4:])))
    level_ft = levels[0] if level_ft is None and levels else level_ft
    if level_ft is not None and set(levels) - {level_ft}:
        listed = ", ".join(map(wording.flight_level, levels))
        warnings.append(f"the route names {listed}; all of it is briefed at {wording.flight_level(level_ft)}")
    if is_plan:  # it may repeat a fix, or start at a beacon on the airfield
        places = [
            place
            for at, place in enumerate(places)
            if not at or _miles(places[at - 1], place) >= SAME_PLACE_NM
        ]
    return TypedRoute(places, level_ft, warnings)


def _as_text(place: str | Sequence[float]) -> str:
    if isinstance(place, str):
        return place
    try:
        lat, lon = place
        return f"{lat:.8f},{lon:.8f}"
    except (TypeError, ValueError):
        raise InputError(f"{place!r} is not a place; give a code, or a pair (lat, lon)") from None


def _words(text: str, fixes: Fixes) -> tuple[list[str], list[str]]:
    """The words, and apart from them the speed and level groups.

    A dash is a minus sign if a digit follows it and no word comes straight before it.
    """
    long_names = [name for name in fixes if not name.isalnum() and name in text]
    known = "".join(f"{re.escape(name)}|" for name in sorted(long_names, key=len, reverse=True))
    word = re.compile(
        rf"(?P<group>{_GROUP})(?!\w)"
        rf"|(?:C/)?(?P<word>(?!(?<=[\w°])-)(?:{known}{POSITION}){_END}|(?:(?<![\w°])-)?\d[\w.,°']*|\w+)"
        rf"(?:/{_RUNWAY}(?![\w.,]))?"
        r"|[- ,;/>→.()\"']"
        r"|(?P<other>\S+)"
    )
    matches = list(word.finditer(text))
    return (
        [found.strip() for match in matches if (found := match["word"] or match["other"])],
        [match["group"] for match in matches if match["group"]],
    )


def _place(word: str, fixes: Fixes) -> Place | None:
    if word in fixes:
        first, *others = fixes[word]
        if any(_miles(first, other) >= SAME_PLACE_NM for other in others):
            listed = " and ".join(wording.position(fix.lat, fix.lon) for fix in fixes[word][:5])
            raise InputError(f"--fixes has {word} at {listed}; keep one, or type its position")
        return first
    if re.fullmatch(POSITION, word):
        return as_position(word)
    found = airports.by_icao(word) or airports.by_iata(word)
    return Place(found.code, found.name, found.lat, found.lon) if found else None


def _is_astray(found: Sequence[Place | None], at: int, doubtful: Sequence[int]) -> bool:
    """Whether a place lies far off the way between the sure places, or the ends, before and after it."""
    sure = {
        index: place
        for index, place in enumerate(found)
        if place and (index not in doubtful or index in (0, len(found) - 1))
    }
    before, after = [sure[i] for i in sure if i < at], [sure[i] for i in sure if i > at]
    if not (before and after and (place := found[at])):
        return False
    way_nm = _miles(before[-1], place) + _miles(place, after[0])
    return way_nm > _DETOUR_RATIO * _miles(before[-1], after[0]) + _DETOUR_NM


def _unknown(names: Sequence[str], fixes: Fixes) -> str:
    def hint(name: str) -> str:
        if far := airports.by_iata(name):
            return f"as an airport it is {far.code}, {far.name}, far off the route"
        alike = [fix for fix in fixes if fix[:1] == name[:1]]
        close = difflib.get_close_matches(name, alike, n=2, cutoff=0.75) or airports.suggestions(name)
        return f"did you mean {' or '.join(close)}?" if close else ""

    hints = [f"\n  {name}: {words}" for name in names[:10] if (words := hint(name))]
    return (
        f"unknown in the route: {', '.join(name[:40] for name in names)}{''.join(hints)}\n"
        f"A place is an ICAO or IATA code, a name in --fixes, or {SPELLINGS}"
    )


def _feet(level: str) -> int:
    """F and A count hundreds of feet, and S and M tens of metres."""
    return int(level[1:]) * 100 if level[0] in "FA" else int(round(int(level[1:]) * 10 / M_PER_FT, -2))


def _miles(start: Place, end: Place) -> float:
    return float(sight(start.lon, start.lat, end.lon, end.lat)[1])
