"""What is fetched, and what becomes of the chart when the buckets misbehave."""

import json
from collections import Counter
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest
import xarray

from scic.core.grid import Area, Grid
from scic.ingest.images.hsd_format import HEADER
from scic.ingest.models.atmosphere import NEEDED_HPA
from scic.operations.checking import check
from scic.operations.config import Run, load_config
from scic.operations.fetching.forecasts import KEPT_STEPS, ModelFetcher, needed_ranges
from scic.operations.fetching.listing import segments_for
from scic.operations.fetching.stores import Bucket, FetchError, Folder, s3_client
from scic.operations.timetable import Clock
from scic.pipeline.margin import analysed_grid
from scic.simulate.forecast import write_model_netcdf
from scic.simulate.weather import Weather
from tests.operations.servers import S3
from tests.operations.world import (
    HOUR,
    MINUTE,
    NOON,
    SLOT,
    STEM,
    FakeClock,
    blank,
    corrupted,
    hour_of_images,
    images,
    key,
    lay,
    model,
    pixels,
    whole_disk,
)

H9, H8, GFS = "noaa-himawari9", "noaa-himawari8", "noaa-gfs-bdp-pds"


@pytest.fixture
def noaa(station, s3):
    """A station with the default sources, which the endpoint leads to our server."""
    return station.configure(source=None, nwp_source=None)


def run_once(cli, station):
    return cli("run", "--once", "--time", SLOT, "--out", station.out, "--config", station.config)


def picture(station):
    return pixels(station.out / f"{STEM}.png")


@pytest.mark.parametrize(
    ("area", "segments"),
    [
        ((0, 60, 90, 190), {1, 2, 3, 4, 5}),
        ((30, 40, 130, 145), {2, 3}),
        ((-5, 5, 100, 120), {5, 6}),
        ((0, 9, -60, -30), set()),
    ],
)
def test_segments_follow_from_the_area(area, segments):
    assert segments_for(analysed_grid(Area(*area))) == segments


def test_only_what_is_needed_is_fetched_and_anonymously(cli, noaa, s3, by_hand, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "never-sent")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "never-sent")
    spare = (
        images(SLOT, bands=(7, 9, 14)) | images(SLOT, segments=(2, 5)) | images(SLOT - 30 * MINUTE, bands=[8])
    )
    s3.fill(H9, hour_of_images() | spare)
    s3.fill(GFS, model())
    result = run_once(cli, noaa)

    assert result.exit_code == 0, result.stderr
    assert result.stdout.splitlines() == [str(noaa.out / f"{STEM}{ending}") for ending in (".png", ".json")]
    needed = (
        hour_of_images(ages=(0, 60))
        | hour_of_images(ages=(10, 20), bands=[8])
        | images(SLOT - 10 * MINUTE, bands=[13])
    )
    assert sorted(s3.fetched(H9)) == sorted(needed)
    records = [each["range"] for each in s3.requests if each["path"].endswith("f006")]
    assert all(records) and len(records) == sum(map(len, NEEDED_HPA.values()))
    assert all(each["path"].startswith("/noaa-") and not each["signed"] for each in s3.requests)
    assert picture(noaa) == by_hand(hour_of_images(), model())


def fixes(run, name):
    line = f"JTWC 14W {name:9} {run:%Y%m%d %H%M} 200N 1390E 000 020 0960 1000 0556 36 093 0370 0370 0333 0296 D\n"
    return {f"gfs.{run:%Y%m%d/%H}/atmos/gfs.t{run:%H}z.syndata.tcvitals.tm00": line.encode()}


@pytest.mark.parametrize(
    ("files", "names", "warning"),
    [
        (fixes(NOON - 6 * HOUR, "NEW") | fixes(NOON - 12 * HOUR, "OLD"), ["NEW"], ""),
        (fixes(NOON - 12 * HOUR, "OLD"), ["OLD"], ""),
        (
            dict.fromkeys(fixes(NOON - 6 * HOUR, ""), b"<html>") | fixes(NOON - 12 * HOUR, "OLD"),
            ["OLD"],
            "not a tcvitals",
        ),
        (dict.fromkeys(fixes(NOON - 6 * HOUR, ""), b""), [], ""),
        (dict.fromkeys(fixes(NOON - 6 * HOUR, ""), b"") | fixes(NOON - 12 * HOUR, "OLD"), ["OLD"], ""),
        (
            {key.replace("atmos", "obs"): line for key, line in fixes(NOON - 6 * HOUR, "V17").items()},
            ["V17"],
            "",
        ),
        (fixes(NOON - 18 * HOUR, "STALE"), None, ""),
    ],
)
def test_cyclone_fixes_come_with_the_model(station, s3, files, names, warning):
    s3.fill(H9, hour_of_images())
    s3.fill(GFS, model() | files)
    station.configure(source=f"s3://{H9}", nwp_source=None, formats=["geojson"]).once()
    features = json.loads((station.out / f"{STEM}.geojson").read_text())["features"]
    assert [f["properties"]["name"] for f in features if f["properties"]["kind"] == "cyclone"] == (
        names or []
    )
    assert station.report()["supplements"]["cyclone"]["status"] == ("unavailable" if names is None else "ok")
    assert warning in " ".join(station.report()["warnings"])


def test_the_next_hour_fetches_only_what_is_new(station, s3):
    s3.fill(H9, hour_of_images(ages=(0, 10, 20, 60, -40, -50, -60)))
    station.configure(source=f"s3://{H9}").once()
    s3.requests.clear()
    station.once(SLOT + HOUR)
    assert sorted(s3.fetched(H9)) == sorted(
        images(SLOT + HOUR)
        | hour_of_images(ages=(-40, -50), bands=[8])
        | images(SLOT + 50 * MINUTE, bands=[13])
    )


def test_other_satellite_new_model_layout_and_a_paged_listing(noaa, s3, by_hand):
    s3.fill(H9, images(SLOT, segments=[3]))
    s3.fill(H8, hour_of_images(satellite=8))
    s3.fill(GFS, model(layout="new"))
    s3.page = 4
    noaa.once()
    assert any("continuation-token" in each["query"] for each in s3.requests)
    assert noaa.report()["satellite"]["name"] == "Himawari-8"
    assert picture(noaa) == by_hand(hour_of_images(satellite=8), model())


def test_every_request_is_refused_or_cut_off_once(station, s3, by_hand):
    s3.fill(H9, hour_of_images())
    asked = Counter()

    def fault(path):
        asked[path] += 1
        return None if asked[path] > 1 else "cut" if "B15" in path else "503"

    s3.fault = fault
    station.configure(source=f"s3://{H9}", timeout_s=60).once()
    assert picture(station) == by_hand(hour_of_images())


def test_a_stalled_segment_is_a_gap_until_it_comes(station, s3, by_hand):
    files, stalled = hour_of_images(), key(SLOT, 13, 4)
    s3.fill(H9, files)
    s3.fault = lambda path: "stall" if stalled in path else None
    station.configure(source=f"s3://{H9}", timeout_s=1.5).once()
    assert "hatched" in station.report()["layers"]["cb"]["reason"]
    assert any(stalled in warning for warning in station.report()["warnings"])

    s3.fault = lambda _: None
    station.configure(source=f"s3://{H9}").once()
    assert station.report()["amendment"] == 1
    assert "hatched" not in station.report()["layers"]["cb"].get("reason", "")


def test_buckets_that_only_refuse_are_a_clear_error(cli, noaa, s3):
    s3.fault = lambda _: "503"
    result = run_once(cli, noaa.configure(source=None))
    assert result.exit_code == 1
    assert "no image of 2024-09-20 11:50 UTC could be fetched" in result.stderr and "503" in result.stderr
    assert not noaa.charts()


@pytest.mark.parametrize("damage", [None, lambda data: data[:-30], corrupted, lambda _: b"<html>Not found"])
def test_a_missing_or_damaged_segment_is_a_hatched_gap(station, by_hand, damage):
    files = hour_of_images()
    data = files.pop(key(SLOT, 13, 3))
    lay(station.source, files | ({key(SLOT, 13, 3): damage(data)} if damage else {}))
    station.once()
    report = station.report()
    assert all(
        layer["status"] != "ok" and "hatched" in layer["reason"] for layer in report["layers"].values()
    )
    assert "B13 of 2024-09-20 11:50 UTC lacks segment 3" in report["warnings"]
    assert bool(damage) == any("B13_FLDK_R20_S0310" in warning for warning in report["warnings"])
    assert picture(station) == by_hand(files)


def test_a_file_damaged_on_the_way_is_fetched_again(station, by_hand, monkeypatch):
    lay(station.source, hour_of_images())
    read, once = Folder.read, [key(SLOT, 13, 3)]
    monkeypatch.setattr(
        Folder,
        "read",
        lambda self, key: corrupted(read(self, once.pop())) if key in once else read(self, key),
    )
    station.once()
    assert not once
    assert picture(station) == by_hand(hour_of_images())


@pytest.mark.parametrize("is_blank", [False, True])
def test_band_14_stands_in_when_all_of_band_13_is_corrupt_or_blank(station, is_blank):
    ruined = {name: corrupted(data) for name, data in images(SLOT, bands=[13]).items()}
    if is_blank:
        ruined = dict(zip(ruined, blank(images(SLOT, bands=[13], packed=False)).values(), strict=True))
    lay(station.source, hour_of_images(bands=(8, 13, 14, 15)) | ruined)
    station.once()
    assert sum("_B14_" in name for name in station.report()["inputs"]) == 6  # two segments of three slots
    assert "hatched" not in station.report()["layers"]["cb"].get("reason", "")


def test_missing_and_gappy_earlier_slots_are_stepped_around(station):
    lay(station.source, hour_of_images(ages=(0, 20, 30, 70)) | images(SLOT - HOUR, segments=[3]), flat=True)
    station.once()
    held = {folder.name[9:13] for folder in (station.out / ".scic/images").iterdir()}
    assert held == {"1150", "1130", "1120", "1040"}
    assert {station.report()["layers"][name]["status"] for name in ("wind", "subsidence")} == {"degraded"}
    assert not any("lacks" in warning for warning in station.report()["warnings"])


def test_time_names_a_slot_exactly(cli, station):
    lay(station.source, images(SLOT - 10 * MINUTE))
    result = run_once(cli, station)
    assert result.exit_code == 2
    assert "no full-disk IR1 image of 2024-09-20 11:50 UTC" in result.stderr and "11:40" in result.stderr
    result = cli("run", "--time", "2024-09-20T11:45", "--out", station.out, "--config", station.config)
    assert result.exit_code == 2 and "every 10 minutes" in result.stderr


def spoiled(files, how):
    return {name: data if name.endswith(".idx") else how(data) for name, data in files.items()}


@pytest.mark.parametrize(
    ("offer", "run", "valid"),
    [
        (lambda: model(NOON, 0) | model(), "12", ["12"]),
        (lambda: model() | model(NOON - 12 * HOUR, 12), "06", ["12"]),
        (lambda: spoiled(model(NOON, 0), lambda data: data[: len(data) // 2]) | model(), "06", ["12"]),
        (lambda: spoiled(model(NOON, 0), lambda data: b"\0" + data) | model(), "06", ["12"]),
        (
            lambda: (
                spoiled(model(NOON, 0), lambda data: data.replace(b"\x07\xe8\x09", b"\x07\xe7\x09")) | model()
            ),
            "06",
            ["12"],
        ),
        (lambda: model(step=0), "06", ["06"]),
        (lambda: model(NOON - 18 * HOUR, 0), None, []),
    ],
    ids=["newest", "older", "cut short", "wrong index", "wrong date inside", "analysis only", "too old"],
)
def test_the_newest_sound_model_is_taken(station, offer, run, valid):
    lay(station.source, images(SLOT))
    lay(station.models, offer())
    station.configure(nwp_source="models").once()
    nwp = station.report()["nwp"]
    assert (nwp["run"] and nwp["run"][11:13], [time[11:13] for time in nwp["valid"]]) == (run, valid)


def test_three_hourly_steps_are_interpolated(station):
    lay(station.source, images(SLOT - HOUR))
    lay(station.models, model(step=3) | model())
    station.configure(nwp_source="models").once(SLOT - HOUR)
    assert [time[11:13] for time in station.report("small_20240920T1050Z")["nwp"]["valid"]] == ["09", "12"]


@pytest.mark.parametrize("name", ["gfs.t06z.pgrb2.0p25.f006", "any name.grib2"])
def test_a_flat_folder_of_models_needs_no_index(station, name):
    lay(station.source, images(SLOT))
    lay(station.models, {name: next(iter(model().values())), "notes.txt": b"stray"})
    station.configure(nwp_source="models").once()
    assert station.report()["nwp"]["files"] == [str(station.models / name)]


def test_a_damaged_model_in_a_folder_is_named(station):
    lay(station.source, hour_of_images())
    (station.models / "cut.grib2").write_bytes(b"GRIB\0\0\0\2" + (9999).to_bytes(8) + bytes(50))
    station.configure(nwp_source="models").once()
    assert any("cut.grib2" in warning and "cut short" in warning for warning in station.report()["warnings"])


def test_without_gfs_the_chart_says_climatology_and_is_amended_when_it_comes(noaa, s3):
    s3.fill(H9, images(SLOT))
    s3.fill(GFS, {})
    noaa.once()
    assert noaa.report()["nwp"]["source"] == "climatology"
    assert "no model" in noaa.report()["layers"]["cloud_top"]["reason"]
    s3.fill(GFS, model())
    noaa.once()
    assert (noaa.report()["amendment"], noaa.report()["nwp"]["source"]) == (1, "NCEP")


def test_the_last_model_is_kept_through_an_outage(station):
    lay(station.source, hour_of_images(ages=(0, -60)))
    files = lay(station.models, model()).rglob("*.f006*")
    station.configure(nwp_source="models").once()
    for path in list(files):
        path.unlink()
    station.once(SLOT + HOUR)
    assert station.report("small_20240920T1250Z")["nwp"]["valid"] == ["2024-09-20T12:00:00Z"]


def test_index_ranges():
    index = """1:0:d=2024092012:PRMSL:mean sea level:anl:
2.1:100:d=2024092012:UGRD:250 mb:anl:
2.2:100:d=2024092012:VGRD:250 mb:anl:
3:250:d=2024092012:TMP:2 m above ground:anl:
4:300:d=2024092012:TMP:0.1 mb:anl:
5:400:d=2024092012:TMP:250 mb:anl:
"""
    assert needed_ranges(index, NOON) == [(100, 250), (400, None)]
    with pytest.raises(FileNotFoundError):
        needed_ranges(index, NOON - 24 * HOUR)
    with pytest.raises(ValueError, match="lists no TMP"):
        needed_ranges(index[:130], NOON)


def test_models_across_new_year_fill_no_more_than_their_cache(tmp_path):
    run = datetime(2024, 12, 31, 18, tzinfo=UTC)
    source = lay(
        tmp_path / "gfs", {name: data for step in range(4, 9) for name, data in model(run, step).items()}
    )
    forecasts = ModelFetcher(Folder(source), Run().nwp_templates, tmp_path / "held", 12, Clock())
    for step in range(4, 9):
        (path,) = forecasts.gather(run + step * HOUR - 10 * MINUTE).files
        assert path.name == f"gfs_20241231T1800Z_f{step:03}.grib2"
    assert len(list((tmp_path / "held").iterdir())) == KEPT_STEPS


def test_a_bucket_that_only_stalls_is_left_alone(s3):
    s3.fault = lambda _: "stall"
    bucket = Bucket(f"s3://{H9}", 0.2)
    for _ in range(2):
        with pytest.raises(FetchError, match="noaa-himawari9/file"):
            bucket.read("file")
    bucket._timeout_s = 600  # so that its rest cannot end before the next line
    with pytest.raises(FetchError, match="no answer"):
        bucket.read("file")


def test_a_file_of_the_whole_disk_serves_every_segment(station, by_hand):
    files = {name: data for age in (0, 10, 20, 60) for name, data in whole_disk(SLOT - age * MINUTE).items()}
    lay(station.source, files | images(SLOT, bands=[13], segments=[3]))
    assert station.run(NOON + 2 * MINUTE, NOON + 3 * MINUTE) == [("12:02", STEM)]
    assert not any("lacks" in warning for warning in station.report()["warnings"])
    assert picture(station) == by_hand(hour_of_images())


def test_the_real_whole_disk_files_give_what_scic_chart_gives(cli, shared, tmp_path):
    case, config = shared / "cases/hsd-whole-disk", tmp_path / "scic.toml"
    config.write_text('[run]\nchart = "south-east-asia"\nformats = "png"')
    sources = "--source", case, "--nwp-source", "none", "--config", config
    run = cli("run", "--once", "--time", "2015-01-25T02:30Z", *sources, "--out", tmp_path / "run")
    chart = cli("chart", case, "--chart", "south-east-asia", "--formats", "png", "--out", tmp_path / "chart")
    assert run.exit_code == chart.exit_code == 0 and "lacks segment" not in run.stderr
    assert pixels(run.stdout.splitlines()[0]) == pixels(chart.stdout.splitlines()[0])


@pytest.mark.parametrize("blank_segments", [(3, 4), (3,)])
def test_the_satellite_with_more_files_gives_way_if_they_have_no_valid_pixels(
    station, by_hand, blank_segments
):
    sound = images(SLOT, satellite=8, bands=(8, 13))
    lay(
        station.source,
        sound | images(SLOT, packed=False) | blank(images(SLOT, segments=blank_segments, packed=False)),
    )
    station.once()
    assert station.report()["satellite"]["name"] == "Himawari-8" and picture(station) == by_hand(sound)


def test_gfs_as_it_was_laid_out_before_march_2021(station):
    lay(station.source, images(SLOT))
    lay(station.models, {name.replace("atmos/", ""): data for name, data in model().items()})
    station.configure(nwp_source="models").once()
    assert station.report()["nwp"]["run"] == "2024-09-20T06:00:00Z"


def test_times_before_the_archives_are_explained(cli, noaa, s3):
    s3.fill(H8, images(early := datetime(2019, 5, 1, tzinfo=UTC), satellite=8))
    s3.fill(GFS, {})
    options = "--once", "--out", noaa.out, "--config", noaa.config
    assert "it starts on 2021-01-01" in cli("run", "--time", early, *options).stderr
    assert "starts in July 2015" in cli("run", "--time", "2014-01-01", *options).stderr


def test_a_folder_of_models_with_one_quantity_to_a_file(station):
    lay(station.source, images(SLOT))
    write_model_netcdf(
        whole := station.root / "model.nc", Weather(NOON), Grid.covering(Area(5, 40, 120, 160), 2.5)
    )
    fields = xarray.load_dataset(whole)
    for name in fields.data_vars:
        fields[[name]].to_netcdf(station.models / f"{name}.nc")
    station.configure(nwp_source="models").once()
    assert len(station.report()["nwp"]["files"]) >= 3
    assert "model" not in station.report()["layers"]["boundary"].get("reason", "")


@pytest.mark.parametrize("moment", [("--time", SLOT), ()])
def test_an_endpoint_meant_for_an_office_is_named_as_the_cause(cli, noaa, s3, moment):
    result = cli("run", "--once", *moment, "--out", noaa.out, "--config", noaa.config)
    assert result.exit_code == 2 and "IR1" not in result.stderr
    assert f"s3://{H9}: there is no such bucket at {s3.url} (from AWS_ENDPOINT_URL" in result.stderr


def test_each_source_and_office_has_its_own_endpoint(station, s3, monkeypatch):
    """There is one store behind both servers, so the requests that each one saw tell where they went."""
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "test")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "test-secret")
    with closing(S3()) as images_at, closing(S3()) as model_at, closing(S3()) as office_at:
        for bucket, files in ((H9, images(SLOT)), (GFS, model()), ("own", {}), ("usual", {})):
            s3.fill(bucket, files)
        offices = (
            {"name": "a", "to": "s3://own", "endpoint": office_at.url},
            {"name": "b", "to": "s3://usual"},
        )
        station.configure(*offices, source=f"s3://{H9}", nwp_source=None, endpoint=images_at.url)
        with station.config.open("a") as config:
            config.write(f'[run.endpoints]\n"s3://{GFS}" = "{model_at.url}"')
        station.once()
        seen = [
            {each["path"].split("/")[1] for each in at.requests}
            for at in (images_at, model_at, office_at, s3)
        ]
    assert seen == [{H9}, {GFS}, {"own"}, {"usual"}]


def test_an_endpoint_overrules_the_variable_for_s3_alone(s3, monkeypatch):
    s3.fill(H9, {"file": b"here"})
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", f"{s3.url}/elsewhere")
    assert Bucket(f"s3://{H9}", 15, s3.url).read("file") == b"here"


def test_aws_as_an_endpoint_overrules_the_variable():
    client = s3_client(f"s3://{H9}", 1, "AWS", skip_signature=True, region="us-east-1")  # it is never used
    assert client.config["endpoint"] == "https://s3.us-east-1.amazonaws.com"


def test_a_missing_model_bucket_is_named_and_holds_no_chart_back(noaa, s3):
    s3.fill(H9, hour_of_images())
    assert noaa.run(NOON + 2 * MINUTE, NOON + 2.1 * MINUTE) == [("12:02", STEM)]
    assert any(f"{GFS}: there is no such bucket" in warning for warning in noaa.report()["warnings"])


def test_an_empty_cyclone_file_is_fetched_again_and_check_tries_it(station):
    def cyclones():
        return next(
            str(line)
            for line in check(load_config(station.config), FakeClock(NOON))
            if "cyclones" in str(line)
        )

    station.configure(nwp_source="models", formats=["geojson"], every_min=10)
    assert cyclones().startswith("warning")
    lay(station.source, hour_of_images(ages=(0, 10)))
    lay(station.models, model() | dict.fromkeys(fixes(NOON - 6 * HOUR, ""), b""))
    station.once(SLOT - 10 * MINUTE)
    lay(station.models, fixes(NOON - 6 * HOUR, "LATE"))
    station.once()
    assert '"name":"LATE"' in (station.out / f"{STEM}.geojson").read_text() and cyclones().endswith(
        "has LATE"
    )


def miscalibrated(files, counts):
    start = {
        name: int(np.frombuffer(data, HEADER, 1)["basic"]["header_bytes"][0]) for name, data in files.items()
    }
    values = {name: np.frombuffer(data, "<u2", offset=start[name]) for name, data in files.items()}
    return {
        name: data[: start[name]]
        + np.where(values[name] < 4096, counts(values[name]), values[name]).astype("<u2").tobytes()
        for name, data in files.items()
    }


@pytest.mark.parametrize("band", [13, 15])
@pytest.mark.parametrize("comes_late", [False, True])
def test_the_other_satellite_is_taken_when_one_fails_quality_control(station, band, comes_late):
    sound, faulty = images(SLOT, satellite=8), images(SLOT, packed=False)
    faulty |= miscalibrated(images(SLOT, bands=[band], packed=False), lambda counts: counts * 0.9)
    lay(station.source, faulty)
    if comes_late:
        station.once()
        assert "does not fit the other bands" in station.report()["layers"]["cb"]["reason"]
    lay(station.source, sound)
    station.once()
    assert (
        station.report()["satellite"]["name"] == "Himawari-8" and station.report()["amendment"] == comes_late
    )
    assert "not fit" not in station.report()["layers"]["cb"]["reason"]
