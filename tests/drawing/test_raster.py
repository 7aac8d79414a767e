import numpy as np
import pytest
import shapely

from scic.drawing import raster

Y, X = np.mgrid[:40, :60]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("width", [1, 2, 3, 9])
def test_a_stroke_is_as_wide_as_its_pen(seed, width):
    lines = list(np.random.default_rng(seed).uniform(-15, 70, (3, 4, 2)))
    raster.stroke(page := np.zeros(X.shape, np.uint8), lines, 1, width)
    away = shapely.distance(shapely.multilinestrings(lines), shapely.points(X, Y))
    slack = {1: 0.5, 2: 1.2}.get(width, 0.35)
    assert page[away < width / 2 - slack].all() and not page[away > width / 2 + slack].any() and page.any()


@pytest.mark.parametrize("seed", range(10))
def test_a_fill_agrees_with_shapely(seed):
    centre = shapely.Point(np.random.default_rng(seed).uniform(0, 40, 2))
    shape = centre.buffer(25, quad_segs=2) - centre.buffer(7, quad_segs=1)
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shape)]
    raster.fill(page := np.zeros(X.shape, np.uint8), rings, 1)
    away = shapely.distance(shape, shapely.points(X, Y))
    assert page[away == 0].all() and not page[away > 0.9].any()
