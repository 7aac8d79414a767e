"""Works out which SIGMETs are in force, from issued text as it is pasted or from our own JSON."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import shapely
from pydantic import AwareDatetime, Field, ValidationError

from scic.drafting import issued_words
from scic.drafting.criteria import Phenomenon
from scic.drafting.desk import AHEAD, VALIDITY, Desk
from scic.drafting.places import polygon_of, unwrapped
from scic.drafting.records import CycloneInForce, FirstLine, InForce, Kind, Remark, Standing, UsedNumber
from scic.drafting.telegrams import NUMBER, PERIOD, Telegram, period, telegrams
from scic.errors import InputError
from scic.results.reports import FilePart, Line, read_stored
from scic.text.decoding import read_text

MOST_SIGMETS, MOST_POINTS = 5000, 200
_MOST_CHARACTERS = 4000
_CANCELLATION = re.compile(rf"\bCNL SIGMET (?P<number>{NUMBER})(?: (?:VALID )?{PERIOD})?")


class _Point(FilePart):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-360, le=360)


class _Worded(FilePart):
    """An entry of our JSON. If it has a whole `message` or an `issued` text, it is read from that."""

    id: Line | None = None
    fir: Line | None = None
    text: Line = ""
    message: str | None = None
    issued: str | None = None


class _StoredDraft(_Worded):
    since: AwareDatetime | None = None
    until: AwareDatetime | None = None
    moves_on: bool = False
    points: list[_Point] = Field(min_length=4, max_length=MOST_POINTS)
    phenomenon: Phenomenon = "EMBD TS"
    top_ft: float | None = None
    storm_ids: tuple[str, ...] = ()


class _Cyclone(_Worded, _Point):
    name: Line


class _Number(FilePart):
    unit: Line
    kind: Kind | None
    number: Line
    start: AwareDatetime


class _DraftedChart(FilePart):
    time: AwareDatetime


class _Earlier(FilePart):
    chart: _DraftedChart
    drafts: list[_StoredDraft] | None = Field(max_length=MOST_SIGMETS)
    not_judged: list[_StoredDraft] = Field([], max_length=MOST_SIGMETS)
    not_read: list[_Worded] = Field([], max_length=MOST_SIGMETS)
    cyclone_drafts: tuple[_Cyclone, ...] = ()
    numbers_used: tuple[_Number, ...] = ()


def read_standing(given: str | PathLike[str] | Mapping[str, Any], desk: Desk) -> Standing:
    """Reads the SIGMETs in force from a file, or from an earlier `to_dict()`.

    Raises InputError if it is damaged JSON, or is too large.
    """
    if isinstance(given, Mapping):
        try:
            return _from_json(_Earlier.model_validate(given), desk)
        except ValidationError:
            raise InputError("in_force: not what an earlier call gave") from None
    text = read_text(path := Path(given))
    if text.lstrip().startswith(("{", "[")):
        return _from_json(read_stored(_Earlier, path, "the JSON of scic sigmet"), desk)
    return standing_in(text, desk, path)


def standing_in(text: str, desk: Desk, source: Path | str = "the text") -> Standing:
    """Reads the SIGMETs in force from issued text.

    A message that cannot be read with certainty is listed as not read. One with no validity counts as in force.
    """
    found = list(islice(telegrams(text), MOST_SIGMETS + 1))
    if len(found) > MOST_SIGMETS:
        raise InputError(
            f"{source}: too large: it holds more than {MOST_SIGMETS:,} SIGMETs, which is the limit"
        )
    return _Register(desk, found).standing()


class _Register:
    """The messages of one file, each once, with what their cancellations do to them."""

    def __init__(self, desk: Desk, found: Iterable[Telegram]) -> None:
        self._desk, self._not_read = desk, list[Remark]()
        self._numbers: list[UsedNumber] = []
        self._messages: list[tuple[str, Telegram, FirstLine | None, str]] = []
        self._by_number: defaultdict[tuple[str, str], list[FirstLine]] = defaultdict(list)
        self._cancelled: set[FirstLine] = set()
        for index, telegram in enumerate({(each.text, each.kind): each for each in found}.values(), 1):
            name = telegram.name or f"text {index}"
            try:
                first, body = telegram.parted(desk.time)
            except ValueError as error:
                self._note(name, error, telegram)
                continue
            if desk.is_test and desk.offices:  # an office's trial of its messages can be fed back
                body = body.removeprefix("TEST ")
            self._messages.append((name, telegram, first, body))
            if first and not _is_drill(body):
                self._numbers.append(UsedNumber(first.unit, first.kind, first.number, first.start))
                if "CNL SIGMET" not in body:
                    self._by_number[first.unit, _unpadded(first.number)].append(first)

    def standing(self) -> Standing:
        """Returns what is in force at the desk's time."""
        sigmets, cyclones, expired, names = list[InForce](), list[CycloneInForce](), [], set()
        in_order = sorted(self._messages, key=lambda each: "CNL SIGMET" not in each[3])
        for index, (name, telegram, first, body) in enumerate(in_order, 1):
            try:
                if first and "CNL SIGMET" in body and not _is_drill(body):
                    self._cancel(first, body)
                elif first and (first.end <= self._desk.now or first in self._cancelled):
                    expired.append(name)
                else:
                    self._check(telegram, first, body)
                    own = f"{name} ({index})" if (name, telegram.kind) in names else name
                    names.add((name, telegram.kind))
                    if isinstance(read := self._read(own, telegram, first, body), CycloneInForce):
                        cyclones.append(read)
                    else:
                        sigmets.append(read)
            except ValueError as error:
                self._note(name, error, telegram)
        return Standing(
            tuple(sigmets), tuple(cyclones), tuple(expired), tuple(self._not_read), tuple(self._numbers)
        )

    def _note(self, name: str, error: ValueError, telegram: Telegram) -> None:
        self._not_read.append(Remark(name, str(error), text=telegram.text[:_MOST_CHARACTERS]))

    def _check(self, telegram: Telegram, first: FirstLine | None, body: str) -> None:
        if first and first.start > self._desk.now + AHEAD[telegram.kind or "WS"]:
            raise ValueError("it is not valid until long after this chart, or is of another month")
        if _is_drill(body) or (not first and re.search(r"\b(TEST|EXER|AIRMET)\b", telegram.text)):
            raise ValueError("it is a test, an exercise or an AIRMET")
        if not first and "VALID" in telegram.text:
            raise ValueError("its first line is mistyped")
        if "CNL SIGMET" in body:
            raise ValueError("it cancels a SIGMET, but has no first line to tell whose")
        if len(body) > _MOST_CHARACTERS:
            raise ValueError("it is too long for a SIGMET")

    def _read(
        self, name: str, telegram: Telegram, first: FirstLine | None, body: str
    ) -> InForce | CycloneInForce:
        start, fir = first.start if first else self._desk.time, self._desk.fir_of(first)
        known: dict[str, Any] = {"first": first, "fir": fir.name if fir else None, "issued": telegram.text}
        if telegram.kind == "WC":
            return replace(issued_words.cyclone(name, body, start), **known)
        sigmet = issued_words.thunderstorms(name, body, start, fir.outline if fir else None)
        return replace(sigmet, until=first.end if first else None, **known)

    def _cancel(self, first: FirstLine, body: str) -> None:
        """Marks the SIGMET that a CNL message names as cancelled.

        The cancellation must match its unit, number, series and period, as far as it gives them.
        """
        if not (found := _CANCELLATION.search(body)):
            raise ValueError("it does not say which SIGMET it cancels")
        named = [
            each
            for each in self._by_number[first.unit, _unpadded(found["number"])]
            if first.kind in (None, each.kind)
        ]
        if found["start"]:
            start, end = period(found, first.start)
            meant = [each for each in named if each.end == end and start in (each.start, first.start)]
        else:
            meant = [each for each in named if first.start < each.end <= first.end + VALIDITY["WC"]]
        if len({each.kind for each in meant}) > 1:
            raise ValueError("it could cancel either of two SIGMETs; give its heading, WS or WC")
        if not meant and any(each.end > self._desk.now for each in named) and first.end > self._desk.now:
            raise ValueError("it cancels nothing, because the SIGMET of that number has another period")
        if self._desk.has_begun(first.start) or any(each.start >= first.start for each in meant):
            self._cancelled.update(meant)


def _is_drill(body: str) -> bool:
    return bool(re.match(r"(TEST|EXER)\b", body))


def _unpadded(number: str) -> str:
    """Returns a SIGMET's number without leading zeros, so that A06 and A6 are the same."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", number)


def _from_json(earlier: _Earlier, desk: Desk) -> Standing:
    stored: Sequence[_StoredDraft] = [*(earlier.drafts or ()), *earlier.not_judged]
    texts = [each.message or each.issued or "" for each in (*stored, *earlier.cyclone_drafts)]
    found = standing_in("=".join([*texts, *(each.text for each in earlier.not_read)]), desk, "in_force")
    storms = {each.id: each.storm_ids for each in stored}
    sigmets = [replace(each, storm_ids=storms.get(each.id, ())) for each in found.sigmets]
    expired, not_read = list(found.expired), list(found.not_read)
    for number, entry in enumerate(stored, 1):
        if entry.message or entry.issued:
            continue
        name, since = entry.id or f"{earlier.chart.time:%d%H%M}-{number}", entry.since or earlier.chart.time
        try:
            if desk.now > since + VALIDITY["WS"] or (entry.until and desk.now >= entry.until):
                expired.append(name)
            else:
                sigmets.append(_draft_in_force(entry, name, since, desk))
        except ValueError as error:
            not_read.append(Remark(name, str(error)))
    cyclones = [
        CycloneInForce(each.name, shapely.Point(each.lon, each.lat), earlier.chart.time, fir=each.fir)
        for each in earlier.cyclone_drafts
        if not (each.message or each.issued) and abs(desk.time - earlier.chart.time) <= VALIDITY["WS"]
    ]
    numbers = (*found.numbers, *(UsedNumber(**dict(each)) for each in earlier.numbers_used))
    return Standing(tuple(sigmets), (*found.cyclones, *cyclones), tuple(expired), tuple(not_read), numbers)


def _draft_in_force(entry: _StoredDraft, name: str, since: datetime, desk: Desk) -> InForce:
    if since > desk.now + AHEAD["WS"]:
        raise ValueError("it is not valid until long after this chart, or is of another month")
    polygon = polygon_of(unwrapped([(point.lon, point.lat) for point in entry.points], 180))
    sigmet = InForce(
        name, polygon, since, entry.phenomenon, entry.top_ft, entry.fir, entry.storm_ids, entry.until
    )
    return issued_words.with_motion_of(
        replace(sigmet, moves_on=entry.moves_on, is_forecast=entry.moves_on), entry.text
    )
