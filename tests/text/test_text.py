import random
from itertools import combinations
from pathlib import Path

import pytest

from scic.errors import InputError
from scic.products.sky.stations import read_stations
from scic.text.decoding import decode

PATH = Path("list.csv")
NAMES = {
    "gbk": "北京 上海 广州 成都 昆明 哈尔滨 乌鲁木齐 杭州 厦门 深圳 西安 沈阳 青岛 芒市",
    "cp949": "서울 부산 인천 김포 제주 대구 광주 울릉도 백령도 춘천 청주 목포",
    "cp950": "臺北 桃園 高雄 花蓮 澎湖 金門 香港 澳門 恆春",
    "cp932": "羽田 成田 関西 那覇 新千歳 髙松 えりも岬 ｻｯﾎﾟﾛ ﾄｳｷｮｳ ﾊﾈﾀﾞ",
    "cp1252": "Nouméa Zürich Düsseldorf O\u2019Hare Málaga Parañaque Tromsø Île São Škocjan",
    "cp874": "กรุงเทพ เชียงใหม่ ภูเก็ต หาดใหญ่ ดอนเมือง อุดรธานี",
    "cp1251": "Владивосток Хабаровск Магадан Якутск Иркутск Чита",
}


def table(names):
    return "name,lat,lon\n" + "".join(f"{name},35.5,139.7\n" for name in names)


@pytest.mark.parametrize("encoding", NAMES)
def test_a_list_is_read_in_its_own_code_page(encoding):
    text = table(NAMES[encoding].split())
    assert decode(text.replace("\n", "\r\n").encode(encoding), PATH) == text


@pytest.mark.parametrize("encoding", NAMES)
def test_one_or_two_names_are_right_or_refused_and_the_advice_works(encoding):
    names = NAMES[encoding].split()
    for text in map(table, (*combinations(names, 1), *combinations(names, 2))):
        try:
            assert decode(text.encode(encoding), PATH) == text
        except InputError as error:
            assert "list.csv, line" in str(error) and "ambiguous" in str(error)
            assert "# encoding: " in str(error)
        assert decode(f"# encoding: {encoding}\n{text}".encode(encoding), PATH).endswith(text)
        assert decode(text.encode(encoding), PATH, encoding) == text


def test_any_one_japanese_station_needs_no_help():
    for station in read_stations():
        assert decode(table([station.alias]).encode("cp932"), PATH) == table([station.alias])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_is_never_doubted_whatever_is_named(encoding):
    for name in (*" ".join(NAMES.values()).split(), "Łódź", "Đà Nẵng", "°", "±°", "Αθήνα"):
        text = "# encoding: gbk\n" + table([name])
        assert decode(text.encode(encoding), PATH, "cp949") == text


def test_a_config_in_valid_utf8_is_always_taken_for_it():
    assert decode('name = "Đà"'.encode(), PATH.with_suffix(".toml")) == 'name = "Đà"'


def test_chinese_that_happens_to_be_valid_utf8_is_not_taken_for_it():
    data = table(["欧姆"]).encode("gbk")
    assert data.decode("utf-8")
    with pytest.raises(InputError, match="'欧姆' in gbk"):
        decode(data, PATH)
    assert decode(data, PATH, "GB2312") == table(["欧姆"])


@pytest.mark.parametrize(
    "line", ["# Encoding = CP949,,", '"# encoding: euc-kr";;', "title\r# -*- coding: uhc -*-"]
)
def test_the_first_lines_win_over_the_argument(line):
    assert decode(f"{line}\n제주".encode("cp949"), PATH, "gbk").endswith("제주")


def test_an_unclear_comment_stops_nothing():
    assert decode("# 제주\nkeep_days = 3".encode("cp949"), PATH).endswith("\nkeep_days = 3")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"# encoding: klingon\n\xe9", "unknown encoding 'klingon'"),
        (b"# encoding: base64\n\xe9", "unknown encoding"),
        (b"# encoding: unicode_escape\n\xe9", "unknown encoding"),
        (b"# encoding: cp949\n\n\xff", "line 3: not text in cp949"),
        ("東京\n".encode() + "大阪\n".encode("cp932"), "line 2: not UTF-8"),
        ("東京".encode("utf-16")[:-1], "damaged"),
        (random.Random(1).randbytes(3000).replace(b"\0", b" "), "not text"),
    ],
    ids=range(7),
)
def test_refusals(data, cause):
    with pytest.raises(InputError, match=rf"list\.csv.*{cause}"):
        decode(data, PATH)
