"""An office that is given the viewer and `latest.*`."""

import json
import re
from contextlib import ExitStack

import pytest

from scic.viewer import site
from tests.operations.servers import PASSWORD, USER, ftp_server, sftp_server
from tests.operations.world import HOUR, MINUTE, NOON, SLOT, STEM, hour_of_images, images, lay, stem


@pytest.fixture(params=["folder", "ftp", "sftp", "s3"])
def web(request, station, s3, monkeypatch):
    """The office's table, and a function that gives its files."""
    for name in ("OFFICE_PASSWORD", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.setenv(name, PASSWORD)
    (root := station.root / "www").mkdir()
    office = {
        "name": "web",
        "to": "www",
        "password_env": "OFFICE_PASSWORD",
        "formats": "png, viewer, latest.*",
    }

    def held():
        if request.param != "s3":
            return {
                str(path.relative_to(root)): path.read_bytes() for path in root.rglob("*") if path.is_file()
            }
        assert s3.client.head_object(Bucket="www", Key="index.html")["ContentType"] == "text/html"
        keys = [each["Key"] for each in s3.client.list_objects(Bucket="www")["Contents"]]
        return {key: s3.client.get_object(Bucket="www", Key=key)["Body"].read() for key in keys}

    with ExitStack() as servers:
        if request.param == "ftp":
            office["to"] = f"ftp://{USER}@127.0.0.1:{servers.enter_context(ftp_server(root))[0]}"
        elif request.param == "sftp":
            port, host, _ = servers.enter_context(sftp_server(root))
            (station.root / "hosts").write_text(host)
            office |= {"to": f"sftp://{USER}@127.0.0.1:{port}/", "known_hosts": "hosts"}
        elif request.param == "s3":
            s3.fill("www", {})
            office["to"] = "s3://www"
        yield office, held


def test_the_copy_follows_the_charts_and_latest_is_withdrawn(station, web, monkeypatch):
    office, held = web
    monkeypatch.setattr(site, "HOURS_SHOWN", 1)
    lay(station.source, hour_of_images(ages=(0, -60)))
    station.configure(office)
    for slot in (SLOT, SLOT + HOUR):
        station.once(None, slot + 15 * MINUTE)
        files = held()
        assert files["latest.png"] == (station.out / f"{stem(slot)}.png").read_bytes()
        assert {name for name in files if name.startswith("latest")} == {
            "latest.png",
            "latest.json",
            "latest.txt",
        }
        ours = {f"scic-site/{path.name}": path.read_bytes() for path in station.out.glob("scic-site/*")}
        assert {name for name in files if "/" in name} == ours.keys()
        assert all(files[name] == content for name, content in ours.items() if "catalogue" not in name)
        assert files["index.html"] == (station.out / "index.html").read_bytes()
        (links,) = re.findall(rb'"files":(\{.*?\})', files["scic-site/catalogue.js"])
        assert json.loads(links) == {"png": f"{stem(slot)}.png", "report": f"{stem(slot)}.json"}
    station.once(None, NOON + 3 * HOUR)
    assert [name for name in held() if name.startswith("latest")] == ["latest.txt"]
    assert held()["latest.txt"].startswith(b"There is no current chart") and f"{STEM}.png" in held()


def test_a_web_office_that_was_down_catches_up_and_nothing_is_sent_twice(station, caplog):
    lay(station.source, images(SLOT))
    (station.root / "www").write_text("a file is in the way")
    station.configure({"name": "web", "to": "www", "formats": ["latest"]})
    station.run(NOON, NOON + 9 * MINUTE, {NOON + 3 * MINUTE: (station.root / "www").unlink})
    assert sorted(path.name for path in station.root.glob("www/*")) == [
        "latest.json",
        "latest.png",
        "latest.txt",
    ]
    station.once(None, NOON + 10 * MINUTE)
    assert caplog.text.count("deliver the web files to web: done") == 1
    station.configure({"name": "web", "to": "moved", "formats": ["latest"]}).once(None, NOON + 11 * MINUTE)
    assert len(list(station.root.glob("moved/latest.*"))) == 3
