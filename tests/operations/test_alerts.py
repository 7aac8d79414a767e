"""A night of alerts: storms that come and go, a webhook that fails, an outage of the images, and kills."""

import json
import logging
import multiprocessing
import os
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import scic
from scic.core.grid import Area
from scic.operations.config import load_config
from scic.simulate.hsd_files import write_full_disk
from scic.simulate.weather import Sheet, Thunderstorm, Weather
from tests.operations.victim import run_until_killed
from tests.operations.world import MINUTE, NOON, SLOT, at, hour_of_images, key, lay

SECRET = "T0SECRET/xyzzy"
FLIGHTS = "flight,route\nFIELD,21N138E\n<!channel> @all,21N136E 21N140E\nCLEAR,2300N13530E\n"


@contextmanager
def webhook():
    """Its `status` can be changed, and `got` has what it accepted."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            content = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.got.append(content)
            server.seen.append((self.path, dict(self.headers)))
            self.send_response(server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.got, server.seen, server.status = [], [], 200
        server.office = {
            "name": "dispatch",
            "watch": "flights.csv",
            "webhook": f"http://127.0.0.1:{server.server_port}/hooks/{SECRET}",
        }
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def scan(time, is_stormy):
    sheet = Sheet(138, 19, 400, 60, 0, 7000, (0.4, 0.6), 500, 0.4)
    weather = Weather(NOON, drift_ms=(15, 0), sheets=(sheet,))
    if is_stormy:
        weather = replace(weather, storms=(Thunderstorm(138, 21, 45),))
    with TemporaryDirectory() as folder:
        options = {"bands": (8, 13, 15), "segments": (3, 4), "size": 550, "area": Area(14, 28, 130, 146)}
        paths = write_full_disk(Path(folder), weather, time, **options)
        return {
            key(time, int(path.name[22:24]), int(path.name.partition("_S")[2][:2])): path.read_bytes()
            for path in paths
        }


def told(alert):
    return (
        alert["event"],
        alert["chart_time"][11:16],
        sorted((each["flight"][:5], each["change"]) for each in alert["changes"]),
    )


def both(change):
    return [("<!cha", change), ("FIELD", change)]


def test_a_night(station, caplog):
    caplog.set_level(logging.DEBUG)
    (station.root / "flights.csv").write_text(FLIGHTS)
    # The storm pauses for one chart at 12:30, and ends at 12:50. No image comes from 13:30 to 14:10.
    stormy, minutes = {10, 20, 40, 140, 150, 160}, [*range(-10, 90, 10), *range(140, 170, 10)]

    def landing(minute):
        return lambda: lay(station.source, scan(at(minute), minute in stormy))

    def arrivals(start, end):
        return {at(minute + 11): landing(minute) for minute in minutes if start <= minute + 11 < end}

    with webhook() as hook:
        station.configure(hook.office, every_min=10, catch_up_h=0)
        down = {at(15): lambda: setattr(hook, "status", 503)}
        station.run(at(0), at(45), arrivals(0, 45) | down)
        assert not hook.got and len(hook.seen) > 3
        hook.status = 200
        station.run(at(46), at(130), arrivals(46, 130))
        station.run(at(131), at(175), arrivals(131, 175))

    everything = sorted([*both("unknown"), ("CLEAR", "unknown")])
    assert [told(alert) for alert in hook.got] == [
        ("changes", "12:10", both("new")),
        ("changes", "13:10", both("cleared")),
        ("charts_stopped", "13:20", everything),
        ("charts_resumed", "14:20", both("new")),
        ("changes", "14:40", [("CLEAR", "cleared")]),
    ]
    assert len({alert["id"] for alert in hook.got}) == 5
    first = hook.got[0]["text"]
    assert "NEW FIELD: " in first and "OVERHEAD" in first and not set(first) & set("<>@")
    assert "STOPPED" in hook.got[2]["text"] and "NOT KNOWN" in hook.got[2]["text"]
    stored = b"".join(path.read_bytes() for path in station.out.rglob("*") if path.is_file())
    assert "status 503" in caplog.text and "xyzzy" not in caplog.text and b"xyzzy" not in stored


def test_a_kill_at_any_moment_loses_no_alert_and_makes_no_second_one(station):
    (station.root / "flights.csv").write_text(FLIGHTS)
    lay(station.source, hour_of_images())
    station.configure(formats=["png", "geojson", "netcdf"]).once()
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(["scic.operations.service", "tests.operations.victim"])
    repeats = 0
    for moment in range(60):
        with webhook() as hook:
            station.configure(hook.office | {"name": f"office {moment}"})
            process = forks.Process(target=run_until_killed, args=(station, dict(os.environ), moment))
            process.start()
            process.join()
            station.once()
            station.once()
        assert [told(alert) for alert in hook.got[:1]] == [("changes", "11:50", both("new"))]
        assert all(alert == hook.got[0] for alert in hook.got)
        repeats += len(hook.got) - 1
        if process.exitcode == 0:
            break
    # Only a kill between the webhook's answer and the record of it can repeat an alert, and then with the same id.
    assert process.exitcode == 0 and moment > 6 and repeats <= 2


def test_a_command_gets_the_alerts_and_a_list_that_cannot_be_read_is_one(station):
    log, flights = station.root / "alerts", station.root / "flights.csv"
    keep = (
        f"import sys, json; open({str(log)!r}, 'a').write(json.dumps(json.load(open(sys.argv[1]))) + chr(10))"
    )
    lay(station.source, hour_of_images())
    station.configure(
        {"name": "ops", "watch": "flights.csv", "command": [sys.executable, "-c", keep, "{file}"]}
    )
    station.once()
    station.once()
    flights.write_text(FLIGHTS)
    station.once(now=NOON + 6 * MINUTE)
    failed, resumed = map(json.loads, log.read_text().splitlines())
    assert failed["event"] == "watch_failed" and "flights.csv" in failed["text"]
    assert told(resumed) == ("watch_resumed", f"{SLOT:%H:%M}", both("new"))


def test_check_tries_the_list_and_the_webhook(station, cli):
    (station.root / "flights.csv").write_text(FLIGHTS + "BAD,NOWHERE RJTT\n")
    with webhook() as hook:
        station.configure(hook.office | {"webhook": hook.office["webhook"].replace("//", "//me:p%40ss@")})
        assert (
            "lines cannot be read, and will be NOT KNOWN: 5"
            in cli("check", "--config", station.config).stdout
        )
        assert not hook.seen
        assert "a test alert is delivered" in cli("check", "--config", station.config, "--send").stdout
        assert hook.got[0]["event"] == "test" and hook.seen[0][1]["Authorization"] == "Basic bWU6cEBzcw=="
        hook.status = 302
        refused = cli("check", "--config", station.config, "--send")
        assert "status 302" in refused.stdout and len(hook.seen) == 2
    gone = cli("check", "--config", station.config, "--send")
    assert "cannot be reached" in gone.stdout and "xyzzy" not in refused.output + gone.output


@pytest.mark.parametrize(
    ("office", "words"),
    [
        ({"webhook": f"https://example.invalid/{SECRET}"}, "needs a list"),
        ({"webhook": f"example.invalid/{SECRET}", "watch": "f.csv"}, "write webhook like"),
        ({"webhook": [f"https://example.invalid/{SECRET}"], "watch": "f.csv"}, "one address"),
        ({"webhok": f"https://example.invalid/{SECRET}", "watch": "f.csv"}, "webhook"),
        ({"webhook": f"https://example.invalid/{SECRET}", "watch": "f.csv", "formats": ["png"]}, "leave out"),
        ({"to": "tower", "watch": "f.csv"}, "an office of its own"),
    ],
)
def test_a_wrong_office_is_refused_without_its_secret(station, office, words):
    with pytest.raises(scic.InputError, match=words) as refusal:
        load_config(station.configure({"name": "dispatch", **office}).config)
    assert "xyzzy" not in str(refusal.value)
