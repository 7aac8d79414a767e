"""The one place where users' text files are decoded."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from scic.core import limits
from scic.core.errors import InputError

# What other code pages turn into when read as Shift_JIS: private-use and control characters, or
# half-width kana in an order that no word has.
_NOT_SHIFT_JIS = re.compile("[\ue000-\uf8ff\x80]|(?<![\uff66-\uff9d])[\uff9e\uff9f]")


def decode(data: bytes, path: Path) -> str:
    """UTF-8, UTF-16 or Shift_JIS, with or without a byte-order mark, as text with plain newlines."""
    head = data[:200]
    encodings: tuple[str, ...] = ("utf-8-sig", "cp932")
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ("utf-32",)
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ("utf-16",)
    elif head.count(0) > len(head) / 5:
        encodings = ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp932" and _NOT_SHIFT_JIS.search(text):
            break
        return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{path}: not text in UTF-8, UTF-16 or Shift_JIS; save it as UTF-8")


def read_text(path: Path) -> str:
    """A whole file within the size limit. Raises InputError if it cannot be read."""
    try:
        with path.open("rb") as file:
            limits.check(path, "bytes", path.stat().st_size, limits.TEXT_BYTES)
            return decode(file.read(limits.TEXT_BYTES), path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
