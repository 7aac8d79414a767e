"""Every branch of the 2007 note's tree, on cells of 25 hand-set pixels.

The air has T400 = 250 K, T600 = 270 K and T775 of about 280 K. Clear sky is warmer than 290 K, and ground
is no colder than 280 K. By day the sun is overhead unless a test says otherwise.
"""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from scic.analysis.classification.classifier import classify, level_brightness_k
from scic.analysis.classification.clear_albedo import default_albedo, sun_glint
from scic.analysis.cumulonimbus.paper_rule import cb_pixels
from scic.analysis.retrieval.clear_sky import attenuation_k
from scic.analysis.survey import survey
from scic.core.atmosphere import LEVELS_HPA, Atmosphere, hydrostatic_height_m
from scic.core.cloud_type import CloudType as Type
from scic.core.geometry import solar_zenith
from scic.core.grid import Grid
from scic.core.scene import Channel, Platform, Scene
from scic.core.settings import Settings
from scic.simulate.imager import WAVELENGTHS_UM

GRID = Grid(0.1, 179.875, 0.2, 0.25, 1, 1)
NOON = datetime(2024, 3, 20, 0, 7, tzinfo=UTC)
LOW_SUN, DUSK, NIGHT = (NOON + timedelta(hours=hours) for hours in (4, 5.5, 12))  # zenith 60°, 82.5°, 180°
RAMP = np.linspace(0, 1, 25)
KINDS = ("convective", "upper", "middle", "low", "fog")


def mix(*runs):
    """(count, value) pairs."""
    return np.repeat([value for _, value in runs], [count for count, _ in runs])


def surveyed(ir, time=NIGHT, land=0, ground_k=292, coldest_k=280, settings=None, **channels):
    """`split` is IR1 − IR2, and `ir4` is IR4 − IR1. A channel set to None is absent."""
    ir, given = np.broadcast_to(ir, 25), {"split": 1, "wv": 235} | channels
    forms = {
        "split": (Channel.IR2, lambda value: ir - value),
        "wv": (Channel.WV, lambda value: value),
        "ir4": (Channel.IR4, lambda value: ir + value),
        "vis": (Channel.VIS, lambda value: value),
    }
    values = {Channel.IR1: ir} | {forms[k][0]: forms[k][1](v) for k, v in given.items() if v is not None}
    images = {c: np.broadcast_to(v, 25).reshape(5, 5).astype(np.float32) for c, v in values.items()}
    scene = Scene(time, Platform(), GRID, 5, images, WAVELENGTHS_UM, 5, np.full((1, 1), 25))
    air = np.interp(LEVELS_HPA, (100, 400, 600, 1000), (195, 250.1, 270.5, 297)).astype(np.float32)[
        :, None, None
    ]
    atmosphere = Atmosphere(GRID, air, hydrostatic_height_m(air), 0 * air, 0 * air)
    chosen = Settings(**{"cb": {"shield_screen": False}} | (settings or {}))
    first = survey(scene, atmosphere, chosen)
    ground, threshold, coldest, share = np.float32([ground_k, ground_k - 2, coldest_k, land]).reshape(4, 1, 1)
    clear = replace(first.clear, ground_k=ground, threshold_k=threshold, coldest_k=coldest)
    return replace(first, clear=clear, terrain=replace(first.terrain, land=share))


def classified(ir, cloud_k=None, albedo=None, **options):
    cell = surveyed(ir, **options)
    top = cell.cold_k if cloud_k is None else np.float32([[cloud_k]])
    return classify(cell, cb_pixels(cell), top, albedo=albedo and np.float32([[albedo]]))


def pixels(ir, **options):
    clouds = classified(ir, **options)
    counts = {kind: round(25 * getattr(clouds, kind).item(), 1) for kind in KINDS}
    return {kind: count for kind, count in counts.items() if count}


def day(vis, time=NOON):
    return {"time": time, "vis": vis}


def case(name, ir, expected, **options):
    return pytest.param(ir, options, expected, id=name)


LITERAL = {"cloud_top": {"ground_screen": False}}
COOL, WARM = 281 + 8 * RAMP, 290.1 + 4 * RAMP

AMOUNTS = [
    case("strata",
         mix((3, 249.5), (4, 250.5), (5, 269.5), (6, 270.5), (3, 290), (4, 290.1)),
         {"upper": 3, "middle": 9, "low": 9}),
    # (1) Cold
    case("cb", 210, {"convective": 25}, wv=210, split=2),
    case("cb needs a small split", 210, {"upper": 25}, wv=210, split=2.1),
    case("cb needs warm WV", 210, {"upper": 25}, wv=209.9),
    case("cb by day is bright", 210, {"convective": 10, "upper": 15}, wv=211, **day(mix((10, 0.42), (15, 0.40)))),
    case("cb under a low sun",
         210, {"convective": 10, "upper": 15}, wv=211, **day(mix((10, 0.21), (15, 0.2)), LOW_SUN)),
    case("a gap in VIS takes no cb away", 210, {"convective": 25}, wv=211, **day(mix((20, 0.8), (5, np.nan)))),
    case("cold inversion", 245, {}, wv=251, land=1, coldest_k=240),
    case("too cold for an inversion", 245, {"upper": 25}, wv=251, split=3, land=1, coldest_k=250),
    case("cold inversion by day", 245, {}, wv=251, land=1, coldest_k=240, **day(0.6)),
    case("no cold inversion", 245, {"upper": 25}, wv=249, split=3, land=1, coldest_k=240),
    case("no inversion at sea", 245, {"upper": 25}, wv=251, split=3, coldest_k=240),
    case("the literal inversion is anywhere", 245, {}, wv=251, settings=LITERAL),
    # (2) Middle
    case("middle", 260, {"middle": 25}, split=2.4),
    case("middle with a split", 260, {"upper": 25}, split=2.5),
    case("the split limit falls over cold ground", 258, {"upper": 25}, split=1.5, ground_k=262),
    case("middle inversion", 255, {}, wv=255, land=1, coldest_k=250),
    case("too cold for a middle inversion", 255, {"middle": 25}, wv=255, land=1),
    case("the split comes before the inversion", 255, {"upper": 25}, wv=255, split=3, land=1, coldest_k=250),
    case("threshold 3", 260, {"upper": 25}, wv=227.9),
    case("the mode is of the stratum", mix((8, 260), (17, 295)), {"middle": 8}, split=mix((8, 1), (17, 5))),
    case("middle by day ignores the split", 260, {"middle": 25}, split=3, **day(0.5)),
    case("middle by day follows WV", 255 + 10 * RAMP, {"upper": 25}, wv=230 + 3 * RAMP, **day(0.5)),
    case("all dark falls back on infrared", 260, {"upper": 25}, split=3, **day(0.01)),
    case("dark middle pixels are clear", 260, {"middle": 15}, coldest_k=250, **day(mix((10, 0.01), (15, 0.5)))),
    case("unless too cold for ground", 260, {"middle": 25}, **day(mix((10, 0.01), (15, 0.5)))),
    # (3) Cool
    case("low", COOL, {"low": 25}),
    case("thresholds 4 and 5", COOL, {"upper": 25}, wv=235 + 0.9 * RAMP),
    case("too small a slope", COOL, {"low": 25}, wv=235 + 0.3 * RAMP),
    case("too small a correlation", COOL, {"low": 25}, wv=235 + 2 * RAMP + np.arange(25) % 2 * 2),
    case("bright by day", 285, {"low": 10}, **day(mix((10, 0.3), (15, 0.03)))),
    case("partly bright",
         285, {"low": 5 + 8 / 2 + 8 / 2 * 0.5}, albedo=0.1, **day(mix((5, 0.115), (8, 0.095), (12, 0.07)), LOW_SUN)),
    case("bright and following WV", COOL, {"upper": 25}, wv=235 + 2 * RAMP, **day(0.3)),
    case("dark by day", COOL, {}, wv=235 + 2 * RAMP, **day(0.03)),
    case("dark but too cold for ground", 275, {"low": 25}, **day(0.03)),
    case("the literal rule clears it", 275, {}, settings=LITERAL, **day(0.03)),
    case("a gap in VIS clears nothing", 285, {"low": 5}, **day(mix((20, 0.03), (5, np.nan)))),
    case("thresholds 6 and 7", 285, {"low": 7}, ir4=mix((3, -1.75), (9, -1.5), (9, 1.5), (4, 1.75))),
    case("the correlation comes before 3.9 µm", COOL, {"upper": 25}, wv=235 + 2 * RAMP, ir4=0),
    case("like ground but too cold", 275, {"low": 25}, ir4=0),
    case("a gap in 3.9 µm clears nothing", 285, {"low": 5}, ir4=mix((20, 0), (5, np.nan))),
    case("twilight uses neither", 285, {"low": 25}, ir4=0, **day(0, DUSK)),
    case("the note's own 3.9 µm limit", 285, {}, ir4=0, time=DUSK, settings={"classifier": {"night_deg": 75}}),
    # (4) Warm
    case("clear", WARM, {}),
    case("a veil", mix((10, 290.2), (15, 294)), {"upper": 10}, wv=mix((10, 234), (15, 235)), cloud_k=220),
    case("a veil by night",
         mix((10, 290.2), (15, 294)), {"upper": 10}, wv=mix((10, 234), (15, 235)), cloud_k=220, ir4=3),
    case("threshold 8", 292, {"fog": 25}, split=-0.5),
    case("fog by day", 292, {"fog": 12}, **day(mix((12, 0.4), (11, 0.03), (2, np.nan)))),
    case("by day the split makes no fog", 292, {}, split=-0.5, **day(0.03)),
    case("land is brighter than sea", 292, {}, land=1, **day(0.2)),
    case("a remembered desert", 292, {}, land=1, albedo=0.35, **day(0.38)),
    case("what may be snow", 262, {}, land=1, ground_k=262, **day(0.6)),
    case("remembered dark ground is no snow", 262, {"fog": 25}, land=1, ground_k=262, albedo=0.15, **day(0.6)),
    case("threshold 9", 292, {"fog": 9}, ir4=mix((9, -2.25), (16, -2))),
    # The emissivity correction
    case("a thin sheet", mix((10, 260), (10, 280), (5, 295)), {"upper": 20}, cloud_k=230),
    case("a sheet below 400 hPa", mix((10, 260), (10, 280), (5, 295)), {"middle": 10, "low": 10}, cloud_k=255),
    case("opaque tops leave the rest", mix((10, 230), (15, 280)), {"upper": 10, "low": 15}, wv=229),
    case("a split beyond the vapour's", 280, {"upper": 25}, split=5),
    case("a split within the vapour's", 280, {"low": 25}, split=4),
    case("IR1 alone",
         mix((5, 200), (5, 240), (5, 260), (5, 280), (5, 295)), dict.fromkeys(KINDS[:4], 5), wv=None, split=None),
]  # fmt: skip

TYPES = [
    case("clear", 295, Type.CLEAR),
    case("under a tenth is clear", mix((2, 280), (23, 295)), Type.CLEAR),
    case("cb at 60%", mix((15, 210), (10, 240)), Type.CUMULONIMBUS, wv=211),
    case("cb prevailing", mix((8, 210), (7, 260), (10, 295)), Type.CUMULONIMBUS, wv=230),
    case("dense by correlation", 235 + 10 * RAMP, Type.DENSE, wv=220 + 2 * RAMP, split=3),
    case("dense by modes", 230, Type.DENSE, wv=222, split=2),
    case("dense without IR2", 230, Type.DENSE, wv=222, split=None),
    case("split over 2 K", 230, Type.UPPER, wv=222, split=2.25),
    case("IR1 − WV over 8 K", 230, Type.UPPER, wv=221.75),
    case("72% cold", mix((18, 230), (7, 295)), Type.DENSE, wv=225),
    case("68% cold", mix((17, 230), (8, 295)), Type.UPPER, wv=225),
    *(
        case(f"dense by day at {v}", 230, kind, wv=225, **day(v))
        for v, kind in ((0.29, Type.UPPER), (0.31, Type.DENSE), (0.69, Type.DENSE), (0.71, Type.UPPER))
    ),
    case("middle", 260, Type.MIDDLE),
    case("cu by day", 285, Type.CUMULUS, **day(0.16 + 0.09 * RAMP)),
    case("cu under a low sun", 285, Type.CUMULUS, albedo=0.01, **day(0.08 + 0.045 * RAMP, LOW_SUN)),
    case("too dark for cu", 285, Type.STRATOCUMULUS, **day(0.14 + 0.3 * RAMP)),
    case("too even for cu", 285, Type.STRATOCUMULUS, **day(0.3 + 0.07 * RAMP)),
    case("cu above 775 hPa by day", 278, Type.CUMULUS, **day(0.4)),
    case("cu above 775 hPa", 278, Type.CUMULUS),
    *(
        case(f"a range of {k} K", 279 + k * RAMP, kind)
        for k, kind in ((2.75, Type.STRATOCUMULUS), (3, Type.CUMULUS), (10, Type.CUMULUS), (10.25, Type.STRATOCUMULUS))
    ),
    case("too large a split for cu", 282 + 5 * RAMP, Type.STRATOCUMULUS, split=2.1),
    case("too varied a split for cu", 282 + 5 * RAMP, Type.STRATOCUMULUS, split=2.1 * RAMP - 0.5),
    case("fog by day", 292, Type.FOG, **day(0.4 + 0.05 * RAMP)),
    case("uneven fog by day", 292, Type.STRATOCUMULUS, **day(0.4 + 0.07 * RAMP)),
    case("fog by night", 292, Type.FOG, ir4=-3 - 4 * RAMP),
    case("uneven fog by night", 292, Type.STRATOCUMULUS, ir4=-3 - 4.25 * RAMP),
    case("fog by infrared", 292 + RAMP, Type.FOG, split=-0.5),
    case("uneven fog by infrared", 292 + 1.25 * RAMP, Type.STRATOCUMULUS, split=-0.5),
]  # fmt: skip


@pytest.mark.parametrize(("ir", "options", "expected"), AMOUNTS)
def test_amounts(ir, options, expected):
    assert pixels(ir, **options) == expected


@pytest.mark.parametrize(("ir", "options", "expected"), TYPES)
def test_types(ir, options, expected):
    assert Type(classified(ir, **options).cloud_type.item()) == expected


def test_levels_are_seen_through_the_vapour_above():
    assert level_brightness_k(surveyed(290), 600).item() == pytest.approx(
        270.5 - attenuation_k(np.array(270.5), 0)
    )


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        (NOON, (True, False)),
        (NOON + timedelta(hours=4.9), (True, False)),
        (DUSK, (False, False)),
        (NIGHT, (False, True)),
    ],
)
def test_the_sun_chooses_the_branch(time, expected):
    clouds = classified(285, time=time, vis=0.3, ir4=0)
    assert (clouds.day.item(), clouds.night.item()) == expected


def test_bad_pixels_are_left_out_and_a_gap_is_not_clear():
    assert classified(mix((5, np.nan), (5, 280), (15, 295))).total.item() == 0.25
    gap = classified(mix((13, np.nan), (12, 295)))
    assert np.isnan(gap.total.item())
    assert gap.cloud_type.item() == Type.MISSING


def test_any_cell_has_amounts_within_the_whole():
    random = np.random.default_rng(0)
    for _ in range(60):
        ir = random.uniform(200, 300) + random.uniform(0, 30) * RAMP
        noisy = {"wv": 225 + 9 * RAMP, "ir4": random.normal(-1, 3, 25), "vis": random.random(25) ** 2}
        clouds = classified(ir, time=random.choice([NOON, LOW_SUN, DUSK, NIGHT]), cloud_k=ir[0] - 9, **noisy)
        shares = [getattr(clouds, kind).item() for kind in KINDS]
        assert min(shares) >= 0
        assert sum(shares) <= 1 + 1e-6


def test_glint_lies_between_the_sun_and_the_satellite():
    grid, time = Grid(40.5, 99.5, 1, 1, 41, 81), datetime(2024, 6, 21, 2, 40, tzinfo=UTC)
    glint = sun_glint(Scene(time, Platform(lon=140), grid, 1, {}, {}, 5, np.ones(grid.shape)))
    assert grid.position(*np.unravel_index(glint.argmax(), grid.shape)) == pytest.approx((140, 11), abs=1)
    assert glint.max() == pytest.approx(0.021 / 4 / 0.013, rel=0.1)
    assert glint[0, 0] < 1e-3


def test_clear_ground_is_hazier_under_a_low_sun():
    low, high = (
        default_albedo(surveyed(295, time=t), np.cos(np.radians(solar_zenith(180, 0, t))))
        for t in (LOW_SUN, NOON)
    )
    assert (low - high).item() == pytest.approx(0.017, abs=1e-3)
