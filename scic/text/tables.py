"""Reads CSV files as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from scic.errors import InputError
from scic.runtime import limits
from scic.text.decoding import read_text

_MOST_ROWS = 1_000_000  # a year of hours at the paper's 47 stations has 412,000
_MOST_COLUMNS = 5000
_HEADER_ROWS = 30
_SEPARATORS = ",;\t|"
_BLANKS = ("", "-", "/", "///", "×", "x", "#", "na", "n/a", "#n/a", "nan", "null", "none")

Names = Mapping[str, Sequence[str]]
"""For each column, the headings that it may have, as `plain` gives them."""


@dataclass(frozen=True)
class Row:
    """One row's cells, with the file and line number for messages."""

    path: Path
    line: int
    cells: Sequence[str]

    def fault(self, cause: str) -> InputError:
        """Returns an error, for the caller to raise, that names this row's file and line."""
        return InputError(f"{self.path}, line {self.line}: {cause}")

    def number(self, text: str, what: str, low: float, high: float) -> float | None:
        """Parses `text` as a number from `low` to `high`, with a decimal point or comma. `what` names it in errors.

        Returns None for a blank, or for a mark that means blank.
        """
        tidy = unicodedata.normalize("NFKC", text).replace("−", "-").replace(",", ".").lower()
        if tidy in _BLANKS:
            return None
        if not re.fullmatch(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?", tidy):
            raise self.fault(f"{what} {text[:40]!r} is not a number")
        if not low <= float(tidy) <= high:
            raise self.fault(f"{what} {text[:40]!r} is not from {low:g} to {high:g}")
        return float(tidy)


@dataclass(frozen=True)
class Table:
    """A CSV file whose header is found. `columns` gives each known column's index. `rows` can be read once."""

    above: list[Row]  # titles and the like
    header: Row
    columns: dict[str, int]
    rows: Iterator[Row]  # those that are not blank
    separator: str

    @property
    def width(self) -> int:
        """The number of columns, up to the last that has a heading."""
        return max(index for index, cell in enumerate(self.header.cells) if cell) + 1

    def data_rows(self) -> Iterator[Row]:
        """Yields the rows of data. It skips comments, and the header, which is repeated in files joined end to end."""
        headings = self.header.cells[: self.width]
        for row in self.rows:
            is_remark = row.cells[0].startswith("#") and not any(row.cells[1:])
            is_header = row.cells[: len(headings)] == headings and not any(row.cells[len(headings) :])
            if not is_remark and not is_header:
                yield row

    def records(self) -> Iterator[tuple[Row, dict[str, str]]]:
        """Yields each data row, with its cells by column name.

        A row of another length than the header has been cut short, or split at a decimal comma.
        """
        width = self.width
        for row in self.data_rows():
            if len(row.cells) < width or any(row.cells[width:]):
                raise row.fault(f"{len(row.cells)} fields, and the header has {width}")
            yield row, {name: row.cells[index] for name, index in self.columns.items()}


def plain(text: str) -> str:
    """Returns a name in the form used for matching.

    That is in lower case, without spaces, marks between words, or a unit in brackets.
    """
    return re.sub(r"[\s_.\-]+", "", re.split(r"[(\[]", folded(text), maxsplit=1)[0])


def folded(text: str) -> str:
    """Returns text in the form used for comparing: lower case, single spaces, and no full-width characters."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def read_table(
    path: Path,
    names: Names,
    *headers: Sequence[str],
    encoding: str | None = None,
    is_record: Callable[[Row], bool] | None = None,
) -> Table:
    """Reads a file, and returns its table as `find_table` does."""
    text = read_text(path, encoding)
    limits.check(path, "lines", text.count("\n"), _MOST_ROWS)
    return find_table(path, text, names, *headers, is_record=is_record)


def find_table(
    path: Path,
    text: str,
    names: Names,
    *headers: Sequence[str],
    is_record: Callable[[Row], bool] | None = None,
) -> Table:
    """Finds the separator, and the first row that has all the columns of one of `headers`.

    A file needs no header if its first row `is_record`. Its columns are then those of `headers[0]`.
    """
    meanings = {heading: name for name, headings in names.items() for heading in headings}
    closest: set[str] = set()
    for separator in _SEPARATORS:
        rows = _rows(path, text, separator)
        above: list[Row] = []
        for row in islice(rows, _HEADER_ROWS):
            found = [
                (meanings[key], index)
                for index, cell in enumerate(row.cells)
                if (key := plain(cell)) in meanings
            ]
            columns = dict(reversed(found))
            if any(columns.keys() >= set(header) for header in headers):
                return Table(above, row, columns, rows, separator)
            closest = max(closest, columns.keys() & set(headers[0]), key=len)
            above.append(row)
    for separator in _SEPARATORS if is_record else "":
        first = next((row for row in _rows(path, text, separator) if not row.cells[0].startswith("#")), None)
        if is_record and first and is_record(first):
            columns = {name: index for index, name in enumerate(headers[0])}
            return Table([], Row(path, 0, headers[0]), columns, _rows(path, text, separator), separator)
    lacking = ", ".join(name for name in headers[0] if name not in closest)
    raise InputError(f"{path}: no header row with the columns {', '.join(headers[0])} (not found: {lacking})")


def as_text(cell: str) -> str:
    """Returns the cell, with an apostrophe in front if a spreadsheet would run it as a formula."""
    return (
        f"'{cell}" if unicodedata.normalize("NFKC", cell).lstrip().startswith(("=", "+", "-", "@")) else cell
    )


def _rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    def lines() -> Iterator[str]:
        for line in io.StringIO(text):
            limits.check(path, "fields in a line", line.count(separator), _MOST_COLUMNS)
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            tidy = [
                re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", cell).strip().strip("\ufeff\u200b") for cell in cells
            ]
            if any(tidy):
                yield Row(path, reader.line_num, tidy)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: not a CSV table ({error})") from None
