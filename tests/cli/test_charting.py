import json
import os
import pty
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import scic
from scic.cli import main


@pytest.fixture
def chart(cli, hour, tmp_path):
    images, _, area = hour
    return lambda *more, source=images: cli(
        "chart", source, f"--area={area}", "--out", tmp_path / "out", *more
    )


def test_paths_go_to_stdout_and_warnings_to_stderr(chart, tmp_path):
    result = chart()
    stem = tmp_path / "out" / "scic-fe_20240920T0600Z"
    assert (result.exit_code, result.stdout.splitlines()) == (
        0,
        [f"{stem}.{e}" for e in ("png", "tif", "geojson", "nc", "json")],
    )
    (warning,) = (line for line in result.stderr.splitlines() if "no model" in line)
    assert "all layers degraded" in warning and "--nwp" in warning
    with Image.open(f"{stem}.png") as image:
        assert (image.size, image.mode) == ((2504, 2048), "1")


def test_the_same_input_gives_the_same_pixels_in_python_and_on_one_thread(hour, tmp_path):
    images, model, area = hour
    one_thread = (
        "import scic.cli, scic.runtime.threads as threads; threads._MOST_THREADS = 1; scic.cli.main()"
    )
    arguments = ["chart", images, "--nwp", model, "--area=22,40,170,-170", "--formats=PNG", "--out", tmp_path]
    subprocess.run([sys.executable, "-c", one_thread, *arguments], check=True, capture_output=True)
    with Image.open(next(tmp_path.glob("*.png"))) as image:
        assert image.tobytes() == scic.render(scic.analyse(images, nwp=model, area=area)).tobytes()


@pytest.mark.parametrize(
    "time", ["2024-09-20T05:20", "2024-09-20T14:20+09:00", "2024/9/20 5:20", "20240920T0520Z"]
)
def test_time_picks_a_slot_and_ignores_later_ones(chart, tmp_path, time):
    assert chart("--time", time, "--formats", "").exit_code == 0
    layers = json.loads((tmp_path / "out" / "scic-fe_20240920T0520Z.json").read_text())["layers"]
    assert "only two images" in layers["wind"]["reason"]
    assert layers["subsidence"]["status"] == "unavailable"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--time", "2024-09-20T07:00"], "no IR1 (11 µm) image at 2024-09-20 07:00 UTC"),
        (["--time", "09/10/2024"], "year first"),
        (["--area=0,10,100,110"], "the images cover --area=21,41,169,191"),
        (["--area=40,20,170,190"], "south below north"),
        (["--area=north"], "four numbers"),
        (["--formats", "png,geojsn"], "did you mean 'geojson'"),
        (["--chart", "japn"], "did you mean 'japan'"),
        (["--legend", "none.toml"], "none.toml: No such file"),
        (["--nwp", "none.grib"], "none.grib: no such file"),
        (["--nwp", __file__], "test_charting.py: cannot be used as a model"),
        ([__file__], "test_charting.py: not Himawari Standard Data"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(chart, tmp_path, arguments, message):
    result = chart(*arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_strays_in_a_folder_are_passed_over(chart, hour, tmp_path):
    folder = shutil.copytree(hour[0], tmp_path / "in")
    (folder / "notes.txt").write_text("GRIB files are elsewhere")
    (folder / "empty").touch()
    (folder / "HS_H09_20300101_0000_B13_FLDK_R20_S0110.DAT.bz2.part").write_bytes(b"BZh")
    (folder / "HMW821072313IR1.pgm.gz").write_text("<html>404</html>")
    (folder / "cut.nc").write_bytes((folder / "images.nc").read_bytes()[:900])
    result = chart("--formats=png", source=folder)
    assert result.exit_code == 0
    assert "cut.nc: the NetCDF file is damaged" in result.stderr
    assert "HMW821072313IR1.pgm.gz" in result.stderr
    assert "notes.txt" not in result.stderr


def test_an_empty_name_is_not_the_current_folder(chart):
    assert chart("--nwp", "").exit_code == 2


def test_a_tiny_area_still_shows_what_crosses_it(hour):
    images, model, _ = hour
    assert scic.analyse(images, nwp=model, area=(33, 35, 179, 181)).boundaries
    assert scic.analyse(
        images, nwp=model, area=(36.5, 37.5, 179.5, 180.5), time=np.datetime64("2024-09-20T06:00")
    ).subsidence


def test_a_model_given_as_an_image_is_pointed_to_nwp(chart, hour):
    assert "give it with --nwp" in chart(hour[1]).stderr


def test_a_users_own_chart_and_legend(cli, hour, tmp_path):
    (tmp_path / "mine.toml").write_text(
        'prefix = "dateline"\nlegend = "key.toml"\nlayers = ["Cb", "cloud_top"]\nairports = ["pmdy"]\n'
        "[area]\nsouth = 23\nnorth = 30\nwest = 176\neast = -176\n[page]\nwidth = 1600\nheight = 1400\n"
    )
    (tmp_path / "key.toml").write_text("[[dots]]\nfrom_ft = 25000\nsize_px = 2\npitch_px = 8\n")
    png, tif, geojson, _ = cli(
        "chart", hour[0], "--chart", tmp_path / "mine.toml", "--formats=png,fax,geojson", "--out", tmp_path
    ).stdout.splitlines()
    with Image.open(png) as image, Image.open(tif) as fax, open(geojson) as file:  # noqa: PTH123
        assert (png.endswith("dateline_20240920T0600Z.png"), image.size, fax.size) == (
            True,
            (1600, 1400),
            (2048, 2504),
        )
        assert {f["properties"]["kind"] for f in json.load(file)["features"] if f["properties"]["drawn"]} <= {
            "cb",
            "top",
        }


def test_inspect_says_what_would_be_drawn(cli, data):
    printed = cli("inspect", data / "hsd-2015-01-25", data / "nwp").stdout
    for words in (
        "2015-01-25 02:30 UTC  Himawari-8",
        "B13      10.41 µm  IR1",
        "--area=22,",
        "wind        unavailable",
        "Unusable model",
    ):
        assert words in printed


def test_help_groups_every_command_and_cuts_nothing_off(cli):
    text = cli("--help").stdout
    assert (
        all(re.search(rf"(?m)^  {name} +[A-Z]", text) for name in main.commands)
        and "...\n" not in text.partition("\n\n")[2]
    )
    assert (
        text.index("Make a chart:")
        < text.index("  run ")
        < text.index("Companion products:")
        < text.index("  sky ")
    )


def test_progress_shows_on_a_terminal(hour, tmp_path):
    reader, terminal = pty.openpty()
    command = [sys.executable, "-m", "scic", "chart", hour[0], f"--area={hour[2]}", "--out", tmp_path]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ):
        shown = b""
        while b"warning" not in shown and b"error" not in shown:
            shown += os.read(reader, 4096)
    os.close(terminal)
    os.close(reader)
    assert b"reading" in shown or b"drawing" in shown


@pytest.mark.parametrize("command", ["", *main.commands])
def test_each_help_has_an_example(cli, command):
    assert f"scic {command}" in cli(*command.split(), "--help").stdout.partition("Example")[2]


def test_help_imports_nothing_heavy():
    code = "import sys, scic.cli; print([m for m in ('numpy', 'pydantic', 'rich') if m in sys.modules])"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )
