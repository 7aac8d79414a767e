"""The deadline, amendments, catching up and housekeeping, on a fake clock."""

import errno
import gc
import json
import shutil
import sys
from datetime import UTC, datetime
from pathlib import Path

import psutil
import pytest
import shapely

from scic.operations import service, storm_memory
from scic.operations.config import load_config
from scic.operations.fetching.imagery import KEPT_SLOTS
from scic.operations.status import status
from tests.operations.world import (
    CHART,
    HOUR,
    MINUTE,
    NOON,
    SLOT,
    STEM,
    FakeClock,
    at,
    blank,
    corrupted,
    hour_of_images,
    images,
    key,
    lay,
    pixels,
    release_free_memory,
    stem,
)


def landing(station, files):
    return lambda: lay(station.source, files)


def without(files, *keys):
    return {name: data for name, data in files.items() if name not in keys}


def test_a_late_segment_is_waited_for(station, by_hand):
    files = hour_of_images()
    lay(station.source, without(files, key(SLOT, 8, 4)))
    assert station.run(at(0), at(59), {at(7): landing(station, files)}) == [("12:07", STEM)]
    assert pixels(station.out / f"{STEM}.png") == by_hand(files)


@pytest.mark.parametrize("corrupt", [False, True])
def test_gaps_are_hatched_at_the_cut_off_and_amended_later(station, by_hand, corrupt):
    files, late, recorded = hour_of_images(), key(SLOT, 13, 4), []
    lay(station.source, without(files, late) | ({late: corrupted(files[late])} if corrupt else {}))
    station.configure({"name": "tower", "to": "tower"}, cut_off_min=10)
    events = {
        at(20): lambda: recorded.append(station.report()),
        at(30): landing(station, {late: files[late]}),
    }
    assert station.run(at(0), at(59), events) == [("12:10", STEM), ("12:30", STEM)]
    assert recorded[0]["amendment"] == 0 and "hatched" in recorded[0]["layers"]["cb"]["reason"]
    assert station.report()["amendment"] == 1
    assert "hatched" not in station.report()["layers"]["cb"]["reason"]
    amended = pixels(station.out / f"{STEM}.png")
    assert amended != by_hand(files)  # the word AMENDED
    assert amended == pixels(station.out / "latest.png") == pixels(station.root / "tower" / f"{STEM}.png")


def test_a_trickle_of_segments_is_not_a_flood_of_amendments(station):
    files = hour_of_images()
    late = [key(SLOT, 8, 3), key(SLOT, 8, 4), key(SLOT, 15, 3), key(SLOT, 15, 4)]
    lay(station.source, without(files, *late))
    events = {at(14 + 2 * i): landing(station, {name: files[name]}) for i, name in enumerate(late[:3])}
    assert station.run(at(12), at(40), events) == [("12:12", STEM), ("12:22", STEM)]


def test_a_chart_is_never_amended_for_the_worse(station):
    lay(station.source, without(hour_of_images(), key(SLOT, 15, 4)))
    station.once()
    before = station.report()
    shutil.rmtree(station.out / ".scic/images")
    (station.source / key(SLOT, 13, 3)).unlink()
    station.once()
    assert station.report() == before


@pytest.mark.parametrize("lost", ["png", "json"])
@pytest.mark.parametrize("worse", ["a segment has gone", "a segment is blank"])
def test_a_lost_file_is_not_made_again_from_worse_input(station, caplog, lost, worse):
    lay(station.source, hour_of_images(packed=False))
    station.configure({"name": "tower", "to": "tower"}, formats=["png", "geojson"]).once()
    (station.out / f"{STEM}.{lost}").unlink()
    before = {path: path.read_bytes() for path in station.root.glob(f"*/{STEM}.*")}
    shutil.rmtree(station.out / ".scic/images")
    segment = images(SLOT, bands=[13], segments=[3], packed=False)
    (station.source / next(iter(segment))).unlink()
    lay(station.source, blank(segment) if "blank" in worse else {})
    station.once()
    assert {path: path.read_bytes() for path in station.root.glob(f"*/{STEM}.*")} == before
    assert "the input is now worse" in caplog.text
    lay(station.source, segment)
    station.once()
    assert station.report()["amendment"] == 0 and (station.out / f"{STEM}.png").exists()


def test_a_missing_slot_has_a_stand_in_until_it_comes(station):
    lay(station.source, hour_of_images(ages=(10, 20, 30, 70)))
    written = station.run(at(0), at(59), {at(42): landing(station, images(SLOT))})
    assert written == [("12:12", "small_20240920T1140Z"), ("12:42", STEM)]
    assert json.loads((station.out / "latest.json").read_bytes())["time"] == "2024-09-20T11:50:00Z"


def test_a_slot_without_one_valid_pixel_has_a_stand_in(station):
    lay(station.source, blank(images(SLOT, packed=False)) | images(SLOT - 10 * MINUTE))
    assert station.run(at(12), at(12.5)) == [("12:12", "small_20240920T1140Z")]


def test_charts_on_the_hour(station):
    lay(station.source, hour_of_images(NOON))
    assert station.configure(slot_minute=0).run(at(12), at(14)) == [("12:12", "small_20240920T1200Z")]


def test_after_downtime_the_newest_hour_comes_first_and_old_ones_are_not_faxed(station):
    lay(station.source, hour_of_images(ages=range(0, 361, 60)))
    station.once(SLOT - 5 * HOUR)
    fax = {"name": "fax", "formats": "png", "command": ["cp", "{file}", str(station.models)]}
    written = station.configure(fax, {"name": "web", "to": "web"}, catch_up_h=3).run(at(20), at(21))
    assert [chart for _, chart in written] == [stem(SLOT - back * HOUR) for back in range(4)]
    assert pixels(station.out / "latest.png") == pixels(station.out / f"{STEM}.png")
    assert [path.stem for path in station.models.iterdir()] == [STEM]
    assert sorted(path.stem for path in station.root.glob("web/*.png")) == [stem(SLOT - HOUR), STEM]


def test_a_new_folder_has_nothing_to_catch_up(station):
    lay(station.source, hour_of_images(ages=(0, 60, 120)))
    assert station.run(at(20), at(21)) == [("12:20", STEM)]


def test_latest_is_withdrawn_and_status_is_late_when_the_next_chart_fails_to_come(station, caplog):
    lay(station.source, hour_of_images())
    recorded = {}

    def record(minutes):
        copies = sorted(path.name for path in station.out.glob("latest.*"))
        recorded[minutes] = copies, (station.out / "latest.txt").read_text(), status(station.out, at(minutes))

    station.run(at(2), at(80), {at(74): lambda: record(74), at(76): lambda: record(76)})
    assert recorded[74][0] == ["latest.json", "latest.png", "latest.txt"]
    assert recorded[74][1] == f"{STEM} is the current chart until 2024-09-20 13:15 UTC.\n"
    assert not recorded[74][2].late and recorded[74][2].lines[:2] == (
        "OK",
        "small: 2024-09-20 11:50 UTC, 84 min old",
    )
    assert any(line.startswith("  cb is degraded: no model") for line in recorded[74][2].lines)
    assert recorded[76][0] == ["latest.txt"] and recorded[76][1].startswith("There is no current chart.")
    assert recorded[76][2].late and "was due at 2024-09-20 13:15 UTC" in recorded[76][2].lines[0]
    assert "no full-disk IR1 image of 2024-09-20 12:50 UTC" in caplog.text


def test_an_older_or_future_chart_does_not_become_latest(station):
    lay(station.source, hour_of_images(ages=(0, 60, -120)))
    for slot in (SLOT, SLOT - HOUR, SLOT + 2 * HOUR):
        station.once(slot)
    assert (station.out / "latest.json").read_bytes() == (station.out / f"{STEM}.json").read_bytes()


def test_once_makes_one_chart_and_repeats_nothing(station):
    lay(station.source, hour_of_images(ages=(0, 10, 20, 60, 120)))
    station.once(None)
    made = (station.out / f"{STEM}.png").stat().st_mtime_ns
    station.once(None, at(25))
    assert station.charts() == [STEM]
    assert (station.out / f"{STEM}.png").stat().st_mtime_ns == made


def test_once_on_an_old_folder_charts_its_newest_image_but_passes_it_to_nobody(cli, station):
    lay(station.source, hour_of_images(), flat=True)
    station.configure({"name": "tower", "to": "tower"})
    result = cli("run", "--once", "--out", station.out, "--config", station.config)
    assert result.exit_code == 0 and "is stale" in result.stderr
    assert station.charts() == [STEM]
    assert not (station.root / "tower").exists() and not (station.out / "latest.png").exists()
    result = cli("status", station.out)
    assert result.exit_code == 1 and result.stdout.startswith("LATE")


def test_time_without_once_waits_for_its_slot(station):
    clock = FakeClock(at(-5), events={at(2): landing(station, hour_of_images())})
    service.run(station.out, load_config(station.config), slot=SLOT, clock=clock, announce=clock.note)
    assert clock.written == [("12:02", STEM)]


def test_status_of_an_empty_or_absent_folder(cli, tmp_path):
    assert cli("status", tmp_path).exit_code == 1
    result = cli("status", tmp_path / "nowhere")
    assert result.exit_code == 2 and "nowhere" in result.stderr


@pytest.mark.parametrize(
    "where", [".scic/images", ".scic/issues", ".scic/outbox", f"out/.{STEM}", "out/.latest", "tower"]
)
def test_a_full_disk_loses_nothing(station, monkeypatch, caplog, where):
    write, full = Path.write_bytes, [True]

    def write_some(path, data):
        if full and where in str(path):
            write(path, data[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    lay(station.source, hour_of_images())
    monkeypatch.setattr(Path, "write_bytes", write_some)
    station.configure({"name": "tower", "to": "tower"}).run(at(2), at(6), {at(3): full.clear})
    assert "No space left on device" in caplog.text
    assert station.report()["amendment"] == 0 and "hatched" not in str(station.report())
    assert pixels(station.root / "tower" / f"{STEM}.png") == pixels(station.out / f"{STEM}.png")
    assert (station.out / "latest.png").exists() and not list(station.root.rglob("*.scic-part"))


def test_retention_deletes_only_what_scic_wrote_and_only_when_set(station):
    lay(station.source, images(SLOT) | images(SLOT + 48 * HOUR))
    station.once()
    foreign = [
        "notes.txt",
        f"{STEM}.tif",
        f"{STEM}.png.bak",
        "mine_20200101T0000Z.json",
        "mine_20200101T0000Z.png",
    ]
    lay(station.out, dict.fromkeys(foreign, b"{}"))
    later = at(5) + 48 * HOUR
    station.once(None, later)
    assert (station.out / f"{STEM}.png").exists()
    station.configure(keep_days=1).once(None, later)
    assert sorted(path.name for path in station.out.glob(f"{STEM}*")) == sorted(foreign[1:3])
    assert all((station.out / name).exists() for name in (*foreign, f"{stem(SLOT + 48 * HOUR)}.png"))


def test_the_viewer_is_kept_current_and_its_failure_costs_no_chart(station, caplog):
    lay(station.source, hour_of_images(ages=(0, -60)))
    station.configure(formats=None).once()
    assert "2024-09-20T11:50" in "".join(path.read_text() for path in station.out.rglob("catalogue.js"))
    (station.out / "index.html").write_text("somebody else's page")
    station.once(SLOT + HOUR)
    assert len(station.charts()) == 2 and "viewer:" in caplog.text


def test_the_viewer_gets_the_firs_and_an_image_that_no_office_is_sent_and_retention_deletes(station):
    lay(station.source, images(SLOT) | images(SLOT + 48 * HOUR))
    region = shapely.geometry.mapping(shapely.box(90, 0, 200, 60))
    lay(
        station.root,
        {"fir.geojson": json.dumps({"properties": {"name": "Wide"}, "geometry": region}).encode()},
    )
    station.configure({"name": "tower", "to": "tower"}, formats=None, fir="fir.geojson").once()
    assert '"Wide"' in next(station.out.glob("scic-site/map-*")).read_text()
    assert (station.out / f"{STEM}.ir.gif").exists()
    assert {path.suffix for path in station.root.glob("tower/*")} == {
        ".png",
        ".tif",
        ".geojson",
        ".nc",
        ".json",
    }
    station.configure(formats=None, keep_days=1).once(None, at(5) + 48 * HOUR)
    assert not list(station.out.glob(f"{STEM}*")) and len(list(station.out.glob("scic-site/infrared-*"))) == 1


def test_an_office_chart_that_fails_costs_no_other(station, caplog):
    (station.root / "other.toml").write_text(
        'prefix = "other"\narea = {south = 18, north = 24, west = 100, east = 108}'
    )
    lay(station.source, hour_of_images())
    station.configure({"name": "a", "to": "a", "chart": "other.toml"}, {"name": "b", "to": "b"}).run(
        at(2), at(2.5)
    )
    assert (station.root / "b" / f"{STEM}.png").exists()
    assert "no image inside the area" in caplog.text
    assert status(station.out, at(20)).lines[0] == "LATE: there is no chart of other"


def test_the_cloud_grid_is_made_delivered_and_retired(station):
    night = SLOT + 3 * HOUR
    lay(station.source, images(night, bands=(7, 8, 13, 15), segments=(2, 3, 4, 5)))
    grid = {"name": "grid", "to": "grid", "formats": ["cloud-grid"]}
    station.configure(grid, keep_days=1).once(night, night + 15 * MINUTE)
    sent = sorted(station.root.glob("grid/*"))
    assert [path.stat().st_size for path in sent] == [69_344] * 5
    assert all(path.read_bytes() == (station.out / "cloud-grid" / path.name).read_bytes() for path in sent)
    assert len(list(station.out.glob(".scic/images/*/HS*_B07_*"))) == 4
    lay(station.source, images(night + 30 * HOUR))
    station.configure(keep_days=1).once(night + 30 * HOUR, night + 31 * HOUR)
    assert not list(station.out.glob("cloud-grid/*"))


def test_a_clock_that_is_a_year_ahead_deletes_nothing(station):
    lay(station.source, images(SLOT))
    station.configure(keep_days=1).once()
    station.run(at(0) + 365 * 24 * HOUR, at(1) + 365 * 24 * HOUR)
    assert station.charts() == [STEM]


def test_four_days_across_new_year(station, caplog):
    caplog.set_level("ERROR", "scic.operations")  # kept records would grow by themselves
    first, process, measured = datetime(2024, 12, 30, tzinfo=UTC), psutil.Process(), []
    hours = [first + number * HOUR for number in range(97)]

    def feed(hour):
        shutil.rmtree(station.source / "AHI-L1b-FLDK", ignore_errors=True)
        lay(station.source, hour_of_images(hour - 10 * MINUTE, (0, 60), packed=False))
        if hour.hour == 0:
            gc.collect()
            release_free_memory()
            state = [path.stat().st_size for path in (station.out / ".scic").rglob("*") if path.is_file()]
            measured.append(
                (sys.getallocatedblocks(), process.memory_info().rss, process.num_fds(), sum(state))
            )

    tiny = CHART.format(prefix="small", west=141).replace("south = 18", "south = 23") + 'layers = ["cb"]'
    (station.root / "small.toml").write_text(tiny)
    station.configure({"name": "tower", "to": "tower"}, stale_min=60, catch_up_h=1)
    events = {hour: lambda hour=hour: feed(hour) for hour in hours}
    feed(first)
    written = station.run(first, hours[-1] + 5 * MINUTE, events)

    expected = [stem(hour - 10 * MINUTE) for hour in hours]
    assert [chart for _, chart in written] == station.charts() == expected
    assert all(int(when[3:]) < 15 for when, _ in written)
    assert sorted(path.stem for path in station.root.glob("tower/*.png")) == expected
    assert not caplog.records
    blocks, memory, files, state = (
        last - third for third, last in zip(measured[2], measured[-1], strict=True)
    )
    assert blocks < 20_000 and memory < 26 << 20 and files < 3 and state < 66_000
    assert len(list(station.out.glob(".scic/images/*"))) <= KEPT_SLOTS
    assert len(list(station.out.glob(".scic/outbox/*"))) < 55


def test_by_day_the_cloud_grid_waits_for_its_visible_band_and_keeps_no_copy(station):
    day, everywhere = NOON - 9 * HOUR, range(1, 7)
    slot = day - 10 * MINUTE
    lay(station.source, images(slot, segments=everywhere))
    visible = landing(station, images(slot, bands=[3], segments=everywhere))
    station.configure(formats="png, cloud-grid")
    written = station.run(day + 2 * MINUTE, day + 4 * MINUTE, {day + 3 * MINUTE: visible})
    assert written == [("03:02", stem(slot)), ("03:03", stem(slot, "scic-cloud-grid"))]
    assert not list(station.out.glob(".scic/images/*/HS*_B03_*"))


def test_the_service_watches_a_folder_of_lightning(station):
    lay(station.source, images(SLOT) | images(SLOT + HOUR))
    station.configure(lightning="雷", lightning_area=[-10, 60, 100, 180], formats=["geojson", "netcdf"])
    station.once()
    assert "lightning feed is stale or absent" in station.report()["layers"]["cb"]["reason"]
    (station.root / "雷").mkdir()
    (station.root / "雷" / "a.csv").write_text(f"time,lat,lon\n{SLOT + 55 * MINUTE},21,138\n")
    station.once(SLOT + HOUR, NOON + HOUR + 5 * MINUTE)
    assert station.report(stem(SLOT + HOUR))["supplements"]["lightning"] == {"status": "ok", "reasons": []}


@pytest.mark.parametrize("formats", [["png"], ["geojson", "netcdf"]])
def test_storms_are_followed_across_restarts_and_a_missing_hour(station, formats):
    lay(station.source, images(SLOT) | images(SLOT + 2 * HOUR))
    station.configure(formats=formats)
    for slot in (SLOT, SLOT + 2 * HOUR):
        station.once(slot, slot + 15 * MINUTE)
    first, last = (
        storm_memory.before(station.out, "small", slot + HOUR)[0] for slot in (SLOT, SLOT + 2 * HOUR)
    )
    assert (
        first.time == SLOT
        and first.storms[0].id == last.storms[0].id
        and last.storms[0].track[0].time == SLOT
    )


def test_a_damaged_chart_before_costs_only_the_history(station):
    lay(station.source, images(SLOT) | images(SLOT + HOUR))
    station.configure(formats=["geojson", "netcdf"]).once()
    (station.out / f"{STEM}.geojson").write_text("{")
    station.once(SLOT + HOUR, NOON + HOUR + 5 * MINUTE)
    assert any("not linked" in line for line in station.report(stem(SLOT + HOUR))["warnings"])


def test_an_office_can_order_the_sigmet_drafts(station):
    lay(station.source, images(SLOT))
    (station.root / "desk").mkdir()
    station.configure({"name": "Desk", "to": "desk", "formats": ["sigmet"]}, in_force="absent.txt").once()
    assert sorted(path.name for path in (station.root / "desk").iterdir()) == [
        f"{STEM}.sigmet.json",
        f"{STEM}.sigmet.txt",
    ]
    text = (station.root / "desk" / f"{STEM}.sigmet.txt").read_text()
    assert " TS OBS AT 1150Z" in text and "NOT READ   absent.txt" in text


def test_an_office_can_order_whole_messages_as_iwxxm_and_the_polygons(station):
    lay(station.source, images(SLOT))
    (station.root / "desk").mkdir()
    ring = [[100, 0], [170, 0], [170, 50], [100, 50], [100, 0]]
    (station.root / "RPHI.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    (station.root / "office.toml").write_text(
        '[[office]]\nfir = "RPHI"\nunit = "RPHI"\nfir_name = "MANILA FIR"\nwatch_office = "RPLL"\nheading = "WSPH31"'
    )
    order = {"name": "Desk", "to": "desk", "formats": ["sigmet", "iwxxm", "sigmet-geojson"]}
    station.configure(order, fir="RPHI.geojson", office="office.toml").once()
    sent = {path.suffix: path.read_text() for path in (station.root / "desk").iterdir()}
    assert sorted(sent) == [".geojson", ".json", ".txt", ".xml"]
    [draft], [feature] = json.loads(sent[".json"])["drafts"], json.loads(sent[".geojson"])["features"]
    assert draft["message"] == feature["properties"]["message"] and draft["message"] in sent[".txt"]
    assert "RPHI SIGMET 1 VALID" in draft["message"] and "MANILA FIR" in sent[".xml"]
