import cv2
import numpy as np
import pytest

from scic.analysis.numerics.filters import sample
from scic.core.coast import coastlines
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.pipeline.loading import load


@pytest.mark.parametrize(
    ("name", "channel", "area", "pixels"),
    [
        ("hsd-2015-01-25", Channel.IR4, Area(34.5, 38, 138, 141.5), 0.5),
        (
            "coms-2012-01-01",
            Channel.VIS,
            Area(12, 19, 119, 123),
            2.5,
        ),  # the file's own axes are two pixels off
        ("kochi-2021-07-23", Channel.IR1, Area(-24, -10, 113, 151), 0.5),
    ],
)
def test_real_coasts_lie_under_the_drawn_coastline(data, name, channel, area, pixels):
    """Of all shifts of the coastline, the one that best follows the image's edges is small."""
    scene = load(data / name, Grid.covering(area), channels=[Channel.IR1, channel]).scene
    edges = np.hypot(*np.gradient(cv2.GaussianBlur(scene.images[channel], (0, 0), 0.7)))
    edges /= cv2.blur(edges, (9, 9)) + np.nanmedian(edges)  # so that bright cloud does not outweigh the coast
    lon, lat = np.concatenate(coastlines(Area(-60, 70, 60, 220))).T
    inside = area.contains(lon, lat)
    row, column = scene.raster.place(area.unwrap(lon[inside]), lat[inside])
    shifts = np.mgrid[-4:4.1:0.25, -4:4.1:0.25].reshape(2, -1, 1)
    scores = np.nanmean(sample(edges, row + shifts[0], column + shifts[1]), axis=1)
    assert np.abs(shifts[:, scores.argmax()]).max() <= pixels
