"""The CF attributes that describe a gridded variable."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from scic.core.cloud_type import CloudType

Attributes = Mapping[str, Any]


def described(long_name: str, units: str, standard_name: str | None = None) -> dict[str, Any]:
    """The attributes of a quantity. `units` is "1" for a share or a count."""
    return {"long_name": long_name, "units": units} | (
        {"standard_name": standard_name} if standard_name else {}
    )


CLOUD_TYPE = {
    "long_name": "prevailing cloud type",
    "flag_values": np.array(list(CloudType), np.int16),
    "flag_meanings": " ".join(kind.name.lower() for kind in CloudType),
}
