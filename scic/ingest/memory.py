"""Input that a Python caller already holds: xarray Datasets and satpy Scenes. None is ever changed."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from scic.errors import InputError
from scic.ingest.images import cf as cf_image
from scic.ingest.images import satpy_reader
from scic.ingest.images.hints import Hints
from scic.ingest.images.source import Source
from scic.ingest.models import cf as cf_model
from scic.ingest.models.field import ModelField
from scic.ingest.xarray_view import viewed

Given = str | PathLike[str] | Iterable[Any]
"""An input: a file, a folder, a Dataset, a DataArray or a Scene, or several of them."""


@dataclass(frozen=True, eq=False)
class Held:
    """A Dataset or a Scene. `label`, such as <images 2>, takes the place of a file's name."""

    label: Path
    data: Any

    def sources(self, hints: Hints) -> list[Source]:
        """Returns the images in the Dataset or Scene. Raises InputError if there is none."""
        if _is(self.data, "satpy", "Scene"):
            return satpy_reader.scene_sources(self.data, self.label)
        if any(hasattr(band.attrs.get("area"), "crs") for band in self.data.values()):
            return satpy_reader.band_sources(list(self.data.values()), self.label)
        if found := cf_image.sources(self.label, partial(viewed, self.data), hints):
            return found
        cause, _ = cf_image.why_unused(self.label, partial(viewed, self.data))
        cause = re.sub(r"--channel (\w+)=(\S+)", r'channels={"\1": "\2"}', cause)
        raise InputError(f"{self.label}: {cause}. A weather model is given as nwp=")

    def fields(self) -> list[ModelField]:
        """Returns the model fields in the Dataset. Raises InputError for a Scene."""
        if _is(self.data, "satpy", "Scene"):
            raise InputError(f"{self.label}: a satpy Scene is not a weather model")
        return cf_model.fields(self.label, partial(viewed, self.data))


def separate(given: Given | None, what: str) -> tuple[list[Path], list[Held]]:
    """Splits input into file names and objects, which are labelled with `what`. Raises InputError for anything else."""
    single = isinstance(given, str | bytes | Mapping) or _is(given, "xarray", "DataArray")
    if isinstance(given, Iterable) and not (single or _is(given, "satpy", "Scene")):
        items: list[Any] = list(given)
    else:
        items = [] if given is None else [given]
    paths, held = [], []
    for number, item in enumerate(items, 1):
        label = Path(f"<{what} {number}>" if len(items) > 1 else f"<{what}>")
        if isinstance(item, Held):
            held.append(item)
        elif _is(item, "xarray", "DataArray"):
            held.append(Held(label, item.to_dataset(name=item.name or "unnamed")))
        elif _is(item, "xarray", "Dataset") or _is(item, "satpy", "Scene"):
            held.append(Held(label, item))
        elif isinstance(item, str | PathLike) and item:
            paths.append(Path(item))
        else:
            raise InputError(
                f"{label}: give the names of files or folders (none of them empty), xarray Datasets or "
                f"satpy Scenes, not {'an empty name' if isinstance(item, str) else type(item).__name__}"
            )
    return paths, held


def _is(item: Any, package: str, kind: str) -> bool:
    """Returns whether an item is of the class `kind` in `package`, without importing anything.

    A caller who holds such an object has already imported its package.
    """
    return isinstance(item, getattr(sys.modules.get(package), kind, ()))
