from dataclasses import replace

import numpy as np
import pytest

import scic
from scic.analysis.boundary.jet import with_cloud_wind
from scic.core.climatology import climatology
from scic.core.features import Motion, Wind
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.core.settings import Settings
from tests.drawing.test_page import drawn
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


def test_a_bands_sharper_side_is_preferred_and_the_other_is_still_written():
    picture = stepped(12)
    picture.images[Channel.WV][:] -= 3 * np.tanh((picture.raster.lat[:, None] - 27) / 0.3)
    boundary, other = lines(picture)
    assert (boundary.secondary, other.secondary) == (False, True)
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


@pytest.mark.parametrize("sense", [1, -1])
def test_an_edge_on_the_jets_axis_is_preferred_to_a_stronger_one_400_km_away(sense):
    picture, atmosphere = stepped(8), air(WIDE, wind_kt=120)
    picture.images[Channel.WV][:] += sense * 7 * np.tanh((picture.raster.lat[:, None] - 26.5) / 0.3)
    atmosphere.u_ms[:] /= np.cosh((WIDE.lat[:, None] - 30.1) / 7)
    findings = found(picture, atmosphere=atmosphere)
    (shown,) = drawn(findings).drawn & set(findings.boundaries)
    assert len(findings.boundaries) == 2
    assert np.median(shown.line[:, 1]) == pytest.approx(30.1, abs=0.2)


@pytest.mark.parametrize(("towards_deg", "follows"), [(90, True), (270, False)])
def test_a_line_has_the_strongest_wind_along_it_with_its_level_and_sense(towards_deg, follows):
    atmosphere = air(WIDE, wind_kt=80, towards_deg=towards_deg)
    atmosphere.u_ms[10, :, 40:50] *= 1.5  # 250 hPa
    (boundary,) = found(stepped(), atmosphere=atmosphere).boundaries
    assert (boundary.wind_kt, boundary.height_ft) == pytest.approx((120, 34_000), rel=1e-3)
    assert boundary.wind_follows_line is follows


def test_without_a_model_cloud_winds_give_the_jet_or_nothing_does():
    (boundary,) = found(stepped(), atmosphere=climatology(WIDE, TIME)).boundaries
    assert (boundary.wind_kt, boundary.height_ft) == (None, None)
    winds = [
        Wind(lon, 29, Motion.of(kt, 85), 30_000 + 50 * kt, 0.9)
        for lon, kt in ((175, 80), (178, 100), (181, 90))
    ]
    across, far = (
        Wind(184, 29, Motion.of(150, 10), 20_000, 0.9),
        replace(winds[0], lat=25, motion=Motion.of(170, 90)),
    )
    jet = with_cloud_wind(boundary, [across, far, *winds], Settings())
    assert (jet.wind_kt, jet.height_ft, jet.wind_follows_line) == (pytest.approx(100), 35_000, True)
    assert with_cloud_wind(boundary, winds[:2], Settings()).wind_kt is None


def test_the_limit_of_six_decides_only_what_is_drawn(real, data, cli, tmp_path):
    lines = [
        f["properties"]
        for f in real["kochi"].to_geojson()["features"]
        if f["properties"]["kind"] == "boundary"
    ]
    assert len(lines) > 6 == sum(line["drawn"] for line in lines)
    for analysis in (real["kochi"], scic.analyse(data / "kochi-2021-07-23", chart="japan")):
        assert "CROSSES" in cli("brief", scic.write(analysis, tmp_path)[-1], "RKSI", "ZYTX").stdout
