"""Images that take up memory only while somebody uses them."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from threading import Lock
from typing import Any, TypeVar

from numpy.typing import NDArray

Array = NDArray[Any]

K = TypeVar("K")
T = TypeVar("T")
Loader = Callable[[], Array]
Notes = dict[Any, Any]


def while_used(load: Loader) -> Loader:
    """Calls `load` again only when nobody holds its last result, or a view of it."""
    lock = Lock()
    last: weakref.ref[Array] | None = None

    def shared() -> Array:
        nonlocal last
        with lock:
            if last is None or (image := last()) is None:
                last = weakref.ref(image := load())
            return image

    return shared


class LazyImages(Mapping[K, Array]):
    """Loads an image each time it is looked up. So keep it in a variable for as long as you need it.

    `notes` holds what has been worked out from exactly these images, so that they need not be loaded for it again.
    """

    def __init__(self, loaders: Mapping[K, Loader], notes: Notes | None = None) -> None:
        self._loaders, self.notes = loaders, {} if notes is None else notes

    def __getitem__(self, key: K) -> Array:
        return self._loaders[key]()

    def __contains__(self, key: object) -> bool:
        return key in self._loaders

    def __iter__(self) -> Iterator[K]:
        return iter(self._loaders)

    def __len__(self) -> int:
        return len(self._loaders)


def noted(images: Mapping[K, Array], name: Hashable, work: Callable[[], T]) -> T:
    """What `work` gives. For LazyImages it is done only once."""
    notes = images.notes if isinstance(images, LazyImages) else {}
    return notes[name] if name in notes else notes.setdefault(name, work())


def with_image(images: Mapping[K, Array], key: K, load: Loader, notes: Notes | None = None) -> LazyImages[K]:
    """The same images with one replaced. None is loaded."""
    loaders: dict[K, Loader] = {name: partial(images.__getitem__, name) for name in images}
    return LazyImages(loaders | {key: while_used(load)}, notes)
