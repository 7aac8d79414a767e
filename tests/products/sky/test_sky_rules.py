from dataclasses import astuple

import numpy as np
import pytest

from scic import InputError
from scic.products import a2_thresholds, hybrid_a, hybrid_b

SEASONS = ((3, 4, 5), (6, 7, 8), (9, 10, 11), (12, 1, 2))
TABLES_3_AND_5 = {  # TSL, TSH, TCA, TCN, sunshine alone and cloud alone; each from spring to winter
    "inland": [(0, 0.3, 0.2, 0.2), (0.9, 0.9, 0.9, 0.7), (55, 60, 45, 40),
               (30, 40, 35, 30), (0.6, 0.6, 0.6, 0.3), (50, 45, 40, 40)],
    "japan-sea": [(0.3, 0.3, 0.2, 0.2), (0.9,) * 4, (45, 45, 50, 45),
                  (20, 25, 35, 20), (0.4, 0.6, 0.3, 0.3), (25, 35, 40, 20)],
    "other": [(0, 0.2, 0.1, 0.1), (0.9,) * 4, (40, 45, 55, 60), (30, 45, 35, 35), (0.4,) * 4, (40, 35, 40, 40)],
}  # fmt: skip


@pytest.mark.parametrize(
    ("cloud", "sunshine", "day", "category", "sky"),
    [
        (0, 0.2, True, 1, "cloudy"),
        (0, np.float32(0.2), True, 1, "cloudy"),
        (50, 0.8, True, 2, "cloudy"),
        (49.9, 0.3, True, 3, "fair"),
        (100, 0.9, True, 4, "fair"),
        (35, 1, False, 5, "cloudy"),
        (34.9, 0, False, 6, "fair"),
        (40, None, True, 7, "cloudy"),
        (39.9, np.nan, True, 8, "fair"),
        (None, 0.4, True, 9, "cloudy"),
        (np.nan, 0.5, True, 10, "fair"),
    ],
)
def test_a1(cloud, sunshine, day, category, sky):
    found = hybrid_a(cloud, sunshine, day)
    assert (found, found.sky) == (category, sky)


def test_no_evidence_is_no_verdict():
    assert hybrid_a(None, None, True) is hybrid_a(None, 0, False) is None


@pytest.mark.parametrize("region", TABLES_3_AND_5)
def test_a2(region):
    for months, expected in zip(SEASONS, zip(*TABLES_3_AND_5[region], strict=True), strict=True):
        assert {astuple(a2_thresholds(region, month)) for month in months} == {expected}


@pytest.mark.parametrize(
    ("cloud", "sunshine", "sky"),
    [
        (10, 0, "fair"),
        (90, 1, "cloudy"),
        (11, 0.4, "cloudy"),
        (89, 0.5, "fair"),
        (50, None, None),
        (None, 1, None),
    ],
)
def test_hybrid_b(cloud, sunshine, sky):
    assert hybrid_b(cloud, sunshine, fair_percent=10, cloudy_percent=90, cloudy_sunshine=0.4) == sky


def test_wrong_arguments():
    for call in (
        lambda: hybrid_a(255, 0, True),
        lambda: hybrid_a(50, 60, True),
        lambda: a2_thresholds("coast", 1),
        lambda: a2_thresholds("other", 13),
        lambda: hybrid_b(0, 0, fair_percent=90, cloudy_percent=10, cloudy_sunshine=0.4),
    ):
        with pytest.raises(InputError):
            call()
