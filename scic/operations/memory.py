"""Tunes glibc's allocator for processes that make one chart after another.

glibc gives each thread a heap of its own and keeps what is freed there. Every chart is made by new threads, so
after a few full-size charts the heaps hold more than one chart needs. Other C libraries are left as they are.
"""

from __future__ import annotations

import ctypes
from contextlib import suppress

_M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -2, -3, -8


def share_one_heap() -> None:
    """Makes all threads use one heap. Call it before any threads are started."""
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def reuse_freed_arrays() -> None:
    """Lets freed arrays of up to 32 MiB be used again.

    Dask starts its workers so that every large array is fresh memory from the system, which is slow.
    """
    with suppress(AttributeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TOP_PAD, 64 << 20)


def release_free_memory() -> None:
    """Returns the heap's unused pages to the system."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
