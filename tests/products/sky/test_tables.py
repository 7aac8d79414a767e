"""Station lists and sunshine tables, as people save them and as they break."""

from collections import Counter
from datetime import UTC, datetime

import pytest

from scic import InputError
from scic.core.grid import Grid
from scic.core.terrain import terrain
from scic.products.sky.stations import Station, read_stations
from scic.products.sky.sunshine import SunshineReading, read_sunshine

STATIONS = "station,name,lat,lon,region\n47585,宮古,39.6,141.9,other\n47602,相川,38.0,138.2,japan-sea\n"
PLAIN = "station,time,sunshine\n宮古,2024-01-15T12:00+09:00,0.5\n相川,2024-01-15T12:00+09:00,\n"
DOWNLOAD = """ダウンロードした時刻：2024/02/01 10:00:00

,宮古,宮古,宮古,宮古,宮古,宮古,宮古,相川,相川,相川,相川,相川,相川,相川
年月日時,日照時間(時間),日照時間(時間),日照時間(時間),日照時間(時間),天気,天気,天気,日照時間(時間),日照時間(時間),日照時間(時間),日照時間(時間),雲量(10分比),雲量(10分比),雲量(10分比)
,,,,,,,,,,,,,,
,,現象なし情報,品質情報,均質番号,,品質情報,均質番号,,現象なし情報,品質情報,均質番号,,品質情報,均質番号
2024/1/15 12:00:00,1.0,0,8,1,2,8,1,0.3,0,5,1,10-,8,1
2024/1/15 13:00:00,0.7,0,4,1,3,8,1,,1,8,1,0+,8,1
2024/1/15 14:00:00,0.7,0,2,1,10,8,1,,0,1,1,9,2,1
2024/1/15 24:00:00,0,1,8,1,,0,1,0,1,8,1,8,8,1
"""  # noqa: RUF001


def at(hour):
    return datetime(2024, 1, 15, hour, tzinfo=UTC)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "表 1.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "shift_jis": lambda text: text.replace("\n", "\r\n").encode("cp932"),
    "unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "capitals": lambda text: text.upper(),
    "title": lambda text: "My table, 2024\n\n" + text + "\n,,\n",
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines()),
    "spare column": lambda text: text.replace("\n", ",\n"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("read", "text"), [(read_stations, STATIONS), (read_sunshine, PLAIN), (read_sunshine, DOWNLOAD)]
)
def test_every_form_reads_the_same(saved, form, read, text):
    assert read(saved(FORMS[form](text))) == read(saved(text))


def test_the_papers_stations():
    stations = read_stations()
    assert Counter(station.region for station in stations) == {"inland": 6, "japan-sea": 11, "other": 30}
    named = {region: {s.alias for s in stations if s.region == region} for region in ("inland", "japan-sea")}
    assert named["inland"] == {"若松", "松本", "軽井沢", "盛岡", "山形", "長野"}
    assert named["japan-sea"] == {
        "寿都",
        "留萌",
        "江差",
        "酒田",
        "高田",
        "相川",
        "輪島",
        "豊岡",
        "米子",
        "浜田",
        "西郷",
    }
    assert Station("47585", "Miyako", "宮古", 39.645, 141.968, "other") in stations
    ashore = [terrain(Grid(s.lat + 0.125, s.lon - 0.125, 0.25, 0.25, 1, 1)).land.item() > 0 for s in stations]
    assert sum(ashore) >= 45


def test_a_download_with_flags_and_two_stations(saved):
    assert read_sunshine(saved(DOWNLOAD)) == (
        {
            ("宮古", at(3)): SunshineReading(1, "fair"),
            ("相川", at(3)): SunshineReading(0.3, "cloudy"),
            ("宮古", at(4)): SunshineReading(None, "cloudy"),
            ("相川", at(4)): SunshineReading(0, "fair"),
            ("宮古", at(5)): SunshineReading(),
            ("相川", at(5)): SunshineReading(),
            ("宮古", at(15)): SunshineReading(0),
            ("相川", at(15)): SunshineReading(0, "fair"),
        },
        [],
    )


def test_a_download_with_the_date_in_parts_and_marks_in_the_values(saved):
    rows = "".join(
        f"2024,1,15,{hour},{value}\n"
        for hour, value in ((12, "0.4 )"), (13, "0.4 ]"), (14, "///"), (24, "--"))
    )
    readings, _ = read_sunshine(saved(",,,,宮古\n年,月,日,時,日照時間(時間)\n" + rows))
    assert {time.hour: each.sunshine for (_, time), each in readings.items()} == {
        3: 0.4,
        4: None,
        5: None,
        15: 0,
    }


@pytest.mark.parametrize(
    ("heading", "time"),
    [
        ("time", "2024-01-15T15:00Z"),
        ("time", "2024/1/16 0:00 JST"),
        ("time", "2024-01-15 24:00+09:00"),
        ("Time (JST)", "2024/1/15 24:00:00"),
        ("time_jst", "2024年1月15日24時"),
        ("time (UTC)", "2024.01.15 15:00"),
    ],
)
def test_spellings_of_time(saved, heading, time):
    assert read_sunshine(saved(f"station,{heading},sunshine\nA,{time},1\n")) == (
        {("A", at(15)): SunshineReading(1)},
        [],
    )


def test_a_time_without_a_zone_is_utc_and_says_so(saved):
    path = saved("station,time,sunshine\nA,2024-01-15 12:00,1\n")
    readings, warnings = read_sunshine(path)
    assert list(readings) == [("A", at(12))]
    assert "taken as UTC" in warnings[0]
    assert read_sunshine(path, 9) == ({("A", at(3)): SunshineReading(1)}, [])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,01/02/2024 12:00,1", "year first"),
        ("A,45306.5,1", "not a date"),
        ("A,2024-01-15,1", "24-hour time"),
        ("A,2024-01-15 1:00 PM,1", "24-hour time"),
        ("A,2024-01-15 12:10,0.1", "not on the hour"),
        ("A,2024-01-15 12:00,45", "not from 0 to 1"),
        ("A,2024-01-15 12:00,0,5", "4 fields"),
        ("A,2024-01-15 12:00,lots", "not a number"),
        (",2024-01-15 12:00,1", "no station"),
        ("宮古,2024-01-15T03:00Z,1", "two different readings"),
    ],
)
def test_a_bad_reading_names_its_line(saved, row, cause):
    with pytest.raises(InputError, match=f"表 1.csv, line 4: .*{cause}"):
        read_sunshine(saved(PLAIN + row))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STATIONS + "1,A,141.9,39.6,", "latitude '141.9'"),
        (STATIONS + "1,A,39.6,,", "needs a name"),
        (STATIONS + "1,A,39,141,inlnd", "did you mean 'inland'"),
        (STATIONS + "47585,A,39,141,", "listed twice"),
        ("station,lat\nA,39", "not found: lon"),
        ("name,lat,lon\n", "no stations"),
        ("name,lat,lon\n" + "".join(f"{n},1,1\n" for n in range(10_001)), "too large"),
        ("\n" * 1_000_001, "too large"),
        ("," * 6000, "too large"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_station_list(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_stations(saved(text))


@pytest.mark.parametrize(
    ("read", "text"), [(read_stations, STATIONS), (read_sunshine, PLAIN), (read_sunshine, DOWNLOAD)]
)
def test_a_damaged_table_is_read_or_refused_by_name(saved, damaged, read, text):
    refused = 0
    for data in damaged(text.encode("cp932"), 600):
        path = saved(data)
        try:
            assert read(path)
        except InputError as error:
            assert str(path) in str(error)
            refused += 1
    assert refused > 200 and read(saved(text.encode("cp932")))


def test_a_cut_download_gives_no_wrong_reading(saved):
    whole, _ = read_sunshine(saved(DOWNLOAD))
    kept = 0
    for end in range(DOWNLOAD.index("年月日時"), len(DOWNLOAD)):
        try:
            readings, _ = read_sunshine(saved(DOWNLOAD[:end]))
        except InputError:
            continue
        assert readings.items() <= whole.items()
        kept += 1
    assert kept >= 4


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("haneda_hourly_utf8.csv", "sunshine column is empty.*羽田"),
        ("hourly_temperature_only_sjis.csv", "no sunshine column"),
        ("tokyo_daily_sjis.csv", "daily"),
    ],
)
def test_real_downloads_that_cannot_serve_say_why(data, name, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_sunshine(data / "stations" / name)
