"""Fair or cloudy: the rules and tables of Izumikawa, Kinoshita and Doi.

C is the total cloud amount in percent, averaged over the 3 × 3 cells around a station. S is the share of
the past hour that had sunshine. Either may be None or NaN for missing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from scic.errors import InputError, suggestion

Sky = Literal["fair", "cloudy"]


@dataclass(frozen=True)
class SkyThresholds:
    """Limits on sunshine (0 to 1) and cloud amount (%). The defaults are method A1's, for every place and season."""

    cloudy_sunshine: float = 0.2  # TSL
    fair_sunshine: float = 0.9  # TSH
    day_percent: float = 50  # TCA
    night_percent: float = 35  # TCN
    lone_sunshine: float = 0.4  # Table 5, without the satellite
    lone_percent: float = 40  # Table 5, without sunshine


_A2 = {  # Tables 3 and 5: spring, summer, autumn, winter
    "inland": (
        SkyThresholds(0.0, 0.9, 55, 30, 0.6, 50),
        SkyThresholds(0.3, 0.9, 60, 40, 0.6, 45),
        SkyThresholds(0.2, 0.9, 45, 35, 0.6, 40),
        SkyThresholds(0.2, 0.7, 40, 30, 0.3, 40),
    ),
    "japan-sea": (
        SkyThresholds(0.3, 0.9, 45, 20, 0.4, 25),
        SkyThresholds(0.3, 0.9, 45, 25, 0.6, 35),
        SkyThresholds(0.2, 0.9, 50, 35, 0.3, 40),
        SkyThresholds(0.2, 0.9, 45, 20, 0.3, 20),
    ),
    "other": (
        SkyThresholds(0.0, 0.9, 40, 30, 0.4, 40),
        SkyThresholds(0.2, 0.9, 45, 45, 0.4, 35),
        SkyThresholds(0.1, 0.9, 55, 35, 0.4, 40),
        SkyThresholds(0.1, 0.9, 60, 35, 0.4, 40),
    ),
}
REGIONS = tuple(_A2)


class SkyCategory(IntEnum):
    """The branch that decided. 1 to 6 are those of the paper's Figure 12; 7 to 10 are ours, for Table 5."""

    LITTLE_SUNSHINE = 1
    DAY_CLOUDY = 2
    DAY_FAIR = 3
    MUCH_SUNSHINE = 4
    NIGHT_CLOUDY = 5
    NIGHT_FAIR = 6
    SATELLITE_ONLY_CLOUDY = 7
    SATELLITE_ONLY_FAIR = 8
    SUNSHINE_ONLY_CLOUDY = 9
    SUNSHINE_ONLY_FAIR = 10

    @property
    def sky(self) -> Sky:
        """The verdict of this branch: "fair" or "cloudy"."""
        return "cloudy" if self in (1, 2, 5, 7, 9) else "fair"


def a2_thresholds(region: str, month: int) -> SkyThresholds:
    """Returns method A2's thresholds for a month (1 to 12) and a region: inland, japan-sea or other.

    Spring is March to May.
    """
    if region not in _A2:
        raise InputError(f"unknown region '{region}'; {suggestion(region, REGIONS)}")
    if not 1 <= month <= 12:
        raise InputError(f"month {month} is not from 1 to 12")
    return _A2[region][(month - 3) % 12 // 3]


def hybrid_a(
    cloud_percent: float | None, sunshine: float | None, day: bool, thresholds: SkyThresholds | None = None
) -> SkyCategory | None:
    """Returns the sky's category by hybrid method A, or None if the data cannot decide.

    Sunshine decides the clear-cut cases, and cloud amount the rest.
    By day: cloudy if S ≤ TSL, fair if S ≥ TSH, and otherwise cloudy if C ≥ TCA. By night: cloudy if C ≥ TCN.
    """
    limits, c, s = thresholds or SkyThresholds(), _known(cloud_percent, 100), _known(sunshine, 1)
    if c is None:
        if s is None or not day:
            return None
        return (
            SkyCategory.SUNSHINE_ONLY_CLOUDY if s <= limits.lone_sunshine else SkyCategory.SUNSHINE_ONLY_FAIR
        )
    if not day:
        return SkyCategory.NIGHT_CLOUDY if c >= limits.night_percent else SkyCategory.NIGHT_FAIR
    if s is None:
        return (
            SkyCategory.SATELLITE_ONLY_CLOUDY if c >= limits.lone_percent else SkyCategory.SATELLITE_ONLY_FAIR
        )
    if s <= limits.cloudy_sunshine:
        return SkyCategory.LITTLE_SUNSHINE
    if s >= limits.fair_sunshine:
        return SkyCategory.MUCH_SUNSHINE
    return SkyCategory.DAY_CLOUDY if c >= limits.day_percent else SkyCategory.DAY_FAIR


def hybrid_b(
    cloud_percent: float | None,
    sunshine: float | None,
    *,
    fair_percent: float,
    cloudy_percent: float,
    cloudy_sunshine: float,
) -> Sky | None:
    """Returns "fair" or "cloudy" by hybrid method B, or None if the data cannot decide.

    By day: fair if C ≤ TCL, cloudy if C ≥ TCH, and otherwise cloudy if S ≤ TSS. The paper rejects this method and gives
    no thresholds for it, so the caller must give them.
    """
    if not fair_percent < cloudy_percent:
        raise InputError("fair_percent must be less than cloudy_percent")
    c, s = _known(cloud_percent, 100), _known(sunshine, 1)
    if c is not None and not fair_percent < c < cloudy_percent:
        return "fair" if c <= fair_percent else "cloudy"
    return None if c is None or s is None else "cloudy" if s <= cloudy_sunshine else "fair"


def _known(value: float | None, most: float) -> float | None:
    if value is None or math.isnan(value):
        return None
    if not 0 <= value <= most:
        raise InputError(f"{value} is not from 0 to {most}")
    return round(float(value), 6)  # 0.2 in float32 is a little over 0.2
