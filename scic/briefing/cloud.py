"""Thick cloud and thin cirrus, and where a level lies under their tops."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Literal, get_args

import numpy as np

from scic.briefing.corridor import runs
from scic.briefing.legs import Leg
from scic.core.cloud_type import LOWEST_CIRRUS_FT
from scic.core.definitions import ThinCloud
from scic.core.units import Array
from scic.results.result import Result, Samples

Thickness = Literal["thick", "thin", "unknown"]  # unknown in results that were stored without emissivity

_STEP_NM = 0.25


@dataclass(frozen=True)
class Cloud:
    """The highest cloud at a place or over a stretch."""

    thickness: Thickness
    top_ft: int


@dataclass(frozen=True)
class CloudStretch(Cloud):
    """A stretch of track on which the level is under the tops."""

    from_nm: float
    to_nm: float


def thickness(samples: Samples) -> Array:
    """Returns the `Thickness` at each sample, by the rule of the standard legend."""
    thin = (samples.emissivity < ThinCloud().emissivity) & (samples.top_ft >= LOWEST_CIRRUS_FT)
    return np.select([np.isnan(samples.emissivity), thin], ["unknown", "thin"], "thick")


def overhead(result: Result, lon: float, lat: float) -> Cloud | None:
    """Returns the highest cloud above a point, or None if no cloud is seen there."""
    samples = result.sample(np.array([lon]), np.array([lat]))
    top_ft = float(samples.top_ft[0])
    return None if np.isnan(top_ft) else Cloud(thickness(samples).item(), int(round(top_ft, -1)))


def below_tops(
    result: Result, legs: Sequence[Leg], levels_ft: Sequence[int | None]
) -> list[CloudStretch] | None:
    """Returns the stretches on which the flight is below the cloud tops, in flight order.

    `levels_ft` has the level on each leg. The result is None if no part of the track has data.
    """
    cuts = [
        np.linspace(leg.from_nm, leg.to_nm, ceil((leg.to_nm - leg.from_nm) / _STEP_NM) + 1) for leg in legs
    ]
    middles = [leg.locate((at[:-1] + at[1:]) / 2, 0)[:2] for leg, at in zip(legs, cuts, strict=True)]
    samples = result.sample(*np.concatenate(middles, axis=1))
    if not samples.searched["cloud_top"].any():
        return None
    edges, kinds = np.concatenate([[0], *(at[1:] for at in cuts)]).tolist(), thickness(samples)
    level_ft = np.repeat(np.array(levels_ft, float), [len(at) - 1 for at in cuts])
    found = [
        CloudStretch(kind, int(round(float(samples.top_ft[first:end].max()), -1)), edges[first], edges[end])
        for kind in get_args(Thickness)
        for first, end in runs((samples.top_ft > level_ft) & (kinds == kind))
    ]
    return sorted(found, key=lambda stretch: stretch.from_nm)
