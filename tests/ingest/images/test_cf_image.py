import numpy as np
import pyproj
import pytest
import xarray as xr

from scic import InputError, analyse
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.pipeline.loading import load
from tests.files import RESAVED, image_dataset

GRID = Grid.covering(Area(8, 13, 177.5, 182.5))


def infrared(dataset, tmp_path, **options):
    dataset.to_netcdf(tmp_path / "a.nc", **options)
    return load(tmp_path / "a.nc", GRID).scene.images[Channel.IR1]


@pytest.mark.parametrize("form", RESAVED)
def test_a_file_as_people_save_it(tmp_path, form):
    np.testing.assert_allclose(
        infrared(RESAVED[form](image_dataset()), tmp_path), image_dataset().tb[0], atol=1e-3
    )


@pytest.mark.parametrize(
    "attributes",
    [
        {"wavelength": [10.3, 10.8, 11.3]},
        {"wavelength": "10.8 µm (10.3-11.3 µm)"},
        {"wavelength": 10_800, "wavelength_units": "nm"},
        {"wavelength": 1.08e-5, "wavelength_units": "m"},
    ],
)
def test_wavelengths_in_their_usual_spellings(tmp_path, attributes):
    dataset = image_dataset()
    dataset.tb.attrs.update(attributes)
    np.testing.assert_array_equal(infrared(dataset, tmp_path), dataset.tb[0])


@pytest.mark.parametrize(
    ("crs", "half_width", "units"),
    [
        ("+proj=geos +lon_0=140.7 +h=35785863 +sweep=x", 3e5, "m"),
        ("+proj=geos +lon_0=140.7 +h=35785863", 3e5, "rad"),
        ("+proj=lcc +lat_1=5 +lat_2=20 +lat_0=10 +lon_0=175", 3e5, "km"),
        ("+proj=merc +lon_0=170", 3e5, "m"),
        ("+proj=ob_tran +o_proj=longlat +o_lat_p=60 +o_lon_p=0 +lon_0=170", 3, "degrees"),
    ],
)
def test_any_grid_mapping_puts_a_spot_in_its_place(tmp_path, crs, half_width, units):
    crs = pyproj.CRS(crs + " +ellps=WGS84")
    middle = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(-179.5, 11)
    scale = {"km": 1e3, "rad": 35785863}.get(units, 1)
    x, y = (
        ("xy"[i], (middle[i] + np.linspace(-1, 1, 201) * half_width) / scale, {"units": units})
        for i in (0, 1)
    )
    kelvin = np.full((201, 201), 290.0)
    kelvin[95:106, 95:106] = 210
    mapping = {key: value for key, value in crs.to_cf().items() if key != "crs_wkt"}
    variables = {
        "tb": (("y", "x"), kelvin, {"units": "K", "wavelength": 11.0, "grid_mapping": "m"}),
        "m": ((), 0, mapping),
    }
    image = infrared(xr.Dataset(variables, {"x": x, "y": y, "time": image_dataset().time[0]}), tmp_path)
    lon, lat = GRID.refined(len(image) // GRID.rows).mesh()
    assert (lon[image < 250].mean(), lat[image < 250].mean()) == pytest.approx((180.5, 11), abs=0.015)


def test_a_cut_classic_file_is_refused(tmp_path):
    image_dataset().to_netcdf(path := tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    whole = path.read_bytes()
    for size in (len(whole) // 2, len(whole) - 8):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            load(path, GRID)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.assign(tb=d.tb.drop_attrs()), "wavelength"),
        (lambda d: d.assign(tb=d.tb.assign_attrs(units="degF")), "units of K or °C"),
        (lambda d: d.isel(time=0, drop=True), "no time"),
        (lambda d: d.drop_vars("lat"), "neither latitude"),
    ],
)
def test_what_a_file_lacks_is_said(tmp_path, change, cause):
    with pytest.raises(InputError, match=f"a.nc: .*{cause}"):
        infrared(change(image_dataset()), tmp_path)


def test_satpy_reads_other_imagers(data):
    analysis = analyse(data / "abi-l1b", reader="abi_l1b", area="33,42,-127,-118")
    assert (analysis.platform.name, analysis.platform.lon) == ("GOES-17", -137.2)
    assert "IR2" not in analysis.layers["cb"].reason and "WV" not in analysis.layers["cb"].reason
    with xr.open_dataset(next((data / "abi-l1b").glob("*C13*"))) as raw:  # the file's own Planck constants
        kelvin = (raw.planck_fk2 / np.log(raw.planck_fk1 / raw.Rad + 1) - raw.planck_bc1) / raw.planck_bc2
    assert np.nanmedian(analysis.infrared_k) == pytest.approx(float(kelvin.median()), abs=4)


def test_a_file_for_satpy_gets_advice(data, monkeypatch):
    monkeypatch.setattr("scic.ingest.images.satpy_reader.find_spec", lambda _: False)
    with pytest.raises(InputError, match=r"abi_l1b reader needs satpy.*pip install '\.\[satpy\]'"):
        analyse(data / "abi-l1b")


def test_a_misspelt_reader_gets_a_suggestion(tmp_path):
    (tmp_path / "a").write_text("a")
    with pytest.raises(InputError, match="did you mean 'ahi_hrit'"):
        analyse(tmp_path, reader="ahi_hirt")


@pytest.mark.parametrize(
    "origin",
    [
        "2024-07-20 14:00:00 +9:00",
        "2024-07-19 23:00 -6",
        "2024-07-20 14:00:00 JST",
        "2024-07-20T05:00:00Z",
        "2024-7-20 5:0:0",
    ],
)
def test_time_zones_count_and_the_time_coordinate_wins(tmp_path, origin):
    dataset = image_dataset().assign_coords(time=("time", [59.99], {"units": f"minutes since {origin}"}))
    dataset.assign(created=((), 0, {"units": "days since 2030-01-01"})).to_netcdf(tmp_path / "a.nc")
    assert load(tmp_path / "a.nc", GRID).scene.time.isoformat() == "2024-07-20T06:00:00+00:00"


def test_frames_without_a_time_axis_are_refused(tmp_path):
    frames = (
        xr.concat([image_dataset()] * 2, "time")
        .drop_vars("time")
        .assign_attrs(time_coverage_start="2024-07-20")
    )
    with pytest.raises(InputError, match="several images along 'time'"):
        infrared(frames, tmp_path)


def test_channels_may_differ_in_resolution_and_have_flags_beside_them(tmp_path):
    dataset = image_dataset()
    dataset.tb[:] = (
        dataset.tb.values[:, ::2, ::2].repeat(2, 1).repeat(2, 2)
    )  # so that a coarser band can agree
    dataset.assign(flag=dataset.tb.assign_attrs(units="1")).to_netcdf(tmp_path / "ir.nc")
    dataset.tb.coarsen(lat=2, lon=2).min().clip(max=240).assign_attrs(units="K", wavelength=6.7).to_netcdf(
        tmp_path / "wv.nc"
    )
    assert list(load(tmp_path, GRID).scene.images) == [Channel.IR1, Channel.WV]


def test_tracking_does_not_lock_onto_the_sampling_pattern(tmp_path):
    """0.04° pixels on a 0.036° raster stand out of place in a sawtooth that does not move."""
    lat, lon, minutes = np.arange(33, 38, 0.04), np.arange(150, 158, 0.04), np.array([0, 10, 20])
    x, y = (lon - 150) * 91.3 - 35 * 0.06 * minutes[:, None, None], (lat[:, None] - 33) * 111
    random = np.random.default_rng(0)
    kelvin = 225 + sum(np.sin(a * x + b * y + c) for a, b, c in random.normal(0, (0.03, 0.03, 9), (20, 3)))
    channels = {
        name: (("time", "lat", "lon"), kelvin - less, {"units": "K", "wavelength": um})
        for name, um, less in (("ir", 11, 0), ("wv", 6.7, 1))
    }
    times = np.datetime64("2024-07-20T06:00", "ns") + minutes.astype("timedelta64[m]")
    xr.Dataset(channels, {"time": times, "lat": lat, "lon": lon}).to_netcdf(tmp_path / "a.nc")
    winds = analyse(tmp_path / "a.nc", area="34,36,152,156").winds
    assert len(winds) > 30
    assert max(np.hypot(wind.motion.u_ms - 35, wind.motion.v_ms) for wind in winds) < 2
