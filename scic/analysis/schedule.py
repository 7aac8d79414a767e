"""Chooses the earlier images that each layer needs."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass
from datetime import datetime

from scic.core.scene import Channel
from scic.core.settings import Settings
from scic.core.times import minutes_between

_MINUTES_PER_PIXEL_KM = 5  # an interval in which slow cloud moves about a pixel: 10 minutes at 2 km
_HISTORY_MIN = 80  # a storm is hardly the same storm for longer
_SHORTEST_MIN = 5  # over less time, cooling is mostly noise
COOLING_MIN = 15  # a tower's growth shows best over about this long


@dataclass(frozen=True)
class Schedule:
    """The times of the earlier images to use; None or empty where there is none that fits."""

    tracking_channel: Channel
    tracking: tuple[datetime, ...]  # up to two, newest first
    subsidence: datetime | None
    history: datetime | None  # about an hour old: for the motion and trend of Cb
    recent: datetime | None  # for the cooling of towers

    @property
    def wanted(self) -> dict[datetime, set[Channel]]:
        """The channels that are needed at each earlier time, newest first."""
        wanted = {time: {self.tracking_channel} for time in self.tracking}
        for time in filter(None, (self.history, self.recent)):
            wanted.setdefault(time, set()).add(Channel.IR1)
        if self.subsidence:
            wanted.setdefault(self.subsidence, set()).update((Channel.IR1, Channel.IR2, Channel.WV))
        return dict(sorted(wanted.items(), reverse=True))


def schedule(
    now: datetime,
    channels: Set[Channel],
    earlier: Mapping[datetime, Set[Channel]],
    pixel_km: float,
    settings: Settings,
) -> Schedule:
    """Chooses the earlier images for each layer.

    `channels` are those at the chart's time, and `earlier` gives those at each earlier time.
    """

    def nearest(
        before: datetime, needs: set[Channel], shortest: float, best: float, longest: float
    ) -> datetime | None:
        ages = {
            time: minutes_between(time, before)
            for time, offer in earlier.items()
            if needs <= offer & channels
        }
        fitting = [time for time, age in ages.items() if shortest <= age <= longest]
        return min(fitting, key=lambda time: (abs(ages[time] - best), ages[time]), default=None)

    wind, sinking = settings.wind, settings.subsidence
    interval = wind.min_interval_min, max(10, pixel_km * _MINUTES_PER_PIXEL_KM), wind.max_interval_min
    channel, tracking = Channel.WV, []
    for channel in (Channel.WV, Channel.IR1):
        if first := nearest(now, {channel}, *interval):
            second = nearest(first, {channel}, *interval)
            if not second:  # a shorter first step may leave room for a second
                first = nearest(now, {channel}, interval[0], 0, interval[2]) or first
                second = nearest(first, {channel}, *interval)
            tracking = [first, second] if second else [first]
            break
    hour_ago = nearest(now, {Channel.IR1, Channel.WV}, sinking.min_interval_min, 60, sinking.max_interval_min)
    history = hour_ago or nearest(now, {Channel.IR1}, wind.min_interval_min, 60, _HISTORY_MIN)
    recent = nearest(now, {Channel.IR1}, _SHORTEST_MIN, COOLING_MIN, _HISTORY_MIN)
    return Schedule(channel, tuple(tracking), hour_ago, history or recent, recent or history)
