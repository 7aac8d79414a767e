"""Tunes glibc's allocator. Other C libraries are left as they are.

glibc gives each thread a heap of its own, and keeps what is freed there. Every stage is run by new threads, so the
heaps would soon hold much more than one chart needs.
"""

from __future__ import annotations

import ctypes
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8


def tune_heap() -> None:
    """All threads use one heap, and an image's memory is used again. Fresh pages would add a tenth to the time.

    It holds for the whole process, so only commands call it, before they start threads.
    """
    with suppress(AttributeError, TypeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, 96 << 20)


def release_free_memory() -> None:
    """Returns the heap's unused pages to the system."""
    with suppress(AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
