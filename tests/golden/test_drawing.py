"""Symbols, and whole charts drawn from stored findings, are the same as in golden_images/ to the last pixel."""

import numpy as np
import pytest
import shapely
from PIL import Image

from scic.core.definitions import DotClass, load_chart, load_legend
from scic.core.features import Motion, SubsidenceArea
from scic.drawing import labels, symbols
from scic.drawing.canvas import Box, Canvas, Ink
from scic.drawing.mercator import Mercator
from scic.drawing.page import PAINTERS, draw_page
from scic.drawing.placement import Placer
from scic.export.fax import A4_PAGE
from tests.conftest import ROOT
from tests.golden import faults, stored_findings
from tests.golden.pictures import assert_golden

LEGEND, CLASSIC = load_legend("standard"), load_legend("classic")
THIN = DotClass(from_ft=0, size_px=2, pitch_px=LEGEND.thin.pitch_px)
STYLE = LEGEND.symbols
BLOB = shapely.Point(65, 60).buffer(38).union(shapely.Point(105, 70).buffer(28))


def stamped(mask):
    return lambda canvas: canvas.stamp(mask, Box.around(80, 60, mask.shape), Ink.TEXT)


def barb(*arguments):
    return lambda canvas: symbols.draw_barb(canvas, *symbols.barb(110, 70, *arguments, STYLE))


def dotted(dots):
    return lambda canvas: symbols.draw_dots(canvas, *symbols.dot_centres(dots, 160, 120), dots)


def painted(layer, index=0):
    """A sample of the key of Kochi's chart."""

    def draw(canvas):
        findings, view = (
            stored_findings.load("real-kochi" if layer != "low_cb_risk" else "real-full-disk"),
            Mercator.fitting(FAR_EAST.area.to_area(), 2200, 1660),
        )
        painter = PAINTERS[layer][3](findings, FAR_EAST, LEGEND, Placer(Canvas(*view.size)), view)
        painter.shapes()
        stamped(list(painter.key())[index].sample > Ink.CLEARED)(canvas)

    return draw


SINKING = SubsidenceArea(BLOB, 0, 0, 0, 3.1, 2.4, True, 24_000, 30_000)
SYMBOLS = {
    "cb-dense": painted("cb"),
    "cb-scattered": painted("cb", 1),
    "cb-label": stamped(
        labels.boxed([labels.storm("OCNL", 56_000, STYLE), labels.motion(Motion.of(15, 300), STYLE)])
    ),
    "cyclone": stamped(
        symbols.joined([symbols.cyclone_symbol(True, True), symbols.cyclone_symbol(False, False)], 1, 20)
    ),
    "low-storms": painted("low_cb_risk"),
    "cb-top": stamped(labels.bare_top(45_000, STYLE)),
    "jet": painted("boundary"),
    "edge": painted("boundary", -1),
    "turbulence": stamped(
        next(PAINTERS["turbulence"][0].legend_entries(None, LEGEND, None))[:, :78] > Ink.CLEARED
    ),
    "sinking-label": stamped(labels.sinking(SINKING, True, STYLE)),
    "thin-cirrus": lambda canvas: symbols.draw_dashes(canvas, *symbols.dot_centres(THIN, 160, 120), THIN),
    "top": stamped(labels.top(38_000, STYLE)),
    "classic-cb-area": lambda canvas: symbols.cb_outline(canvas, BLOB, CLASSIC.symbols),
    "classic-cb-small": stamped(
        symbols.joined([symbols.cb_symbol(), symbols.cb_label("I", 41_000, CLASSIC.symbols)], axis=1)
    ),
    "classic-cb-motion": stamped(symbols.motion_label(15, 300, "growing", CLASSIC.symbols)),
    "barb-50": barb(50, 270, True),
    "barb-135": barb(135, 300, True),
    "barb-65-south": barb(65, 270, False),
    "boundary": lambda canvas: symbols.wavy_line(canvas, np.array([(10, 90), (150, 30)]), STYLE),
    "subsidence": lambda canvas: symbols.dashed_outline(canvas, BLOB, STYLE),
    "classic-subsidence-label": stamped(symbols.subsidence_label(3.1, 0.4, STYLE)),
    "no-data": lambda canvas: symbols.hatch(canvas, np.pad(np.ones((90, 130), bool), 15)),
    "not-searched": lambda canvas: symbols.light_hatch(canvas, np.pad(np.ones((90, 130), bool), 15)),
    "oblique": lambda canvas: symbols.combed_line(canvas, np.array([(10, 80), (150, 50)])),
    "airport": stamped(symbols.airport_symbol()),
    **{f"dots-{dots.from_ft // 1000}": dotted(dots) for dots in LEGEND.dots},
}


@pytest.mark.parametrize("name", SYMBOLS)
def test_symbol(name):
    SYMBOLS[name](canvas := Canvas(160, 120))
    assert_golden(Image.fromarray(~canvas.black), f"symbols/{name}")


FAR_EAST = load_chart("far-east")
CHARTS = {  # each with its findings, and the arguments of draw_page
    **{
        f"simulated-{name}": (f"simulated-{name}", load_chart(name), LEGEND)
        for name in ("japan", "south-east-asia")
    },
    "simulated-far-east": ("simulated-far-east", FAR_EAST, LEGEND),
    "simulated-upper-air": ("simulated-far-east", load_chart("upper-air"), LEGEND),
    "simulated-cb-only": ("simulated-far-east", load_chart("cb-only"), LEGEND),
    **{f"real-{name}": (f"real-{name}", FAR_EAST, LEGEND) for name in ("kochi", "coms", "hsd", "full-disk")},
    "real-kochi-classic": ("real-kochi", FAR_EAST, CLASSIC),
    "real-kochi-edition-1": ("real-kochi", FAR_EAST, load_legend(ROOT / "tests/stored/1-second/legend.toml")),
    "real-kochi-edition-2": ("real-kochi", FAR_EAST, load_legend(ROOT / "tests/stored/1-third/legend.toml")),
    "real-kochi-a4-amended": ("real-kochi", FAR_EAST, LEGEND, A4_PAGE, 1),
}


@pytest.mark.parametrize("name", CHARTS)
def test_chart(name):
    findings, *arguments = CHARTS[name]
    assert_golden(draw_page(stored_findings.load(findings), *arguments).bitmap(), name)


@pytest.mark.parametrize(
    "name", ["real-kochi", "real-kochi-classic", "real-kochi-edition-1", "real-full-disk"]
)
def test_a_processor_that_rounds_otherwise_draws_the_same(name, monkeypatch):
    monkeypatch.delenv("SCIC_RENEW_GOLDEN", raising=False)

    def one_bit_off(function):
        def changed(*values):
            exact = function(*values)
            return np.where(np.isin(exact, (-1, 0, 1)), exact, np.nextafter(exact, np.inf))[()]

        return changed

    for function in ("sin", "cos", "tan", "sinh", "arcsin", "arcsinh", "arctan", "arctan2"):
        monkeypatch.setattr(np, function, one_bit_off(getattr(np, function)))
    test_chart(name)


@pytest.mark.parametrize("fault", [faults.lost_storm, faults.moved_label, faults.reversed_barb])
def test_one_fault_is_noticed(fault, tmp_path, monkeypatch):
    monkeypatch.delenv("SCIC_RENEW_GOLDEN", raising=False)
    sound = stored_findings.load("real-kochi")
    drawing = draw_page(sound, FAR_EAST, LEGEND)
    drawing.bitmap().save(tmp_path / "sound.png")
    with pytest.raises(pytest.fail.Exception, match="pixels differ"):
        assert_golden(draw_page(fault(sound, drawing.drawn), FAR_EAST, LEGEND).bitmap(), "sound", tmp_path)


def test_a_failure_leaves_a_picture_of_the_difference(tmp_path, monkeypatch):
    monkeypatch.delenv("SCIC_RENEW_GOLDEN", raising=False)
    (image := Image.new("1", (4, 4), 1)).save(tmp_path / "a.png")
    image.putpixel((1, 2), 0)
    with pytest.raises(pytest.fail.Exception, match="1 pixels differ"):
        assert_golden(image, "a", folder=tmp_path)
    with Image.open(tmp_path / "failures" / "a.png") as difference:
        assert difference.getpixel((1, 2)) == (0, 114, 178)
