import shutil
import zlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from scic.analysis.survey import survey
from scic.core.grid import Grid
from scic.core.scene import Channel, Platform
from scic.core.settings import Settings
from scic.products.cloud_grid.clear_history import ClearHistory
from scic.products.cloud_grid.product import cloud_fields
from scic.products.settings import CloudGridSettings
from scic.simulate import forecast, imager
from scic.simulate.weather import Weather

TODAY = datetime(2024, 9, 20, 3, tzinfo=UTC)
SEA, LAND = Grid(31, 160, 0.2, 0.25, 4, 4), Grid(34, 115, 0.2, 0.25, 4, 4)
OWN = CloudGridSettings()


def day(age, grid=SEA, colder_k=0, air_k=0, brighter=0, channels=(Channel.IR1, Channel.VIS)):
    weather = Weather(TODAY - timedelta(days=age))
    scene, air = imager.scene(weather, grid, channels=channels), forecast.atmosphere(weather, grid)
    changes = {Channel.IR1: air_k - colder_k, Channel.VIS: brighter}
    images = {channel: image + np.float32(changes[channel]) for channel, image in scene.images.items()}
    air = replace(air, temperature_k=air.temperature_k + air_k)
    return survey(replace(scene, images=images), air, Settings())


def stored(folder, *days):
    store = ClearHistory(folder)
    for each in days:
        store.save(each)
    return store


def total(store, today):
    past = store.apply(today, OWN)
    return cloud_fields(past.survey, OWN, past.albedo)["total_cloud_amount"].mean()


def test_earlier_days_show_a_deck_that_the_image_takes_for_sea(tmp_path):
    deck = day(0, colder_k=3.5, channels=(Channel.IR1,))
    assert total(stored(tmp_path, day(1), day(2)), deck) == 0
    assert total(stored(tmp_path, day(10)), deck) == 100
    assert total(ClearHistory(tmp_path), day(0)) == 0


def test_earlier_days_show_that_a_desert_is_no_fog(tmp_path):
    desert = [day(age, LAND, brighter=0.2) for age in range(4)]
    assert total(ClearHistory(tmp_path), desert[0]) > 90
    assert total(stored(tmp_path, *desert), desert[0]) == 0


def test_a_cold_spell_or_one_hot_image_makes_no_cloud(tmp_path):
    store = stored(tmp_path, day(1, LAND), day(2, LAND), day(3, LAND, colder_k=-30))
    assert total(store, day(0, LAND, air_k=-12, channels=(Channel.IR1,))) == 0


def test_ten_cloudy_days_hide_no_cloud(tmp_path):
    overcast = [day(age, LAND, colder_k=30, brighter=0.4) for age in range(4)]
    assert total(stored(tmp_path, *overcast), overcast[0]) == 100


def test_only_this_hour_and_satellite_of_the_last_ten_days_count(tmp_path):
    other = day(3)
    other = replace(other, scene=replace(other.scene, platform=Platform("another")))
    store = stored(tmp_path, day(0), day(1), day(2 + 10 / 1440), other, day(4.25), day(16), day(-3))
    assert store.apply(day(0), OWN).days == 2
    assert not store.warnings


def test_the_store_is_bounded_and_keeps_the_newest(tmp_path):
    store = stored(tmp_path, *(day(age) for age in range(25)))
    assert len(list(tmp_path.iterdir())) == 11
    assert store.apply(day(0), OWN).days == 10


def test_a_damaged_file_is_a_warning(tmp_path, damaged):
    today = day(0)
    stored(tmp_path, day(1))
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for data in [
        *damaged(whole, 200),
        zlib.compress(bytes(10**7)),
        zlib.compress(b'{"format_version": 2}\n'),
    ]:
        path.write_bytes(data)
        store = ClearHistory(tmp_path)
        if store.apply(today, OWN).days:
            assert zlib.decompress(data) == zlib.decompress(whole)
        else:
            assert str(path) in store.warnings[0]
    assert "format_version is 2" in store.warnings[0]
    assert stored(tmp_path, day(1)).apply(today, OWN).days == 1


def test_a_store_that_cannot_be_written_is_a_warning(tmp_path):
    (tmp_path / "file").touch()
    assert "not kept" in stored(tmp_path / "file", day(0)).warnings[0]


def test_the_stored_samples_still_open(tmp_path):
    for path in (Path(__file__).parents[1] / "stored").glob("*.clear-sky"):
        shutil.copy(path, tmp_path)
    past = ClearHistory(tmp_path).apply(day(0, LAND), OWN)
    assert past.days == 3
    assert past.albedo == pytest.approx(0.13, abs=0.005)
