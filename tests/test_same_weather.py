"""The same images give the same weather at a place, whatever the chart's area."""

from datetime import timedelta

import numpy as np
import pytest

import scic
from benchmarks.areas import over_areas, random_areas
from benchmarks.lightning import Day
from scic.core.grid import Area
from scic.simulate.demo import far_east_weather
from scic.simulate.hsd_files import write_full_disk

FAR_EAST = Area(0, 60, 90, 190)
STORMS = "Cb cells", "Class", "Storm top", "Storm speed", "Outlook"


def assert_alike(totals, *names):
    for name in names:
        differing, cases = totals[name]
        assert cases >= 50 and differing <= 0.005 * cases, name


@pytest.mark.parametrize(("folder", "more"), [("kochi-2021-07-23", ["Subsidence"]), ("gmgsi-2026-07-24", [])])
def test_random_areas_of_a_real_series(data, folder, more):
    totals = over_areas(FAR_EAST, random_areas(FAR_EAST, 1, 14), data / folder)
    assert_alike(totals, *STORMS, "Cloud tops", "Printed tops", "Winds", *more)


def test_random_areas_of_a_real_series_with_fine_pixels(data):
    path = data / "lightning-2026-08" / "2026-08-06.nc"
    areas = [Area(18.25, 25, -106.5, -99.75), Area(17, 25.5, -105.25, -97.5), Area(18.5, 25.25, -106, -98.25)]
    totals = [
        over_areas(Area(15, 28, -109, -96), areas, path, time=time) for time in Day.read(path).times[40:60:4]
    ]
    assert_alike(
        {name: sum(each[name] for each in totals) for name in totals[0]}, "Cb cells", "Outlook", "Cloud tops"
    )


def test_random_areas_of_a_simulated_full_disk(tmp_path):
    weather = far_east_weather()
    for minutes in (0, 30, 60):
        write_full_disk(tmp_path, weather, weather.time - timedelta(minutes=minutes), size=1100, packed=False)
    totals = over_areas(FAR_EAST, random_areas(FAR_EAST, 1, 8, (15, 40)), tmp_path)
    assert_alike(totals, *STORMS, "Cloud tops", "Winds")


def test_two_charts_brief_an_airport_alike(data):
    charts = [scic.analyse(data / "kochi-2021-07-23", chart=name) for name in ("far-east", "japan")]
    told = []
    for airport in ("RJTT", "RJBB", "RJFF", "RJCC", "ROAH", "RKSI", "RCTP", "ZSPD"):
        first, second = (scic.brief(chart, airport).to_dict()["summary"] for chart in charts)
        assert first == second
        told.append(first["Cb now"])
    assert 0 < np.mean(["None detected" in words for words in told]) < 1
