import re

import pytest

from scic.errors import InputError
from scic.operations.config import Run, load_config
from scic.operations.offices import Office
from tests.conftest import ROOT

TEXT = """# 設定
[Run]
Formats = "PNG, Fax_A4"
Cut-Off-Min = 10
source = "受信 images"

[cb]
max_split_k = 1.5

[[Office]]
Name = "羽田"
To = "送信/羽田 tower"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_as_people_save_it(tmp_path, encoding):
    (tmp_path / "scic.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    config = load_config(tmp_path / "scic.toml")
    assert (config.run.cut_off_min, config.settings.cb.max_split_k) == (10, 1.5)
    assert config.run.source == (str(tmp_path / "受信 images"),)
    (order,) = config.orders
    assert (order.office.name, order.office.to) == ("羽田", str(tmp_path / "送信/羽田 tower"))
    assert (order.prefix, order.formats) == ("scic-fe", ("png", "fax-a4"))


@pytest.mark.parametrize(
    ("name", "encoding"), [("北京首都机场", "gbk"), ("인천공항", "cp949"), ("Nouméa – Tontouta", "cp1252")]
)
def test_an_office_named_in_another_code_page(tmp_path, name, encoding):
    (tmp_path / "scic.toml").write_bytes(f"[[office]]\nname = '{name}'\nto = 'x'".encode(encoding))
    assert load_config(tmp_path / "scic.toml").orders[0].office.name == name


@pytest.mark.parametrize(
    "to", ["./charts@host:/incoming", "/srv/a:b", "out/12:00", "~/charts", "ftp", "s3/copy", "v1.2"]
)
def test_odd_folder_names_are_still_folders(to):
    assert Office(name="a", to=to).kind == "folder"


def test_no_file_is_needed_and_arguments_win(tmp_path):
    assert load_config(None).run.source == ("s3://noaa-himawari9", "s3://noaa-himawari8")
    (tmp_path / "scic.toml").write_text(TEXT, "utf-8")
    run = load_config(tmp_path / "scic.toml", ["s3://mirror"], "None").run
    assert (run.source, run.nwp_source) == (("s3://mirror",), "none")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("[run]\ncutoff_min = 3", "did you mean 'cut_off_min'"),
        ("[run]\nformats = ['pgn']", "did you mean 'png'"),
        ("[run]\nchart = 'far-est'", "did you mean 'far-east'"),
        ("[run]\nnwp_templates = ['{day}']", "fields like"),
        ("[run]\nkeep_days = 0", "run.keep_days"),
        ("[[offices]]\nname = 'a'", "did you mean 'office'"),
        ("[runs]\nkeep_days = 3", "did you mean 'run'"),
        ("[cloud_grids]\ncentre = 3", "did you mean 'cloud_grid'"),
        ("[cloud_grid]\noriginator = 'rj'", "four capital letters"),
        ('[office]\nname = "a\\tb"\nto = "x"', "on one line"),
        ("[office]\nname = 'a'", "either `to` or `command`"),
        ("[office]\nname = 'a'\ncommand = 'sendfax -p hunter2 {file}'", "a list of arguments"),
        ("[office]\nname = 'a'\ncommand = ['sendfax']", "needs {file}"),
        ("[office]\nname = 'a'\nto = 'http://host'", "starts with ftp://"),
        *(
            (f"[office]\nname = 'a'\nto = '{to}'", advice)
            for to, advice in {
                "charts@host:/incoming": "sftp://user@host/folder",
                "me:hunter2@host:/incoming": "sftp://user@host/folder",
                "host:incoming": "sftp://user@host/folder",
                "ftp.example.org/in": "ftp://user@host/folder",
                "ftp:/host/in": "write ftp://user@host/folder",
                "SFTP//host/in": "write sftp://user@host/folder",
                "s3:bucket": "s3://bucket/prefix",
                "mailto:ops@example.org": 'command = ["mail"',
                "ops@example.org": 'command = ["mail"',
                "tel:0312345678": "sendfax",
                r"\\server\share": "a folder on this machine",
                r"C:\charts": "a folder on this machine",
            }.items()
        ),
        ("[office]\nname = 'a'\nto = 'x'\nevery_min = 10", "a multiple of that of [run], 60"),
        ("[office]\nname = 'a'\nto = 'x'\nformats = 'veiwer'", "did you mean 'viewer'"),
        ("[office]\nname = 'a'\ncommand = ['lp', '{file}']\nformats = 'latest'", "need an office with `to`"),
        ("[run]\nendpoint = 'https://me:hunter2@host'", "an endpoint is like"),
        ("[office]\nname = 'a'\nto = 'ftp://host:port'", "like ftp://user@host/folder"),
        ("[office]\nname = 'a'\nto = 'ftp://me:hunter2@host'", "holds a password"),
        ("[office]\nname = 'a'\nto = 'ftp://me@work:hunter2@host'", "holds a password"),
        ("[office]\nname = 'a'\nto = 'ftp://host'\npassword = 'hunter2'", "did you mean 'password_env'"),
        (
            "[office]\nname = 'a'\nto = 'ftp://host'\npassword_env = 'hunter2!'",
            "name of an environment variable",
        ),
        ("[[office]]\nname = 'a'\nto = 'x'\n[[office]]\nname = 'a'\nto = 'y'", "two offices are called 'a'"),
        ("[office]\nname = 'a'\nto = 'x'\nchart = 'clash.toml'", "two different charts have the prefix"),
    ],
)
def test_mistakes_are_named_and_secrets_are_not(tmp_path, text, complaint):
    (tmp_path / "clash.toml").write_text(
        "prefix = 'scic-fe'\narea = {south = 0, north = 9, west = 130, east = 140}"
    )
    (tmp_path / "scic.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(complaint)) as caught:
        load_config(tmp_path / "scic.toml")
    assert "scic.toml" in str(caught.value) and "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("nowhere", "no such folder"),
        ("https://host/x", "a folder or s3://bucket"),
        ("s3://me:hunter2@b", "anonymously"),
    ],
)
def test_a_bad_source(cli, station, source, complaint):
    result = cli("run", "--once", "--out", station.out, "--source", source, "--nwp-source", "none")
    assert result.exit_code == 2 and complaint in result.stderr and "hunter2" not in result.stderr


@pytest.mark.parametrize("command", ["run", "check", "status", "backfill"])
def test_help_has_an_example(cli, command):
    assert f"Example:\n    scic {command} " in cli(command, "--help").stdout


def test_the_manual_has_every_key_and_its_examples_load(tmp_path):
    manual = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("operating.md", "delivery.md"))
    assert not [key for key in (*Run.model_fields, *Office.model_fields) if f"`{key}`" not in manual]
    examples = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert examples
    for example in examples:
        (tmp_path / "scic.toml").write_text(example, "utf-8")
        assert load_config(tmp_path / "scic.toml").charts
