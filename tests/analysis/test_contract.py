"""Every layer says where it looked, and the chart, report, brief and viewer all follow from that."""

from dataclasses import replace

import numpy as np
import pytest

import scic
from scic.core.grid import Area, Grid
from scic.core.layers import LayerResult
from scic.drawing.canvas import Ink
from scic.drawing.painters.frozen import footing
from tests.analysis.boundary.test_boundary import WIDE, stepped
from tests.drawing.test_page import FAR_EAST, drawn
from tests.scenes import GRID, air, found, paint, scene

IN_WV = "wind", "boundary", "subsidence"


def hour(grid=GRID, satellite_lon=None, **options):
    scenes = [scene(grid, minutes) for minutes in (0, 30, 60)]
    return found(
        *(replace(each, platform=replace(each.platform, lon=satellite_lon)) for each in scenes), **options
    )


def printed(findings):
    return " ".join(np.concatenate([[], *footing.notices(findings, FAR_EAST.layers).values()]))


def without_wind(atmosphere, columns, components=("u_ms", "v_ms")):
    for name in components:
        getattr(atmosphere, name)[:, :, columns] = np.nan
    return atmosphere


def test_with_all_its_input_every_layer_looks_everywhere():
    findings = hour(satellite_lon=140.7)
    assert all(layer.searched.all() and layer.status == "ok" for layer in findings.layers.values())
    assert printed(findings) == "icing, volcanic ash."
    drawing = drawn(findings)
    assert not (drawing.ink[drawing.map_box.slices] == Ink.GAP).any()


def test_past_75_degrees_the_chart_says_and_shows_what_was_not_sought():
    findings = hour(Grid.covering(Area(52, 60, 178, 196)), 140.7)
    steep = findings.fields["satellite_zenith_angle"] <= 75
    assert 0.2 < steep.mean() < 0.8
    for name, layer in findings.layers.items():
        np.testing.assert_array_equal(layer.searched, steep | (name not in IN_WV))
        assert layer.status == ("degraded" if name in IN_WV else "ok")
    assert "winds, boundaries, subsidence: not sought past 75 deg of zenith." in printed(findings)
    drawing = drawn(findings)
    hatched = drawing.ink[drawing.map_box.slices] == Ink.GAP
    assert hatched[20:200, -200:-20].mean() > 0.05 and not hatched[-200:-20, 20:200].any()


def test_wholly_past_the_limb_those_layers_are_unavailable():
    layers = hour(Grid.covering(Area(56, 60, 200, 205)), 140.7).layers
    assert [name for name, layer in layers.items() if layer.status == "unavailable"] == list(IN_WV)
    assert all("75 deg" in layers[name].reason for name in IN_WV)


def test_no_subsidence_is_found_where_the_model_has_no_wind():
    grid = Grid.covering(Area(12, 18, 150, 190))
    now, beyond = scene(grid), slice(147, None)  # 8% of the columns
    for columns in (slice(20, 30), slice(149, 159)):
        paint(now, slice(8, 16), columns, WV=248)
    findings = found(now, scene(grid, 60), atmosphere=without_wind(air(grid), beyond))
    layer = findings.layers["subsidence"]
    assert [area.lon for area in layer.features] == [156.25]
    assert layer.searched[:, :147].all() and not layer.searched[:, beyond].any()
    assert "subsidence: not sought where the model has no upper wind" in printed(findings)


def test_a_boundary_ends_where_the_models_wind_does():
    findings = found(stepped(), atmosphere=without_wind(air(WIDE, wind_kt=80), slice(64, None)))
    (boundary,) = findings.boundaries
    assert boundary.line[:, 0].max() == pytest.approx(184, abs=0.3)
    assert findings.layers["boundary"].status == "degraded"


@pytest.mark.parametrize("component", ["u_ms", "v_ms"])
def test_half_a_wind_is_no_wind(component):
    findings = hour(atmosphere=without_wind(air(), slice(None), [component]))
    for name in ("boundary", "subsidence"):
        assert findings.layers[name].reason == "model has no upper wind (not checked)"


def test_a_real_model_step_with_u_and_no_v_leaves_boundaries_degraded(shared):
    step = shared / "cases" / "grib-step-without-wind" / "gfs.f006"
    analysis = scic.analyse(shared / "data" / "hsd-2015-01-25", nwp=step, area="32,44,130,146")
    assert "model has no upper wind" in analysis.layers["boundary"].reason


def test_a_model_that_ends_inside_the_chart_degrades_every_layer():
    covered = np.ones(GRID.shape, bool)
    covered[:, -1] = False
    assert "all layers: model covers only part" in printed(hour(atmosphere=replace(air(), covered=covered)))


def test_a_mask_with_holes_is_never_ok():
    layer = LayerResult((), np.arange(100).reshape(10, 10) > 2)
    assert (layer.status, layer.reason) == ("degraded", "not sought in 3% of the area")
