"""Runs work on several cores. bzip2, NumPy and OpenCV all release the interpreter lock."""

from __future__ import annotations

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

_MOST_THREADS = 8  # each holds an unpacked segment
_processes = 1


def share_cores(processes: int) -> None:
    """Sets how many busy processes share the cores. More threads than cores would add a tenth to their time."""
    global _processes
    _processes = processes


@contextmanager
def pool(most: int = _MOST_THREADS) -> Iterator[ThreadPoolExecutor]:
    """Yields a pool with one thread for each of this process's cores, up to `most`.

    An error or an interrupt cancels the work that has not begun.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    executor = ThreadPoolExecutor(min(max(cores // _processes, 1), most))
    with executor:
        try:
            yield executor
        except BaseException:
            executor.shutdown(cancel_futures=True)
            raise
