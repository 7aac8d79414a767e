"""Times the stages of a job and tells a listener as each one starts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

Progress = Callable[[str], None]


class Stopwatch:
    """Times the stages of a job. `seconds` holds the time of each finished stage."""

    def __init__(self, progress: Progress | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._progress = progress

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Times the block under a name."""
        if self._progress:
            self._progress(name)
        start = perf_counter()
        yield
        self.seconds[name] = round(perf_counter() - start, 3)
