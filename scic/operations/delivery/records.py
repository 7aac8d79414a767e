"""The stored records of deliveries and of offices."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime

from scic.operations.state import STATE, StateFile, load
from scic.pipeline.formats import file_stem

RECORD = "delivery.json"
POSTING = "posting"  # the subject of a fault in queueing a delivery


class Delivery(StateFile):
    """The record of one delivery, in `outbox/<id>/delivery.json`. Until it ends, copies of its files lie beside it."""

    office: str
    prefix: str
    time: AwareDatetime
    amendment: int
    files: tuple[str, ...]
    expires: AwareDatetime
    asked: bool = False  # by --time, so it is sent even after a newer chart
    state: Literal["pending", "sent", "superseded", "dropped"] = "pending"
    sent: tuple[str, ...] = ()
    tries: int = 0
    error: str = ""
    under_way: bool = False  # after a kill, the office may have had a file that `sent` does not list
    jobs: tuple[str, ...] = ()  # that a command has queued, and whose outcome is still to be learnt
    is_alert: bool = (
        False  # then `time` is when it was made, `amendment` is its number, and nothing replaces it
    )

    @property
    def title(self) -> str:
        """The delivery's name in the log: the chart, its amendment number and the office."""
        if self.is_alert:
            return f"alert {self.amendment} to {self.office}"
        amended = f" (amended {self.amendment})" if self.amendment else ""
        return f"{file_stem(self.prefix, self.time)}{amended} to {self.office}"


def deliveries(out: Path) -> dict[Path, Delivery]:
    """Returns every readable delivery record under the output folder `out`, keyed by its own folder."""
    folders = sorted((out / STATE / "outbox").glob("*"))
    return {folder: found for folder in folders if (found := load(Delivery, folder / RECORD))}


class OfficeRecord(StateFile):
    """The delivery state of one office, in `offices/<id>.json`."""

    last_success: AwareDatetime | None = None
    failing_since: AwareDatetime | None = None
    error: str = ""
    jobs: Mapping[str, tuple[str, ...]] = {}  # that a command queued of the last chart, by its prefix
    mirror_at: str = ""  # the address that `mirrored` refers to
    mirrored: Mapping[
        str, str
    ] = {}  # the files of the viewer and of `latest` that it has, each with its version


def office_id(name: str) -> str:
    """Returns a short hash of an office's name, for use in paths."""
    return hashlib.sha256(name.encode()).hexdigest()[:12]


def office_path(out: Path, name: str) -> Path:
    """Returns the path of an office's OfficeRecord."""
    return out / STATE / "offices" / f"{office_id(name)}.json"


def office_subject(name: str) -> str:
    """Returns the subject under which the faults in delivering to one office are logged."""
    return f"office '{name}'"
