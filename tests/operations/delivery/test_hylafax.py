"""The manual's way to send a fax. HylaFAX's own `tiffcheck` judges the page; its queue is played by scripts."""

import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from scic.operations.status import status
from tests.conftest import ROOT
from tests.operations.world import HOUR, MINUTE, NOON, SLOT, STEM, hour_of_images, images, key, lay, stem

SENDFAX = """#!/bin/sh
for file; do :; done
job=$(($(cat "$QUEUE/.last" 2>/dev/null || echo 0) + 1))
echo $job > "$QUEUE/.last"
mkdir "$QUEUE/$job" && cp "$file" "$QUEUE/$job"
echo "request id is $job (group id $job) for host localhost (1 file)"
"""
FAXSTAT = """#!/bin/sh
echo "JID  Pri S  Owner Number       Pages Dials     TTS Status"
for job in $(ls "$QUEUE"); do
    echo "$job  127 $(cat "$QUEUE/$job/state" 2>/dev/null || echo S)  scic 0312345678  0:1  1:12  Busy signal"
done
"""


@pytest.fixture
def documented():
    examples = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/delivery.md").read_text("utf-8"), re.DOTALL)
    offices = [office for example in examples for office in tomllib.loads(example).get("office", [])]
    return next(office for office in offices if "sendfax" in office.get("command", []))


@pytest.fixture
def queue(tmp_path, monkeypatch):
    for name, script in (
        ("sendfax", SENDFAX),
        ("faxstat", FAXSTAT),
        ("faxrm", '#!/bin/sh\nrm -r "$QUEUE/$1"\n'),
    ):
        lay(tmp_path / "bin", {name: script.encode()}).joinpath(name).chmod(0o755)
    (tmp_path / "queue").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("QUEUE", str(tmp_path / "queue"))
    return tmp_path / "queue"


@pytest.fixture
def tiffcheck(absent):
    """The program itself: Debian's `tiffcheck` on the PATH is a wrapper that mounts the fax spool."""
    for folder in (ROOT / "build/hylafax/usr/lib/hylafax", Path("/usr/lib/hylafax")):
        if (folder / "bin/tiffcheck").exists():
            environment = os.environ | {"LD_LIBRARY_PATH": str(folder)}
            return lambda *words: (
                subprocess.run(
                    [folder / "bin/tiffcheck", *map(str, words)],
                    env=environment,
                    capture_output=True,
                    text=True,
                ).stdout
            )
    return absent("HylaFAX's tiffcheck is not installed; .ci/run fetches it")


def test_hylafax_takes_the_documented_page_as_it_is(cli, station, documented, queue, tiffcheck, caplog):
    lay(station.source, images(SLOT))
    station.configure(documented, formats=["fax"]).once()
    assert cli("check", "--config", station.config, "--send").exit_code == 0 and "sendfax" not in caplog.text
    words = documented["command"]
    assert "-m" in words and words[words.index("-s") + 1] == "a4"
    fine_a4, default = ("-1", "-r", 196, "-w", 1728, "-l", 297), ("-1", "-r", 98, "-w", 1728, "-l", 279)
    pages = list(queue.glob("*/*.tif"))
    assert len(pages) == 2
    for page in pages:
        assert tiffcheck(*fine_a4, page).split() == ["OK"] and "REVRES" in tiffcheck(*default, page)
    assert "RESIZE" in tiffcheck(*fine_a4, station.out / f"{STEM}.tif")


def test_a_chart_still_in_the_queue_is_taken_out_before_the_next_goes_in(station, documented, queue):
    files, waiting = hour_of_images(ages=(0, -60, -120)), []
    late = {key(SLOT, 13, 3): files.pop(key(SLOT, 13, 3))}
    lay(station.source, files)
    station.configure(documented)
    for slot, arrivals in ((SLOT, {}), (SLOT, late), (SLOT + HOUR, {}), (SLOT + 2 * HOUR, {})):
        lay(station.source, arrivals)
        station.once(None, slot + 15 * MINUTE)
        waiting.append([(path.parent.name, path.name.partition(".")[0]) for path in queue.glob("*/*.tif")])
        shutil.rmtree(queue / "3", ignore_errors=True)  # that one goes out
    assert waiting == [
        [("1", STEM)],
        [("2", STEM)],
        [("3", stem(SLOT + HOUR))],
        [("4", stem(SLOT + 2 * HOUR))],
    ]


def test_the_old_example_still_works_and_is_warned_of(station, queue, caplog):
    lay(station.source, images(SLOT))
    station.configure({"name": "fax", "command": ["sendfax", "-n", "-d", "555", "{file}"]}).once(None, NOON)
    assert [path.name for path in queue.glob("*/*.tif")] == [f"{STEM}.a4.tif"]
    assert all(advice in caplog.text for advice in ("without -m", "without -s a4", "without -k"))


def test_a_chart_that_only_gains_the_a4_page_is_not_faxed_again(station, queue):
    lay(station.source, hour_of_images(ages=(0, 20, 30, 60)))
    fax = {"name": "fax", "command": ["sendfax", "{file}"]}
    station.configure(fax | {"formats": "fax"}).once(None)
    lay(station.source, images(SLOT - 10 * MINUTE))
    station.configure(fax).once(None)
    assert station.report()["amendment"] == 0 and len(list(queue.glob("*/*.tif"))) == 1


def test_a_fax_that_fails_is_shown_and_its_record_is_kept(station, documented, queue):
    lay(station.source, hour_of_images(ages=(0, -60, -120)))
    station.configure(documented)

    def after(minutes):
        station.once(None, now := NOON + minutes * MINUTE)
        return status(station.out, now)

    told = after(5)
    assert told.lines[-1].startswith(f"queued: {STEM}") and not told.details["offices"][0]["last_success"]
    (queue / "1/state").write_text("F")
    told = after(10)
    assert told.lines[0] == "WARNING: office 'Tower fax' is failing"
    assert told.lines[-1].startswith(f"given up: {STEM}") and "Busy signal" in told.lines[-1]
    assert after(65).details["offices"][0]["failing"] and (queue / "1").exists()
    (queue / "2/state").write_text("D")
    assert after(125).lines[0] == "OK" and (queue / "2").exists()


def test_a_line_that_is_always_busy_is_a_failure_too(station, documented, queue):
    lay(station.source, hour_of_images(ages=(0, -60)))
    station.configure(documented | {"outcome": ["echo", "waiting: job {job}"]})
    for minutes in (5, 65):
        station.once(None, NOON + minutes * MINUTE)
    (office,) = status(station.out, NOON + HOUR).details["offices"]
    assert office["error"] == "not sent in time; job 1: waiting: job 1" and not (queue / "1").exists()
