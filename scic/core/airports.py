"""Airports by ICAO or IATA code, from the airportsdata package."""

from __future__ import annotations

import csv
import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

from scic.errors import InputError


@dataclass(frozen=True, slots=True)
class Airport:
    """An airport's ICAO code, name and position in degrees. It may have no IATA code and no city."""

    code: str
    name: str
    lon: float
    lat: float
    iata: str = ""
    city: str = ""


def read_airports(codes: Collection[str] | None = None) -> Iterator[Airport]:
    """Yields all airports or, much more quickly, only those with the given ICAO codes.

    The package's own reader takes much more memory.
    """
    with files("airportsdata").joinpath("airports.csv").open(encoding="utf-8") as file:
        # A line starts with its code in quotes.
        lines = file if codes is None else [next(file), *(line for line in file if line[1:5] in codes)]
        for row in csv.DictReader(lines):
            yield Airport(
                row["icao"], row["name"], float(row["lon"]), float(row["lat"]), row["iata"], row["city"]
            )


@cache
def all_airports() -> Mapping[str, Airport]:
    """Returns all airports, by ICAO code."""
    return {entry.code: entry for entry in read_airports()}


@cache
def _icao_by_iata() -> Mapping[str, str]:
    return {entry.iata: code for code, entry in all_airports().items() if entry.iata}


def by_icao(code: str) -> Airport | None:
    """Returns the airport with this four-character ICAO code in capitals, or None."""
    return all_airports().get(code)


def by_iata(code: str) -> Airport | None:
    """Returns the airport with this three-letter IATA code in capitals, or None."""
    return by_icao(_icao_by_iata().get(code, ""))


def suggestions(word: str) -> list[str]:
    """Returns the airports that a word in capitals may stand for, each like "ROAH (Naha Airport)".

    It may be an IATA code, the name of the city or the airport, or an ICAO code with a typo after its country prefix.
    """
    table, served = all_airports(), _icao_by_iata().values()
    close = [_icao_by_iata()[word]] if word in _icao_by_iata() else []
    close = close or [code for code in served if table[code].city.upper() == word]
    if not close and len(word) >= 4:
        close = [code for code in served if re.split(r"\W", table[code].name.upper())[0] == word]
    if not close and len(word) == 4:
        close = difflib.get_close_matches(word, [c for c in served if c[:2] == word[:2]], n=4, cutoff=0.7)
    return [f"{code} ({table[code].name})" for code in close[:4]]


def airport(code: str) -> Airport:
    """Returns the airport with this ICAO code, in any letter case.

    An unknown code raises InputError, with the nearest known codes.
    """
    code = code.strip().upper()
    if found := by_icao(code):
        return found
    advice = " or ".join(suggestions(code))
    raise InputError(
        f"'{code}' is not an ICAO airport code" + (f"; did you mean {advice}?" if advice else "")
    )


@lru_cache(maxsize=16)
def airports(codes: tuple[str, ...]) -> list[Airport]:
    """Returns the airports with these ICAO codes, as `airport` does.

    A chart has few, so this does not load the whole table, which takes 11 MiB and a tenth of a second.
    """
    found = {entry.code: entry for entry in read_airports(set(codes))}
    return [found.get(code) or airport(code) for code in codes]
