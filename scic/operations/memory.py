"""Keeps a long-lived process from creeping up in memory.

glibc gives each thread a heap of its own and keeps what is freed there. Every chart is made by new threads, so
after a few full-size charts the heaps hold more than one chart needs. Other C libraries are left as they are.
"""

from __future__ import annotations

import ctypes
from contextlib import suppress

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call it before any threads are started."""
    with suppress(AttributeError):
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
