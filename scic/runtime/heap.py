"""Tunes glibc's allocator. Other C libraries are left as they are.

glibc gives each thread a heap of its own, and keeps what is freed there. Every stage is run by new threads, so the
heaps would soon hold much more than one chart needs.
"""

from __future__ import annotations

import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# The largest block that is kept, and the most in all.
_SPARING = 4 << 20, 8 << 20
_REUSING = 32 << 20, 64 << 20
_OBJECTS_PER_COLLECTION = 20_000  # with Python's 700, the collector takes a tenth of a second from each chart
_tuned = Event()


def tune_heap() -> None:
    """All threads use one heap, and an image goes back to the system as soon as it is freed.

    It holds for the whole process, so only commands call it, before they start threads.
    """
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    with suppress(AttributeError, TypeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
        _keep(*_SPARING)
        _tuned.set()


@contextmanager
def reusing_memory() -> Iterator[None]:
    """For decoding, which asks for a segment's worth again and again. Fresh pages would add a tenth to its time."""
    if _tuned.is_set():
        _keep(*_REUSING)
    try:
        yield
    finally:
        if _tuned.is_set():
            _keep(*_SPARING)


def _keep(block_bytes: int, total_bytes: int) -> None:
    ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, block_bytes)
    ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, total_bytes)


def release_free_memory() -> None:
    """Returns the heap's unused pages to the system."""
    with suppress(AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
