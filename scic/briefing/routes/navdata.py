"""Fixes, beacons and airways from the user's X-Plane files, in the layouts before and since X-Plane 11.

Lines are only sorted by name when they are read. Their figures are read when a route asks for that name.
"""

from __future__ import annotations

import codecs
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from heapq import heappop, heappush
from pathlib import Path

from scic.briefing.legs import miles
from scic.briefing.places import Place
from scic.errors import InputError
from scic.ingest.packing import unpack

_KINDS = "fix", "nav", "awy"
_NDB, _VOR, _DMES = "2", "3", ("12", "13")
_OLD_AIRWAY_FIELDS, _AIRWAY_FIELDS = 10, 11
_AIRWAY_FIX = "11"
_SAME_FIX_NM = 3  # files of different dates put one fix this far apart

Graph = dict[Place, set[Place]]


@dataclass
class _File:
    path: Path
    lines: list[str] = field(default_factory=list)
    by_name: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def rows(self, name: str) -> list[tuple[int, list[str]]]:
        return [(index, self.lines[index].split()) for index in self.by_name.get(name, ())]

    def place(self, index: int, name: str, lat: str, lon: str) -> Place:
        try:
            if abs(float(lat)) <= 90 and abs(float(lon)) <= 180:
                return Place(name, None, float(lat), float(lon))
        except ValueError:
            pass
        raise InputError(f"{self.path}, line {index + 1}: {name} has no position")


class NavData:
    """The fixes, beacons and airways in a folder of X-Plane files.

    Without a folder it is empty. Raises InputError if a file is not in X-Plane's layout.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.warnings: list[str] = []
        self._graphs: dict[str, Graph] = {}
        paths = _paths(folder) if folder else {}
        self._fixes = self._read(paths.get("fix"), 3, lambda fields: fields[2:3])
        self._beacons = self._read(
            paths.get("nav"), 8, lambda fields: fields[7:8] * (fields[0] in (_NDB, _VOR, *_DMES))
        )
        self._airways = self._read(paths.get("awy"), _OLD_AIRWAY_FIELDS, lambda fields: fields[-1].split("-"))
        if folder and (lacking := [f"earth_{kind}.dat" for kind in _KINDS if kind not in paths]):
            self.warnings.append(f"the navigation data has no {' or '.join(lacking)}")

    def points(self, name: str) -> list[Place]:
        """Returns all fixes and beacons with a name, or else the points with that name in the airway file."""
        found = [self._fixes.place(index, name, *row[:2]) for index, row in self._fixes.rows(name)]
        found += [self._beacons.place(index, name, *row[1:3]) for index, row in self._beacons.rows(name)]
        ends = () if found else self._airway_ends.get(name, ())
        return found or list({self._airways.place(index, *end): 0 for index, end in ends})

    @cached_property
    def _airway_ends(self) -> dict[str, list[tuple[int, list[str]]]]:
        """The ends of the airway segments, by name. Only the old layout gives their positions."""
        ends = defaultdict(list)
        for index, line in enumerate(self._airways.lines):
            if len(row := line.split()) == _OLD_AIRWAY_FIELDS and row[1] != "VERSION":
                for end in (row[:3], row[3:6]):
                    ends[end[0]].append((index, end))
        return ends

    def variation_deg(self, place: Place) -> float | None:
        """Returns the angle by which a VOR's radials lie east of true bearings, or None for any other point."""
        for index, row in self._beacons.rows(place.name):
            if (
                row[0] == _VOR
                and miles(place, self._beacons.place(index, place.name, *row[1:3])) < _SAME_FIX_NM
            ):
                return float(row[6]) if row[6].lstrip("-+").replace(".", "", 1).isdecimal() else None
        return None

    def on_airway(self, airway: str, name: str) -> list[Place]:
        """Returns the points with a given name that an airway passes."""
        return [place for place in self._graph(airway) if place.name == name]

    def has_airway(self, name: str) -> bool:
        """Returns whether an airway with this name exists anywhere in the world."""
        return name in self._airways.by_name

    def along(self, airway: str, start: Place, name: str) -> list[Place] | None:
        """Returns the shortest path on an airway from `start` to a point called `name`, or None if there is none.

        The path does not include the start.
        """
        graph = self._graph(airway)
        queue = [
            (0.0, id(place), [place])
            for place in self.on_airway(airway, start.name)
            if miles(place, start) < _SAME_FIX_NM
        ]
        seen = set()
        while queue:
            length_nm, _, way = heappop(queue)
            if way[-1].name == name:
                return way[1:]
            if way[-1] not in seen:
                seen.add(way[-1])
                for place in graph[way[-1]] - seen:
                    heappush(
                        queue, (length_nm + miles(way[-1], place), id(further := [*way, place]), further)
                    )
        return None

    def _graph(self, airway: str) -> Graph:
        """Returns the neighbours of each point on an airway.

        A one-way segment counts both ways, because the plan says which way it is flown.
        """
        if airway not in self._graphs:
            graph: Graph = defaultdict(set)
            for index, row in self._airways.rows(airway):
                if len(row) == _AIRWAY_FIELDS:
                    pairs = [(a, b) for a in self._named(*row[:3]) for b in self._named(*row[3:6])]
                else:
                    pairs = [(self._airways.place(index, *row[:3]), self._airways.place(index, *row[3:6]))]
                for start, end in sorted(pairs, key=lambda pair: miles(*pair))[:1]:
                    graph[start].add(end)
                    graph[end].add(start)
            self._graphs[airway] = dict(graph)
        return self._graphs[airway]

    def _named(self, name: str, region: str, kind: str) -> list[Place]:
        """Returns the points with a name, ICAO region and kind, which is how the current layout lists an airway.

        En-route points are preferred.
        """
        if kind == _AIRWAY_FIX:
            rows = [(index, row) for index, row in self._fixes.rows(name) if row[4:5] == [region]]
            return [
                self._fixes.place(i, name, *row[:2])
                for i, row in [each for each in rows if each[1][3] == "ENRT"] or rows
            ]
        rows = [
            (index, row)
            for index, row in self._beacons.rows(name)
            if row[9:10] == [region] and (row[0] == _NDB) == (kind == _NDB)
        ]
        return [
            self._beacons.place(i, name, *row[1:3])
            for i, row in [each for each in rows if each[1][0] == _VOR] or rows
        ]

    def _read(
        self, path: Path | None, least_fields: int, names: Callable[[list[str]], Iterable[str]]
    ) -> _File:
        if path is None:
            return _File(Path())
        data = unpack(path)
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        data = data.decode("utf-16", "replace").encode() if is_wide else data.removeprefix(codecs.BOM_UTF8)
        file = _File(path, [line.decode("latin-1") for line in data.upper().splitlines()])
        for index, line in enumerate(file.lines):
            fields = line.split()
            if fields == ["99"]:
                return file
            if not fields or (index < 5 and (fields in (["I"], ["A"]) or fields[1:2] == ["VERSION"])):
                continue
            if len(fields) < least_fields:
                raise InputError(f"{path}, line {index + 1}: not in X-Plane's layout, or cut short")
            for name in names(fields):
                file.by_name[name].append(index)
        self.warnings.append(f"{path.name} does not end with 99, and may be cut short")
        return file


def _paths(folder: Path) -> dict[str, Path]:
    try:
        names = {path.name.lower().removesuffix(".gz"): path for path in folder.iterdir()}
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; --navdata takes a folder") from None
    found = {
        kind: path for kind in _KINDS if (path := names.get(f"earth_{kind}.dat") or names.get(f"{kind}.dat"))
    }
    if not found:
        raise InputError(f"{folder}: holds no earth_fix.dat, earth_nav.dat or earth_awy.dat")
    return found
