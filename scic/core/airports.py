"""Airports by ICAO or IATA code, from the airportsdata package."""

from __future__ import annotations

import difflib
import re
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


@cache
def _icao_by_iata() -> Mapping[str, str]:
    return {entry["iata"]: code for code, entry in _table().items() if entry["iata"]}


def by_icao(code: str) -> Airport | None:
    """By its four characters, in capitals."""
    found = _table().get(code)
    return Airport(code, found["name"], found["lon"], found["lat"]) if found else None


def by_iata(code: str) -> Airport | None:
    """By its three letters, in capitals."""
    return by_icao(_icao_by_iata().get(code, ""))


def suggestions(word: str) -> list[str]:
    """Airports that a word in capitals may stand for, each like "ROAH (Naha Airport)".

    It may be an IATA code, the name of the city or the airport, or an ICAO code with a slip after its country.
    """
    table, served = _table(), _icao_by_iata().values()
    close = [_icao_by_iata()[word]] if word in _icao_by_iata() else []
    close = close or [code for code in served if table[code]["city"].upper() == word]
    if not close and len(word) >= 4:
        close = [code for code in served if re.split(r"\W", table[code]["name"].upper())[0] == word]
    if not close and len(word) == 4:
        close = difflib.get_close_matches(word, [c for c in served if c[:2] == word[:2]], n=4, cutoff=0.7)
    return [f"{code} ({table[code]['name']})" for code in close[:4]]


def airport(code: str) -> Airport:
    """By its ICAO code in any letter case. An unknown one raises InputError, with the nearest known codes."""
    code = code.strip().upper()
    if found := by_icao(code):
        return found
    advice = " or ".join(suggestions(code))
    raise InputError(
        f"'{code}' is not an ICAO airport code" + (f"; did you mean {advice}?" if advice else "")
    )
