"""Small faults that the golden tests must notice. Each takes findings, and gives them with one thing wrong.

The feature is chosen `among` some, such as those that were drawn.
"""

from dataclasses import replace

from scic.core.features import Motion
from tests.golden.stored_findings import with_features


def lost_storm(findings, among=None):
    large = (each for each in findings.storms if each.cells >= 6 and (among is None or each in among))
    lost = min(large, key=lambda storm: storm.cells)
    kept = [each for each in findings.layers["cb"].features if lost.id != getattr(each, "storm_id", None)]
    return with_features(findings, "cb", [each for each in kept if each is not lost])


def moved_label(findings, among=None):
    top = next(each for each in findings.tops if among is None or each in among)
    moved = replace(top, lat=top.lat + (3 if top.lat < 30 else -3))
    return with_features(findings, "cloud_top", [moved if each is top else each for each in findings.tops])


def reversed_barb(findings, among=None):
    wind = next(
        each for each in findings.winds if each.motion.speed_kt > 30 and (among is None or each in among)
    )
    turned = replace(wind, motion=Motion(-wind.motion.u_ms, -wind.motion.v_ms))
    return with_features(findings, "wind", [turned if each is wind else each for each in findings.winds])
