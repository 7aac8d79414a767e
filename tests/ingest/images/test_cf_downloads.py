"""NetCDF images as their makers lay them out, with no `wavelength` attribute."""

import numpy as np
import pytest
import xarray as xr

from scic import InputError, analyse
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.ingest.images.hints import Hints
from scic.pipeline.loading import load
from tests.files import image_dataset

GRID = Grid.covering(Area(8, 13, 177.5, 182.5))
KELVIN = image_dataset().tb.values[0]
JAPAN = "32,44,130,146"
BRIGHTNESS = {"standard_name": "toa_brightness_temperature"}


def images(time="2024-07-20T06:00", about=None, **variables):
    """Each variable is given by its attributes, and is 1 K warmer than the one before."""
    dataset = image_dataset().isel(time=0, drop=True).drop_vars("tb").assign_attrs(about or {})
    for warmer, (name, attributes) in enumerate(variables.items()):
        dataset[name] = ("lat", "lon"), KELVIN + warmer, {"units": "K", **attributes}
    return dataset.assign_coords(time=np.datetime64(time, "ns")) if time else dataset


def saved(folder, dataset, name="a.nc", **options):
    dataset.to_netcdf(folder / name, **options)
    return folder / name


def mean_top(analysis):
    return float(analysis.to_dataset().cloud_top_pressure_altitude.mean())


@pytest.mark.parametrize(
    ("case", "bands", "satellite"),
    [
        ("jaxa-ptree", ("B08", "B13", "B15"), "Himawari-8"),
        ("jma-netcdf", ("B13",), "Himawari-8"),
        ("merg-ir", ("B13",), "Merged IR"),
        ("isatss-tiles", ("B08", "B13"), "Himawari-8"),
    ],
)
def test_the_chart_is_that_of_the_standard_data(shared, data, case, bands, satellite):
    files = [file for band in bands for file in (data / "hsd-2015-01-25").glob(f"*_{band}_*")]
    found, expected = analyse(shared / "cases" / case, area=JAPAN), analyse(files, area=JAPAN)
    assert (found.time, found.platform.name) == (expected.time, satellite)
    assert mean_top(found) == pytest.approx(mean_top(expected), rel=0.03)


def test_tiles_join_without_a_seam_and_each_pixel_is_in_its_place(shared, data):
    grid = Grid.covering(Area(35, 40, 133, 145))
    found, expected = (
        load(path, grid).scene for path in (shared / "cases/isatss-tiles", data / "hsd-2015-01-25")
    )
    for channel in (Channel.IR1, Channel.WV):
        assert np.array_equal(np.isnan(found.images[channel]), np.isnan(expected.images[channel]))
        assert np.mean(np.abs(found.images[channel] - expected.images[channel]) > 0.1) < 0.03


@pytest.mark.parametrize("case", ["goes-cmip", "goes-cmip-half-minute"])
def test_goes_level_2_imagery_is_its_level_1(shared, data, cli, case):
    grid, folder = Grid.covering(Area(35, 39, -124, -120)), shared / "cases" / case
    expected = load(data / "abi-l1b", grid, reader="abi_l1b").scene
    for given in (folder, [xr.load_dataset(file) for file in folder.iterdir()]):
        found = load(given, grid).scene
        assert (f"{found.time:%H:%M}", found.platform) == ("10:27", expected.platform)
        for channel, image in expected.images.items():
            assert np.nanmedian(np.abs(found.images[channel] - image)) < 0.1
    assert cli("inspect", folder).stdout.count(" µm ") == 3


@pytest.mark.parametrize(
    ("name", "dataset", "satellite", "wavelength"),
    [
        ("NC_H09_20240720_0600_R21_FLDK.06001_06001.nc", images(tbb_13={}, tbb_14={}, tbb_10={}), "Himawari-9", 10.41),
        ("NC_H09_20240720_0600_r14_FLDK.02701_02601.nc", images(None, tbb_14={}), "Himawari-9", 11.24),
        ("NC_H08_20240720_0600_B14_R304_R20.nc", images("2024-07-20T06:09:45", tbb={}), "Himawari-8", 11.24),
        ("a.nc", images(about={"title": "Himawari-9 band-13 TBB"}, tbb={}), "Himawari-9", 10.41),
        ("a.nc", images(about={"title": "Himawari-8/9 AHI"}, tbb_13={}), "unknown satellite", 10.41),
        ("a.nc", images(about={"platform_ID": "G18"}, CMI_C13={}, CMI_C14={}), "GOES-18", 10.35),
        ("a.nc", images(about={"satellite_id": "GOES-H9", "channel_id": 13}, x=BRIGHTNESS), "Himawari-9", 10.41),
        ("a.nc", images(about={"platform": "GK-2A"}, x={"long_name": "Channel 14 TBB"}), "GK-2A", 11.23),
        ("a.nc", images(x={"long_name": "Brightness temperature, 10.3-11.3 um"}), "unknown satellite", 10.8),
        ("a.nc", images(IR_108={}, IR_087={}), "unknown satellite", 10.8),
        ("a.nc", images(x=BRIGHTNESS).assign(band_wavelength=("band", [11.2])), "unknown satellite", 11.2),
        ("a.nc", images(about={"title": "NCEP/CPC 4km Global (60N - 60S) IR Dataset"}, Tb={}), "Merged IR", 11),
        ("GridSat-GOES.goes13.2024.07.20.0600.v01.nc", images(ch4={}, ch3={}), "GOES-13", 10.7),
    ],
)  # fmt: skip
@pytest.mark.parametrize("in_memory", [False, True])
def test_channel_time_and_satellite_from_whatever_is_said(
    tmp_path, name, dataset, satellite, wavelength, in_memory
):
    path = saved(tmp_path, dataset, name)
    scene = load(xr.load_dataset(path) if in_memory else path, GRID).scene
    assert (scene.platform.name, scene.wavelength_um[Channel.IR1]) == (satellite, wavelength)
    assert f"{scene.time:%d %H:%M}" == "20 06:00"
    np.testing.assert_array_equal(scene.images[Channel.IR1], KELVIN)


@pytest.mark.parametrize("in_memory", [False, True])
def test_gridsat_cut_across_180(tmp_path, in_memory):
    near = "Brightness Temperature near {} microns ({} observations)".format
    dataset = images(
        about={"platform": "GOES-15 > Geostationary Operational Environmental Satellite 15, MTSAT-2"},
        irwin_2={"long_name": near(11, "Second-best"), **BRIGHTNESS},
        irwin_cdr={"long_name": "NOAA FCDR of " + near(11, "Nadir-most"), **BRIGHTNESS},
        irwvp={"long_name": near(6.7, "Nadir-most"), **BRIGHTNESS},
        irwin_vza_adj={"long_name": "Adjustment made to all IRWIN channels for view zenith angle effects"},
    ).expand_dims("time")
    dataset = dataset.assign_coords(lon=(dataset.lon + 180) % 360 - 180).sortby(["lon", "lat"])
    dataset["irwin_cdr"] = dataset.irwin_cdr.where(dataset.lat < 12.5).assign_attrs(
        valid_range=np.float32([140, 375])
    )
    packing = {
        "dtype": "int16",
        "scale_factor": np.float32(0.01),
        "add_offset": np.float32(200),
        "_FillValue": -31999,
    }
    path = saved(tmp_path, dataset, encoding={"irwin_cdr": packing})
    scene = load(xr.load_dataset(path) if in_memory else path, GRID).scene
    assert (scene.platform.name, scene.platform.lon) == ("GridSat-B1", None)
    assert scene.wavelength_um == {Channel.IR1: 11, Channel.WV: 6.7}
    image = np.where(GRID.refined(scene.n).lat[:, None] < 12.5, scene.images[Channel.IR1], 0)
    np.testing.assert_allclose(image[10:], KELVIN[10:] + 1, atol=0.01)
    assert np.isnan(scene.images[Channel.IR1][:10]).all()


def test_bands_along_a_dimension(tmp_path):
    dataset = images(about={"platform": "Himawari-9"}, tbb={})
    stack = (
        xr.concat([dataset.clip(max=240), dataset], "band")
        .assign_coords(band=[8, 13])
        .assign_attrs(dataset.attrs)
    )
    stack.tbb.attrs["units"] = "K"
    scene = load(saved(tmp_path, stack), GRID).scene
    np.testing.assert_array_equal(scene.images[Channel.IR1], KELVIN)
    np.testing.assert_array_equal(scene.images[Channel.WV], KELVIN.clip(max=240))


HIMAWARI = {"platform": "Himawari-8", "title": "Himawari-8 band-13", "central_wavelength": 10.4}


@pytest.mark.parametrize(
    "dataset",
    [
        images(Tb=BRIGHTNESS),
        images(tbb_13={}),
        images(IR1={}),
        images(about=HIMAWARI, temperature={}),
        images(about=HIMAWARI, LST={}),
        images(about=HIMAWARI, x={"standard_name": "sea_surface_temperature", "wavelength": 11}),
        images(about=HIMAWARI, x={"long_name": "Surface brightness temperature at 11 um"}),
        images(about=HIMAWARI, CLTT={"long_name": "Cloud Top Temperature from band 13"}),
        images(about=HIMAWARI, x={"long_name": "Band 13 brightness temperature difference"}),
        images(about=HIMAWARI, x={"standard_name": "toa_brightness_temperature_assuming_clear_sky"}),
        images(about=HIMAWARI, a=BRIGHTNESS, b=BRIGHTNESS),
        images(about=HIMAWARI, tbb_13={}, B13={}),
    ],
)
def test_nothing_is_guessed_and_the_advice_works(tmp_path, cli, dataset):
    path, last = saved(tmp_path, dataset), list(dataset)[-1]
    for given in (path, tmp_path):
        with pytest.raises(InputError, match=f"a.nc.*{last}.*--channel IR1="):
            load(given, GRID)
    scene = load(path, GRID, hints=Hints.of(f"ir1={last}")).scene
    np.testing.assert_array_equal(scene.images[Channel.IR1], dataset[last])


def test_the_options_in_the_commands_and_in_python(tmp_path, cli):
    dataset = images(a={}, b={})
    path, options = (
        saved(tmp_path, dataset),
        ("--channel", "IR1=b", "--channel", "WV=a", "--satellite-lon", "223"),
    )
    told = cli("inspect", path, *options).stdout
    assert "at 137W" in told and "IR1" in told and "WV " in told
    result = cli(
        "chart", path, *options, "--area=9,12,178,182", "--formats", "netcdf", "--out", tmp_path / "out"
    )
    assert result.exit_code == 0 and "parallax" not in result.stderr
    analysis = analyse(dataset, channels={"IR1": "b", "WV": "a"}, satellite_lon=-137, area="9,12,178,182")
    written = xr.load_dataset(next((tmp_path / "out").glob("*.nc")))
    np.testing.assert_array_equal(written.cloud_top_height, analysis.to_dataset().cloud_top_height)
    assert analysis.platform.lon == -137
    with pytest.raises(InputError, match=r'channels=\{"IR1": "VARIABLE"\}'):
        analyse(dataset)


def test_a_named_variable_replaces_its_rivals_but_keeps_a_known_wavelength(tmp_path):
    for band in (8, 13):
        saved(tmp_path, images(tbb={}), f"NC_H08_20240720_0600_B{band:02}_JP01_R20.nc")
    saved(tmp_path, images(tbb_14={}), "NC_H08_20240720_0600_B14_JP01_R20.nc")
    for name, wavelength in (("tbb", 10.41), ("tbb_14", 11.24)):
        loaded = load(tmp_path, GRID, hints=Hints.of({"IR1": name}, 128))
        assert loaded.scene.wavelength_um == {Channel.IR1: wavelength, Channel.WV: 6.24}
        assert "the files put it at 140.7" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channels": "Tb"}, "like IR1=Tb"),
        ({"channels": {"IR9": "Tb"}}, "like IR1=Tb"),
        ({"channels": ["IR1=a", "IR1=b"]}, "two variables"),
        ({"channels": {"IR1": "a", "WV": "a"}}, "two channels"),
        ({"channels": {"IR1": "Tbb"}}, "no image has that name; there are wv"),
        ({"channels": {"IR1": "wv"}}, "wv cannot be IR1.* 6.7 µm"),
        ({"channels": {"IR1": "Tb"}}, "also has Tb for the same time and area"),
        ({"satellite_lon": float("nan")}, "degrees east"),
        ({"satellite_lon": "east"}, "degrees east"),
    ],
)
def test_wrong_options_are_explained(tmp_path, options, message):
    saved(tmp_path, images(Tb={}, wv={"wavelength": 6.7}))
    saved(tmp_path, images(Tb={}), "b.nc")
    with pytest.raises(InputError, match=message):
        analyse(tmp_path, **options)


def test_in_a_folder_only_a_likely_image_is_warned_of(tmp_path):
    saved(tmp_path, image_dataset())
    saved(tmp_path, images(sst={}), "sea.nc")
    saved(tmp_path, images(Tb={}), "unclear.nc")
    (warning,) = load(tmp_path, GRID).warnings
    assert "unclear.nc" in warning and "--channel IR1=Tb" in warning


def test_an_unused_band_may_be_named(tmp_path):
    files = [
        saved(tmp_path, images(tbb={}), f"NC_H08_20240720_0600_B{band}_JP01_R20.nc") for band in (12, 13)
    ]
    assert load(files, GRID).paths == (files[1],)


@pytest.mark.parametrize(
    ("platform", "start", "slot"),
    [
        ("Himawari-8", "06:00:44", "06:00"),
        ("Himawari-8", "05:59:50", "06:00"),
        ("Himawari-8", "06:07:30", "06:00"),
        ("GOES-16", "06:00:38", "06:00"),
        ("GK-2A", "06:00:32", "06:00"),
        ("COMS-1", "06:14:40", "06:15"),
    ],
)
@pytest.mark.parametrize("dimensions", [(), ("time",)])
def test_the_time_is_the_slot_in_which_the_scan_starts(tmp_path, platform, start, slot, dimensions):
    dataset, begun = (
        images(None, {"platform": platform}, tb={"wavelength": 11}),
        np.datetime64(f"2024-07-20T{start}", "ns"),
    )
    for name, time in (("end_time", begun + np.timedelta64(9, "m")), ("start_time", begun)):
        dataset[name] = dimensions, np.full((1,) * len(dimensions), time)
    dataset["line_time"] = "lat", begun + np.arange(100) * np.timedelta64(5, "s")
    assert f"{load(saved(tmp_path, dataset), GRID).scene.time:%H:%M}" == slot


@pytest.mark.parametrize("vapour_s", [-50, -3, 3, 70])
def test_the_bands_of_one_scan_stay_together(tmp_path, vapour_s):
    for name, um, seconds, warmer in (
        ("ir", 11, 0, 0),
        ("wv", 6.7, vapour_s, 0),
        ("ir0", 11, -300, 9),
        ("wv0", 6.7, vapour_s - 300, 9),
    ):
        dataset = images(
            np.datetime64("2024-07-20T06:00:29") + np.timedelta64(seconds, "s"), tb={"wavelength": um}
        )
        dataset.tb.values[:] = 230 + warmer
        saved(tmp_path, dataset, f"{name}.nc")
    scene = load(tmp_path, GRID).scene
    assert f"{scene.time:%H:%M}" == "06:00" and scene.images[Channel.WV].max() == 230


def test_two_scans_in_one_minute_are_not_mixed(tmp_path):
    for name, time, variables in (
        ("a", "06:00:20", {"tb": {"wavelength": 11}}),
        ("b", "06:00:50", {"x": {}, "tb": {"wavelength": 11}}),
    ):
        saved(tmp_path, images(f"2024-07-20T{time}", {"platform": "GOES-16"}, **variables), f"{name}.nc")
    scene = load(tmp_path, GRID).scene
    assert scene.delay.seconds == 20
    np.testing.assert_array_equal(scene.images[Channel.IR1], KELVIN)


@pytest.mark.parametrize(
    ("kind", "code", "attributes"),
    [
        ("u2", 65535, {}),
        ("i2", 30000, {"missing_value": "30000"}),
        ("i2", 30000, {"missing_value": np.int16([-1, 30000])}),
        ("i2", 30000, {"fill_value": 30000}),
        ("i2", 32000, {"valid_max": np.int16(31999)}),
        ("i2", 32000, {"valid_range": np.float32([0, 31999])}),
        ("i2", -1000, {"valid_range": np.float32([180, 310]), "_Unsigned": "true"}),
        ("i2", -2, {"valid_range": np.int16([0, -3]), "_Unsigned": "true"}),
        ("i2", 30000, {"ancillary_variables": "DQF"}),
    ],
)
@pytest.mark.parametrize("in_memory", [False, True])
def test_counts_for_no_data_are_gaps_even_if_they_make_a_likely_temperature(
    tmp_path, kind, code, attributes, in_memory
):
    counts = np.full((100, 100), 20_000, kind)
    counts[:10] = code
    meanings = {"flag_values": np.int8([0, 3]), "flag_meanings": "good_pixel_qf no_value_pixel_qf"}
    notes = {"units": "K", "wavelength": 11, "scale_factor": 0.002, "add_offset": 200.0, **attributes}
    dataset = images().assign(
        tb=(("lat", "lon"), counts, notes), DQF=(("lat", "lon"), np.int8(3 * (counts == code)), meanings)
    )
    path = saved(tmp_path, dataset)
    image = load(xr.load_dataset(path, decode_cf=False) if in_memory else path, GRID).scene.images[
        Channel.IR1
    ]
    assert np.isnan(image[:10]).all() and np.allclose(image[10:], 240)


def test_the_merged_archive_marks_no_data_with_330_k(tmp_path):
    dataset = images(Tb={})
    dataset.Tb[:10] = 330
    image = load(saved(tmp_path, dataset, "merg_2024072006_4km-pixel.nc4"), GRID).scene.images[Channel.IR1]
    assert np.isnan(image).mean() == 0.1
