import numpy as np
import pytest

from scic.core.climatology import climatology
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from tests.scenes import CB, TIME, air, found, paint, scene

WIDE = Grid.covering(Area(24, 36, 168, 192))


def stepped(contrast=10.0, half_length_deg=99):
    picture = scene(WIDE, n=2)
    lon, lat = picture.raster.mesh()
    step = np.tanh((lat - 30.1) / 0.3) * np.clip(half_length_deg - np.abs(lon - 180), 0, 1)
    picture.images[Channel.WV][:] = 240 + contrast / 2 * step
    return picture


def lines(picture, wind_kt=80, towards_deg=90, **settings):
    return found(
        picture, atmosphere=air(WIDE, wind_kt=wind_kt, towards_deg=towards_deg), **settings
    ).boundaries


def test_an_edge_across_180_is_one_line_on_the_step():
    (boundary,) = lines(stepped())
    lon, lat = boundary.line.T
    assert lon[0] < 169.5 and lon[-1] > 190.5  # eastwards, with the dark north on its left
    assert np.abs(lat - 30.1).max() < 0.06
    assert boundary.contrast_k == pytest.approx(10, abs=0.6)


@pytest.mark.parametrize(("towards_deg", "count"), [(46, 1), (44, 0), (134, 1), (136, 0), (270, 1), (0, 0)])
def test_the_line_lies_within_45_degrees_of_the_wind(towards_deg, count):
    assert len(lines(stepped(), towards_deg=towards_deg)) == count


@pytest.mark.parametrize(("wind_kt", "count"), [(30, 1), (29.9, 0)])
def test_the_wind_is_at_least_30_kt(wind_kt, count):
    assert len(lines(stepped(), wind_kt)) == count


def test_without_a_model_the_line_is_unchecked_and_the_layer_degraded():
    findings = found(stepped(), atmosphere=climatology(WIDE, TIME))
    assert len(findings.boundaries) == 1
    assert findings.layers["boundary"].status == "degraded"


def test_faint_and_short_edges_are_not_distinct():
    assert not lines(stepped(contrast=2))
    assert not lines(stepped(half_length_deg=3))


def test_a_band_gets_one_line_on_its_sharper_side():
    picture = stepped(12)
    picture.images[Channel.WV][:] -= 3 * np.tanh((picture.raster.lat[:, None] - 27) / 0.3)
    (boundary,) = lines(picture)
    assert np.median(boundary.line[:, 1]) == pytest.approx(30.1, abs=0.15)


def test_a_broad_slope_is_no_edge():
    picture = scene(WIDE, n=2)
    picture.images[Channel.WV][:] = 225 + 1.5 * (picture.raster.lat[:, None] - 24)
    assert not lines(picture)


@pytest.mark.parametrize("rows", [slice(0, 24), slice(23, 24)])
def test_the_edge_of_the_data_and_a_lost_line_are_no_boundary(rows):
    assert not lines(paint(scene(WIDE, n=2), rows, slice(None), IR1=np.nan, WV=np.nan))


def test_an_anvils_rim_is_no_boundary():
    squall_line = paint(scene(WIDE, n=2), slice(20, 28), slice(10, 86), **CB)
    assert lines(squall_line, preset="literal")
    assert not lines(squall_line)
