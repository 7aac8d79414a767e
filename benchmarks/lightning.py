"""The lightning set, and the scores of Cb against it.

A cell of 0.25° is *struck* if it holds a flash in the 15 minutes before an image, and *marked* if its centre is in
an area. POD is the share of struck cells with a marked cell in their 3 × 3 block, and FAR the share of marked cells
with no struck cell in theirs. CSI = 1 / (1/POD + 1/(1 − FAR) − 1), and bias is marked over struck.
"""

from __future__ import annotations

import csv
import gzip
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from scic.core.grid import Area, Grid
from scic.core.times import as_utc
from scic.ingest.catalogue import catalogue

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "lightning-2026-08"
AREA = Area(20.25, 23.5, -104, -100.5)
GRID = Grid.covering(AREA)
_BLIND = time(21, 35), time(22, 39)  # the lightning record is nearly empty then, every day


@dataclass(frozen=True)
class Day:
    """One file of images, with the cells that were struck before each."""

    path: Path
    times: list[datetime]
    struck: dict[datetime, np.ndarray]  # on GRID with one more cell on every side; no entry while it is blind

    @classmethod
    def read(cls, path: Path) -> Day:
        times, wider = sorted({source.time for source in catalogue(path).sources}), GRID.padded(1, 1, 1)
        struck = {at: np.zeros(wider.shape, bool) for at in times if not _BLIND[0] <= at.time() <= _BLIND[1]}
        with gzip.open(path.with_suffix(".csv.gz"), "rt") as file:
            for flash in csv.DictReader(file):
                lon, lat = float(flash["lon"]) + 1e-6, float(flash["lat"]) + 1e-6
                if wider.holds(lon, lat) and (at := as_utc(flash["time"])) in struck:
                    struck[at][wider.cell(lon, lat)] = True
        return cls(path, times, struck)

    def later(self, now: datetime, lead_min: int) -> datetime | None:
        """The image that scores a forecast: the nearest to its lead, within 5 minutes, unless that is blind."""
        wanted = now + timedelta(minutes=lead_min)
        nearest = min(self.times, key=lambda at: abs(at - wanted))
        return nearest if abs(nearest - wanted) <= timedelta(minutes=5) and nearest in self.struck else None


def days() -> list[Day]:
    return [Day.read(path) for path in sorted(FOLDER.glob("*.nc"))]


def inner(wider: np.ndarray) -> np.ndarray:
    """The cells of GRID, from (..., row, column) with one more cell on every side."""
    return wider[..., 1:-1, 1:-1]


def block(masks: np.ndarray) -> np.ndarray:
    """True where any of the 3 × 3 cells is, for (..., row, column)."""
    return ndimage.maximum_filter(masks, 3, mode="constant", axes=(-2, -1))


class Scores(NamedTuple):
    pod: float
    far: float
    csi: float
    bias: float


def scores(marked: np.ndarray, struck: np.ndarray) -> Scores:
    """Both are (image, row, column) on GRID."""
    pod, far = block(marked)[struck].mean(), 1 - block(struck)[marked].mean()
    return Scores(pod, far, 1 / (1 / pod + 1 / (1 - far) - 1), marked.sum() / struck.sum())
