"""Lightning as feeds and people save it."""

import gzip
import json
import os
import shutil
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from scic import InputError
from scic.ingest.lightning.feed import FeedReader
from scic.ingest.lightning.hints import FeedHints

NOW = datetime(2024, 9, 21, 13, 10, tzinfo=UTC)
TRUE = [(NOW.timestamp() - 600, 129.25, 33.5), (NOW.timestamp() - 300, -170.5, -4.75)]


def read(given, start=NOW - timedelta(days=9000), end=NOW + timedelta(days=900)):
    return FeedReader().read(given, start, end)


def records(given):
    flashes = read(given).flashes
    return list(zip(flashes.time_s, flashes.lon, flashes.lat, strict=True))


def saved(tmp_path, text, encoding="utf-8", name="flashes.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


def table(head, first, second):
    return f"{head},lat,lon\n{first},33.5,129.25\n{second},-4.75,-170.5\n"


CLEAN = table("time", "2024-09-21T13:00:00Z", "2024-09-21T13:05:00Z")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.strip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", " , "),
        "Flashes of the day\n\n"
        + CLEAN.replace("Z,-4", "Z,-4").replace("25\n", "25\n,,\n\n# more\ntime,lat,lon\n"),
        CLEAN.replace("time,lat,lon", "TIME,Latitude (deg),LONGITUDE"),
        CLEAN.replace("33.5,129.25", "33.5N,129.25°E").replace("-4.75,-170.5", "S4.75,170.5 W"),
        table("time", "2024-09-21T22:00:00+09:00", "2024-09-21 08:05-0500"),
        table("time", "2024/9/21 22:00 JST", "2024/9/21 13:05:00 utc"),
        table("time", "21/09/2024 13:00Z", "21/09/2024 13:05Z"),
        table("time", "21 Sep 2024 13:00 GMT", "20240921T130500Z"),
        table("time", "1726923600", "1726923900.0"),
        table("time", "1726923600000", "1726923900000"),
        table("time_utc", "9/21/2024 1:00 PM", "9/21/2024 1:05:00 PM"),
        table("Time (UTC+8)", "2024-09-21 21:00", "2024-09-21T13:05Z"),
        table("日時(JST)", "2024年9月21日 22:00", "2024年9月21日 22:05"),
        table("date,time UTC", "21.09.2024,13:00", "21.09.2024,13:05"),
        'obstimeJST,geometry\n2024-09-21 22:05:00,POINT (-170.5 -4.75)\n2024-09-21 22:00:00,"Point(129.25 33.5)"\n',
    ],
)
def test_every_spelling_gives_the_same_flashes(tmp_path, text, encoding):
    assert records(saved(tmp_path, text, encoding)) == TRUE


def test_packed_files_geojson_and_frames_give_them_too(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    points = [
        {
            "geometry": {"coordinates": [lon, lat]},
            "properties": {"obstimeJST": f"2024/09/21 22:0{minute}:00.00"},
        }
        for minute, (_, lon, lat) in zip((0, 5), TRUE, strict=True)
    ]
    frame = pd.read_csv(saved(tmp_path, CLEAN), parse_dates=["time"])
    naive = frame.assign(time=frame.time.dt.tz_localize(None))
    for given in (
        tmp_path / "a.csv.gz",
        saved(tmp_path, json.dumps({"features": points}), name="a.geojson"),
        frame,
        frame.set_index("time").tz_convert("Asia/Tokyo").rename_axis(None),
        naive.rename(columns={"time": "time_utc"}),
        [frame[:1], frame[1:]],
        tmp_path,  # three copies of the same flashes
    ):
        assert records(given) == TRUE
    with pytest.raises(InputError, match=r"DataFrame, row 1: .* has no time zone"):
        read(naive)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("Z", ""), "line 2: .* has no time zone"),
        (CLEAN.replace("05:00Z", "05:00"), "line 3: .* has no time zone"),
        (table("time", "01/02/2024 13:00Z", "01/02/2024 13:05Z"), "line 2: .* day or the month first"),
        (table("time_utc", "2024-09-21", "2024-09-21"), "line 2: .* time of day"),
        (table("time", "13:00Z", "13:05Z"), "line 2: .* is not a time"),
        (CLEAN.replace("13:05", "27:05"), "line 3: .* is not a time"),
        (CLEAN.replace("lat,lon", "lon,lat"), "line 2: '129.25' is not a latitude"),
        ("Title\n" + CLEAN.replace("-4.75", ""), "line 4: '' is not a latitude"),
        (CLEAN.replace(".", ","), "line 2: more fields"),
        (CLEAN.replace("-170.5", "-170,5"), "line 3: more fields"),
        (CLEAN.replace("lon", "x"), "no header row"),
        ("time,lat,lon,flashes\n2024-09-21T13:00Z,1,2,-3\n", "line 2: '-3' is not a count"),
        ('{"features": [', "cut short"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"flashes.csv.*{message}"):
        read(saved(tmp_path, text))


def test_a_folder_gives_what_is_sound_and_tells_of_the_rest(tmp_path):
    saved(tmp_path, CLEAN + "2024-09-21T13:06:00Z,3")
    saved(tmp_path, "time,lat,lon\n", name="quiet.csv")
    feed = read(tmp_path)
    assert len(feed.flashes) == 2 and feed.is_whole and "unfinished" in feed.warnings[0]
    broken = saved(tmp_path, "time,lat,lon\nnoon,1,2\n", name="broken.csv")
    feed = read(tmp_path)
    assert len(feed.flashes) == 2 and not feed.is_whole and "broken.csv, line 2" in feed.warnings[0]
    os.utime(broken, (0, 0))
    assert read(tmp_path, NOW - timedelta(hours=1)).is_whole
    assert "no such file or folder" in read(tmp_path / "gone").warnings[0]
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "gone.csv")


def test_liden_is_in_japanese_time(data):
    path = data / "lightning-files" / "jma-liden-20240921.csv"
    flashes = read(path).flashes
    assert len(flashes) == len(pd.read_csv(path))
    assert (datetime(2024, 9, 21, 13, 0, 1, 980_000, UTC).timestamp(), 129.238, 33.907) in records(path)


@pytest.mark.filterwarnings("ignore")
def test_glm_files_are_read_as_xarray_reads_them(data, tmp_path):
    for path in sorted((data / "lightning-files").glob("*GLM*")):
        with xr.open_dataset(path) as theirs:
            lat, start = theirs.flash_lat.values, pd.Timestamp(theirs.time_coverage_start).timestamp()
        flashes = read(path).flashes
        assert np.sort(flashes.lat[flashes.count > 0]) == pytest.approx(np.sort(lat)) and len(flashes) > len(
            lat
        )
        assert (flashes.time_s > start - 6).all() and (flashes.time_s < start + 21).all()
        assert not len(lat) or np.ptp(flashes.time_s) > 15
        shutil.copy(path, tmp_path)
    (tmp_path / path.name).write_bytes(path.read_bytes()[:9000])
    assert (
        not read(tmp_path).is_whole and read(tmp_path, end=NOW).is_whole
    )  # its name shows that it is not needed


@pytest.mark.parametrize(("zone", "hour"), [("UTC + 8", "21:0"), ("UTC−6", "07:0"), ("UTC+5.5", "18:3")])
def test_zones_as_headings_spell_them(tmp_path, zone, hour):
    assert (
        records(saved(tmp_path, table(f"Time ({zone})", f"2024-09-21 {hour}0", f"2024-09-21 {hour}5")))
        == TRUE
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("lon", "lon (°W)"), "south and west negative"),
        (table("date_utc,time_jst", "2024-09-21,22:00", "2024-09-21,22:05"), "different zones"),
    ],
)
def test_headings_that_would_misplace_the_flashes(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(saved(tmp_path, text))


def test_overlapping_exports_count_once_and_a_missing_source_is_no_evidence(tmp_path):
    files = saved(tmp_path, CLEAN), saved(tmp_path, CLEAN.rpartition("2024")[0], name="part.csv")
    assert records(files) == TRUE and read(files).is_whole and not read([*files, tmp_path / "gone"]).is_whole


SEVERAL = "time,lat,lon\n" + "".join(
    f"2024-09-21T12:{at:02}:00Z,21.4{at % 10},-102.4{at % 7}\n" for at in range(30, 60)
)


@pytest.mark.parametrize(
    "torn",
    [
        "2024-09-21T06:3",
        "2024-09-21T06:31:00Z,21.42",
        "2024-09-21T06:31:00Z,21.42,-102.",
        "2024-09-21T06:31:00Z,21.42,-10",
        "2024-09-21T06:31:00Z,21.42,-1022024-09-21T06:32:00Z,21.42,-102.46",
        "31:00Z,21.42,-102.46",
        '"2024-09-21T06:31:00Z,21.42',
        "\0" * 40 + "9,-102.46",
        "," * 90 + "1",
    ],
)
@pytest.mark.parametrize("line", [1, 20, 31])
def test_a_torn_line_is_skipped_and_counted(tmp_path, torn, line):
    lines = SEVERAL.splitlines()
    sound = records(saved(tmp_path, SEVERAL))
    for ending in ("", "\n"):
        path = saved(tmp_path, "\n".join([*lines[:line], torn, *lines[line:]]) + ending)
        for given in (path, tmp_path):
            feed = read(given)
            assert records(given) == sound and feed.is_whole
            assert len(feed.warnings) == 1 and f"line {line + 1}:" in feed.warnings[0]


def test_many_bad_lines_in_the_window_make_missing_flashes_no_evidence(tmp_path):
    feed = read(saved(tmp_path, SEVERAL + "2024-09-21T12:59:30Z,?,?\n" * 10))
    assert len(feed.flashes) == 30 and not feed.is_whole and "10 bad lines" in feed.warnings[0]


def test_a_repeated_flash_counts_once_and_a_log_is_no_damage(tmp_path):
    saved(tmp_path, SEVERAL + SEVERAL.partition("\n")[2])
    saved(tmp_path, "2024-09-21 12:00:01 INFO connected in 0.25, 0.5 s\n", name="feed.log")
    saved(tmp_path, "4711\n", name="feed.pid")
    saved(tmp_path, "started\n", name="log.txt")
    feed = read(tmp_path)
    assert feed.flashes.count.sum() == 30 and feed.is_whole and not feed.warnings


@pytest.mark.parametrize("name", ["blitz.json", "cwa.csv", "kma-as-csv.csv", "tlds.csv", "wwlln.loc"])
def test_the_networks_own_files(shared, name):
    folder = shared / "cases" / "lightning-layouts"
    found = FeedReader(FeedHints.of("Asia/Taipei", None)).read(folder / name, NOW - timedelta(days=9000), NOW)
    places = np.array([found.flashes.time_s, found.flashes.lon, found.flashes.lat]).T
    assert (np.abs(places - records(folder / "plain.csv")) < (1, 0.001, 0.001)).all() and not found.warnings


@pytest.mark.parametrize("start", ["0 ", "1 ", "2\t3\t"])
def test_ualf(tmp_path, start):
    lines = [
        f"{start}2024 9 21 13 0 0 0 33.5000 129.2500 -12 0 5 7 120.1 0.4 0.3 1.1 9.0 12.0 3.1 0 1 0 1",
        "KEEP ALIVE",
        f"{start}2024 9 21 13 5 0 51 -4.7500 -170.5000 9 0 5 7 120.1 0.4 0.3 1.1 9.0 12.0 3.1 1 1 0 1",
        f"{start}2024 9 21 13 6 0 51 -4.7500 -17",
    ]
    assert records(saved(tmp_path, "\n".join(lines).replace(" ", start[1]), name="a.txt")) == TRUE


@pytest.mark.parametrize(
    ("text", "zone", "columns"),
    [
        (
            "when,Y,X\n2024-09-21 21:00,33.5,129.25\n2024-09-21 21:05,-4.75,-170.5\n",
            "+8",
            "time=when,lat=y,lon=X",
        ),
        (
            "a;b;c\n129,25;33,5;2024-09-21 9:00\n-170,5;-4,75;2024-09-21 9:05\n",
            "america/new york",
            "time=3,lat=2,lon=1",
        ),
        (
            "20240921 130000  33.5 129.25 7\n20240921 130500 -4.75 -170.5 9\n",
            "utc",
            {"date": 1, "time": 2, "lat": 3, "lon": 4},
        ),
        ("# Flashes\n1726923600|33.5|129.25\n1726923900|-4.75|-170.5\n", None, "time=1, lat=2, lon=3"),
        (
            '[{"t": 1726923600, "y": 33.5, "x": 129.25}, {"t": 1726923900, "y": -4.75, "x": -170.5}]',
            None,
            "time=t,lat=y,lon=x",
        ),
        (CLEAN, "-06:00", None),  # a time's own zone wins
    ],
)
def test_the_two_options(tmp_path, text, zone, columns):
    path = saved(tmp_path, text)
    flashes = FeedReader(FeedHints.of(zone, columns)).read(path, NOW - timedelta(days=1), NOW).flashes
    assert list(zip(flashes.time_s, flashes.lon, flashes.lat, strict=True)) == TRUE
    if columns:
        with pytest.raises(InputError, match="--lightning-columns"):
            read(path)


@pytest.mark.parametrize(
    ("zone", "columns"), [("Asia/Taipie", None), ("+25", None), (None, "when=1"), (None, "lat=0")]
)
def test_bad_options(zone, columns):
    with pytest.raises(InputError, match="--lightning-"):
        FeedHints.of(zone, columns)


def test_quiet_timeless_and_unsigned_files(shared):
    cases = shared / "cases"
    assert records(cases / "lightning-quiet") == [
        (datetime(2021, 7, 23, 12, 55, tzinfo=UTC).timestamp(), 0, 0)
    ]
    with pytest.raises(InputError, match="its points have no time"):
        read(cases / "lightning-no-time" / "recent.json")
    with pytest.raises(InputError, match="--lightning-zone"):
        read(cases / "lightning-layouts" / "tlds.csv")
    after_s = (
        read(cases / "glm-unsigned").flashes.time_s - datetime(2018, 10, 25, 5, 37, tzinfo=UTC).timestamp()
    )
    assert len(after_s) == 120 and after_s.min() > -1 and 19 < after_s.max() < 20
