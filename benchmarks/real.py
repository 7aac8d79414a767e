"""Figures from the real scenes in ../shared/data."""

from __future__ import annotations

from datetime import datetime, timedelta
from pathlib import Path

import cv2
import numpy as np

import scic
from scic.analysis.subsidence.clear_air import clear_air
from scic.analysis.survey import survey
from scic.core.atmosphere import LEVELS_HPA
from scic.core.climatology import climatology
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.core.terrain import terrain
from scic.ingest.catalogue import catalogue
from scic.ingest.images.sampling import extent
from scic.ingest.models.atmosphere import load_atmosphere, model_steps
from scic.pipeline.loading import load

SAME_PLACE_KM = 20


def coms(data: Path, settings: scic.Settings, with_model: bool = True) -> dict[str, float]:
    """Cb cells, and charted cloud over two regions that the visible image shows to be all but clear."""
    model = data / "nwp" / "gfs_20110115T12Z.grib2" if with_model else None
    analysis = scic.analyse(data / "coms-2012-01-01", nwp=model, allow_stale_nwp=True, settings=settings)
    lon, lat = analysis.grid.mesh()
    organised = analysis.fields["cb_fraction"] >= 3 / 8 - 1e-5
    charted = analysis.fields["cloud_top_pressure_altitude"] >= 10_000
    ground = terrain(analysis.grid)
    return {
        "Cb north": int(organised[lat > 35].sum()),
        "Cb south": int(organised[lat < 20].sum()),
        "Tibet": charted[(ground.height_m > 3500) & Area(31, 38, 90, 100).contains(lon, lat)].mean(),
        "Manchuria": charted[(ground.land == 1) & Area(43, 54, 121, 134).contains(lon, lat)].mean(),
        "Mongolian cloud": charted[Area(45, 48, 107, 115).contains(lon, lat)].mean(),
    }


def climatology_error_k(path: Path) -> tuple[float, float]:
    """Mean and RMS of a real model less the climatology, over the chart from 700 to 100 hPa."""
    grid, time = Grid.covering(Area(0, 60, 90, 190), 1), model_steps(path)[0].valid
    air = load_atmosphere(path, time, grid)
    levels = (LEVELS_HPA <= 700) & (max(100, air.model.top_hpa) <= LEVELS_HPA)
    difference = (air.temperature_k - climatology(grid, time).temperature_k)[levels]
    return float(difference.mean()), float(np.sqrt(np.mean(difference**2)))


def _first_time_and_area(path: Path) -> tuple[datetime, Area]:
    first = min(catalogue(path).sources, key=lambda source: source.time)
    return first.time, extent([first.read(lambda *_: True)])


def wind_repeatability(path: Path, settings: scic.Settings) -> tuple[np.ndarray, int]:
    """Differences in m/s between the vectors of frames 2-4 and the nearest of frames 5-7; and the vectors' number."""
    start, area = _first_time_and_area(path)
    sets = []
    for frame in (4, 7):
        winds = scic.analyse(
            path, area=area, time=start + timedelta(minutes=10 * (frame - 1)), settings=settings
        ).winds
        sets.append(np.array([(w.lon, w.lat, w.motion.u_ms, w.motion.v_ms) for w in winds]).reshape(-1, 4))
    early, late = sets
    if not len(early) or not len(late):
        return np.empty(0), len(early) + len(late)
    offset = (early[:, None, :2] - late[:, :2]) * (111.2 * np.cos(np.radians(early[0, 1])), 111.2)
    distance = np.linalg.norm(offset, axis=2)
    difference = np.linalg.norm(early[:, 2:] - late[distance.argmin(axis=1), 2:], axis=1)
    return difference[distance.min(axis=1) <= SAME_PLACE_KM], len(early) + len(late)


def vectors_at_spacing(path: Path, minutes: int) -> int:
    """How many pass quality control when the last frame is tracked at this spacing."""
    settings = {"wind": {"min_interval_min": minutes}}
    return len(scic.analyse(path, area=_first_time_and_area(path)[1], settings=settings).winds)


def cirrus_test(path: Path, settings: scic.Settings, area: Area | None = None) -> tuple[float, float]:
    """The shares of clear pixels, and of thin cirrus, that stay eligible for subsidence.

    Neither is told by the split window. Clear is within 2 K of the warmest IR1 within about 100 km.
    Cirrus is from 10 K colder than that, yet above the 500 hPa temperature, where WV dims along with IR1.
    """
    grid = Grid.covering(area or _first_time_and_area(path)[1])
    loaded = load(path, grid, settings=settings)
    look = survey(loaded.scene, loaded.atmosphere, settings)
    ir1, ir2, wv = (loaded.scene.images[channel] for channel in (Channel.IR1, Channel.IR2, Channel.WV))

    def per_pixel(field: np.ndarray) -> np.ndarray:
        return np.kron(field, np.ones((loaded.scene.n,) * 2))

    def mean(field: np.ndarray) -> np.ndarray:
        return cv2.GaussianBlur(field.astype(float), (21, 21), 4)

    eligible = next(clear_air(look, look.scene)).reshape(ir1.shape)
    chill = cv2.dilate(np.nan_to_num(ir1), np.ones((81, 81), np.uint8)) - ir1
    slope = (mean(ir1 * wv.astype(float)) - mean(ir1) * mean(wv)) / (
        mean(ir1.astype(float) ** 2) - mean(ir1) ** 2 + 1
    )
    warm = (ir1 >= per_pixel(loaded.atmosphere.temperature_at(500))) & np.isfinite(ir2)
    groups = warm & (chill <= 2) & (ir1 > 283), warm & (chill >= 10) & (slope >= 0.1)
    clear, cirrus = (eligible[group].mean() if group.sum() > 200 else np.nan for group in groups)
    return clear, cirrus
