"""Stores the clear sky of the last ten days.

JMA's note says that it keeps such a record, but not how. The method here is ours.
Each hour of the day has a ring of eleven files, so the store never holds more than 264. A file is a zlib
stream: one line of JSON, then two fields of little-endian int16, north first, with −32768 for missing.

    warmth   0.01 K   the cell's least IR1, less the air temperature over land and less 273 K at sea
    albedo   0.0001   the cell's mean reflectance over cos(solar zenith); on land only, and only where IR1
                      is warm enough for ground

The air temperature is subtracted over land so that the ground is not taken for cloud in cold weather.
"""

from __future__ import annotations

import json
import zlib
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scic.analysis.numerics import cells
from scic.analysis.survey import Survey
from scic.core.geometry import solar_zenith
from scic.core.scene import Channel
from scic.core.times import as_utc, iso, nearest_hour
from scic.core.units import Array
from scic.errors import InputError, ScicError
from scic.products.settings import CloudGridSettings
from scic.runtime.files import write_bytes

DAYS = 10  # as in the note
_RANK = 1  # the second warmest and second darkest day, so that one bad image does no harm
_SEA_REFERENCE_K = 273  # any fixed value would do; this one keeps the stored warmth within int16
_VERSION = 1
_STEPS = np.array([0.01, 0.0001], np.float32)[:, None, None]
_MISSING = -32768
_HEADER_BYTES = 1000


@dataclass(frozen=True)
class HistoryResult:
    """What the stored days add to a survey. `albedo` is that of clear land, (row, column)."""

    survey: Survey  # with the improved threshold
    albedo: Array  # NaN where it is not known
    days: int  # that were found


class ClearHistory:
    """The clear sky of earlier days, kept in `folder`. A fault in the store only adds to `warnings`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.warnings: list[str] = []

    def apply(self, survey: Survey, settings: CloudGridSettings) -> HistoryResult:
        """Improves the survey's clear-sky threshold from the stored days of the same hour.

            threshold = max(own threshold, reference + second highest warmth − margin)

        The threshold only rises, since ten cloudy days must not hide the cloud of the eleventh. The albedo is
        that of the second darkest day.
        """
        found = []
        for age in range(1, DAYS + 1):
            hour = nearest_hour(survey.scene.time) - timedelta(days=age)
            try:
                stored = self._read(hour, survey)
            except InputError as error:
                self.warnings.append(f"{error}; it is left out")
                continue
            if stored and nearest_hour(stored[0]) == hour:
                found.append(stored[1])
        if len(found) < settings.history_min_days:
            return HistoryResult(survey, np.full(survey.scene.grid.shape, np.nan, np.float32), len(found))
        days = np.array(found)
        coldness, albedo = (
            np.where(
                np.isfinite(field).sum(axis=0) >= settings.history_min_days,
                np.sort(field, axis=0)[_RANK],
                np.nan,
            )
            for field in (-days[:, 0], days[:, 1])
        )
        margin = np.where(
            survey.terrain.land > 0, settings.history_land_margin_k, settings.history_sea_margin_k
        )
        threshold = np.fmax(survey.clear.threshold_k, _reference_k(survey) - coldness - margin)
        clear = replace(survey.clear, threshold_k=threshold.astype(np.float32))
        return HistoryResult(replace(survey, clear=clear), albedo, len(found))

    def save(self, survey: Survey) -> None:
        """Stores the survey's warmth and albedo for later days. An old scene does not replace a newer one."""
        scene, hour = survey.scene, nearest_hour(survey.scene.time)
        try:
            stored = self._read(hour, survey)
        except InputError:
            stored = None
        if stored and nearest_hour(stored[0]) > hour:
            return
        fields = np.array([survey.minimum_k - _reference_k(survey), _ground_albedo(survey)])
        steps = np.where(survey.has_data & np.isfinite(fields), np.rint(fields / _STEPS), _MISSING)
        header = {"format_version": _VERSION, "time": iso(scene.time), "view": _view(survey)}
        data = json.dumps(header).encode() + b"\n" + steps.clip(_MISSING, 32767).astype("<i2").tobytes()
        try:
            write_bytes(self._path(hour), zlib.compress(data))
        except ScicError as error:
            self.warnings.append(f"{error}; this hour's clear sky is not kept")

    def _path(self, hour: datetime) -> Path:
        return self.folder / f"{hour:%H}Z-{hour.toordinal() % (DAYS + 1):02}.clear-sky"

    def _read(self, hour: datetime, survey: Survey) -> tuple[datetime, Array] | None:
        """Reads the time and fields in the hour's file of the ring.

        Returns None if there is no such file, or if it is for another satellite or grid.
        """
        path, grid = self._path(hour), survey.scene.grid
        most = _HEADER_BYTES + 4 * grid.rows * grid.columns
        try:
            with path.open("rb") as file:
                stream = zlib.decompressobj()
                line, _, body = stream.decompress(file.read(2 * most), most).partition(b"\n")
            header = json.loads(line[:_HEADER_BYTES])
            if header["format_version"] != _VERSION:
                raise InputError(f"{path}: format_version is {header['format_version']!r}, not {_VERSION}")
            if not stream.eof:
                raise ValueError
            if header["view"] != _view(survey):
                return None
            steps = np.frombuffer(body, "<i2").reshape(2, *grid.shape)
            return as_utc(str(header["time"])), np.where(steps == _MISSING, np.nan, steps * _STEPS)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (zlib.error, ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{path}: the stored clear sky is cut short or corrupt") from None


def _view(survey: Survey) -> str:
    grid = survey.scene.grid
    return f"{survey.scene.platform.name[:100]} {grid.north:g},{grid.west:g} {grid.rows}x{grid.columns}"


def _reference_k(survey: Survey) -> Array:
    air = survey.atmosphere.temperature_at_height(survey.terrain.height_m)
    return np.where(survey.terrain.land > 0, air, _SEA_REFERENCE_K)


def _ground_albedo(survey: Survey) -> Array:
    scene = survey.scene
    if Channel.VIS not in scene.images:
        return np.full(scene.grid.shape, np.nan)
    zenith, visible = solar_zenith(*scene.grid.mesh(), scene.time), survey.strips(Channel.VIS)
    usable = (zenith <= survey.settings.classifier.day_deg) & survey.has(Channel.VIS)
    usable &= (survey.terrain.land > 0) & (survey.minimum_k > survey.clear.coldest_k)
    return cells.ratio(cells.mean_where(visible, visible == visible), usable * np.cos(np.radians(zenith)))
