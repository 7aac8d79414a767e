"""The analysis finds the weather that is stored in golden_images/findings/. `make findings` renews that.

Libraries and processors round differently, so the tolerances are those of weather, and not of numbers.
"""

import os
from dataclasses import replace

import numpy as np
import pytest
import shapely

from scic.core.definitions import load_chart
from scic.core.features import Boundary, CbOutlook, Cyclone, LowCbRisk, SubsidenceArea
from tests.golden import faults, stored_findings

CELL_DEG = 0.25
LEAST_STORM_CELLS = 6  # a smaller storm may come and go with one pixel
TOP_FT, STORM_MOTION_KT, WIND_KT = 1000, 5, 15


def differences(new, old):
    """In words; none if they are the same weather."""
    found = [
        f"{name} is {layer.status}"
        for name, layer in new.all_layers.items()
        if layer.status != old.all_layers[name].status
        or (layer.searched != old.all_layers[name].searched).mean() > 0.01
    ]
    for check in (_storms, _winds, _tops, _lines_and_areas):
        found += [f"lost or changed: {words}" for words in check(old, new)]
        found += [f"new or changed: {words}" for words in check(new, old)]
    return found


def _apart_kt(one, other):
    return np.hypot(one.u_ms - other.u_ms, one.v_ms - other.v_ms) * 1.944


def _storms(these, those):
    """Each has a storm of the other chart on half of its cells; and if that is of its size, a like top and motion."""
    others = those.storms
    tree = shapely.STRtree([each.outline for each in others])
    for storm in (each for each in these.storms if each.cells >= LEAST_STORM_CELLS):
        shared = {others[at]: (others[at].outline & storm.outline).area for at in tree.query(storm.outline)}
        where = f"at {storm.lat:.1f}, {storm.lon:.1f}"
        if sum(shared.values()) < storm.outline.area / 2:
            yield f"the storm {where}"
        elif abs((twin := max(shared, key=shared.get)).cells / storm.cells - 1) < 0.1:
            if abs(twin.top_ft - storm.top_ft) > TOP_FT or abs(twin.amount.rank - storm.amount.rank) > 1:
                yield f"the top or class of the storm {where}"
            if twin.motion and storm.motion and _apart_kt(twin.motion, storm.motion) > STORM_MOTION_KT:
                yield f"the motion of the storm {where}"
    if sum(each.cells for each in these.storms) > 1.05 * sum(each.cells for each in others) + 2:
        yield "the number of Cb cells"


def _winds(these, those):
    """Nine in ten are in both, for quality control has sharp limits. Those that are must agree."""
    near = shapely.STRtree([each.shape for each in those.winds]).query_nearest(
        np.array([each.shape for each in these.winds], object), CELL_DEG / 2, all_matches=False
    )
    if near.shape[1] < 0.9 * len(these.winds):
        yield "more than a tenth of the winds"
    ours, theirs = these.winds, those.winds
    for one, other in ((ours[at], theirs[twin]) for at, twin in near.T):
        if _apart_kt(one.motion, other.motion) > WIND_KT:
            yield f"the wind at {one.lat:.1f}, {one.lon:.1f}"


def _tops(these, those):
    """99% of the cells have the same top, and each label is where it was, or else on cloud of its height."""
    ours, theirs = (np.nan_to_num(each.fields["cloud_top_pressure_altitude"]) for each in (these, those))
    if (ours - theirs > TOP_FT).mean() > 0.01:
        yield "the cloud tops"
    labels = np.array([(each.lon, each.lat, each.top_ft) for each in those.tops])
    for top in these.tops:
        has_twin = (
            (np.abs(labels - (top.lon, top.lat, top.top_ft)) <= (CELL_DEG, CELL_DEG, TOP_FT))
            .all(axis=1)
            .any()
        )
        if not has_twin and abs(theirs[these.grid.cell(top.lon, top.lat)] - top.top_ft) > TOP_FT:
            yield f"the top at {top.lat:.1f}, {top.lon:.1f}"


def _lines_and_areas(these, those):
    """Nine tenths of each kind lie within a cell of the other chart's."""
    for kind in (Boundary, SubsidenceArea, LowCbRisk, CbOutlook, Cyclone):
        ours, theirs = (shapely.union_all([each.shape for each in one.of(kind)]) for one in (these, those))
        size = (shapely.get_num_geometries, shapely.length, shapely.area)[kind.dimension]
        if (
            not (alone := ours - theirs.buffer(CELL_DEG, quad_segs=2)).is_empty
            and size(alone) > size(ours) / 10
        ):
            yield kind.kind


def assert_same_weather(findings, name):
    if os.environ.get("SCIC_RENEW_FINDINGS"):
        stored_findings.save(findings, name)
    assert differences(findings, stored_findings.load(name)) == []


@pytest.mark.parametrize("name", ["far-east", "japan", "south-east-asia"])
def test_simulated_weather(simulated, name):
    assert_same_weather(simulated(load_chart(name).area.to_area()), f"simulated-{name}")


@pytest.mark.parametrize("name", ["kochi", "coms", "hsd", "full-disk"])
def test_real_weather(real, name):
    assert_same_weather(real[name], f"real-{name}")


def higher_storm(findings):
    worst = findings.storms[0]
    others = [each for each in findings.layers["cb"].features if each is not worst]
    return stored_findings.with_features(
        findings, "cb", [*others, replace(worst, top_ft=worst.top_ft + 2000)]
    )


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (faults.lost_storm, "lost or changed: the storm at"),
        (faults.moved_label, "new or changed: the top at"),
        (faults.reversed_barb, "lost or changed: the wind at"),
        (higher_storm, "lost or changed: the top or class"),
    ],
)
def test_one_fault_is_noticed(fault, words):
    sound = stored_findings.load("real-kochi")
    assert differences(sound, sound) == [] and differences(fault(sound), sound)[0].startswith(words)
