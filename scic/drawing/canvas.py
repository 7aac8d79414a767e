"""A page of inks. The black-and-white chart and the colour chart are both rendered from such a canvas."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from scic.core.units import Array
from scic.drawing import raster

HALO_PX = 3


class Ink(IntEnum):
    """What each pixel of a page belongs to."""

    PAPER = 0
    HALO = 1  # white, also over the satellite image
    CLEARED = 2  # the white inside of a Cb area
    TEXT = 3  # this and all that follow are black on a fax
    MAP = 4
    DOTS = 5
    GAP = 6
    CB = 7
    WIND = 8
    BOUNDARY = 9
    SUBSIDENCE = 10
    CYCLONE = 11
    LIGHTNING = 12
    TURBULENCE = 13


class Box(NamedTuple):
    """A rectangle of pixels. `right` and `bottom` are exclusive."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, x: float, y: float, shape: tuple[int, ...]) -> Box:
        """Returns the box of a picture of shape (height, width), centred on a point."""
        left, top = round(x - shape[1] / 2), round(y - shape[0] / 2)
        return cls(left, top, left + shape[1], top + shape[0])

    @property
    def slices(self) -> tuple[slice, slice]:
        """The slices for the box's rows and columns, cut off at the top and left of the page."""
        return slice(max(self.top, 0), max(self.bottom, 0)), slice(max(self.left, 0), max(self.right, 0))

    def grown(self, by: int) -> Box:
        """Returns the box, enlarged by `by` pixels on every side."""
        return Box(self.left - by, self.top - by, self.right + by, self.bottom + by)


class Canvas:
    """A page to draw on. Its array `ink` has shape (height, width)."""

    def __init__(self, width: int, height: int) -> None:
        self.ink = np.zeros((height, width), np.uint8)
        self.width, self.height = width, height

    def stroke(self, lines: Sequence[Array], ink: int, width_px: int, halo_px: int = 0) -> None:
        """Draws lines, which are (point, 2) arrays of x and y. A width other than 2 is rounded up to be odd."""
        if halo_px:
            self.stroke(lines, Ink.HALO, width_px + 2 * halo_px)
        raster.stroke(self.ink, lines, ink, width_px)

    def erase_dots(self, lines: Sequence[Array], width_px: int) -> None:
        """Erases the dots of cloud along some lines, and nothing else."""
        if len(lines):
            points = np.concatenate(lines)
            low = np.maximum(points.min(axis=0).astype(int) - width_px, 0)
            part = self.ink[Box(*low, *(points.max(axis=0).astype(int) + width_px + 1)).slices]
            under = np.zeros_like(part)
            raster.stroke(under, [line - low for line in lines], 1, width_px)
            part[under.view(bool) & (part == Ink.DOTS)] = Ink.PAPER

    def fill(self, rings: Sequence[Array], ink: int) -> None:
        """Fills rings with an ink. Rings inside others are holes."""
        raster.fill(self.ink, rings, ink)

    def stamp(self, mask: Array, box: Box, ink: int, halo: bool = True) -> None:
        """Puts a mask, such as lettering, into a box of its own size, on a patch of white."""
        if halo:
            self.ink[box.grown(HALO_PX - 1).slices] = Ink.HALO
        part = self.ink[box.slices]
        top, left = max(-box.top, 0), max(-box.left, 0)
        part[mask[top : top + part.shape[0], left : left + part.shape[1]]] = ink

    @property
    def black(self) -> Array:
        """A mask of what is black on a fax."""
        return self.ink >= Ink.TEXT
