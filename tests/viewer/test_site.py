"""The viewer's files. test_viewer.py opens them."""

import json
import os
import shutil

import pytest
from PIL import Image

from scic.errors import ScicError
from scic.viewer import site
from tests.results import planted


def catalogue(folder):
    script = (folder / "scic-site/catalogue.js").read_text()
    return json.loads(script[script.index("=") + 1 : script.rindex(";")])


def files(folder):
    return {path.name: path.stat().st_ino for path in (folder / "index.html", *folder.glob("scic-site/*"))}


def test_a_new_hour_writes_only_itself_and_the_catalogue(cli, folder, planted_analysis):
    done = cli("site", folder)
    assert (done.exit_code, done.stdout, done.stderr) == (0, f"{folder / 'index.html'}\n", "")
    before = files(folder)
    site.write_site(folder)
    assert files(folder) == before
    planted.write_hour(planted_analysis, folder, 1)
    site.write_site(folder)
    changed = {name for name, _ in files(folder).items() - before.items()}
    hour = catalogue(folder)["charts"][0]["hours"][1]
    assert changed == {"catalogue.js", hour["data"], hour["infrared"], hour["tops"], hour["chance"]}


def test_an_amended_hour_is_made_again(folder, planted_analysis):
    site.write_site(folder)
    (first,) = folder.glob("scic-site/hour-*")
    planted.write_hour(
        planted_analysis,
        folder,
        layers=planted.changed(planted_analysis, boundary={"features": ()}),
        amendment=1,
    )
    site.write_site(folder)
    (second,) = folder.glob("scic-site/hour-*")
    assert second != first
    assert "Jet boundary" not in second.read_text()


def test_only_recent_hours_are_read_and_only_its_own_files_removed(folder, planted_analysis, monkeypatch):
    monkeypatch.setattr(site, "HOURS_SHOWN", 2)
    site.write_site(folder)
    for day in range(1, 29):
        (folder / f"scic-fe_202402{day:02d}T0000Z.json").write_text("never read")
    for name in ("scic-site/mine.js", "scic-site/hour-mine.js", "other.json", ".state.json"):
        (folder / name).write_text("mine")
    shutil.copy(folder / f"{planted.STEM}.json", folder / "scic-fe_latest.json")
    (oldest,), kept = catalogue(folder)["charts"][0]["hours"], set(folder.rglob("*"))
    first = {folder / "scic-site" / oldest[kind] for kind in ("data", "infrared", "tops", "chance")}
    for hour in (1, 2):
        planted.write_hour(planted_analysis, folder, hour)
    site.write_site(folder)
    (chart,), notes = catalogue(folder)["charts"], catalogue(folder)["notes"]
    assert ([hour["time"][11:13] for hour in chart["hours"]], notes) == (["07", "08"], [])
    assert kept - set(folder.rglob("*")) == first


def test_what_a_killed_update_left_is_removed_but_not_what_another_is_writing(folder):
    site.write_site(folder)
    old, fresh = (folder / f"scic-site/.{name}.scic-part" for name in ("old", "fresh"))
    old.touch()
    fresh.touch()
    os.utime(old, (0, 0))
    site.write_site(folder)
    assert (old.exists(), fresh.exists()) == (False, True)


def test_its_own_damaged_files_are_made_again(folder):
    site.write_site(folder)
    whole = {path: path.read_bytes() for path in folder.glob("scic-site/*")}
    for path, data in whole.items():
        path.write_bytes(data[:100] + b"?" + data[101:])
    site.write_site(folder)
    assert {path: path.read_bytes() for path in whole} == whole


def test_a_failed_update_leaves_the_viewer_whole(folder, planted_analysis, monkeypatch):
    site.write_site(folder)
    before, write = files(folder), site.write_bytes
    planted.write_hour(planted_analysis, folder, amendment=1)

    def full_disk(path, data):
        if path.name == "catalogue.js":
            raise ScicError("no space left")
        write(path, data)

    monkeypatch.setattr(site, "write_bytes", full_disk)
    with pytest.raises(ScicError):
        site.write_site(folder)
    assert files(folder).items() >= before.items()


def test_no_path_of_this_machine_is_published(cli, folder):
    (folder / f"{planted.STEM}.nc").write_bytes(b"")
    done = cli("site", folder)
    assert done.exit_code == 0
    assert f"{planted.STEM}.nc" in done.stderr
    (note,) = catalogue(folder)["notes"]
    assert note.startswith(f"Could not be read: {planted.STEM}.nc: ")
    assert folder.name not in note


@pytest.mark.parametrize("damage", ["missing", "changed", "cut", "another size"])
def test_a_bad_image_costs_only_its_sharpness(cli, folder, damage):
    path = folder / f"{planted.STEM}.ir.gif"
    if damage != "changed":
        planted.without_checksums(folder / f"{planted.STEM}.json")
    path.write_bytes(path.read_bytes()[:2000])
    if damage == "missing":
        path.unlink()
    elif damage == "another size":
        Image.new("P", (30, 30)).save(path)
    done = cli("site", folder)
    assert done.exit_code == 0 and path.name in done.stderr and "0.25°" in done.stderr
    assert catalogue(folder)["charts"][0]["hours"][0]["coarse"]


def test_leaflet_comes_with_its_licence(folder):
    site.write_site(folder)
    assert "Leaflet 1." in (folder / "scic-site/leaflet.js").read_text()[:100]
    assert "BSD 2-Clause" in (folder / "scic-site/leaflet-licence.txt").read_text()


def test_a_bad_fir_file_is_refused(cli, folder):
    (folder / "fir.geojson").write_text("{")
    done = cli("site", folder, "--fir", folder / "fir.geojson")
    assert done.exit_code == 2 and "fir.geojson: not GeoJSON" in done.stderr


def test_refusals(cli, folder):
    (folder / "index.html").write_text("<h1>Mine</h1>")
    for path, words in (
        (folder, "not scic's"),
        (folder / "absent", "No such file"),
        (folder / "index.html", "Not a directory"),
    ):
        done = cli("site", path)
        assert done.exit_code == 2
        assert words in done.stderr
    assert (folder / "index.html").read_text() == "<h1>Mine</h1>"


def test_at_ten_minutes_the_last_two_hours_are_shown_in_full_and_a_day_by_the_hour(tmp_path):
    paths = [
        tmp_path / f"a_202409{day}T{hour:02}{ten}0Z.json"
        for day in (19, 20)
        for hour in range(24)
        for ten in range(6)
    ]
    assert site._shown(paths) == paths[-139:-12:6] + paths[-12:]
