"""Images that wait on disk give the same chart as those in memory."""

import tempfile
import weakref
from datetime import timedelta

import numpy as np
import pytest

import scic
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.images import hsd, store
from scic.ingest.images.cache import ImageCache
from scic.ingest.images.sampling import sampler_for
from scic.pipeline.loading import load
from tests.operations.world import SLOT, images, lay


@pytest.fixture(scope="module")
def analysed(hour):
    folder, model, area = hour
    return lambda **options: scic.analyse(folder, nwp=model, area=area, **options)


def test_in_memory_in_a_scratch_file_with_no_room_for_one_and_from_a_cache(analysed, tmp_path, monkeypatch):
    expected = analysed()
    monkeypatch.setattr(store, "_LARGE_SAMPLES", 0)
    results = [analysed(), analysed(cache=tmp_path), analysed(cache=tmp_path)]
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    results.append(analysed())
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


def test_an_earlier_image_is_in_memory_only_while_it_is_held(hour):
    history = lambda _, earlier: {earlier[0].time: {Channel.IR1}}  # noqa: E731
    (earlier,) = load(hour[0], Grid.covering(hour[2]), history=history).earlier
    image = earlier.images[Channel.IR1]
    assert earlier.images[Channel.IR1] is image
    gone = weakref.ref(image)
    del image
    assert gone() is None and np.isfinite(earlier.images[Channel.IR1]).all()


def test_segments_of_one_band_that_are_sampled_unlike_wait_in_separate_images(tmp_path):
    files = lay(tmp_path, images(SLOT, bands=[13]), flat=True).glob("HS_*")
    cache, grid = ImageCache(tmp_path / "cache"), Grid.covering(Area(18, 24, 134, 142))
    for n, path in enumerate(files, 1):
        assert store.decode_ahead(hsd.source_from_header(path), [(sampler_for(grid, n), cache)], True)
    assert [mosaic.image.shape for mosaic in cache.take_mosaics()] == [(24, 32), (48, 64)]
