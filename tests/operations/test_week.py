"""The promises of a service at ten minutes. SCIC_WEEK_HOURS=168 makes it the whole week."""

import os
from collections import Counter
from datetime import datetime

import pytest

from scic.core.times import as_utc, nearest_hour
from tests.operations.week import FIRST, OFFICES, Week, can_be_charted, fate
from tests.operations.world import HOUR, MINUTE, Station, stem

HOURS = int(os.environ.get("SCIC_WEEK_HOURS", 12))
CALM = FIRST + HOURS // 3 * HOUR  # from here on one process lives, so that its memory can be followed


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    week = Week(Station(tmp_path_factory.mktemp("week")), HOURS)
    assert week.live(HOURS // 3, CALM) >= HOURS // 4
    assert {fate(slot) for slot in week.slots} >= {"lost", "late", "lost segment", "late segment", "corrupt"}
    return week


def calm(slots):
    return [slot for slot in slots if slot >= CALM + 2 * HOUR]


def test_no_chart_is_lost(week):
    assert {name for name, _ in week.lines("written")} == {
        stem(slot) for slot in week.slots if can_be_charted(slot)
    }
    assert "unexpected" not in (week.station.root / "log").read_text()


def test_a_whole_slot_is_charted_as_it_lands_and_each_file_is_unpacked_once(week):
    written, unpacked = dict(reversed(week.lines("written"))), week.unpacked()
    sound = [slot for slot in calm(week.slots) if fate(slot) == "sound"]
    assert (
        max(datetime.fromisoformat(written[stem(slot)]) - slot for slot in sound) <= 12 * MINUTE + MINUTE / 20
    )
    # Pixels are not kept on disk, so a chart that is amended because a slot beside it came late unpacks them again.
    issues = Counter(name for name, _ in week.lines("written"))
    slots = {name: as_utc(name[7:20].replace("_", "T")) for name in unpacked}
    times = [(unpacked[name], issues[stem(slot)]) for name, slot in slots.items() if slot in sound]
    assert len(times) == 6 * len(sound)
    assert all(count == 1 if charts == 1 else count <= charts + 1 for count, charts in times)
    assert sum(count > 1 for count, _ in times) < 0.01 * len(times)


@pytest.mark.parametrize("office", OFFICES)
def test_no_office_gets_an_older_chart_after_a_newer_one(week, office):
    assert len(week.arrivals(office)) >= HOURS and week.arrivals(office) == sorted(week.arrivals(office))


def test_a_sound_office_gets_every_chart_that_was_the_newest_when_it_was_made(week):
    written = [name for name, _ in week.lines("written")]
    newest = {name for at, name in enumerate(written) if name == max(written[: at + 1])}
    assert newest & set(map(stem, calm(week.slots))) <= set(week.arrivals("tower"))


def test_the_fax_gets_one_chart_an_hour(week):
    slots = {as_utc(name.rpartition("_")[2]) for name in week.arrivals("fax")}
    assert Counter(map(nearest_hour, slots)) == {FIRST + step * HOUR: 1 for step in range(HOURS + 1)}
    assert {slot for slot in calm(week.slots) if slot.minute == 50 and fate(slot) == "sound"} <= slots


def test_the_failing_office_takes_few_lines_of_the_log(week):
    lines = [line for line in (week.station.root / "log").read_text().splitlines() if "flaky" in line]
    assert HOURS / 5 <= len([line for line in lines if not line.startswith("INFO")]) < 1.5 * HOURS


def test_memory_and_disk_stay_flat(week):
    measures = {each["hour"]: each for each in week.measures()}
    whole_week = HOURS > 100  # a shorter run ends before its oldest charts and records are deleted
    settled = 60 if whole_week else HOURS - 2
    before, after = ([measures[hour] for hour in range(end - 2, end)] for end in (settled, HOURS))
    growth = {name: max(m[name] for m in after) - max(m[name] for m in before) for name in measures[0]}
    print(f"at hour {settled}: {before[-1]}; growth to the end: {growth}")
    assert growth["rss"] < 20 << 20 and growth["blocks"] < 10_000 and growth["files"] < 3
    assert growth["caches"] < 0.2 * before[-1]["caches"]
    if whole_week:
        assert growth["disk"] < 0.05 * before[-1]["disk"]
    else:  # twelve more charts; the caches are still filling up after the lost slots of hours 6 to 9
        assert growth["disk"] - growth["caches"] < 12 * 50_000
