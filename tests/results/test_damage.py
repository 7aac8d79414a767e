"""A cut or corrupt result gives a message: never a traceback, and never a false all-clear."""

import json
import random

import netCDF4
import numpy as np
import pytest

from scic import brief
from scic.errors import InputError
from scic.viewer.site import write_site
from tests.results import planted
from tests.results.planted import STEM

ROUTE = "-17,176", "-17,-165"


def damaged(data, chance):
    """Cut short, or with bytes changed, zeroed or dropped."""
    at, count = chance.randrange(len(data) - 2), chance.choice((1, 1, 4, 60, 900))
    middles = chance.randbytes(count), bytes(count), b"", chance.choice((b"0", b"7", b"-", b"null"))
    return chance.choice([data[:at], *(data[:at] + middle + data[at + count :] for middle in middles)])


def hazards(folder):
    found = brief(folder, ROUTE).content
    return [(cb.feature.amount, cb.where.on_track_nm) for cb in found.cb or ()], found.gaps, found.legs


@pytest.mark.parametrize("ending", [".json", ".geojson"])
def test_damaged_text_is_refused_or_leaves_the_storms_and_gaps(folder, ending):
    planted.without_checksums(folder / f"{STEM}.json")
    path, chance, refused = folder / (STEM + ending), random.Random(1), 0
    whole, truth = path.read_bytes(), hazards(folder)
    for _ in range(250):
        path.write_bytes(damaged(whole, chance))
        try:
            assert hazards(folder) == truth
        except InputError as error:
            assert STEM in str(error)
            refused += 1
    assert refused > 150


def test_a_damaged_grid_is_refused_or_shows_as_a_gap(folder):
    planted.without_checksums(folder / f"{STEM}.json")
    path, chance, refused = folder / f"{STEM}.nc", random.Random(2), 0
    whole, truth = path.read_bytes(), hazards(folder)
    for _ in range(80):
        path.unlink()
        path.write_bytes(damaged(whole, chance))
        try:
            storms, gaps, legs = hazards(folder)
            assert storms == truth[0]
            for true in truth[1]:  # a field may read as missing, which only adds gaps
                assert any(gap.cause == true.cause and gap.from_nm <= true.from_nm for gap in gaps)
            assert legs == truth[2] or gaps != truth[1]
        except InputError as error:
            assert path.name in str(error)
            refused += 1
    assert refused > 20


@pytest.mark.parametrize("ending", [".geojson", ".nc"])
def test_with_checksums_every_change_is_refused(folder, ending):
    assert hazards(folder)[0]
    path, chance = folder / (STEM + ending), random.Random(3)
    whole = path.read_bytes()
    for data in {damaged(whole, chance) for _ in range(60)} - {whole}:
        path.write_bytes(data)
        with pytest.raises(InputError, match="checksum"):
            hazards(folder)


@pytest.mark.parametrize("ending", [".json", ".geojson"])
def test_a_wrong_value_anywhere_gives_no_traceback(folder, ending):
    planted.without_checksums(folder / f"{STEM}.json")
    path, chance, refused = folder / (STEM + ending), random.Random(4), 0
    whole = path.read_text()
    for _ in range(120):
        holder = content = json.loads(whole)
        holder = holder["features"] if "features" in holder and chance.random() < 0.8 else holder
        while True:
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not isinstance(holder[key], dict | list) or not holder[key] or chance.random() < 0.15:
                break
            holder = holder[key]
        holder[key] = chance.choice(
            [None, "", "x", [], {}, [[]], -1, 1e308, 10**400, float("nan"), True, "\0"]
        )
        path.write_text(json.dumps(content))
        try:
            assert json.loads(brief(folder, ["NFFN"]).to_json())["cb"]
        except InputError:
            refused += 1
    assert 40 < refused < 120


def test_the_site_passes_over_any_damage(folder):
    chance = random.Random(5)
    for ending in (".json", ".geojson", ".nc") * 8:
        path, warnings = folder / (STEM + ending), []
        whole = path.read_bytes()
        path.write_bytes(whole[: chance.randrange(len(whole) - 2)])
        write_site(folder, warnings.append)
        assert len(warnings) == 1
        assert path.name in warnings[0]
        assert not list(folder.glob("scic-site/hour-*"))
        path.write_bytes(whole)


def test_a_zeroed_heap_on_which_the_library_would_hang_is_refused(folder):
    planted.without_checksums(folder / f"{STEM}.json")
    path = folder / f"{STEM}.nc"
    whole = path.read_bytes()
    at = whole.index(b"GCOL") + 160
    path.write_bytes(whole[:at] + bytes(60) + whole[at + 60 :])
    with pytest.raises(InputError, match="broken heap"):
        hazards(folder)


def test_features_that_lost_a_storm_are_refused(folder):
    planted.without_checksums(folder / f"{STEM}.json")
    planted.edit_json(folder / f"{STEM}.geojson", lambda content: content["features"].pop(0))
    with pytest.raises(InputError, match="lacks Cb"):
        hazards(folder)


def test_cloud_that_lost_its_height_is_a_gap_not_clear_sky(folder):
    planted.without_checksums(folder / f"{STEM}.json")
    with netCDF4.Dataset(folder / f"{STEM}.nc", "a") as file:
        file["cloud_top_pressure_altitude"][:] = np.nan
    (leg,) = brief(folder, ["-17,176", "-17,184"]).content.legs
    assert (leg.top_ft, leg.coverage) == (None, "part")


@pytest.mark.parametrize("ending", [".geojson", ".nc"])
def test_a_file_of_another_hour_is_refused(folder, planted_analysis, tmp_path, ending):
    planted.without_checksums(folder / f"{STEM}.json")
    planted.write_hour(planted_analysis, tmp_path, 1).with_suffix(ending).replace(folder / (STEM + ending))
    with pytest.raises(InputError, match="its time"):
        hazards(folder)


def test_messages(cli, folder, planted_analysis, tmp_path):
    def refusal(result):
        done = cli("brief", result, "NFFN")
        assert (done.exit_code, done.stdout) == (2, "")
        return done.stderr

    assert "No such file" in refusal(tmp_path / "absent")
    assert "holds no chart's report" in refusal(tmp_path)
    assert "give the .json file" in refusal(folder / f"{STEM}.png")
    assert "without netcdf" in refusal(planted.write_hour(planted_analysis, folder, 1, ["geojson"]))
    newest = planted.write_hour(planted_analysis, folder, 2)
    newest.with_suffix(".nc").unlink()
    assert f"{newest.stem}.nc: missing" in refusal(folder)  # the older chart does not stand in
    planted.edit_json(newest, lambda report: report["files"].update(png="../secret"))
    assert "files.png" in refusal(folder)
    planted.edit_json(newest, lambda report: report.update(format_version=2))
    assert "format_version is 2" in refusal(folder)
