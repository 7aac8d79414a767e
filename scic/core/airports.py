"""Airports by ICAO code, from the airportsdata package."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from scic.core.errors import InputError


@dataclass(frozen=True)
class Airport:
    """An airport's ICAO code, name and position in degrees."""

    code: str
    name: str
    lon: float
    lat: float


@cache
def _table() -> Mapping[str, Mapping[str, Any]]:
    import airportsdata

    return airportsdata.load()


def airport(code: str) -> Airport:
    """By its code in any letter case. An unknown one raises InputError, with the nearest known codes."""
    code, table = code.strip().upper(), _table()
    if found := table.get(code):
        return Airport(code, found["name"], found["lon"], found["lat"])
    served = [icao for icao, entry in table.items() if entry["iata"]]
    close = [icao for icao in served if table[icao]["iata"] == code]
    close = close or difflib.get_close_matches(code, [c for c in served if c[0] == code[:1]], n=4, cutoff=0.7)
    advice = " or ".join(f"{icao} ({table[icao]['name']})" for icao in close)
    raise InputError(f"'{code}' is not an ICAO airport code" + (f"; did you mean {advice}?" if close else ""))
