"""Finds the steps in a model's files, folders, bundles and Datasets, without decoding any field."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Set
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from scic.errors import InputError
from scic.ingest import netcdf
from scic.ingest.bundles import UnpackFolder, other_packing
from scic.ingest.catalogue import files_in, is_image_name, needs_plain_file
from scic.ingest.memory import Given, separate
from scic.ingest.models import cf as cf_model
from scic.ingest.models import grib
from scic.ingest.models.field import ModelField, ModelQuantity, UnusedModelError
from scic.ingest.packing import first_bytes, unpack
from scic.ingest.xarray_view import viewed

_LEAST_LEVELS, _BOTTOM_HPA, _TOP_HPA = 3, 700, 300  # a profile must span the middle and upper cloud
_HEAD_BYTES = 1024
_MODEL_NAME = re.compile(
    r"(\.gri?b[12]?|\.gb2|\.nc4?|\.f\d{2,3}|\.anl|grib2\.bin|\.zip|\.tar|\.tgz)(\.(gz|bz2|xz|zst|7z))?$", re.I
)

Levels = dict[float, list[ModelField]]
"""The fields of one quantity, by pressure in hPa. A level has several fields if its area came in several files."""


class NotAModelError(InputError):
    """A file that is neither GRIB nor NetCDF."""


@dataclass(frozen=True)
class Step:
    """One valid time of a model."""

    valid: datetime
    fields: dict[ModelQuantity, Levels]

    @property
    def lead(self) -> ModelField:
        """One temperature field; its file, model name and run are taken as the step's."""
        return next(iter(self.fields["temperature"].values()))[0]

    @property
    def files(self) -> set[Path]:
        """The files that hold the step's fields."""
        return {one.path for one in self._all()}

    @property
    def mixes_members(self) -> bool:
        """Whether its fields are of different members of an ensemble."""
        return len({one.member for one in self._all()}) > 1

    def _all(self) -> list[ModelField]:
        return [one for levels in self.fields.values() for parts in levels.values() for one in parts]


@dataclass
class ModelFiles:
    """The fields in each file. A fault in one of `named` is an error; other files go into `faults`."""

    given: list[Path]
    fields: dict[Path, list[ModelField]] = field(default_factory=dict)
    named: set[Path] = field(default_factory=set)
    faults: dict[Path, str] = field(default_factory=dict)
    unused: set[Path] = field(default_factory=set)  # those of `faults` that are sound, but of no use
    possible_heights: dict[Path, Callable[[], list[str]]] = field(default_factory=dict)

    @classmethod
    def of(cls, nwp: Given | None, only_named: Set[Path] | None = None) -> ModelFiles:
        """Lists the fields in all the files and Datasets of `nwp`. A folder or an archive may hold other files.

        With `only_named`, other files count as if they were in a folder.
        """
        paths, held = separate(nwp, "nwp")
        found, scratch = cls([*paths, *(one.label for one in held)]), UnpackFolder()
        files = {
            path: named and (only_named is None or path in only_named)
            for path, named in files_in(paths).items()
        }
        for path, named in scratch.expand(files, needs_plain_file, is_image_name).items():
            shown = scratch.shown(path)
            found.named |= {shown} if named else set()
            try:
                with scratch.naming():
                    offered = _fields(path, named)
            except InputError as error:
                found.leave_out(shown, error)
                continue
            found.fields[shown] = [
                replace(one, path=shown, read=scratch.keeping(one.read)) for one in offered
            ]
            if offered and netcdf.is_netcdf(first_bytes(path, _HEAD_BYTES)):
                found.possible_heights[shown] = scratch.keeping(partial(cf_model.possible_heights, path))
        found.faults |= scratch.faults
        for one in held:
            found.named.add(one.label)
            found.fields[one.label] = one.fields()
            found.possible_heights[one.label] = partial(
                cf_model.possible_heights, one.label, partial(viewed, one.data)
            )
        return found

    def leave_out(self, path: Path, error: InputError) -> None:
        """Records a faulty file and leaves it out.

        Raises `error` if the file was named directly, unless it is only unused.
        """
        if path in self.named and not isinstance(error, UnusedModelError):
            raise error
        self.fields.pop(path, None)
        self.faults[path] = str(error)
        self.unused |= {path} if isinstance(error, UnusedModelError) else set()

    @property
    def has_only_unused(self) -> bool:
        """Whether no file was left out for damage. If none can be used, the user has then given the wrong files."""
        return self.faults.keys() <= self.unused

    def steps(self) -> list[Step]:
        """Returns the usable steps, in order of time. Raises InputError if there is none.

        Where two runs have one time, the newer is taken.
        """
        runs: dict[tuple[datetime, datetime], dict[ModelQuantity, Levels]] = {}
        for offered in self.fields.values():
            for one in offered:
                by_quantity = runs.setdefault((one.valid, one.run or one.valid), defaultdict(dict))
                if one.level_hpa > 0:
                    parts = by_quantity[one.quantity].setdefault(one.level_hpa, [])
                    if all(part.path != one.path and part.model == one.model for part in parts):
                        parts.append(one)
        steps, lack = {}, "it has no temperature on pressure levels"
        for (valid, _), fields in sorted(runs.items()):
            levels = sorted(fields["temperature"], reverse=True)
            if len(levels) >= _LEAST_LEVELS and levels[0] >= _BOTTOM_HPA and levels[-1] <= _TOP_HPA:
                steps[valid] = Step(valid, fields)
            elif levels:
                lack = f"it has temperature only at {', '.join(f'{level:g}' for level in levels)} hPa"
        for path in {path for step in steps.values() for path in step.files}:
            members = defaultdict(set)
            for one in self.fields[path]:
                members[one.quantity, one.level_hpa, one.valid, one.run].add(one.member)
            if any(len(each) > 1 for each in members.values()):
                raise InputError(f"{path}: it holds several members of an ensemble; give one of them")
        if steps:
            return list(steps.values())
        if self.faults:
            raise InputError(next(iter(self.faults.values())))
        models = [path for path, offered in self.fields.items() if offered]
        where = ", ".join(map(str, (models or self.given)[:3]))
        raise InputError(f"{where}: {lack}; a chart needs three levels or more, from 700 up to 300 hPa")


def _fields(path: Path, named: bool) -> list[ModelField]:
    head = first_bytes(path, _HEAD_BYTES)
    if netcdf.is_netcdf(head):
        return cf_model.fields(path)
    if grib.is_grib(head):
        return grib.fields(path)
    if named or _MODEL_NAME.search(path.name):
        unpack(path, _HEAD_BYTES)  # if its packing is damaged, that is the cause
        cause = other_packing(head) or ("not GRIB or NetCDF" if head else "the file is empty")
        raise NotAModelError(f"{path}: cannot be used as a model: {cause}")
    return []
