"""Finds images that repeat an earlier one, pixel for pixel, in whole or in part."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import combinations

import numpy as np

from scic.core.reasons import Code
from scic.core.scene import Channel, Fault, Scene
from scic.core.units import Array, Cells
from scic.ingest.quality.setting_aside import blanked, set_aside
from scic.ingest.quality.windows import count, overview, overview_side, prevails, widened

_COPIED_SHARE, _FEWEST_COPIED, _WINDOW_SAMPLES = 0.98, 100, 10  # of the varied samples so far each way
_LONGEST_MADE_UP = timedelta(minutes=80)
_WHOLE_COPY = 0.9  # of all varied samples


def without_copies(scenes: Sequence[Scene], at_limb: Cells) -> list[Scene]:
    """Sets aside each part of an image that repeats an earlier one. The scenes come with the newest first.

    If all the bands that two scenes share are the same, the newer scene's other bands are taken to be copies too.
    The limb is not judged, for an archive may fill it with old values.
    """
    grid, side, found = scenes[0].grid, overview_side(scenes[0]), list(scenes)
    samples = [
        {
            channel: blanked(overview(image, grid, side), at_limb)
            for channel, image in scene.smoothed().images.items()
        }
        for scene in scenes
    ]
    frozen_alone: set[Channel] = set()
    for new, old in combinations(range(len(scenes)), 2):
        is_cycle = scenes[new].platform.simulated and scenes[new].time - scenes[old].time > _LONGEST_MADE_UP
        if is_cycle or not scenes[new].is_rough:  # simulated weather may repeat, or stand still
            continue
        shared = [channel for channel in found[new].images if channel in samples[old]]
        copied = {
            channel: _copied(samples[new][channel], samples[old][channel], scenes[0]) for channel in shared
        }
        fault = Fault(None, Code.IMAGE_REPEATED, f"is a copy of that of {scenes[old].time:%H:%M}")
        if copied.keys() - frozen_alone and all(cells.all() for cells in copied.values()):
            found[new] = set_aside(found[new], fault)
        for channel, cells in copied.items():
            if cells.any() and channel in found[new].images:
                found[new] = set_aside(found[new], replace(fault, channel=channel), cells)
                frozen_alone.add(channel)
    return found


def _copied(new: Array, old: Array, scene: Scene) -> Cells:
    """Returns the cells in which two overviews are the same. A value that fills the clear sky does not count."""
    varied = np.zeros(new.shape, bool)
    varied[1:, 1:] = (np.abs(np.diff(new, axis=0)[:, 1:] * np.diff(new, axis=1)[1:]) > 0) & (old == old)[
        1:, 1:
    ]
    same = varied & (new == old)
    radius = math.ceil(_WINDOW_SAMPLES * scene.grid.rows / len(new))
    found = prevails(same, varied, _COPIED_SHARE, _FEWEST_COPIED, scene.grid, radius)
    if not found.any():
        return found
    if np.count_nonzero(same) >= _WHOLE_COPY * np.count_nonzero(varied):
        return np.ones_like(found)
    return widened(found, radius) & (count(same, scene.grid) > 0)
