"""What scic keeps for itself, in the hidden folder `.scic` among the charts."""

from __future__ import annotations

import json
import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, TypeVar

from pydantic import Field

from scic.core.records import Record
from scic.errors import InputError, ScicError
from scic.operations.timetable import Timetable
from scic.pipeline.formats import file_stem
from scic.runtime.files import PARTIAL_SUFFIX, make_folder, write_bytes
from scic.runtime.locks import lock

STATE = ".scic"
log = logging.getLogger(__name__)


class StateFile(Record):
    """A record that is kept as a JSON file in the `.scic` folder."""

    format_version: int = 1

    def save(self, path: Path) -> None:
        """Writes the record to `path`, whole or not at all."""
        write_bytes(path, self.model_dump_json(indent=1).encode() + b"\n")


class ConfiguredCharts(StateFile):
    """`duty.json`: what the last run was set to do, for `scic status`."""

    prefixes: tuple[str, ...]
    every_min: int = Field(60, gt=0)
    slot_minute: int = 50
    offices: tuple[str, ...] = ()

    @property
    def timetable(self) -> Timetable:
        """The timetable of the last run."""
        return Timetable(self.every_min, self.slot_minute)


class InputRank(NamedTuple):
    """How good a chart's input is. Of two, the greater is the better."""

    cells: int  # with IR1
    infrared_segments: int
    own_files: int  # of the chart's slot
    has_model: bool
    files: int


class IssueRecord(StateFile):
    """`issues/<stem>.json`, saved before the chart, so that a crash cannot make an amendment lose its number."""

    amendment: int
    settled: bool  # nothing was missing, so nothing more is looked for
    rank: InputRank | None = None


S = TypeVar("S", bound=StateFile)


def issue_path(out: Path, prefix: str, slot: datetime) -> Path:
    """Returns the path of the IssueRecord of one chart and slot, under the output folder `out`."""
    return out / STATE / "issues" / f"{file_stem(prefix, slot)}.json"


def duty_path(out: Path) -> Path:
    """Returns the path of the ConfiguredCharts file."""
    return out / STATE / "duty.json"


def timetable_of(out: Path) -> Timetable:
    """Returns the timetable of the last run in the folder, or an hourly one if there was no run."""
    with suppress(OSError, InputError):
        if duty := load(ConfiguredCharts, duty_path(out)):
            return duty.timetable
    return Timetable()


def load(kind: type[S], path: Path) -> S | None:
    """Reads the record at `path`, or returns None if it is absent or damaged. Raises InputError for a newer format."""
    try:
        table = json.loads(path.read_bytes())
        version = table["format_version"]
        if version == 1:
            return kind.model_validate(table)
    except FileNotFoundError:
        return None
    except (ValueError, LookupError, TypeError):
        log.warning("%s is damaged and is passed over", path)
        return None
    raise InputError(f"{path}: format_version is {version!r}; a newer scic wrote this folder")


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Locks the folder `out` against other runs, and deletes half-written files.

    The lock ends with the process, however it ends.
    """
    make_folder(out)
    make_folder(out / STATE)
    with (out / STATE / "lock").open("a") as file:
        try:
            lock(file)
        except BlockingIOError:
            raise ScicError(f"{out}: another scic run or backfill is working in this folder") from None
        for partial in [
            path for at in ("", "*/", f"{STATE}/**/") for path in out.glob(f"{at}*{PARTIAL_SUFFIX}")
        ]:
            partial.unlink(missing_ok=True)
        yield


def keep_recent(folder: Path, count: int, using: Iterable[Path] = ()) -> None:
    """Bounds a cache: all but the `count` entries last used are removed, but never those in `using`."""
    using = set(using)
    for path in using:
        with suppress(OSError):
            os.utime(path)
    with suppress(OSError):
        others = sorted(set(folder.iterdir()) - using, key=lambda path: -path.stat().st_mtime_ns)
        for path in others[max(0, count - len(using)) :]:
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
