"""Full-size input, written once into benchmarks/work/ and kept there."""

from __future__ import annotations

import bz2
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scic.ingest.images.hsd_format import HEADER, MJD_EPOCH
from scic.simulate.demo import far_east_weather
from scic.simulate.forecast import write_model_grib
from scic.simulate.hsd_files import write_full_disk

WORK = Path(__file__).parent / "work"
REAL = Path(__file__).parents[2] / "shared/data/hsd-2021-01-01"
WEATHER = far_east_weather()
_NOISE_COUNTS = {
    8: 0.9,
    13: 23.0,
    15: 24.0,
}  # so that a slot packs to about 4.5, 12 and 12 MB, like real ones
# fmt: off
_GFS_LEVELS_HPA = (
    1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, 100, 150, 200, 250, 300, 350, 400, 450, 500, 550, 600, 650, 700,
    750, 800, 850, 900, 925, 950, 975, 1000,
)
# fmt: on


def time_at(minutes: int) -> datetime:
    return WEATHER.time + timedelta(minutes=minutes)


def slot(minutes: int, bands: tuple[int, ...] = (8, 13, 15)) -> list[Path]:
    """Segments 1 to 5, that many minutes after the weather's own time."""
    folder = WORK / f"slot{minutes:+}"
    if len(list(folder.glob("*.bz2"))) < 5 * len(bands):
        write_full_disk(folder, WEATHER, time_at(minutes), bands=bands, noise_counts=_NOISE_COUNTS)
    return sorted(path for band in bands for path in folder.glob(f"*_B{band:02}_*.bz2"))


def real_slot(minutes: int) -> list[Path]:
    """The same 15 files from one real slot, for timing only: it is shifted and given this time, and B14 plays B15."""
    folder, time = WORK / f"real{minutes:+}", time_at(minutes)
    folder.mkdir(parents=True, exist_ok=True)
    for band, played_by in ((8, 8), (13, 13), (15, 14)):
        for real in REAL.glob(f"*_B{played_by:02}_*"):
            path = folder / f"HS_H08_{time:%Y%m%d_%H%M}_B{band:02}{real.name[24:]}"
            if not path.exists():
                data = bytearray(bz2.decompress(real.read_bytes()))
                header = np.frombuffer(data, HEADER, 1)
                header["basic"]["timeline"] = time.hour * 100 + time.minute
                header["basic"]["start_mjd"] = (time - MJD_EPOCH) / timedelta(days=1) + 1e-3
                header["calibration"]["band"] = band
                counts = np.frombuffer(data, "<u2", offset=int(header["basic"]["header_bytes"][0]))
                counts[:] = np.roll(counts, minutes * 3 // 10)  # 10 m/s to the east
                path.write_bytes(bz2.compress(data))
    return sorted(folder.glob("*.bz2"))


def model(step_deg: float) -> Path:
    """Five quantities on GFS's 33 levels."""
    path = WORK / f"gfs-{step_deg}.grib2"
    if not path.with_name(path.name + ".idx").exists():
        WORK.mkdir(exist_ok=True)
        write_model_grib(path, WEATHER, step_deg=step_deg, levels_hpa=_GFS_LEVELS_HPA, roughness=0.05)
    return path


def gathered(folder: Path, paths: list[Path]) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for path in paths:
        (folder / path.name).symlink_to(path)
    return folder
