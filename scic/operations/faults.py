"""Logs a fault when it begins, sums it up once an hour while it lasts, and logs its end."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from threading import Lock

from scic.core.times import time_text
from scic.errors import ScicError
from scic.operations.timetable import HOUR, Clock

log = logging.getLogger(__name__)
_MOST_CAUSES = 10  # of one fault that get a line of their own


@dataclass
class _Fault:
    since: datetime
    logged: datetime
    message: str = ""
    count: int = 0
    causes: set[str] = field(default_factory=set)


def cause_of(error: BaseException) -> str:
    """Returns an error's message. For an error that scic does not expect, it includes the type."""
    cause = str(error) if isinstance(error, ScicError | OSError) else f"unexpected {error!r}"
    return "; ".join([cause, *getattr(error, "__notes__", ())])


def kind_of(message: str) -> str:
    """Returns a message without its durations and numbers, so that repeats of one fault compare equal."""
    return re.sub(r"[\d.]+\s?[mµn]?s\b|\d+", "", message)


class FaultLog:
    """The log of current faults. Each has a subject, such as one office, and lasts from `failed` until `mended`."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._lock = clock, Lock()
        self._faults: dict[str, _Fault] = {}

    @property
    def standing(self) -> dict[str, str]:
        """The last message of each fault, by subject."""
        with self._lock:
            return {subject: fault.message for subject, fault in self._faults.items()}

    def failed(self, subject: str, message: str, level: int = logging.ERROR) -> None:
        """Logs the message, unless the subject is known to fail in this way."""
        with self._lock:
            now = self._clock.now()
            fault = self._faults.setdefault(subject, _Fault(now, now))
            fault.message, fault.count = message, fault.count + 1
            if kind_of(message) not in fault.causes and len(fault.causes) < _MOST_CAUSES:
                fault.causes.add(kind_of(message))
                log.log(level, "%s", message)
            elif not fault.logged <= now < fault.logged + HOUR:
                fault.logged = now
                log.log(
                    level,
                    "still failing, %d times since %s: %s",
                    fault.count,
                    time_text(fault.since),
                    message,
                )

    def note(self, subject: str, message: str) -> None:
        """Records a fault at debug level only, because the caller reports it to the user."""
        self.failed(subject, message, logging.DEBUG)

    def mended(self, subject: str) -> None:
        """Ends the subject's fault, if it has one."""
        with self._lock:
            if fault := self._faults.pop(subject, None):
                log.info(
                    "%s: works again, after failing %d× since %s",
                    subject,
                    fault.count,
                    time_text(fault.since),
                )

    @contextmanager
    def step(self, subject: str) -> Iterator[None]:
        """Notes how the block ends, and lets the run go on after any error."""
        try:
            yield
        except Exception as error:
            self.failed(subject, f"{subject}: {cause_of(error)}")
        else:
            self.mended(subject)
