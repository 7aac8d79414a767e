"""Flashes from CSV tables and DataFrames."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from scic.core.flashes import Flashes
from scic.errors import InputError
from scic.ingest.lightning.columns import ADVICE, MEANINGS, from_columns, is_enough, roles_of
from scic.ingest.lightning.hints import FeedHints
from scic.ingest.lightning.rejects import Reading, Rejects
from scic.ingest.lightning.times import as_text
from scic.text.tables import plain

_HEAD_LINES, _LONGEST_HEADER = 60, 20_000  # limits of the search for the header
_SEPARATORS = ",;\t| "
_DECIMAL = re.compile(r"[-+]?\d+[.,]\d+")
_WITH_DECIMALS, _FEWEST_FOR_RANGE = (
    0.8,
    10,
)  # the share and the number of lines that tell what a whole line is like


class NoTableError(InputError):
    """A text file in which no table of flashes can be found."""


def from_frame(frame: pd.DataFrame, hints: FeedHints, rejects: Rejects | None = None) -> Reading:
    """Reads a DataFrame, whose time may be its index. Messages count its rows from 1."""
    if frame.empty:
        return Reading(Flashes.joined([]))
    roles = roles_of(list(map(str, frame.columns)), hints, "the lightning DataFrame")
    if not roles.keys() & {"time", "date"} and not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(names=None if frame.index.names[0] else "time")
    numbered, headings = frame.set_axis(range(1, len(frame) + 1)), list(map(str, frame.columns))
    return from_columns(numbered, headings, hints, rejects or Rejects("the lightning DataFrame", "row"))


def from_csv(path: Path, lines: Sequence[str], hints: FeedHints, rejects: Rejects) -> Reading:
    """Reads the lines of a table. Raises NoTableError if it has no header, and the hints give no numbers."""
    separator, first, headings = _layout(path, lines, hints)
    width = max(index for index, heading in enumerate(headings) if heading) + 1
    body = _splittable(lines[first:], separator, width, first, rejects)
    frame = pd.read_csv(
        io.StringIO(
            "\n".join([separator.join("x" * (2 * len(headings) + 2)), *body, ""])
        ),  # so that a long row is no index
        sep=separator,
        header=None,
        dtype=object,
        skipinitialspace=True,
        skip_blank_lines=False,
    ).iloc[1:]
    frame.index += first
    rejects.add(
        frame.index[frame.iloc[:, width:].notna().any(axis=1)].tolist(), "more fields than the header"
    )
    alone = as_text(frame[0][frame.iloc[:, 1:width].isna().all(axis=1)])
    remarks = alone.index[alone.str.fullmatch(r"(#.*)?")]
    again = frame.index[frame[width - 1] == headings[width - 1]]  # files joined end to end repeat the header
    frame = frame.drop(remarks.union(again))
    for role, index in roles_of(headings, hints, str(path)).items():
        if role in ("lat", "lon"):
            reject_cut(frame[index], frame.iloc[:, index + 1 : width].isna().all(axis=1), rejects)
    return from_columns(frame, headings, hints, rejects)


def reject_cut(angles: pd.Series, ends_line: pd.Series, rejects: Rejects) -> None:
    """Rejects the lines that were cut inside a last angle, such as -10 or -102. for -102.46, which still parses.

    Such an angle has no decimals where the others do. It is taken as cut if it ends with the point, if its line is
    unfinished, or if it lies far from all the others.
    """
    values = pd.to_numeric(angles[ends_line], errors="coerce")
    whole = as_text(angles[values.index[values % 1 == 0]])
    whole = whole[whole.str.fullmatch(r"[-+]?\d+\.?")]
    others = (
        values.drop(whole.index)
        if ends_line.all()
        else pd.to_numeric(angles.drop(whole.index), errors="coerce")
    )
    if len(whole) and len(others) >= _WITH_DECIMALS * (len(angles) - 1) > 0:
        is_far = ~values[whole.index].between(others.min() - 1, others.max() + 1) & (
            others.count() >= _FEWEST_FOR_RANGE
        )
        rejects.require(
            ~(whole.str.endswith(".") | (whole.index == rejects.unfinished) | is_far), whole, "is cut short"
        )


def _layout(path: Path, lines: Sequence[str], hints: FeedHints) -> tuple[str, int, list[str]]:
    """Returns the separator, the number of lines before the first record, and the headings."""
    closest: list[str] = []
    for separator in sorted(_SEPARATORS, key=lambda each: -_regularity(lines[:_HEAD_LINES], each)):
        rows = [_cells(line[:_LONGEST_HEADER], separator) for line in lines[:_HEAD_LINES]]
        for number, cells in enumerate(rows):
            if not is_enough(roles := roles_of(cells, hints, str(path))):
                closest = max(closest, cells, key=lambda each: sum(plain(cell) in MEANINGS for cell in each))
            elif (
                "lat" in roles and re.search(r"\d", cells[roles["lat"]]) and _DECIMAL.search(" ".join(cells))
            ):
                return separator, number, [f"column {at + 1}" for at in range(max(map(len, rows[number:])))]
            elif (
                number + 1 == len(rows)
                or any(len(row) > max(roles.values()) for row in rows[number + 1 :])
                or not any(rows[number + 1])
            ):
                return (
                    separator,
                    number + 1,
                    [cell or f"column {at + 1}" for at, cell in enumerate(_trimmed(cells))],
                )
    seen = ", ".join(_trimmed(closest) or _cells(next(filter(str.strip, lines), ""), ","))
    raise NoTableError(f"{path}: no header row with the columns time, lat and lon ({seen[:120]!r}); {ADVICE}")


def _regularity(lines: Sequence[str], separator: str) -> float:
    """Returns the share of lines that have this separator, reduced for comma and space, which also occur in fields."""
    share = sum(separator in line for line in lines) / len(lines)
    return share * {",": 0.8, " ": 0.1}.get(separator, 1)


def _cells(line: str, separator: str) -> list[str]:
    cells = next(
        csv.reader([line.replace("\0", "").strip(" ")], delimiter=separator, skipinitialspace=True), []
    )
    return [cell.strip().strip("\ufeff\u200b") for cell in cells]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _splittable(lines: Sequence[str], separator: str, width: int, first: int, rejects: Rejects) -> list[str]:
    """Returns the lines, but with an empty one for each that would upset the reading of the others."""
    kept = [line.rstrip(separator + " ").lstrip(" \0") for line in lines]
    for at, line in enumerate(kept):
        if line.count(separator) > 2 * width or '"' in line or "\0" in line:
            is_torn = line.count('"') % 2 or "\0" in line
            if (
                is_torn
                or len(_cells(line[:_LONGEST_HEADER], separator)) > 2 * width
                or len(line) > _LONGEST_HEADER
            ):
                if not line.startswith("#"):
                    rejects.add([first + at + 1], "it is torn" if is_torn else "more fields than the header")
                kept[at] = ""
    return kept
