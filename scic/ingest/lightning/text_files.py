"""Decodes a text file of lightning, and gives it to the reader of its format."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from scic.core.flashes import Flashes
from scic.errors import InputError
from scic.ingest.lightning.glm import NotLightningError
from scic.ingest.lightning.hints import FeedHints
from scic.ingest.lightning.json_files import from_json, is_json
from scic.ingest.lightning.networks import from_network
from scic.ingest.lightning.rejects import Reading, Rejects
from scic.ingest.lightning.tables import NoTableError, from_csv
from scic.ingest.packing import unpack
from scic.runtime import limits
from scic.text.decoding import decode

DATA_ENDINGS = ".csv", ".tsv", ".json", ".geojson", ".jsonl", ".ndjson", ".loc", ".ualf", ".nc"
_CODE_PAGES = "utf-8-sig", "big5", "gbk", "cp932", "cp949"
_TIME = re.compile(rb"\d:\d\d|\d{8}|(19|20)\d\d\D+\d\d?\D+\d\d?\D|4\d{4}\.\d")
_TWO_ANGLES = re.compile(rb"\d\.\d+[NSEW]?[\s,;|]+-?\d+\.\d")


def read_text_file(path: Path, hints: FeedHints) -> Reading:
    """Reads a file, which may be packed with gzip or bzip2.

    Raises NotLightningError for what is plainly something else, such as a log, and InputError for other faults.
    """
    data = unpack(path, limit=limits.LIGHTNING_BYTES)
    if data.startswith(b"PK\3\4"):
        raise InputError(f"{path}: it is a zip or a spreadsheet; unpack it, or save it as CSV")
    data = re.sub(rb"\0{8,}", b"?", data) if b"\0" * 8 in data else data  # a crash can leave a run of zeros
    limits.check(path, "lines", data.count(b"\n"), limits.LIGHTNING_RECORDS)
    try:
        return _in_any_code_page(path, data, hints)
    except InputError as error:
        endings = {ending.lower() for ending in path.suffixes[-2:]}
        head = data[:20_000].replace(b"\0", b"")
        is_other_table = isinstance(error, NoTableError) and head.count(b"\n") > 1 and not _TIME.search(head)
        may_be_flashes = not is_other_table and (endings & set(DATA_ENDINGS) or _TWO_ANGLES.search(head))
        raise error if may_be_flashes and ".log" not in endings else NotLightningError(str(error)) from None


def _in_any_code_page(path: Path, data: bytes, hints: FeedHints) -> Reading:
    """Reads a text file, and tries other code pages if the first decoding fails or gives no table.

    A table has too few words to tell its code page by, but only the right one gives known headings.
    """
    text = None
    try:
        return _from_text(path, text := decode(data, path), hints)
    except InputError as error:
        if (text is None or isinstance(error, NoTableError)) and not data.isascii():
            for code_page in _CODE_PAGES:
                with suppress(NoTableError):
                    return _from_text(path, re.sub("\r\n?", "\n", data.decode(code_page, "replace")), hints)
        raise


def _from_text(path: Path, text: str, hints: FeedHints) -> Reading:
    if not text.strip():
        return Reading(Flashes.joined([]))
    lines = text.split("\n")
    rejects = Rejects(str(path), unfinished=len(lines) if lines[-1].strip() else None)
    if is_json(lines):
        return from_json(path, lines, hints, rejects)
    try:
        return from_csv(path, lines, hints, rejects)
    except NoTableError:
        if reading := from_network(lines, rejects):
            return reading
        raise
