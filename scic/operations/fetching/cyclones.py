"""Fetches the tcvitals files that lie beside the GFS runs."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

from scic.core.times import stamp
from scic.errors import InputError
from scic.ingest.tcvitals import read_fixes
from scic.operations.fetching.stores import FetchError, Folder, NoBucketError, Store
from scic.operations.state import keep_recent
from scic.operations.timetable import HOUR, floor
from scic.runtime import limits
from scic.runtime.files import write_bytes

_CYCLE = 6 * HOUR
_KEPT_FILES = 8


def fetch_fixes(
    store: Store, templates: Sequence[str], folder: Path, time: datetime, max_age: timedelta
) -> tuple[Path | None, list[str]]:
    """Returns the file of the newest run that has a fix, within `max_age` before `time`, and notes on any faults.

    NCEP leaves an empty file when there is no cyclone, but also when its job fails. So an empty one is fetched
    again each time, and counts only if no earlier run has a fix.
    A failure here only leaves cyclones off the chart, which says so. It never holds a chart back.
    """
    notes: list[str] = []
    run, empty = floor(time, _CYCLE), None
    while time - run <= max_age:
        path = folder / f"{stamp(run)}.tcvitals"
        try:
            if not path.exists() or not path.read_bytes().strip():
                write_bytes(path, _read(store, [template.format(run=run, step=0) for template in templates]))
            fixes, _ = read_fixes([path])
            if all(abs(at - run) > max_age for at in fixes.times) and fixes.times:
                raise FileNotFoundError  # in a flat folder, the same name from another day
            keep_recent(folder, _KEPT_FILES, [path])
            if fixes.times or fixes.damaged_days:
                return path, notes
            empty = empty or path
        except FileNotFoundError:
            path.unlink(missing_ok=True)
        except InputError as error:
            notes.append(f"{error}; it is left out")
            path.unlink(missing_ok=True)
        except NoBucketError:  # the model's notes say so
            break
        except FetchError as error:
            return None, [*notes, f"cyclone fixes could not be fetched: {error}"]
        run -= _CYCLE
    return None if notes else empty, notes


def _read(store: Store, keys: list[str]) -> bytes:
    """Returns the content of the first of `keys` that has lines, or blank content if only blank files exist.

    Raises FileNotFoundError if none exists.
    """
    found = None
    flat = [key.rpartition("/")[2] for key in keys] if isinstance(store, Folder) else []
    for key in (*keys, *flat):
        try:
            data = store.read(key)
        except FileNotFoundError:
            continue
        limits.check(Path(key), "bytes", len(data), limits.TEXT_BYTES)
        if (found := data).strip():
            break
    if found is None:
        raise FileNotFoundError
    return found
