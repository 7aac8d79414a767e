"""The cloud amount of a box by two thresholds (Xie and Mitsuta), from IR1, from albedo and from both."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

import numpy as np

from scic.analysis.survey import Survey, survey
from scic.core.geometry import satellite_zenith, solar_zenith
from scic.core.grid import CELL_DEG, Area, Grid
from scic.core.scene import Channel, Platform, Scene
from scic.core.settings import Settings
from scic.core.times import iso, time_text
from scic.core.units import Array
from scic.core.version import FORMAT_VERSION
from scic.core.wording import percent
from scic.errors import InputError
from scic.ingest.catalogue import Paths
from scic.ingest.images.selection import Slot
from scic.pipeline.loading import load
from scic.products.cloud_amount.ground_peak import ground_albedo, ground_k, ground_of_both
from scic.products.cloud_amount.two_thresholds import (
    histogram_parameters,
    normalised_albedo,
    two_threshold_amount,
)
from scic.products.settings import CloudAmountSettings, Name, load_settings
from scic.products.surveying import gap_warnings, model_warnings, with_samples

_CHANNELS = Channel.IR1, Channel.VIS
_TABLE_1_ALBEDO = 0.12  # the mean ground albedo of the paper's Table 1
_MOST_DAYS = 10  # earlier days whose peaks are averaged; the ground changes with the season
_SAME_HOUR_DAYS = 1 / 48  # half an hour; the ground warms and cools through the day
_MOST_SAMPLES = 4_000_000  # limits the memory that a large box takes
_FEW_PIXELS = 100  # with fewer, five pixels can make a peak
_UNEVEN_K = 5  # ground that varies more than this reaches past T1, which is 2 K from its peak
_UNEVEN_PERCENTILES = 10, 90  # between which that is measured, so that a few cells do not decide
_LEAST_ALBEDO_SHARE = 0.9  # of the IR1 pixels; less would describe another box than IR1 does

GroundSource = Literal["peak", "earlier_days", "setting", "estimate"]


@dataclass(frozen=True)
class Thresholds:
    """One channel's ground value (T_G or A_G), its origin, and the two thresholds; in kelvin or as albedo."""

    ground: float
    source: GroundSource
    clear: float  # T1 or A1
    cloudy: float  # T2 or A2


@dataclass(frozen=True)
class Estimate:
    """A cloud amount, and the thresholds of the channels that gave it."""

    amount: float  # 0 to 1
    temperature_k: Thresholds | None = None
    albedo: Thresholds | None = None


@dataclass(frozen=True)
class CloudAmount:
    """The three estimates for one box at one time.

    `albedo` and `both` are None without a visible image by day.
    """

    time: datetime
    platform: Platform
    area: Area
    infrared: Estimate
    albedo: Estimate | None
    both: Estimate | None
    histogram_k: Mapping[str, float]
    warnings: tuple[str, ...]
    pixels: tuple[Array, Array] = field(repr=False)  # IR1 and normalised albedo, where IR1 is valid

    @property
    def estimates(self) -> dict[str, Estimate | None]:
        """The estimates by name: "infrared", "albedo" and "both"."""
        return {"infrared": self.infrared, "albedo": self.albedo, "both": self.both}

    def to_json(self) -> dict[str, Any]:
        """Returns the data that `scic cloud-amount --json` prints."""

        def plain(value: Any) -> Any:
            if isinstance(value, Estimate | Thresholds):
                return {name: plain(part) for name, part in vars(value).items() if part is not None}
            return round(value, 3) if isinstance(value, float) else value

        return {
            "format_version": FORMAT_VERSION,
            "time": iso(self.time),
            "satellite": vars(self.platform).copy(),
            "area": vars(self.area).copy(),
            "samples": self.pixels[0].size,
            **{name: plain(estimate) for name, estimate in self.estimates.items()},
            "histogram_k": {name: plain(value) for name, value in self.histogram_k.items()},
            "warnings": list(self.warnings),
        }

    def to_text(self) -> str:
        """Returns the text that `scic cloud-amount` prints without --json."""
        simulated = "SIMULATED " * self.platform.simulated
        lines = [f"{simulated}{self.platform.name}, {time_text(self.time)}, area {self.area}"]
        for name, estimate in self.estimates.items():
            parts = [f"{estimate.amount:.2f}" if estimate else "not available"]
            if estimate and (t := estimate.temperature_k):
                parts.append(f"T_G {t.ground:.1f} K ({t.source}), T1 {t.clear:.1f}, T2 {t.cloudy:.1f}")
            if estimate and (a := estimate.albedo):
                parts.append(f"A_G {a.ground:.2f} ({a.source}), A1 {a.clear:.2f}, A2 {a.cloudy:.2f}")
            lines.append(f"{name:<9} {'   '.join(parts)}")
        lines.append(f"IR1 histogram of {self.pixels[0].size:,} samples (K)")
        return "\n".join(lines + [f"  {name:<19}{value:6.1f}" for name, value in self.histogram_k.items()])


def measure_cloud_amount(
    inputs: Paths,
    area: Area | str | Sequence[float],
    *,
    nwp: Paths | None = None,
    time: datetime | str | None = None,
    config: Name | None = None,
    allow_stale_nwp: bool = False,
    reader: str | None = None,
) -> CloudAmount:
    """Returns the cloud amount, from 0 to 1, of one box in the images `inputs`.

    `area` is (south, north, west, east) in degrees. Earlier days among the inputs are used where there is no
    peak. `config` is a settings file. The other arguments are those of `scic.analyse`.
    """
    box, (settings, products) = Area.of(area), load_settings(config)
    own, grid = products.cloud_amount, _grid_filling(box)
    side = min(settings.grid.max_samples, max(1, math.isqrt(_MOST_SAMPLES // (grid.rows * grid.columns))))
    options: dict[str, Any] = {"nwp": nwp, "time": time, "allow_stale_nwp": allow_stale_nwp, "reader": reader}
    loaded = load(
        inputs,
        grid,
        area=box,
        channels=_CHANNELS,
        history=_same_hour,
        settings=with_samples(settings, side),
        **options,
    )
    scene, valid = loaded.scene, np.isfinite(loaded.scene.images[Channel.IR1])
    if valid.mean() < settings.grid.min_valid:
        raise InputError(
            f"{loaded.paths[0]}: the image covers only {percent(valid.mean())} of the area {box}"
        )
    surveyed = survey(scene, loaded.atmosphere, settings)
    pixels = _pixels(scene, settings)
    infrared, bright, both = _estimates(pixels, _find_ground(pixels, surveyed, loaded.earlier, own))
    warnings = (*loaded.warnings, *gap_warnings(valid), *_warnings(surveyed, infrared, both, own))
    histogram = histogram_parameters(pixels[0])
    return CloudAmount(scene.time, scene.platform, box, infrared, bright, both, histogram, warnings, pixels)


@dataclass(frozen=True)
class _Ground:
    """Chooses the ground values from which the thresholds are set.

    It takes the image's own peak; else, as in the paper, the mean of other days' peaks; else a setting or an estimate.
    """

    now: Mapping[str, float]
    before: Sequence[Mapping[str, float]]
    expected_k: float
    settings: CloudAmountSettings

    def temperature(self, peak: str, width: float) -> Thresholds:
        return self._thresholds(
            peak, self.settings.ground_k, self.expected_k, -self.settings.ground_spread_k, -width
        )

    def albedo(self, peak: str, width: float) -> Thresholds:
        spread = self.settings.ground_spread_albedo
        return self._thresholds(peak, self.settings.ground_albedo, _TABLE_1_ALBEDO, spread, width)

    def _thresholds(
        self, peak: str, given: float | None, estimate: float, spread: float, width: float
    ) -> Thresholds:
        earlier = [peaks[peak] for peaks in self.before if peak in peaks]
        choices: list[tuple[GroundSource, float | None]] = [
            ("peak", self.now.get(peak)),
            ("earlier_days", float(np.mean(earlier)) if earlier else None),
            ("setting", given),
            ("estimate", estimate),
        ]
        source, ground = next((source, value) for source, value in choices if value is not None)
        return Thresholds(ground, source, ground + spread, ground + spread + width)


def _find_ground(
    pixels: tuple[Array, Array], survey: Survey, earlier: Sequence[Scene], settings: CloudAmountSettings
) -> _Ground:
    """Finds the ground's peaks in the image's own pixels and in those of earlier days."""
    expected_k, coldest_k = (float(np.mean(k)) for k in (survey.clear.ground_k, survey.clear.coldest_k))
    before = [
        _peaks(*_pixels(scene, survey.settings), settings, coldest_k)
        for scene in earlier
        if Channel.IR1 in scene.images
    ]
    return _Ground(_peaks(*pixels, settings, coldest_k), before, expected_k, settings)


def _estimates(
    pixels: tuple[Array, Array], ground: _Ground
) -> tuple[Estimate, Estimate | None, Estimate | None]:
    """Returns the estimates from IR1, from albedo and from both.

    The last two are None if too few pixels have an albedo.
    """
    settings = ground.settings
    infrared = _estimate(pixels, ground.temperature("lone_k", settings.ir_width_k), None)
    if np.isfinite(pixels[1]).mean() < _LEAST_ALBEDO_SHARE:
        return infrared, None, None
    bright = _estimate(pixels, None, ground.albedo("lone_albedo", settings.albedo_width))
    both = _estimate(
        pixels,
        ground.temperature("both_k", settings.both_width_k),
        ground.albedo("both_albedo", settings.both_width_albedo),
    )
    return infrared, bright, both


def _estimate(pixels: tuple[Array, Array], t: Thresholds | None, a: Thresholds | None) -> Estimate:
    amount = two_threshold_amount(
        pixels[0] if t else None,
        pixels[1] if a else None,
        limits_k=(t.clear, t.cloudy) if t else None,
        limits_albedo=(a.clear, a.cloudy) if a else None,
    )
    return Estimate(amount, t, a)


def _warnings(
    survey: Survey, infrared: Estimate, both: Estimate | None, settings: CloudAmountSettings
) -> Iterator[str]:
    scene = survey.scene
    if (number := np.minimum(scene.pixels_per_cell, survey.valid_count).sum()) < _FEW_PIXELS:
        yield f"the box holds only {number:.0f} pixels, too few for a sound histogram"
    if (spread_k := np.ptp(np.percentile(survey.clear.ground_k, _UNEVEN_PERCENTILES))) > _UNEVEN_K:
        yield f"clear ground varies by {spread_k:.0f} K in the box, and its cold part counts as cloud"
    if any(e and e.temperature_k and e.temperature_k.source == "estimate" for e in (infrared, both)):
        yield f"no ground peak from {settings.min_ground_k:g} K up; T_G is our clear-sky estimate"
        yield from model_warnings(survey)
    if both is None:
        cause = "low sun, or gaps in the visible image" if Channel.VIS in scene.images else "no visible image"
        yield f"{cause}, so there is only the infrared estimate"
        return
    if both.albedo and both.albedo.source == "estimate":
        yield (
            f"no ground peak up to albedo {settings.max_ground_albedo:g}; A_G is the paper's mean, "
            "so snow, desert and sun glint count as cloud"
        )
    if scene.platform.lon is None:
        yield "the files do not say where the satellite is; albedo is corrected for the sun only"


def _grid_filling(box: Area) -> Grid:
    """Returns cells of about the chart's size that fill the box and no more."""
    height, width = box.north - box.south, box.east - box.west
    if min(height, width) < CELL_DEG - 1e-6:
        raise InputError(f"area {box}: too small for a histogram; give at least {CELL_DEG}° each way")
    rows, columns = round(height / CELL_DEG), round(width / CELL_DEG)
    return Grid(box.north, box.west, height / rows, width / columns, rows, columns)


def _same_hour(now: Slot, earlier: Sequence[Slot]) -> Mapping[datetime, Set[Channel]]:
    """Returns one slot from each of the latest days, within half an hour of this time of day."""
    offsets = {slot.time: (now.time - slot.time).total_seconds() / 86400 for slot in earlier}
    by_day: dict[int, datetime] = {}
    for time, days in sorted(offsets.items(), key=lambda pair: abs(pair[1] - round(pair[1]))):
        if round(days) and abs(days - round(days)) <= _SAME_HOUR_DAYS + 1e-9:
            by_day.setdefault(round(days), time)
    return {by_day[day]: set(_CHANNELS) for day in sorted(by_day)[:_MOST_DAYS]}


def _pixels(scene: Scene, settings: Settings) -> tuple[Array, Array]:
    ir = scene.images[Channel.IR1]
    valid = np.isfinite(ir)
    if Channel.VIS not in scene.images:
        return ir[valid], np.full(valid.sum(), np.nan, np.float32)
    lon, lat = scene.raster.lon, scene.raster.lat[:, None]
    sun = solar_zenith(lon, lat, scene.time)
    view = 0 if scene.platform.lon is None else satellite_zenith(lon, lat, scene.platform.lon)
    albedo = normalised_albedo(scene.images[Channel.VIS], sun, view)
    return ir[valid], np.where(sun <= settings.classifier.day_deg, albedo, np.nan)[valid]


def _peaks(ir: Array, albedo: Array, settings: CloudAmountSettings, coldest_k: float) -> dict[str, float]:
    """Returns the distinct ground peaks, by name.

    Without a joint peak, the dark peak is still used. The warm peak is not, because it may be bright cloud.
    """
    lone = ground_k(ir, settings, coldest_k), ground_albedo(albedo, settings)
    both = ground_of_both(ir, albedo, settings, coldest_k) or (None, lone[1])
    found = zip(("lone_k", "lone_albedo", "both_k", "both_albedo"), (*lone, *both), strict=True)
    return {name: value for name, value in found if value is not None}
