"""The user's own named points, from a CSV file of name, lat, lon."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from scic.briefing.places import Place, as_degrees, plain
from scic.core import limits
from scic.core.errors import InputError
from scic.core.text import read_text

Fixes = dict[str, list[Place]]  # by name; a name may stand for several points of the world

_HEADINGS = (
    {"NAME", "FIX", "FIXNAME", "IDENT", "ID", "WAYPOINT", "POINT", "名前", "名称"},
    {"LAT", "LATITUDE", "緯度"},
    {"LON", "LONG", "LNG", "LONGITUDE", "経度"},
)
_HEADER_ROWS = 30
_MOST_LINES = 500_000


def read_fixes(path: Path) -> Fixes:
    """Raises InputError, with the line, for a row that is not a fix."""
    text = read_text(path)
    limits.check(path, "lines", text.count("\n"), _MOST_LINES)
    separator, header_line, header, columns = _layout(path, text)
    width = max(index for index, cell in enumerate(header) if cell) + 1
    fixes: Fixes = {}
    for line, cells in _rows(path, text, separator):
        if line <= header_line or cells == header or cells[0].startswith("#"):
            continue
        try:
            if len(cells) <= max(columns) or any(cells[width:]):  # cut short, or split at a decimal comma
                raise ValueError(f"{len(cells)} fields, where {width} are expected")
            fix = _fix(*(cells[column] for column in columns))
        except ValueError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        fixes.setdefault(fix.name, []).append(fix)
    if not fixes:
        raise InputError(f"{path}: no fixes under the header")
    return fixes


def _layout(path: Path, text: str) -> tuple[str, int, list[str], list[int]]:
    """The separator, the header's line and cells, and the columns of name, lat and lon."""
    starts = {separator: list(islice(_rows(path, text, separator), _HEADER_ROWS)) for separator in ",;\t|"}
    for separator, rows in starts.items():
        for line, cells in rows:
            words = [re.sub(r"[(\[].*|DEG(REES)?$|[\W_]", "", cell) for cell in cells]
            found = [[at for at, word in enumerate(words) if word in names] for names in _HEADINGS]
            if all(found):
                return separator, line, cells, [columns[0] for columns in found]
    for separator, rows in starts.items():  # a file without a header starts with a fix
        first = next((cells for _, cells in rows if not cells[0].startswith("#")), [])
        if len(first) == 3 and all(re.search(r"\d", cell) for cell in first[1:]):
            return separator, 0, ["NAME", "LAT", "LON"], [0, 1, 2]
    raise InputError(f"{path}: not a table of fixes: it needs the columns name, lat, lon")


def _rows(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(tidy := list(map(plain, cells))):
                yield reader.line_num, tidy
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: not a CSV table ({error})") from None


def _fix(name: str, lat: str, lon: str) -> Place:
    if not (name and lat and lon):
        raise ValueError("a fix needs a name, a latitude and a longitude")
    return Place(name, None, as_degrees(_decimal(lat), "NS"), as_degrees(_decimal(lon), "EW"))


def _decimal(cell: str) -> str:
    """With a point for a decimal comma, and without an exponent."""
    cell = cell.replace(",", ".")
    return f"{float(cell):.9f}" if re.fullmatch(r"[-+]?\d(\.\d*)?E[-+]\d+", cell) else cell
