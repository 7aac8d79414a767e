"""Guesses which of the region's older code pages a text is in.

The same bytes are often valid in several, and a table may hold only two or three names: too few for a general
detector. So each code page is given a rough model of its language, and the chance of the text is worked out
under each. A character's chance is the share of its class in ordinary text, divided by the size of the class.
The shares are our estimates.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from math import log10

_SURE = 300  # a reading this many times likelier than any other is taken
_SURE_OF_KANJI = 3  # Shift_JIS has its usual characters where the other pages have only rare ones
_ASCII = 1 / 30  # the chance of any ASCII character
_ODD = 1e-7  # of a character in none of a page's classes
_NONSENSE = -2.9  # log10 of the chance for each byte; real text lies above this
_MOST_WORDS, _LONGEST_WORD = 500, 200
_WORD = re.compile(rb"[0-\xff]+")  # no page has a byte below "0" inside a character

_KANA = "[\uff66-\uff9f]"  # half-width
_GLUED = r"(?<=[A-Za-z])[^\0-~]|[^\0-~](?=[A-Za-z])", 1 / 30  # another script, against a Latin letter
_PLAIN_HANGUL = "[ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎ-ᄒ][ᅡᅢᅥᅦᅧᅩᅮᅳᅵ][ᆨᆫᆯᆷᆸᆼ]?|[ᄀᄋᄒ][ᅣᅨᅪᅬᅭᅯᅱᅲᅴ][ᆨᆫᆯᆼ]?"
_THAI_MARK = "[\u0e31\u0e34-\u0e3a\u0e47]"  # a vowel above or below its consonant
_USUAL_HANZI = (  # in the names of places and offices, in both scripts
    "北南西中上下大小新安平长長东東京海山江河湖川州阳陽城都市县縣区區省台臺港岛島门門口林原源宁寧庆慶广廣天高"
    "化德昌定水沙金龙龍武津机機场場气氣象站局心空航民国國际際尔爾斯拉"
)
_USUAL_HANGUL = (
    "서울부산대구인천광주전제김포해양강원청수성동남북도시군공항기상관측소국리스아이사안진영여경고정지"
)


@dataclass(frozen=True)
class _Page:
    prior: float  # how usual it is, beside the others
    classes: dict[str, float]  # characters, or a range of two-byte codes, with their share; later ones win
    oddities: tuple[tuple[str, float], ...] = (_GLUED,)  # each match of a pattern scales the chance


def _hangul() -> str:
    """Returns the Hangul syllables that are spelt with the usual letters."""
    syllables = map(chr, range(0xAC00, 0xD7A4))
    return "".join(
        each for each in syllables if re.fullmatch(_PLAIN_HANGUL, unicodedata.normalize("NFD", each))
    )


@cache
def _pages() -> dict[str, _Page]:
    """Returns the model of each code page, by the name that a user may give."""
    kana = "".join(map(chr, range(0xFF71, 0xFFA0)))
    return {
        "cp932": _Page(
            3,
            {
                "989F-EAA4": 0.02,  # rare kanji
                "FA40-FC4B": 0.005,  # kanji of names
                "8740-879C": 0.005,  # signs
                "889F-9872": 0.6,  # usual kanji
                "8140-829A": 0.05,  # punctuation and full-width letters
                "829F-8396": 0.3,  # kana
            }
            | {"ｦｧｨｩｪｫｬｭｮｯｰ･": 0.05, kana: 0.95},
            (
                _GLUED,
                (f"{_KANA}+", 0.01),  # few words are in half-width kana
                ("(?<![ｳｶ-ﾄﾊ-ﾎ])ﾞ|(?<![ﾊ-ﾎ])ﾟ|(?<![ｷｼﾁﾆﾋﾐﾘﾃﾌﾞﾟ])[ｬｭｮ]", 1e-4),  # marks that fit no syllable
                (f"(?<!{_KANA})[ｦ-ｰﾝ]|(?<={_KANA})[一-龥]|[一-龥](?={_KANA})", 0.01),
            ),
        ),
        "gbk": _Page(
            1,
            {
                "8140-A0FE": 0.003,  # traditional and very rare hanzi
                "D8A1-F7FE": 0.03,  # rare hanzi
                "B0A1-D7F9": 0.7,  # usual hanzi
                _USUAL_HANZI: 0.25,
                "A1A1-A1BF": 0.02,  # punctuation
                "A3A1-A3FE": 0.02,  # full-width letters
            },
        ),
        "cp949": _Page(
            1,
            {"CAA1-FDFE": 0.005, "B0A1-C8FE": 0.07, _hangul(): 0.55, _USUAL_HANGUL: 0.35, "A1A1-A1CF": 0.01},
        ),
        "big5": _Page(
            0.5,
            {"C940-F9D5": 0.02, "B040-C67E": 0.3, "A440-AFFE": 0.42, _USUAL_HANZI: 0.25, "A140-A17E": 0.04},
        ),
        "cp1252": _Page(
            1,
            {"ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝÞŠŽŒ": 0.1, "àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþßšžœ": 0.7}
            | {"\xa0°±²³µ·×º©®«»£€…–—\u2018\u2019“”•": 0.2},
            (
                ("[^\0-~](?=[^\0-~])", 0.03),  # accents seldom come in a row
                ("[ŠŽŒ]|[•…”][A-Za-z]|^[–—\u2019][A-Za-z]|[@\\\\^`{|}~]", 0.03),  # as kanji look in this page
                ("(?<=[a-zà-ÿ])[À-ÖØ-Þ]", 0.03),  # a capital inside a word
                ("(?<![A-Za-z])[À-ÖØ-öø-ÿ]{2,}(?![A-Za-z])", 0.01),
            ),
        ),
        "euc-jp": _Page(0.02, {"D0A1-F4A6": 0.02, "B0A1-CFD3": 0.9, "A4A1-A5F6": 0.3, "A1A1-A1DB": 0.03}),
        "cp874": _Page(
            0.03,
            {"".join(map(chr, range(0xE01, 0xE4E))): 0.06, "กขคงจชดตทนบปพมยรลวสหอะัาำิีืุูเแโไ่้์": 0.94},
            (
                _GLUED,
                (f"(?<![ก-ฮ]){_THAI_MARK}|[เ-ไ](?![ก-ฮ])|(?<![ก-ฺ])[่-์]|(?<![ก-ฮ่-๋า])[ะาำ]", 1e-3),
                ("[ก-ฮ](?=[ก-ฮ]{2})", 0.3),  # consonants in a row
            ),
        ),
        "cp1251": _Page(
            0.03,
            {
                "".join(map(chr, range(0x410, 0x430))): 0.3,
                "".join(map(chr, range(0x430, 0x450))) + "\u0451": 0.9,
            },
            (_GLUED, ("[\u0430-\u044f][\u0410-\u042f]|[\u0410-\u042f]{2}[\u0430-\u044f]", 0.01)),
        ),
    }


def likely_readings(data: bytes, kana_first: bool = False) -> dict[str, str]:
    """Returns the text decoded in each plausible code page, the likeliest first.

    The result is empty if none makes sense. A short word in half-width kana is often valid Chinese too. With
    `kana_first` the kana reading comes first, if it is plausible.
    """
    found = (match[0] for match in _WORD.finditer(data) if not match[0].isascii())
    words = set(islice(found, _MOST_WORDS))
    texts, scores = {}, {}
    for name, page in _pages().items():
        try:
            texts[name] = data.decode(codec(name))
        except UnicodeDecodeError:
            continue
        read = [word[:_LONGEST_WORD].decode(codec(name), "ignore") for word in words]
        score = sum(log10(chance) for word in read for chance in _chances(word, name))
        if score > _NONSENSE * sum(len(word[:_LONGEST_WORD]) for word in words) + log10(_ODD):
            scores[name] = score + log10(page.prior)
    ranked = sorted(scores, key=lambda name: -scores[name])
    kanji = ranked[:1] == ["cp932"] and not re.search(f"{_KANA}|[^\0-~][a-z]", texts["cp932"])
    margin = log10(_SURE_OF_KANJI if kanji else _SURE)
    likely = [name for name in ranked if scores[name] > scores[ranked[0]] - margin]
    if kana_first and "cp932" in likely and is_kana(texts["cp932"]):
        likely.insert(0, "cp932")
    return {name: texts[name] for name in likely}


def is_kana(text: str) -> bool:
    """Returns whether a text has half-width kana, and nothing else that is not ASCII."""
    return not text.isascii() and re.sub(_KANA, "", text).isascii()


def codec(name: str) -> str:
    """Returns the codec for the widest form of a code page, which is what Windows writes under its name."""
    plain = re.sub(r"[^a-z0-9]|windows|^ms|cp", "", name.lower())
    for widest, names in (
        ("cp932", "932 shiftjis sjis 31j"),
        ("gb18030", "936 gbk gb2312"),
        ("cp949", "949 euckr uhc"),
        ("cp950", "950 big5"),
        ("cp1252", "latin1 iso88591"),
        ("cp874", "874 tis620"),
    ):
        if plain in names.split():
            return widest
    return name


def _chances(word: str, name: str) -> Iterator[float]:
    table = _table(name)
    yield from (_ASCII if character.isascii() else table.get(character, _ODD) for character in word)
    for pattern, factor in _pages()[name].oddities:
        yield from (factor for _ in re.finditer(pattern, word))


@cache
def _table(name: str) -> dict[str, float]:
    """Returns the probability of each character in a code page."""
    table: dict[str, float] = {}
    for characters, share in _pages()[name].classes.items():
        if characters.isascii():
            first, last = (int(end, 16) for end in characters.split("-"))
            characters = "".join(_between(first, last, name))
        table |= dict.fromkeys(characters, share / len(characters))
    return table


def _between(first: int, last: int, name: str) -> Iterator[str]:
    """Yields the characters of a range of two-byte codes. A range that starts at xxA1 has only second bytes from A1."""
    lowest, encoding = 0xA1 if first % 256 == 0xA1 else 0x40, codec(name)
    for code in range(first, last + 1):
        if (
            code % 256 >= lowest
            and len(text := code.to_bytes(2).decode(encoding, "replace")) == 1
            and text != "\ufffd"
        ):
            yield text
