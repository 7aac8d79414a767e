import airportsdata
import pytest

from scic.core.airports import airports, read_airports
from scic.errors import InputError


def test_a_few_airports_are_read_as_the_package_reads_them():
    table = airportsdata.load()
    codes = tuple(table)[::1500]
    assert [(each.code, each.name, each.lon, each.lat) for each in read_airports(codes)] == [
        (code, table[code]["name"], table[code]["lon"], table[code]["lat"]) for code in codes
    ]


def test_a_charts_airports_come_in_its_order_and_an_unknown_one_is_named():
    assert [each.code for each in airports(("ROAH", "rjtt"))] == ["ROAH", "RJTT"]
    with pytest.raises(InputError, match=r"'HND' is not.*RJTT"):
        airports(("ROAH", "HND"))
