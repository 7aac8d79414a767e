"""Allows one thread at a time in the NetCDF library, which is not thread-safe and releases the interpreter lock.

A file that anybody left open, such as satpy or the user, is closed by the garbage collector, in whichever thread
that happens to run. That crashes the process if another thread is in the library. So the collector waits too.
"""

from __future__ import annotations

import gc
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import RLock, get_ident
from typing import TypeVar

T = TypeVar("T")
_LOCK = RLock()
_collecting: set[int] = set()  # the thread in which the collector is running, if any


def _note_collection(phase: str, _: object) -> None:
    (_collecting.add if phase == "start" else _collecting.discard)(get_ident())


gc.callbacks.append(_note_collection)


@contextmanager
def netcdf_lock() -> Iterator[None]:
    """Holds the lock of the NetCDF library. Use it around every call to the library. It may be nested."""
    with _LOCK:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            while _collecting - {get_ident()}:
                time.sleep(0.001)
            yield
        finally:
            if was_enabled:
                gc.enable()


def call_locked(function: Callable[..., T], *arguments: object) -> T:
    """Calls a function under the lock, so that the files in its local variables are closed under the lock too."""
    with netcdf_lock():
        try:
            return function(*arguments)
        except Exception as error:
            cause: BaseException | None = error
            while cause:  # a traceback would keep those variables
                traceback.clear_frames(cause.__traceback__)
                cause = cause.__context__
            raise
