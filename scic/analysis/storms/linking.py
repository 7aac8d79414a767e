"""Links each storm to the same storm on an earlier chart.

Two storms overlap by the cells that they share once either is moved along its motion. New and old storms are then
paired so that the overlaps are as great as can be. So in a split the greater part keeps the id, and in a merger the
storm takes that of its greater part. An id never passes to a remnant that is left when the body has merged into
another storm.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy import ndimage, sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components
from shapely.affinity import translate

from scic.analysis.numerics.regions import Region
from scic.core.geometry import km_per_degree
from scic.core.grid import Grid
from scic.core.storm import Storm
from scic.core.units import Array

_UNMOVED, _BESIDE = (
    0.25,
    0.05,
)  # the weights of a cell that overlaps only without the motion, and of one that is one cell off
_BODY = 0.5  # an id passes only with this share of the old storm's greatest overlap, and of the new storm's
_PARENT = 0.15  # a parent gives this share of either's greatest overlap


@dataclass(frozen=True)
class Past:
    """The storms of an earlier chart."""

    time: datetime
    storms: Sequence[Storm]


@dataclass(frozen=True)
class Link:
    """A storm's link to an earlier storm. `is_same` is false for a part that has split from it."""

    storm: Storm
    is_same: bool
    parents: tuple[str, ...]  # the ids of all that it comes from, that of `storm` first
    is_reshaped: bool  # by a merger or a split


def links(storms: Sequence[Storm], past: Past, time: datetime, grid: Grid) -> list[Link | None]:
    """Returns each storm's link to the past, or None for a new storm. The `storms` are of `time` and lie on `grid`."""
    if not storms or not past.storms:
        return [None] * len(storms)
    seconds, middle = (time - past.time).total_seconds(), (grid.west + grid.east) / 2
    now = [Region.inside(storm.outline, grid) for storm in storms]
    then = [
        Region.inside(translate(storm.outline, 360 * round((middle - storm.lon) / 360)), grid)
        for storm in past.storms
    ]
    overlap: defaultdict[tuple[int, int], float] = defaultdict(float)
    for new, old, cells in _shared(storms, now, then, -seconds, grid):
        overlap[new, old] += cells
    for old, new, cells in _shared(past.storms, then, now, seconds, grid):
        overlap[new, old] += cells

    return _linked(overlap, len(storms), past.storms)


def _linked(overlap: Mapping[tuple[int, int], float], count: int, past: Sequence[Storm]) -> list[Link | None]:
    """Returns the link of each of `count` new storms. The keys of `overlap` are indices: new, and old."""
    most_new, most_old = np.zeros(count), np.zeros(len(past))
    for (new, old), cells in overlap.items():
        most_new[new], most_old[old] = max(most_new[new], cells), max(most_old[old], cells)
    bodies = {
        (new, old): cells
        for (new, old), cells in overlap.items()
        if cells >= _BODY * max(most_new[new], most_old[old])
    }
    same = dict(_paired(bodies, count, len(past)))
    parents = [[same[new]] if new in same else [] for new in range(count)]
    for (new, old), cells in sorted(overlap.items(), key=lambda item: -item[1]):
        if old != same.get(new) and cells >= max(1, _PARENT * min(most_new[new], most_old[old])):
            parents[new].append(old)
    children = Counter(old for olds in parents for old in olds)
    return [
        Link(
            past[olds[0]], new in same, tuple(past[old].id for old in olds), len(olds) + children[olds[0]] > 2
        )
        if olds
        else None
        for new, olds in enumerate(parents)
    ]


def _shared(
    storms: Sequence[Storm], own: Sequence[Region], others: Sequence[Region], seconds: float, grid: Grid
) -> Iterator[tuple[int, int, float]]:
    """Yields the index of a storm, that of one of the others, and the cells they share once the first has moved."""
    exact = np.full(grid.shape, -1)
    for index, region in enumerate(others):
        exact[region.rows, region.columns] = index
    beside = np.pad(ndimage.maximum_filter(exact, 3), 1, constant_values=-1)
    exact = np.pad(exact, 1, constant_values=-1)
    for index, (storm, region) in enumerate(zip(storms, own, strict=True)):
        metres = np.array([storm.motion.u_ms, storm.motion.v_ms]) * seconds if storm.motion else np.zeros(2)
        east, north = np.rint(metres / 1000 / km_per_degree(storm.lat) / (grid.dlon, grid.dlat)).astype(int)
        moved = (
            (region.rows - north).clip(-1, grid.rows) + 1,
            (region.columns + east).clip(-1, grid.columns) + 1,
        )
        for owners, worth in (
            (exact[moved], 1),
            (region.of(exact[1:, 1:]), _UNMOVED),
            (beside[moved], _BESIDE),
        ):
            for other, count in Counter(owners[owners >= 0].tolist()).items():
                yield index, other, worth * count


def _paired(
    overlap: Mapping[tuple[int, int], float], new_count: int, old_count: int
) -> Iterator[tuple[int, int]]:
    """Yields the (new, old) pairs that give the greatest sum of the square roots of their overlaps.

    Each group of storms that share any cells is solved alone, so the time grows only as their number does.
    """
    if not overlap:
        return
    (new, old), worth = np.array(list(overlap)).T, np.array(list(overlap.values()))
    graph = sparse.coo_array((worth, (new, new_count + old)), shape=(new_count + old_count,) * 2)
    for (pairs,) in ndimage.value_indices(connected_components(graph, directed=False)[1][new]).values():
        (news, row), (olds, column) = (np.unique(side[pairs], return_inverse=True) for side in (new, old))
        table: Array = np.zeros((len(news), len(olds)))
        table[row, column] = np.sqrt(worth[pairs])
        for at in zip(*linear_sum_assignment(table, maximize=True), strict=True):
            if table[at]:
                yield int(news[at[0]]), int(olds[at[1]])
