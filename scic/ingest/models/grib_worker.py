"""The child process of `grib_decoder`: pickled requests on standard input, pickled answers on standard output."""

from __future__ import annotations

import pickle
import sys
from typing import Any


def answer(message: bytes, keys: list[str]) -> dict[str, Any] | str:
    """Returns the values of these keys in one GRIB message, or ecCodes' error text.

    "values" is float32 (point,), with NaN where missing.
    """
    import eccodes

    try:
        handle = eccodes.codes_new_from_message(message)
        try:
            found = {key: eccodes.codes_get(handle, key) for key in keys if key != "values"}
            if "values" in keys:
                eccodes.codes_set(handle, "missingValue", 3e38)
                found["values"] = eccodes.codes_get_values(handle).clip(-3e38, 3e38).astype("float32")
                found["values"][found["values"] >= 2e38] = float("nan")
            return found
        finally:
            eccodes.codes_release(handle)
    except eccodes.CodesInternalError as error:
        return str(error)


if __name__ == "__main__":
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer, protocol=5)
        sys.stdout.buffer.flush()
