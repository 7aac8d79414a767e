"""Cuts pasted text into messages, and reads the first line of each."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import chain, pairwise

from scic.drafting.places import POINT
from scic.drafting.records import FirstLine, Kind
from scic.text.decoding import printable

NUMBER = r"(?:[A-Z]{1,12} )?[A-Z]{0,3}\d{1,4}"
PERIOD = r"(?P<start>\d{6})Z? ?/ ?(?P<end>\d{6})Z?"
STORM = r"\b(?:OBSC|EMBD|FRQ|SQL|OCNL|ISOL) ?TS(?:GR)?\b"
_FIRST_LINE = re.compile(rf"(?:\b(?P<unit>[A-Z]{{4}}) )?SIGMET (?P<number>{NUMBER}) VALID {PERIOD}")
_BREAK = re.compile(r"=|\bNNNN\b|\bZCZC\b|\b(?P<kind>W[SCV])[A-Z]{2}\d\d [A-Z]{4} \d{6}(?: [A-Z]{3}\b)?")
_AIRSPACE = re.compile(
    r" ?(?:[A-Z]{4} ?- ?)?(?P<fir>[A-Z][A-Z /'.-]{0,60}?) ?\b(?:FIR ?/ ?UIR|FIR|UIR|CTA)\b ?"
)
_MEANING = re.compile(rf"{STORM}|{POINT}|CNL SIGMET")


@dataclass(frozen=True)
class Telegram:
    """One message, on one line and in capitals, without its heading."""

    text: str
    heading: str  # WS, WC or WV, the letters that open its heading; empty if it has none

    @property
    def name(self) -> str | None:
        """The message's unit and number, or None if it has no first line."""
        found = _FIRST_LINE.search(self.text)
        return f"{found['unit'] or ''} {found['number']}".strip() if found else None

    @property
    def kind(self) -> Kind | None:
        """The message's series. That of a cancellation is known only from a heading."""
        if re.search(r"\bTC \S+ (PSN|OBS|FCST)\b", self.text):
            return "WC"
        if self.heading == "WV" or re.search(r"\bVA (ERUPTION|CLD)\b", self.text):
            return "WV"
        return "WC" if self.heading == "WC" else "WS" if self.heading or "CNL" not in self.text else None

    def parted(self, near: datetime) -> tuple[FirstLine | None, str]:
        """Returns the first line, and the words after the FIR's name. Raises ValueError for an impossible validity."""
        first = _FIRST_LINE.search(self.text)
        rest = self.text[first.end() :] if first else self.text
        airspace = _AIRSPACE.match(rest)
        if airspace and re.search(r"\b(OBS|FCST)\b", airspace["fir"]):  # that FIR is of ENTIRE FIR
            airspace = None
        body = rest[airspace.end() :] if airspace else rest.strip()
        if not first:
            return None, body
        fir = airspace["fir"] if airspace else ""
        return FirstLine(first["unit"] or "", first["number"], *period(first, near), self.kind, fir), body


def telegrams(text: str) -> Iterator[Telegram]:
    """Yields the messages in some text. Each ends at =, or where the next begins. Titles between them are left out."""
    plain = unicodedata.normalize("NFKC", text).upper().translate(str.maketrans("–—−", "---"))
    plain, start, heading = " ".join(printable(plain).split()), 0, ""
    for end in chain(_BREAK.finditer(plain), [None]):
        for message in _messages(plain[start : end.start() if end else None]):
            if _FIRST_LINE.search(message) or _MEANING.search(message) or message == plain:
                yield Telegram(message, heading)
                heading = ""
        start, heading = (end.end(), end["kind"] or "") if end else (0, "")


def _messages(block: str) -> Iterator[str]:
    has_first_line = bool(_FIRST_LINE.search(block))
    starts = (found.start() for found in re.finditer(_FIRST_LINE if has_first_line else STORM, block))
    if not has_first_line and "VALID" in block:  # a first line that is not a SIGMET's stays with its text
        next(starts, None)
    for start, end in pairwise(chain([0], starts, [len(block)])):
        if message := block[start:end].strip(' "'):
            yield message


def period(found: re.Match[str], near: datetime) -> tuple[datetime, datetime]:
    """Returns the two times of a match of PERIOD. Raises ValueError if either is impossible."""
    start = _nearest(found["start"], near)
    return start, _nearest(found["end"], start)


def _nearest(day_and_time: str, near: datetime) -> datetime:
    """Returns the time DDHHMM in the month that puts it nearest to `near`."""
    day, hours, minutes = (int(day_and_time[at : at + 2]) for at in (0, 2, 4))
    first = date(near.year, near.month, 1)
    months = (first - timedelta(days=1)).replace(day=1), first, (first + timedelta(days=31)).replace(day=1)
    days = [each for month in months if (each := month + timedelta(days=day - 1)).day == day]
    if not days or hours > 24 or minutes > 59:
        raise ValueError("its validity is no time")
    midnight = datetime.combine(min(days, key=lambda each: abs(each - near.date())), time(), near.tzinfo)
    return midnight + timedelta(hours=hours, minutes=minutes)
