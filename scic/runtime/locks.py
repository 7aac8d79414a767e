"""Locks on open files, which end with the process however it ends. Only the service and a backfill need them."""

from __future__ import annotations

from typing import IO, Any

from scic.errors import ScicError


def lock(file: IO[Any], *, shared: bool = False, wait: bool = False) -> None:
    """Locks a file. Raises BlockingIOError if another process holds it, unless told to `wait`."""
    try:
        import fcntl
    except ImportError:
        raise ScicError(
            "this command needs the file locks of Linux or macOS; on Windows, run it under WSL"
        ) from None
    fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
