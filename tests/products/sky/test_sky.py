import csv
import io
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from scic import InputError
from scic.export import grib2
from scic.export.grib2 import Element
from scic.products import judge_sky
from scic.products.cloud_grid.product import GRID
from scic.products.sky.product import nine_cell_mean

NOON = datetime(2024, 1, 15, 3, tzinfo=UTC)
HOUR = timedelta(hours=1)


@pytest.fixture
def text(tmp_path):
    def write(name, content):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return write


def at(report, name):
    return [each for each in report.verdicts if each.station.name == name]


def test_the_advice_on_an_unclear_encoding_works(write_grid, tmp_path, cli):
    (stations := tmp_path / "stations.csv").write_bytes("name,lat,lon\n제주,33.5,126.5\n".encode("cp949"))
    (sunshine := tmp_path / "sun.csv").write_bytes(
        "name,time,sunshine\n제주,2024-01-15T03:00Z,0.7".encode("cp949")
    )
    command = "sky", write_grid(NOON, 60), "--stations", stations, "--sunshine", sunshine
    refused = cli(*command)
    assert refused.exit_code == 2 and "'제주' in cp949" in refused.stderr
    [_, row] = cli(*command, "--encoding", "EUC-KR").stdout.splitlines()
    assert row.startswith("제주,제주,") and ",0.7" in row
    assert "unknown encoding 'korea'" in cli(*command, "--encoding", "korea").stderr


def test_the_command(write_grid, text, cli):
    folder = write_grid(NOON, 60).parent
    write_grid(NOON, 0, Element.AHC)
    (folder / "notes.txt").write_text("stray")
    sunshine = text(
        "sun.csv",
        "station,time (JST),sunshine,weather,cloud\n宮古,2024/1/15 12:00,1,晴れ,\n47602,2024/1/15 12:00,0.5,,3\n"
        "hamada,2024/1/15 12:00,0,雨,10\n宮古,2024/1/15 13:00,0.1,,\n宮古,2024/1/15 23:00,0,曇,\n",
    )
    result = cli("sky", folder, "--sunshine", sunshine, "--allow-stale-nwp")
    header, *rows = result.stdout.splitlines()
    assert header == "station,name,time,sky,category,day,cloud_percent,sunshine,observed"
    assert len(rows) == 49
    assert {
        "47585,Miyako,2024-01-15T03:00:00Z,fair,4,1,60.0,1.0,fair",
        "47602,Aikawa,2024-01-15T03:00:00Z,cloudy,2,1,60.0,0.5,fair",
        "47755,Hamada,2024-01-15T03:00:00Z,cloudy,1,1,60.0,0.0,",
        "47898,Shimizu,2024-01-15T03:00:00Z,cloudy,7,1,60.0,,",
        "47585,Miyako,2024-01-15T04:00:00Z,cloudy,9,1,,0.1,",
        "47585,Miyako,2024-01-15T14:00:00Z,,,0,,0.0,cloudy",
    } <= set(rows)
    assert "agreement with the observed sky: 1 of 2 (50.0%)" in result.stderr
    assert "1 of 49 rows have neither" in result.stderr


def test_the_nine_cells():
    values = np.full(GRID.shape, 100.0)
    values[84:87, 103:106] = np.arange(9).reshape(3, 3) * 10  # around 35N 140E
    message = grib2.Message(Element.TAC, NOON, GRID, values)
    assert nine_cell_mean(message, 140.12, 34.91, 5) == 40
    assert nine_cell_mean(message, 140.13, 35, 5) == pytest.approx((270 + 300) / 9)
    values[84, 103:106] = values[85, 103] = np.nan
    assert nine_cell_mean(message, 140, 35, 5) == 60
    assert nine_cell_mean(message, 140, 35, 6) is None
    assert nine_cell_mean(message, -180, 35, 5) == 100
    assert nine_cell_mean(message, 100, 35, 1) is None


def test_day_is_a_whole_hour_of_possible_sunshine(write_grid):
    """Miyako's sun is up from about 06:55 to 16:30 JST."""
    paths = [write_grid(NOON + (jst - 12) * HOUR, 37) for jst in (7, 9, 16, 17)]
    assert [each.category for each in at(judge_sky(paths), "Miyako")] == [5, 8, 8, 5]


def test_the_grid_nearest_the_hour_serves(write_grid):
    paths = [
        write_grid(NOON + minutes * HOUR / 60, value) for minutes, value in ((-10, 0), (20, 90), (50, 80))
    ]
    assert [(v.time.hour, v.cloud_percent) for v in at(judge_sky(paths), "Miyako")] == [(3, 0), (4, 80)]
    assert {each.time.hour for each in judge_sky(paths, time="2024-01-15T13:00+09:00").verdicts} == {4}
    with pytest.raises(InputError, match="the inputs run from"):
        judge_sky(paths, time="2024-01-16T13:00Z")


def test_a_gap_is_no_verdict(write_grid):
    report = judge_sky(write_grid(NOON, np.nan))
    assert {each.sky for each in report.verdicts} == {None}
    assert "47 of 47" in report.warnings[0]


def test_a2_goes_by_region_and_the_month_in_japan(write_grid, text):
    path = write_grid(datetime(2024, 2, 29, 16, tzinfo=UTC), 32)  # spring in JST: TCN is 30%, not 35%
    assert at(judge_sky(path, method="a2"), "Miyako")[0].sky == "cloudy"
    assert at(judge_sky(path), "Miyako")[0].sky == "fair"
    config = text("scic.toml", '[sky]\nmethod = "A2"\n')
    own = judge_sky(
        path, config=config, stations=text("s.csv", "name,lat,lon,region\nA,35,140,内陸\nB,35,140,\n")
    )
    assert [each.sky for each in own.verdicts] == ["cloudy", "fair"]
    assert "no region for B" in own.warnings[0]
    assert (
        judge_sky(path, config=text("scic.toml", "[sky]\nnight_percent = 10\n")).verdicts[0].sky == "cloudy"
    )


@pytest.mark.parametrize("name", ["=1+1", "+A", "-A", "@SUM(A1)", "\uff1d1", '<b>"A", B</b>', "A;B"])
def test_a_name_stays_text(write_grid, text, name):
    table = io.StringIO()
    csv.writer(table).writerows([("name", "lat", "lon"), (name, 35, 140)])
    report = judge_sky(write_grid(NOON, 0), stations=text("s.csv", table.getvalue()))
    (row,) = csv.DictReader(io.StringIO(report.to_csv()))
    assert row["station"] == row["name"] == (name if name[0] in "<A" else f"'{name}")
    assert row["sky"] == "fair"


def test_sunshine_that_does_not_fit_is_pointed_out(write_grid, text):
    grid, head = write_grid(NOON, 0), "station,time,sunshine\n"
    sunshine = text("sun.csv", head + "Miyako,2024-01-15 12:00,1\nTokyo,2024-01-15 12:00,1\n")
    warnings = " ".join(judge_sky(grid, sunshine=sunshine).warnings)
    assert all(words in warnings for words in ("station list: Tokyo", "share no hour", "sunshine after dark"))
    with pytest.raises(InputError, match="--stations"):
        judge_sky(grid, sunshine=text("sun.csv", head + "Tokyo,2024-01-15T03:00Z,1\n"))
    with pytest.raises(InputError, match="two different readings"):
        judge_sky(
            grid, sunshine=text("sun.csv", head + "宮古,2024-01-15T03:00Z,1\n47585,2024-01-15T03:00Z,0\n")
        )


def test_a_damaged_grid_is_an_error_if_named_and_else_a_warning(write_grid, cli):
    good, bad = write_grid(NOON, 0), write_grid(NOON + HOUR, 0)
    bad.write_bytes(bad.read_bytes()[:5000])
    assert f"{bad}: the GRIB message is cut short" in judge_sky(good.parent).warnings[0]
    result = cli("sky", good, bad)
    assert (result.exit_code, result.stdout) == (2, "")
    with pytest.raises(InputError, match="no cloud grid of total amount"):
        judge_sky(write_grid(NOON, 0, Element.HTC))


def test_a_model_file_is_no_cloud_grid(data):
    with pytest.raises(InputError, match="not a cloud grid"):
        judge_sky(data / "nwp/gfs_20110115T12Z.grib2")
