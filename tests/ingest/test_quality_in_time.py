"""A fault that shows only against the earlier images never changes the weather in silence."""

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import scic
from scic.core.reasons import Code
from scic.core.units import MS_PER_KT
from tests.ingest.test_quality import covered_area
from tests.spoiling import (
    IN_TIME,
    QUICK,
    bands_of,
    cb_cells,
    erased_storms,
    in_all_bands,
    outlook_cells,
    shifted,
    simulated_series,
)

AREAS = {"storm-13n": (11, 15, -98, -94), "convection-22n": (20.5, 24, -92, -88)}
AREAS["simulated"] = AREAS["storm-13n"]


def load_series(request, name):
    if name == "simulated":
        return simulated_series()
    data = request.getfixturevalue("data")
    return xr.load_dataset(data / "goes-series" / f"{name}.nc").drop_encoding().drop_vars("C14")


@pytest.fixture(params=["simulated", "storm-13n"])
def images(request):
    return load_series(request, request.param)


def chart(images, name="storm-13n", **options):
    return scic.analyse(images, area=AREAS[name], **{"settings": QUICK} | options)


def faults(analysis):
    return [each for each in analysis.layers["cb"].reasons if each.code.startswith(("image", "bands"))]


@pytest.fixture(scope="module", params=AREAS)
def series(request):
    images = load_series(request, request.param)
    charts = [chart(images.isel(time=slice(end)), request.param) for end in (None, -1)]
    return request.param, images, {each.time: each for each in charts}


@pytest.mark.parametrize("kind", IN_TIME)
def test_cells_motion_trend_and_outlook_are_right_or_not_known(series, kind):
    name, images, sound = series
    for seed in range(1 if name == "simulated" else 4):
        spoiled, how = IN_TIME[kind](np.random.default_rng([seed, len(kind), len(name)]), images)
        after = chart(spoiled, name)
        before = sound[after.time]
        assert faults(after) or any("(not used)" in each for each in after.warnings), how
        assert not erased_storms(before, after, smallest=2), how
        told = ndimage.binary_dilation(outlook_cells(after), iterations=2)
        lost = outlook_cells(before) & ~told & after.supplements["cb_outlook"].searched
        assert lost.sum() <= 0.15 * outlook_cells(before).sum(), how
        old = before.storms[0]
        new = max(after.storms, key=lambda storm: storm.outline.intersection(old.outline).area, default=None)
        if new and new.motion and new.outline.intersection(old.outline).area > old.outline.area / 2:
            change_ms = np.hypot(new.motion.u_ms - old.motion.u_ms, new.motion.v_ms - old.motion.v_ms)
            assert change_ms < 8 * MS_PER_KT and {new.trend, old.trend} != {"growing", "decaying"}, how


@pytest.mark.parametrize(
    ("images", "source"),
    [("simulated", 0), ("simulated", 6), *(("storm-13n", source) for source in range(7))],
    indirect=["images"],
)
def test_a_copy_is_no_new_image(images, source):
    images = in_all_bands(images, [7], lambda values, _: values[source])
    after = chart(images)
    assert f"{after.time:%H:%M}" == "16:20" and "the image of 16:30 is " in after.warnings[0]
    assert after.to_geojson()["features"] == chart(images.isel(time=slice(7))).to_geojson()["features"]
    with pytest.raises(scic.InputError, match="no chart of 2019-10-08 16:30"):
        chart(images, time="2019-10-08T16:30Z")


def test_the_stored_case_of_a_copy(shared):
    after = scic.analyse(shared / "cases" / "repeated-frame", area=(22, 24, -92, -90))
    assert f"{after.time:%H:%M}" == "08:20" and "is a copy of that of 08:20" in after.warnings[0]
    assert not faults(after) and len(after.winds) > 50


@pytest.mark.parametrize(
    ("images", "source"), [("simulated", 5), ("storm-13n", 0), ("storm-13n", 5)], indirect=["images"]
)
def test_a_repeated_earlier_image_is_left_out(images, source):
    after = chart(in_all_bands(images, [6], lambda values, _: values[source]))
    assert [each.code for each in faults(after)] == [Code.IMAGE_REPEATED]
    assert after.to_geojson()["features"] == chart(images.drop_isel(time=6)).to_geojson()["features"]


@pytest.mark.parametrize("bands", [["C08", "C13", "C15"], ["C13"]])
@pytest.mark.parametrize(
    ("times", "change", "code"),
    [
        ([7], lambda values, time: values[time] + 2, Code.IMAGE_OFFSET),
        (range(7), lambda values, time: values[time] - 3, Code.IMAGE_OFFSET),
        ([7], lambda values, time: shifted(values[time], 0, 20), Code.IMAGE_DISPLACED),
    ],
)
def test_no_growth_or_motion_is_taken_from_a_faulty_pair(images, bands, times, change, code):
    after = chart(in_all_bands(images.drop_vars(set(bands_of(images)) - set(bands)), times, change))
    assert after.layers["cb"].state.has(code) and cb_cells(after).sum() >= 45
    assert not any(storm.motion or storm.trend for storm in after.storms)


@pytest.mark.parametrize("times", [[7], range(8)])
def test_noisy_ir2_is_set_aside(images, times):
    random = np.random.default_rng(0)
    after = chart(images.assign(in_all_bands(images[["C15"]], times, lambda k, at: random.normal(k[at], 2))))
    assert faults(after)[0].text == "IR2 is noisy (not used)" and cb_cells(after).sum() >= 45


@pytest.mark.parametrize(("band", "name"), [("C08", "WV"), ("C13", "IR1"), ("C15", "IR2")])
@pytest.mark.parametrize("by", [(0, 3), (-3, 0)])
@pytest.mark.parametrize("scene", ["simulated", "convection-22n"])
def test_the_band_that_is_out_of_place_is_blamed(request, scene, band, name, by):
    images = load_series(request, scene)
    moved = in_all_bands(images[[band]], [7], lambda values, time: shifted(values[time], *by))
    (fault,) = faults(chart(images.assign(moved), scene))
    assert fault.code == Code.IMAGE_DISPLACED and fault.text.startswith(name)


# In the simulated series this copy is taken for a jump in place, so no winds are sought at all.
@pytest.mark.parametrize("images", ["storm-13n"], indirect=True)
def test_winds_that_are_nearly_all_lost_say_so(images):
    assert not chart(images, settings={}).layers["wind"].state.has(Code.FEW_WINDS)
    spoiled = in_all_bands(images, [5], lambda values, _: values[0])
    assert chart(spoiled, settings={}).layers["wind"].state.has(Code.FEW_WINDS, Code.IMAGE_REPEATED)


def test_no_real_series_gets_a_warning(data):
    for path in sorted((data / "goes-series").glob("*.nc")):
        found = scic.analyse(path, area=covered_area(path))
        assert not faults(found) and not found.layers["wind"].state.has(Code.FEW_WINDS), path


def test_the_simulated_series_is_sound_until_it_is_spoiled():
    found = chart(simulated_series(), settings={})
    assert not faults(found) and not any("(not used)" in each for each in found.warnings)
    assert not found.layers["wind"].state.has(Code.FEW_WINDS) and len(found.winds) > 50
    assert found.storms[0].motion and found.storms[0].trend and outlook_cells(found).any()


def test_a_copy_that_was_packed_anew_is_no_new_image_either(images):
    noise = np.random.default_rng(0).normal(0, 0.1, (256, 256))
    after = chart(in_all_bands(images, [7], lambda values, _: values[6] + noise))
    assert f"{after.time:%H:%M}" == "16:20" and "almost a copy" in after.warnings[0]


def test_an_older_jump_in_place_gives_no_false_motion(images):
    after = chart(in_all_bands(images, range(4), lambda values, time: shifted(values[time], 0, 20)))
    assert after.layers["cb"].state.has(Code.IMAGE_DISPLACED)
    assert after.storms[0].motion.speed_kt == pytest.approx(chart(images).storms[0].motion.speed_kt, abs=4)


def test_clipped_tops_are_told(images):
    after = chart(in_all_bands(images, [7], lambda values, time: values[time].clip(220)))
    assert after.layers["cb"].state.has(Code.IMAGE_CLIPPED) and not erased_storms(chart(images), after)
