import numpy as np
import pytest

from benchmarks.two_thresholds import errors
from scic import InputError
from scic.products import fisher_distance, histogram_parameters, normalised_albedo, two_threshold_amount
from scic.products.cloud_amount.ground_peak import ground_albedo, ground_k, ground_of_both
from scic.products.settings import CloudAmountSettings

PAPER = CloudAmountSettings()


def hills(*runs):
    """(count, mean, deviation)."""
    random = np.random.default_rng(0)
    return np.concatenate([random.normal(mean, deviation, count) for count, mean, deviation in runs])


@pytest.mark.parametrize(("kelvin", "share"), [(280, 1), (286, 1), (286.5, 0.75), (288, 0), (295, 0)])
def test_equation_7(kelvin, share):
    assert two_threshold_amount(kelvin, limits_k=(288, 286)) == share


@pytest.mark.parametrize(("albedo", "share"), [(0.5, 1), (0.24, 1), (0.18, 0.25), (0.16, 0), (0.1, 0)])
def test_equation_8(albedo, share):
    assert two_threshold_amount(albedo=albedo, limits_albedo=(0.16, 0.24)) == pytest.approx(share)


@pytest.mark.parametrize(
    ("kelvin", "albedo", "share"),
    [
        (286, 0.1, 1),
        (295, 0.24, 1),
        (287, 0.1, 0.5),
        (295, 0.18, 0.25),
        (287, 0.18, 0.5),
        (287, 0.22, 0.75),
        (295, 0.1, 0),
    ],
)
def test_equation_9(kelvin, albedo, share):
    assert two_threshold_amount(
        kelvin, albedo, limits_k=(288, 286), limits_albedo=(0.16, 0.24)
    ) == pytest.approx(share)


def test_one_threshold_and_missing_pixels():
    assert two_threshold_amount([280, 288, 288.1, 290, np.nan], limits_k=(288, 288)) == 0.5
    assert np.isnan(two_threshold_amount([np.nan], limits_k=(288, 287)))


@pytest.mark.parametrize("given", [{}, {"albedo": 0.2}, {"temperature_k": 280, "limits_k": (286, 288)}])
def test_wrong_arguments(given):
    with pytest.raises(InputError):
        two_threshold_amount(**given)


def test_equation_1():
    np.testing.assert_allclose(
        normalised_albedo(0.1, [0, 60, 60, 95], [0, 0, 60, 0]), [0.1, 0.2, 0.4, np.nan]
    )


def test_the_twelve_parameters():
    values = [*range(201, 300), 250.1, np.nan]
    assert histogram_parameters(values) == pytest.approx(
        {"mode": 250, "median": 250.05, "mean": 250.001, "maximum": 299, "minimum": 201}
        | {
            "p1": 201,
            "p5": 205,
            "p10": 210,
            "p90": 289,
            "p95": 294,
            "p99": 298,
            "standard_deviation": 808.5**0.5,
        }
    )


def test_equation_10():
    assert fisher_distance([1, 3], [7, 13, np.nan]) == fisher_distance([7, 13], [1, 3]) == 8 / (1 + 3)
    assert (fisher_distance([1], [1]), fisher_distance([1], [2])) == (0, np.inf)
    with pytest.raises(InputError):
        fisher_distance([], [1])


@pytest.mark.parametrize(
    ("mode", "deviation"), [(289, 1.3), (291.2, 1.4), (288.6, 3.2), (295, 1), (291, 2.1)]
)
def test_the_peak_of_clear_ground_like_table_1s(mode, deviation):
    assert ground_k(hills((4000, mode, deviation)), PAPER) == pytest.approx(mode, abs=deviation / 3)


def test_the_ground_is_the_warmest_distinct_peak():
    assert ground_k(hills((60, 298, 0.5), (340, 289, 1)), PAPER) == pytest.approx(298, abs=0.3)
    assert ground_k(hills((8, 305, 0.2), (392, 295, 1)), PAPER) == pytest.approx(295, abs=0.5)
    assert ground_albedo(hills((100, 0.12, 0.01), (300, 0.5, 0.1)), PAPER) == pytest.approx(0.12, abs=0.01)


def test_cloud_is_no_ground_peak():
    assert ground_k(hills((400, 283, 0.5)), PAPER) is None
    assert ground_k(np.linspace(270, 300, 1000), PAPER) is None
    assert ground_k(hills((400, 287, 0.5)), PAPER, coldest_k=292) is None
    assert ground_albedo(hills((400, 0.2, 0.01)), PAPER) is None


def test_the_joint_peak_is_warm_and_dark():
    ir, albedo = hills((300, 293, 0.3), (100, 289, 0.3)), hills((300, 0.5, 0.05), (100, 0.08, 0.005))
    assert ground_of_both(ir, albedo, PAPER) == pytest.approx((289, 0.08), rel=0.05, abs=0)
    assert ground_of_both(ir, albedo, PAPER)[0] < 290
    assert ground_of_both(ir[:300], albedo[:300], PAPER) is None


def test_two_thresholds_beat_one_on_simulated_partly_filled_pixels():
    ir_one, ir_two, _, albedo_one, albedo_two, both_one, both_two = (
        e.mean() for e in errors(2, boxes=10).values()
    )
    assert 0 < ir_two < ir_one
    assert 0 < albedo_two < albedo_one
    assert 0 < both_two < both_one
