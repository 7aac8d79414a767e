"""Chooses among the sources: one time, one view, and one band for each channel."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from scic.core.scene import CHART_CHANNELS, WAVELENGTHS_UM, Channel
from scic.core.times import nearest_minute, time_text
from scic.errors import InputError
from scic.ingest.images.source import Source

_SAME_BAND_UM = 0.15  # wavelengths this close are one band; Himawari's infrared bands are over 0.4 µm apart
_SAME_PIXEL_SHARE = 0.3  # pixel sizes this close are one resolution
_ONE_SCAN = timedelta(seconds=90)  # the times that one scan's bands give themselves differ by less

Band = tuple[Source, ...]
"""The files that together make one image."""


@dataclass(frozen=True)
class Slot:
    """The bands chosen for one time, not yet decoded."""

    time: datetime
    bands: dict[Channel, Band]

    @property
    def lead(self) -> Source:
        """The first file of the first band; its satellite, view and pixel size are taken as the slot's."""
        return next(iter(self.bands.values()))[0]

    def only(self, channels: Iterable[Channel]) -> Slot:
        """Returns the slot with only those of `channels` that it has, in that order."""
        return Slot(self.time, {c: self.bands[c] for c in channels if c in self.bands})


def in_one_scan(sources: Sequence[Source]) -> list[Source]:
    """Returns the sources, with each band that falls just outside its scan's slot moved into that of the IR1 image."""
    infrared = defaultdict(list)
    for source in sources:
        if source.channel is Channel.IR1:
            infrared[source.view, source.time].append(source)

    def joined(source: Source) -> Source:
        def apart(other: Source) -> timedelta:
            return abs(other.time + other.delay - source.time - source.delay)

        near = (source.time + timedelta(minutes=minutes) for minutes in range(-2, 3))
        leads = [lead for time in near for lead in infrared.get((source.view, time), ())]
        lead = min(leads, key=apart, default=None)
        if lead is None or apart(lead) > _ONE_SCAN:
            return source
        # The delay keeps a trace of the distance, so that a band's nearest scan is still the one taken.
        return replace(source, time=lead.time, delay=lead.delay + apart(lead) / 10)

    return [joined(s) if s.footprint and s.channel is not Channel.IR1 else s for s in sources]


def current_slot(sources: Sequence[Source], time: datetime | None) -> Slot:
    """Returns the slot at `time`, or the newest. It always has IR1. Of several views, the widest or finest is taken."""
    times = sorted({source.time for source in sources if source.channel in CHART_CHANNELS})
    wanted = nearest_minute(time) if time else max(times or [s.time for s in sources])
    now = [source for source in sources if source.time == wanted]
    infrared = [source for source in now if source.channel is Channel.IR1]
    if not infrared:
        others = sorted({s.time for s in sources if s.channel is Channel.IR1}, key=lambda t: abs(t - wanted))
        nearest = ", ".join(time_text(t) for t in sorted(others[:3]))
        advice = f"; with --time you can have {nearest}" if others else ""
        where = now[0].path if now else sources[0].path.parent
        raise InputError(f"{where}: no IR1 (11 µm) image at {time_text(wanted)}{advice}")
    lead = min(
        infrared, key=lambda s: (not s.view.endswith("FLDK"), s.pixel_km, s.delay, s.view, s.platform.name)
    )
    return _slot([source for source in now if source.view == lead.view], lead)


def earlier_slots(sources: Sequence[Source], current: Slot) -> list[Slot]:
    """Returns the slots before `current`, newest first.

    Only the current slot's own bands count: a change of band would look like weather.
    """
    by_time = defaultdict(list)
    for source in sources:
        band = current.bands.get(source.channel) if source.channel else None
        if (
            band
            and _alike(source, band[0])
            and source.time < current.time
            and source.view == current.lead.view
        ):
            by_time[source.time].append(source)
    return [_slot(by_time[time], current.lead) for time in sorted(by_time, reverse=True)]


def _alike(one: Source, other: Source) -> bool:
    return (
        abs(one.wavelength_um - other.wavelength_um) < _SAME_BAND_UM
        and abs(one.pixel_km / other.pixel_km - 1) < _SAME_PIXEL_SHARE
    )


def _slot(sources: Sequence[Source], lead: Source) -> Slot:
    def scan(source: Source) -> tuple[bool, float]:
        return source.platform.name != lead.platform.name, abs(
            (source.delay - lead.delay).total_seconds()
        ) // 60

    nearest_scan = min(map(scan, sources))
    bands = {}
    for channel, (_, preferred, _) in WAVELENGTHS_UM.items():
        if offers := [s for s in sources if s.channel is channel and scan(s) == nearest_scan]:
            best = min(offers, key=lambda source: (abs(source.wavelength_um - preferred), source.pixel_km))
            pieces = [source for source in offers if source.band == best.band and _alike(source, best)]
            bands[channel] = _one_scan_each(pieces, lead)
    return Slot(sources[0].time, bands)


def _one_scan_each(pieces: Sequence[Source], lead: Source) -> Band:
    """Returns the pieces of a band, keeping only the scan nearest to `lead` of an area scanned twice in a minute."""
    nearest: dict[tuple[float, ...], timedelta] = {}
    for piece in sorted(pieces, key=lambda piece: abs(piece.delay - lead.delay)):
        nearest.setdefault(piece.footprint, piece.delay)
    return tuple(piece for piece in pieces if not piece.footprint or piece.delay == nearest[piece.footprint])
