"""All of a user's lightning for a span of time, from files, folders and DataFrames."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scic.core.flashes import Feed, Flashes
from scic.core.grid import Area
from scic.core.times import time_text
from scic.errors import InputError
from scic.ingest.catalogue import as_paths, files_in
from scic.ingest.lightning import glm
from scic.ingest.lightning.hints import NO_FEED_HINTS, FeedHints
from scic.ingest.lightning.rejects import Reading
from scic.ingest.lightning.tables import from_frame
from scic.ingest.lightning.text_files import DATA_ENDINGS, read_text_file
from scic.ingest.netcdf import is_netcdf
from scic.ingest.packing import first_bytes
from scic.runtime.files import FileVersion

_FILE_ENDINGS = *DATA_ENDINGS, ".txt", ".gz", ".bz2"
_CLOCK_SLACK_S = 86_400  # a file that was last changed this long before a span holds nothing of it
_ZONES_S = 14 * 3600  # the furthest that a local time is from UTC
_MOST_SPANS = 200_000
_FEW_LOST, _MOST_LOST_SHARE = 2, 0.1  # with more bad records than both in the span, a storm may be missing
_MOST_WARNINGS = 20


class FeedReader:
    """Remembers which times each file holds, so that a service reads an old file only once."""

    def __init__(self, hints: FeedHints = NO_FEED_HINTS) -> None:
        self.hints = hints
        self._spans: dict[FileVersion, tuple[float, float]] = {}
        self._read = lru_cache(2)(_read)  # one table may serve several charts

    def read(
        self, given: Any, start: datetime, end: datetime, area: Area | str | Sequence[float] | None = None
    ) -> Feed:
        """Returns the records after `start`, up to `end`. `given` is a file, a folder or a DataFrame, or several.

        A file that is named and cannot be read is an InputError. One in a folder, and a folder that is not there,
        give a warning: no chart waits for a feed.
        """
        several = [given] if isinstance(given, str | PathLike | pd.DataFrame) else list(given)
        span = start.timestamp(), end.timestamp()
        readings = [from_frame(each, self.hints) for each in several if isinstance(each, pd.DataFrame)]
        names = as_paths([each for each in several if not isinstance(each, pd.DataFrame)])
        paths, faults, others = [], list[str](), list[str]()
        for path, is_named in dict(_files(names, faults)).items():
            try:
                reading = self._if_needed(path, span, is_named)
            except InputError as error:
                if is_named:
                    raise
                (others if isinstance(error, glm.NotLightningError) else faults).append(
                    f"{error}; it is left out"
                )
                continue
            readings += [reading] if reading else []
            paths += [path] if reading and len(reading.flashes.between(*span)) else []
        flashes = _without_repeats([each.flashes.between(*span) for each in readings])
        lost = sum(int(np.sum((each.lost_s > span[0]) & (each.lost_s <= span[1]))) for each in readings)
        warnings = [*faults, *(each.warning for each in readings if each.warning), *others[: not readings]]
        if not len(flashes) and (held := Flashes.joined([each.flashes for each in readings]).time_s).size:
            first, last = (time_text(datetime.fromtimestamp(at, UTC)) for at in held[[0, -1]])
            warnings.append(f"the lightning has nothing at the time wanted; it runs from {first} to {last}")
        if more := len(warnings[_MOST_WARNINGS:]):
            warnings[_MOST_WARNINGS:] = [f"{more:,} more lightning files have faults"]
        return Feed(
            flashes,
            None if area is None else Area.of(area),
            tuple(paths),
            tuple(warnings),
            not faults and lost <= max(_FEW_LOST, _MOST_LOST_SHARE * len(flashes)),
            Flashes.joined(
                [each.flashes.between(span[0] - _ZONES_S, span[1] + _ZONES_S) for each in readings]
            ),
        )

    def _if_needed(self, path: Path, span: tuple[float, float], is_named: bool) -> Reading | None:
        """Reads a file, or returns None if it was found in a folder and lies outside the span.

        Such a file is not opened if its name, its age or an earlier reading shows that.
        """
        try:
            version = FileVersion.of(path)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        first_s, last_s = self._spans.get(version) or glm.span_from_name(path) or span
        is_old = version.modified_ns / 1e9 + _CLOCK_SLACK_S < span[0] <= time.time()
        if not is_named and (is_old or last_s <= span[0] or first_s > span[1]):
            return None
        reading = self._read(path, version, self.hints)
        if len(self._spans) >= _MOST_SPANS:
            self._spans.clear()
        times_s = reading.flashes.time_s
        first_s, last_s = self._spans[version] = (times_s[0], times_s[-1]) if len(times_s) else (0, 0)
        return reading if is_named or (last_s > span[0] and first_s <= span[1]) else None


def _without_repeats(parts: Sequence[Flashes]) -> Flashes:
    """Joins flashes, counting records with the same time and place once.

    Repeats occur where two exports overlap, or where a feed sends a record again.
    """
    flashes = Flashes.joined(parts)
    records = pd.DataFrame(
        {"time": flashes.time_s, "lon": flashes.lon, "lat": flashes.lat, "any": flashes.count > 0}
    )
    return flashes[~records.duplicated().to_numpy()]


def _files(names: Sequence[Path], warnings: list[str]) -> Iterator[tuple[Path, bool]]:
    """Yields each file, and whether it was named directly."""
    for name in names:
        try:
            found = files_in(name)
        except InputError as error:
            if name.suffix.lower() in _FILE_ENDINGS:
                raise
            warnings.append(f"{error}, so no lightning comes from it")
            continue
        for path, is_named in found.items():
            if is_named or not path.name.lower().startswith("readme"):
                yield path, is_named


def _read(path: Path, _: FileVersion, hints: FeedHints) -> Reading:
    return Reading(glm.read_glm(path)) if is_netcdf(first_bytes(path, 1024)) else read_text_file(path, hints)
