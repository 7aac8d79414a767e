"""The bad records of one file. A few are skipped and counted; a file that is mostly bad is refused."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from scic.core.flashes import Flashes
from scic.core.units import Array
from scic.errors import InputError


@dataclass(frozen=True)
class Reading:
    """What one file or DataFrame holds."""

    flashes: Flashes
    lost_s: Array = field(
        default_factory=lambda: np.empty(0)
    )  # for each bad record, the time of a valid neighbour
    warning: str | None = None


@dataclass
class Rejects:
    """Collects bad records by their number from 1. `unit` is what they are called: line, row or feature."""

    source: str
    unit: str = "line"
    unfinished: int | None = None  # the number of a last line that has no end, as while a feed is writing it
    _numbers: set[int] = field(default_factory=set)
    _first: tuple[int, str] | None = None

    def error(self, number: int, cause: str) -> InputError:
        """Returns an error that names a record, for the caller to raise."""
        return InputError(f"{self.source}, {self.unit} {number}: {cause}")

    def add(self, numbers: list[int], cause: str) -> None:
        """Notes some bad records, in rising order. The cause is that of the first."""
        if numbers and (not self._first or numbers[0] < self._first[0]):
            self._first = numbers[0], cause
        self._numbers.update(numbers)

    def require(self, is_sound: pd.Series | Array, column: pd.Series, cause: str) -> None:
        """Rejects the rows of a column where `is_sound` is false. The column's index has their numbers."""
        if len(bad := column[~np.asarray(is_sound, bool)]):
            typed = "" if pd.isna(bad.iloc[0]) else str(bad.iloc[0])
            self.add(bad.index.tolist(), f"{typed[:40]!r} {cause}")

    def reading(self, numbers: pd.Index, flashes: Flashes) -> Reading:
        """Returns the valid records among those with these numbers. Raises InputError unless they are the majority."""
        is_sound = ~numbers.isin(self._numbers)
        sound = flashes[is_sound]
        if not self._first:
            return Reading(Flashes.joined([sound]))
        error, bad = self.error(*self._first), sorted(self._numbers)
        if 0 < len(self._numbers - {self.unfinished}) >= len(sound) or not len(sound):
            raise error
        if bad == [self.unfinished]:
            return Reading(
                Flashes.joined([sound]), warning=f"{error}; this last line is unfinished, and is left out"
            )
        before = np.maximum(np.searchsorted(numbers[is_sound], bad) - 1, 0)
        told = f"{len(bad):,} bad {self.unit}s are" if bad[1:] else f"1 bad {self.unit} is"
        return Reading(Flashes.joined([sound]), sound.time_s[before], f"{error}; {told} left out")
