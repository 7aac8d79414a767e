"""Kills, stops and rivals, with real processes."""

import json
import multiprocessing
import os
import random
import signal
import subprocess
import sys

import pytest

from scic.operations import service
from scic.operations.config import load_config
from scic.operations.fetching.stores import Folder
from scic.operations.status import status
from tests.operations.servers import PASSWORD, USER, ftp_server
from tests.operations.victim import run_until_killed
from tests.operations.world import NOON, SLOT, STEM, FakeClock, hour_of_images, key, lay, pixels


@pytest.mark.parametrize("seed", [1, 2])
def test_kill_9_at_random_moments_leaves_nothing_partial_or_missing(station, monkeypatch, seed):
    monkeypatch.setenv("OFFICE_PASSWORD", PASSWORD)
    forks, chance, files = multiprocessing.get_context("forkserver"), random.Random(seed), hour_of_images()
    forks.set_forkserver_preload(["scic.operations.service", "tests.operations.victim"])
    places, kills = (station.out, station.root / "tower", station.models), 0
    late = {key(SLOT, 13, 3): files.pop(key(SLOT, 13, 3))}
    with ftp_server(station.models) as (port, _):
        ftp = {"name": "ftp", "to": f"ftp://{USER}@127.0.0.1:{port}", "password_env": "OFFICE_PASSWORD"}
        station.configure({"name": "tower", "to": "tower"}, ftp, formats=["png", "geojson"])
        for amendment, arrivals in enumerate((files, late)):
            lay(station.source, arrivals)
            for attempt in range(60):
                moment = chance.randrange(12 + 3 * attempt)
                process = forks.Process(target=run_until_killed, args=(station, dict(os.environ), moment))
                process.start()
                process.join()
                for place in places:
                    assert all(pixels(path) for path in place.glob("[!.]*.png"))
                    assert all(json.loads(path.read_bytes()) for path in place.glob("[!.]*json"))
                    assert not (place / f"{STEM}.json").exists() or len(list(place.glob(f"{STEM}.*"))) == 3
                if process.exitcode == 0:
                    break
                assert process.exitcode == -signal.SIGKILL
                kills += 1
            assert station.report()["amendment"] == amendment
            made = {path.name: path.read_bytes() for path in station.out.glob(f"{STEM}.*")}
            for place in places[1:]:
                assert {path.name: path.read_bytes() for path in place.iterdir()} == made
            assert (station.out / "latest.png").read_bytes() == made[f"{STEM}.png"]
    assert kills > 5 and not list(station.root.rglob("*.scic-part"))
    assert status(station.out, NOON).lines[-1] == "no pending deliveries"


def test_a_second_run_is_turned_away_and_sigterm_stops_the_first(cli, station):
    lay(station.source, hour_of_images())
    options = "--out", station.out, "--config", station.config
    with subprocess.Popen(
        [sys.executable, "-m", "scic", "run", *options], stderr=subprocess.PIPE, text=True
    ) as first:
        try:
            assert "INFO start" in first.stderr.readline()
            for rival in (("run", "--once"), ("backfill", SLOT, SLOT)):
                result = cli(*rival, *options)
                assert result.exit_code == 1 and "another scic run or backfill" in result.stderr
        finally:
            first.terminate()
        assert first.stderr.read().endswith("stop: on request\n")
    assert first.returncode == 0
    assert cli("run", "--once", *options).exit_code == 0


def test_a_stop_during_the_fetch_is_not_taken_for_a_gap(station, monkeypatch):
    lay(station.source, hour_of_images())
    clock, read = FakeClock(NOON), Folder.read
    monkeypatch.setattr(Folder, "read", lambda *given: setattr(clock, "stopping", True) or read(*given))
    service.run(station.out, load_config(station.config), once=True, slot=SLOT, clock=clock)
    assert clock.stopping and not station.charts()
