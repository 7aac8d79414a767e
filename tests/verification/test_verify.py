"""Scores of stored charts, against flashes whose score is known."""

import json
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scic
from benchmarks import lightning
from scic.core.flashes import Flashes
from scic.verification.scores import Tally, marked
from scic.verification.truth import flashes_for
from tests.scenes import TIME


def test_the_scores_on_a_case_worked_by_hand():
    given, struck, known = np.zeros((3, 9, 9), bool)
    given[[1, 1, 7], [1, 2, 7]], struck[[2, 5], [2, 2]], known[:4] = True, True, True
    whole, part, empty = Tally(), Tally(), Tally()
    whole.add(given, struck)
    part.add(given, struck, known)
    empty.add(given & False, struck)
    assert whole.scores == pytest.approx((1 / 2, 1 / 3, 1 / (2 + 1.5 - 1), 3 / 2))
    assert part.scores == (1, 0, 1, 2) and empty.scores == (0, None, 0, 0) and Tally().scores == (None,) * 4


@pytest.mark.parametrize(
    ("lost_min", "is_gap"), [((0, 0), False), ((-20, 5), True), ((-9, -1), True), ((-40, -16), False)]
)
def test_an_outage_of_the_feed_is_told_from_its_flashes(lost_min, is_gap):
    minutes = np.sort(np.random.default_rng(0).uniform(-120, 120, 6000))
    minutes = minutes[(minutes < lost_min[0]) | (minutes >= lost_min[1])]
    flashes = Flashes(TIME.timestamp() + 60 * minutes, *np.ones((3, len(minutes))))
    assert (flashes_for(flashes, TIME) is None) == is_gap


@pytest.fixture(scope="module")
def evening(data, tmp_path_factory):
    """A folder of real charts, their day, and their score by the benchmarks' own reading of the flashes."""
    folder, tally = tmp_path_factory.mktemp("charts"), Tally()
    day = lightning.Day.read(data / "lightning-2026-08" / "2026-08-06.nc")
    for now in [at for at in day.struck if at > day.times[0] + timedelta(hours=11.5)][:6]:
        scic.write(analysis := day.analyse(now), folder, "geojson,netcdf")
        tally.add(marked(analysis.cb, lightning.GRID), lightning.inner(day.struck[now]))
    return folder, day, tally


def test_the_command_scores_real_charts(cli, evening, tmp_path):
    folder, day, tally = evening
    options = "verify", folder, "--lightning", day.path.parent, f"--area={lightning.AREA}"
    result = cli(*options, "--json", "--plot", tmp_path / "map.png")
    scores = json.loads(result.stdout)
    assert [scores["now"][name] for name in ("pod", "far", "csi", "bias")] == pytest.approx(
        tally.scores, abs=1e-4
    )
    assert scores["60min"]["charts"] == scores["baselines"]["60min"]["held_still"]["charts"] > 3
    assert sum(row["cells"] for row in scores["reliability"]["now"]) == 6 * 13 * 14
    assert not result.stderr
    with Image.open(tmp_path / "map.png") as picture:
        assert picture.width > 1000
    assert f"{tally.scores.csi:.2f}" in cli(*options).stdout


def test_gaps_are_left_out_and_told(evening, tmp_path):
    folder, day, _ = evening
    reports = sorted(folder.glob("*Z.json"))
    first, last = scic.load(reports[0]).time, scic.load(reports[-1]).time
    flashes = pd.read_csv(day.path.with_suffix(".csv.gz"), parse_dates=["time"])
    scores = scic.verify(folder, flashes[flashes.time != first], area="15,30,-110,-95").to_dict()
    assert scores["now"]["charts"] == 5 and "times of 1 charts" in scores["warnings"][0]
    assert sum(row["cells"] for row in scores["reliability"]["now"]) == 5 * 13 * 14
    with pytest.raises(scic.InputError, match="nothing at their times"):
        scic.verify(folder, flashes[flashes.time < first - timedelta(hours=1)])

    scic.write(day.analyse(last, with_flashes=True), tmp_path, "geojson,netcdf")
    (tmp_path / reports[0].name).write_text("{")
    own = scic.verify(tmp_path, flashes, area=lightning.AREA)
    assert (
        own.to_dict()["now"]["pod"] == 1
        and "same lightning" in own.warnings[1]
        and "damaged" in own.warnings[0]
    )
