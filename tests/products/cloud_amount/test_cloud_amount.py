import json
from datetime import UTC, datetime, timedelta

import netCDF4
import numpy as np
import pytest
from PIL import Image

from scic import InputError
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.products import measure_cloud_amount
from scic.products.cloud_amount.plot import histogram_plot
from scic.simulate.image_files import write_images_netcdf
from scic.simulate.weather import Weather

BOX = Area(30, 31, 160, 161)
NOON = datetime(2024, 9, 20, 1, tzinfo=UTC)


def images(path, frames, time=NOON):
    """`frames` maps hours before `time` to IR1, which is repeated over the box's 20 × 20 pixels."""
    channels, minutes = (Channel.IR1, Channel.VIS), [60 * hours for hours in frames]
    write_images_netcdf(path, Weather(time), Grid.covering(BOX, 0.05), minutes, channels)
    with netCDF4.Dataset(path, "a") as file:
        for index, hours in enumerate(sorted(frames, reverse=True)):
            file["ir1"][index] = np.resize(np.float32(frames[hours]), (20, 20))
    return path


def test_a_box_worked_by_hand(tmp_path, cli):
    path = images(tmp_path / "a.nc", {0: [298] * 7 + [295.5, 260, 260]})
    result = cli("cloud-amount", path, f"--area={BOX}", "--json", "--plot", tmp_path / "雲.png")
    found = json.loads(result.stdout)
    assert list(found) == [
        *("format_version", "time", "satellite", "area", "samples"),
        *("infrared", "albedo", "both", "histogram_k", "warnings"),
    ]
    limits = {"ground": 298, "source": "peak", "clear": 296, "cloudy": 295}
    assert found["infrared"] == {"amount": pytest.approx(0.25, abs=0.03), "temperature_k": limits}
    assert found["both"]["temperature_k"] == limits | {"cloudy": 294}
    assert found["both"]["amount"] < found["infrared"]["amount"]
    dark = found["albedo"]["albedo"]
    assert (dark["clear"] - dark["ground"], dark["cloudy"] - dark["clear"]) == pytest.approx(
        (0.04, 0.08), abs=2e-3
    )
    assert (found["albedo"]["amount"], len(found["histogram_k"]), found["warnings"]) == (0, 12, [])
    with Image.open(tmp_path / "雲.png") as picture:
        assert picture.size == (1260, 400)


def test_without_a_peak_the_same_hour_of_other_days_serves(tmp_path):
    path = images(tmp_path / "a.nc", {0: 250, 6: 310, 24: 297, 48: 240, 72.25: 299})
    result = measure_cloud_amount(path, BOX)
    assert (result.infrared.temperature_k.ground, result.infrared.temperature_k.source) == (
        298,
        "earlier_days",
    )
    assert result.infrared.amount == 1


def test_then_a_setting_and_last_an_estimate(tmp_path):
    path, config = images(tmp_path / "a.nc", {0: 250}), tmp_path / "scic.toml"
    config.write_text("[cloud_amount]\nground_k = 251\n")
    given, guessed = measure_cloud_amount(path, BOX, config=config), measure_cloud_amount(path, BOX)
    assert (given.infrared.temperature_k.source, given.infrared.amount) == ("setting", 0)
    assert (guessed.infrared.temperature_k.source, guessed.infrared.amount) == ("estimate", 1)
    assert "clear-sky estimate" in guessed.warnings[0]


def test_overcast_takes_the_papers_mean_albedo(simulated):
    result = measure_cloud_amount(simulated[0], (35.2, 35.9, 152.6, 153.4), nwp=simulated[1])
    assert (result.albedo.albedo.ground, result.albedo.albedo.source) == (0.12, "estimate")
    assert [estimate.amount for estimate in result.estimates.values()] == [1, 1, 1]
    assert result.to_text().startswith("SIMULATED")


def test_by_night_there_is_only_infrared(tmp_path):
    result = measure_cloud_amount(images(tmp_path / "a.nc", {0: 298}, NOON + timedelta(hours=12)), BOX)
    assert (result.infrared.amount, result.albedo, result.both) == (0, None, None)
    assert "only the infrared estimate" in result.warnings[0]
    assert "albedo    not available" in result.to_text()
    assert histogram_plot(result).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        ("30,31,160.75,162", "covers only 20%"),
        ("30,30.1,160,161", "too small"),
        ("0,1,160,161", "no image inside"),
    ],
)
def test_a_box_that_cannot_be_judged(tmp_path, area, cause):
    with pytest.raises(InputError, match=cause):
        measure_cloud_amount(images(tmp_path / "a.nc", {0: 298}), area)


def test_real_trade_cumulus(data):
    result = measure_cloud_amount(data / "coms-2012-01-01", "20,22,150,152")
    assert result.infrared.temperature_k.ground == pytest.approx(296.8, abs=0.7)
    assert all(0.1 < estimate.amount < 0.35 for estimate in result.estimates.values())


@pytest.mark.parametrize(
    ("area", "doubt"), [("35,36,139,140", "only 16 pixels"), ("20,50,150,160", "clear ground varies by")]
)
def test_a_box_too_small_or_too_large_for_one_peak(data, area, doubt):
    assert doubt in measure_cloud_amount(data / "kochi-2021-07-23", area).warnings[0]
