"""All of a user's lightning for a span of time, from files, folders and DataFrames."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from scic.core.flashes import Feed, Flashes
from scic.core.grid import Area
from scic.errors import InputError
from scic.ingest.catalogue import as_paths, files_in
from scic.ingest.lightning import glm, tables
from scic.ingest.netcdf import is_netcdf
from scic.ingest.packing import first_bytes
from scic.runtime.files import FileVersion

_FILE_ENDINGS = ".csv", ".tsv", ".txt", ".json", ".geojson", ".nc", ".gz", ".bz2"
_CLOCK_SLACK_S = 86_400  # a file that was last changed this long before a span holds nothing of it
_MOST_SPANS = 200_000


class FeedReader:
    """Remembers which times each file holds, so that a service reads an old file only once."""

    def __init__(self) -> None:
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
        parts = [tables.from_frame(each).between(*span) for each in several if isinstance(each, pd.DataFrame)]
        names = as_paths([each for each in several if not isinstance(each, pd.DataFrame)])
        paths, warnings = [], list[str]()
        files = dict(_files(names, warnings))
        is_whole = not warnings
        for path, is_named in files.items():
            try:
                flashes = self._within(path, span, is_named)
            except tables.UnfinishedLineError as error:
                flashes = error.flashes.between(*span)
                warnings.append(f"{error}; this last line is unfinished, and is left out")
            except InputError as error:
                if is_named:
                    raise
                if not isinstance(error, glm.NotLightningError):
                    warnings.append(f"{error}; it is left out")
                    is_whole = False
                continue
            if len(flashes):
                parts.append(flashes)
                paths.append(path)
        heard = None if area is None else Area.of(area)
        return Feed(_without_copies(parts), heard, tuple(paths), tuple(warnings), is_whole)

    def _within(self, path: Path, span: tuple[float, float], is_named: bool) -> Flashes:
        """A file of a folder is not opened if its name, its age or an earlier reading puts it outside the span."""
        try:
            version = FileVersion.of(path)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        first_s, last_s = self._spans.get(version) or glm.span_from_name(path) or span
        is_old = version.modified_ns / 1e9 + _CLOCK_SLACK_S < span[0] <= time.time()
        if not is_named and (is_old or last_s <= span[0] or first_s > span[1]):
            return Flashes.joined([])
        flashes = self._read(path, version)
        if len(self._spans) >= _MOST_SPANS:
            self._spans.clear()
        self._spans[version] = (flashes.time_s[0], flashes.time_s[-1]) if len(flashes) else (0, 0)
        return flashes.between(*span)


def _without_copies(parts: Sequence[Flashes]) -> Flashes:
    """A record that an earlier file has too, as where two exports overlap, adds no flashes."""
    kept, last_s = list[Flashes](), 0.0
    for part in sorted(filter(len, parts), key=lambda each: each.time_s[0]):
        if part.time_s[0] <= last_s:
            known = Flashes.joined([each for each in kept if each.time_s[-1] >= part.time_s[0]])
            keys = [
                pd.util.hash_pandas_object(pd.DataFrame(_columns(each)), index=False)
                for each in (part, known)
            ]
            part = part[~keys[0].isin(keys[1]).to_numpy()]
        if len(part):
            kept.append(part)
            last_s = max(last_s, part.time_s[-1])
    return Flashes.joined(kept)


def _columns(flashes: Flashes) -> dict[str, Any]:
    return {"time": flashes.time_s, "lon": flashes.lon, "lat": flashes.lat}


def _files(names: Sequence[Path], warnings: list[str]) -> Iterator[tuple[Path, bool]]:
    """Each file, and whether it was named directly."""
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


def _read(path: Path, _: FileVersion) -> Flashes:
    return glm.read_glm(path) if is_netcdf(first_bytes(path, 1024)) else tables.read_text_file(path)
