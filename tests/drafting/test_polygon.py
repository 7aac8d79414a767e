import numpy as np
import pytest
import shapely

from scic.drafting.polygon import enclosing

WORLD = shapely.box(-180, -90, 360, 90)
ORIGINS = (178, -2), (-2, 40), (120, 20), (-179, -60)
SEEDS = pytest.mark.parametrize("seed", range(24))


def scattered(seed):
    random = np.random.default_rng(seed)
    return random.integers(0, 15, (random.integers(1, [6, 60][seed % 2]), 2))


def cells(places, west=0, south=0):
    x, y = np.transpose(places) / 4 + [[west], [south]]
    return shapely.union_all(shapely.box(x, y, x + 0.25, y + 0.25))


def assert_sound(polygon, shape):
    minutes = 60 * shapely.get_coordinates(polygon)
    assert 4 <= len(minutes) <= 7 and np.allclose(minutes, minutes.round(), rtol=0, atol=1e-6)
    assert polygon.is_valid and not polygon.exterior.is_ccw
    assert shapely.Polygon(minutes.round() / 60).buffer(1e-8).covers(shape)


@SEEDS
def test_seven_points_on_minutes_hold_every_cell_and_little_more(seed):
    shape = cells(scattered(seed), *ORIGINS[seed // 6])
    polygon = enclosing(shape, WORLD)
    assert_sound(polygon, shape)
    assert polygon.area <= 1.25 * shape.convex_hull.area


@SEEDS
def test_they_hold_what_any_boundary_leaves_of_the_cells(seed):
    corners = np.random.default_rng(seed).uniform(-1, 5, (7, 2))
    region = shapely.make_valid(shapely.Polygon(corners)).buffer(0.3)
    shape = cells([*scattered(seed), (corners[0] * 4).astype(int)]).intersection(region)
    assert_sound(enclosing(shape, region), shape)


@SEEDS
def test_they_stay_inside_a_box(seed):
    region = shapely.box(0.6, 0.6, 3.1, 2.9)
    shape = cells([*scattered(seed), (6, 6)]).intersection(region)
    polygon = enclosing(shape, region)
    assert_sound(polygon, shape)
    assert region.buffer(1e-8).covers(polygon)


@pytest.mark.parametrize("slope", [0.1, 0.7, 1, 3.3])
def test_they_follow_a_slanting_boundary_to_two_minutes(slope):
    region = shapely.Polygon([(-9, -9 * slope), (9, 9 * slope), (9, -40), (-9, -40)])
    shape = shapely.Point(0.1, -0.2).buffer(1.5).intersection(region)
    polygon = enclosing(shape, region)
    assert_sound(polygon, shape)
    assert region.buffer(2 / 60).covers(polygon)


def test_a_disc_gets_nearly_the_best_hexagon():
    disc = shapely.Point(130, 20).buffer(3)
    assert enclosing(disc, WORLD).area < 1.07 * 2 * 3**0.5 * 3**2


def test_a_bent_band_does_not_take_in_the_sky_inside_its_bend():
    band = shapely.union(shapely.box(0, 0, 5, 1), shapely.box(0, 0, 1, 5))
    assert enclosing(band, WORLD).area < 1.2 * band.area < 0.7 * band.convex_hull.area


def test_a_smaller_polygon_is_not_bought_by_leaving_the_box():
    region = shapely.box(0.6, 0.6, 3.1, 2.9)
    shape = cells([(2, 4), (4, 3), (5, 4), (6, 6)]).intersection(region)
    assert region.buffer(1e-8).covers(enclosing(shape, region))
