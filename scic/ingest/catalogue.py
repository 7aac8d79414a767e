"""Finds out what files and folders hold, without decoding any image."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from scic.errors import InputError
from scic.ingest import netcdf
from scic.ingest.bundles import UnpackFolder, other_packing
from scic.ingest.images import cf as cf_image
from scic.ingest.images import hsd, kochi, satpy_files, satpy_names
from scic.ingest.images.hints import NO_HINTS, Hints
from scic.ingest.images.source import Source
from scic.ingest.models import cf as cf_model
from scic.ingest.models import grib
from scic.ingest.packing import first_bytes, is_zarr, unpack

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
_HEAD_BYTES = 4096
_INPUT_NAME = re.compile(r"\.pgm|\.(nc4?|zip|tar|tgz)(\.(gz|bz2|xz|zst|7z))?$", re.IGNORECASE)
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".download")


@dataclass
class Catalogue:
    """What the input files hold: images (`sources`), models, other files (`strays`) and unusable ones."""

    sources: list[Source] = field(default_factory=list)
    named: set[Path] = field(default_factory=set)  # given directly, so a fault in one is an error
    models: list[Path] = field(default_factory=list)
    strays: dict[Path, str] = field(default_factory=dict)  # with why each is no image
    unused_netcdf: set[Path] = field(default_factory=set)  # the strays that --channel may turn into images
    faults: dict[Path, str] = field(default_factory=dict)  # unusable input in folders, with the message


def as_paths(given: Paths | None) -> list[Path]:
    """Returns one name, several names or None as a list of paths. Raises InputError for anything else."""
    names = [given] if isinstance(given, str | PathLike) else list(given or ())
    if isinstance(given, Mapping) or not all(name and isinstance(name, str | PathLike) for name in names):
        raise InputError("inputs and models are given as the names of files or folders, none of them empty")
    return [Path(name) for name in names]


def files_in(given: Paths) -> dict[Path, bool]:
    """Lists each file once, in a fixed order, with whether it was named directly.

    A folder is searched with its subfolders.
    """
    found: dict[Path, tuple[Path, bool]] = {}
    for path in sorted(as_paths(given), key=Path.is_file):
        if not (path.is_dir() or path.is_file()):
            raise InputError(f"{path}: no such file or folder")
        for file in _walk(path) if path.is_dir() and not is_zarr(path) else [path]:
            found[file.resolve()] = file, file is path
    return dict(sorted(found.values()))


def catalogue(
    inputs: Paths, reader: str | None = None, trust_names: bool = True, hints: Hints = NO_HINTS
) -> Catalogue:
    """Sorts files and folders by what they hold. A file named directly that cannot be used is an InputError.

    `reader` names a satpy reader. With `trust_names`, an image with a standard name is not opened.
    A file in a bundle has the path bundle/member.
    """
    scratch = UnpackFolder()
    files = scratch.expand(files_in(inputs), needs_plain_file, is_image_name)
    with scratch.naming():
        found = _sorted(files, reader, trust_names, hints)
    shown = scratch.shown
    return Catalogue(
        [
            replace(
                one,
                path=shown(one.path),
                read=scratch.keeping(one.read),
                also_reads=tuple(map(shown, one.also_reads)),
            )
            for one in found.sources
        ],
        set(map(shown, found.named)),
        list(map(shown, found.models)),
        {shown(path): cause for path, cause in found.strays.items()},
        set(map(shown, found.unused_netcdf)),
        scratch.faults | {shown(path): scratch.worded(fault) for path, fault in found.faults.items()},
    )


def needs_plain_file(head: bytes) -> bool:
    """Returns whether a file with these first bytes, once unpacked, can only be read from disk."""
    return netcdf.is_netcdf(head) or grib.is_grib(head)


def is_image_name(path: Path) -> bool:
    """Returns whether a file has the standard name of an image format whose reader unpacks it on demand."""
    standard = hsd.NAME.match(path.name) or satpy_names.has_known_name(path)
    return bool(standard) and not re.search(r"\.(tar|tgz|tbz2?|zip)\b", path.name, re.IGNORECASE)


def require_images(found: Catalogue, inputs: Sequence[Path]) -> None:
    """Raises InputError if `found` has no image, or if a model was named as an image.

    `inputs` are used only in the message.
    """
    if named_models := sorted(found.named.intersection(found.models)):
        raise InputError(f"{named_models[0]}: this is a weather model, not an image; give it with --nwp")
    if not found.sources:
        where = ", ".join(map(str, inputs)) or "the input"
        why = "".join(f" ({path.name}: {cause})" for path, cause in list(found.strays.items())[:1])
        raise InputError(next(iter(found.faults.values()), f"{where}: no satellite image found{why}"))


def _sorted(files: Mapping[Path, bool], reader: str | None, trust_names: bool, hints: Hints) -> Catalogue:
    found = Catalogue(named={path for path, named in files.items() if named})
    for_satpy, no_reader = _for_satpy(list(files), reader)
    tables: dict[Path, list[Path]] = {}

    def tables_beside(path: Path) -> list[Path]:
        if path.parent not in tables:
            others = {*files, *path.parent.iterdir()}
            tables[path.parent] = sorted(p for p in others if ".pgm" not in p.name.lower() and _is_table(p))
        return tables[path.parent]

    through_satpy: list[Source] = []
    for path, named in files.items():
        try:
            if path in for_satpy:
                through_satpy += (bands := satpy_files.sources(for_satpy[path], trust_names))
                found.strays |= {} if bands else {path: "it has no band that scic uses"}
            elif reader:
                _add_beside_reader(found, path, reader)
            elif trust_names and (hinted := hsd.source_from_name(path)):
                found.sources.append(hinted)
            else:
                _add_by_content(found, path, hints, tables_beside, no_reader.get(path))
        except InputError as error:
            if named:
                raise
            found.faults[path] = str(error)
    found.sources += satpy_files.in_scans(through_satpy)
    return found


def _for_satpy(
    paths: Sequence[Path], reader: str | None
) -> tuple[dict[Path, satpy_files.File], dict[Path, str]]:
    """Returns the files that satpy will read, and the error message for each file whose reader is unavailable.

    The reader is `reader` if that is given, or else the one that each file's name points to.
    """
    if reader:
        return satpy_files.known_files(paths, reader) if paths else {}, {}
    by_reader: dict[str, list[Path]] = {}
    for path in paths:
        if told := satpy_names.reader_for(path):
            by_reader.setdefault(told, []).append(path)
    files: dict[Path, satpy_files.File] = {}
    no_reader: dict[Path, str] = {}
    for told, its_paths in by_reader.items():
        try:
            files |= satpy_files.known_files(its_paths, told)
        except InputError as error:
            no_reader |= dict.fromkeys(its_paths, str(error).removeprefix(f"{its_paths[0]}: "))
    return files, no_reader


def _add_beside_reader(found: Catalogue, path: Path, reader: str) -> None:
    """Records a file that the user's chosen reader does not know, as a model or as a stray.

    Raises InputError if it is an unusable product, or if it was named directly and is not a model.
    """
    if cause := satpy_names.why_unusable(path):
        raise InputError(f"{path}: {cause}")
    head = first_bytes(path, _HEAD_BYTES)
    with suppress(InputError):
        if _is_model(path, head):
            return found.models.append(path)
    cause = other_packing(head) or f"satpy's {reader} reader does not know this file name"
    if (told := satpy_names.reader_for(path)) not in (None, reader):
        cause += f"; it is one for --reader {told}"
    if path in found.named:
        raise InputError(f"{path}: {cause}")
    found.strays[path] = cause


def _is_model(path: Path, head: bytes) -> bool:
    grib.refuse_image(path, head)
    return grib.is_grib(head) or (netcdf.is_netcdf(head) and cf_model.is_model(path))


def _add_by_content(
    found: Catalogue,
    path: Path,
    hints: Hints,
    tables_beside: Callable[[Path], list[Path]],
    no_reader: str | None,
) -> None:
    """Identifies a file's format from its first bytes, and adds the file to `found`.

    Raises InputError if it is meant as input but is unusable. `no_reader` says why the satpy reader that its name
    points to is unavailable.
    """
    if cause := satpy_names.why_unusable(path) or no_reader:
        raise InputError(f"{path}: {cause}")
    head = unpack(path, _HEAD_BYTES)
    if hsd.is_hsd(head):
        found.sources.append(hsd.source_from_header(path))
    elif kochi.is_pgm(head):
        found.sources += kochi.sources(path, head, tables_beside(path))
    elif netcdf.is_netcdf(head) and (bands := cf_image.sources(path, hints=hints)):
        found.sources += bands
    elif _is_model(path, head):
        found.models.append(path)
    elif netcdf.is_netcdf(head):
        cause, is_likely_image = cf_image.why_unused(path)
        if is_likely_image or path in found.named:
            raise InputError(f"{path}: {cause}")
        found.strays[path] = cause
        found.unused_netcdf.add(path)
    elif not kochi.is_table(head):
        if path in found.named or hsd.NAME.match(path.name) or _INPUT_NAME.search(path.name):
            raise InputError(f"{path}: {_why_not(head)}")
        found.strays[path] = _why_not(head)


def _walk(folder: Path) -> Iterator[Path]:
    try:
        children = [
            child
            for child in folder.iterdir()
            if not child.name.startswith(".") and child.suffix not in _UNFINISHED
        ]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    for child in children:
        if child.is_file():
            yield child
        elif child.is_dir() and not child.is_symlink():
            can_enter = os.access(child, os.R_OK | os.X_OK) and not is_zarr(child)
            yield from _walk(child) if can_enter else [child]  # a fault when read


def _is_table(path: Path) -> bool:
    try:
        return path.is_file() and not hsd.NAME.match(path.name) and kochi.is_table(unpack(path, _HEAD_BYTES))
    except InputError:
        return False


def _why_not(head: bytes) -> str:
    if not head:
        return "the file is empty"
    if cause := other_packing(head):
        return cause
    if re.match(rb"\s*<(!doctype|html|\?xml)", head, re.IGNORECASE):
        return "it is a web page, not data; the download may have failed"
    return "not Himawari Standard Data, a Kochi PGM or CF NetCDF (for other imagers, see --reader)"
