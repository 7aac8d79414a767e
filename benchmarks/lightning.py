"""The lightning set. `scic.verification` gives the scores against it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

import scic
from scic.core.flashes import Flashes
from scic.core.grid import Area, Grid
from scic.ingest.catalogue import catalogue
from scic.ingest.lightning.feed import FeedReader
from scic.verification.scorecard import LEADS

FOLDER = Path(__file__).parents[2] / "shared" / "data" / "lightning-2026-08"
AREA = Area(20.25, 23.5, -104, -100.5)
GRID = Grid.covering(AREA)
HEARD = AREA  # is given as the lightning area
_BLIND = time(21, 35), time(22, 39)  # the lightning record is nearly empty then, every day


@dataclass(frozen=True)
class Day:
    """One file of images, with the cells that were struck before each."""

    path: Path
    times: list[datetime]
    flashes: dict[
        datetime, Flashes
    ]  # of the 15 minutes before each image; no entry while the record is blind

    @classmethod
    def read(cls, path: Path) -> Day:
        times = sorted({source.time for source in catalogue(path).sources})
        found = (
            FeedReader().read(path.with_suffix(".csv.gz"), times[0] - timedelta(hours=1), times[-1]).flashes
        )
        seen = [at for at in times if not _BLIND[0] <= at.time() <= _BLIND[1]]
        return cls(path, times, {at: found[found.time_s == at.timestamp()] for at in seen})

    @cached_property
    def struck(self) -> dict[datetime, np.ndarray]:
        """On GRID with one more cell on every side."""
        return {at: each.by_cell(GRID.padded(1, 1, 1)) > 0 for at, each in self.flashes.items()}

    def struck_by_lead(self, now: datetime) -> dict[str, np.ndarray]:
        """As a Scorecard takes it."""
        return {lead: self.struck[at] for lead, minutes in LEADS.items() if (at := self.later(now, minutes))}

    def analyse(self, now: datetime, with_flashes: bool = False, **options: Any) -> scic.Analysis:
        """Winds take most of the time, and Cb does not use them."""
        if with_flashes:
            options |= {"lightning": self.path.with_suffix(".csv.gz"), "lightning_area": HEARD}
        return scic.analyse(
            self.path, time=now, settings={"wind": {"max_sites": 1}}, **{"area": AREA, **options}
        )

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
