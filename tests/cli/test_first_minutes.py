"""The demo, and all that it and the README tell a newcomer to type."""

import re
import shlex
from contextlib import chdir

import pytest

import scic
from scic.core.causes import of_today
from tests.conftest import ROOT

# The others need the network or the user's own files, or never end. tests/test_docs.py covers them.
README_COMMANDS = re.findall(r"(?m)^scic (?!serve|demo)([a-z]+ demo\b.*)", (ROOT / "README.md").read_text())


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    """The folder in which it was run, and its outcome."""
    with chdir(folder := tmp_path_factory.mktemp("newcomer")):
        (folder / "demo").mkdir()
        (folder / "demo" / "office.toml").write_text(
            (ROOT / "scic/simulate/sample-office.toml").read_text() + "# mine"
        )
        return folder, cli("demo")


def test_it_makes_linked_charts_of_every_layer_with_nothing_degraded(demo):
    folder, done = demo
    assert done.exit_code == 0 and "warning" not in done.stderr
    assert all((folder / line).is_file() for line in done.stdout.splitlines()) and "index.html" in done.stdout
    assert (folder / "demo" / "office.toml").read_text().endswith("# mine")
    charts = [scic.load(report) for report in sorted(folder.glob("demo/*Z.json"))]
    for chart in charts:
        assert [name for name, each in chart.all_layers.items() if of_today(each.state).status != "ok"] == [
            "lightning"
        ]
    assert len(charts) == 3 and len(charts[-1].storms[0].track) == 2
    assert {each.kind for each in charts[-1].drawn} == {
        "top",
        "cb",
        "storm",
        "wind",
        "boundary",
        "subsidence",
        "cyclone",
    }


def test_its_own_advice_and_the_readme_run(demo, cli):
    folder, done = demo
    advised = re.findall(r"(?m)^  \S*scic (.*)", done.stderr)
    assert len(advised) == 3 and len(README_COMMANDS) >= 3
    with chdir(folder):
        outcomes = [
            cli(*shlex.split(line, comments=True)) for line in dict.fromkeys([*advised, *README_COMMANDS])
        ]
    assert [each.stderr for each in outcomes if each.exit_code] == []
    assert all(
        words in "".join(each.stdout for each in outcomes)
        for words in ("TURBULENCE", "LANDED", "FIR TEST", "SUMMARY")
    )
