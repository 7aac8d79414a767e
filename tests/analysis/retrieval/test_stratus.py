"""Cloud that IR1 alone would take for ground."""

import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import scic
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.core.terrain import terrain
from scic.products import make_layer_grid
from tests.scenes import PROFILE_K, TIME, air, found, scene

BOX = Area(25, 31, 104, 110)
HILLS, PLAIN = Grid.covering(Area(25, 29, 105, 109)), Grid.covering(Area(33, 35, 115, 117))
COOL_K = PROFILE_K - np.linspace(14, 0, 15)
FROSTY_K = PROFILE_K - np.linspace(30, 0, 15)  # 270 K at the ground


def cloudy(findings):
    return (findings.fields["cloud_amount"] >= 0.5).mean()


def test_a_flat_deck_over_hills_is_cloud_and_ground_that_follows_them_is_not():
    deck, bare = scene(HILLS, n=5, IR1=272, IR2=272), scene(HILLS, n=5)
    height_m = terrain(bare.raster).height_m
    bare.images[Channel.IR1][:] = bare.images[Channel.IR2][:] = 272 - 0.0065 * (height_m - height_m.mean())
    assert cloudy(found(deck, atmosphere=air(HILLS, COOL_K))) > 0.85
    assert cloudy(found(bare, atmosphere=air(HILLS, COOL_K))) < 0.1


@pytest.mark.parametrize(
    ("channel", "hours_later", "cloud", "ground"), [("VIS", 0, 0.6, 0.15), ("IR4", 12, 273, 277)]
)
def test_over_a_plain_the_visible_or_39_um_channel_tells(channel, hours_later, cloud, ground):
    def amount(value):
        picture = scene(PLAIN, IR1=277, IR2=277, **{channel: value})
        return cloudy(found(picture, atmosphere=air(PLAIN, COOL_K), time=TIME + timedelta(hours=hours_later)))

    assert (amount(cloud), amount(ground)) == (1, 0)


@pytest.mark.parametrize("stale", [False, True])
@pytest.mark.parametrize("wv_k", [240.8, 241.2])
def test_a_deck_colder_than_any_ground_is_cloud_whatever_wv_says(wv_k, stale):
    atmosphere = air(PLAIN, FROSTY_K)
    atmosphere = replace(atmosphere, model=replace(atmosphere.model, stale=stale))
    assert cloudy(found(scene(PLAIN, IR1=241, IR2=241, WV=wv_k), atmosphere=atmosphere)) == 1


@pytest.mark.parametrize(("ir1", "unsure"), [(268, 0), (258, 1)])
def test_ground_far_colder_than_the_air_is_unsure(ir1, unsure):
    findings = found(scene(PLAIN, IR1=ir1, IR2=ir1, WV=235), atmosphere=air(PLAIN, FROSTY_K))
    assert (cloudy(findings), findings.fields["cloud_unsure"].mean()) == (0, unsure)


def test_the_brief_says_unsure_and_not_clear(real, cli, tmp_path):
    analysis = real["full-disk"]
    doubt = ndimage.minimum_filter(analysis.fields["cloud_unsure"], 5, mode="constant")
    lon, lat = analysis.grid.position(*np.argwhere(doubt)[0])
    brief = "brief", scic.write(analysis, tmp_path)[-1], f"{lat},{lon}", "--corridor", "10"
    assert "UNSURE: cloud or cold ground" in cli(*brief).stdout and "No cloud seen" not in cli(*brief).stdout
    assert "cloud_unsure" in [gap["cause"] for gap in json.loads(cli(*brief, "--json").stdout)["gaps"]]


@pytest.mark.parametrize("with_model", [True, False])
def test_the_south_china_stratus_is_cloud_and_tibet_is_not(real, data, with_model):
    analysis = real["coms"] if with_model else scic.analyse(data / "coms-2012-01-01")
    lon, lat = analysis.grid.mesh()
    tibet = (terrain(analysis.grid).height_m > 3500) & Area(31, 38, 90, 100).contains(lon, lat)
    amount = analysis.fields["cloud_amount"]
    assert (amount[BOX.contains(lon, lat)] >= 0.5).mean() >= 0.7 and amount[tibet].mean() < 0.05


def test_the_layer_grid_gains_too(data, tmp_path):
    model = {"nwp": data / "nwp" / "gfs_20110115T12Z.grib2", "allow_stale_nwp": True}
    with xr.open_dataset(make_layer_grid(data / "coms-2012-01-01", tmp_path, **model).paths[-1]) as grid:
        assert grid.total.sel(lat=slice(25, 31), lon=slice(104, 110)).mean() >= 70
        assert 0 < grid.cloud_unsure.mean() < 0.2
