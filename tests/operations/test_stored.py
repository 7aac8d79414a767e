"""Each of `stored/` is a `.scic` folder that a release left with one delivery pending. They must always open."""

import shutil
from pathlib import Path

import pytest

import scic
from scic.errors import InputError
from scic.operations.state import ConfiguredCharts, IssueRecord, load
from scic.operations.status import status
from tests.operations.world import HOUR, MINUTE, NOON, SLOT, STEM, hour_of_images, lay

STORED = Path(__file__).parent / "stored/v1"


@pytest.fixture
def state(station):
    return shutil.copytree(STORED, station.out / ".scic")


def test_version_1_opens_and_its_pending_delivery_goes_out(station, state):
    assert load(ConfiguredCharts, state / "duty.json").prefixes == ("small",)
    assert load(IssueRecord, state / f"issues/{STEM}.json") == IssueRecord(amendment=1, settled=True)
    assert status(station.out, NOON).lines[-1].startswith(f"pending: {STEM} (amended 1) to 羽田; tried 1×")
    station.configure({"name": "羽田", "to": "tower"}).run(NOON, NOON)
    sent = {path.name: path.read_bytes() for path in station.root.glob("tower/*")}
    assert len(sent) == 2 and sent == {
        path.name: path.read_bytes() for path in STORED.glob(f"outbox/*/{STEM}.*")
    }


def test_an_amendment_keeps_its_number_when_its_report_is_lost(station, state):
    lay(station.source, hour_of_images())
    station.once()
    assert station.report()["amendment"] == 1


def test_damaged_state_is_passed_over(station, state, caplog):
    for path in state.rglob("*.json"):
        path.write_bytes(path.read_bytes()[:30])
    lay(station.source, hour_of_images())
    station.configure({"name": "羽田", "to": "tower"}).once()
    assert "is damaged" in caplog.text and (station.root / f"tower/{STEM}.png").exists()


def test_state_of_a_later_version_is_refused(station, state):
    for path in state.glob("outbox/*/delivery.json"):
        path.write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="a newer scic"):
        station.once()


def test_the_second_release_opens_with_its_pending_delivery_and_its_queued_fax(station):
    shutil.copytree(STORED.with_name("v1-second"), station.out / ".scic")
    assert [office["failing"] for office in status(station.out, NOON).details["offices"]] == [True, False]
    fax = {"name": "fax", "command": ["true", "{file}"], "cancel": ["touch", f"{station.root}/{{job}}"]}
    station.configure({"name": "羽田", "to": "tower"}, fax).run(NOON + 6 * MINUTE, NOON + 6 * MINUTE)
    assert len(list(station.root.glob("tower/*"))) == 2
    lay(station.source, hour_of_images(SLOT + HOUR))
    station.once(None, NOON + 65 * MINUTE)
    assert (station.root / "7").exists()


def test_the_third_release_carries_on_with_its_storms_and_drops_its_decoded_images(station):
    state = shutil.copytree(STORED.with_name("v1-third"), station.out / ".scic")
    for path in state.glob(f"outbox/*/{STEM}.*"):
        shutil.copy(path, station.out)
    details = status(station.out, NOON + 6 * MINUTE).details
    assert details["offices"][0]["failing"] and details["service"]["faults"] == []
    lay(station.source, hour_of_images(SLOT + HOUR))
    station.configure({"name": "羽田", "to": "tower"}, formats=["png", "geojson", "netcdf"]).once(
        None, NOON + 65 * MINUTE
    )
    assert scic.load(station.out).storms[0].since == SLOT
    assert any(station.root.glob("tower/*1250Z.png")) and not (state / "decoded").exists()
