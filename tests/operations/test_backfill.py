"""With a real scheduler and worker processes on loopback."""

import logging
import os
import signal
import sys
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import scic
from scic.operations.backfill import backfill
from scic.operations.config import load_config
from tests.operations.world import HOUR, NOON, SLOT, hour_of_images, images, lay, model, pixels, stem

HOURS = [SLOT + step * HOUR for step in range(8)]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("workers")),
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def archive(hours):
    return {name: data for slot in hours for name, data in hour_of_images(slot).items()}


def count_decoded():
    """In a worker: notes each image file that is decoded."""
    from scic.ingest.images import hsd

    table, hsd.decoded = hsd._table, []
    hsd._table = lambda path, header: hsd.decoded.append(path.name) or table(path, header)


def test_consecutive_hours_share_their_decoded_images(station, cluster):
    def decoded():
        from scic.ingest.images import hsd

        return hsd.decoded

    lay(station.source, archive(HOURS))
    cluster.run(count_decoded)
    assert not backfill(station.out, HOURS, load_config(station.config), cluster.scheduler.address)
    infrared = [
        name for names in cluster.run(decoded).values() for name in names if "B13_FLDK_R20_S03" in name
    ]
    assert 2 * len(HOURS) < len(infrared) <= 2 * len(HOURS) + 6  # three an hour without sharing
    assert not any(
        cluster.run(lambda dask_worker: list(Path(dask_worker.local_directory).glob("scic-*"))).values()
    )


def test_a_worker_is_killed_and_the_pixels_are_those_of_scic_chart(station, cluster, by_hand):
    hours, workers = HOURS[:5], list(cluster.run(os.getpid).values())
    lay(station.source, archive(hours))
    lay(station.models, model(NOON, 0))
    config = load_config(station.configure(nwp_source="models").config)
    told = []

    def tell(outcome):
        if not told:
            os.kill(workers[0], signal.SIGKILL)
        told.append(outcome.slot)

    assert not backfill(station.out, hours, config, cluster.scheduler.address, tell)
    assert sorted(told) == hours and workers[0] not in cluster.run(os.getpid).values()
    for slot in hours:
        assert pixels(station.out / f"{stem(slot)}.png") == by_hand(
            hour_of_images(slot), model(NOON, 0), slot
        )


def test_a_passing_fault_fails_the_hour_and_leaves_no_degraded_chart(station, cluster):
    lay(station.source, images(SLOT))
    config = load_config(station.configure(nwp_source="s3://refusing").config)
    (failure,) = backfill(station.out, [SLOT], config, cluster.scheduler.address)
    assert "s3://refusing" in failure.error and not station.charts()


def test_on_a_local_cluster_failed_hours_are_listed_and_a_second_run_resumes(cli, station):
    lay(station.source, images(HOURS[0]) | images(HOURS[2]))
    command = "backfill", HOURS[0], HOURS[2], "--out", station.out, "--config", station.config
    result = cli(*command)
    assert (
        result.exit_code == 1
        and "[3/3]" in result.stderr
        and "2 made, 0 there already, 1 failed" in result.stderr
    )
    assert result.stderr.splitlines()[-1].startswith("failed: 2024-09-20T12:50:00Z: ")
    assert station.charts() == [stem(HOURS[0]), stem(HOURS[2])]
    assert [path.name for path in (station.out / ".scic").iterdir()] == ["lock"]

    lay(station.source, images(HOURS[1]))
    result = cli(*command)
    assert result.exit_code == 0 and "1 made, 2 there already, 0 failed" in result.stderr
    assert result.stdout.splitlines() == [
        str(station.out / f"{stem(HOURS[1])}{end}") for end in (".png", ".json")
    ]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((NOON, SLOT), "is before START"),
        (("yesterday", NOON), "is not a time"),
        (("1024-09-20", NOON), "more than 50 years"),
        ((SLOT, NOON, "--source", "nowhere"), "no such folder"),
        ((SLOT, NOON, "--scheduler", "pigeon://127.0.0.1:1"), "no Dask scheduler"),
    ],
)
def test_bad_arguments(cli, station, arguments, complaint):
    result = cli("backfill", *arguments, "--out", station.out, "--config", station.config)
    assert result.exit_code == 2 and complaint in result.stderr


def test_without_its_extra(cli, station, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("backfill", SLOT, SLOT, "--out", station.out, "--config", station.config)
    assert result.exit_code == 2 and "pip install '.[backfill]'" in result.stderr


def test_storms_are_followed_within_each_workers_run_and_from_what_is_stored(station, cluster):
    lay(station.source, archive(HOURS))
    config = load_config(station.configure(formats=["geojson", "netcdf"]).config)
    for hours in (HOURS[:-1], HOURS):
        assert not backfill(station.out, hours, config, cluster.scheduler.address)
    ids = [scic.load(station.out, time=slot).storms[0].id for slot in HOURS]
    assert len(set(ids)) == 2 and ids[-1] == ids[-2]  # one run for each of the two workers
