import io

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import scic
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.pipeline.loading import load
from tests.files import RESAVED, image_dataset, model_dataset

AREA = Area(8, 13, 177.5, 182.5)
GRID = Grid.covering(AREA)
OPENED = {
    "plainly": {},
    "raw": {"decode_cf": False},
    "with dask": {"chunks": {}},
    "with all coordinates": {"decode_coords": "all"},
    "with cftime": {"decode_times": xr.coders.CFDatetimeCoder(use_cftime=True)}
    if hasattr(xr, "coders")
    else {"use_cftime": True},
}


def assert_same(one, other):
    assert (one.scene.time, one.scene.platform) == (other.scene.time, other.scene.platform)
    assert list(one.scene.images) == list(other.scene.images)
    for channel, image in one.scene.images.items():
        np.testing.assert_allclose(image, other.scene.images[channel], atol=1e-3)
    for name in ("temperature_k", "u_ms"):
        np.testing.assert_allclose(getattr(one.atmosphere, name), getattr(other.atmosphere, name), atol=1e-3)


def test_datasets_give_the_chart_of_their_files(hour):
    folder, model, area = hour
    images = xr.load_dataset(folder / "images.nc")
    expected = scic.analyse(folder, nwp=model, area=area)
    found = scic.analyse([images.isel(time=i) for i in (2, 0, 3, 1)], nwp=xr.load_dataset(model), area=area)
    xr.testing.assert_equal(found.to_dataset(), expected.to_dataset())
    assert found.winds and found.to_geojson() == expected.to_geojson()
    assert found.to_report()["nwp"]["files"] == ["<nwp>"]
    assert Image.open(io.BytesIO(found._repr_png_())).tobytes() == scic.render(expected).tobytes()
    assert len(repr(found)) < 5000


@pytest.mark.parametrize("form", RESAVED)
def test_a_dataset_in_any_form_is_read_like_its_file_and_left_alone(tmp_path, form):
    images = image_dataset()
    images.tb[0, :5] = 20  # scic blanks such pixels
    images, model = RESAVED[form](images), RESAVED[form](model_dataset())
    before = images.copy(deep=True), model.copy(deep=True)
    found = load(images, GRID, nwp=model)
    xr.testing.assert_identical(images, before[0])
    xr.testing.assert_identical(model, before[1])
    images.to_netcdf(tmp_path / "a.nc")
    model.to_netcdf(tmp_path / "m.nc")
    assert_same(found, load(tmp_path / "a.nc", GRID, nwp=tmp_path / "m.nc"))


@pytest.mark.parametrize("how", OPENED)
def test_packed_values_and_their_valid_range_however_the_file_was_opened(tmp_path, how):
    images = image_dataset()
    images.tb[0, :5], images.tb[0, 5:10] = np.nan, 330
    images.tb.attrs["valid_range"] = np.array([0, 12_000], np.int16)
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 200.0, "_FillValue": 14_000}
    images.to_netcdf(path := tmp_path / "a.nc", encoding={"tb": packing})
    with xr.open_dataset(path, **OPENED[how]) as opened:
        before = dict(opened.tb.attrs), dict(opened.tb.encoding)
        found = load(opened, GRID)
        np.testing.assert_equal((opened.tb.attrs, opened.tb.encoding), before)
    assert np.isnan(found.scene.images[Channel.IR1]).mean() == 0.1
    assert_same(found, load(path, GRID))


def test_a_data_array_and_a_model_with_forecast_steps():
    steps = (
        model_dataset((3, 9))
        .rename(time="step")
        .assign_coords(step=np.array([3, 9], "m8[h]").astype("m8[ns]"))
    )
    found = load(image_dataset().tb, GRID, nwp=steps.assign_coords(time=np.datetime64("2024-07-20", "ns")))
    assert_same(found, load(image_dataset(), GRID, nwp=model_dataset()))


@pytest.mark.parametrize(
    ("images", "model", "message"),
    [
        (model_dataset(), None, "<images>: .* nwp="),
        (image_dataset(), image_dataset(), "<nwp>: it has no temperature"),
        (image_dataset(), xr.Dataset(), "<nwp>: it has no temperature"),
        ([image_dataset(), image_dataset().drop_vars("lat")], None, "<images 2>: tb has neither"),
        (np.zeros((3, 3)), None, "not ndarray"),
        ({"a": 1}, None, "not dict"),
        (7, None, "not int"),
    ],
)
def test_what_cannot_be_used_is_named(images, model, message):
    with pytest.raises(scic.InputError, match=message):
        load(images, GRID, nwp=model)


@pytest.mark.parametrize("state", ["not loaded", "loaded", "computed", "as a Dataset"])
def test_a_satpy_scene_is_read_like_its_files_and_left_alone(data, state):
    from satpy import Scene

    grid = Grid.covering(Area(35, 39, -124, -120))
    scene = Scene(list(map(str, (data / "abi-l1b").glob("*.nc"))), reader="abi_l1b")
    scene.load([] if state == "not loaded" else ["C08", "C13", "C15"])
    scene = scene.compute() if state == "computed" else scene
    keys = scene.keys()
    found = load(scene.to_xarray_dataset() if state == "as a Dataset" else scene, grid)
    assert scene.keys() == keys and len(scene.wishlist) == len(keys)
    assert_same(found, load(data / "abi-l1b", grid, reader="abi_l1b"))


def test_a_scene_on_latitude_and_longitude():
    from pyresample import create_area_def
    from satpy import Scene

    images, scene = image_dataset(), Scene()
    images.tb[0, :5] = 20
    area = create_area_def("a", "EPSG:4326", area_extent=(177.5, 8, 182.5, 13), shape=(100, 100))
    notes = {"area": area, "units": "K", "wavelength": (10.3, 10.8, 11.3), "start_time": "2024-07-20T06:00"}
    scene["ir"] = xr.DataArray(images.tb.values[0].copy(), dims=("y", "x"), attrs=notes)
    assert_same(load(scene, GRID), load(images, GRID))
    np.testing.assert_array_equal(scene["ir"], images.tb[0])
    scene["ir"].attrs["units"] = "1"
    with pytest.raises(scic.InputError, match="<images>: no band is a brightness temperature"):
        load(scene, GRID)
