"""Tunes glibc's allocator and Python's collector. Other C libraries are left as they are.

glibc gives each thread a heap of its own, and keeps what is freed there. Every stage is run by new threads, so the
heaps would soon hold much more than one chart needs.
"""

from __future__ import annotations

import atexit
import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -3, -4, -8
_OBJECTS_PER_COLLECTION = 20_000  # with Python's 700, the collector runs often in the middle of a chart

Policy = Literal["sparing", "reusing", "keeping"]
_OPTIONS: dict[Policy, dict[int, int]] = {
    "sparing": {_M_MMAP_MAX: 1 << 16, _M_MMAP_THRESHOLD: 4 << 20, _M_TRIM_THRESHOLD: 8 << 20},
    "reusing": {_M_MMAP_THRESHOLD: 32 << 20, _M_TRIM_THRESHOLD: 64 << 20},
    "keeping": {_M_MMAP_MAX: 0, _M_TRIM_THRESHOLD: 1 << 30},
}
_policy: Policy | None = None


def tune_heap(policy: Policy = "sparing") -> None:
    """All threads use one heap. If `sparing`, an image goes back to the system as soon as it is freed.

    A process that makes one chart straight after another is quicker `keeping` its memory.
    It holds for the whole process, so only commands call it, before they start threads.
    """
    global _policy
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # or the collector goes through every module as the process ends
    with suppress(AttributeError, TypeError):
        _set({_M_ARENA_MAX: 1, **_OPTIONS[policy]})
        _policy = policy


def is_keeping() -> bool:
    """Whether the process would rather hold memory than make something again."""
    return _policy == "keeping"


@contextmanager
def reusing_memory() -> Iterator[None]:
    """For decoding, which asks for a segment's worth again and again. Fresh pages would add a tenth to its time."""
    if _policy == "sparing":
        _set(_OPTIONS["reusing"])
    try:
        yield
    finally:
        if _policy == "sparing":
            _set(_OPTIONS["sparing"])


def _set(options: dict[int, int]) -> None:
    for option, value in options.items():
        ctypes.CDLL(None).mallopt(option, value)


def release_free_memory() -> None:
    """Returns the heap's unused pages to the system, unless the process `is_keeping` them."""
    with suppress(AttributeError, TypeError):
        if not is_keeping():
            ctypes.CDLL(None).malloc_trim(0)
