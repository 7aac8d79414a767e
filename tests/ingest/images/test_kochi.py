import gzip

import numpy as np
import pytest

from scic import InputError
from scic.core.grid import Area, Grid
from scic.core.scene import Channel
from scic.pipeline.loading import load
from tests.files import kochi_image, kochi_table

GRID = Grid.covering(Area(-2, 3, 178, 183))
COUNTS = np.random.default_rng(0).integers(1, 255, (100, 100), np.uint8)


def infrared(inputs):
    return load(inputs, GRID).scene.images[Channel.IR1]


@pytest.mark.parametrize("extent", ["N3N-2E178E183", "N3.0N-2.0E178E-177"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_any_extent_packed_or_not(tmp_path, extent, pack):
    (tmp_path / "MTS212010203IR1.pgm").write_bytes(pack(kochi_image(COUNTS, extent)))
    (tmp_path / "MTS212010203CAL.dat").write_bytes(pack(kochi_table().encode()))
    scene = load(tmp_path, GRID).scene
    np.testing.assert_array_equal(scene.images[Channel.IR1], 320 - COUNTS / 2)
    assert (scene.time.isoformat(), scene.platform.lon) == ("2012-01-02T03:00:00+00:00", 145)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_table_as_people_save_it(tmp_path, encoding):
    (image := tmp_path / "hmw821072313ir1.PGM").write_bytes(kochi_image(COUNTS))
    text = "校正\n\n" + kochi_table().replace(".", ",").upper()
    (tmp_path / "table.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    np.testing.assert_array_equal(infrared(image), 320 - COUNTS / 2)


def test_the_hours_own_table_is_preferred(tmp_path):
    (tmp_path / "HMW821072313IR1.pgm").write_bytes(kochi_image(COUNTS))
    for name, warmest in (("HMW8.txt", 310), ("HMW821072312CAL.dat", 315), ("HMW821072313CAL.dat", 320)):
        (tmp_path / name).write_text(kochi_table(warmest))
    np.testing.assert_array_equal(infrared(tmp_path), 320 - COUNTS / 2)


def test_filled_gaps_are_missing(tmp_path):
    counts = COUNTS.copy()
    counts[:2] = [[0], [255]]
    (tmp_path / "HMW821072313IR1.pgm").write_bytes(kochi_image(counts))
    (tmp_path / "HMW8.txt").write_text(kochi_table())
    assert np.isnan(infrared(tmp_path)).all(axis=1).tolist() == [True] * 2 + [False] * 98


@pytest.mark.parametrize(
    ("name", "image", "table", "cause"),
    [
        ("HMW821072313IR1.pgm", kochi_image(COUNTS), "", "calibration table .* is not beside it"),
        ("HMW821072313IR1.pgm", kochi_image(COUNTS), kochi_table()[:4000], "lacks"),
        ("HMW821072313IR1.pgm", kochi_image(COUNTS)[:-50], kochi_table(), "holds 9,950 pixels"),
        ("HMW821072313IR1.pgm", kochi_image(COUNTS, "somewhere"), kochi_table(), "no extent"),
        ("picture.pgm", kochi_image(COUNTS), kochi_table(), "time comes from its name"),
    ],
    ids=range(5),
)
def test_what_is_wrong_is_said(tmp_path, name, image, table, cause):
    (tmp_path / name).write_bytes(image)
    (tmp_path / "HMW8.txt").write_text(table)
    with pytest.raises(InputError, match=cause):
        infrared(tmp_path / name)
