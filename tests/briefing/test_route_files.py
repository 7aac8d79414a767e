"""A route that names a file is read as a flight plan, or refused as a file."""

import pytest

from scic import InputError
from scic.briefing.routes.navdata import NavData
from scic.briefing.routes.typed_route import read_any_route, read_route

FILES = {
    "a.fms": "I\n1100 Version\nCYCLE 2401\nADEP RJTT\nADES ROAH\nNUMENR 3\n1 RJTT ADEP 21.0 35.5523 139.78\n"
    "28 +30.000_+140.000 DRCT 35000.0 30.0 140.0\n1 ROAH ADES 12.0 26.1958 127.646\n",
    "my route.GPX": """<?xml version="1.0" encoding="UTF-8"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><rte>
        <rtept lat="35.55" lon="139.78"><name>rjtt</name></rtept><rtept lat="30" lon="140"/>
        <rtept lat="26.2" lon="127.65"><name>ROAH</name></rtept></rte></gpx>""",
    "RJTT-ROAH.txt": "RJTT 30N140E\nROAH\n",
}
NAMES = ["RJTT", "30.00N 140.00E", "ROAH"]


def names(route):
    return [place.name for place in read_any_route(route, {}, None, NavData(), ()).places]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_flight_plan_in_a_file(tmp_path, name, encoding):
    (path := tmp_path / name).write_text(FILES[name], encoding, newline="\r\n")
    assert names(path) == names([str(path)]) == NAMES


def test_the_stored_case(shared):
    assert names(str(shared / "cases" / "route-file" / "RJTT-ROAH.fms")) == NAMES


def test_a_file_is_never_read_as_airports(tmp_path):
    (tmp_path / "cut.fms").write_text(FILES["a.fms"].rpartition("1 ROAH")[0])
    (tmp_path / "RJTT.pln").write_text("<SimBase.Document/>")
    for route, words in (
        ("RJTT-ROAH.fms", "No such file"),
        ("RJAA RJTT-ROAH.fms", "names a file"),
        ("./RJTT", "No such file"),
        (str(tmp_path / "cut.fms"), "cut short"),
        (str(tmp_path / "RJTT.pln"), "this is none"),
    ):
        with pytest.raises(InputError, match=words):
            names(route)
    with pytest.raises(InputError, match="names a file"):
        read_route("RJTT-ROAH.fms", {})
