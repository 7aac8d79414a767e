"""Flashes from GeoJSON points, and from JSON records such as Blitzortung's, in a list or one to a line."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scic.core.flashes import Flashes
from scic.errors import InputError
from scic.ingest.lightning.columns import MEANINGS, from_columns
from scic.ingest.lightning.hints import FeedHints
from scic.ingest.lightning.rejects import Reading, Rejects
from scic.text.tables import plain

_TIME_IN_NAME = re.compile(r"(?<!\d)(20\d{6})[T_-]?(\d{4})(?:\d\d)?(?!\d)")


def is_json(lines: Sequence[str]) -> bool:
    """Returns whether a file starts as JSON does. Its first line may be torn."""
    head = [line.lstrip()[:40] for line in lines[:20] if line.strip()]
    return any(re.match(r'\{\s*("|$)|\[\s*([{\]]|$)', line) for line in head[:2])


def from_json(path: Path, lines: Sequence[str], hints: FeedHints, rejects: Rejects) -> Reading:
    """Reads one JSON value, or else one value on each line."""
    whole = _value("\n".join(lines))
    if isinstance(whole, list) or (isinstance(whole, dict) and isinstance(whole.get("features"), list)):
        values = dict(enumerate(whole if isinstance(whole, list) else whole["features"], 1))
        rejects = replace(rejects, unit="feature", unfinished=None)
        if not values:
            return Reading(_quiet(path))
    else:
        values = {at: _value(line.strip(" \t,\0")) for at, line in enumerate(lines, 1) if line.strip(" \t[]")}
    records = {at: record for at, value in values.items() if (record := _record(value))}
    if not records:
        raise InputError(f"{path}: not GeoJSON points or JSON records, or cut short")
    rejects.add([at for at in values if at not in records], "it is not a whole record of one point")
    frame = pd.DataFrame(list(records.values()), list(records), dtype=object)
    return from_columns(frame, list(frame.columns), hints, rejects)


def _value(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return None


def _record(value: Any) -> dict[str, Any] | None:
    """Returns the plain fields of a record, or of a GeoJSON point with its position."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        if "geometry" not in value:
            return {key: each for key, each in value.items() if not isinstance(each, list | dict)}
        lon, lat = value["geometry"]["coordinates"][:2]
        fields = _record(value.get("properties") or {}) or {}
        others = {key: each for key, each in fields.items() if MEANINGS.get(plain(key)) not in ("lon", "lat")}
        return others | {"lon": float(lon), "lat": float(lat)}
    return None


def _quiet(path: Path) -> Flashes:
    """Returns a record of zero flashes at the UTC time in a file's name, or no record if the name has no time.

    JMA writes an empty collection when there is no lightning. Only its name tells when the feed was working.
    """
    if named := _TIME_IN_NAME.search(path.name):
        with suppress(ValueError):
            time = datetime.strptime("".join(named.groups()), "%Y%m%d%H%M").replace(tzinfo=UTC)
            return Flashes(np.array([time.timestamp()]), *np.zeros((3, 1)))
    return Flashes.joined([])
