import random
from datetime import UTC, datetime

import pytest

from scic import InputError
from scic.ingest.tcvitals import read_fixes

LINE = "JTWC 09W EXAMPLE   20240720 0600 153S 1795W 270 051 0960 1000 0556 36 093 0370 0370 0333 0296 D"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "fixes").write_bytes(text.encode(encoding))
    return read_fixes([tmp_path / "fixes"])


def figures(fix):
    return (
        fix.name,
        fix.lon,
        fix.lat,
        fix.pressure_hpa,
        fix.max_wind_kt,
        fix.motion and (fix.motion.u_ms, fix.motion.v_ms),
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LINE, "utf-8"),
        (f"\r\n{LINE.lower()}  \r\n\r\n", "utf-16"),
        (LINE.replace(" ", "\t") + " -999 -999 -999 -999 72 201N 1200E", "utf-8-sig"),
        (LINE.replace("EXAMPLE   ", "EXAMPLE").replace("0296 D", "-999-999"), "utf-8"),
    ],
)
def test_a_fix_however_it_is_saved(tmp_path, text, encoding):
    found, warnings = read(tmp_path, text, encoding)
    (fix,) = found.fixes["09W"]
    assert figures(fix)[:5] == (
        "EXAMPLE",
        pytest.approx(-179.5),
        pytest.approx(-15.3),
        960,
        pytest.approx(70, abs=0.1),
    )
    assert figures(fix)[5] == pytest.approx((-5.1, 0))
    assert (fix.fix_time, warnings) == (datetime(2024, 7, 20, 6, tzinfo=UTC), [])


def test_missing_values_also_where_they_run_together(tmp_path):
    found, _ = read(
        tmp_path, LINE.replace(" 270 051 0960 1000 0556 36 093", " -99 -99-9999-9999 -999 -9 -99")
    )
    assert figures(found.fixes["09W"][0])[3:] == (None, None, None)


def test_the_real_files(data):
    found, warnings = read_fixes([data / "cyclones" / "west-pacific-2024.tcvitals"])
    assert len(warnings) == 4 and all(
        "is skipped" in warning for warning in warnings
    )  # each has lost its wind
    yagi = max(found.fixes["12W"], key=lambda fix: fix.max_wind_kt)
    assert yagi.name == "YAGI" and 120 < yagi.max_wind_kt < 150
    assert not any(fix.name == "INVEST" for fixes in found.fixes.values() for fix in fixes)
    found, warnings = read_fixes([data / "cyclones" / "gfs.20261029.t06z.syndata.tcvitals.tm00"])
    assert ([fixes[0].source for fixes in found.fixes.values()], warnings) == (["NHC", "JTWC", "JTWC"], [])


@pytest.mark.parametrize(
    ("old", "new"), [("20240720", "20241320"), ("153S", "953S"), (" 270 ", " 470 "), ("0960", "0096")]
)
def test_an_impossible_line_is_skipped_with_a_warning(tmp_path, old, new):
    found, (warning,) = read(tmp_path, f"{LINE}\n{LINE.replace(old, new)}")
    assert len(found.fixes["09W"]) == 1 and "fixes: line 2 is skipped" in warning


def test_another_kind_of_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="fixes: not a tcvitals file"):
        read(tmp_path, "station,lat,lon\nTokyo,35.7,139.8\n")


def test_damage_gives_a_warning_or_a_possible_fix(tmp_path):
    chance, skipped = random.Random(0), 0
    for _ in range(300):
        at = chance.randrange(len(LINE))
        damaged = (
            LINE[:at]
            + chance.choice(["", " ", "-", "9", "X", "\0", "é"])
            + LINE[at + chance.choice((1, 3, 99)) :]
        )
        found, warnings = read(tmp_path, f"{LINE}\n{damaged}")
        skipped += len(warnings)
        assert all(
            abs(fix.lat) <= 90 and fix.name.isascii() for fixes in found.fixes.values() for fix in fixes
        )
    assert skipped > 100
