"""Calls ecCodes in a separate process.

On some corrupt messages ecCodes aborts its whole process, which must not end an hourly run. So it works in
a child process, started on first use and again after it dies.
"""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from threading import Lock
from typing import Any

from scic.errors import InputError, ScicError

_LOCK = Lock()


def get_keys(path: Path, message: bytes, *keys: str) -> dict[str, Any]:
    """Returns ecCodes' keys of one message from the file at `path`. "values" is float32, with NaN where missing."""
    with _LOCK:
        if _child(os.getpid()).poll() is not None:
            _stop()
        child = _child(os.getpid())
        assert child.stdin and child.stdout
        try:
            pickle.dump((message, list(keys)), child.stdin, protocol=5)
            child.stdin.flush()
            found = pickle.load(child.stdout)
        except BaseException as error:
            _stop()  # also after an interrupt, which leaves the two out of step
            if not isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise
            found = "ecCodes gave up on it"
    if isinstance(found, str):
        raise InputError(f"{path}: a GRIB message is corrupt ({found})")
    return found


def stop() -> None:
    """Ends the child process, to free its memory."""
    with _LOCK:
        _stop()


@cache
def _child(_parent: int) -> subprocess.Popen[bytes]:
    if not find_spec("eccodes"):
        raise ScicError("GRIB files need the eccodes package, which is not installed")
    command = [sys.executable, "-P", str(Path(__file__).with_name("grib_worker.py"))]
    environment = os.environ | {
        "OPENBLAS_NUM_THREADS": "1",
        "MALLOC_MMAP_THRESHOLD_": str(32 << 20),  # glibc then reuses one field's memory for the next
        "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
    }
    pipe = subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment, start_new_session=True
    )


@atexit.register
def _stop() -> None:
    if _child.cache_info().currsize:
        with suppress(OSError), _child(os.getpid()) as child:
            child.kill()
        _child.cache_clear()
