from datetime import UTC, datetime

import eccodes
import numpy as np
import pytest

from scic import InputError
from scic.export import grib2
from scic.export.grib2 import Element, Message
from scic.products.cloud_grid.product import GRID

TIME = datetime(2007, 2, 28, 4, tzinfo=UTC)
VALUES = (np.arange(261 * 265).reshape(261, 265) % 101).astype(float)
ONES = None  # missing: every bit set


def note(parameter, decimal_scale):
    """The note's table: for each section, (last octet, value)."""
    return [
        [(4, int.from_bytes(b"GRIB")), (6, ONES), (7, 0), (8, 2), (16, 69_344)],
        [(4, 21), (5, 1), (7, 34), (9, 0), (10, 2), (11, 1), (12, 3), (14, 2007), (15, 2), (16, 28), (17, 4),
         (18, 0), (19, 0), (20, 0), (21, 6)],
        [(4, 72), (5, 3), (6, 0), (10, 69_165), (11, 0), (12, 0), (14, 0), (15, 4), (16, ONES), (20, ONES),
         (21, 1), (25, 63781370), (26, 1), (30, 63567523), (34, 265), (38, 261), (42, 0), (46, ONES),
         (50, 52_000_000), (54, 114_000_000), (55, 0x30), (59, 0), (63, 180_000_000), (67, 250_000),
         (71, 200_000), (72, 0)],
        [(4, 34), (5, 4), (7, 0), (9, 0), (10, 6), (11, parameter), (12, 0), (13, ONES), (14, ONES), (16, 0),
         (17, 10), (18, 0), (22, 0), (23, 3), (24, ONES), (28, ONES), (29, ONES), (30, ONES), (34, ONES)],
        [(4, 21), (5, 5), (9, 69_165), (11, 0), (15, 0), (17, 0), (19, decimal_scale), (20, 8), (21, 1)],
        [(4, 6), (5, 6), (6, 255)],
        [(4, 69_170), (5, 7)],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("code", "parameter", "scale"),
    [("tac", 1, 0), ("ahc", 5, 0), ("htc", 12, 0x8002), ("cvc", 2, 0), ("clc", 8, 0)],
)
def test_every_octet_is_the_notes(code, parameter, scale):
    expected = b""
    for section in note(parameter, scale):
        for (before, _), (last, value) in zip([(0, 0), *section], section, strict=False):
            expected += b"\xff" * (last - before) if value is ONES else value.to_bytes(last - before)
    message = Message(Element[code.upper()], TIME, GRID, VALUES * (100 if scale else 1))
    assert message.encode(34, operational=True) == expected + VALUES.astype(np.uint8).tobytes() + b"7777"
    assert message.name("RJTD") == f"Z__C_RJTD_20070228040000_OBS_SAT_PS{code}_RDnwp_grib2.bin"


@pytest.mark.parametrize("element", Element)
def test_eccodes_reads_the_same(element):
    values = VALUES * (100 if element is Element.HTC else 1)
    handle = eccodes.codes_new_from_message(Message(element, TIME, GRID, values).encode())
    try:
        keys = ("parameterNumber", "dataDate", "dataTime", "centre", "productionStatusOfProcessedData")
        assert [eccodes.codes_get(handle, key, int) for key in keys] == [element, 20070228, 400, 65535, 1]
        for key, expected in zip(("longitudes", "latitudes", "values"), (*GRID.mesh(), values), strict=True):
            np.testing.assert_allclose(eccodes.codes_get_array(handle, key), expected.ravel(), atol=1e-6)
    finally:
        eccodes.codes_release(handle)


def test_missing_is_255_and_nothing_else_is(write_grid):
    heights = np.resize([np.nan, 0, 149, 150, 30_000], GRID.shape)
    path = write_grid(TIME, heights, Element.HTC)
    assert list(path.read_bytes()[175:180]) == [255, 0, 1, 2, 254]
    np.testing.assert_array_equal(grib2.read(path).values[0, :5], [np.nan, 0, 100, 200, 25_400])


def test_a_damaged_header_is_refused_or_changes_no_value(write_grid, damaged):
    path = write_grid(TIME, VALUES)
    np.testing.assert_array_equal(grib2.read(path).values, VALUES)
    refused = 0
    for data in damaged(path.read_bytes(), 800, head=175):
        path.write_bytes(data)
        try:
            message = grib2.read(path)
        except InputError as error:
            assert str(path) in str(error)
            refused += 1
        else:
            np.testing.assert_array_equal(message.values, VALUES)
            np.testing.assert_allclose(message.grid.mesh(), GRID.mesh(), atol=1e-6)
    assert refused > 700


def test_impossible_amounts_and_sizes_are_refused(write_grid):
    path = write_grid(TIME, 101)
    with pytest.raises(InputError, match="over 100%"):
        grib2.read(path)
    with path.open("r+b") as file:
        file.truncate(1 << 30)
    with pytest.raises(InputError, match="too large"):
        grib2.read(path)
