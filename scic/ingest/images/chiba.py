"""The tables that turn the counts of Chiba University's gridded Himawari into temperatures.

satpy would download them, and gives the count for "no data" the value of count 0, which is hot clear ground.
So it is asked only for counts.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np

from scic.core import limits
from scic.core.errors import InputError
from scic.core.text import decode
from scic.core.units import Array
from scic.ingest.packing import unpack

_ARCHIVE = "count2tbb_v102"


def table_for(path: Path, name: str) -> Path:
    """The table called `name`, such as tir.01: beside the image, or where satpy keeps it. Else an InputError."""
    from platformdirs import user_data_dir

    kept = Path(user_data_dir("ahi_gridded_luts", "satpy", "1.0.2"))
    places = path.parent, path.parent / _ARCHIVE, kept
    if table := next((place / name for place in places if (place / name).is_file()), None):
        return table
    raise InputError(
        f"{path}: its calibration table {name} is missing, and scic downloads nothing; fetch {_ARCHIVE}.tgz "
        f"from Chiba University's CEReS and unpack it beside the images, or put {name} in {kept}"
    )


def calibrated(counts: Array, table: Path) -> Array:
    """Kelvin, or reflectance in per cent. Counts that the table does not have give NaN."""
    lines = decode(unpack(table, limit=limits.TEXT_BYTES), table).splitlines()
    try:
        entries = np.array([line.split() for line in lines if line.strip()], float)
        if (
            entries.shape[1:] != (2,)
            or len(entries) < 256
            or np.any(entries[:, 0] != np.arange(len(entries)))
        ):
            raise ValueError
    except ValueError:
        raise InputError(f"{table}: the calibration table is corrupt or cut short") from None
    values = np.full(1 << 16, np.nan, np.float32)
    known = entries[:-1, 1][: len(values) - 1]  # the last entry, too, stands for no data
    values[: len(known)] = known
    return values[counts.astype(np.uint16)]
