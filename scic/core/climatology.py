"""Temperature by latitude and month, for when there is no model and above a model's top.

The five profiles are the AFGL reference atmospheres (Anderson et al. 1986, tables 1a-1e), interpolated
to our levels. The blend between them is ours: they stand at 15°, 45° and 60°, for mid-January and
mid-July, and the tropical one reaches further poleward in summer, as the monsoon does.
"""

from __future__ import annotations

from datetime import datetime

import numpy as np

from scic.core.atmosphere import Atmosphere, hydrostatic_height_m
from scic.core.grid import Grid
from scic.core.units import Array

# fmt: off
_PROFILES_K = np.array([
    # 1000    925    850    700    600    500    450    400    350    300    250    200    150    100     70 hPa
    [299.0, 294.9, 290.5, 282.5, 274.1, 264.4, 259.1, 253.1, 246.6, 239.3, 230.7, 221.0, 208.8, 195.6, 201.6],
    [293.7, 290.7, 287.4, 278.5, 271.0, 262.4, 257.4, 251.7, 245.3, 238.2, 230.1, 220.5, 215.7, 215.7, 217.8],
    [271.7, 269.5, 267.2, 261.9, 255.1, 247.1, 242.5, 237.5, 232.0, 225.8, 219.6, 218.9, 218.0, 216.7, 215.5],
    [286.7, 283.2, 279.4, 270.9, 264.4, 255.9, 250.5, 244.5, 238.0, 230.5, 225.2, 225.2, 225.2, 225.2, 225.2],
    [257.4, 258.5, 258.1, 253.4, 248.1, 239.4, 234.4, 229.0, 223.3, 218.6, 217.2, 217.2, 217.2, 216.8, 215.5],
])
# fmt: on
_TROPICAL, _MIDDLE_SUMMER, _MIDDLE_WINTER, _SUBARCTIC_SUMMER, _SUBARCTIC_WINTER = _PROFILES_K
_WINTER = ((17, 45, 60), np.array([_TROPICAL, _MIDDLE_WINTER, _SUBARCTIC_WINTER]))
_SUMMER = ((30, 45, 60), np.array([_TROPICAL, _MIDDLE_SUMMER, _SUBARCTIC_SUMMER]))
_WARMEST_DAY = 205  # of the northern year


def temperature_k(lat: Array, time: datetime) -> Array:
    """Returns the climatological temperature in kelvin, for some latitudes and a date.

    T = T_winter + (T_summer − T_winter) (1 ± cos(2π (day − 205) / 365.25)) / 2, with + in the north.

    `lat` has shape (latitude,), and the result (level, latitude).
    """
    winter, summer = (
        np.array([np.interp(np.abs(lat), anchors, level) for level in profiles.T])
        for anchors, profiles in (_WINTER, _SUMMER)
    )
    swing = np.cos(2 * np.pi * (time.timetuple().tm_yday - _WARMEST_DAY) / 365.25)
    return (winter + (summer - winter) * (1 + np.sign(lat) * swing) / 2).astype(np.float32)


def climatology(grid: Grid, time: datetime) -> Atmosphere:
    """Returns an atmosphere with the normal temperatures of the date, and no wind."""
    temperature = temperature_k(grid.lat, time)[:, :, None]
    shape = (len(temperature), *grid.shape)
    unknown = np.broadcast_to(np.float32(np.nan), shape)
    height = np.broadcast_to(hydrostatic_height_m(temperature), shape)
    return Atmosphere(grid, np.broadcast_to(temperature, shape), height, unknown, unknown)
