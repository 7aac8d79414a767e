"""Fetches the Himawari segments that one slot's charts need, and no others.

The choice of bands and earlier slots is left to the rules that `scic chart` uses, run on the listing.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Literal

from scic.analysis.schedule import Schedule
from scic.core.scene import CHART_CHANNELS, Channel
from scic.core.settings import Settings
from scic.core.times import stamp, time_text
from scic.errors import InputError
from scic.ingest.images import hsd
from scic.ingest.images.selection import Band, Slot, current_slot, earlier_slots
from scic.ingest.images.source import Source
from scic.ingest.packing import is_packed
from scic.operations.fetching.listing import Listing, segments_in
from scic.operations.fetching.stores import Entry, FetchError, Folder, NoBucketError, Store
from scic.operations.state import keep_recent
from scic.operations.timetable import SLOT, Clock, floor
from scic.pipeline.loading import schedule_for
from scic.runtime import limits
from scic.runtime.files import write_bytes

KEPT_SLOTS = (
    18  # at ten minutes a slot must outlast about ten others, until it has served as the hour-old one
)
_NEAR, _FAR = 8, 14  # earlier slots that are listed: always, and when those leave the winds short
_RECENT = 32  # slots
_HIMAWARI_SINCE = datetime(2015, 7, 1, tzinfo=UTC)  # in NOAA's buckets
_FIRST_CHOICE = {"B08", "B13", "B15"}
_FULL_SCORE = 4  # two images for tracking, both of them WV, and one for subsidence
_REMEMBERED = 1000  # faulty files, and blank ones: more than six hours have
_TRIES = 2  # a file that is faulty this often is faulty at the source
_BZIP2_END = f"{0x177245385090:048b}"

Flaw = Literal["blank", "doubted"]
"""A flaw of a file: it has no usable pixel ("blank"), or quality control found a fault in its band ("doubted")."""


class NoImageError(InputError):
    """The source holds no IR1 for the slot."""


@dataclass(frozen=True)
class FetchedImages:
    """The local image files for one slot, and what is missing from them."""

    files: Mapping[Path, str]  # with their versions
    whole: bool  # the chart's own slot lacks nothing
    history_whole: bool  # nor do the earlier slots
    notes: tuple[str, ...]
    errors: tuple[str, ...]  # asking again may bring more
    doubted: bool = False  # the other satellite's images of the slot would be better, if they came

    @property
    def folders(self) -> list[Path]:
        """The folders that hold the files. A faulty file in a folder is a gap; one named directly is an error."""
        return sorted({path.parent for path in self.files})


@dataclass(frozen=True)
class SlotListing:
    """The sources' listing of one slot's usual bands. Two listings are equal if no file has arrived between them."""

    files: frozenset[tuple[Path, Entry | None]]
    whole: bool
    failed: bool  # a source could not be asked


class ImageFetcher:
    """Fetches Himawari segments from `stores` into `folder`.

    Files keep their place and date under `folder`, so the image store knows them next hour.
    """

    def __init__(self, stores: Sequence[Store], folder: Path, clock: Clock) -> None:
        self._stores, self._folder, self._clock = stores, folder, clock
        self._source = lru_cache(512)(
            partial(_source, folder)
        )  # a slot's 160 names are listed again and again
        self._faults: dict[tuple[Path, str], list[str]] = {}
        self._flaws: dict[tuple[Path, str], Flaw] = {}  # in the order of finding

    def newest(self, now: datetime) -> datetime | None:
        """Returns the newest slot with IR1, or None. It looks back a few hours, or to any age in a local folder."""
        listing = Listing()
        for first in range(0, _RECENT, _NEAR):
            if not any(source.channel is Channel.IR1 for source in listing.sources) and not listing.errors:
                self._list([floor(now, SLOT) - back * SLOT for back in range(first, first + _NEAR)], listing)
        times = [source.time for source in listing.sources if source.channel is Channel.IR1]
        if not times and listing.errors:
            raise FetchError(listing.errors[0])
        if len(listing.absent) == len(self._stores):
            raise NoImageError("; ".join(listing.absent.values()))
        for store in self._stores:
            if not times and isinstance(store, Folder):
                sources = filter(None, (self._source(path.name) for path in store.root.rglob("HS_*")))
                times = [s.time for s in sources if s.channel is Channel.IR1 and s.time <= now]
        return max(times, default=None)

    def gather(
        self,
        time: datetime,
        segments: set[int],
        settings: Settings,
        channels: Sequence[Channel] = CHART_CHANNELS,
        history: bool = True,
    ) -> FetchedImages:
        """Fetches these segments and channels of the slot at `time`; with `history`, also the earlier slots.

        If the slot has no IR1, raises NoImageError, or FetchError if a store could not be reached.
        """
        listing = Listing()
        self._list([time - back * SLOT for back in range(1 + _NEAR * history)], listing)
        available = listing.usable(time, segments)
        if not any(source.time == time and source.channel is Channel.IR1 for source in available):
            raise self._no_image_error(time, listing)
        now = current_slot(available, time).only(channels)
        bands, planned = list(now.bands.values()), True
        if history:
            earlier, planned = _earlier(available, now, segments, settings)
            if not planned:
                self._list([time - back * SLOT for back in range(_NEAR + 1, _FAR + 1)], listing)
                earlier, planned = _earlier(listing.usable(time, segments), now, segments, settings)
            bands += earlier
        files = self._download(bands, listing, channels)
        if not any(source.path in files for source in now.bands[Channel.IR1]):
            raise self._no_image_error(time, listing)
        return _with_gaps(files, now, bands, segments, channels, planned, listing)

    def offer(self, time: datetime, segments: set[int]) -> SlotListing:
        """Asks the sources about this one slot. It is cheap enough to repeat every second."""
        listing = Listing()
        self._list([time], listing)
        usual = [source for source in listing.usable(time, segments) if source.band in _FIRST_CHOICE]
        return SlotListing(
            frozenset(
                (source.path, (origin := listing.origins[source.path]) and origin[1]) for source in usual
            ),
            all(segments <= segments_in(s for s in usual if s.band == band) for band in _FIRST_CHOICE),
            bool(listing.errors),
        )

    def gather_ahead(self, time: datetime, segments: set[int], settings: Settings) -> dict[Path, str]:
        """Fetches the files so far listed of the slot's usual bands, and the earlier slots that its chart may need."""
        listing = Listing()
        self._list([time - back * SLOT for back in range(1 + _NEAR)], listing)
        usual = [source for source in listing.usable(time, segments) if source.band in _FIRST_CHOICE]
        bands: list[Band] = [tuple(source for source in usual if source.time == time)]
        if any(source.channel is Channel.IR1 for source in usual):
            expected = current_slot([replace(source, time=time) for source in usual], time)
            bands += _earlier(usual, expected, segments, settings)[0]
        return self._download(bands, listing, CHART_CHANNELS)

    def note(self, flaw: Flaw, paths: Iterable[Path], files: Mapping[Path, str]) -> bool:
        """Records a flaw in some of `files`, so that another satellite or band is preferred.

        Returns True if it is new.
        """
        versions = [(path, files[path]) for path in paths if path in files]
        news = {version: flaw for version in versions if self._flaws.get(version) not in (flaw, "blank")}
        self._flaws |= news
        return bool(news)

    def reject(self, path: Path, version: str, fault: str) -> None:
        """Deletes a faulty file, and records the fault against this version of it.

        The file is fetched once more. If it is faulty again, it is left out until the source replaces it.
        """
        self._faults.setdefault((path, version), []).append(fault)
        path.unlink(missing_ok=True)

    def _download(
        self, bands: Sequence[Band], listing: Listing, channels: Sequence[Channel]
    ) -> dict[Path, str]:
        """Makes room and fetches the files of these bands. Returns those now held, with their versions."""
        wanted = [source.path for band in bands for source in band]
        for path in listing.blank_bands:  # or the chart would take it, and not the band that stands in
            path.unlink(missing_ok=True)
        keep_recent(self._folder, KEPT_SLOTS, {path.parent for path in wanted})
        self._faults = dict(list(self._faults.items())[-_REMEMBERED:])
        self._flaws = dict(list(self._flaws.items())[-_REMEMBERED:])
        with ThreadPoolExecutor(4 if Channel.VIS in channels else 8) as executor:  # those files are large
            held = list(executor.map(lambda path: self._fetch(path, listing), wanted))
        return {path: version for path, version in zip(wanted, held, strict=True) if version}

    def _no_image_error(self, time: datetime, listing: Listing) -> Exception:
        if listing.errors:
            return FetchError(f"no image of {time_text(time)} could be fetched: {listing.errors[0]}")
        if len(listing.absent) == len(self._stores):
            return NoImageError("; ".join(listing.absent.values()))
        earlier = [s.time for s in listing.sources if s.channel is Channel.IR1 and s.time < time]
        more = [
            *listing.absent.values(),
            *listing.notes[:1],
            *(["NOAA's archive starts in July 2015"] if time < _HIMAWARI_SINCE else []),
            *([f"the nearest earlier slot is {time_text(max(earlier))}"] if earlier else []),
        ]
        where = ", ".join(map(str, self._stores))
        return NoImageError("; ".join([f"{where}: no full-disk IR1 image of {time_text(time)}", *more]))

    def _list(self, times: Sequence[datetime], listing: Listing) -> None:
        """Adds what the sources offer now, and then what is already held, in case they cannot be reached."""

        def ask(store: Store, time: datetime) -> list[Entry]:
            self._clock.check()
            try:
                return store.entries(f"AHI-L1b-FLDK/{time:%Y/%m/%d/%H%M}", f"_{time:%Y%m%d_%H%M}_")
            except NoBucketError as error:  # no later try will mend that, so no chart waits for it
                listing.absent[store] = str(error)
            except FetchError as error:
                listing.errors.append(str(error))
            return []

        asked = [(store, time) for store in self._stores for time in times]
        with ThreadPoolExecutor(2 * (_NEAR + 1)) as executor:
            each = map if all(isinstance(store, Folder) for store in self._stores) else executor.map
            answers = list(each(ask, *zip(*asked, strict=True)))
        for (store, _), answer in zip(asked, answers, strict=True):
            for entry in answer:
                if (source := self._source(entry.name)) and source.path not in listing.origins:
                    faults = self._faults.get((source.path, entry.version), [])
                    if len(faults) < _TRIES:
                        listing.add(source, (store, entry))
                        if flaw := self._flaws.get((source.path, entry.version)):
                            (listing.blank if flaw == "blank" else listing.doubted).add(source.path)
                    else:
                        listing.notes.append(faults[-1])
        for path in (path for time in times for path in self._folder.glob(f"{stamp(time)}-*/HS_*")):
            if (source := self._source(path.name)) and path not in listing.origins:
                listing.add(source, None)

    def _fetch(self, path: Path, listing: Listing) -> str | None:
        """Downloads a file unless it is already up to date. Returns the version now held, or None."""
        label, origin, held = path.with_name(f".{path.name}.version"), listing.origins[path], None
        with suppress(OSError, ValueError):
            held = label.read_text() if path.exists() else None
        if origin is None:
            return held or "unknown"
        store, entry = origin
        if held == entry.version and path.stat().st_size == entry.size:
            return held
        while len(faults := self._faults.get((path, entry.version), [])) < _TRIES:
            self._clock.check()
            try:
                data = store.read(entry.key) if entry.size <= limits.IMAGE_FILE_BYTES else b""
            except (FetchError, FileNotFoundError) as error:
                listing.errors.append(str(error) if isinstance(error, FetchError) else f"{error} has gone")
                return held
            if len(data) == entry.size and _seems_whole(data):
                write_bytes(path, data)
                write_bytes(label, entry.version.encode())
                return entry.version
            self.reject(path, entry.version, f"{entry.name}: cut short, or not an image; it is left out")
            held = None
        listing.notes.append(faults[-1])
        return None


def _source(folder: Path, name: str) -> Source | None:
    """Returns the source that a full-disk file's name describes, with its local path, or None for other names."""
    named, source = hsd.NAME.match(name), hsd.source_from_name(Path(name))
    if named and source and source.view == "FLDK" and name[named.end() :].lower() in ("", ".bz2", ".gz"):
        return hsd.source_from_name(folder / f"{stamp(source.time)}-H{named[1]}" / name)
    return None


def _with_gaps(
    files: Mapping[Path, str],
    now: Slot,
    bands: Sequence[Band],
    segments: set[int],
    channels: Sequence[Channel],
    planned: bool,
    listing: Listing,
) -> FetchedImages:
    """Compares the files held with the bands wanted. `planned` says that the earlier bands serve every layer."""
    gaps = {
        band[0]: segments - segments_in(source for source in band if source.path in files) for band in bands
    }
    listing.notes += [
        f"{lead.band} of {time_text(lead.time)} lacks segment {', '.join(map(str, sorted(lacking)))}"
        for lead, lacking in gaps.items()
        if lacking
    ]
    whole = len(now.bands) == len(channels) and not any(gaps[band[0]] for band in now.bands.values())
    chosen = {band[0].band for channel, band in now.bands.items() if channel in CHART_CHANNELS}
    return FetchedImages(
        files,
        whole and chosen <= _FIRST_CHOICE,
        planned and not any(lacking for lead, lacking in gaps.items() if lead.time != now.time),
        tuple(dict.fromkeys(listing.notes + ([] if whole else list(listing.absent.values())))),
        tuple(dict.fromkeys(listing.errors)),
        any(source.path in listing.doubted for band in now.bands.values() for source in band),
    )


def _earlier(
    available: Sequence[Source], now: Slot, segments: set[int], settings: Settings
) -> tuple[list[Band], bool]:
    """Returns the earlier bands to fetch, and whether they serve every layer. Bands without gaps are preferred."""

    def score(plan: Schedule) -> int:
        return len(plan.tracking) + (plan.tracking_channel is Channel.WV) + bool(plan.subsidence)

    def whole(slot: Slot) -> Iterable[Channel]:
        return (channel for channel, band in slot.bands.items() if segments <= segments_in(band))

    slots = earlier_slots(available, now)
    choices = [slot.only(whole(slot)) for slot in slots], slots
    plan = max((schedule_for(now, choice, settings) for choice in choices), key=score)
    wanted = [(slot, channel) for slot in slots for channel in sorted(plan.wanted.get(slot.time, ()))]
    bands = [slot.bands[channel] for slot, channel in wanted if channel in slot.bands]
    return bands, score(plan) == _FULL_SCORE and len(bands) == len(wanted)


def _seems_whole(data: bytes) -> bool:
    """Returns whether a download looks complete, without unpacking it.

    bzip2 ends in a mark, at any bit, and a checksum. Damage inside the file shows only on decoding.
    """
    if data.startswith(b"BZh"):
        return _BZIP2_END in f"{int.from_bytes(data[-11:]):088b}"
    return is_packed(data) or hsd.is_hsd(data)
