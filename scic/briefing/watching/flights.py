"""A list of flights and airports: a CSV table, or FPL messages. A bad entry is kept, with its cause."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from scic.errors import InputError
from scic.runtime import limits
from scic.text.decoding import read_text
from scic.text.tables import Table, find_table

_MOST_FLIGHTS = 20_000
_MESSAGE_START = re.compile(r"(?im)(?:(?:^|(?<=\)))[ \t]*\( ?([A-Z]{3})[ -]|\b(FPL) ?-)[ -]*([^-\n)]*)")
_HEADINGS = {
    "flight": ["flight", "callsign", "flightnumber", "flightno", "flightid", "便名"],
    "route": ["route", "経路"],
    "origin": ["origin", "from", "adep", "dep"],
    "destination": ["destination", "to", "ades", "dest"],
    "alternates": ["alternate", "alternates", "altn"],
    "level": ["level", "fl", "flightlevel", "altitude"],
    "departure": ["departure", "departuretime", "departureutc", "etd", "eobt", "std"],
    "speed": ["speed", "speedkt", "tas"],
}


@dataclass(frozen=True)
class Flight:
    """One entry of a list of flights, as it was typed."""

    line: int
    flight: str
    route: str
    level: str = ""
    departure: str = ""
    speed: str = ""
    origin: str = ""
    destination: str = ""
    alternates: str = ""
    fault: str = ""
    is_changed: bool = False  # by a message that is not read, so its times cannot be trusted

    @property
    def whole_route(self) -> str:
        """The route, with the airports from the origin and destination columns added unless it has them already."""
        route = self.route.upper()
        first = self.origin * (not re.match(rf"\W*{re.escape(self.origin.upper())}(?![A-Z])", route))
        at_end = rf"(?<![A-Z]){re.escape(self.destination.upper())}(/?\d+[LRCZ]?)?\W*$"
        last = self.destination * (not re.search(at_end, route))
        return self.route if "FPL" in route else f"{first} {self.route} {last}"


def read_flights(path: Path) -> list[Flight]:
    """Reads a file of flights. Raises InputError only if the file as a whole cannot be read."""
    return flights_in(read_text(path), path)


def flights_in(text: str, path: Path) -> list[Flight]:
    """Returns the flights of a text that is already read. `path` only names it in messages."""
    limits.check(path, "lines", text.count("\n"), 20 * _MOST_FLIGHTS)
    try:
        flights = list(_rows(find_table(path, _quotes_closed(text), _HEADINGS, ("flight", "route"))))
    except InputError:
        if not (flights := list(_messages(text))):
            raise
        changed = {each.flight.upper() for each in flights if each.fault}
        flights = [replace(each, is_changed=each.flight.upper() in changed) for each in flights]
    limits.check(path, "flights", len(flights), _MOST_FLIGHTS)
    return flights


def _quotes_closed(text: str) -> str:
    """Returns the text without unclosed quotation marks, which would swallow the flights after them."""
    if text.count('"') % 2 == 0:
        return text
    return "\n".join(line.replace('"', "") if line.count('"') % 2 else line for line in text.split("\n"))


def _rows(table: Table) -> Iterator[Flight]:
    for row in table.data_rows():
        cells = {
            name: row.cells[index] if index < len(row.cells) else "" for name, index in table.columns.items()
        }
        fault = "more fields than the header; put a route with commas in quotes" * any(
            row.cells[table.width :]
        )
        yield Flight(row.line, **cells, fault=fault, is_changed=False)


def _messages(text: str) -> Iterator[Flight]:
    """Yields a flight for each message in the text. A message ends where the next one starts.

    A message other than FPL, such as a change or a delay, is marked as a fault.
    """
    line, last, starts = 1, 0, list(_MESSAGE_START.finditer(text))
    for found, end in zip(starts, [*(each.start() for each in starts[1:]), len(text)], strict=False):
        line, last = line + text.count("\n", last, found.start()), found.start()
        kind, message = (found[1] or found[2]).upper(), text[last:end]
        fault = f"a {kind} message is not read; only FPL is" * (kind != "FPL")
        yield Flight(line, found[3].strip(), f"FPL-{message[found.start(3) - last :]}", fault=fault)
