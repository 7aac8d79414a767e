"""What flashes do to the chart."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import scic
from benchmarks import lightning
from scic.core.features import CbOutlook, StruckCell
from scic.drawing.canvas import Ink
from scic.drawing.colour import COLOURS
from scic.verification.scorecard import CHART, FLASHES_HELD_STILL, HELD_STILL, Scorecard
from scic.verification.scores import marked

CLEAR = 23.1, -173.4  # latitude and longitude
STORM = 25.4, -179.9


@pytest.fixture(scope="module")
def chart(hour):
    return lambda **options: scic.analyse(hour[0], nwp=hour[1], area=hour[2], **options)


@pytest.fixture(scope="module")
def plain(chart):
    return chart()


def table(now, *rows):
    records = [(now - timedelta(minutes=ago), lat, lon, count) for ago, lat, lon, count in rows]
    return pd.DataFrame(records, columns=["time", "lat", "lon", "flashes"])


@pytest.mark.parametrize("method", ["probability", "paper"])
def test_a_struck_cell_is_cb_and_no_storm_is_removed(chart, plain, hour, tmp_path, method):
    settings = {"cb": {"method": method}}
    feed = table(
        plain.time,
        (3, *CLEAR, 4),
        (14, *CLEAR, 3),
        (16, 30, 172, 1),
        (-1, 38, 172, 1),
        (2, 5, 5, 9),
        (3, *STORM, 50),
    )
    struck = chart(lightning=feed, lightning_area=hour[2], settings=settings)
    wanted = marked(chart(settings=settings).cb, plain.grid)
    wanted[plain.grid.cell(CLEAR[1] + 360, CLEAR[0])] = True
    assert (marked(struck.cb, plain.grid) == wanted).all()
    stored = scic.load(scic.write(struck, tmp_path)[-1])
    assert [cell.flashes for cell in stored.of(StruckCell)] == [50, 7]
    assert stored.to_dataset().flash_count.sum() == 57
    brief = scic.brief(stored, [CLEAR]).to_dict()
    assert brief["flashes"] == 7 and brief["summary"]["Lightning"].startswith("7 flashes within 50 NM")
    assert brief["storms"][0]["top_ft"] > 20_000 and brief["storms"][0]["probability"] == 1
    assert "OVERHEAD" in brief["summary"]["Cb forecast"]
    assert scic.brief(stored, "23,176 23,179").to_dict()["flashes"] == 0
    assert (np.array(scic.render(struck, colour=True)) == COLOURS[Ink.LIGHTNING]).all(axis=2).sum() > 60


def test_outside_the_feeds_area_the_absence_of_flashes_is_no_evidence(chart, plain):
    feed = table(plain.time, (3, *CLEAR, 4))
    for area in (None, "22,25,184,190"):
        struck = chart(lightning=feed, lightning_area=area)
        assert (marked(struck.of(CbOutlook), plain.grid) >= marked(plain.of(CbOutlook), plain.grid)).all()
        assert scic.brief(struck, "30,175").to_dict()["flashes"] is None
        assert struck.warnings == plain.warnings


def test_a_stale_or_absent_feed_is_a_reason_and_changes_nothing_else(chart, plain, hour, tmp_path):
    for feed in (table(plain.time, (40, *CLEAR, 4), (-5, *CLEAR, 4)), tmp_path, tmp_path / "gone"):
        stale = chart(lightning=feed, lightning_area=hour[2])
        assert stale.to_geojson()["features"] == plain.to_geojson()["features"]
        assert "lightning feed is stale or absent" in stale.layers["cb"].reason
    assert "lightning" not in (str(scic.brief(plain, [CLEAR])) + " ".join(plain.warnings)).lower()


def test_the_command_takes_it(cli, hour, plain, tmp_path):
    table(plain.time, (3, *STORM, 4)).to_csv(tmp_path / "f.csv")
    options = "chart", hour[0], f"--area={hour[2]}", "--out", tmp_path, "--lightning-area=-10,40,170,-170"
    assert "no lightning" in cli(*options).stderr
    report = json.loads(
        (tmp_path / cli(*options, "--lightning", tmp_path / "f.csv").stdout.split()[-1]).read_text()
    )
    assert (
        report["supplements"]["lightning"] == {"status": "ok", "reasons": []}
        and len(report["lightning_files"]) == 1
    )


def test_the_shipped_outlooks_beat_holding_still(data):
    """These days are in the fit, so this only guards the code against drifting from its coefficients."""
    alone, both = Scorecard(lightning.GRID), Scorecard(lightning.GRID)
    for day in map(lightning.Day.read, sorted((data / "lightning-2026-08").glob("*.nc"))[1::3]):
        for now in list(day.struck)[26:66:4]:
            alone.add(day.analyse(now), day.struck_by_lead(now), with_gaps=True)
            both.add(day.analyse(now, with_flashes=True), day.struck_by_lead(now), with_gaps=True)
    assert both.tallies["now", CHART].scores.pod == 1
    for lead in ("30min", "60min"):
        assert alone.tallies[lead, CHART].scores.csi > alone.tallies[lead, HELD_STILL].scores.csi
        assert both.tallies[lead, CHART].scores.pod > both.tallies[lead, FLASHES_HELD_STILL].scores.pod
        assert both.tallies[lead, CHART].scores.csi > alone.tallies[lead, CHART].scores.csi
