"""Judges the scenes of a series against each other: images out of order, jumps, offsets and noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from scic.core.reasons import Code
from scic.core.scene import Channel, Fault, Scene
from scic.core.units import Array, Cells
from scic.ingest.gate.comparison import Comparison, Patches, common_km
from scic.ingest.gate.jumps import contradict
from scic.ingest.gate.noise import is_rougher
from scic.ingest.gate.setting_aside import emptied, set_aside, suspected, without_noise
from scic.ingest.gate.windows import overview, overview_side

_CLOSER, _VOTES, _FEWEST_VOTES, _LEAST_DIFFERENCE_K = 0.93, 0.7, 6, 0.1  # see `_is_closer`
_JUMP_KM, _JUMP_PIXELS, _JUMP_KM_PER_MIN = (
    6,
    1.5,
    0.3,
)  # steady motion misses its place by less than their sum
# No weather warms or cools the flat parts of a whole image by more than: K, and K an hour.
_STEADY_K, _CLOUD_K = (0.8, 1.2), (1.4, 4)
_CLEAR_SEA_K = 275


@dataclass
class Series:
    """The chart's scene and the earlier ones, the newest first. Each check replaces those that it finds faulty."""

    scenes: list[Scene]
    patches: Patches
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
        """An image that is most like the oldest one may be a copy of an image that was not read."""
        channel = max((Channel.WV, Channel.IR1), key=lambda each: len(self._having(each)))
        if len(order := self._having(channel)) < 4 or order[0] or not self.scenes[0].is_rough:
            return
        now, last, before, *_, oldest = order

        def is_closer(pair: tuple[int, int], other: tuple[int, int]) -> bool:
            return _is_closer(*(self._compared(*each, channel).difference_k for each in (pair, other)))

        fault = Fault(None, Code.IMAGE_REPEATED, "is older than its time says")
        if any(is_closer((now, older), (now, last)) for older in (before, oldest)):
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
        """An image that agrees with another is trusted. Of two that do not, the earlier is set aside."""
        now, side = self.scenes[0], overview_side(self.scenes[0])

        def agree(new: int, old: int) -> bool:
            first, second = (overview(self._image(at, channel), now.grid, side) for at in (new, old))
            minutes = self.scenes[new].seconds_since(self.scenes[old]) / 60
            return not contradict(first, second, channel, minutes, now.grid, self.is_sea)

        if channel not in now.images or not (others := self._having(channel)[1:]):
            return
        odd = [at for at in others if not agree(0, at)]
        # Over a long time much can change, so only the nearest image can speak for the chart's own.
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
        """Three images show that one of them is out of place, but not which. So no earlier image is used.

        If the newest three are sound, they can judge the oldest.
        """
        now, *earlier = self.scenes
        orders = {
            channel: self._having(channel) for channel in (Channel.WV, Channel.IR1) if channel in now.images
        }
        jumps_km = [self._jump_km(c, (0, order[1]), order[1:3]) for c, order in orders.items() if order[2:]]
        if jump_km := max(jumps_km, default=0):
            words = f"jumps {jump_km:.0f} km from the earlier ones"
            self.scenes[0] = suspected(now, Fault(None, Code.IMAGE_DISPLACED, words, "no motion"), *earlier)
        if jump_km or any(fault.code is Code.BANDS_APART for fault in now.doubts.faults):
            self.scenes[1:] = map(emptied, earlier)
            return
        channel, order = max(orders.items(), key=lambda item: len(item[1]), default=(Channel.IR1, []))
        if order[3:] and (jump_km := self._jump_km(channel, (0, order[-1]), order[:2])):
            self._set_aside(order[-1], Fault(None, Code.IMAGE_DISPLACED, f"is {jump_km:.0f} km out of place"))

    def _jump_km(self, channel: Channel, judged: Sequence[int], known: Sequence[int]) -> float:
        """Returns how far one pair's pattern has left the motion of another pair, or 0 if that is within the limit."""
        pair, other = (self._compared(new, old, channel) for new, old in (judged, known))
        jump_km = common_km(pair.moved_km - other.moved_km * pair.minutes / other.minutes)
        most_km = _JUMP_KM + _JUMP_PIXELS * self.scenes[0].pixel_km + _JUMP_KM_PER_MIN * pair.minutes
        return jump_km if jump_km > most_km else 0

    def _leave_out_offsets(self) -> None:
        """Sets aside each earlier scene that is too warm or too cold, or that is nearer to such a one than to now."""
        now, *earlier = self.scenes
        faulty: dict[int, float] = {}
        for channel in (Channel.WV, Channel.IR1):
            odd_k = np.nan
            for at in self._having(channel)[1:] if channel in now.images else ():
                warming_k, most_k = self._warming_k(at, channel)
                if abs(warming_k) > most_k or abs(warming_k - odd_k) < abs(warming_k):
                    odd_k = warming_k
                    faulty.setdefault(at, warming_k)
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

    def _warming_k(self, at: int, channel: Channel) -> tuple[float, float]:
        """Returns the warming since an earlier scene, and the most that weather gives.

        The sun warms land quickly, so IR1 is judged at sea alone: on clear sea if there is any.
        """
        compared, n = self._compared(0, at, channel), self.scenes[at].n
        at_sea = self.patches.of(self.is_sea.repeat(n, 0).repeat(n, 1))
        is_clear = np.minimum(*map(self.patches.of, (compared.new, compared.old))) > _CLEAR_SEA_K
        choices = [(at_sea & is_clear, _STEADY_K), (at_sea, _CLOUD_K)]
        for chosen, (least_k, per_hour_k) in (
            [(at_sea | True, _STEADY_K)] if channel is Channel.WV else choices
        ):
            if np.isfinite(warming_k := compared.warming_k(chosen)):
                return warming_k, least_k + per_hour_k * compared.minutes / 60
        return np.nan, np.inf


def _is_closer(first_k: Array, second_k: Array) -> bool:
    """Returns whether most patches of one pair of images differ clearly less than those of another pair."""
    counted = np.isfinite(first_k + second_k) & (np.minimum(first_k, second_k) > _LEAST_DIFFERENCE_K)
    votes = np.count_nonzero(counted & (first_k < _CLOSER * second_k))
    return bool(votes >= max(_VOTES * counted.sum(), _FEWEST_VOTES))
