import numpy as np
import pytest

from scic.analysis.numerics.neighbours import pairs_within
from scic.analysis.numerics.regions import label, regions
from scic.core.geometry import km_per_degree


@pytest.mark.parametrize("count", [0, 1, 300])
def test_pairs_are_those_of_a_full_search_at_any_latitude(count):
    places = np.random.default_rng(0).uniform((170, -10), (190, 80), (count, 2)).T
    scale = np.array(km_per_degree(places[1]))
    offsets = (places[:, None, :] - places[:, :, None]) * scale[:, :, None]
    this, other, offset_km = pairs_within(places, places, scale, 300)
    expected = np.argwhere((np.abs(offsets) <= 300).all(axis=0))
    assert sorted(np.column_stack([this, other]).tolist()) == expected.tolist()
    assert np.array_equal(offset_km, offsets[:, this, other])


def test_regions_join_across_corners_and_come_in_reading_order():
    mask = np.array([[0, 0, 0, 1], [1, 0, 0, 1], [0, 1, 0, 0]], bool)
    assert label(mask)[0] == 3
    found = [(region.rows.tolist(), region.columns.tolist()) for region in regions(mask)]
    assert found == [([0, 1], [3, 3]), ([1, 2], [0, 1])]


@pytest.mark.parametrize("filled", [False, True])
def test_an_even_mask_is_one_region_or_none(filled):
    assert len(list(regions(np.full((2, 3), filled)))) == filled
