"""The infrared image, read back as the manual describes it."""

import io
import json

import numpy as np
import pytest
from PIL import Image

import scic
from scic.core.grid import Area, Grid
from scic.export.infrared import infrared_file

GRID = Grid.covering(Area(10, 12, 179, 182))


def kelvin(data):
    index = np.asarray(Image.open(io.BytesIO(data)), float)
    return np.where(index == 0, np.nan, 350 - index)


@pytest.mark.parametrize("n", [1, 4, 7])
def test_temperatures_and_gaps_come_back(n):
    image = np.random.default_rng(n).uniform(170, 330, GRID.refined(n).shape).astype(np.float32)
    image[2, 3:6] = np.nan
    data = infrared_file(image, GRID)
    np.testing.assert_allclose(kelvin(data), image, atol=0.5)
    np.testing.assert_array_equal(
        np.asarray(Image.open(io.BytesIO(data)).convert("RGBA"))[..., 3] == 0, np.isnan(image)
    )


@pytest.mark.parametrize("n", [8, 10, 16])
@pytest.mark.parametrize("value", [190, np.nan])
def test_no_cold_or_missing_sample_of_a_finer_image_is_lost_or_moved(n, value):
    for at in range(n + 1):
        image = np.full(GRID.refined(n).shape, 290, np.float32)
        image[at, 3 * at] = value
        found = kelvin(infrared_file(image, GRID))
        assert found.shape == GRID.refined(7).shape
        (place,) = np.argwhere(found != 290)
        np.testing.assert_equal(found[tuple(place)], value)
        assert (place + 0.5) / 7 == pytest.approx((np.array([at, 3 * at]) + 0.5) / n, abs=0.501 / 7)


@pytest.mark.parametrize(
    ("formats", "written"), [("geojson,netcdf", True), ("infrared", True), ("netcdf", False)]
)
def test_it_comes_with_every_set_that_the_viewer_can_show(planted_analysis, tmp_path, formats, written):
    report = json.loads(scic.write(planted_analysis, tmp_path, formats)[-1].read_text())
    assert ("infrared" in report["files"]) == bool(list(tmp_path.glob("*.ir.gif"))) == written
