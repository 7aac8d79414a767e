"""Fair or cloudy for each station and hour, from cloud grids and sunshine."""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from scic.core.geometry import solar_zenith
from scic.core.times import as_utc, iso, nearest_hour, time_text
from scic.core.units import Array
from scic.errors import InputError, suggestion
from scic.export import grib2
from scic.ingest.catalogue import Paths, as_paths, files_in
from scic.products.settings import Name, SkySettings, load_settings
from scic.products.sky.rules import Sky, SkyCategory, SkyThresholds, a2_thresholds, hybrid_a
from scic.products.sky.stations import Station, read_stations
from scic.products.sky.sunshine import JST_H, SunshineReading, read_sunshine
from scic.text.decoding import checked_encoding
from scic.text.tables import as_text, folded

_HOUR = timedelta(hours=1)
_HORIZON_DEG = 90  # solar zenith; the paper's day is an hour that could be all sunshine
_DARK_DEG = 96  # the end of civil twilight


@dataclass(frozen=True, slots=True)
class Verdict:
    """The fair or cloudy verdict for one station at one hour.

    `cloud_percent` is C, and `sunshine` is S in hours. None means missing.
    """

    station: Station
    time: datetime
    day: bool
    category: SkyCategory | None  # None if nothing could decide
    cloud_percent: float | None
    sunshine: float | None
    observed: Sky | None

    @property
    def sky(self) -> Sky | None:
        """The verdict: "fair" or "cloudy", or None if the data cannot decide."""
        return self.category.sky if self.category else None


@dataclass(frozen=True)
class SkyReport:
    """The result of `judge_sky`: a verdict for each station and hour, and the warnings."""

    verdicts: tuple[Verdict, ...]  # by time, then in the station list's order
    warnings: tuple[str, ...]

    def to_csv(self) -> str:
        """Returns the CSV text that `scic sky` prints: a header, and a row for each verdict."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(
            ("station", "name", "time", "sky", "category", "day", "cloud_percent", "sunshine", "observed")
        )
        for each in self.verdicts:
            names = as_text(each.station.id), as_text(each.station.name)
            cloud = None if each.cloud_percent is None else f"{each.cloud_percent:.1f}"
            decision = each.sky, each.category and each.category.value, int(each.day)
            writer.writerow((*names, iso(each.time), *decision, cloud, each.sunshine, each.observed))
        return text.getvalue()

    def agreement(self) -> dict[SkyCategory, tuple[int, int]]:
        """Returns, for each category, how many verdicts match the observed sky, and how many could be compared."""
        compared = [(each.category, each.sky == each.observed) for each in self.verdicts if each.observed]
        tally = Counter(compared)
        return {c: (tally[c, True], n) for c in SkyCategory if (n := tally[c, True] + tally[c, False])}


def judge_sky(
    cloud_grids: Paths,
    *,
    sunshine: Name | None = None,
    stations: Name | None = None,
    method: str | None = None,
    time: datetime | str | None = None,
    config: Name | None = None,
    encoding: str | None = None,
) -> SkyReport:
    """Judges the sky as fair or cloudy for every station, at each hour that has a cloud grid or its sunshine.

    `cloud_grids` are GRIB2 files or folders. `sunshine` and `stations` are CSV files, and `config` is a
    settings file. `method` is "a1" or "a2". `time` keeps one hour only. `encoding` is that of the CSV
    files, where they are not Unicode and do not name their own.
    """
    settings = load_settings(config)[1].sky
    if (method := (method or settings.method).lower()) not in ("a1", "a2"):
        raise InputError(f"unknown method '{method}'; {suggestion(method, ('a1', 'a2'))}")
    if encoding is not None:
        checked_encoding(encoding)
    places, warnings = read_stations(None if stations is None else Path(stations), encoding), list[str]()
    readings = {} if sunshine is None else _readings(Path(sunshine), encoding, places, settings, warnings)
    cloud = _cloud_by_hour(cloud_grids, places, settings, warnings)
    hours = _hours_to_judge(cloud.keys(), readings.keys(), time, warnings)
    if method == "a2" and (unplaced := [place.id for place in places if not place.region]):
        warnings.append(f"no region for {_some(unplaced)}, so A1's thresholds are used there")

    verdicts, sunny_in_the_dark = [], 0
    given = settings.model_dump(include=set(vars(SkyThresholds())), exclude_none=True)
    lon, lat = np.array([(place.lon, place.lat) for place in places]).T
    for hour in hours:
        zenith = np.array([solar_zenith(lon, lat, when) for when in (hour - _HOUR, hour)])
        is_day, is_dark = zenith.max(axis=0) < _HORIZON_DEG, zenith.min(axis=0) > _DARK_DEG
        reported = readings.get(hour, {})
        for index in range(len(places)) if hour in cloud else sorted(reported):
            place, reading, day = places[index], reported.get(index, SunshineReading()), bool(is_day[index])
            percent = cloud[hour][index] if hour in cloud else None
            limits = replace(_published_thresholds(method, place, hour), **given)
            category = hybrid_a(percent, reading.sunshine, day, limits)
            verdicts.append(Verdict(place, hour, day, category, percent, reading.sunshine, reading.observed))
            sunny_in_the_dark += bool(reading.sunshine and is_dark[index])
    if sunny_in_the_dark:
        warnings.append(
            f"{sunshine}: sunshine after dark in {sunny_in_the_dark} rows; check its time zone and stations"
        )
    if undecided := sum(each.category is None for each in verdicts):
        warnings.append(f"{undecided} of {len(verdicts)} rows have neither cloud data nor daytime sunshine")
    return SkyReport(tuple(verdicts), tuple(warnings))


def _hours_to_judge(
    cloud: Set[datetime], sunshine: Set[datetime], time: datetime | str | None, warnings: list[str]
) -> list[datetime]:
    """Returns the hours that have a cloud grid or sunshine, in order; or only the hour of `time`."""
    hours = sorted(cloud | sunshine)
    if sunshine and not cloud & sunshine:
        spans = (f"{time_text(min(times))} to {time_text(max(times))}" for times in (sunshine, cloud))
        warnings.append("the sunshine ({}) and the cloud grids ({}) share no hour".format(*spans))
    if time is None:
        return hours
    if (wanted := nearest_hour(as_utc(time))) not in hours:
        span = f"{time_text(hours[0])} to {time_text(hours[-1])}"
        raise InputError(f"no cloud grid or sunshine for {time_text(wanted)}; the inputs run from {span}")
    return [wanted]


def _published_thresholds(method: str, place: Station, hour: datetime) -> SkyThresholds:
    """Returns A2's thresholds for the month in Japan if that is the method and the station has a region, else A1's."""
    if method == "a2" and place.region:
        return a2_thresholds(place.region, (hour + JST_H * _HOUR).month)
    return SkyThresholds()


def nine_cell_mean(message: grib2.Message, lon: float, lat: float, min_cells: int) -> float | None:
    """Returns the mean of the 3 × 3 cells around a place in degrees, or None if fewer than `min_cells` have data."""
    grid = message.grid
    lon = grid.west + (lon - grid.west) % 360
    if not grid.holds(lon, lat):
        return None
    row, column = grid.cell(lon, lat)
    around: Array = message.values[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
    known = around[np.isfinite(around)]
    return float(known.mean()) if known.size >= min_cells else None


def _cloud_by_hour(
    given: Paths, places: Sequence[Station], settings: SkySettings, warnings: list[str]
) -> dict[datetime, list[float | None]]:
    """Reads the total cloud amount at each station for each hour.

    Of several grids, the nearest to the hour is taken. The files of the other four elements are ignored.
    """
    means: dict[datetime, list[float | None]] = {}
    taken: dict[datetime, timedelta] = {}
    faults = []
    for path, named in files_in(given).items():
        try:
            element = grib2.element_of(path)
            if element is not grib2.Element.TAC and (element or not (named or "PStac" in path.name)):
                continue
            message = grib2.read(path)
        except InputError as error:
            if named:
                raise
            faults.append(str(error))
            continue
        hour = nearest_hour(message.time)
        found = [nine_cell_mean(message, place.lon, place.lat, settings.min_cells) for place in places]
        if (distance := abs(message.time - hour)) < taken.get(hour, _HOUR):
            means[hour], taken[hour] = found, distance
        elif distance == taken[hour] and found != means[hour]:
            warnings.append(f"{path}: a second grid for {time_text(hour)}, with other values; it is left out")
    if not means:
        where = _some([str(path) for path in as_paths(given)])
        raise InputError(
            faults[0] if faults else f"{where}: no cloud grid of total amount (a PStac GRIB2 file)"
        )
    warnings += [f"{fault}; it is left out" for fault in faults]
    return means


def _readings(
    path: Path, encoding: str | None, places: Sequence[Station], settings: SkySettings, warnings: list[str]
) -> Mapping[datetime, Mapping[int, SunshineReading]]:
    """Reads the sunshine file, and returns its readings by hour and by index in the station list."""
    readings, notes = read_sunshine(path, settings.utc_offset_h, encoding)
    owners: dict[str, list[int]] = {}
    for index, place in enumerate(places):
        for key in place.keys:
            owners.setdefault(key, []).append(index)
    matches = {name: owners.get(folded(name), []) for name in {name for name, _ in readings}}
    if shared := sorted(name for name, found in matches.items() if len(found) > 1):
        raise InputError(f"{path}: more than one station of the list is called {_some(shared)}")
    if unlisted := sorted(name for name, found in matches.items() if not found):
        cause = f"{path}: not in the station list: {_some(unlisted)}; give positions with --stations"
        if len(unlisted) == len(matches):
            raise InputError(cause)
        notes.append(cause)
    by_hour: dict[datetime, dict[int, SunshineReading]] = {}
    for (name, hour), reading in readings.items():
        for index in matches[name]:
            if by_hour.setdefault(hour, {}).setdefault(index, reading) != reading:
                raise InputError(
                    f"{path}: {places[index].id} has two different readings at {time_text(hour)}"
                )
    warnings += notes
    return by_hour


def _some(names: Sequence[str]) -> str:
    return ", ".join(name[:200] for name in names[:5]) + (
        f" and {len(names) - 5} more" if len(names) > 5 else ""
    )
