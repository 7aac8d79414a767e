"""Lightning flashes, as a feed reports them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from scic.core.grid import Area, Grid, wrapped
from scic.core.units import Array, Cells

_SHORTEST_PERIOD_S, _LEAST_ROWS_PER_PERIOD = 240, 3  # of a table that gives counts for whole periods
_ON_EDGE = 1e-5  # cells: a flash on an edge belongs to the cell north or east of it, however it was rounded


@dataclass(frozen=True)
class Flashes:
    """Lightning records in order of time.

    Each array has shape (record,). A count of 0 only shows that the feed was working.
    """

    time_s: Array  # since 1970, UTC
    lon: Array
    lat: Array
    count: Array

    @classmethod
    def joined(cls, parts: Sequence[Flashes]) -> Flashes:
        """Joins sets of flashes into one in order of time, whatever the order of the parts and within them."""
        columns = [
            np.concatenate([np.empty(0), *(getattr(part, name) for part in parts)])
            for name in ("time_s", "lon", "lat", "count")
        ]
        order = np.argsort(columns[0], kind="stable")
        return cls(*(column[order] for column in columns))

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, which: slice | Array) -> Flashes:
        return Flashes(self.time_s[which], self.lon[which], self.lat[which], self.count[which])

    def between(self, start_s: float, end_s: float) -> Flashes:
        """Returns the flashes after `start_s`, up to and including `end_s`."""
        return self[slice(*np.searchsorted(self.time_s, (start_s, end_s), "right"))]

    @cached_property
    def period_s(self) -> float:
        """The length of a period, if the records are counts stamped with the end of their period. Otherwise it is 0."""
        stamps = np.unique(self.time_s)
        if len(stamps) < 2 or len(self) < _LEAST_ROWS_PER_PERIOD * len(stamps) or self.count.max() <= 1:
            return 0
        step_s = float(np.median(np.diff(stamps)))
        return step_s if step_s >= _SHORTEST_PERIOD_S else 0

    def before(self, end: datetime, span: timedelta) -> Flashes:
        """Returns the flashes of the `span` up to `end`. An older period counts only if most of it lies in the span."""
        start_s = end.timestamp() - span.total_seconds()
        recent = self.between(start_s, end.timestamp())
        if not len(recent):
            return recent
        return recent[(recent.time_s - self.period_s / 2 > start_s) | (recent.time_s == recent.time_s[-1])]

    def places(self, grid: Grid) -> tuple[Array, Array]:
        """Returns the fractional rows and columns of the flashes. They may lie off the grid."""
        middle = (grid.west + grid.east) / 2
        row, column = grid.place(middle + wrapped(self.lon - middle), self.lat)
        return row - _ON_EDGE, column + _ON_EDGE

    def by_cell(self, grid: Grid) -> Cells:
        """Returns the number of flashes in each cell."""
        return totals(*self.places(grid), self.count, grid)


@dataclass(frozen=True)
class Feed:
    """The lightning data that was read from a user's files."""

    flashes: Flashes = field(repr=False)
    area: Area | None = None  # where the network misses no storm
    paths: tuple[Path, ...] = ()  # of the files that gave records
    warnings: tuple[str, ...] = ()
    is_whole: bool = True  # no file was left out, and few lines were
    # What the same files hold for 14 hours before and after. It shows whether their times are local.
    other_hours: Flashes = field(default_factory=lambda: Flashes.joined([]), repr=False)


def totals(row: Array, column: Array, values: Array, grid: Grid) -> Cells:
    """Returns the sum in each cell of `values` at fractional rows and columns. Those off the grid are left out."""
    row, column = np.floor(row + 0.5), np.floor(column + 0.5)
    inside = (row >= 0) & (row < grid.rows) & (column >= 0) & (column < grid.columns)
    cell = (row[inside] * grid.columns + column[inside]).astype(int)
    return np.bincount(cell, values[inside], grid.rows * grid.columns).reshape(grid.shape).astype(float)
