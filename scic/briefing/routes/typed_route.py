"""A route as it is typed or pasted: a list of places, the route field of a flight plan, or its whole message."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from os import PathLike
from typing import Any

from scic.briefing.legs import SAME_PLACE_NM, miles
from scic.briefing.places import SPELLINGS, Place, plain
from scic.briefing.routes.fixes import Fixes
from scic.briefing.routes.flight_plan import read_message
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.points import Gazetteer, Point, PointKind, nearest, off_the_way
from scic.briefing.routes.route_files import named_file, read_route_file, refuse_file_name
from scic.briefing.routes.words import Cruise, Word, words_of
from scic.core import wording
from scic.errors import InputError

TypedPlaces = str | Iterable[str | Sequence[float]]

_MOST_CHARACTERS, _MOST_PARTS = 20_000, 300
_LONGEST_AIRWAY = 2.5, 200  # a way longer than this factor and these NM allow is not what the plan meant


@dataclass(frozen=True)
class TypedRoute:
    """A parsed route, with warnings on how it was read. The lists by leg are one shorter than `places`."""

    places: list[Place]
    level_ft: int | None  # the first
    warnings: list[str]
    levels_ft: list[int | None]  # by leg
    speeds_kt: list[float | None]
    unfollowed: list[tuple[str, ...]]  # by leg: the airways that were replaced by a straight line
    clock: str | None = None  # of the departure, HHMM
    day: date | None = None
    alternates: list[Place] = field(default_factory=list)


def read_route(
    typed: TypedPlaces,
    fixes: Fixes,
    level_ft: int | None = None,
    navdata: NavData | None = None,
    alternates: Sequence[str] = (),
) -> TypedRoute:
    """Parses a typed route or an FPL message.

    Without `level_ft`, a flight plan's own levels are used. One InputError lists all the unknown names.
    """
    text = plain(as_typed := typed if isinstance(typed, str) else " ".join(map(_as_text, typed)))
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"the route has {len(text):,} characters, and the limit is {_MOST_CHARACTERS:,}")
    if not (message := read_message(text)):
        refuse_file_name(as_typed)
    long_names = [name for name in fixes if name in text and not name.isalnum()]
    words, cruise = words_of(message.route if message else text, long_names)
    if (count := sum(word.text != "DCT" for word in words)) > _MOST_PARTS:
        raise InputError(f"the route has {count:,} parts, and the limit is {_MOST_PARTS}")
    walk = _Walk(Gazetteer(fixes, navdata or NavData()), words, cruise)
    others = walk.alternates([*(message.alternates if message else ()), *map(plain, alternates)])
    warnings = walk.checked()
    points = walk.without_repeats()
    cruises = list(_in_force(points))
    levels = list(dict.fromkeys(level for each in cruises if each for level in each.levels_ft))
    if level_ft is not None and set(levels) - {level_ft}:
        listed = ", ".join(map(wording.flight_level, levels))
        warnings.append(f"the route names {listed}; all of it is briefed at {wording.flight_level(level_ft)}")
    own = [each.levels_ft[0] if each and each.levels_ft else None for each in cruises]
    by_leg = own if level_ft is None else [level_ft] * len(points)
    timed = words[0].is_like("timed") if points[0].place.airport else None
    return TypedRoute(
        places=[point.place for point in points],
        level_ft=next((level for level in by_leg if level is not None), None),
        warnings=warnings,
        levels_ft=list(by_leg[:-1]),
        speeds_kt=[each.speed_kt or None if each else None for each in cruises[:-1]],
        unfollowed=[point.unfollowed for point in points[1:]],
        clock=timed[2] if timed else words[0].clock,
        day=message.day if message else None,
        alternates=others,
    )


def read_any_route(
    given: TypedPlaces | PathLike[str],
    fixes: Fixes,
    level_ft: int | None,
    navdata: NavData,
    alternates: Sequence[str],
) -> TypedRoute:
    """Parses a route like `read_route`, but also accepts the name of a file that holds it."""
    typed: Any = given if isinstance(given, str | PathLike) else list(given)
    if not (path := named_file(typed)):
        return read_route(typed, fixes, level_ft, navdata, alternates)
    content = read_route_file(path)
    positions = content if isinstance(content, str) else [(place.lat, place.lon) for place in content]
    try:
        route = read_route(positions, fixes, level_ft, navdata, alternates)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return route if isinstance(content, str) else replace(route, places=content)


class _Walk:
    """Resolves the words of a route in order, as a pilot would.

    Each name means the point on its airway, or else the one that is nearest to the previous point.
    """

    def __init__(self, known: Gazetteer, words: Sequence[Word], cruise: Cruise | None) -> None:
        self._known, self._words, self._cruise = known, words, cruise
        self._points: list[Point] = []
        self._unknown: list[str] = []
        self._straight: list[str] = []  # airways and procedures
        self._airways: list[str] = []  # since the last point
        self._is_plan = self._has_groups = bool(cruise) or any(word.cruise for word in words)
        for at, word in enumerate(words):
            self._take(at, word)
        self._straight += self._airways

    def _take(self, at: int, word: Word) -> None:
        is_end = at in (0, len(self._words) - 1)
        choices = [] if word.text == "DCT" else self._known.choices(word, is_end)
        is_own = word.text in self._known.fixes
        may_be_way = self._has_groups or not is_end
        if word.is_like("remark") and not is_own and (word.text == "DCT" or may_be_way or not choices):
            self._is_plan = True
        elif may_be_way and self._is_airway(at, bool(choices)):
            self._is_plan = True
            self._airways.append(word.text)
        elif self._follow(word):
            pass
        elif self._leaving(at):
            self._add(self._on_next_airway(at, choices))
        elif choices:
            self._add(nearest(choices, self._neighbour(at)))
        elif may_be_way and word.is_like("procedure") and not self._stands_for_a_point(at):
            self._is_plan = True
            self._straight.append(word.text)
        else:
            self._unknown.append(word.text)
            self._airways = []
        if word.cruise and self._points:
            self._points[-1] = replace(self._points[-1], cruise=word.cruise)
        elif word.cruise:
            self._cruise = word.cruise

    def _stands_for_a_point(self, at: int) -> bool:
        """Returns whether a word must be a point, however it is spelled.

        It must if it is flown to directly, or if it is as long as an airport's code and stands between two airports.
        """
        beside = [*self._words[max(at - 1, 0) : at], *self._words[at + 1 : at + 2]]
        if at > 0 and all(word.text == "DCT" for word in beside):
            return True
        return (
            len(self._words[at].text) == 4
            and not self._has_groups
            and all(any(each.place.airport for each in self._known.choices(word, True)) for word in beside)
        )

    def _is_airway(self, at: int, is_place: bool) -> bool:
        """Returns whether a word is an airway. If it also names a place, the airway must pass the previous point."""
        word, navdata = self._words[at], self._known.navdata
        if is_place:
            return bool(self._points and navdata.on_airway(word.text, self._points[-1].place.name))
        return bool(word.is_like("airway")) or navdata.has_airway(word.text)

    def _follow(self, word: Word) -> bool:
        """Follows the current airway to this word and adds its points. Returns whether that was possible."""
        if len(self._airways) != 1 or not self._points:
            return False
        start = self._points[-1].place
        way = self._known.navdata.along(self._airways[0], start, word.text)
        if not way:
            return False
        length_nm = sum(miles(*pair) for pair in pairwise([start, *way]))
        if length_nm > _LONGEST_AIRWAY[0] * miles(start, way[-1]) + _LONGEST_AIRWAY[1]:
            return False
        self._airways = []
        self._points += [Point(place.name, place, PointKind.AIRWAY) for place in way]
        return True

    def _leaving(self, at: int) -> list[Place]:
        """Returns the points with this word's name on the airway that comes next."""
        after = self._words[at + 1].text if at + 1 < len(self._words) else ""
        return self._known.navdata.on_airway(after, self._words[at].text)

    def _on_next_airway(self, at: int, choices: Sequence[Point]) -> Point:
        """Returns the point at which the route joins the next airway.

        An airway's name may be used on another continent too. So if the airway does not lead on to the next point,
        a nearer point with the same name wins.
        """
        name, neighbour = self._words[at].text, self._neighbour(at)
        goal = self._words[at + 2].text if at + 2 < len(self._words) else ""
        places = self._leaving(at)
        leading = [
            place for place in places if self._known.navdata.along(self._words[at + 1].text, place, goal)
        ]
        on_it = [Point(name, place, PointKind.NAVDATA) for place in leading or places]
        return nearest(on_it if leading else [*on_it, *choices], neighbour or on_it[0].place)

    def _neighbour(self, at: int) -> Place | None:
        """Returns the previous point. At the start of the route, it returns the first point that is not ambiguous."""
        if self._points:
            return self._points[-1].place
        later = (self._known.choices(word) for word in self._words[at + 1 :] if not word.is_like("remark"))
        return next((choices[0].place for choices in later if len(choices) == 1), None)

    def _add(self, point: Point) -> None:
        cruise = None if self._points else self._cruise
        self._points.append(replace(point, unfollowed=tuple(self._airways), cruise=cruise))
        self._straight += self._airways
        self._airways = []

    def alternates(self, names: Sequence[str]) -> list[Place]:
        """Returns the places of the alternates. An unknown one is added to the route's unknown names."""
        choices = {name: self._known.choices(Word(name), is_end=True) for name in names}
        self._unknown += [name for name, found in choices.items() if not found]
        return [
            nearest(found, self._points[-1].place if self._points else None).place
            for found in choices.values()
            if found
        ]

    def checked(self) -> list[str]:
        """Returns the warnings. Raises InputError if a name is unknown, or a point is implausibly far off the route."""
        points, far = self._points, off_the_way(self._points)
        astray = [point for point, is_gross in far.items() if self._is_absurd(point, is_gross)]
        if self._unknown or astray:
            raise self._known.refusal(self._unknown, sorted(astray, key=points.index))
        if not points:
            raise InputError(f"the route has no place; give airport codes, or {SPELLINGS}")
        warnings = [
            *self._known.navdata.warnings,
            *dict.fromkeys(point.doubt for point in points if point.doubt),
        ]
        if self._straight:
            listed = ", ".join(dict.fromkeys(self._straight))
            warnings.append(
                f"these airways and procedures could not be followed, and are flown straight: {listed}"
            )
        suspects = points if self._is_plan else far if points[0].kind is PointKind.IATA else points[1:-1]
        if doubtful := [point for point in suspects if point.kind is PointKind.IATA]:
            listed = ", ".join(
                dict.fromkeys(
                    f"{point.word} ({point.place.airport or point.place.name})" for point in doubtful
                )
            )
            warnings.append(f"read as airports, not as radio beacons: {listed}")
        if odd := [
            point.word for point in far if point.kind is not PointKind.IATA and not point.place.airport
        ]:
            warnings.append(f"far off the straight way: {', '.join(odd)}")
        return warnings

    def _is_absurd(self, point: Point, is_gross: bool) -> bool:
        """Returns whether a point far off the route is an error. A plain list of airports or positions may detour."""
        if point.kind is PointKind.IATA:
            return self._is_plan or self._points[0].kind is not PointKind.IATA
        if point.kind is PointKind.TYPED:
            is_flight = all(self._points[end].place.airport for end in (0, -1))
            return self._is_plan or (is_flight and not point.place.airport)
        return self._is_plan or is_gross or point.kind is PointKind.NAVDATA

    def without_repeats(self) -> list[Point]:
        """Returns the points with repeats merged. A plan may repeat a fix, or start at a beacon on the airfield."""
        kept: list[Point] = []
        for point in self._points:
            if kept and self._is_plan and miles(kept[-1].place, point.place) < SAME_PLACE_NM:
                place = point.place if point.place.airport else kept[-1].place
                kept[-1] = replace(kept[-1], place=place, cruise=point.cruise or kept[-1].cruise)
            else:
                kept.append(point)
        return kept


def _in_force(points: Sequence[Point]) -> Iterator[Cruise | None]:
    """Yields the speed and level that apply from each point. The first that is given applies from the start."""
    cruise = next((point.cruise for point in points if point.cruise), None)
    for point in points:
        speed_kt = cruise.speed_kt if cruise else 0
        cruise = replace(point.cruise, speed_kt=point.cruise.speed_kt or speed_kt) if point.cruise else cruise
        yield cruise


def _as_text(place: str | Sequence[float]) -> str:
    if isinstance(place, str):
        return place
    try:
        lat, lon = place
        return f"{lat:.8f},{lon:.8f}"
    except (TypeError, ValueError):
        raise InputError(f"{place!r} is not a place; give a code, or a pair (lat, lon)") from None
