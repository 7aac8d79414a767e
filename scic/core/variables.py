"""The CF attributes that describe a gridded variable."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from scic.core.cloud_type import CloudType

Attributes = Mapping[str, Any]


def described(long_name: str, units: str, standard_name: str | None = None) -> dict[str, Any]:
    """Returns the attributes of a quantity. `units` is "1" for a share or a count."""
    return {"long_name": long_name, "units": units} | (
        {"standard_name": standard_name} if standard_name else {}
    )


def flag(long_name: str, meanings: str = "no yes") -> dict[str, Any]:
    """Returns the attributes of a variable that is 0 or 1. `meanings` has a word for each."""
    return {"long_name": long_name, "flag_values": np.array([0, 1], np.int8), "flag_meanings": meanings}


CLOUD_UNSURE = flag("whether what is given as clear ground could be cloud", "sure unsure")
CLOUD_TYPE = {
    "long_name": "prevailing cloud type",
    "flag_values": np.array(list(CloudType), np.int16),
    "flag_meanings": " ".join(kind.name.lower() for kind in CloudType),
}
