"""Finds out what files and folders hold, without decoding any image."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from scic.core.errors import InputError
from scic.ingest import netcdf
from scic.ingest.images import cf as cf_image
from scic.ingest.images import hsd, kochi, satpy_reader
from scic.ingest.images.hints import NO_HINTS, Hints
from scic.ingest.images.source import Source
from scic.ingest.models import cf as cf_model
from scic.ingest.models import grib
from scic.ingest.packing import unpack

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
_HEAD_BYTES = 4096
_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".download")


@dataclass
class Catalogue:
    """What the input files hold: images (`sources`), models, other files (`strays`) and unusable ones."""

    sources: list[Source] = field(default_factory=list)
    named: set[Path] = field(default_factory=set)  # given directly, so a fault in one is an error
    models: list[Path] = field(default_factory=list)
    strays: dict[Path, str] = field(default_factory=dict)  # with why each is no image
    faults: dict[Path, str] = field(default_factory=dict)  # unusable input in folders, with the message


def as_paths(given: Paths | None) -> list[Path]:
    """One name, several or None, as a list of paths. Anything else is an InputError."""
    names = [given] if isinstance(given, str | PathLike) else list(given or ())
    if isinstance(given, Mapping) or not all(name and isinstance(name, str | PathLike) for name in names):
        raise InputError("inputs and models are given as the names of files or folders, none of them empty")
    return [Path(name) for name in names]


def files_in(given: Paths) -> dict[Path, bool]:
    """Each file once, in a fixed order, and whether it was named directly.

    A folder is searched with its subfolders.
    """
    found: dict[Path, tuple[Path, bool]] = {}
    for path in sorted(as_paths(given), key=Path.is_file):
        if not (path.is_dir() or path.is_file()):
            raise InputError(f"{path}: no such file or folder")
        for file in _walk(path) if path.is_dir() else [path]:
            found[file.resolve()] = file, file is path
    return dict(sorted(found.values()))


def catalogue(
    inputs: Paths, reader: str | None = None, trust_names: bool = True, hints: Hints = NO_HINTS
) -> Catalogue:
    """Sorts files and folders by what they hold. A file named directly that cannot be used is an InputError.

    `reader` names a satpy reader. With `trust_names`, an HSD file with a standard name is not opened.
    """
    files = files_in(inputs)
    found = Catalogue(named={path for path, named in files.items() if named})
    if reader and files:
        return _through_satpy(list(files), found.named, reader)
    tables: dict[Path, list[Path]] = {}

    def tables_beside(path: Path) -> list[Path]:
        if path.parent not in tables:
            others = {*files, *path.parent.iterdir()}
            tables[path.parent] = sorted(p for p in others if ".pgm" not in p.name.lower() and _is_table(p))
        return tables[path.parent]

    for path, named in files.items():
        try:
            if trust_names and (hinted := hsd.source_from_name(path)):
                found.sources.append(hinted)
            else:
                _add_by_content(found, path, hints, tables_beside)
        except InputError as error:
            if named:
                raise
            found.faults[path] = str(error)
    return found


def require_images(found: Catalogue, inputs: Sequence[Path]) -> None:
    """Raises InputError if `found` has no image, or if a model was named as an image. `inputs` are for the
    message.
    """
    if named_models := sorted(found.named.intersection(found.models)):
        raise InputError(f"{named_models[0]}: this is a weather model, not an image; give it with --nwp")
    if not found.sources:
        where = ", ".join(map(str, inputs)) or "the input"
        why = "".join(f" ({path.name}: {cause})" for path, cause in list(found.strays.items())[:1])
        raise InputError(next(iter(found.faults.values()), f"{where}: no satellite image found{why}"))


def _through_satpy(files: Sequence[Path], named: set[Path], reader: str) -> Catalogue:
    sources, taken = satpy_reader.sources(files, reader)
    if refused := sorted(named - taken):
        raise InputError(f"{refused[0]}: satpy's {reader} reader does not know this file name")
    strays = {path: f"not a file of {reader}" for path in files if path not in taken}
    return Catalogue(sources, named, strays=strays)


def _add_by_content(
    found: Catalogue, path: Path, hints: Hints, tables_beside: Callable[[Path], list[Path]]
) -> None:
    """Tells one file's format from its first bytes. Raises InputError if it is meant as input but is unusable."""
    head = unpack(path, _HEAD_BYTES)
    if hsd.is_hsd(head):
        found.sources.append(hsd.source_from_header(path))
    elif kochi.is_pgm(head):
        found.sources += kochi.sources(path, head, tables_beside(path))
    elif netcdf.is_netcdf(head) and (bands := cf_image.sources(path, hints=hints)):
        found.sources += bands
    elif grib.is_grib(head) or (netcdf.is_netcdf(head) and cf_model.is_model(path)):
        found.models.append(path)
    elif advice := satpy_reader.advice(path):
        raise InputError(advice)
    elif netcdf.is_netcdf(head):
        cause, is_likely_image = cf_image.why_unused(path)
        if is_likely_image or path in found.named:
            raise InputError(f"{path}: {cause}")
        found.strays[path] = cause
    elif not kochi.is_table(head):
        if path in found.named or hsd.NAME.match(path.name) or ".pgm" in path.name.lower():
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
            yield from _walk(child)


def _is_table(path: Path) -> bool:
    try:
        return path.is_file() and not hsd.NAME.match(path.name) and kochi.is_table(unpack(path, _HEAD_BYTES))
    except InputError:
        return False


def _why_not(head: bytes) -> str:
    if not head:
        return "the file is empty"
    return "not Himawari Standard Data, a Kochi PGM or CF NetCDF (for other imagers, see --reader)"
