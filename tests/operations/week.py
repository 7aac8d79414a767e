"""Days of a service at ten minutes, on a fake clock: with lost, late and corrupt segments, kills and a failing office.

Each run is a real process, and a kill is SIGKILL just before one of its operations on a file.
"""

import gc
import itertools
import json
import logging
import multiprocessing
import os
import random
import shutil
import signal
import sys
from collections import Counter
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import psutil

from scic.ingest.images import hsd
from scic.operations import service
from scic.operations.config import load_config
from scic.runtime.heap import tune_heap
from tests.operations.world import CHART, HOUR, MINUTE, FakeClock, corrupted, images, lay, release_free_memory

FIRST, TEN = datetime(2024, 12, 28, tzinfo=UTC), 10 * MINUTE
OFFICES = ("tower", "flaky", "fax")


def fate(slot):
    """What goes wrong with a slot, if anything."""
    if f"{slot:%H%M}" in ("0240", "1440"):
        return "lost"
    if FIRST + 6 * HOUR < slot < FIRST + 9 * HOUR and slot.minute in (
        20,
        50,
    ):  # even a short run meets each kind
        return ("late", "corrupt", "lost", "lost segment", "late segment", "late")[
            (slot - FIRST) // (3 * TEN) % 6
        ]
    kinds = {"lost": 2, "late": 2, "lost segment": 2, "late segment": 3, "corrupt": 2, "sound": 89}
    return random.Random(str(slot)).choices(list(kinds), list(kinds.values()))[0]


def landings(slot):
    """When each group of the slot's files lands, with a function that gives them."""
    what, due, chance = fate(slot), slot + 12 * MINUTE, random.Random(f"{slot} segments")
    unlucky, delay = chance.randrange(6), chance.randrange(2, 30) * MINUTE

    def files(numbers, damage=bytes):
        found = list(images(slot).items())
        return {found[number][0]: damage(found[number][1]) for number in numbers}

    others = [number for number in range(6) if number != unlucky]
    due += delay * (what == "late")
    last = {"lost segment": None, "late segment": due + delay}.get(what, due + MINUTE / 60)
    groups = [
        (due, partial(files, others)),
        (last, partial(files, [unlucky], corrupted if what == "corrupt" else bytes)),
    ]
    return [(time, make) for time, make in groups if time and what != "lost"]


def can_be_charted(slot):
    """Whether a sound IR1 file of the chart's own area ever lands. That is the third of the slot's files."""
    loses_it = random.Random(f"{slot} segments").randrange(6) == 2 and fate(slot) in (
        "lost segment",
        "corrupt",
    )
    return fate(slot) != "lost" and not loses_it


class Week:
    """Logs lie in the station's folder, so that they outlast a kill."""

    def __init__(self, station, hours):
        self.station, self.end = station, FIRST + hours * HOUR
        self.slots = [FIRST + step * TEN for step in range(-1, hours * 6 - 1)]
        area = CHART.format(prefix="small", west=141).replace(
            "south = 18, north = 24", "south = 23, north = 24"
        )
        (station.root / "small.toml").write_text(area + 'layers = ["cb"]')
        fax = [
            "sh",
            "-c",
            'echo "fax ${1##*/} $2" >> "$0"',
            str(station.root / "arrivals"),
            "{file}",
            "{amendment}",
        ]
        station.configure(
            {"name": "tower", "to": "tower", "every_min": 10},
            {"name": "flaky", "to": "link/flaky", "every_min": 10},
            {"name": "fax", "command": fax, "formats": "png"},
            every_min=10,
            keep_days=1,
        )
        with station.config.open("a") as config:
            config.write("[wind]\nmax_sites = 100\n")  # the weather is not what is tried here

    def live(self, kills, kills_until):
        """Runs to the end. Gives how often it was killed."""
        forks, chance = multiprocessing.get_context("forkserver"), random.Random(1)
        forks.set_forkserver_preload(["scic.operations.service", "tests.operations.week"])
        now, start, killed = forks.Value("d", lock=False), FIRST, 0
        while True:
            operations = int((kills_until - FIRST) / TEN * 120 / kills)
            moment = chance.randrange(operations) if killed < kills and start < kills_until else -1
            process = forks.Process(target=self._run, args=(start, now, moment))
            process.start()
            process.join()
            if process.exitcode == 0:
                return killed
            assert process.exitcode == -signal.SIGKILL
            killed += 1
            start = datetime.fromtimestamp(now.value, UTC) + chance.choice((0.5, 0.5, 3, 25)) * MINUTE

    def lines(self, log):
        return [line.split(" ") for line in (self.station.root / log).read_text().splitlines()]

    def arrivals(self, office):
        """The stem of each picture that reached the office, in order."""
        return [name.removesuffix(".png") for who, name, *_ in self.lines("arrivals") if who == office]

    def unpacked(self):
        return Counter(name for (name,) in self.lines("unpacked"))

    def measures(self):
        return [json.loads(line) for line in (self.station.root / "measures").read_text().splitlines()]

    def _note(self, log, line):
        with (self.station.root / log).open("a") as file:
            print(line, file=file)

    def _run(self, start, now, moment):
        station, count, table = self.station, itertools.count(), hsd._table
        logging.basicConfig(
            filename=station.root / "log", level=logging.INFO, format="%(levelname)s %(message)s"
        )
        tune_heap()  # as the command does
        hsd._table = lambda path, header: self._note("unpacked", path.name) or table(path, header)
        os.fsync = lambda _: None  # a kill loses nothing that was written; only a power cut would

        def watch(event, arguments):
            if event in ("os.rename", "os.remove") and not feeding:
                if next(count) == moment:
                    now.value = clock.now().timestamp()
                    os.kill(os.getpid(), signal.SIGKILL)
                target = Path(arguments[1]) if event == "os.rename" else Path()
                if target.suffix == ".png" and target.parent.name in OFFICES:
                    self._note("arrivals", f"{target.parent.name} {target.name}")
                if target.name.endswith("Z.json") and target.parent == station.out:
                    self._note("written", f"{target.stem} {clock.now().isoformat()}")

        def unwatched(actions):
            feeding.append(True)
            for action in actions:
                action()
            feeding.clear()

        feeding, events = [], {}
        for slot in self.slots:
            for time, files in landings(slot):
                if time > start - HOUR:
                    events.setdefault(time, []).append(partial(self._land, files))
        for hour in (FIRST + step * HOUR for step in range((self.end - FIRST) // HOUR + 1)):
            if hour > start - HOUR:
                events.setdefault(hour + 9 * MINUTE, []).append(partial(self._each_hour, hour))
        unwatched([action for time in sorted(events) if time <= start for action in events.pop(time)])
        clock = FakeClock(
            start, self.end + 45 * MINUTE, {t: partial(unwatched, a) for t, a in events.items()}
        )
        sys.addaudithook(watch)
        service.run(station.out, load_config(station.config), clock=clock)

    def _land(self, files):
        lay(
            self.station.source,
            {name: data for name, data in files().items() if not (self.station.source / name).exists()},
        )

    def _each_hour(self, hour):
        """The flaky office is down for two hours in five. The source keeps half a day."""
        link = self.station.root / "link"
        shutil.rmtree(link, ignore_errors=True)
        link.unlink(missing_ok=True)
        if (hour - FIRST) // HOUR % 5 in (1, 2):
            link.write_text("a file is in the way")
        for old in self.station.source.glob(f"*/{hour - 12 * HOUR:%Y/%m/%d/%H}??"):
            shutil.rmtree(old)
        gc.collect()
        release_free_memory()
        sizes = {
            name: sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
            for name, folder in (("disk", self.station.out), ("caches", self.station.out / ".scic/tiles"))
        }
        me = psutil.Process()
        facts = {"hour": (hour - FIRST) // HOUR, "rss": me.memory_info().rss, "files": me.num_fds()}
        self._note("measures", json.dumps(facts | sizes | {"blocks": sys.getallocatedblocks()}))
