"""Bad input never erases a storm, and quality control leaves sound input alone."""

import bz2
import json
from functools import partial

import numpy as np
import pytest
import xarray as xr

import scic
from scic.core.grid import Area, Grid
from scic.core.reasons import Code
from scic.ingest.images.hsd_format import HEADER
from scic.pipeline.loading import load, schedule_for
from scic.pipeline.margin import analysed_grid
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.weather import Sheet, Thunderstorm, Weather
from tests.spoiling import QUICK, SPOILINGS, cb_cells, chart_or_refusal, erased_storms, simulated_series

STORM_AREA = 10, 16, -99, -93


def goes(data, name, *bands):
    images = xr.load_dataset(data / "goes-series" / f"{name}.nc").drop_encoding()
    return images[[*bands, "utm"]].isel(time=[1, 5, 6, 7])


@pytest.fixture(scope="module", params=["simulated", "real"])
def storm(request):
    if request.param == "simulated":
        images = simulated_series().isel(time=[1, 5, 6, 7])
    else:
        images = goes(request.getfixturevalue("data"), "storm-13n", "C08", "C13", "C15")
    return images, scic.analyse(images, area=STORM_AREA, settings=QUICK)


@pytest.fixture(scope="module", params=["simulated", "real", "real, two bands"])
def sound(request, tmp_path_factory):
    if request.param == "simulated":
        storms = Thunderstorm(178.5, 14, 70), Thunderstorm(181.5, 16, 35, u_ms=8), Thunderstorm(181, 13, 20)
        weather = Weather(storms=storms, sheets=(Sheet(179, 16.5, 200, 90, 0, 11_000, (0.3, 0.8)),))
        path, area = tmp_path_factory.mktemp("sound") / "a.nc", Area(12, 18, 177, 183)
        write_images_netcdf(path, weather, Grid.covering(area).refined(6), (0, 10, 20, 60))
        images = xr.load_dataset(path).drop_encoding().sortby("time")
    else:
        bands = ("C08", "C13") if "two" in request.param else ("C08", "C13", "C15")
        images, area = goes(request.getfixturevalue("data"), "storm-13n", *bands), STORM_AREA
    analysis = scic.analyse(images, area=area, settings=QUICK)
    assert cb_cells(analysis).sum() > 20
    return images, area, analysis


@pytest.mark.parametrize("kind", SPOILINGS)
def test_each_storm_is_found_or_in_a_gap_or_the_input_is_refused(sound, kind, tmp_path):
    images, area, before = sound
    charts = 0
    for seed in range(4):
        spoiled, how = SPOILINGS[kind](np.random.default_rng([seed, len(kind)]), images)
        if seed % 2:
            spoiled = saved(spoiled, tmp_path / f"{seed}.nc")
        if after := chart_or_refusal(spoiled, area):
            charts += 1
            # An image some minutes out of date looks like weather, and can tip a storm of one cell.
            assert not erased_storms(before, after, smallest=2 if kind == "another time" else 1), how
            if kind == "reversed":
                assert cb_cells(after).sum() == pytest.approx(cb_cells(before).sum(), rel=0.1)
    assert charts or before.layers["boundary"].state.has(Code.NO_WV)  # only a lone band may always be refused


def is_simulated(images):
    return images.platform == "Simulated imager"


def saved(images, path):
    images.to_netcdf(path)
    return path


def with_last(images, band, change):
    values = images[band].values.copy()
    values[-1] = change(values[-1])
    return images.assign({band: images[band].copy(data=values)})


@pytest.mark.parametrize(
    ("band", "change", "named"),
    [
        ("C15", lambda kelvin: kelvin - 8, "IR2 does not fit the other bands"),
        ("C15", lambda kelvin: kelvin - 3, "IR2 does not fit the other bands"),
        ("C08", lambda kelvin: kelvin - 10, "WV does not fit the other bands"),
        ("C08", lambda _: 180, "WV is stuck"),
        ("C15", lambda _: 180, "IR2 is stuck"),
        ("C13", lambda _: 295, "IR1 is replaced by IR2"),
        ("C13", lambda _: 330, "IR1 is stuck"),
        ("C13", lambda kelvin: kelvin + 12, "IR1 is replaced by IR2"),
        ("C13", lambda kelvin: kelvin - 273.15, "IR1 has impossible values"),
    ],
)
def test_the_storm_is_found_from_the_sound_bands_and_the_chart_says_why(storm, band, change, named):
    images, before = storm
    after = scic.analyse(with_last(images, band, change), area=STORM_AREA, settings=QUICK)
    assert named in after.layers["cb"].reason and named in after.supplements["cb_outlook"].reason
    assert 0.8 < cb_cells(after).sum() / cb_cells(before).sum() < 1.4
    assert after.layers["cb"].searched.sum() > 0.7 * before.layers["cb"].searched.sum()


def test_another_window_band_takes_the_place_of_a_stuck_one(request, storm):
    images = storm[0]
    if is_simulated(images):  # The simulator has no 11.2 µm band, so one is interpolated.
        between = (0.6 * images.C13 + 0.4 * images.C15).assign_attrs(images.C13.attrs, wavelength=11.2)
        images = images.assign(C14=between)
    else:
        images = goes(request.getfixturevalue("data"), "storm-13n", "C08", "C13", "C14", "C15")
    after = scic.analyse(with_last(images, "C13", lambda _: 295), area=STORM_AREA, settings=QUICK)
    assert "IR1 is stuck at one value (C14 is used instead)" in after.layers["cb"].reason
    assert cb_cells(after).sum() >= 0.9 * cb_cells(storm[1]).sum()


def test_a_stuck_window_band_with_no_stand_in_is_refused(storm):
    with pytest.raises(scic.InputError, match="<images>: IR1 is stuck at one value"):
        scic.analyse(with_last(storm[0].drop_vars("C15"), "C13", lambda _: 295), area=STORM_AREA)


def upside_down(kelvin):
    return kelvin[::-1, ::-1]


@pytest.mark.parametrize(
    "change",
    [
        lambda kelvin: 295,
        lambda kelvin: kelvin + 15,
        upside_down,
        lambda kelvin: np.where(np.arange(256)[:, None] > 60, 300, kelvin),
        lambda kelvin: kelvin + 9 * (np.arange(256)[:, None] > 60),
        lambda kelvin: np.pad(np.full((150, 150), 1e3), 53).clip(kelvin, None).clip(None, 301),
    ],
)
def test_one_band_alone_is_judged_by_its_lines_and_its_past(request, storm, change):
    if change is upside_down and is_simulated(storm[0]):
        reason = "A lone band that is turned about a storm in its middle passes, and a small storm is lost."
        request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    images = storm[0].drop_vars(["C08", "C15"])
    before = scic.analyse(images, area=STORM_AREA, settings=QUICK)
    after = scic.analyse(with_last(images, "C13", change), area=STORM_AREA, settings=QUICK)
    assert not erased_storms(before, after) and after.layers["cb"].reasons[0].text.startswith("IR1 ")


def test_a_wrong_earlier_image_does_not_make_storms_die(storm):
    images, before = storm
    cold = images.C13.copy()
    cold[2] -= 15
    after = scic.analyse(images.assign(C13=cold), area=STORM_AREA, settings=QUICK)
    assert "IR1 of 16:20" in after.layers["cb"].reason and "IR1 of" not in after.layers["cloud_top"].reason
    assert not erased_storms(before, after)


@pytest.mark.parametrize(
    ("name", "area"),
    [
        *(
            (name, Area(0, 60, 90, 190))
            for name in ("kochi-2021-07-23", "coms-2012-01-01", "gmgsi-2026-07-24")
        ),
        ("hsd-2021-01-01", Area(0, 60, 90, 190)),
        ("coms-2012-01-01", Area(40, 60, 90, 125)),  # frozen ground at the limb
        ("kochi-2021-07-23", Area(-70, 0, 70, 210)),
        ("hsd-2015-01-25", Area(25, 48, 120, 152)),
        ("abi-l1b", Area(33, 42, -126, -116)),
        ("goes-series/convection-22n.nc", None),
        ("goes-series/thick-cirrus-13n.nc", None),
        ("goes-series/jet-cirrus-35n.nc", None),
        ("goes-series/humid-clear-22n.nc", None),
        ("lightning-2026-08/2026-08-14.nc", Area(20, 24, -105, -100)),
    ],
)
def test_quality_control_finds_no_fault_with_real_images(data, name, area):
    grid = analysed_grid(area or covered_area(data / name))
    loaded = load(data / name, grid, plan=partial(schedule_for, settings=scic.Settings()))
    assert not [fault for scene in (loaded.scene, *loaded.earlier) for fault in scene.doubts.faults]


def covered_area(path):
    from scic.ingest.catalogue import catalogue
    from scic.ingest.images.sampling import extent

    return extent([catalogue(path).sources[0].read(lambda *_: True)])


@pytest.fixture(scope="module", params=["simulated", "real"])
def hsd(request, tmp_path_factory):
    """A folder of packed Himawari segments."""
    if request.param == "real":
        return request.getfixturevalue("data") / "hsd-2021-01-01"
    folder = tmp_path_factory.mktemp("hsd")
    weather = Weather(storms=(Thunderstorm(110, 7, 70), Thunderstorm(118, 2, 70)), low_cloud=0.3)
    write_full_disk(
        folder, weather, satellite=8, bands=(8, 13), segments=[5], size=1100, area=Area(-1, 11, 103, 127)
    )
    return folder


def segment(hsd, folder, change, band="B13"):
    """A segment of the tropics, with storms in the last third of its lines."""
    (path,) = hsd.glob(f"*{band}*S0510*")
    content = bytearray(bz2.decompress(path.read_bytes()))
    change(content)
    (folder / path.stem).write_bytes(content)
    return folder / path.stem


def test_a_tail_of_zeros_is_a_gap_in_a_file_and_in_a_scene(hsd, tmp_path):
    from satpy import Scene

    def zero_tail(content):
        data_bytes = int(np.frombuffer(content, HEADER, 1)["basic"]["data_bytes"][0])
        tail = data_bytes * 50 // 121  # This is 2,500,000 bytes of a real segment.
        content[-tail:] = bytes(tail)

    path, area = segment(hsd, tmp_path, zero_tail), (0, 10, 105, 125)
    scene = Scene([str(path)], reader="ahi_hsd")
    scene.load(["B13"], pad_data=False)
    as_file, as_scene = (scic.analyse(given, area=area).layers for given in (path, scene))
    assert (as_file["cloud_top"].searched == as_scene["cloud_top"].searched).mean() > 0.99
    assert not as_scene["cb"].searched[-14:].any() and len(as_scene["cb"].features) == len(
        as_file["cb"].features
    )


@pytest.mark.parametrize(
    ("flags", "reason", "warning"),
    [
        (0x40, "", ""),
        (0x08, "manoeuvre", ""),
        (0x10, "", "under test"),
        (0xC0, "", ""),
        (3, "", ""),
    ],
)
def test_hsd_quality_flags(cli, hsd, tmp_path, flags, reason, warning):
    def flag(content):
        np.frombuffer(content, HEADER, 1)["basic"]["flags"][0, 0] = flags

    done = cli(
        "chart", segment(hsd, tmp_path, flag), "--area=1,8,105,115", "--formats=png", "--out", tmp_path
    )
    report = json.loads(next(tmp_path.glob("*Z.json")).read_text())
    said = report["layers"]["cb"]["reason"]
    assert reason in said and ("flagged" in said) == bool(reason)
    assert ("under test" in done.stderr) == bool(warning)


def test_the_sun_flag_degrades_nothing_and_warns_only_of_bands_that_stray_light_reaches(hsd, tmp_path):
    def flag(content):
        np.frombuffer(content, HEADER, 1)["basic"]["flags"][0, 0] = 0x40

    chart = scic.analyse(
        [segment(hsd, tmp_path, flag, band) for band in ("B08", "B13")], area=(1, 8, 105, 115)
    )
    assert not any(layer.state.has(Code.IMAGE_FLAGGED) for layer in chart.all_layers.values())
    assert [each for each in chart.warnings if "stray" in each] == [
        "Himawari-8 may have stray sunlight in B08, as its quality flags say"
    ]
