"""The types that every image reader returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from scic.core.reasons import Reason
from scic.core.scene import Channel, Platform, channel_at
from scic.core.units import Array
from scic.errors import InputError
from scic.ingest.images.navigation import Navigation

Texture = Literal["flat", "smooth", "rough"]
"""The texture of a picture: one value throughout, varied, or varied with the noise of a real image."""


@dataclass(frozen=True)
class Picture:
    """A whole image or a run of its rows: kelvin or reflectance, float32 (row, column), NaN where missing."""

    values: Array
    navigation: Navigation
    platform: Platform
    first_row: int = 0
    faults: tuple[Reason, ...] = ()  # their words follow the channel's name on the chart
    remarks: tuple[str, ...] = ()  # for the report alone
    ceiling_k: float | None = None  # its file says that all warmer pixels have this value
    texture: Texture = "smooth"  # quality control sets this field and the next
    noise_k: float | None = None


Wanted = Callable[[Navigation, range], bool]
"""Says whether these rows of an image are needed, so that a reader can stop at the header."""


@dataclass(frozen=True)
class Source:
    """One band at one time in one file, not yet decoded."""

    path: Path
    format: str
    time: datetime  # the nominal slot
    band: str
    wavelength_um: float
    platform: Platform
    pixel_km: float  # at its finest
    read: Callable[[Wanted], Picture | None] = field(compare=False, repr=False)
    view: str = ""  # images of one view can be compared in time; a full disk and a Japan scan cannot
    delay: timedelta = timedelta()
    segment: int = 1
    also_reads: tuple[Path, ...] = ()
    footprint: tuple[float, ...] = ()  # equal for two images of one area, where the reader can tell
    by_hint: bool = False  # its channel is known only from the user's hint

    @property
    def channel(self) -> Channel | None:
        """The channel that the band's wavelength belongs to, or None if scic does not use it."""
        return channel_at(self.wavelength_um)


class MislabelledError(InputError):
    """A file's header contradicts its name."""


class UnsoundImageError(InputError):
    """The IR1 image in these `files` can be read, but fails quality control."""

    def __init__(self, message: str, files: Sequence[Path] = ()) -> None:
        super().__init__(message)
        self.files = files
