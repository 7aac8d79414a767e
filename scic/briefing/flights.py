"""A list of flights: a CSV table, or FPL messages. A bad entry is kept, with its cause."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from scic.errors import InputError
from scic.runtime import limits
from scic.text.decoding import read_text
from scic.text.tables import Table, find_table

_MOST_FLIGHTS = 20_000
_HEADINGS = {
    "flight": ["flight", "callsign", "flightnumber", "flightno", "flightid", "便名"],
    "route": ["route", "経路"],
    "level": ["level", "fl", "flightlevel", "altitude"],
    "departure": ["departure", "departuretime", "departureutc", "etd", "eobt", "std"],
    "speed": ["speed", "speedkt", "tas"],
}


@dataclass(frozen=True)
class Flight:
    """As it was typed."""

    line: int
    flight: str
    route: str
    level: str = ""
    departure: str = ""
    speed: str = ""
    fault: str = ""


def read_flights(path: Path) -> list[Flight]:
    """Raises InputError only if the file as a whole cannot be read."""
    text = read_text(path)
    limits.check(path, "lines", text.count("\n"), 20 * _MOST_FLIGHTS)
    try:
        flights = list(_rows(find_table(path, text, _HEADINGS, ("flight", "route"))))
    except InputError:
        if not (flights := list(_messages(text))):
            raise
    limits.check(path, "flights", len(flights), _MOST_FLIGHTS)
    return flights


def _rows(table: Table) -> Iterator[Flight]:
    width = max(index for index, cell in enumerate(table.header.cells) if cell) + 1
    for row in table.rows:
        is_remark = row.cells[0].startswith("#") and not any(row.cells[1:])
        if not is_remark and row.cells[:width] != table.header.cells[:width]:
            cells = {
                name: row.cells[index] if index < len(row.cells) else ""
                for name, index in table.columns.items()
            }
            fault = "more fields than the header; put a route with commas in quotes" * any(row.cells[width:])
            yield Flight(row.line, **cells, fault=fault)


def _messages(text: str) -> Iterator[Flight]:
    """Each runs to its closing bracket, or else to the next."""
    line, last = 1, 0
    for found in re.finditer(r"(?is)\bFPL\s*-\s*([^-\n)]*)(?:(?!\bFPL\s*-)[^)])*", text):
        line, last = line + text.count("\n", last, found.start()), found.start()
        yield Flight(line, found[1].strip(), found[0])
