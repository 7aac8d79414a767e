"""Shows `scic status` whether a run is alive.

A run holds a lock that ends with its process, so a dead one is seen at once. It also notes the time between its
steps, so that one which hangs is seen too.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from pydantic import AwareDatetime, model_validator

from scic.errors import ScicError
from scic.operations.state import STATE, StateFile
from scic.runtime.locks import lock

Mode = Literal["service", "once"]


class Heartbeat(StateFile):
    """The time and state that a run last noted, in `heartbeat.json`."""

    time: AwareDatetime
    mode: Mode
    ended: bool = False  # the run ended normally
    faults: tuple[str, ...] = ()  # the service's own; each office has a record of its faults
    cannot_queue: bool = False  # one of them keeps charts from being queued for the offices

    @model_validator(mode="before")
    @classmethod
    def _from_older_release(cls, stored: Any) -> Any:
        """Converts a heartbeat of scic 0.3.0 or older, in which only the first word of a fault told its kind."""
        if (
            not isinstance(stored, dict)
            or "cannot_queue" in stored
            or not isinstance(stored.get("faults"), list)
        ):
            return stored
        own = [fault for fault in stored["faults"] if not str(fault).startswith("deliver")]
        return stored | {
            "faults": own,
            "cannot_queue": any(str(fault).startswith("posting") for fault in own),
        }


def heartbeat_path(out: Path) -> Path:
    """Returns the path of the Heartbeat file."""
    return out / STATE / "heartbeat.json"


@contextmanager
def alive(out: Path) -> Iterator[None]:
    """Holds the lock that shows that a run is alive. The caller must hold the folder's lock.

    The folder's lock cannot serve for this, because testing it could turn a run away.
    """
    with (out / STATE / "alive").open("a") as file:
        lock(file, wait=True)
        yield


def is_alive(out: Path) -> bool | None:
    """Returns whether a run is working in the folder, or None if that cannot be told."""
    try:
        with (out / STATE / "alive").open("rb") as file:
            lock(file, shared=True)
    except BlockingIOError:
        return True
    except (OSError, ScicError) as error:
        return False if isinstance(error, FileNotFoundError) else None
    return False
