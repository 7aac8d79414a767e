"""`scic status` tells whether the service lives and whether each office is served."""

import json
import subprocess
import sys
from datetime import UTC, datetime

import pytest

from scic.operations.status import status
from scic.operations.timetable import Timetable
from tests.operations.servers import PASSWORD, USER, ftp_server
from tests.operations.world import HOUR, MINUTE, NOON, SLOT, images, lay


@pytest.fixture
def current(station):
    """A station whose source has the slots of the real present."""
    own = Timetable().own_slot(Timetable().last_issue(datetime.now(UTC)))
    lay(station.source, images(own) | images(own + HOUR))
    return station


def exits(cli, folder):
    return [cli("status", folder, *flags).exit_code for flags in ((), ("--strict",), ("--json", "--strict"))]


def test_a_killed_service_is_seen_at_once(cli, current):
    command = [sys.executable, "-m", "scic", "run", "--out", current.out, "--config", current.config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as service:
        try:
            assert service.stdout.readline()
            assert exits(cli, current.out) == [0, 0, 0]
            assert "\nservice: running; last heartbeat" in cli("status", current.out).stdout
            assert status(current.out, datetime.now(UTC) + 11 * MINUTE).details["service"]["state"] == "hung"
        finally:
            service.kill()
    assert exits(cli, current.out) == [0, 1, 1]
    assert cli("status", current.out).stdout.startswith("WARNING: the service is dead\n")


def test_a_failing_login_is_seen_until_it_works(cli, current, monkeypatch):
    options = "run", "--once", "--out", current.out, "--config", current.config
    with ftp_server(current.models) as (port, _):
        ftp = {"name": "Naha", "to": f"ftp://{USER}@127.0.0.1:{port}", "password_env": "OFFICE_PASSWORD"}
        current.configure(ftp, {"name": "web", "to": "web"})
        monkeypatch.setenv("OFFICE_PASSWORD", "wr0ng-pa55")
        cli(*options)
        assert exits(cli, current.out) == [0, 1, 1]
        assert cli("status", current.out).stdout.startswith("WARNING: office 'Naha' is failing\n")
        told = json.loads(cli("status", current.out, "--json").stdout)
        assert (told["format_version"], told["status"], told["late"]) == (1, "warning", False)
        naha, web = told["offices"]
        assert naha["failing"] and "530" in naha["error"] and naha["last_success"] is None
        assert web["last_success"] and not web["failing"] and told["undelivered"][0]["office"] == "Naha"
        monkeypatch.setenv("OFFICE_PASSWORD", PASSWORD)
        cli(*options)
    assert exits(cli, current.out) == [0, 0, 0]
    assert "office Naha: last success 20" in cli("status", current.out).stdout


def test_runs_from_cron_are_alive_while_they_keep_coming(station):
    lay(station.source, images(SLOT))
    station.once(None)
    states = [
        status(station.out, NOON + minutes * MINUTE).details["service"]["state"] for minutes in (70, 90)
    ]
    assert states == ["between runs", "stopped"]


def test_an_office_stays_failing_after_its_charts_are_given_up(station):
    lay(station.source, images(SLOT))
    (station.root / "web").write_text("a file is in the way")
    station.configure({"name": "web", "to": "web"}).once(None)
    assert status(station.out, NOON + 72 * HOUR).details["offices"][0]["failing"]
    station.configure().once(None)
    assert status(station.out, NOON + 6 * MINUTE).healthy


def test_charts_that_cannot_be_queued_are_a_warning(station):
    lay(station.source, images(SLOT))
    lay(station.out, {".scic/outbox": b"a file is in the way"})
    station.configure({"name": "web", "to": "web"}).once(None)
    assert (
        status(station.out, NOON + 6 * MINUTE).lines[0] == "WARNING: charts cannot be queued for the offices"
    )
