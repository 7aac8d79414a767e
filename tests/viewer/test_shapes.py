"""Outlines and pictures, before a browser has them."""

import io

import numpy as np
import pytest
import shapely
from PIL import Image
from pyproj import Transformer

from scic.core.grid import Area, Grid
from scic.export.infrared import infrared_file
from scic.results.reports import read_report
from scic.viewer.outlines import packed, smooth
from scic.viewer.pictures import sharp_infrared
from tests.results import planted


@pytest.mark.parametrize("seed", range(20))
def test_a_smooth_outline_holds_every_cell_and_little_more(seed):
    rows, columns = np.nonzero(np.random.default_rng(seed).random((12, 12)) < 0.05 + seed / 25)
    cells = shapely.union_all(shapely.box(*(np.array([columns, rows, columns + 1, rows + 1]) / 4))).simplify(
        0
    )
    drawn = shapely.Polygon()
    for steps in packed(smooth(cells)):
        drawn ^= shapely.Polygon(np.reshape(steps, (-1, 2)).cumsum(axis=0)[:, ::-1] / 1000)
    assert drawn.contains(cells)
    assert cells.buffer(0.45).contains(drawn)


@pytest.mark.parametrize("n", [2, 7, 10])
def test_a_cold_pixel_lies_where_web_mercator_puts_it(folder, n):
    area, path = Area(-10, 60, 178, 182), folder / f"{planted.STEM}.json"
    planted.without_checksums(path)
    planted.edit_json(path, lambda report: report["chart"].update(area=vars(area)))
    grid = Grid.covering(area)
    raster, project = grid.refined(n), Transformer.from_crs(4326, 3857, always_xy=True).transform
    north, south = project(0, 60)[1], project(0, -10)[1]
    for lat in (-9.3, 0.1, 33.3, 59.4):
        image, (row, column) = np.full(raster.shape, 290, np.float32), raster.cell(181.3, lat)
        image[row, column] = 190
        path.with_suffix(".ir.gif").write_bytes(infrared_file(image, grid))
        picture = np.asarray(Image.open(io.BytesIO(sharp_infrared(read_report(path)))))
        y, x = np.argwhere(picture == picture.max()).mean(axis=0) + 0.5
        lon, lat = raster.position(row, column)
        assert x == pytest.approx((lon - 178) / 4 * picture.shape[1], abs=0.6)
        assert y == pytest.approx((north - project(0, lat)[1]) / (north - south) * len(picture), abs=1.5)
