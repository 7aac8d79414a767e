import logging
import os
import socket

import pytest

from tests.operations.world import SLOT, Station, lay, pixels, stem


@pytest.fixture(scope="package", autouse=True)
def _loopback_only():
    """Even a mistake in a test cannot reach a real bucket: the endpoint is a port of ours that refuses."""
    with pytest.MonkeyPatch.context() as patch, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        for name in [name for name in os.environ if name.startswith("AWS_") or name == "SSH_AUTH_SOCK"]:
            patch.delenv(name)
        patch.setenv("AWS_ENDPOINT_URL", address)
        patch.setenv("AWS_METADATA_ENDPOINT", address)
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        yield


@pytest.fixture(scope="package")
def _s3_server(_loopback_only):
    from tests.operations.servers import S3

    server = S3()
    yield server
    server.close()


@pytest.fixture
def s3(_s3_server, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", _s3_server.url)
    monkeypatch.setenv("AWS_METADATA_ENDPOINT", _s3_server.url)
    yield _s3_server
    _s3_server.reset()


@pytest.fixture
def station(tmp_path, caplog):
    caplog.set_level(logging.INFO, "scic.operations")
    yield Station(tmp_path)
    assert "unexpected" not in " ".join(record.getMessage() for record in caplog.get_records("call"))


@pytest.fixture
def by_hand(cli, station):
    """The picture that `scic chart` makes of these files."""

    def chart(images, models=None, slot=SLOT, chart="small"):
        folder = station.root / "by hand" / stem(slot, chart)
        nwp = ("--nwp", lay(folder / "nwp", models, flat=True)) if models else ()
        options = "--chart", station.root / f"{chart}.toml", "--formats", "png", "--time", slot
        result = cli("chart", lay(folder / "in", images), *nwp, *options, "--out", folder)
        assert result.exit_code == 0, result.stderr
        return pixels(folder / f"{stem(slot, chart)}.png")

    return chart
