"""Flashes from CSV, GeoJSON and DataFrames."""

from __future__ import annotations

import io
import json
import re
from pathlib import Path

import pandas as pd

from scic.core.flashes import Flashes
from scic.errors import InputError
from scic.ingest.lightning.columns import HEADERS, HEADINGS, as_flashes, zone_in
from scic.ingest.packing import unpack
from scic.runtime import limits
from scic.text.decoding import decode
from scic.text.tables import find_table, plain

_HEAD_CHARACTERS = 200_000  # in which the header is sought
_MEANINGS = {heading: name for name, headings in HEADINGS.items() for heading in headings}


class UnfinishedLineError(InputError):
    """The last line of a table is bad and has no end, as while a feed is writing it."""

    def __init__(self, message: str, flashes: Flashes) -> None:
        super().__init__(message)
        self.flashes = flashes  # of the lines before it


def read_text_file(path: Path) -> Flashes:
    """CSV or GeoJSON, which may be packed with gzip or bzip2. Raises InputError, with the line, for a bad record."""
    text = decode(unpack(path, limit=limits.LIGHTNING_BYTES), path)
    limits.check(path, "lines", text.count("\n"), limits.LIGHTNING_RECORDS)
    if not text.strip():
        return Flashes.joined([])
    if text[:100].lstrip().startswith("{"):
        return _from_geojson(path, text)
    try:
        return _from_csv(path, text)
    except InputError as error:
        whole_lines = text.rpartition("\n")[0]
        if text.endswith("\n") or not whole_lines:
            raise
        raise UnfinishedLineError(str(error), _from_csv(path, whole_lines)) from None


def from_frame(frame: pd.DataFrame, source: str = "the lightning DataFrame", unit: str = "row") -> Flashes:
    """Its time may be its index. Errors count its rows from 1."""
    if frame.empty:
        return Flashes.joined([])
    has_time = any(_MEANINGS.get(plain(str(heading))) in ("time", "date") for heading in frame.columns)
    frame = frame.reset_index(drop=has_time, names=None if frame.index.names[0] else "time")
    headings = list(map(str, frame.columns))
    return _from_columns(frame.set_axis(range(1, len(frame) + 1)), headings, f"{source}, {unit}")


def _from_columns(frame: pd.DataFrame, headings: list[str], where: str) -> Flashes:
    """`where`, with a label of the frame's index, names a row."""
    found: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if ((name := _MEANINGS.get(plain(heading))) and name not in found) or (
            name == "time" and zone_in(heading) and not zone_in(headings[found[name]])
        ):
            found[name] = index
        elif name in ("lat", "lon", "count"):
            raise InputError(
                f"{where.rpartition(',')[0]}: both {headings[found[name]]} and {heading}; keep one"
            )
    if not any(found.keys() >= set(header) for header in HEADERS):
        raise InputError(f"{where.rpartition(',')[0]}: it needs the columns time, lat and lon")
    zones = {zone_in(headings[found[name]]) for name in ("time", "date") if name in found} - {None}
    if len(zones) > 1:
        raise InputError(f"{where.rpartition(',')[0]}: its date and its time are in different zones")
    for heading in (headings[found[name]] for name in ("lat", "lon") if name in found):
        if re.search(r"(?i)[(\[°_ ](w|s|west|south)\b", heading):
            raise InputError(
                f"{where.rpartition(',')[0]}: '{heading}' is not read; make south and west negative"
            )
    return as_flashes(
        {name: frame.iloc[:, index] for name, index in found.items()},
        next(iter(zones), None),
        lambda row, cause: InputError(f"{where} {row}: {cause}"),
    )


def _from_csv(path: Path, text: str) -> Flashes:
    table = find_table(path, text[:_HEAD_CHARACTERS], HEADINGS, *HEADERS)
    headings, first_line = list(table.header.cells), table.header.line + 1
    width = table.width
    body = [*text.split("\n", table.header.line), ""][table.header.line]
    try:
        frame = pd.read_csv(
            io.StringIO(
                table.separator * (len(headings) + 1) + "\n" + body
            ),  # so that a long row is no index
            sep=table.separator,
            header=None,
            dtype=object,
            skipinitialspace=True,
            skip_blank_lines=False,
        ).iloc[1:]
    except pd.errors.ParserError as error:
        if line := re.search(r"fields in line (\d+)", str(error)):
            raise InputError(
                f"{path}, line {int(line[1]) + first_line - 2}: more fields than the header"
            ) from None
        raise InputError(f"{path}: not a CSV table; a quotation mark may be left open") from None
    frame.index += first_line - 1
    if (spills := frame.iloc[:, width:].notna().any(axis=1)).any():
        raise InputError(f"{path}, line {spills.idxmax()}: more fields than the header")
    alone = frame[0][frame.iloc[:, 1:].isna().all(axis=1)].fillna("")
    remarks = alone.index[alone.astype(str).str.fullmatch(r"\s*(#.*)?")]
    again = frame.index[frame[width - 1] == headings[width - 1]]  # files joined end to end repeat the header
    return _from_columns(frame.drop(remarks.union(again)), headings, f"{path}, line")


def _from_geojson(path: Path, text: str) -> Flashes:
    try:
        records = [
            {
                key: value
                for key, value in feature["properties"].items()
                if _MEANINGS.get(plain(key)) not in ("lon", "lat")
            }
            | dict(zip(("lon", "lat"), feature["geometry"]["coordinates"][:2], strict=True))
            for feature in json.loads(text)["features"]
        ]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: not a GeoJSON collection of points, or cut short") from None
    if any(isinstance(record["lon"], list) for record in records):
        raise InputError(f"{path}: its features are not all points")
    return from_frame(pd.DataFrame(records), str(path), "feature")
