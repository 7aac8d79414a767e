"""One satellite observation, sampled on a grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum

import numpy as np

from scic.core.geometry import satellite_zenith
from scic.core.grid import Grid
from scic.core.reasons import Code, Reason
from scic.core.units import Array, Cells


class Channel(StrEnum):
    """The channels, by their names in the papers: 11 µm, 12 µm, water vapour, 3.9 µm and visible."""

    IR1 = "IR1"
    IR2 = "IR2"
    WV = "WV"
    IR4 = "IR4"
    VIS = "VIS"


WAVELENGTHS_UM = {  # shortest, preferred, longest
    Channel.IR1: (10.1, 10.6, 11.45),
    Channel.IR2: (11.5, 12.2, 12.7),
    Channel.WV: (6.0, 6.2, 7.15),
    Channel.IR4: (3.5, 3.9, 4.1),
    Channel.VIS: (0.55, 0.65, 0.9),
}
COLD_SPOT = np.dtype([("sample", "<i4"), ("ir1_k", "<f4")])
"""A pixel of IR1 that is the coldest of its 3 × 3, with the flat index of the nearest sample on the raster."""

CHART_CHANNELS = (Channel.IR1, Channel.IR2, Channel.WV)
_LARGE_IMAGE_CELLS = 100_000


def smooth_samples(n: int) -> int:
    """Returns the samples along a cell's side in a smoothed scene. Pixels under 4 km are averaged to 5.6 km."""
    return 5 if n >= 8 else n


def channel_at(wavelength_um: float) -> Channel | None:
    """Returns the channel that a band can serve as, if any."""
    return next((c for c, (low, _, high) in WAVELENGTHS_UM.items() if low <= wavelength_um <= high), None)


@dataclass(frozen=True)
class Platform:
    """A satellite, its longitude if that is known, and the agency to credit."""

    name: str = "unknown satellite"
    lon: float | None = None
    credit: str = ""
    simulated: bool = False


@dataclass(frozen=True)
class Fault:
    """Something wrong with one band, or with all bands of a scan."""

    channel: Channel | None  # None for all
    code: Code
    words: str  # that follow the channel's name, few enough to print on the chart
    remedy: str = ""  # what was done about it, such as "not used"

    def is_of(self, channel: Channel) -> bool:
        """Returns whether the fault concerns this band."""
        return self.channel in (channel, None)

    def reason(self, earlier: datetime | None = None) -> Reason:
        """Returns the fault as a layer's reason. `earlier` is the image's time, if it is not the chart's own."""
        name = (self.channel or "the image") + (f" of {earlier:%H:%M}" if earlier else "")
        return Reason(self.code, f"{name} {self.words}" + f" ({self.remedy})" * bool(self.remedy))


@dataclass(frozen=True)
class Doubts:
    """What quality control found in a scene's images. Masks are of cells."""

    faults: tuple[Fault, ...] = ()
    lost: Mapping[Channel, Cells] = field(default_factory=dict)  # where a band was set aside
    unsure: Cells | bool = False  # where IR1 may be wrong, so that a storm may have been missed

    def noting(self, fault: Fault) -> Doubts:
        """Returns a copy with one more fault."""
        return replace(self, faults=tuple(dict.fromkeys((*self.faults, fault))))


@dataclass(frozen=True)
class Scene:
    """One satellite observation.

    Each cell of `grid` holds n × n samples, and each sample is one imager pixel, never an average. Images are float32
    on `raster`, with NaN for missing: kelvin, or for VIS a reflectance from 0 to 1 that is not corrected for the sun's
    height.
    """

    time: datetime  # the nominal slot
    platform: Platform
    grid: Grid
    n: int
    images: Mapping[Channel, Array]
    wavelength_um: Mapping[Channel, float]
    pixel_km: float  # of the imager, at its finest
    pixels_per_cell: Array  # of the imager, on `grid`
    delay: timedelta = timedelta()  # from the slot to the scan, where a slot holds several scans
    smooth: Mapping[Channel, Array] = field(default_factory=dict, repr=False)  # the images of `smoothed`
    # Where the imager is finer than the raster, a tower's coldest pixel can lie between the samples.
    cold_spots: Array = field(default_factory=lambda: np.empty(0, COLD_SPOT))
    image_km2: float | None = None  # the size of the whole image, of which the grid may hold only a part
    is_rough: bool = False  # an image has the noise of a real one
    noise_k: Mapping[Channel, Cells] = field(
        default_factory=dict, repr=False
    )  # of the file that covers each cell
    doubts: Doubts = field(default_factory=Doubts)

    @property
    def raster(self) -> Grid:
        """The grid of the samples."""
        return self.grid.refined(self.n)

    @property
    def image_cells(self) -> float:
        """How many cells the whole image covers, up to about those of the Far East chart.

        Work that is thinned out on large images is spaced by this, so that it does not depend on the chart's area.
        """
        own = self.image_km2 / self.grid.dy_km**2 if self.image_km2 else self.grid.rows * self.grid.columns
        return min(own, _LARGE_IMAGE_CELLS)

    def smoothed(self) -> Scene:
        """Returns the scene in the form in which two times are compared: interpolated, with samples 4 km apart or more.

        Nearest pixels stand up to half a pixel out of place, in a pattern that stays still, and would hide motion.
        A scene that was not read from files has no `smooth` images, and gives the means of its samples.
        """
        import cv2

        n = smooth_samples(self.n)
        size = self.grid.refined(n).shape[::-1]
        images = self.smooth or {
            channel: image if n == self.n else cv2.resize(image, size, interpolation=cv2.INTER_AREA)
            for channel, image in self.images.items()
        }
        return replace(self, n=n, images=images, smooth={}, cold_spots=self.cold_spots[:0])

    def seconds_since(self, earlier: Scene) -> float:
        """Returns the seconds from an earlier scene's scan to this one's."""
        return (self.time + self.delay - earlier.time - earlier.delay).total_seconds()

    def zenith_deg(self) -> Array:
        """Returns the satellite zenith angle of each cell. It is zero if the satellite's position is not known."""
        if self.platform.lon is None:
            return np.zeros(self.grid.shape, np.float32)
        return satellite_zenith(self.grid.lon, self.grid.lat[:, None], self.platform.lon).astype(np.float32)
