"""Images that come from the store give the same chart as those that are decoded for it."""

from collections import Counter
from datetime import timedelta

import numpy as np
import pytest

import scic
from scic.core.definitions import load_chart
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.images import hsd
from scic.ingest.images.store import ImageStore
from scic.pipeline.loading import load
from scic.pipeline.maker import ChartMaker
from tests.operations.world import HOUR, SLOT, hour_of_images, images, lay


@pytest.fixture(scope="module")
def analysed(hour):
    folder, model, area = hour
    return lambda **options: scic.analyse(folder, nwp=model, area=area, **options)


def test_with_no_store_a_new_one_a_full_one_and_one_that_cannot_be_written(analysed, tmp_path):
    expected = analysed()
    (tmp_path / "a file").touch()
    results = [analysed(cache=tmp_path / name) for name in ("store", "store", "a file")]
    assert expected.winds and expected.subsidence and any((tmp_path / "store").iterdir())
    for found in results:
        assert found.to_geojson() == expected.to_geojson()
        for name, field in expected.fields.items():
            np.testing.assert_array_equal(found.fields[name], field)


def test_the_cache_keeps_an_hour_and_drops_what_an_older_scic_left(analysed, tmp_path):
    for name in ("0" * 32, "20200101T0000Z-0"):
        (tmp_path / f"{name}.scic-image").touch()
    (tmp_path / "notes.txt").touch()
    time = analysed(cache=tmp_path).time
    slots = {f"{time - timedelta(minutes=age):%Y%m%dT%H%MZ}" for age in (0, 20, 40, 60)}
    assert {path.name.partition("-")[0] for path in tmp_path.iterdir()} == {*slots, "notes.txt"}


def test_load_gives_earlier_images_in_the_same_shape_as_the_newest(hour):
    loaded = load(
        hour[0], Grid.covering(hour[2]), history=lambda _, earlier: {earlier[0].time: {Channel.IR1}}
    )
    assert loaded.earlier[0].images[Channel.IR1].shape == loaded.scene.images[Channel.IR1].shape


def test_a_maker_unpacks_each_file_once_for_two_charts_and_two_hours(tmp_path, monkeypatch):
    charts = [load_chart("far-east").over(Area(18, 24, west, 142)) for west in (134, 136)]
    folder = lay(tmp_path / "in", hour_of_images(), flat=True)
    expected = [scic.analyse(folder, chart=chart).to_geojson() for chart in charts]
    unpacked, table = Counter(), hsd._table
    monkeypatch.setattr(hsd, "_table", lambda path, *more: unpacked.update([path]) or table(path, *more))
    maker = ChartMaker(scic.Settings(), charts, ImageStore(tmp_path / "store"))
    for path in sorted(folder.iterdir()):
        assert not maker.add_images([path], SLOT).faults
    assert [maker.analyse(chart, folder).to_geojson() for chart in charts] == expected
    lay(folder, images(SLOT + HOUR), flat=True)
    assert maker.analyse(charts[0], folder).layers["subsidence"].status != "unavailable"
    assert unpacked.keys() == set(folder.iterdir()) and set(unpacked.values()) == {1}
