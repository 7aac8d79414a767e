"""The user's own named points, from a CSV file of name, lat, lon."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from scic.briefing.places import Place, as_degrees, plain
from scic.errors import InputError
from scic.text.tables import Row, read_table

Fixes = dict[str, list[Place]]  # by name; a name may stand for several points of the world

_DEGREES = "", "deg", "degrees", "°"
_NAMES = "name", "fix", "fixname", "id", "waypoint", "point", "名前", "名称"
_HEADINGS = {
    "ident": ["ident", "#ident", "identifier"],
    "name": [mark + word for word in _NAMES for mark in ("", "#")],
    "lat": [word + unit for word in ("lat", "latitude", "緯度") for unit in _DEGREES],
    "lon": [word + unit for word in ("lon", "long", "lng", "longitude", "経度") for unit in _DEGREES],
}


def read_fixes(*paths: Path) -> Fixes:
    """Reads the user's fixes from CSV files, and returns them by name.

    A column `ident` gives the names if there is one. Another name is then used only if no fix has it as its ident.
    Raises InputError, with the line, for a row that is not a fix.
    """
    fixes: Fixes = {}
    aliases: Fixes = {}
    for path in paths:
        table = read_table(
            path, _HEADINGS, ("name", "lat", "lon"), ("ident", "lat", "lon"), is_record=_is_fix
        )
        row = None
        for row, cells in replace(
            table, rows=(row for row in table.rows if not row.cells[0].startswith("#"))
        ).records():
            name, *others = [plain(cells[key]) for key in ("ident", "name") if cells.get(key)] or [""]
            try:
                fix = _fix(name, plain(cells["lat"]), plain(cells["lon"]))
            except ValueError as error:
                raise row.fault(str(error)) from None
            fixes.setdefault(name, []).append(fix)
            for alias in others if table.columns.get("name", 0) < table.columns.get("ident", 0) else ():
                aliases.setdefault(alias, []).append(replace(fix, name=alias))
        if row is None:
            raise InputError(f"{path}: no fixes under the header")
    return aliases | fixes


def _is_fix(row: Row) -> bool:
    return len(row.cells) == 3 and all(re.search(r"\d", cell) for cell in row.cells[1:])


def _fix(name: str, lat: str, lon: str) -> Place:
    if not (name and lat and lon):
        raise ValueError("a fix needs a name, a latitude and a longitude")
    return Place(name, None, as_degrees(_decimal(lat), "NS"), as_degrees(_decimal(lon), "EW"))


def _decimal(cell: str) -> str:
    """Returns a number's text with a point in place of a decimal comma, and without an exponent."""
    cell = cell.replace(",", ".")
    return f"{float(cell):.9f}" if re.fullmatch(r"[-+]?\d(\.\d*)?E[-+]\d+", cell) else cell
