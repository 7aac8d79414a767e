"""The header of Himawari Standard Data (JMA, Himawari Standard Data User's Guide, version 1.3).

Eleven blocks, each opening with its number and length, come before the 16-bit counts. Blocks 1 to 7
have fixed lengths. Block 10 alone gives its length in four bytes. Only the fields we use are named.
"""

from __future__ import annotations

from datetime import UTC, datetime

import numpy as np

MJD_EPOCH = datetime(1858, 11, 17, tzinfo=UTC)
SIMULATOR_CENTRE = b"SCIC-SIMULATED"

# The bits of quality flag 1. The last two, for solar calibration and eclipse, do no harm to the infrared.
FLAGS_INVALID, TEST_FLAG = 0x80, 0x10
FAULT_FLAGS = {0x08: "is flagged for a manoeuvre", 0x04: "is flagged for wheel unloading"}
# These say only that stray light is possible. By JMA's account it reaches bands 1 to 9 alone.
STRAY_LIGHT_FLAGS, LAST_LIT_BAND = {0x40: "sunlight", 0x20: "moonlight"}, 9

# fmt: off
WAVELENGTHS_UM = dict(enumerate(
    (0.47, 0.51, 0.64, 0.86, 1.61, 2.26, 3.89, 6.24, 6.94, 7.35, 8.59, 9.64, 10.41, 11.24, 12.38, 13.28), 1
))

_START = [("number", "u1"), ("length", "<u2")]
BASIC = np.dtype([
    *_START, ("blocks", "<u2"), ("big_endian", "u1"), ("satellite", "S16"), ("centre", "S16"), ("area", "S4"),
    ("other", "S2"), ("timeline", "<u2"), ("start_mjd", "<f8"), ("end_mjd", "<f8"), ("created_mjd", "<f8"),
    ("header_bytes", "<u4"), ("data_bytes", "<u4"), ("flags", "u1", 4), ("version", "S32"),
    ("file_name", "S128"), ("spare", "V40"),
])
DATA = np.dtype([
    *_START, ("bits", "<u2"), ("columns", "<u2"), ("lines", "<u2"), ("compression", "u1"), ("spare", "V40"),
])
PROJECTION = np.dtype([
    *_START, ("sub_lon", "<f8"), ("cfac", "<u4"), ("lfac", "<u4"), ("coff", "<f4"), ("loff", "<f4"),
    ("distance_km", "<f8"), ("equator_km", "<f8"), ("pole_km", "<f8"), ("ratios", "<f8", 4), ("spare", "V44"),
])
NAVIGATION = np.dtype([
    *_START, ("time_mjd", "<f8"), ("lon", "<f8"), ("lat", "<f8"), ("distance_km", "<f8"),
    ("nadir_lon", "<f8"), ("nadir_lat", "<f8"), ("spare", "V88"),
])
CALIBRATION = np.dtype([
    *_START, ("band", "<u2"), ("wavelength_um", "<f8"), ("valid_bits", "<u2"), ("error_count", "<u2"),
    ("outside_count", "<u2"), ("gain", "<f8"), ("offset", "<f8"),
    # Bands 7 to 16: c0, c1, c2 from effective to brightness temperature. Bands 1 to 6: radiance to
    # albedo, the time of an update, and the updated gain; the updated offset follows.
    ("forward", "<f8", 3), ("backward", "<f8", 3),
    ("light_speed", "<f8"), ("planck", "<f8"), ("boltzmann", "<f8"), ("spare", "V40"),
])
INTERCALIBRATION = np.dtype([*_START, ("spare", "V256")])
SEGMENT = np.dtype([*_START, ("segments", "u1"), ("segment", "u1"), ("first_line", "<u2"), ("spare", "V40")])

HEADER = np.dtype([
    ("basic", BASIC), ("data", DATA), ("projection", PROJECTION), ("navigation", NAVIGATION),
    ("calibration", CALIBRATION), ("intercalibration", INTERCALIBRATION), ("segment", SEGMENT),
])
"""The layout of header blocks 1 to 7."""
# fmt: on
