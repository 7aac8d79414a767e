from datetime import UTC, datetime

import numpy as np
import pytest

from scic.analysis.numerics.cells import Histogram, mean_and_deviation, strips
from scic.core.atmosphere import LEVELS_HPA
from scic.core.climatology import climatology
from scic.core.cloud_type import CloudType
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.core.units import brightness_k, radiance
from tests.scenes import PROFILE_K, air, found, paint, scene

DECK = slice(8, 16), slice(8, 16)


def top(kelvin, profile=PROFILE_K, name="cloud_top_pressure_altitude"):
    picture = paint(scene(), *DECK, IR1=kelvin, IR2=kelvin - 0.2, WV=min(kelvin - 0.2, 245))
    return found(picture, atmosphere=air(profile=profile)).fields[name][12, 12]


@pytest.mark.parametrize(
    ("hpa", "feet"), [(700, 9882), (500, 18_289), (300, 30_065), (200, 38_662), (150, 44_647)]
)
def test_an_opaque_top_gets_the_pressure_altitude_of_its_level(hpa, feet):
    assert top(float(PROFILE_K[hpa == LEVELS_HPA][0])) == pytest.approx(feet, abs=20)


def test_height_above_sea_level_is_the_models():
    assert top(240, name="cloud_top_height") == pytest.approx(air().height_m[9, 0, 0], abs=1)


def test_clear_sky_has_no_top_and_no_cloud():
    fields = found(scene()).fields
    assert np.isnan(fields["cloud_top_height"]).all()
    assert (fields["cloud_amount"] == 0).all()
    assert (fields["cloud_type"] == CloudType.CLEAR).all()


def test_overshoot_is_bounded():
    tropopause = air().height_m[13, 0, 0]
    heights = [top(kelvin, name="cloud_top_height") - tropopause for kelvin in (195, 191, 170)]
    assert heights == pytest.approx([0, 500, 1500], abs=1)


def test_the_search_ends_at_the_first_tropopause():
    profile = np.float32([*PROFILE_K[:10], 231, 231, 231, 205, 200])
    assert top(210, profile, "cloud_top_height") == pytest.approx(
        air(profile=profile).height_m[10, 0, 0] + 1500, abs=30
    )


def test_a_tropopause_between_levels_is_found():
    """The standard atmosphere's is at 226 hPa, and 217.65 K is 154 m below it."""
    kelvin = np.maximum(288.15 * (LEVELS_HPA / 1013.25) ** 0.190263, 216.65)
    assert top(217.65, kelvin) == pytest.approx(10_846 / 0.3048, abs=200)


def test_under_an_inversion_the_top_is_at_the_lower_crossing():
    profile = np.float32([300, 292, 284, 288, *PROFILE_K[4:]])
    assert 3500 < top(286, profile) < 4800  # between 925 and 850 hPa


@pytest.mark.parametrize(("kelvin", "printed"), [(282.6, 1), (282.9, 0)])
def test_tops_are_charted_from_10000_ft(kelvin, printed):
    findings = found(paint(scene(), *DECK, IR1=kelvin, IR2=kelvin))
    assert (findings.fields["cloud_top_pressure_altitude"][12, 12] >= 10_000) == bool(printed)
    assert len(findings.tops) == printed


def test_a_local_maximum_is_placed_on_the_coldest_spot():
    picture = paint(paint(scene(), *DECK, IR1=250, IR2=250, WV=243), 10, 13, IR1=231, IR2=231, WV=230.5)
    (peak,) = found(picture).tops
    assert (peak.lon, peak.lat) == (180.375, 15.375)
    assert peak.top_ft == pytest.approx(34_000, abs=100)


@pytest.mark.parametrize("emissivity", [0.3, 0.5, 0.8])
def test_an_even_sheet_of_thin_cirrus_gets_its_true_height(emissivity):
    def through(clear, um, share=emissivity):
        return brightness_k((1 - share) * radiance(clear, um) + share * radiance(220, um), um)

    thin = {
        "IR1": through(296, 10.4),
        "IR2": through(295, 12.4, 1 - (1 - emissivity) ** 1.1),
        "WV": through(245, 6.2),
    }
    picture = paint(scene(), slice(4, 20), slice(4, 20), **thin)
    tops = found(picture).fields["cloud_top_pressure_altitude"][4:20, 4:20]
    assert np.abs(tops - 38_662).max() < 1000
    assert found(picture, preset="literal").fields["cloud_top_pressure_altitude"][12, 12] < 30_000


def test_stratus_under_moist_air_is_not_raised():
    picture = paint(scene(IR2=293), *DECK, IR1=284, IR2=282.5, WV=241)
    assert found(picture).fields["cloud_top_pressure_altitude"][12, 12] < 10_000


def test_layer_amounts_add_up_to_the_total():
    picture = scene()
    picture.images[Channel.IR1][:] = np.random.default_rng(0).uniform(195, 300, picture.raster.shape)
    picture.images[Channel.IR2][:] = picture.images[Channel.IR1]
    fields = found(picture).fields
    layers = fields["cb_fraction"] + sum(
        fields[f"{layer}_cloud_amount"] for layer in ("upper", "middle", "low")
    )
    np.testing.assert_allclose(layers, fields["cloud_amount"], atol=1e-5)
    assert 0.5 < fields["cloud_amount"].mean() <= 1


@pytest.mark.parametrize("n", [1, 3, 10])
def test_cell_statistics_agree_with_numpy(n):
    random = np.random.default_rng(n)
    image = random.uniform(200, 300, (4 * n, 6 * n)).astype(np.float32)
    image[1::3, 1::3] = np.nan if n > 1 else 250
    cells = image.reshape(4, n, 6, n).astype(float)
    histogram = Histogram.of(strips(image, n))
    ours = (histogram.minimum, histogram.maximum, *mean_and_deviation(strips(image, n), histogram))
    for result, reference in zip(ours, (np.nanmin, np.nanmax, np.nanmean, np.nanstd), strict=True):
        np.testing.assert_allclose(result, reference(cells, axis=(1, 3)), atol=1e-3)


def test_the_mode_is_the_peak_not_the_middle():
    values = np.float32([*np.linspace(200, 280, 70), *np.linspace(294.8, 295.2, 30)]).reshape(10, 10)
    assert Histogram.of(strips(values, 10)).mode[0, 0] == pytest.approx(295, abs=0.2)


def test_the_split_window_raises_cirrus_that_wv_cannot_see():
    def through(clear, um, share):
        return brightness_k((1 - share) * radiance(clear, um) + share * radiance(231, um), um)

    thin = {"IR1": through(296, 10.4, 0.3), "IR2": through(295, 12.4, 1 - 0.7**1.12), "WV": 234}
    assert found(paint(scene(WV=235), *DECK, **thin)).fields["cloud_top_pressure_altitude"][
        12, 12
    ] == pytest.approx(34_000, abs=1000)


@pytest.mark.parametrize("kelvin", [235, 250])
def test_a_bitter_mongolian_night_is_clear_without_a_model(kelvin):
    grid, time = Grid.covering(Area(45, 49, 102, 108)), datetime(2024, 1, 20, 20, tzinfo=UTC)
    findings = found(
        scene(grid, IR1=kelvin, IR2=kelvin, WV=233), atmosphere=climatology(grid, time), time=time
    )
    assert np.mean(findings.fields["cloud_top_pressure_altitude"] >= 10_000) < 0.02
