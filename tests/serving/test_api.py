"""The server over real HTTP: its answers are the commands' own, and it gives away nothing else."""

import json
import re
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import httpx
import jsonschema
import pytest
import shapely
from openapi_spec_validator import validate

import scic
from scic.serving.answers import Holdings
from tests.drafting.test_messages import OFFICE
from tests.results import planted
from tests.serving.running import serving

FLIGHTS = "Flight;Route;Level;Departure\n全日空1;17S178E 17S175W;350;0605\nNadi;NFFN\nBAD;NOWHERE NFFN\n"


@pytest.fixture
def desk(tmp_path):
    region = {
        "type": "Feature",
        "properties": {"name": "NFFF"},
        "geometry": shapely.box(176, -24, 186, -11).__geo_interface__,
    }
    (fir := tmp_path / "fir.geojson").write_text(json.dumps(region))
    (office := tmp_path / "office.toml").write_text(OFFICE.format("NFFF"))
    return fir, office


@pytest.fixture
def client(folder, desk):
    with (
        serving(Holdings.read(folder, None, (), *desk)) as home,
        httpx.Client(base_url=home, trust_env=False, timeout=120) as client,
    ):
        yield client


def timeless(text):
    return json.loads(re.sub(r'"age_min": ?\d+', '"age_min": 0', text))


def raw(client, request):
    """The status of a request that no client library would send."""
    with socket.create_connection(("127.0.0.1", client.base_url.port), timeout=60) as connection:
        connection.sendall(request.encode())
        return int(connection.recv(100).split()[1])


def test_the_answers_are_the_commands_and_fit_the_schema(client, cli, folder, desk, tmp_path):
    validate(schema := client.get("openapi.json").json())
    (flights := tmp_path / "flights.csv").write_text(FLIGHTS, "cp932")
    asked = {"route": "17S178E 17S171W", "level": "FL350", "departure": "0610", "time": "", "speed": ""}
    for answer, command in (
        (
            client.get("api/brief", params=asked),
            ("brief", asked["route"], "--level", 350, "--departure", "0610"),
        ),
        (client.get("api/brief?route=nffn&corridor=200"), ("brief", "NFFN", "--corridor", 200)),
        (client.get("api/brief?route=KLAX"), ("brief", "KLAX")),
        (client.get("api/sigmet?time=2024-09-20T06:30Z"), ("sigmet", "--fir", desk[0], "--office", desk[1])),
        (client.post("api/watch", content=flights.read_bytes()), ("watch", flights)),
        (client.get("api/status"), ("status",)),
        (client.get("api/charts"), None),
    ):
        described = schema["paths"][answer.url.path][answer.request.method.lower()]["responses"]["200"]
        shape = described["content"]["application/json"]["schema"] | {"components": schema["components"]}
        jsonschema.validate(answer.json(), shape)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate({}, shape)
        if command:
            printed, served = (
                timeless(cli(command[0], folder, *command[1:], "--json").stdout),
                timeless(answer.text),
            )
            assert served | {"time": None} == printed | {"time": None}
    cli(
        "brief",
        folder,
        asked["route"],
        "--level",
        350,
        "--departure",
        "0610",
        "--section",
        tmp_path / "s.png",
    )
    assert client.get("api/section", params=asked).content == (tmp_path / "s.png").read_bytes()


@pytest.mark.parametrize(
    ("query", "options", "code"),
    [
        ({"route": "NFFN <b>X NSFA"}, (), 400),
        ({"route": "VHHH RPL1 WSSS"}, (), 400),
        ({"route": "NFFN", "level": "high"}, ("--level", "high"), 400),
        ({"route": "NFFN", "corridor": "nan"}, ("--corridor", "nan"), 400),
        ({"route": "NFFN NSFA", "departure": "noon"}, ("--departure", "noon"), 400),
        ({"route": "NFFN", "time": "then"}, ("--time", "then"), 400),
        ({"route": "NFFN", "time": "2020-01-01T00:00Z"}, ("--time", "2020-01-01T00:00Z"), 404),
    ],
)
def test_a_refusal_has_the_commands_own_words(client, cli, folder, query, options, code):
    answer = client.get("api/brief", params=query)
    assert (answer.status_code, answer.headers["content-type"]) == (code, "application/json")
    assert (
        cli("brief", folder, query["route"], *options).stderr == f"scic: error: {answer.json()['detail']}\n"
    )


def test_only_the_viewer_and_the_charts_are_served_and_nothing_is_written(client, folder, tmp_path):
    (folder / ".scic").mkdir()
    for secret in (
        folder / ".scic/state.json",
        folder / "run.toml",
        folder / f"{planted.STEM}.txt",
        tmp_path / "r.txt",
    ):
        secret.write_text("NFFN NSFA")
    before = sorted(folder.rglob("*"))
    assert (
        "scic-site/viewer.js" in client.get("").text
        and '"served":true' in client.get("scic-site/catalogue.js").text
    )
    for name in client.get("api/charts").json()[0]["files"].values():
        assert client.get(name).content == (folder / name).read_bytes()
    for name in (
        *(
            ".scic/state.json",
            "%2escic%2fstate.json",
            "run.toml",
            f"{planted.STEM}.txt",
            "../r.txt",
            "..%2fr.txt",
        ),
        *("scic-site/../../r.txt", "scic-site/..", "scic-site/%00", "docs"),
    ):
        assert raw(client, f"GET /{name} HTTP/1.1\r\nHost: x\r\n\r\n") == 404, name
    assert client.get("api/brief", params={"route": str(tmp_path / "r.txt")}).status_code == 400
    row = client.post("api/watch", content=f"flight,route\nA,{tmp_path / 'r.txt'}").json()["flights"][0]
    assert row["state"] == "NOT KNOWN" and not row["ends"]
    assert client.get("api/brief?route=NFFN&chart=../x").status_code == 404
    assert client.put(f"{planted.STEM}.json", content="{}").status_code == 405
    assert sorted(folder.rglob("*")) == before


def test_what_is_too_large_or_malformed_is_refused(client):
    assert raw(client, "POST /api/watch HTTP/1.1\r\nHost: x\r\nContent-Length: 9000000000\r\n\r\n") == 413
    assert raw(client, f"GET /api/brief?route={'A' * 70_000} HTTP/1.1\r\nHost: x\r\n\r\n") == 414
    for answer, code in (
        (client.post("api/watch", content=iter([b"A" * (2**22 + 1)])), 413),
        (client.post("api/watch", content=b"\xff\x00"), 400),
        (client.post("api/watch"), 400),
        (client.get("api/brief"), 400),
        (client.get("api/brief?route=NFFN&speed=fast"), 400),
        (client.get("api/section?route=NFFN"), 400),
    ):
        assert answer.status_code == code and isinstance(answer.json()["detail"], str)


def test_a_damaged_chart_is_an_error_and_no_older_one_stands_in(
    client, folder, planted_analysis, monkeypatch
):
    monkeypatch.setattr("scic.serving.shelf._AMENDING_S", 0.2)
    planted.write_hour(planted_analysis, folder, 1).with_suffix(".nc").write_bytes(b"")
    answer = client.get("api/brief?route=NFFN")
    assert answer.status_code == 503 and "0700Z.nc: damaged" in answer.json()["detail"]


def test_twenty_clients_get_right_answers_while_charts_land(client, folder, planted_analysis):
    routes, landed = [f"{-19 + n / 5:.1f},177 -16,-177" for n in range(20)], []
    quiet = planted.changed(planted_analysis, wind="no WV")

    def ask(route):
        answers = []
        while len(answers) < 2 or (
            answers[-1]["chart"]["time"][11:13],
            answers[-1]["chart"]["amendment"],
        ) != ("07", 1):
            answers.append(client.get("api/brief", params={"route": route}).raise_for_status().json())
        return answers

    with ThreadPoolExecutor(20) as pool:
        asking = [pool.submit(ask, route) for route in routes]
        landed.append(scic.load(folder))
        for changes in ({}, {"amendment": 1, "layers": quiet}):
            time.sleep(1)
            landed.append(scic.load(planted.write_hour(planted_analysis, folder, 1, **changes)))
    charts = {(f"{each.time:%H}", each.report.amendment): each for each in landed}
    for route, answers in zip(routes, asking, strict=True):
        for answer in answers.result():
            chart = charts[answer["chart"]["time"][11:13], answer["chart"]["amendment"]]
            assert timeless(json.dumps(answer)) == timeless(scic.brief(chart, route).to_json())
    assert [each["time"][11:16] for each in client.get("api/charts").json()] == ["07:00", "06:00"]
    give_up = time.monotonic() + 120
    while "07:00 UTC" not in client.get("scic-site/catalogue.js").text:
        assert time.monotonic() < give_up
        time.sleep(0.2)


def test_the_command_binds_to_loopback_and_stops_cleanly(cli, folder, tmp_path):
    command = [sys.executable, "-m", "scic", "serve", folder, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            home = urlsplit(process.stdout.readline().split()[1])
            assert home.hostname == "127.0.0.1"
            assert httpx.get(home.geturl(), trust_env=False, timeout=120).status_code == 200
            taken = cli("serve", folder, "--port", home.port)
        finally:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1] and process.returncode == 0
    assert taken.exit_code == 2 and "--port" in taken.stderr
    assert cli("serve", tmp_path / "none").exit_code == cli("serve", folder, "--host", "").exit_code == 2
