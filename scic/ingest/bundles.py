"""Unpacks zip, tar, gzip and bzip2 into a scratch folder, for readers that need a plain file.

A packed file keeps its name there, and an archive becomes a folder of its name. So the user can be told of
`download.zip/era5.nc`, and never sees the scratch folder.
"""

from __future__ import annotations

import lzma
import os
import re
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, ParamSpec, TypeVar

from scic.errors import InputError
from scic.ingest.packing import first_bytes, is_packed, opener, unpack
from scic.runtime import limits

_P = ParamSpec("_P")
_T = TypeVar("_T")

_HEAD_BYTES = 1024
_MOST_LAYERS = 4  # a .tar.gz of .nc.gz files has three
_DAMAGE = (
    *(OSError, EOFError, ValueError, OverflowError, RecursionError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_NOT_READ = {
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!\x1a": "RAR",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"\x1f\x9d": "Unix compress",
}


class _TooLargeError(InputError):
    """A bundle exceeds a limit, so none of it is used."""


def is_archive(head: bytes) -> bool:
    """Returns whether a file's first bytes are those of zip or tar."""
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06")) or head[257:262] == b"ustar"


def other_packing(head: bytes) -> str | None:
    """Returns why a file cannot be used if it is packed in a format that scic does not read, or else None."""
    name = next((name for start, name in _NOT_READ.items() if head.startswith(start)), None)
    return name and f"it is packed with {name}; unpack it first (zip, tar, gzip and bzip2 need no unpacking)"


@dataclass
class Allowance:
    """The limit on how much one file may unpack to, including all the archives nested in it."""

    path: Path
    most_bytes: int
    used_bytes: int = 0
    members: int = 0

    @classmethod
    def of(cls, path: Path) -> Allowance:
        """Returns the allowance for a file.

        It rises with the file's size, so a small file cannot keep scic busy for long.
        """
        by_ratio = max(limits.IMAGE_FILE_BYTES, limits.BUNDLE_RATIO * path.stat().st_size)
        return cls(path, min(by_ratio, limits.BUNDLE_BYTES))

    def expect(self, size_bytes: int, members: int = 0) -> None:
        """Counts `members`. Raises InputError if they are too many, or if `size_bytes` more would not fit."""
        self.members += members
        if self.members > limits.BUNDLE_MEMBERS:
            raise _TooLargeError(f"{self.path}: too large: it holds over {limits.BUNDLE_MEMBERS:,} files")
        if self.used_bytes + size_bytes > self.most_bytes:
            raise _TooLargeError(
                f"{self.path}: too large: it unpacks to more than the limit of {self.most_bytes:,} bytes"
            )

    def write(self, open_source: Callable[[], IO[bytes] | None], target: Path) -> None:
        """Copies a stream to `target`. If that fails, `target` is deleted."""
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            source = open_source()
            assert source
            with source, target.open("wb") as file:
                while piece := source.read(limits.MIB):
                    self.expect(len(piece))
                    self.used_bytes += file.write(piece)
        except BaseException:
            with suppress(OSError):
                target.unlink()
            raise


def write_plain(path: Path, target: Path) -> None:
    """Copies a file to `target`, unpacked if it is gzip or bzip2. Raises InputError if that fails."""
    with _reading(path):
        Allowance.of(path).write(partial(opener(path), path, "rb"), target)


class UnpackFolder:
    """Holds what was unpacked. The folder is made when first needed, and is deleted with this object.

    `faults` has a message for each bundle or member that could not be unpacked.
    """

    def __init__(self) -> None:
        self.faults: dict[Path, str] = {}
        self._origins: dict[Path, Path] = {}  # each bundle, by its place in the scratch folder

    @cached_property
    def _root(self) -> Path:
        root = tempfile.mkdtemp(prefix="scic-")
        weakref.finalize(self, shutil.rmtree, root, ignore_errors=True)
        return Path(root)

    def expand(
        self, files: Mapping[Path, bool], needs_plain: Callable[[bytes], bool], leave: Callable[[Path], bool]
    ) -> dict[Path, bool]:
        """Returns `files` with each bundle replaced by its members. Each path maps to whether it was named directly.

        An archive counts as a folder, so its members are not named. A gzip or bzip2 file is unpacked if it holds a
        bundle, or if its first bytes satisfy `needs_plain`. One whose name satisfies `leave` is not looked into. Raises
        InputError if a named bundle gives no file.
        """

        def is_bundle(path: Path) -> bool:
            with suppress(InputError):  # the reader will report it
                head = first_bytes(path, _HEAD_BYTES)
                if not is_packed(head) or leave(path):
                    return is_archive(head)
                head = unpack(path, _HEAD_BYTES)
                return is_archive(head) or is_packed(head) or needs_plain(head)
            return False

        found: dict[Path, bool] = {}
        for path, named in files.items():
            if not is_bundle(path):
                found[path] = named
                continue
            faults: dict[Path, str] = {}
            try:
                with _reading(path):
                    place = self._root / str(len(self._origins)) / path.name
                    self._origins[place] = path
                    members = _Unpacking(Allowance.of(path), is_bundle, faults).open(path, place)
            except InputError as error:
                members, faults = [], {path: str(error)}
            if named and not members:
                raise InputError(self.worded(next(iter(faults.values()), f"{path}: the archive has no file")))
            found |= {member: named and member == place for member in members}
            self.faults |= {self.shown(member): self.worded(fault) for member, fault in faults.items()}
        return found

    def shown(self, path: Path) -> Path:
        """Returns a file's path as the user knows it: the bundle's path, and then the member's."""
        return Path(self.worded(str(path)))

    def worded(self, message: str) -> str:
        """Returns the message with each scratch path replaced by the path that the user knows."""
        if not self._origins:
            return message
        bundles = list(self._origins.values())

        def folder(place: re.Match[str]) -> str:
            bundle = bundles[int(place[1])]
            return str(bundle).removesuffix(bundle.name)

        return re.sub(rf"{re.escape(f'{self._root}{os.sep}')}(\d+)[\\/]", folder, message)

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Replaces the scratch paths in the message of any InputError that is raised within the block."""
        try:
            yield
        except InputError as error:
            error.args = (self.worded(str(error)),)
            raise

    def keeping(self, read: Callable[_P, _T]) -> Callable[_P, _T]:
        """Wraps `read` so that its errors show the user's paths.

        The scratch folder lasts as long as the wrapper does.
        """

        def kept(*arguments: _P.args, **options: _P.kwargs) -> _T:
            with self.naming():
                return read(*arguments, **options)

        return kept if self._origins else read


@dataclass
class _Unpacking:
    """One bundle, taken apart layer by layer. A faulty member goes into `faults`, and the others are kept."""

    allowance: Allowance
    is_bundle: Callable[[Path], bool]
    faults: dict[Path, str]

    def open(self, bundle: Path, place: Path, layer: int = 1) -> list[Path]:
        """Unpacks `bundle` to `place`, which becomes a file or a folder. Returns the paths of the plain files."""
        if layer > _MOST_LAYERS:
            raise _TooLargeError(f"{self.allowance.path}: it is packed more than {_MOST_LAYERS} times over")
        head = first_bytes(bundle, _HEAD_BYTES)
        with _reading(place):
            if is_packed(head) and not is_archive(head):
                self.allowance.write(partial(opener(bundle), bundle, "rb"), place)
                return self._inner(place, layer)
            members = list((self._tar if head[257:262] == b"ustar" else self._zip)(bundle, place))
        found = []
        for member in sorted(set(members)):
            with self._noting(member):
                found += self._inner(member, layer)
        return found

    def _inner(self, path: Path, layer: int) -> list[Path]:
        if not self.is_bundle(path):
            return [path]
        with tempfile.TemporaryDirectory(dir=path.parent) as aside:
            if not self.allowance.members:  # the tar in a .tar.gz must not count twice
                self.allowance.used_bytes = 0
            return self.open(path.rename(Path(aside, "packed")), path, layer + 1)

    def _zip(self, bundle: Path, folder: Path) -> Iterator[Path]:
        with zipfile.ZipFile(bundle) as archive:
            entries = archive.infolist()
            self.allowance.expect(sum(entry.file_size for entry in entries), len(entries))
            for entry in entries:
                if not entry.is_dir() and (target := _place(folder, entry.filename)):
                    with self._noting(target):
                        if entry.flag_bits & 1:
                            raise InputError(f"{target}: it needs a password; unpack it first")
                        self.allowance.write(partial(archive.open, entry), target)
                        yield target

    def _tar(self, bundle: Path, folder: Path) -> Iterator[Path]:
        with tarfile.open(bundle, "r:") as archive, self._noting(folder):
            for entry in archive:
                self.allowance.expect(entry.size, 1)
                if entry.isfile() and (target := _place(folder, entry.name)):  # no links or devices
                    with self._noting(target):
                        self.allowance.write(partial(archive.extractfile, entry), target)
                        yield target
            # The library takes a damaged or missing header for the end. The true end is a block of zeros.
            with bundle.open("rb") as file:
                file.seek(archive.offset)
                if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                    raise EOFError

    @contextmanager
    def _noting(self, path: Path) -> Iterator[None]:
        try:
            with _reading(path):
                yield
        except _TooLargeError:
            raise
        except InputError as error:
            self.faults[path] = str(error)


def _place(folder: Path, name: str) -> Path | None:
    """Returns the path for a member, which is always inside `folder` whatever its name, or None for a hidden file."""
    parts = [re.sub(r"[:\x00-\x1f]", "_", part) for part in re.split(r"[\\/]", name) if part.strip(". ")]
    return folder.joinpath(*parts) if parts and not any(part.startswith(".") for part in parts) else None


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except NotImplementedError as error:
        raise InputError(f"{path}: this kind of zip is not read ({error}); unpack it first") from None
    except _DAMAGE as error:
        if cause := getattr(error, "strerror", None):
            raise InputError(f"{path}: cannot be unpacked in {tempfile.gettempdir()}: {cause}") from None
        raise InputError(f"{path}: the packed data is corrupt or cut short") from None
