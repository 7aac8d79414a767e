"""Offices of every kind, on real servers."""

import json
import socket
import sys
import threading
from urllib.parse import quote

import paramiko
import pytest

from scic.errors import InputError, ScicError
from scic.operations.delivery import command, outbox, transports
from scic.operations.delivery.courier import Courier
from scic.operations.offices import Office
from scic.operations.status import status
from tests.operations.servers import PASSWORD, USER, ftp_server, sftp_server
from tests.operations.world import (
    HOUR,
    MINUTE,
    NOON,
    SLOT,
    STEM,
    hour_of_images,
    images,
    lay,
    model,
    pixels,
    stem,
)

NOTE = "import json, sys; print(json.dumps(sys.argv[2:]), file=open(sys.argv[1], 'a'))"


@pytest.fixture(autouse=True)
def _password(monkeypatch, tmp_path):
    monkeypatch.setenv("OFFICE_PASSWORD", PASSWORD)
    monkeypatch.setenv("HOME", str(tmp_path))


@pytest.fixture
def remote(tmp_path):
    (tmp_path / "remote/in box").mkdir(parents=True)
    return tmp_path / "remote"


def ftp_office(port):
    return {"name": "ftp", "to": f"ftp://{USER}@127.0.0.1:{port}/in box", "password_env": "OFFICE_PASSWORD"}


def noting(path, *words):
    return [sys.executable, "-S", "-c", NOTE, str(path), *words]


def notes(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def send(file, **office):
    if "command" in office:
        return command.hand_over(Office(name="office", **office), file, {})
    with transports.connect(Office(name="office", **office)) as connection:
        return connection.put(file.name, file.read_bytes())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def test_from_the_buckets_to_five_kinds_of_office(cli, station, s3, remote, by_hand, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "test")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "aws-s3cr3t")
    s3.fill("noaa-himawari9", hour_of_images())
    s3.fill("noaa-gfs-bdp-pds", model())
    s3.fill("office", {})
    name, calls, root = '=<b>"東京" $(reboot); {file}', station.root / "calls", station.root
    with ftp_server(remote) as (ftp, by_ftp), sftp_server(station.models) as (sftp, host, by_sftp):
        (root / "hosts").write_text(host)
        station.configure(
            {"name": "folder", "to": "羽田 tower", "chart": "other.toml", "formats": "png, geojson"},
            ftp_office(ftp),
            ftp_office(0)
            | {"name": "sftp", "to": f"sftp://{USER}@127.0.0.1:{sftp}/", "known_hosts": "hosts"},
            {"name": "s3", "to": "s3://office/charts"},
            {"name": name, "command": noting(calls, "{office}", "at {time} ({amendment}) {other}", "{file}")},
            source=None,
            nwp_source=None,
        )
        for _ in range(2):
            result = cli("run", "--once", "--time", SLOT, "--out", station.out, "--config", station.config)
            assert result.exit_code == 0, result.stderr

    assert pixels(station.out / f"{STEM}.png") == by_hand(hour_of_images(), model())
    other = root / "羽田 tower" / stem(SLOT, "other")
    assert pixels(other.with_suffix(".png")) == by_hand(hour_of_images(), model(), chart="other")
    assert sorted(path.suffix for path in other.parent.iterdir()) == [".geojson", ".json", ".png"]
    sent = {file: (station.out / file).read_bytes() for file in (f"{STEM}.png", f"{STEM}.json")}
    for folder, uploads in ((remote / "in box", by_ftp), (station.models, by_sftp)):
        assert {path.name: path.read_bytes() for path in folder.iterdir()} == sent
        assert uploads == [f".{file}.scic-part" for file in sent]
    assert s3.fetched("office") == [f"charts/{file}" for file in sent]
    assert all(
        s3.client.get_object(Bucket="office", Key=f"charts/{file}")["Body"].read() == sent[file]
        for file in sent
    )
    ((office, words, file),) = notes(calls)
    assert (office, words) == (name, "at 2024-09-20T11:50:00Z (0) {other}") and file.endswith(f"/{STEM}.tif")
    assert status(station.out, NOON).lines[-1] == "no pending deliveries"


def test_an_office_that_is_down_gets_its_charts_after_a_restart(station, remote):
    lay(station.source, hour_of_images(ages=(0, 10, 20, 60, -40, -50, -60)))
    port = free_port()
    station.configure(ftp_office(port), {"name": "web", "to": "web"})
    station.run(NOON + 55 * MINUTE, NOON + 61 * MINUTE)
    assert len(list(station.root.glob("web/*.png"))) == 2
    pending = [line for line in status(station.out, NOON + 62 * MINUTE).lines if line.startswith("pending")]
    assert len(pending) == 2 and f"{STEM} to ftp" in pending[0] and "refused" in pending[0]

    with ftp_server(remote, port) as (_, uploads):
        for _ in range(2):
            station.run(NOON + 70 * MINUTE, NOON + 72 * MINUTE)
    assert uploads == [
        f".{stem(slot)}.{end}.scic-part" for slot in (SLOT + HOUR, SLOT) for end in ("png", "json")
    ]
    assert not list(station.out.glob(".scic/outbox/*/*.png"))


def test_a_stale_chart_is_given_up_and_a_replaced_one_is_not_faxed(station, caplog):
    lay(station.source, hour_of_images(ages=(0, 10, 20, 60, -40, -50, -60)))
    tray = station.root / "tray"
    (station.root / "web").write_text("a file is in the way")
    fax = {"name": "fax", "formats": "png", "command": ["cp", "{file}", f"{tray}/"]}
    station.configure(fax, {"name": "web", "to": "web"}, stale_min=75)
    events = {NOON + 61 * MINUTE: tray.mkdir, NOON + 68 * MINUTE: (station.root / "web").unlink}
    station.run(NOON + 59 * MINUTE, NOON + 72 * MINUTE, events)
    assert [path.stem for path in (*tray.iterdir(), *station.root.glob("web/*.png"))] == [
        stem(SLOT + HOUR)
    ] * 2
    assert status(station.out, NOON + 73 * MINUTE).lines[-1].startswith(f"given up: {STEM} to web")


def test_a_hanging_office_delays_no_other(station):
    lay(station.source, images(SLOT))
    with socket.create_server(("127.0.0.1", 0)) as silent, socket.create_server(("127.0.0.1", 0)) as bell:
        ring = f"import socket; socket.create_connection(('127.0.0.1', {bell.getsockname()[1]}))"
        station.configure(
            ftp_office(silent.getsockname()[1]) | {"timeout_s": 600},
            {"name": "next", "command": [sys.executable, "-S", "-c", ring, "{file}"]},
        )
        run = threading.Thread(target=station.once)
        run.start()
        silent.settimeout(120)
        bell.settimeout(120)
        with silent.accept()[0], bell.accept()[0]:
            assert run.is_alive()
        run.join()
    assert [line.partition(";")[0] for line in status(station.out, NOON).lines if "pending" in line] == [
        f"pending: {STEM} to ftp"
    ]


def test_a_command_is_not_run_again_for_a_file_that_it_took(station):
    lay(station.source, images(SLOT))
    calls, gate = station.root / "calls", station.root / "gate"
    picky = f"import os, sys; assert sys.argv[2].endswith('png') or os.path.exists({str(gate)!r}); {NOTE}"
    station.configure(
        {
            "name": "fax",
            "formats": "png,geojson",
            "command": [sys.executable, "-c", picky, str(calls), "{file}"],
        }
    )
    station.once()
    gate.touch()
    station.once()
    assert [file.rpartition(".")[2] for (file,) in notes(calls)] == ["png", "geojson"]


def test_secrets_reach_no_log_and_no_file(cli, station, remote, monkeypatch):
    lay(station.source, images(SLOT))
    monkeypatch.setenv("OFFICE_PASSWORD", "wr0ng-pa55")
    monkeypatch.setenv("GATEWAY", "t0ken-of-the-gateway")
    leak = "import os, sys; sys.exit('denied ' + os.environ['GATEWAY'] + os.environ['OFFICE_PASSWORD'])"
    with ftp_server(remote) as (port, _):
        station.configure(
            ftp_office(port), {"name": "fax", "command": [sys.executable, "-c", leak, "{file}"]}
        )
        result = cli("run", "--once", "--time", SLOT, "--out", station.out, "--config", station.config)
    assert (
        result.exit_code == 0
        and "530" in result.stderr
        and "denied $GATEWAY$OFFICE_PASSWORD" in result.stderr
    )
    told = (result.output + cli("status", station.out).output).encode()
    told += b"".join(path.read_bytes() for path in station.out.rglob("*") if path.is_file())
    assert b"wr0ng" not in told and b"t0ken" not in told


def test_sftp_checks_the_host_key_takes_a_key_file_and_replaces_a_file(tmp_path, remote):
    file, hosts, own = tmp_path / "chart.png", tmp_path / "hosts", paramiko.ECDSAKey.generate()
    own.write_private_key_file(str(tmp_path / "key"))
    with sftp_server(remote, own) as (port, host, uploads):
        office = {
            "to": f"sftp://{USER}@127.0.0.1:{port}/~/in%20box",
            "key_file": str(tmp_path / "key"),
            "known_hosts": str(hosts),
        }
        impostor = f"{host.rpartition(' ')[0]} {own.get_base64()}\n"
        for known, complaint in (("", "not found in known_hosts"), (impostor, "does not match")):
            hosts.write_text(known)
            with pytest.raises(paramiko.SSHException, match=complaint):
                send(file, **office)
        assert not uploads
        hosts.write_text(host)
        for content in (b"first", b"amended"):
            file.write_bytes(content)
            send(file, **office)
    assert [path.read_bytes() for path in (remote / "in box").iterdir()] == [b"amended"]


def test_a_command_that_hangs_is_ended(tmp_path):
    with pytest.raises(ScicError, match=r"did not end within 0\.1 s"):
        send(
            tmp_path, command=[sys.executable, "-c", "import time; time.sleep(600)", "{file}"], timeout_s=0.1
        )


def test_an_s3_office_may_have_a_key_of_its_own(s3, tmp_path):
    s3.fill("office", {})
    (tmp_path / "chart.png").write_bytes(b"chart")
    send(tmp_path / "chart.png", to="s3://AKIAOWN@office", password_env="OFFICE_PASSWORD")
    assert [(each["path"], each["signed"]) for each in s3.requests] == [("/office/chart.png", True)]


@pytest.mark.parametrize(
    ("office", "complaint"),
    [
        ({"to": "ftp://127.0.0.1", "password_env": "UNSET_HERE"}, "UNSET_HERE is not set"),
        ({"to": "s3://office"}, "AWS_SECRET_ACCESS_KEY is not set"),
        ({"command": ["no-such-sendfax", "{file}"]}, "no program 'no-such-sendfax'"),
        ({"to": "sftp://127.0.0.1"}, "known_hosts: no such file"),
    ],
)
def test_an_office_that_cannot_work_is_an_error_at_the_start(station, office, complaint):
    with pytest.raises(InputError, match=f"office 'a': .*{complaint}"):
        station.configure({"name": "a"} | office).once()


def test_sftp_without_its_extra(station, monkeypatch):
    monkeypatch.setitem(sys.modules, "paramiko", None)
    with pytest.raises(InputError, match=r"pip install '\.\[sftp\]'"):
        station.configure({"name": "a", "to": "sftp://127.0.0.1"}).once()


def test_known_hosts_as_openssh_writes_it(tmp_path, remote):
    file, hosts, other = tmp_path / "chart.png", tmp_path / "hosts", paramiko.ECDSAKey.generate()
    file.write_bytes(b"chart")
    with sftp_server(remote) as (port, host, uploads):
        office = {
            "to": f"sftp://{USER}@127.0.0.1:{port}/",
            "password_env": "OFFICE_PASSWORD",
            "known_hosts": str(hosts),
        }
        (name, _, own), foreign = host.partition(" "), f"{other.get_name()} {other.get_base64()}\n"
        clutter = f"# 那覇\n@cert-authority * {foreign}@revoked * {foreign}\nbroken ssh-rsa ???\n{name} sk-new AAAA\n"
        for known, complaint in (
            (f"{host}@revoked * {own}", "is revoked"),
            (f"@cert-authority {host}", "@cert-authority is not supported"),
            (f"#{host}*,!{name} {own}", "not found in known_hosts"),
        ):
            hosts.write_text(known)
            with pytest.raises(paramiko.SSHException, match=complaint):
                send(file, **office)
        assert not uploads
        hashed = paramiko.HostKeys.hash_host(name)
        for line in (host, f"{hashed} {own}", f"a,[127.0.0.?]:* {own}", f"{name} {foreign}{host}"):
            hosts.write_bytes((clutter + line).encode("cp932"))
            send(file, **office)
        assert len(uploads) == 4


@pytest.mark.parametrize("encoding", ["cp932", "euc_jp", "utf-8"])
def test_an_ftp_server_that_speaks_another_code_page(tmp_path, remote, encoding):
    (tmp_path / "chart.png").write_bytes(b"chart")
    (remote / "受信").mkdir()
    folder = quote("受信", encoding=encoding) if encoding == "euc_jp" else "受信"
    with ftp_server(remote, encoding=encoding) as (port, _):
        send(
            tmp_path / "chart.png",
            to=f"ftp://{USER}@127.0.0.1:{port}/{folder}",
            password_env="OFFICE_PASSWORD",
        )
    assert (remote / "受信/chart.png").read_bytes() == b"chart"


def test_the_server_is_asked_for_the_kind_of_key_that_is_known(tmp_path, remote):
    (tmp_path / "chart.png").write_bytes(b"chart")
    retired, rsa = (paramiko.RSAKey.generate(2048) for _ in range(2))
    with sftp_server(remote, second_host_key=rsa) as (port, host, uploads):
        (tmp_path / "hosts").write_text(
            "".join(f"{host.split()[0]} ssh-rsa {key.get_base64()}\n" for key in (retired, rsa, rsa))
        )
        login = {"password_env": "OFFICE_PASSWORD", "known_hosts": str(tmp_path / "hosts")}
        send(tmp_path / "chart.png", to=f"sftp://{USER}@127.0.0.1:{port}/", **login)
    assert uploads


@pytest.mark.parametrize("fault", ["in the queue", "no thread"])
def test_an_error_in_an_offices_thread_does_not_leave_it_unserved(station, monkeypatch, fault):
    target = (Courier, "work") if fault == "in the queue" else (outbox, "Thread")
    sound, calls = getattr(*target), []

    def failing_once(*given, **named):
        calls.append(fault)
        if len(calls) == 1:
            raise OSError(fault)
        return sound(*given, **named)

    monkeypatch.setattr(*target, failing_once)
    lay(station.source, hour_of_images())
    station.configure({"name": "tower", "to": "tower"})
    station.run(NOON, NOON + 10 * MINUTE)
    assert len(calls) > 1 and any((station.root / "tower").glob(f"{STEM}.*"))
