"""Looks up the names in a route, and finds points that lie implausibly far off it. The thresholds are ours."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from scic.briefing.legs import SAME_PLACE_NM, miles, travel
from scic.briefing.places import SPELLINGS, Place
from scic.briefing.routes.fixes import Fixes
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.words import Cruise, Word, position_of
from scic.core import airports, wording
from scic.core.grid import wrapped
from scic.errors import AdvisedInputError, InputError

DETOUR = 1.5, 250  # a named point is astray if the way by it is longer than this factor and these NM allow
GROSS_DETOUR = 3, 1000  # the same for a point that is not in doubt
_ROUND_TRIP_NM = 100  # between ends so near, any way is a detour
_AT_AIRPORT_NM = 60  # a beacon this near to an airport with its letters is that airport's


class PointKind(Enum):
    """Where a point came from."""

    TYPED = auto()  # a position or an ICAO code
    AIRWAY = auto()
    OWN = auto()  # --fixes
    NAVDATA = auto()
    IATA = auto()


@dataclass(frozen=True)
class Point:
    """A place in a route."""

    word: str
    place: Place
    kind: PointKind
    cruise: Cruise | None = None  # from here on
    unfollowed: tuple[str, ...] = ()  # the airways that lead to it, and could not be followed
    doubt: str = ""


@dataclass(frozen=True)
class Gazetteer:
    """The user's own fixes, their navigation data, and the airports."""

    fixes: Fixes
    navdata: NavData

    def choices(self, word: Word, is_end: bool = False) -> list[Point]:
        """Returns all the points that a word may mean.

        The user's own fixes take priority. At an end of the route, an airport elsewhere with that IATA code is
        added.
        """
        name = word.text
        if own := [Point(name, place, PointKind.OWN) for place in self.fixes.get(name, ())]:
            airport = _airport(airports.by_iata(name)) if is_end else None
            is_elsewhere = airport and all(miles(airport, each.place) > _AT_AIRPORT_NM for each in own)
            return [*own, Point(name, airport, PointKind.IATA)] if airport and is_elsewhere else own
        timed = word.is_like("timed") or (word.is_like("with_runway") if is_end else None)
        if place := position_of(word) or _airport(airports.by_icao(timed[1] if timed else name), icao=True):
            return [Point(name, place, PointKind.TYPED)]
        found = [Point(name, place, PointKind.NAVDATA) for place in self.navdata.points(name)]
        if airport := _airport(airports.by_iata(name)):
            beacons = [point for point in found if miles(point.place, airport) < _AT_AIRPORT_NM]
            if is_end or not beacons:
                found = [point for point in found if point not in beacons] + [
                    Point(name, airport, PointKind.IATA)
                ]
        if not found and (radial := word.is_like("radial")) and int(radial[2]) <= 360:
            return [
                self._offset(point, name, int(radial[2]), int(radial[3]))
                for point in self.choices(Word(radial[1]))
            ]
        return found

    def _offset(self, origin: Point, name: str, bearing_deg: int, distance_nm: int) -> Point:
        variation_deg = self.navdata.variation_deg(origin.place)
        lon, lat, _ = travel(
            origin.place.lon, origin.place.lat, bearing_deg + (variation_deg or 0), distance_nm
        )
        doubt = (
            ""
            if variation_deg is not None
            else f"the bearing of {name} is taken as true, from {origin.place.name}"
        )
        return replace(
            origin, word=name, place=Place(name, None, float(lat), wrapped(float(lon))), doubt=doubt
        )

    def refusal(self, unknown: Sequence[str], astray: Sequence[Point]) -> InputError:
        """Returns one error that lists all the names that cannot be placed."""
        hints = {point.word: _far_off(point) for point in astray}
        for name in unknown[:10]:
            alike = [fix for fix in self.fixes if fix[:1] == name[:1]]
            close = difflib.get_close_matches(name, alike, n=2, cutoff=0.75) or airports.suggestions(name)
            hints |= {name: f"did you mean {' or '.join(close)}?"} if close and name not in hints else {}
        names = ", ".join(name[:40] for name in dict.fromkeys([*unknown, *(point.word for point in astray)]))
        lines = "".join(f"\n  {name}: {words}" for name, words in hints.items())
        return AdvisedInputError(
            f"unknown in the route: {names}{lines}",
            f"A place is an ICAO or IATA code, a name in --navdata or --fixes, or {SPELLINGS}",
        )


def nearest(choices: Sequence[Point], neighbour: Place | None) -> Point:
    """Returns the choice that is nearest to `neighbour`.

    With no neighbour, a name of several places raises InputError, unless one of them is an airport.
    """
    if neighbour:
        return min(choices, key=lambda point: miles(neighbour, point.place))
    choices = [point for point in choices if point.kind is PointKind.OWN] or choices
    first = next((point for point in choices if point.kind is PointKind.IATA), None)
    if not first and any(miles(choices[0].place, other.place) >= 30 * SAME_PLACE_NM for other in choices):
        listed = " and ".join(wording.position(point.place.lat, point.place.lon) for point in choices[:5])
        raise InputError(
            f"there is a {choices[0].word} at {listed}; type the position of the one that you mean"
        )
    return first or choices[0]


def is_detour(before: Place, place: Place, after: Place, limit: tuple[float, float]) -> bool:
    """Returns whether the way via `place` is longer than factor × the direct way + NM. `limit` is (factor, NM)."""
    return miles(before, place) + miles(place, after) > limit[0] * miles(before, after) + limit[1]


def off_the_way(points: Sequence[Point]) -> dict[Point, bool]:
    """Returns the points between the ends that lie far off the route, and for each whether the detour is gross.

    The worst point is removed first, so that its neighbours are not blamed for it.
    """
    left, found = list(points), {}
    while len(left) > 2:
        sure = [
            0,
            *(at for at in range(1, len(left) - 1) if left[at].kind in (PointKind.TYPED, PointKind.AIRWAY)),
            len(left) - 1,
        ]
        excess_nm = {}
        for at, point in enumerate(left[1:-1], 1):
            anchors = max(each for each in sure if each < at), min(each for each in sure if each > at)
            for before, after in ((left[a].place, left[b].place) for a, b in {(at - 1, at + 1), anchors}):
                is_round = (
                    miles(before, after) < _ROUND_TRIP_NM
                    and miles(left[0].place, left[-1].place) < _ROUND_TRIP_NM
                )
                is_gross = is_detour(before, point.place, after, GROSS_DETOUR) and not (
                    is_round and at in sure
                )
                is_doubtful = (
                    at not in sure and not is_round and is_detour(before, point.place, after, DETOUR)
                )
                if point.kind is not PointKind.AIRWAY and (is_gross or is_doubtful):
                    excess_nm[at, is_gross] = (
                        miles(before, point.place) + miles(point.place, after) - miles(before, after)
                    )
        if not excess_nm:
            break
        at, is_gross = max(excess_nm, key=lambda key: (key[0] not in sure, excess_nm[key]))
        found[left.pop(at)] = is_gross
    return found


def _airport(found: airports.Airport | None, icao: bool = False) -> Place | None:
    """Returns an airport as a place, or None. With `icao`, only a code of four characters counts.

    The table of ICAO codes also has local ones of three letters, which a beacon may share.
    """
    is_code = found is not None and (not icao or len(found.code) == 4)
    return Place(found.code, found.name, found.lat, found.lon) if found and is_code else None


def _far_off(point: Point) -> str:
    place = point.place
    if place.airport:
        return f"as an airport it is {place.name}, {place.airport}, far off the route"
    known = "it is" if point.kind is PointKind.TYPED else "the nearest of that name is"
    return f"{known} at {wording.position(place.lat, place.lon)}, far off the route"
