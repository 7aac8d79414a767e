import re
import subprocess

import numpy as np
import pytest
from PIL import Image

from scic import analyse, render, write


@pytest.fixture(scope="module")
def faxcall(shared, program, absent, tmp_path_factory):
    binary = tmp_path_factory.mktemp("fax") / "faxcall"
    build = [program("cc"), "-O1", "-o", binary, shared / "tools" / "faxcall.c", "-lspandsp"]
    if subprocess.run(build, capture_output=True, check=False).returncode:
        absent("libspandsp-dev and libtiff-dev are not installed")

    def call(sent, receiver):
        received = sent.with_name("received.tif")
        outcome = subprocess.run(
            [binary, sent, received, receiver], capture_output=True, text=True, check=True
        ).stdout
        with Image.open(sent) as one, Image.open(received) as other:
            np.testing.assert_array_equal(np.asarray(one), np.asarray(other))
        return int(re.search(r"call_seconds=(\d+)", outcome)[1])

    return call


@pytest.fixture(scope="module")
def simulated_chart(hour):
    folder, model, area = hour
    return analyse(folder, nwp=model, area=area)


@pytest.fixture
def chart(request):
    if request.param == "simulated":
        return request.getfixturevalue("simulated_chart")
    return request.getfixturevalue("real")[request.param]


# Even the simulated case needs ../shared, which holds the program that makes the call.
@pytest.mark.parametrize("chart", ["simulated", "kochi", "coms", "hsd", "full-disk"], indirect=True)
def test_both_pages_arrive_bit_for_bit(faxcall, chart, tmp_path):
    b4, a4, _ = write(chart, tmp_path, "fax,fax-a4")
    assert faxcall(b4, "wide") <= 120  # seconds on the simulated line, not on this computer
    assert faxcall(a4, "a4") <= 180


@pytest.mark.parametrize("chart", ["simulated", "hsd"], indirect=True)
def test_the_page_is_tiff_f_and_the_chart_turned(chart, tmp_path):
    b4, a4, _ = write(chart, tmp_path, "fax,fax-a4")
    with Image.open(b4) as page, Image.open(a4) as narrow:
        tags = dict(page.tag_v2)
        np.testing.assert_array_equal(np.asarray(page), np.rot90(np.asarray(render(chart))))
        assert (page.size, narrow.width) == ((2048, 2504), 1728)
        assert 0.5 < np.asarray(narrow).mean() < 1  # The A4 page decodes, as black marks on white.
    assert sorted(tags) == [254, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 282, 283, 292, 296, 297]
    assert [tags[tag] for tag in (254, 259, 262, 278, 282, 283, 296, 297)] == [
        2,
        3,
        0,
        2504,
        204,
        196,
        2,
        (0, 1),
    ]
