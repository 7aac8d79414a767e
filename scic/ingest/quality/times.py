"""Judges the scenes of a series against each other: images out of order, jumps, offsets and noise."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

import numpy as np

from scic.core.reasons import Code
from scic.core.scene import Channel, Fault, Scene
from scic.core.units import Array, Cells
from scic.ingest.quality.comparison import Comparison, Patches, common_km
from scic.ingest.quality.jumps import contradict
from scic.ingest.quality.noise import is_rougher
from scic.ingest.quality.setting_aside import emptied, set_aside, suspected, without_noise
from scic.ingest.quality.windows import overview, overview_side

_CLOSER, _VOTES, _FEWEST_VOTES, _LEAST_DIFFERENCE_K = 0.93, 0.7, 6, 0.1  # see `_is_closer`
_ALMOST = 0.25  # an image that has changed by this share of the change before it was only packed anew
_JUMP_KM, _JUMP_PIXELS, _JUMP_KM_PER_MIN = (
    6,
    1.5,
    0.3,
)  # steady motion misses its place by less than their sum
# No weather warms or cools the flat parts of a whole image by more than: K, and K an hour.
_STEADY_K, _CLOUD_K = (0.8, 1.2), (1.4, 4)
_CLEAR_SEA_K, _GOING_ON = 275, 1.5  # a change may be this many times as fast as in the other pairs


@dataclass
class Series:
    """The chart's scene and the earlier ones, the newest first. Each check replaces those that it finds faulty."""

    scenes: list[Scene]
    patches: Patches
    wide_patches: Patches  # on coarser images, for small patterns do not last an hour
    is_sea: Cells
    _comparisons: dict[tuple[datetime, datetime, Channel], Comparison] = field(default_factory=dict)

    def judge(self) -> None:
        """Runs every check, the surest first."""
        self._leave_out_stale()
        for channel in (Channel.IR2, Channel.WV, Channel.IR1):  # IR2 is judged before it can stand in
            self._leave_out_noise(channel)
            self._leave_out_jumps(channel)
        self._leave_out_displaced()
        self._leave_out_offsets()

    def _having(self, channel: Channel) -> list[int]:
        return [at for at, scene in enumerate(self.scenes) if channel in scene.images]

    def _image(self, at: int, channel: Channel) -> Array:
        return self.scenes[at].smoothed().images[channel]

    def _compared(self, new: int, old: int, channel: Channel) -> Comparison:
        first, second = self.scenes[new], self.scenes[old]
        if (key := (first.time, second.time, channel)) not in self._comparisons:
            images = self._image(new, channel), self._image(old, channel)
            self._comparisons[key] = Comparison(*images, first.seconds_since(second) / 60, self.patches)
        return self._comparisons[key]

    def _set_aside(self, at: int, fault: Fault, cells: Cells | bool = True) -> None:
        self.scenes[at] = set_aside(self.scenes[at], fault, cells)

    def _leave_out_stale(self) -> None:
        """Sets aside one of the two newest images if it is almost a copy, or is older than its time says.

        An image that is most like the oldest one may be a copy of an image that was not read.
        """
        channel = max((Channel.WV, Channel.IR1), key=lambda each: len(self._having(each)))
        if len(order := self._having(channel)) < 4 or order[0] or not self.scenes[0].is_rough:
            return
        now, last, before, *_, oldest = order

        def is_closer(pair: tuple[int, int], other: tuple[int, int]) -> bool:
            first_k, second_k = (self._compared(*each, channel).difference_k for each in (pair, other))
            return _is_closer(first_k, second_k)

        fault = Fault(None, Code.IMAGE_REPEATED, "is older than its time says")
        newer, older_pair = self._compared(now, last, channel), self._compared(last, before, channel)
        if _is_closer(
            newer.difference_k,
            _ALMOST * min(newer.minutes / older_pair.minutes, 1) * older_pair.difference_k,
            0,
        ):
            self._set_aside(
                now, replace(fault, words=f"is almost a copy of that of {self.scenes[last].time:%H:%M}")
            )
        elif any(is_closer((now, older), (now, last)) for older in (before, oldest)):
            if is_closer((last, before), (now, last)) and is_closer((now, oldest), (last, oldest)):
                self._set_aside(now, fault)
            elif is_closer((last, oldest), (before, oldest)):
                self._set_aside(last, fault)

    def _leave_out_noise(self, channel: Channel) -> None:
        noise_k = {at: self.scenes[at].noise_k[channel] for at in self._having(channel)}
        for at, own_k in noise_k.items() if len(noise_k) > 1 else ():
            others_k = np.fmax.reduce([each for other, each in noise_k.items() if other != at])
            self.scenes[at] = without_noise(self.scenes[at], channel, is_rougher(own_k, others_k), not at)

    def _leave_out_jumps(self, channel: Channel) -> None:
        """Sets aside the images of a band that jump from the others.

        An image that agrees with another is trusted. Of two that disagree, the earlier is set aside.
        """
        now, side = self.scenes[0], overview_side(self.scenes[0])

        def agree(new: int, old: int) -> bool:
            first, second = (overview(self._image(at, channel), now.grid, side) for at in (new, old))
            minutes = self.scenes[new].seconds_since(self.scenes[old]) / 60
            return not contradict(first, second, channel, minutes, now.grid, self.is_sea)

        if channel not in now.images or not (others := self._having(channel)[1:]):
            return
        odd = [at for at in others if not agree(0, at)]
        # Over a long time much can change, so only the nearest image can confirm the chart's own.
        if others[0] in odd:
            is_outvoted = len(others) > 1 and agree(others[0], others[1])
            fault = Fault(channel, Code.IMAGE_JUMP, "does not fit the earlier images")
            if channel is Channel.IR1 and (is_outvoted or len(others) == 1):
                self.scenes[0] = suspected(now, fault, *(self.scenes[at] for at in others))
            elif is_outvoted:
                return self._set_aside(0, fault)
        for at in odd:
            self._set_aside(at, Fault(channel, Code.IMAGE_JUMP, "does not fit the newest image"))

    def _leave_out_displaced(self) -> None:
        """Sets aside earlier images if the cloud pattern jumps out of place.

        Three images show that one of them is out of place, but not which. So no earlier image is then used. If the
        newest three agree, their WV is used to check the oldest.
        """
        now, *earlier = self.scenes
        orders = {
            channel: self._having(channel) for channel in (Channel.WV, Channel.IR1) if channel in now.images
        }
        jumps_km = [
            self._jump_km(self._compared(0, order[1], channel), self._compared(order[1], order[2], channel))
            for channel, order in orders.items()
            if order[2:]
        ]
        if jump_km := max(jumps_km, default=0):
            words = f"jumps {jump_km:.0f} km from the earlier ones"
            self.scenes[0] = suspected(now, Fault(None, Code.IMAGE_DISPLACED, words, "no motion"), *earlier)
        if jump_km or any(fault.code is Code.BANDS_APART for fault in now.doubts.faults):
            self.scenes[1:] = map(emptied, earlier)
            return
        if (order := orders.get(Channel.WV, []))[3:]:
            long, short = (
                self._compared(0, at, Channel.WV).coarse(self.wide_patches) for at in (order[-1], order[2])
            )
            if jump_km := self._jump_km(long, short):
                self._set_aside(
                    order[-1], Fault(None, Code.IMAGE_DISPLACED, f"is {jump_km:.0f} km out of place")
                )

    def _jump_km(self, pair: Comparison, other: Comparison) -> float:
        """Returns how far one pair's pattern has left the motion of another pair, or 0 if that is within the limit."""
        jump_km = common_km(pair.moved_km - other.moved_km * pair.minutes / other.minutes)
        most_km = _JUMP_KM + _JUMP_PIXELS * self.scenes[0].pixel_km + _JUMP_KM_PER_MIN * pair.minutes
        return jump_km if jump_km > most_km else 0

    def _leave_out_offsets(self) -> None:
        """Sets aside each earlier scene that differs from the chart's own by a step in temperature."""
        now, *earlier = self.scenes
        faulty = {
            at: warming_k
            for channel in (Channel.IR1, Channel.WV)
            if channel in now.images
            for at, warming_k in self._offsets_k(channel).items()
        }
        if faulty and faulty.keys() >= set(self._having(Channel.IR1)[1:]):
            warming_k = faulty[min(faulty)]
            words = (
                f"is {abs(warming_k):.0f} K {'warmer' if warming_k > 0 else 'colder'} than the earlier ones"
            )
            doubts = now.doubts.noting(Fault(None, Code.IMAGE_OFFSET, words, "no growth or motion"))
            self.scenes = [replace(now, doubts=doubts), *map(emptied, earlier)]
            return
        for at, warming_k in faulty.items():
            words = f"is {abs(warming_k):.0f} K too {'cold' if warming_k > 0 else 'warm'}"
            self._set_aside(at, Fault(None, Code.IMAGE_OFFSET, words))

    def _offsets_k(self, channel: Channel) -> dict[int, float]:
        """Returns the sum of the steps from each earlier image to the newest, where they do not cancel.

        A change that goes on from image to image, as under a dying anvil, is weather and no step.
        """
        order = self._having(channel)
        pairs = [self._compared(new, old, channel) for new, old in pairwise(order)]
        changes = [self._warming_k(pair, channel) for pair in pairs]
        rates = np.nan_to_num(
            [warming_k / pair.minutes for pair, (warming_k, _) in zip(pairs, changes, strict=True)]
        )
        offsets_k, total_k = {}, 0.0
        for at, (pair, (warming_k, most_k)) in enumerate(zip(pairs, changes, strict=True)):
            going_on_k = _GOING_ON * np.delete(rates, at) * pair.minutes
            if (
                abs(warming_k - np.clip(warming_k, going_on_k.min(initial=0), going_on_k.max(initial=0)))
                > most_k
            ):
                total_k += warming_k
            if abs(total_k) > _STEADY_K[0]:
                offsets_k[order[at + 1]] = total_k
        return offsets_k

    def _warming_k(self, compared: Comparison, channel: Channel) -> tuple[float, float]:
        """Returns the warming of a pair, and the most that weather gives.

        The sun warms land quickly, so IR1 is judged at sea alone: on clear sea if there is any.
        """
        n = len(compared.new) // len(self.is_sea)
        at_sea = self.patches.of(self.is_sea.repeat(n, 0).repeat(n, 1))
        is_clear = np.minimum(*map(self.patches.of, (compared.new, compared.old))) > _CLEAR_SEA_K
        choices = [(at_sea & is_clear, _STEADY_K), (at_sea, _CLOUD_K)]
        for chosen, (least_k, per_hour_k) in (
            [(at_sea | True, _STEADY_K)] if channel is Channel.WV else choices
        ):
            if np.isfinite(warming_k := compared.warming_k(chosen)):
                return warming_k, least_k + per_hour_k * compared.minutes / 60
        return np.nan, np.inf


def _is_closer(first_k: Array, second_k: Array, least_k: float = _LEAST_DIFFERENCE_K) -> bool:
    """Returns whether most patches of one pair of images differ clearly less than those of another pair."""
    counted = np.isfinite(first_k + second_k) & (np.minimum(first_k, second_k) > least_k)
    votes = np.count_nonzero(counted & (first_k < _CLOSER * second_k))
    return bool(votes >= max(_VOTES * counted.sum(), _FEWEST_VOTES))
