"""The freezing level, which a cross-section shows beside the turbulence."""

from __future__ import annotations

import numpy as np

from scic.core.atmosphere import Atmosphere, level_of, pressure_at_level
from scic.core.units import ZERO_CELSIUS_K, Cells, pressure_altitude_ft


def freezing_level_ft(air: Atmosphere, ground_m: Cells) -> Cells:
    """Returns the pressure altitude above which all air is colder than 0 °C. It is the ground's if that air is too."""
    warmest_above_k = np.maximum.accumulate(air.temperature_k[::-1], axis=0)[::-1]
    level = np.maximum(
        level_of(-warmest_above_k, np.array(-ZERO_CELSIUS_K, np.float32)), level_of(air.height_m, ground_m)
    )
    return pressure_altitude_ft(pressure_at_level(level))
