"""The commands work with output in a code page, and without the POSIX file locks."""

import os
import subprocess
import sys

import pytest

import scic

WITHOUT_FCNTL = "import sys; sys.modules['fcntl'] = None; from scic.cli import main; main()"


@pytest.fixture(scope="module")
def folder(hour, tmp_path_factory):
    return scic.write(scic.analyse(hour[0], area=hour[2]), tmp_path_factory.mktemp("out"))[-1].parent


def run(*words):
    command = [sys.executable, "-c", WITHOUT_FCNTL, *map(str, words)]
    return subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp932"}, capture_output=True)


def test_all_but_the_service_work_there(folder, hour):
    assert b"Airport" in run("brief", folder, "VVTX", "VVTS").stdout
    for words in (("site", folder), ("sigmet", folder), ("inspect", hour[0])):
        assert run(*words).returncode == 0, words
    refused = run("run", "--once", "--out", folder, "--source", folder, "--nwp-source", "none")
    assert refused.returncode == 1 and b"file locks" in refused.stderr
