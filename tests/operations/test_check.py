"""`scic check`, against servers on loopback."""

from datetime import UTC, datetime

import pytest
from PIL import Image

from scic.operations.timetable import SLOT, floor
from tests.operations.servers import PASSWORD, USER, ftp_server, sftp_server
from tests.operations.world import HOUR, images, lay, model


@pytest.fixture
def offices(station, s3, monkeypatch):
    """One of each kind, all sound. Gives a function that lists the files which they hold."""
    for name in ("OFFICE_PASSWORD", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.setenv(name, PASSWORD)
    now, remote = datetime.now(UTC), station.root / "remote"
    for name in ("ftp", "sftp", "fax"):
        (remote / name).mkdir(parents=True)
    s3.fill("noaa-himawari9", images(floor(now, SLOT) - SLOT))
    s3.fill("noaa-himawari8", {})
    s3.fill("noaa-gfs-bdp-pds", model(floor(now, 6 * HOUR), 0))
    s3.fill("office", {})
    with ftp_server(remote / "ftp") as (ftp, _), sftp_server(remote / "sftp") as (sftp, host, _):
        (station.root / "hosts").write_text(host)
        login = {"password_env": "OFFICE_PASSWORD"}
        station.configure(
            {"name": "folder", "to": "remote/folder"},
            {"name": "ftp", "to": f"ftp://{USER}@127.0.0.1:{ftp}"} | login,
            {"name": "sftp", "to": f"sftp://{USER}@127.0.0.1:{sftp}/", "known_hosts": "hosts"} | login,
            {"name": "s3", "to": "s3://office"},
            {"name": "fax", "command": ["cp", "{file}", str(remote / "fax")], "formats": "fax-a4"},
            source=None,
            nwp_source=None,
        )
        yield lambda: sorted(
            [str(path.relative_to(remote)) for path in remote.glob("*/*")]
            + [each["Key"] for each in s3.client.list_objects(Bucket="office").get("Contents", [])]
        )


def verdicts(result):
    return {line[8:].partition(": ")[0]: line[:8].strip() for line in result.stdout.splitlines()}


def test_a_sound_config_passes_and_only_send_delivers(cli, station, offices):
    result = cli("check", "--config", station.config)
    assert result.exit_code == 0 and not offices() and not (station.root / "remote/folder").exists()
    assert len(verdicts(result)) == 10
    assert {name for name, verdict in verdicts(result).items() if verdict != "ok"} == {
        "source s3://noaa-himawari8",
        "cyclones s3://noaa-gfs-bdp-pds",
    }
    assert cli("check", "--config", station.config, "--send").exit_code == 0
    page = "scic-test-page"
    assert offices() == [
        f"fax/{page}.a4.tif",
        *(f"{at}{page}.png" for at in ("folder/", "ftp/", "", "sftp/")),
    ]
    with Image.open(station.root / f"remote/fax/{page}.a4.tif") as sheet:
        assert sheet.size == (1728, 2240) and sheet.getextrema() == (0, 255)


def test_every_fault_is_told_in_one_go(cli, station, s3, offices, monkeypatch):
    monkeypatch.setenv("OFFICE_PASSWORD", "wr0ng-pa55")
    (station.root / "remote/folder").write_text("in the way")
    (station.root / "remote/fax").rmdir()
    s3.reset()
    station.config.write_text(station.config.read_text().replace('"cp"', '"no-such-cp"'))
    result = cli("check", "--config", station.config)
    assert result.exit_code == 1 and "wr0ng" not in result.output
    assert list(verdicts(result).values()) == ["ok"] + ["FAILED"] * 9
    assert result.stdout.count("there is no such bucket") == 5


def test_a_mistake_in_the_config_is_status_2_and_an_old_source_is_a_warning(cli, station):
    lay(station.source, images(datetime(2024, 9, 20, tzinfo=UTC)))
    result = cli("check", "--config", station.config)
    assert result.exit_code == 0 and "2024-09-20 00:00 UTC, is too old" in result.stdout
    result = cli("check", "--config", station.configure(every_min=15).config)
    assert result.exit_code == 2 and "10, 20, 30 or 60" in result.stderr
    result = cli("check", "--config", station.configure(nwp_source="s3://me:hunter2@mirror").config)
    assert result.exit_code == 2 and "hunter2" not in result.output
    result = cli("check", "--config", station.configure(source="s3://me:hunter2/x@mirror").config)
    assert result.exit_code == 2 and "hunter2" not in result.output
