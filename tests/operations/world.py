"""A small simulated archive, a config file for a small chart, and a clock that the test drives."""

import bz2
import ctypes
import json
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image

from scic.core.grid import Area
from scic.core.times import stamp
from scic.ingest.images.hsd_format import HEADER, MJD_EPOCH
from scic.operations import service
from scic.operations.config import load_config
from scic.operations.timetable import Clock
from scic.simulate.forecast import write_model_grib
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.weather import Sheet, Thunderstorm, Weather

MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)
NOON = datetime(2024, 9, 20, 12, tzinfo=UTC)
SLOT = NOON - 10 * MINUTE
STEM = "small_20240920T1150Z"
AGES = (0, 10, 20, 60)
CHART = """
prefix = "{prefix}"
area = {{ south = 18, north = 24, west = {west}, east = 142 }}
page = {{ width = 1200, height = 1200 }}
"""


def at(minutes):
    return NOON + minutes * MINUTE


def _weather(time):
    sheet = Sheet(138, 21, 400, 250, 0, 10_000, (0.6, 1), 500, 0.4)
    return Weather(time, drift_ms=(15, 0), storms=(Thunderstorm(138, 21, 90),), sheets=(sheet,))


@cache
def _simulated(minute):
    with TemporaryDirectory() as folder:
        paths = write_full_disk(
            Path(folder),
            _weather(NOON),
            NOON + minute * MINUTE,
            bands=(3, 7, 8, 9, 13, 14, 15),
            segments=range(1, 7),
            size=550,
            packed=False,
            area=Area(14, 28, 130, 146),
        )
        return {(int(path.name[22:24]), int(path.name[-8:-6])): path.read_bytes() for path in paths}


def images(time, satellite=9, bands=(8, 13, 15), segments=(3, 4), packed=True):
    """By their keys in NOAA's buckets. The small chart needs segments 3 and 4."""
    found = {}
    for band in bands:
        for segment in segments:
            data = bytearray(_simulated(time.minute + 3 * (time.hour % 2))[band, segment])
            basic = np.frombuffer(data, HEADER, 1)["basic"]
            basic["timeline"], basic["satellite"] = time.hour * 100 + time.minute, f"Himawari-{satellite}"
            basic["start_mjd"] = (time + MINUTE - MJD_EPOCH) / timedelta(days=1)
            found[key(time, band, segment, satellite).removesuffix(".bz2" * (not packed))] = (
                bz2.compress(data, 1) if packed else bytes(data)
            )
    return found


def whole_disk(time, bands=(8, 13, 15)):
    """As in NOAA's older years: one file for each band."""
    found = {}
    for band in bands:
        parts = [*images(time, bands=[band], segments=range(1, 7), packed=False).values()]
        first = bytearray(parts[0])
        header = np.frombuffer(first, HEADER, 1)
        start, size = int(header["basic"]["header_bytes"][0]), int(header["data"]["columns"][0])
        header["segment"]["segments"], header["data"]["lines"] = 1, size
        counts = b"".join(part[start:] for part in parts).ljust(2 * size * size, b"\xff")
        found[key(time, band, 1).replace("S0110", "S0101")] = bz2.compress(first[:start] + counts, 1)
    return found


def blank(files):
    """Plain files in which every pixel is the error count."""
    return {name: data[:-60_500] + b"\xff" * 60_500 for name, data in files.items()}


def key(time, band, segment, satellite=9):
    name = f"HS_H{satellite:02}_{time:%Y%m%d_%H%M}_B{band:02}_FLDK_R20_S{segment:02}10.DAT.bz2"
    return f"AHI-L1b-FLDK/{time:%Y/%m/%d/%H%M}/{name}"


def hour_of_images(slot=SLOT, ages=AGES, **options):
    return {key: data for age in ages for key, data in images(slot - age * MINUTE, **options).items()}


@cache
def _grib(run, step):
    with TemporaryDirectory() as folder:
        path = write_model_grib(Path(folder) / "model", _weather(run + step * HOUR), run, step_deg=10)
        return path.read_bytes(), path.with_suffix(".idx").read_bytes()


def model(run=NOON - 6 * HOUR, step=6, layout="old"):
    name = {
        "old": f"atmos/gfs.t{run:%H}z.pgrb2.0p25.f{step:03}",
        "new": f"products/atmos/grib2/0p25/gfs.t{run:%H}z.pres_a.0p25.f{step:03}.grib2",
    }[layout]
    data, index = _grib(run, step)
    return {f"gfs.{run:%Y%m%d/%H}/{name}": data, f"gfs.{run:%Y%m%d/%H}/{name}.idx": index}


def corrupted(data):
    """Of the same size, and sound at both ends."""
    middle = len(data) // 2
    return data[:middle] + bytes(byte ^ 0xFF for byte in data[middle : middle + 8]) + data[middle + 8 :]


def lay(folder, files, flat=False):
    for name, data in files.items():
        path = folder / (Path(name).name if flat else name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return folder


def pixels(path):
    with Image.open(path) as image:
        return image.size, image.tobytes()


def toml(table):
    return "".join(f"{name} = {json.dumps(value, ensure_ascii=False)}\n" for name, value in table.items())


class Station:
    """One installation: a config file, local sources, and an output folder."""

    def __init__(self, root):
        self.root, self.out, self.config = root, root / "出力 out", root / "scic.toml"
        self.source, self.models = root / "ひまわり images", root / "models"
        self.source.mkdir(parents=True, exist_ok=True)
        self.models.mkdir(exist_ok=True)
        (root / "small.toml").write_text(CHART.format(prefix="small", west=134))
        (root / "other.toml").write_text(CHART.format(prefix="other", west=136))
        self.configure()

    def configure(self, *offices, **run):
        """A setting of None is left at its default."""
        run = {
            "chart": "small.toml",
            "formats": ["png"],
            "source": self.source.name,
            "nwp_source": "none",
        } | run
        tables = [f"[run]\n{toml({name: value for name, value in run.items() if value is not None})}"]
        self.config.write_text("".join(tables + [f"[[office]]\n{toml(each)}" for each in offices]), "utf-8")
        return self

    def once(self, slot=SLOT, now=NOON + 5 * MINUTE):
        service.run(self.out, load_config(self.config), once=True, slot=slot, clock=FakeClock(now))

    def run(self, start, end, events=()):
        """`events` maps times to functions, which are called when the clock passes them."""
        clock = FakeClock(start, end, dict(events))
        service.run(self.out, load_config(self.config), clock=clock, announce=clock.note)
        return clock.written

    def report(self, stem=STEM):
        return json.loads((self.out / f"{stem}.json").read_bytes())

    def charts(self):
        return sorted(path.stem for path in self.out.glob("*Z.json"))


class FakeClock(Clock):
    """Time passes only in sleep, and deliveries take none."""

    def __init__(self, start, end=None, events=None):
        self._now, self._end, self._events = start, end, events or {}
        self.written = []  # when, and which chart

    def now(self):
        return self._now

    def note(self, paths):
        self.written += [(f"{self._now:%H:%M}", path.stem) for path in paths[-1:]]

    def sleep_until(self, moment):
        for thread in threading.enumerate():
            if thread.name == "delivery":
                thread.join()
        for time in sorted(time for time in self._events if time <= moment):
            self._now = max(self._now, time)
            self._events.pop(time)()
        self._now = moment
        self.stopping = self._end is not None and moment >= self._end


def stem(slot, prefix="small"):
    return f"{prefix}_{stamp(slot)}"


def release_free_memory():
    """Before memory is measured. What the allocator merely keeps swings by 40 MiB."""
    with suppress(AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def with_pixels_of(files, others):
    """Plain files with their own headers, and the pixels of the `others`."""
    pairs = zip(files.items(), others.values(), strict=True)
    return {name: data[:-60_500] + other[-60_500:] for (name, data), other in pairs}


def grainy(files, seed):
    """Plain files with the noise of real ones."""
    random, found = np.random.default_rng(seed), {}
    for name, data in files.items():
        counts = np.frombuffer(data[-60_500:], "<u2")
        noisy = np.where(counts < 60_000, counts + random.integers(0, 3, counts.size), counts)
        found[name] = data[:-60_500] + noisy.astype("<u2").tobytes()
    return found
