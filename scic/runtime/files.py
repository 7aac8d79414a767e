"""Tells whether a file has changed, and writes files so that a reader never sees a part of one."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from scic.errors import InputError, ScicError

PARTIAL_SUFFIX = ".scic-part"


class FileVersion(NamedTuple):
    """A file at one moment. Two are equal if the file has not changed between them."""

    path: Path
    size: int  # in bytes
    modified_ns: int

    @classmethod
    def of(cls, path: Path) -> FileVersion:
        """Returns the file's present version. Raises OSError if there is no such file."""
        facts = path.stat()
        return cls(path.absolute(), facts.st_size, facts.st_mtime_ns)

    @property
    def label(self) -> str:
        """The size and the date as text, which stays the same if the file's folder is moved."""
        return f"{self.size} {self.modified_ns}"


def make_folder(folder: Path) -> None:
    """Creates a folder and its parents, if it does not exist. A failure raises a ScicError that names it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: a file is in the way of this folder") from None
    except OSError as error:
        raise ScicError(f"{folder}: cannot be created: {error.strerror}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a hidden path to write to. It replaces `path` if the block ends without an error."""
    make_folder(path.parent)
    partial = path.with_name(f".{path.name}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise ScicError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        if partial.exists():
            partial.unlink()


def write_bytes(path: Path, data: bytes) -> Path:
    """Writes a file atomically, and returns its path."""
    with replacing(path) as partial:
        partial.write_bytes(data)
    return path
