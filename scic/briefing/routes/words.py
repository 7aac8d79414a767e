"""The words of a route, as it is typed or pasted. The viewer is given these same patterns."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from scic.briefing.places import POSITION, Place, as_position
from scic.core import wording
from scic.core.units import KM_PER_NM, M_PER_FT

_SPEED, _LEVEL = r"(?:[NK]\d{3,4}|M\d{3})", r"(?:(?:FL?|A)\d{3}|[SM]\d{4})"
_GROUP = rf"{_SPEED} ?(?:{_LEVEL}{{1,2}}(?:PLUS)?|VFR)"  # N0450F350; a cruise climb has two levels
_RUNWAY = r"(?:RWY?|I)?\d\d[LRC]?"
_END = r"(?![\w°]|(?<![EW])\.\d| ?, ?[-+]?\d+(?:\.\d*)?(?![\w.]))"  # so that 35,5,139,7 is not two positions
_START = r"(?!(?<=[\w°])-|(?<=[\w.])\.|\.\.)"  # a dash or a dot straight after a word parts two words
_MACH_KT = 573  # the speed of sound at cruising levels

PATTERNS = {
    "word": (
        rf"(?P<group>{_GROUP}|(?<=/)FL?\d{{3}})(?!\w)"
        rf"|(?:C/)?(?P<word>{_START}(?:KNOWN{POSITION}){_END}|(?:(?<![\w°])-)?\d(?:[\w,°']|(?<=\d)\.(?=\d))*|\w+)"
        rf"(?:/(?:{_RUNWAY}|(?P<clock>\d{{4}})Z?)(?![\w,]|\.\d))?"
        r"""|[- ,;/>→.()"']|\+(?=[A-Z])"""
        r"|(?P<other>\S+)"
    ),
    "position": POSITION,
    "arinc": r"(\d\d)(\d\d)([NESW])|(\d\d)([NESW])(\d\d)",
    "timed": r"([A-Z]{4})(\d{4})",
    "with_runway": r"([A-Z]{4})[0-3]\d[LRC]?",
    "radial": r"([A-Z][A-Z0-9]{1,4})([0-3]\d\d)(\d{3})",
    "airway": r"[KUS]?[A-Z]\d{1,4}[A-Z]?|(?:OTR|ATS)\d+|NAT[A-Z]",
    "procedure": r"[A-Z]{2,6}\d{1,2}[A-Z]{0,2}|\d[A-Z]",
    "remark": r"DCT|DIRECT|IFR|VFR|SID|STAR|RWY?\d\d[LRC]?|\d\d[LRC]",
    "message": (
        r"FPL ?- ?(?P<flight>[^-]*?) ?-.*?- ?(?P<origin>[A-Z]{4}) ?(?P<clock>\d{4}) ?- ?"
        rf"(?P<route>{_GROUP}[^-]*)- ?(?P<goal>[A-Z]{{4}}) ?\d{{4}}(?P<alternates>[^-)]*)(?P<rest>.*)"
    ),
}
"""The patterns of a route's words, in the syntax that Python and JavaScript share, except for `?P`.

KNOWN stands for further names, each followed by `|`.
"""


@dataclass(frozen=True)
class Cruise:
    """A speed and level group."""

    speed_kt: float  # 0 if it gives a level alone
    levels_ft: tuple[int, ...]  # none under visual rules, and two in a cruise climb

    @classmethod
    def of(cls, group: str) -> Cruise:
        """Parses a speed and level group, like N0450F350.

        N is knots, K km/h and M Mach. F and A count hundreds of feet, and S and M tens of metres.
        """
        speed = re.match(_SPEED, group)
        if not speed:
            return cls(0, (int(group[-3:]) * 100,))
        knots = int(speed[0][1:]) * {"N": 1, "K": 1 / KM_PER_NM, "M": _MACH_KT / 100}[group[0]]
        levels = re.findall(_LEVEL, group[speed.end() :])
        feet = (
            int(at[-3:]) * 100 if at[0] in "FA" else int(round(int(at[1:]) * 10 / M_PER_FT, -2))
            for at in levels
        )
        return cls(knots, tuple(feet))


@dataclass(frozen=True)
class Word:
    """A point, an airway or a remark."""

    text: str
    clock: str | None = None  # HHMM, after an airport
    cruise: Cruise | None = None  # from here on

    def is_like(self, kind: str) -> re.Match[str] | None:
        """Returns the match of the whole word against one of PATTERNS, or None."""
        return re.fullmatch(PATTERNS[kind], self.text)


def words_of(text: str, long_names: Iterable[str] = ()) -> tuple[list[Word], Cruise | None]:
    """Returns the words of a route, and any speed and level group that comes before them all.

    The text must have been through `plain`.
    `long_names` are those of the user's fixes that are more than letters and digits.
    """
    known = "".join(f"{re.escape(name)}|" for name in sorted(long_names, key=len, reverse=True))
    words, first = list[Word](), None
    for match in re.finditer(PATTERNS["word"].replace("KNOWN", known), text):
        if found := match["word"] or match["other"]:
            words.append(Word(found.strip(), match["clock"]))
        elif match["group"] and words:
            words[-1] = replace(words[-1], cruise=Cruise.of(match["group"]))
        elif match["group"]:
            first = Cruise.of(match["group"])
    return words, first


def position_of(word: Word) -> Place | None:
    """Returns the position that a word spells, or None if the word is a name.

    ARINC 424's five characters are degrees of latitude and longitude, and a letter.
    The letter is N for north and west, E for north and east, S for south and east, and W for south and west.
    It stands in the middle from 100° of longitude: 41E60 is 41N 160E.
    """
    if word.is_like("position"):
        return as_position(word.text)
    if not (parts := word.is_like("arinc")) or int(word.text[:2]) > 90 or int(parts[6] or 0) > 80:
        return None
    letter, lon = parts[3] or parts[5], int(parts[2]) if parts[2] else 100 + int(parts[6])
    lat, lon = int(word.text[:2]) * (1 if letter in "NE" else -1), lon * (1 if letter in "ES" else -1)
    return Place(wording.position(lat, lon), None, float(lat), float(lon))
