import numpy as np
import pytest
import shapely

from scic.analysis.numerics import cells
from scic.analysis.numerics.neighbours import pairs_within
from scic.analysis.numerics.regions import Region, label, regions
from scic.core.geometry import km_per_degree
from scic.core.grid import Area, Grid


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


@pytest.mark.parametrize("n", [1, 10, 15, 16, 20])
def test_counts_and_means_of_cells_are_numpys_however_many_samples_a_cell_has(n):
    random = np.random.default_rng(n)
    image = random.uniform(-50, 300, (2 * n, 3 * n)).astype(np.float32)
    mask = random.random(image.shape) < np.kron([[1, 0.5, 0], [0.2, 1, 0.9]], np.ones((n, n)))
    image[~mask] = random.choice([np.nan, np.inf, 7], (~mask).sum())
    by_cell = np.ma.array(image, mask=~mask).reshape(2, n, 3, n)
    assert np.array_equal(cells.count(cells.strips(mask, n)), by_cell.count(axis=(1, 3)))
    means = cells.mean_where(cells.strips(image, n), cells.strips(mask, n))
    np.testing.assert_allclose(means, by_cell.mean(axis=(1, 3)).filled(np.nan), rtol=1e-5)


def test_the_cells_inside_an_outline_are_those_of_a_full_search_also_past_the_edge():
    grid, random = Grid.covering(Area(10, 15, 176, 184)), np.random.default_rng(0)
    for lon, lat, radius in random.uniform((170, 5, 0.05), (190, 20, 4), (60, 3)):
        outline = shapely.Point(lon, lat).buffer(radius)
        region, (rows, columns) = (
            Region.inside(outline, grid),
            shapely.contains_xy(outline, *grid.mesh()).nonzero(),
        )
        assert (region.rows.tolist(), region.columns.tolist()) == (rows.tolist(), columns.tolist())
