"""Charts more often than hourly, on a fake clock."""

from collections import Counter

import pytest

from scic.ingest.images import hsd
from scic.ingest.models import grib
from scic.operations.status import status
from scic.operations.timetable import Timetable
from tests.operations.world import (
    CHART,
    HOUR,
    MINUTE,
    NOON,
    SLOT,
    STEM,
    at,
    blank,
    hour_of_images,
    images,
    key,
    lay,
    model,
    pixels,
    stem,
)


def landing(station, *minutes):
    """Events in which the slots at these minutes from noon land, each 12 minutes after its start."""
    return {at(each + 12): lambda each=each: lay(station.source, images(at(each))) for each in minutes}


def fax(station, **more):
    script = 'echo "${1##*/}" >> "$0"'
    return {
        "name": "fax",
        "formats": "png",
        "command": ["sh", "-c", script, str(station.root / "sheets"), "{file}"],
    } | more


def sheets(station):
    return [name[-9:-5] for name in (station.root / "sheets").read_text().split()]


@pytest.mark.parametrize("every_min", [10, 20, 30, 60])
@pytest.mark.parametrize("slot_minute", [0, 50])
def test_every_slot_belongs_to_one_issue_time_and_the_hourly_slot_is_always_charted(every_min, slot_minute):
    timetable, issues = Timetable(every_min, slot_minute), [at(minute) for minute in range(0, 120, every_min)]
    slots = sorted(slot for issue in issues for slot in timetable.slots_of(issue))
    assert slots == [slots[0] + 10 * step * MINUTE for step in range(12)]
    assert all(timetable.issue_of(slot) == issue for issue in issues for slot in timetable.slots_of(issue))
    assert timetable.current_until(timetable.own_slot(NOON)) > at(max(every_min, 20) + timetable.cut_off_min)
    assert timetable.slots_of(NOON)[0].minute == slot_minute
    assert timetable.own_slot(NOON) + 12 * MINUTE <= NOON + timetable.cut_off_min * MINUTE


@pytest.mark.parametrize(
    ("every_min", "made"), [(10, range(-10, 51, 10)), (20, (-10, 10, 30, 50)), (30, (-10, 20, 50))]
)
def test_charts_follow_the_interval_and_a_fax_gets_one_an_hour(station, every_min, made):
    station.configure(fax(station), {"name": "web", "to": "web", "every_min": every_min}, every_min=every_min)
    written = station.run(at(0), at(64), landing(station, *range(-10, 51, 10)))
    assert written == [(f"{at(minute + 12):%H:%M}", stem(at(minute))) for minute in made]
    assert sorted(path.stem for path in station.root.glob("web/*.png")) == station.charts()
    assert sheets(station) == ["1150", "1250"]


@pytest.mark.parametrize("late", [1, 6])
def test_at_ten_minutes_segments_eight_minutes_late_still_give_one_whole_chart(station, by_hand, late):
    files = hour_of_images()
    last = {name: files.pop(name) for name in list(images(SLOT))[::-1][:late]}
    lay(station.source, files)
    station.configure(every_min=10)
    written = station.run(at(0), at(15), {at(8.5): lambda: lay(station.source, last)})
    assert [line for line in written if line[1] == STEM] == [("12:08", STEM)]
    assert pixels(station.out / f"{STEM}.png") == by_hand(files | last)


@pytest.mark.parametrize("age", [0, 10, 60])
@pytest.mark.parametrize("first", ["blank", "another picture"])
def test_nothing_is_kept_of_a_segment_that_is_replaced_while_the_slot_lands(station, by_hand, age, first):
    files, time = hour_of_images(packed=False), SLOT - age * MINUTE
    name, other = (key(each, 13, 3).removesuffix(".bz2") for each in (time, SLOT - 20 * MINUTE))
    pixels_of = blank(files)[name][-8800:] if first == "blank" else files[other][-60_500:]
    early = files | {name: files[name][: -len(pixels_of)] + pixels_of}
    last = key(SLOT, 15, 4).removesuffix(".bz2")
    del early[last]
    lay(station.source, early)
    events = {at(2): lambda: lay(station.source, {each: files[each] for each in (name, last)})}
    assert station.configure().run(at(0), at(3), events) == [("12:02", STEM)]
    assert pixels(station.out / f"{STEM}.png") == by_hand(files)


def test_only_the_last_segment_is_left_to_do_when_it_lands(station, by_hand, monkeypatch):
    files, work, table, decode = hour_of_images(), [], hsd._table, grib._decode
    monkeypatch.setattr(hsd, "_table", lambda path, *more: work.append(path.name) or table(path, *more))
    monkeypatch.setattr(grib, "_decode", lambda *given: work.append("model") or decode(*given))
    last = {key(SLOT, 13, 3): files.pop(key(SLOT, 13, 3))}
    own = {name: files.pop(name) for name in images(SLOT) if name in files}
    lay(station.source, files | images(SLOT, bands=[14]))
    lay(station.models, model())
    events = {
        at(2): lambda: lay(station.source, own),
        at(2.5): lambda: work.append("|") or lay(station.source, last),
    }
    station.configure({"name": "b", "to": "b", "chart": "other.toml"}, nwp_source="models").run(
        at(0), at(2.52), events
    )
    assert work[work.index("|") + 1 :] == [key(SLOT, 13, 3).rpartition("/")[2]]
    assert {count for name, count in Counter(work).items() if name != "model"} == {1}
    assert not any("_B14_" in name for name in work)
    assert pixels(station.out / f"{STEM}.png") == by_hand(hour_of_images(), model())


def test_a_lost_hourly_slot_leaves_the_fax_the_newest_chart_at_its_cut_off_and_no_second(station):
    events = landing(station, -30, -20, 0, 10) | {at(18): lambda: lay(station.source, images(SLOT))}
    station.configure(fax(station), every_min=10).run(at(-20), at(25), events)
    assert STEM in station.charts() and sheets(station) == ["1200"]


def test_an_hourly_office_gets_one_of_six_slots_that_are_named_by_time(station):
    lay(station.source, hour_of_images(ages=range(0, 60, 10)))
    station.configure(fax(station), every_min=10)
    for age in range(50, -1, -10):
        station.once(SLOT - age * MINUTE, NOON + 24 * HOUR)
    assert len(station.charts()) == 6 and sheets(station) == ["1150"]


def test_a_gap_is_issued_before_the_next_slot_but_a_late_slot_may_finish_landing(station):
    files = images(SLOT) | images(NOON)
    del files[key(SLOT, 8, 3)]
    last = {key(NOON, 13, 3): files.pop(key(NOON, 13, 3))}
    late = {name: files.pop(name) for name in images(NOON) if name in files}
    events = {
        at(minute): lambda part=part: lay(station.source, part)
        for minute, part in ((2, files), (20, late), (21.2, last))
    }
    assert station.configure(every_min=10).run(at(0), at(23), events) == [
        ("12:09", STEM),
        ("12:21", stem(NOON)),
    ]


def test_latest_status_and_the_viewer_go_stale_with_the_interval(station):
    seen = {}

    def look(minute):
        seen[minute] = (station.out / "latest.png").exists(), status(station.out, at(minute)).late

    events = landing(station, -10) | {at(minute): lambda minute=minute: look(minute) for minute in (31, 33)}
    station.configure(every_min=10, formats=None).run(at(0), at(34), events)
    assert seen == {31: (True, False), 33: (False, True)}
    assert '"old_after_min":45' in (station.out / "scic-site/catalogue.js").read_text()


@pytest.mark.parametrize(("late_charts", "sent"), [(None, 1), (True, 4)])
def test_catching_up_fills_the_archive_and_sends_older_charts_only_where_they_are_wanted(
    station, late_charts, sent
):
    lay(station.source, hour_of_images(ages=range(0, 90, 10)))
    web = {"name": "web", "to": "web", "every_min": 10} | ({"late_charts": True} if late_charts else {})
    station.configure(every_min=10, catch_up_h=1).once(SLOT - 80 * MINUTE)
    written = station.configure(web, every_min=10, catch_up_h=1).run(at(3), at(4))
    assert [chart for _, chart in written] == [stem(SLOT - age * MINUTE) for age in range(0, 70, 10)]
    assert len(list(station.root.glob("web/*.png"))) == sent


def test_a_new_fax_gets_only_the_newest_chart_and_a_change_of_interval_sends_no_other(station):
    lay(station.source, hour_of_images(ages=(0, -60, -80)))
    for slot in (SLOT, at(50), at(70)):
        station.configure(every_min=10).once(slot)
    station.configure(fax(station), every_min=10, catch_up_h=0, stale_min=120).run(at(71), at(71.1))
    station.configure(fax(station)).run(at(85), at(85.1))
    assert sheets(station) == ["1250"]


def test_files_that_give_no_chart_are_not_read_again_until_others_come(station, monkeypatch):
    (station.root / "small.toml").write_text(
        CHART.format(prefix="small", west=141).replace("south = 18", "south = 23")
    )
    files, read, table = images(SLOT), [], hsd._table
    monkeypatch.setattr(hsd, "_table", lambda path, *more: read.append(path.name) or table(path, *more))
    late = {key(SLOT, 13, 3): files.pop(key(SLOT, 13, 3))}
    lay(station.source, files)
    written = station.configure(every_min=10).run(at(2), at(61), {at(49): lambda: lay(station.source, late)})
    assert [chart for _, chart in written] == [STEM] and max(Counter(read).values()) <= 5


def test_a_backlog_goes_out_in_order(station, caplog):
    (station.root / "web").write_text("a file is in the way")
    events = landing(station, -10, 0, 10) | {at(25): (station.root / "web").unlink}
    station.configure({"name": "web", "to": "web", "every_min": 10}, every_min=10).run(at(0), at(29), events)
    done = [line.split()[1] for line in caplog.messages if line.endswith(": done")]
    assert done == [stem(at(minute)) for minute in (-10, 0, 10)]


def test_a_standing_fault_is_logged_once_then_summed_up_and_its_end_is_told(station, caplog):
    (station.root / "web").write_text("a file is in the way")
    events = landing(station, -10, 170) | {at(110): (station.root / "web").unlink}
    station.configure({"name": "web", "to": "web"}, every_min=10, formats=["png"]).run(at(0), at(183), events)
    told = [record.getMessage() for record in caplog.records if record.name.endswith("faults")]
    office, images_ = ([line for line in told if word in line] for word in ("web", "IR1"))
    assert "in the way" in office[0] and office[1].startswith("still failing") and "works again" in office[-1]
    assert len(office) <= 4 and 3 <= len(images_) <= 4 and any("charts: works again" in line for line in told)
    assert len([line for line in caplog.messages if not line.startswith(("chart small", "wait"))]) < 20


def test_backfill_follows_the_interval(cli, station):
    lay(station.source, hour_of_images(ages=(0, 30)))
    result = cli(
        "backfill",
        SLOT - 30 * MINUTE,
        SLOT,
        "--out",
        station.out,
        "--config",
        station.configure(every_min=30).config,
    )
    assert result.exit_code == 0 and station.charts() == [stem(SLOT - 30 * MINUTE), STEM]
