"""Tunes glibc's allocator and Python's collector for a process that makes charts.

glibc gives each thread a heap of its own, and keeps what is freed there. Every stage is run by new threads, so the
heaps would soon hold much more than one chart needs. Other C libraries are left as they are.
"""

from __future__ import annotations

import atexit
import ctypes
import gc
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
# One heap serves all threads, and an image goes back to the system as soon as it is freed.
_OPTIONS = {_M_ARENA_MAX: 1, _M_MMAP_THRESHOLD: 4 << 20, _M_TRIM_THRESHOLD: 8 << 20}
_OBJECTS_PER_COLLECTION = 20_000  # with Python's 700, the collector runs often in the middle of a chart


def tune_heap() -> None:
    """Tunes the whole process. A command calls it once, before it starts any thread."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)  # or the collector goes through every module as the process ends
    with suppress(AttributeError, TypeError):
        for option, value in _OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)
