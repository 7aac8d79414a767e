"""Fetches the GFS records that a chart needs, by the byte ranges in each file's `.idx`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from pathlib import Path

from scic.core.times import nearest_hour, stamp
from scic.errors import InputError
from scic.ingest.models.atmosphere import NEEDED_HPA
from scic.ingest.models.steps import ModelFiles, NotAModelError
from scic.operations.fetching.stores import FetchError, Folder, NoBucketError, Store
from scic.operations.state import keep_recent
from scic.operations.timetable import HOUR, Clock, floor
from scic.runtime.files import FileVersion, write_bytes

KEPT_STEPS = 3
_CYCLE = 6 * HOUR
_RUNS = 8  # that are tried, the newest first
_MOST_ERRORS = 3
_GFS_SINCE = datetime(2021, 1, 1, tzinfo=UTC)  # in NOAA's bucket
_NAMES = {"temperature": "TMP", "height": "HGT", "u": "UGRD", "v": "VGRD", "humidity": "RH", "surface": "TMP"}
_NEEDED = {
    (_NAMES[quantity], "surface" if quantity == "surface" else f"{hpa:g} mb")
    for quantity, levels in NEEDED_HPA.items()
    for hpa in levels
}


@dataclass(frozen=True)
class FetchedModel:
    """The local model files for one time, with notes for the chart and the errors met in fetching."""

    files: tuple[Path, ...] = ()  # none: climatology
    notes: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    cyclones: Path | None = None  # the tcvitals file that goes with it


def needed_ranges(index: str, run: datetime) -> list[tuple[int, int | None]]:
    """Returns the byte ranges (start, stop) of the needed records, from the text of the `.idx` file of this run.

    A record runs up to the next greater offset, or to the end. Records 2.1 and 2.2 share an offset.
    """
    lines = re.findall(r"(?m)^[\d.]+:(\d+):d=(\d{10})\d*:([^:]*):([^:]*):", index)
    if lines and lines[0][1] != f"{run:%Y%m%d%H}":
        raise FileNotFoundError  # in a flat folder, the same name from another day
    offsets = sorted({int(line[0]) for line in lines})
    ends = dict(zip(offsets, [*offsets[1:], None], strict=False))
    needed = [(int(offset), name) for offset, _, name, level in lines if (name, level) in _NEEDED]
    if lacking := sorted({"TMP", "UGRD", "VGRD"} - {name for _, name in needed}):
        raise ValueError(f"it lists no {', '.join(lacking)} on pressure levels")
    return [(offset, ends[offset]) for offset in sorted({offset for offset, _ in needed})]


class ModelFetcher:
    """Fetches model steps from `store` into `folder`. `templates` give a step's key from its run and hour."""

    def __init__(
        self, store: Store, templates: Sequence[str], folder: Path, max_age_h: float, clock: Clock
    ) -> None:
        self._store, self._templates, self._folder, self._clock = store, templates, folder, clock
        self._max_age = max_age_h * HOUR
        self._valid_times = lru_cache(1 << 14)(_valid_times)  # a folder of models is searched for every chart
        self._rejected: dict[Path, tuple[datetime, str]] = {}
        self._unusable: list[str] = []

    def gather(self, time: datetime) -> FetchedModel:
        """Fetches the model for `time`: the newest run that has this hour, or the 3-hourly steps around it.

        If there is none, any model within `max_age_h` is taken.
        """
        self._unusable = []
        self._rejected = {path: why for path, why in self._rejected.items() if why[0] == time}
        files: list[Path] = []
        errors: list[str] = []
        absent = False
        for run, steps in self._choices(time):
            for step in steps:
                try:
                    files += self._fetch(run, step)
                except NoBucketError as error:  # no later try will mend that, so no chart waits for it
                    self._unusable = [str(error)]
                    absent = True
                except FetchError as error:
                    errors.append(str(error))
            if files or absent or len(errors) >= _MOST_ERRORS:
                break
        if not files and isinstance(self._store, Folder):
            files = self._nearest(self._store.root, time)
        files = files or self._nearest(self._folder, time)
        keep_recent(self._folder, KEPT_STEPS, [path for path in files if path.parent == self._folder])
        notes = [why for _, why in self._rejected.values()]
        if not files:
            notes += self._unusable[:3]
            early = time < _GFS_SINCE and "noaa-gfs" in str(self._store)
            why = f" (it starts on {_GFS_SINCE:%Y-%m-%d})" if early else ""
            notes.append(f"{self._store}: no model was found{why}, so climatology is used")
        return FetchedModel(tuple(files), tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(errors)))

    def reject(self, files: Iterable[Path], time: datetime, fault: str) -> None:
        """Leaves these files out for `time`, because of `fault`. Those that were downloaded are deleted."""
        for path in files:
            self._rejected[path] = time, f"{fault}; it is left out"
            if path.parent == self._folder:
                path.unlink(missing_ok=True)

    def _choices(self, time: datetime) -> list[tuple[datetime, list[int]]]:
        """Returns the runs to try, with their forecast steps in hours, the best first."""
        hour = nearest_hour(time)
        runs = [floor(hour, _CYCLE) - back * _CYCLE for back in range(_RUNS)]
        choices = []
        for run in runs:
            step = (hour - run) // HOUR
            choices.append((run, [step]))
            if step % 3:
                choices.append((run, [step // 3 * 3, step // 3 * 3 + 3]))
        return choices + [(run, [0]) for run in runs if run != hour and abs(time - run) <= self._max_age]

    def _fetch(self, run: datetime, step: int) -> list[Path]:
        path = self._folder / f"gfs_{stamp(run)}_f{step:03}.grib2"
        if path in self._rejected:
            return []
        if path.exists():
            return [path]
        keys = [template.format(run=run, step=step) for template in self._templates]
        local = self._store.root if isinstance(self._store, Folder) else None
        for key in [*keys, *(key.rpartition("/")[2] for key in keys if local)]:
            self._clock.check()
            try:
                ranges = needed_ranges(self._store.read(f"{key}.idx").decode("ascii", "replace"), run)
                return [write_bytes(path, self._records(key, ranges))]
            except FileNotFoundError:
                if local and key in keys and (whole := self._nearest(local / key, run + step * HOUR)):
                    return whole
            except ValueError as error:
                raise FetchError(f"{self._store}/{key}.idx: {error}") from None
        return []

    def _records(self, key: str, ranges: Sequence[tuple[int, int | None]]) -> bytes:
        def record(start: int, stop: int | None) -> bytes:
            self._clock.check()
            data = self._store.read(key, start, stop)
            length = int.from_bytes(data[8:16])
            if not data.startswith(b"GRIB") or data[length - 4 : length] != b"7777":
                raise FetchError(f"{self._store}/{key}: the record at byte {start:,} is cut short or corrupt")
            return data[:length]

        with ThreadPoolExecutor(8) as executor:  # `map` drops the rest at the first error
            return b"".join(executor.map(lambda span: record(*span), ranges))

    def _nearest(self, place: Path, time: datetime) -> list[Path]:
        """Returns the model files directly in `place` that are valid just before and after `time`.

        They may have any name or format.
        """
        offers: list[tuple[timedelta, Path]] = []
        profiles: set[timedelta] = (
            set()
        )  # the times with temperature, which other files may add wind and height to
        with suppress(OSError):
            for path in sorted(place.iterdir()) if place.is_dir() else [place]:
                if path not in self._rejected and not path.name.startswith(".") and path.is_file():
                    valid_times, fault = self._valid_times(FileVersion.of(path))
                    offers += [(valid - time, path) for valid in valid_times]
                    profiles |= {
                        valid - time for valid, has_temperature in valid_times.items() if has_temperature
                    }
                    if fault and place != self._folder:
                        self._unusable.append(fault)
        gaps = [gap for gap in profiles if abs(gap) <= self._max_age]
        before = max((gap for gap in gaps if gap <= timedelta()), default=None)
        after = min((gap for gap in gaps if gap >= timedelta()), default=None)
        return sorted({path for gap, path in offers if gap in (before, after)})


def _valid_times(version: FileVersion) -> tuple[Mapping[datetime, bool], str]:
    """Returns a file's valid times, each with whether it has temperature, and its fault if it is a faulty model."""
    path = version.path
    try:
        fields = [field for offered in ModelFiles.of([path]).fields.values() for field in offered]
    except InputError as error:
        return {}, "" if isinstance(error, NotAModelError) else f"{error}; it is left out"
    profiles = {field.valid for field in fields if field.quantity == "temperature"}
    fault = (
        "" if fields else f"{path}: it has no temperature, height or wind on pressure levels; it is left out"
    )
    return {field.valid: field.valid in profiles for field in fields}, fault
