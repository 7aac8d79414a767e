"""Missing flashes count against storms only while the feed fits the images."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import scic
from benchmarks import lightning
from scic.core.reasons import Code
from tests.spoiling import cb_cells, outlook_cells

SPOILINGS = {
    "west positive": lambda table, _: table.assign(lon=-table.lon),
    "south positive": lambda table, _: table.assign(lat=-table.lat),
    "0, 0": lambda table, _: table.assign(lon=0, lat=0),
    "local time": lambda table, random: table.assign(
        time=table.time - timedelta(hours=int(random.integers(5, 7)))
    ),
    "elsewhere": lambda table, random: table.assign(lon=table.lon + random.uniform(8, 30)),
}


@pytest.fixture(scope="module")
def night(data):
    day = lightning.Day.read(data / "lightning-2026-08" / "2026-08-11.nc")
    stormy = sorted(day.struck, key=lambda time: -day.struck[time].sum())[:12]
    return day, pd.read_csv(day.path.with_suffix(".csv.gz"), parse_dates=["time"]), stormy


@pytest.mark.parametrize("kind", SPOILINGS)
def test_a_spoilt_feed_is_told_and_takes_nothing_from_the_chart(night, kind):
    day, table, stormy = night
    for seed in range(3):
        random = np.random.default_rng([seed, len(kind)])
        now = stormy[random.integers(len(stormy))]
        plain = day.analyse(now)
        spoilt = day.analyse(now, lightning=SPOILINGS[kind](table, random), lightning_area=lightning.AREA)
        assert outlook_cells(plain).sum() > 10
        assert (outlook_cells(spoilt) >= outlook_cells(plain)).all() and (
            cb_cells(spoilt) >= cb_cells(plain)
        ).all()
        assert spoilt.supplements["lightning"].status != "ok"
        assert any("lightning" in warning for warning in spoilt.warnings)
        if kind != "elsewhere" and not spoilt.layers["cb"].state.has(Code.LIGHTNING_STALE):
            assert kind in spoilt.layers["cb"].reason


def test_the_sound_feed_fits(night):
    day, _, stormy = night
    assert all(
        day.analyse(now, with_flashes=True).supplements["lightning"].status == "ok" for now in stormy[:4]
    )


def test_verify_warns_of_such_a_feed(night, tmp_path):
    day, table, stormy = night
    for now in stormy[:4]:
        scic.write(day.analyse(now), tmp_path, "geojson,netcdf")
    assert not scic.verify(tmp_path, table, area=lightning.AREA).warnings
    for kind in ("west positive", "0, 0", "local time"):
        spoilt = SPOILINGS[kind](table, np.random.default_rng(0))
        assert kind in " ".join(scic.verify(tmp_path, spoilt, area=lightning.AREA).warnings)


def test_a_quiet_feed_is_alive(shared):
    options = {"area": (22, 26, 119, 123), "lightning": shared / "cases" / "lightning-quiet"}
    assert (
        "lightning" not in scic.analyse(shared / "data" / "kochi-2021-07-23", **options).layers["cb"].reason
    )
