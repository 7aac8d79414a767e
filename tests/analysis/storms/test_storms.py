"""Storms: how they are made, followed, stored and drawn."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import shapely

import scic
from benchmarks import lightning, tracks
from benchmarks.simulated import JULY, analysed
from scic.analysis.storms.following import followed
from scic.analysis.storms.linking import Past
from scic.core.features import Motion
from scic.core.grid import Area, wrapped
from scic.core.storm import Storm
from scic.simulate.weather import Thunderstorm, Weather
from tests.conftest import ROOT
from tests.results import planted
from tests.scenes import CB, TIME, found, paint, scene

FULL, HALF, LITTLE = 16, 8, 2  # pixels of a cell


def chart(*blocks, minutes=0, after=None, motion=None):
    """Blocks are (first column, columns, pixels), in three rows unless a fourth figure says otherwise."""
    picture = scene()
    for first, columns, pixels, *rows in blocks:
        paint(picture, slice(10, 10 + (rows or [3])[0]), slice(first, first + columns), pixels, **CB)
    findings = found(picture, time=TIME + timedelta(minutes=minutes), preset="literal")
    findings = findings.with_cb(
        [*findings.cb, *(replace(each, motion=motion) for each in findings.of(Storm))]
    )
    return followed(findings, after and past(after))


def past(findings):
    return Past(findings.time, findings.storms)


def test_a_chain_of_isol_cells_welds_no_cores():
    findings = chart((1, 3, FULL), (4, 12, LITTLE, 1), (16, 3, FULL), (19, 1, LITTLE))
    assert sorted((s.amount, s.cells, s.fringe_cells) for s in findings.storms) == [
        ("FRQ", 9, 0),
        ("FRQ", 12, 3),
        ("ISOL", 12, 0),
    ]


@pytest.mark.parametrize(
    ("blocks", "amount"),
    [
        ([(5, 1, FULL, 1)], "ISOL"),
        ([(5, 1, FULL)], "OCNL"),
        ([(5, 2, FULL, 2)], "FRQ"),
        ([(3, 2, LITTLE), (5, 2, FULL), (7, 2, LITTLE)], "OCNL"),
    ],
)
def test_frq_needs_size_and_cover(blocks, amount):
    findings = chart(*blocks)
    assert [storm.amount for storm in findings.storms] == [amount] and findings.cb[0].amount == "FRQ"


def test_a_storm_is_followed_along_its_motion_and_not_to_what_stands_in_its_place():
    east = Motion(30, 0)  # four cells an hour
    first = chart((6, 2, FULL), motion=east)
    second = chart((6, 2, FULL), (10, 2, FULL), minutes=60, after=first, motion=east)
    behind, ahead = sorted(second.storms, key=lambda storm: storm.lon)
    assert (ahead.id, ahead.since, len(ahead.track)) == (first.storms[0].id, TIME, 1)
    assert behind.id != ahead.id and behind.since == second.time and not behind.track
    assert {area.storm_id for area in second.cb} == {ahead.id, behind.id}


def test_the_greater_part_keeps_the_id_through_a_split_and_a_merger_and_no_id_comes_back():
    whole = chart((2, 12, FULL))
    split = chart((2, 3, FULL), (7, 7, FULL), minutes=10, after=whole)
    merged = chart((2, 12, FULL), minutes=20, after=split)
    again = chart((2, 3, FULL), (7, 7, FULL), minutes=30, after=merged)
    assert {each.storms[0].id for each in (whole, split, merged, again)} == {whole.storms[0].id}
    assert len({storm.id for each in (split, again) for storm in each.storms}) == 3


def test_an_id_ends_when_its_body_merges_and_the_track_does_not_jump():
    apart = chart((1, 9, FULL), (12, 7, FULL))
    merged = chart((1, 16, FULL), (18, 1, FULL), minutes=10, after=apart)
    (larger, smaller), (body, scrap) = apart.storms, merged.storms
    assert body.id == larger.id and body.parents == (larger.id, smaller.id)
    assert scrap.id != smaller.id and scrap.parents == (smaller.id,) and not scrap.track
    assert body.track[-1].centre == pytest.approx((wrapped(body.lon), body.lat), abs=1e-3)


def test_no_id_passes_to_a_scrap_on_the_summer_night(data):
    options, before = {"area": (15, 27, 113, 126), "settings": {"wind": {"max_sites": 1}}}, None
    for hour in range(13, 17):
        now = scic.analyse(
            data / "gmgsi-2026-07-24", time=f"2026-07-24T{hour}:00Z", previous=before, **options
        )
        for old in (each for each in before.storms if each.cells > 40) if before else ():
            heirs = [storm for storm in now.storms if old.id in storm.parents]
            assert heirs and all(storm.cells > old.cells / 4 for storm in heirs if storm.id == old.id)
        before = now


def test_raising_is_at_once_and_only_lowering_waits():
    charts = [chart((5, 4, HALF))]
    for minutes, pixels in ((30, FULL), (60, 10), (90, 10), (120, 10), (150, FULL), (160, 6)):
        charts.append(chart((5, 4, pixels), minutes=minutes, after=charts[-1]))
    assert [each.storms[0].amount for each in charts] == ["OCNL", "FRQ", "FRQ", "FRQ", "OCNL", "FRQ", "OCNL"]
    assert charts[2].cb[0].amount == "OCNL"


def test_an_amendment_keeps_the_ids_of_its_first_issue():
    first = chart((5, 3, FULL), (15, 3, FULL))
    amended = followed(chart((4, 4, FULL), (11, 1, FULL), (15, 3, FULL)), None, past(first))
    assert {storm.id for storm in first.storms} < {storm.id for storm in amended.storms} and len(
        amended.storms
    ) == 3


@pytest.mark.parametrize(("n", "u_ms", "v_ms"), [(10, 15, -5), (5, -22, 12), (1, 4, 9)])
def test_a_simulated_storms_motion_is_true(n, u_ms, v_ms):
    weather = Weather(JULY, storms=(Thunderstorm(180, 20, 70, None, u_ms, v_ms),), low_cloud=0.3)
    motion = analysed(weather, Area(14, 26, 174, 186), scic.Settings(), (60,), n).storms[0].motion
    assert np.hypot(motion.u_ms - u_ms, motion.v_ms - v_ms) < 2


def test_real_storms_are_true_to_their_names_and_none_is_left_off(real):
    for analysis in real.values():
        assert sum(storm.cells for storm in analysis.storms) == sum(area.cells for area in analysis.cb)
        assert len({storm.id for storm in analysis.storms}) == len(analysis.storms)
        for storm in (each for each in analysis.storms if each.amount == "FRQ"):
            held = shapely.contains_xy(storm.outline, *analysis.grid.mesh())
            assert held.sum() >= 4 and analysis.fields["cb_fraction"][held].mean() >= 0.5
        kinds = [each["properties"] for each in analysis.to_geojson()["features"]]
        assert all(each["drawn"] for each in kinds if each["kind"] in ("cb", "storm"))


def test_real_storms_are_steady(data):
    day = lightning.Day.read(data / "lightning-2026-08" / "2026-08-06.nc")
    figures = tracks.steadiness(list(tracks.chain(day, day.times[25:80])))
    keep, other, motion = (np.mean(figures["storms", key]) for key in ("keep", "class", "motion"))
    assert len(figures["storms", "keep"]) > 15 and keep >= 0.85 and other <= 0.15 and motion >= 0.85
    assert np.median(figures["storms", "change"]) <= 2.5


@pytest.mark.parametrize("release", ["1", "1-second"])
def test_a_result_without_storms_is_grouped_when_it_is_read(release):
    result = scic.load(ROOT / "tests" / "stored" / release)
    assert result.storms and {
        area.storm_id for area in result.layers["cb"].features if area.kind == "cb"
    } == {storm.id for storm in result.storms}


def test_previous_may_be_anything_that_holds_the_chart_before(hour, cli, tmp_path):
    def analyse(**options):
        return scic.analyse(hour[0], area=hour[2], settings={"wind": {"max_sites": 1}}, **options)

    now = analyse()
    first = analyse(time=now.time - timedelta(minutes=20))
    report = scic.write(first, tmp_path / "a")[-1]
    for previous in (first, scic.load(report), report, str(report.parent)):
        linked = analyse(previous=previous)
        assert (linked.storms[0].id, linked.warnings) == (first.storms[0].id, now.warnings)
    stored = scic.load(scic.write(linked, tmp_path / "b")[-1])
    assert stored.storms[0].properties() == linked.storms[0].properties() and stored.storms[0].track

    report.with_suffix(".geojson").write_text("{")
    elsewhere = replace(first, grid=replace(first.grid, west=100))
    for unfit in (
        report,
        tmp_path / "gone",
        now,
        replace(first, time=now.time - timedelta(hours=4)),
        elsewhere,
        3,
    ):
        alone = analyse(previous=unfit)
        assert alone.to_geojson() == now.to_geojson() and any("not linked" in line for line in alone.warnings)
    result = cli("chart", hour[0], f"--area={hour[2]}", "--previous", report, "--out", tmp_path / "c")
    assert result.exit_code == 0 and "not linked" in result.stderr


def test_a_stored_chart_that_has_lost_a_storm_is_refused(folder):
    report = folder / f"{planted.STEM}.json"
    planted.without_checksums(report)

    def lose(content):
        content["features"].remove(
            next(each for each in content["features"] if each["properties"]["kind"] == "storm")
        )

    planted.edit_json(report.with_suffix(".geojson"), lose)
    with pytest.raises(scic.InputError, match="storms are not made of its Cb areas"):
        scic.load(report)
