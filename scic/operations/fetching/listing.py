"""What the sources offer of Himawari's full disk, and which of it to take."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from scic.core.grid import Grid
from scic.core.scene import CHART_CHANNELS, Channel
from scic.core.times import time_text
from scic.ingest.images.navigation import Axis, Navigation
from scic.ingest.images.source import Source
from scic.operations.fetching.stores import Entry, Store

_STRIPS = 10


def segments_for(grid: Grid) -> set[int]:
    """Returns the numbers, 1 to 10, of the Himawari segments that `grid` touches.

    The full disk's ten segments are strips of 550 lines of 2 km, counted from the north.
    """
    strips = Navigation(
        Axis((-1, 1)), Axis.regular(4_950_000, -1_100_000, 10), "+proj=geos +lon_0=140.7 +h=35785863 +sweep=y"
    )
    lon, lat = np.linspace(grid.west, grid.east, 200), np.linspace(grid.south + 1e-3, grid.north - 1e-3, 200)
    row = strips.pixel(*np.meshgrid(lon, lat))[1]
    return {int(number) + 1 for number in np.unique(np.rint(row[np.isfinite(row)]))}


def segments_in(sources: Iterable[Source]) -> set[int]:
    """Returns which of the usual ten segments these files hold.

    In the older archive one file, S0101, holds them all.
    """
    held: set[int] = set()
    for source in sources:
        count = max(1, int(source.path.name.upper().partition(".DAT")[0][-2:]))
        held |= set(
            range((source.segment - 1) * _STRIPS // count + 1, -(-source.segment * _STRIPS // count) + 1)
        )
    return held


class Listing:
    """The available files, each under its local path. A file that is only held locally has no origin."""

    def __init__(self) -> None:
        self.sources: list[Source] = []
        self.origins: dict[Path, tuple[Store, Entry] | None] = {}
        self.blank: set[Path] = set()  # known to hold no valid pixel
        self.doubted: set[Path] = set()  # quality control found fault with their band
        self.blank_bands: set[Path] = set()  # of bands that have no other files
        self.notes: list[str] = []
        self.errors: list[str] = []
        self.absent: dict[Store, str] = {}  # buckets that do not exist, each with its message

    def add(self, source: Source, origin: tuple[Store, Entry] | None) -> None:
        """Adds one file to the listing."""
        self.sources.append(source)
        self.origins[source.path] = origin

    def usable(self, time: datetime, segments: set[int]) -> list[Source]:
        """Returns the files that hold any of `segments`, from one satellite for each slot.

        That is the satellite with the most valid data, where a doubted file counts for half. In a tie, it is the one
        that is taken at `time`.
        """
        bands: dict[tuple[datetime, str, str], list[Source]] = defaultdict(list)
        for source in self.sources:
            if segments_in([source]) & segments:
                bands[source.time, source.platform.name, source.band].append(source)
        slots: dict[datetime, dict[str, list[Source]]] = defaultdict(lambda: defaultdict(list))
        for (slot, satellite, band), sources in bands.items():
            if all(source.path in self.blank for source in sources):
                self.blank_bands |= {source.path for source in sources}
                self.notes.append(
                    f"{band} of {satellite} at {time_text(slot)} has no usable pixel; it is left out"
                )
            else:
                slots[slot][satellite] += _without_repeats(sources, segments)

        def best(slot: datetime, preferred: str | None) -> str:
            def rank(satellite: str) -> tuple[int, int, bool]:
                valid = [source for source in slots[slot][satellite] if source.path not in self.blank]
                sound = [source for source in valid if source.path not in self.doubted]
                counts = {
                    channel: sum(
                        len(segments_in(source for source in some if source.channel is channel) & segments)
                        for some in (valid, sound)
                    )
                    for channel in CHART_CHANNELS
                }
                return counts[Channel.IR1], sum(counts.values()), satellite == preferred

            return max(slots[slot], key=rank)

        lead = best(time, None) if time in slots else None
        return [source for slot in slots for source in slots[slot][best(slot, lead)]]


def _without_repeats(band: Sequence[Source], segments: set[int]) -> list[Source]:
    """Returns a band's files without duplicates. A source may have it packed and plain, or whole and in segments."""
    chosen: list[Source] = []
    for source in sorted(band, key=lambda source: -len(segments_in([source]))):
        if segments_in([source]) & segments - segments_in(chosen):
            chosen.append(source)
    return chosen
