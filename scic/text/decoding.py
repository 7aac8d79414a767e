"""The one place where users' text files are decoded."""

from __future__ import annotations

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from scic.errors import InputError
from scic.runtime import limits
from scic.text.code_pages import codec, is_kana, likely_readings

log = logging.getLogger(__name__)
_DECLARED = re.compile(rb"""(?i)\A(?:.*\n)?[ \t"]*#[ \t*-]*(?:en)?coding *[:=][ \t"']*([-\w]+)""")
_UTF8_FORMATS = (".toml", ".json", ".geojson")  # by their standards, so valid UTF-8 in them is meant
_PLAIN_UTF8 = re.compile(  # what the bytes of a code page hardly ever spell by chance
    "(?<=[A-Za-z])[À-ſơưẠ-ỹ]|[À-ſơưẠ-ỹ](?=[a-z]{2})|[\u3040-\ud7a3]{2,}|[\u0e01-\u0e5b]{2,}|[\u0410-\u044f]{4,}"
)
_NAMES = "cp932 (Shift_JIS), gbk, cp949, big5 or cp1252"


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Decodes bytes to text with plain newlines. Unicode is detected, with or without a byte-order mark.

    Any other text is in the code page that a first line like `# encoding: gbk` names, or else in `encoding`, or
    else in the only one in which it makes sense. Raises InputError if that is not clear.
    """
    text = _unicode(data, path)
    may_be_chance = path.suffix.lower() not in _UTF8_FORMATS
    if text is None or (may_be_chance and _unicode_by_chance(text) and text.encode() == data):
        declared = _DECLARED.match(data[:400].replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
        name = declared[1].decode() if declared else encoding
        text = _named(data, path, name) if name else _guessed(data, path, text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Reads and decodes a whole file within the size limit. Raises InputError if it cannot be read."""
    try:
        with path.open("rb") as file:
            limits.check(path, "bytes", path.stat().st_size, limits.TEXT_BYTES)
            return decode(file.read(limits.TEXT_BYTES), path, encoding)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def checked_encoding(name: str) -> str:
    """Returns Python's name for an encoding that a user gives. Raises InputError if there is none."""
    try:
        if b"a,\\u0062.xn--c".decode(codec(name)) == "a,\\u0062.xn--c":  # not so for escapes, or base64
            return codec(name)
    except (LookupError, ValueError):
        pass
    raise InputError(f"unknown encoding {name[:40]!r}; try {_NAMES}. UTF-8 and UTF-16 need no name")


def _unicode(data: bytes, path: Path) -> str | None:
    """Decodes bytes as UTF-8, UTF-16 or UTF-32. Returns None if they are in a code page."""
    head, encoding = data[:200], "utf-8"
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head.count(0) > len(head) / 5:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or 0 in head:
            raise InputError(f"{path}: not text, or damaged; save it as UTF-8") from None
        before = data[: error.start].rpartition(b"\n")[0].decode()
        if head.startswith(codecs.BOM_UTF8) or re.search("[\u3040-\ud7a3]{2}", before):
            raise InputError(
                f"{path}, line {_line(data, error)}: not UTF-8, as the lines before it are"
            ) from None
        if stray := _stray_byte(data):
            raise InputError(
                f"{path}, line {_line(data, error)}: UTF-8 but for a byte of another encoding, at {stray!r}; "
                "type that character again"
            ) from None
        return None


def _stray_byte(data: bytes) -> str | None:
    """Returns the text around the first byte that is not UTF-8, if most other non-ASCII text clearly is UTF-8."""
    text = data.decode(errors="replace")
    if sum(map(len, _PLAIN_UTF8.findall(text))) < text.count("\ufffd"):
        return None
    found = re.search(r"\w{0,10}\ufffd\w{0,10}", text[max(text.index("\ufffd") - 10, 0) :])
    return found[0] if found else None


def _unicode_by_chance(text: str) -> bool:
    """Returns whether a text looks like one or two short Chinese or Korean names that are valid UTF-8 by chance."""
    if text.isascii():
        return False
    for run in re.finditer(r"[^\0-\x7f]+", text):
        scripts = {unicodedata.name(character, "?").split()[0] for character in set(run[0])}
        alone = not re.search("[0-9A-Za-z]", text[max(run.start() - 1, 0) : run.end() + 1])
        odd = len(scripts) > 1 or scripts == {"LATIN"}
        if not (alone and odd and len(run[0]) > 1 and "\xff" < max(run[0]) < "\u0800"):
            return False
    return True


def _named(data: bytes, path: Path, name: str) -> str:
    try:
        return data.decode(checked_encoding(name))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}, line {_line(data, error)}: not text in {name}") from None


def _guessed(data: bytes, path: Path, as_utf8: str | None) -> str:
    """Decodes bytes in the likeliest code page. Readings that differ only in comment lines are equally good."""
    is_toml = path.suffix.lower() == ".toml"  # settings that were stored in half-width kana must still open
    readings = likely_readings(data, kana_first=is_toml) | ({"utf-8": as_utf8} if as_utf8 else {})
    if not readings:
        raise InputError(
            f"{path}: not text in UTF-8, UTF-16 or a code page that scic can tell; save it as UTF-8, "
            "or name its encoding in a first line like '# encoding: cp1250'"
        )
    best, *others = readings.values()
    if others and is_toml and is_kana(best):
        log.warning("%s: read as Shift_JIS (%s); if it is not, save it as UTF-8", path, _sample(best))
        return best
    by_line = [re.split("\r\n?|\n", text) for text in readings.values()] if others else []
    for number, lines in enumerate(zip(*by_line, strict=True), 1):
        if len(set(lines)) > 1 and not lines[0].lstrip().startswith("#"):
            choices = ", or ".join(
                f"{_sample(line)!r} in {name}" for name, line in zip(readings, lines, strict=True)
            )
            raise InputError(
                f"{path}, line {number}: the encoding is ambiguous: it reads {choices}. Save the file as UTF-8, "
                f"or name the right one in a first line like '# encoding: {next(iter(readings))}'"
            )
    return best


def _sample(line: str) -> str:
    """Returns only the first word that is not ASCII, since the rest of a config's line may hold a secret."""
    found = re.search(r"[A-Za-z]{0,10}[^\0-\x7f]\w{0,10}", line)
    return found[0] if found else ""


def _line(data: bytes, error: UnicodeDecodeError) -> int:
    return data.count(b"\n", 0, error.start) + 1


def printable(text: str) -> str:
    """Returns the text with a space for each character that a terminal would act on, or could not show."""
    return "".join(character if character.isprintable() else " " for character in text)
