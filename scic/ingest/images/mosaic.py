"""One band's image, joined from its pieces."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache
from threading import Lock

import numpy as np

from scic.core.units import Array
from scic.ingest.images.compact import CodedImage
from scic.ingest.images.pieces import Piece
from scic.runtime.runs import runs

_RUN_ROWS = 16


class Mosaic:
    """Takes pieces in any order, from any thread. Where they overlap the lower value wins, so no cold top is lost."""

    def __init__(self, blank: Callable[[], Array]) -> None:
        self._image = cache(blank)  # it is made by the first thread that needs it
        self.keys: set[Hashable] = set()  # of the pieces that it has
        self._lock = Lock()

    @property
    def image(self) -> Array:
        """NaN where no piece has a value."""
        return self._image()

    def add(self, key: Hashable, window: tuple[slice, ...], part: Array | CodedImage) -> None:
        """`part` has the shape of `window`."""
        with self._lock:
            target = self.image[window]
            for rows in runs(len(target), _RUN_ROWS):
                np.fmin(target[rows], part[rows], out=target[rows])
            self.keys.add(key)

    def offer(self, key: Hashable, piece: Piece) -> bool:
        """True if a piece's nearest pixels were added. A flat one must wait, for it may prove to be stuck."""
        if is_taken := bool(piece.parts) and piece.texture != "flat":
            self.add(key, piece.window, piece.parts["nearest"]())
        return is_taken
