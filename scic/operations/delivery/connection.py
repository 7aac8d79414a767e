"""What every kind of office offers once it is connected. A receiver sees the whole file or none of it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePosixPath

from scic.operations.offices import Office
from scic.runtime.files import PARTIAL_SUFFIX


@dataclass(frozen=True)
class Connection:
    """An open connection to an office.

    Names are relative to the office's folder, and may have one subfolder, which `put` creates.
    """

    put: Callable[[str, bytes], object]
    remove: Callable[[str], object]  # a file that is not there is no error
    probe: Callable[[], object] = lambda: None  # raises what connecting alone would not show; changes nothing


def password_of(office: Office) -> str | None:
    """Returns the office's password from its environment variable, or None if it names no variable."""
    return os.environ[office.password_env] if office.password_env else None


def partial_name(name: str) -> str:
    """Returns the temporary name of a file that is being uploaded.

    It is always the same, so that the next try replaces what a broken one left.
    """
    path = PurePosixPath(name)
    return str(path.with_name(f".{path.name}{PARTIAL_SUFFIX}"))
