"""Whole messages for a watch office: each with its heading, its number and its validity."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

from scic.drafting.abbreviations import cyclone_words, storm_words
from scic.drafting.desk import VALIDITY, Desk
from scic.drafting.offices import Units, WatchOffice
from scic.drafting.records import (
    CycloneDraft,
    Draft,
    FirstLine,
    Kind,
    Remark,
    SigmetMessage,
    Standing,
    UsedNumber,
)

_LAST_NUMBER = 99  # with a letter before it, since a number has at most three characters


class Composer:
    """Writes one office's messages, and gives each the next number of its series."""

    def __init__(self, office: WatchOffice, desk: Desk, standing: Standing, units: Units) -> None:
        self._office, self._desk, self._units = office, desk, office.units or units
        self.used = [each for each in standing.numbers if each.unit == office.unit]
        firsts = [each.first for each in standing.sigmets] + [each.first for each in standing.cyclones]
        self._in_force = {
            (first.kind, first.number) for first in firsts if first and first.unit == office.unit
        }
        storms = [each.first for each in standing.sigmets if each.first and each.first.unit == office.unit]
        self._newest_storms = max(storms, key=lambda first: (first.start, first.number), default=None)
        self._last: dict[Kind, tuple[str, str]] = {}

    def for_storms(self, draft: Draft) -> Draft:
        """Returns the draft with its message, unless it keeps a SIGMET that is in force."""
        if draft.action == "keep":
            return draft
        is_usual = draft.phenomenon == "EMBD TS" and self._office.word == "frq"
        draft, first = (
            replace(draft, phenomenon="FRQ TS" if is_usual else draft.phenomenon),
            self._first_line("WS"),
        )
        message = self._message(first, storm_words(draft, self._desk.time, self._units))
        return replace(
            draft, id=f"{first.unit} {first.number}", since=first.start, until=first.end, message=message
        )

    def for_cyclone(self, draft: CycloneDraft) -> CycloneDraft:
        """Returns the draft with its message, unless it keeps a SIGMET that is in force."""
        if draft.action == "keep":
            return draft
        first = self._first_line("WC")
        draft = replace(draft, forecast=draft.centre_after(first.end - self._desk.time))
        words = cyclone_words(draft, self._desk.time, self._units, first.end)
        return replace(draft, id=f"{first.unit} {first.number}", message=self._message(first, words))

    def for_cancelling(self, remark: Remark) -> Remark:
        """Returns the remark with its CNL message. Only a SIGMET with this office's own first line can get one."""
        old = remark.sigmet.first if remark.sigmet else None
        if not old or old.unit != self._office.unit:
            return remark
        first = replace(self._first_line(old.kind or "WS"), end=old.end)
        words = f"CNL SIGMET {old.number} {old.start:%d%H%M}/{old.end:%d%H%M}"
        return replace(remark, message=replace(self._message(first, words), cancels=old))

    def _message(self, first: FirstLine, words: str) -> SigmetMessage:
        return SigmetMessage(self._office, first, words, self._desk.is_test, self._units)

    def _first_line(self, kind: Kind) -> FirstLine:
        now, office, number = self._desk.now, self._office, self._next_number(kind)
        self.used.append(UsedNumber(office.unit, kind, number, now))
        return FirstLine(office.unit, number, now, now + VALIDITY[kind], kind, office.fir_name)

    def _next_number(self, kind: Kind) -> str:
        """Returns the next number of a series.

        Numbers start again each day. They keep the letter and the leading zeros of the office's latest, as in A07.
        """
        if kind not in self._last:
            letters, digits = self._latest(each for each in self.used if each.kind in (kind, None))
            if kind == "WS" and self._newest_storms:  # other weather may have a letter of its own
                letters = self._newest_storms.number.rstrip("0123456789")
            self._last[kind] = letters, digits
        letters, digits = self._last[kind]
        if letters[-1:].isalpha() and int(digits) >= _LAST_NUMBER:
            letters, digits = letters[:-1] + chr((ord(letters[-1]) - 64) % 26 + 65), "00"
        self._last[kind] = letters, f"{int(digits) + 1:0{len(digits)}d}"
        number = "".join(self._last[kind])
        return self._next_number(kind) if (kind, number) in self._in_force else number

    def _latest(self, used: Iterable[UsedNumber]) -> tuple[str, str]:
        parts = [
            (each.start, found[1], found[2])
            for each in used
            if (found := re.fullmatch(r"(\D*)(\d{1,4})", each.number))
        ]
        _, letters, digits = max(parts, default=(None, "", "0"))
        today = (int(number) for start, _, number in parts if start.date() >= self._desk.now.date())
        width = len(digits) if letters or any(number.startswith("0") for _, _, number in parts) else 1
        return letters, f"{max(today, default=0):0{width}d}"
