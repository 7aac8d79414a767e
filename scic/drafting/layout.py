"""Gives each system of a region its polygon, so that no two polygons overlap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import shapely

from scic.core.features import CbAmount
from scic.drafting import criteria
from scic.drafting.criteria import Phenomenon
from scic.drafting.fitting import polygon_for
from scic.drafting.shapes import part
from scic.drafting.systems import StormPart, System, gather, system_of
from scic.results.result import Result

_APART_DEG = 0.06  # more than a polygon may pass its limit by, through rounding


class Placed(NamedTuple):
    """A system with its polygon and its word."""

    system: System
    polygon: shapely.Polygon
    word: Phenomenon


@dataclass(frozen=True)
class DraftLayout:
    """The systems that get a draft, with the most active first; and those that get none."""

    placed: list[Placed]
    left: list[System]


def laid_out(
    pieces: Sequence[StormPart],
    region: shapely.Geometry,
    taken: shapely.Geometry,
    most: int | None,
    result: Result,
) -> DraftLayout:
    """Returns the polygons of some storms, which keep out of what is `taken` as far as six corners allow.

    Two systems whose polygons cannot be kept apart become one.
    """
    systems = gather(pieces, taken, most)
    waiting, left = ([each for each in systems if each.is_notable is wanted] for wanted in (True, False))
    placed: list[Placed] = []
    while waiting:
        system = waiting.pop(0)
        others = [taken, *(each.polygon for each in placed), *(each.cells for each in waiting)]
        kept_clear = shapely.union_all(shapely.buffer(others, _APART_DEG, quad_segs=1))
        polygon = polygon_for(system, region.difference(kept_clear).union(system.cells))
        polygon = polygon or polygon_for(system, region)
        crossed = [each for each in placed if polygon and not part(each.polygon, polygon).is_empty]
        if crossed:
            placed = [each for each in placed if each not in crossed]
            waiting.insert(
                0, system_of([*system.pieces, *(p for each in crossed for p in each.system.pieces)])
            )
            continue
        has_core = any(storm.amount is not CbAmount.ISOL or storm.flashes for storm in system.storms)
        if polygon and (word := criteria.phenomenon(polygon, system.cells, has_core, result)):
            placed.append(Placed(system, polygon, word))
        else:
            left.append(system)
    return _with_enclosed(placed, left)


def _with_enclosed(placed: Sequence[Placed], left: Sequence[System]) -> DraftLayout:
    """Returns the layout, with each minor storm that lies mostly in a polygon added to that polygon's system.

    The polygon's top then covers that storm too.
    """
    loose, whole = dict.fromkeys(piece for system in left for piece in system.pieces), []
    for each in placed:
        inside = [piece for piece in loose if part(piece.cells, each.polygon).area > piece.cells.area / 2]
        loose = dict.fromkeys(piece for piece in loose if piece not in inside)
        whole.append(each._replace(system=System((*each.system.pieces, *inside), each.system.hull)))
    rest = ([piece for piece in system.pieces if piece in loose] for system in left)
    return DraftLayout(whole, [system_of(pieces) for pieces in rest if pieces])
