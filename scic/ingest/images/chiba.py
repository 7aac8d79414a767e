"""The tables that turn the counts of Chiba University's gridded Himawari into temperatures.

satpy would download them, and gives the count for "no data" the value of count 0, which is hot clear ground.
So it is asked only for counts.
"""

from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from scic.core.units import Array
from scic.errors import InputError
from scic.ingest.packing import unpack
from scic.runtime import limits
from scic.text.decoding import decode

HIMAWARI_9_SINCE = datetime(2022, 12, 13, 5, tzinfo=UTC)


def table_for(path: Path, name: str, time: datetime) -> Path:
    """Returns the path of the calibration table `name`, such as tir.01, for the satellite in operation at `time`.

    The table lies beside the image, by itself or in its archive's folder. The tables that satpy keeps are for
    Himawari-8. Raises InputError if there is none.
    """
    from platformdirs import user_data_dir

    satellite, archive = (
        ("Himawari-9", "count2tbb_v103") if time >= HIMAWARI_9_SINCE else ("Himawari-8", "count2tbb_v102")
    )
    kept = [Path(user_data_dir("ahi_gridded_luts", "satpy", "1.0.2"))] if time < HIMAWARI_9_SINCE else []
    places = path.parent / archive, path.parent, *kept
    if table := next((place / name for place in places if (place / name).is_file()), None):
        return table
    raise InputError(
        f"{path}: its calibration table {name} is missing, and scic downloads nothing; for {satellite}, fetch "
        f"{archive}.tgz from Chiba University's CEReS and unpack it beside the images"
        + "".join(f", or put {name} in {place}" for place in kept)
    )


def calibrated(counts: Array, table: Path) -> Array:
    """Converts counts to kelvin, or to reflectance in per cent. Counts that the table does not have give NaN."""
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
