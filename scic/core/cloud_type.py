"""The types of cloud that a cell can have."""

from enum import IntEnum

LOWEST_CIRRUS_FT = 20_000  # ours: thin cloud below this is not called cirrus, on the chart or in a brief


class CloudType(IntEnum):
    """The codes of JMA's cloud grid."""

    CLEAR = 0
    CUMULONIMBUS = 1
    STRATOCUMULUS = 3
    CUMULUS = 4
    DENSE = 200
    UPPER = 201
    MIDDLE = 202
    FOG = 204
    MISSING = 255
