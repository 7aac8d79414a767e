"""Scores of marked cells against struck ones. A hit may be one cell off.

POD   the share of struck cells with a marked cell in their 3 × 3 block
FAR   the share of marked cells with no struck cell in theirs
CSI   1 / (1/POD + 1/(1 − FAR) − 1)
bias  marked cells over struck cells
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from scic.core.features import Feature
from scic.core.grid import Grid, wrapped
from scic.core.units import Array, Cells

TENTHS = 10


class Scores(NamedTuple):
    """The four verification scores. Each is None where it would divide by zero."""

    pod: float | None
    far: float | None
    csi: float | None
    bias: float | None


@dataclass
class Tally:
    """How often each cell was struck, missed, marked and falsely marked: `counts` has shape (4, row, column)."""

    counts: Array = field(default_factory=lambda: np.zeros((4, 1, 1), np.int32))
    charts: int = 0

    def add(self, marked: Cells, struck: Cells, known: Cells | bool = True) -> None:
        """Adds one chart to the counts. Cells that are not `known` are not scored, but still count as neighbours."""
        cases = np.array([struck, struck & ~block(marked), marked, marked & ~block(struck)]) & known
        self.counts, self.charts = self.counts + cases, self.charts + bool(np.any(known))

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.counts + other.counts, self.charts + other.charts)

    @property
    def totals(self) -> dict[str, int]:
        """The counts over all cells."""
        return dict(
            zip(("struck", "missed", "marked", "false"), self.counts.sum(axis=(1, 2)).tolist(), strict=True)
        )

    @property
    def scores(self) -> Scores:
        """The scores over all charts together."""
        struck, missed, marked, false = self.totals.values()
        pod, far = 1 - missed / struck if struck else None, false / marked if marked else None
        csi = 0.0 if struck or marked else None
        if pod and far is not None and far < 1:
            csi = 1 / (1 / pod + 1 / (1 - far) - 1)
        return Scores(pod, far, csi, marked / struck if struck else None)


@dataclass
class Reliability:
    """A reliability table.

    For each tenth of probability, it counts the cells that were given it, and those of them with a flash in or next to
    them.
    """

    counts: Array = field(default_factory=lambda: np.zeros((2, TENTHS), int))

    def add(self, probability: Cells, near_flash: Cells) -> None:
        """Adds one chart to the table. Cells whose probability is NaN are left out."""
        known = np.isfinite(probability)
        tenth = np.minimum(probability[known] * TENTHS + 1e-4, TENTHS - 1).astype(int)
        self.counts += [np.bincount(cases, minlength=TENTHS) for cases in (tenth, tenth[near_flash[known]])]

    def __add__(self, other: Reliability) -> Reliability:
        return Reliability(self.counts + other.counts)

    def rows(self) -> list[dict[str, float | None]]:
        """Returns the rows of the table, from the lowest tenth of probability up."""
        return [
            {
                "from": at / TENTHS,
                "to": (at + 1) / TENTHS,
                "cells": cells,
                "observed": round(hit / cells, 3) if cells else None,
            }
            for at, (cells, hit) in enumerate(self.counts.T.tolist())
        ]


def block(mask: Cells) -> Cells:
    """Returns True where any cell of the surrounding 3 × 3 block is true."""
    return ndimage.maximum_filter(mask, 3, mode="constant")


def marked(areas: Iterable[Feature], grid: Grid) -> Cells:
    """Returns a mask of the cells whose centres are in the areas."""
    mask, middle = np.zeros(grid.shape, bool), (grid.west + grid.east) / 2
    for area in areas:
        west, south, east, north = area.shape.bounds
        lon = grid.lon + np.round(west - middle - wrapped(west - middle))  # numbered as the area's is
        rows, columns = np.ix_((grid.lat > south) & (grid.lat < north), (lon > west) & (lon < east))
        mask[rows, columns] |= shapely.contains_xy(area.shape, lon[columns], grid.lat[rows])
    return mask
