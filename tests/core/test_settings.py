import pytest

from scic import InputError, Settings
from scic.core.definitions import load_chart, load_legend
from tests.conftest import ROOT

TEXT = """# 設定

preset = "literal"
[cb]
max_split_k = 1.5

[[local]]
season = "winter"
south = 30
west = 130
cb.max_ir1_k = 230
"""
EXPECTED = Settings(
    preset="literal",
    cb={"max_split_k": 1.5},
    local=[{"season": "winter", "south": 30, "west": 130, "cb": {"max_ir1_k": 230}}],
)


def loaded(tmp_path, text, encoding="utf-8", reader=Settings.load):
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    return reader(tmp_path / "a.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, newline):
    assert loaded(tmp_path, TEXT.replace("\n", newline), encoding) == EXPECTED
    for name, reader in (("charts/japan", load_chart), ("legends/standard", load_legend)):
        text = (ROOT / f"{name}.toml").read_text().replace("\n", newline)
        assert loaded(tmp_path, text, encoding, reader) == reader(name.split("/")[1])


def test_letter_case_and_hyphens_do_not_matter(tmp_path):
    assert loaded(tmp_path, TEXT.upper().replace("_", "-")) == EXPECTED


def test_a_value_given_overrides_the_preset():
    settings = Settings(preset="literal", cb={"shield_screen": True})
    assert (settings.cb.shield_screen, settings.grid.parallax) == (True, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[cb]\nmax_splt_k = 1", "unknown setting 'cb.max_splt_k'; did you mean 'max_split_k'"),
        ("[winds]\nbox_km = 60", "did you mean 'wind'"),
        ("min_cells = 20", r"belongs under \[subsidence\]"),
        (
            "[[local]]\nsouth = 30\nwest = 130\ncb.max_ir_k = 230",
            "local.1.cb.max_ir_k'; did you mean 'max_ir1_k'",
        ),
        ("[[local]]\nsouth = 35\nwest = 130", "local.1.south: .*multiple of 10"),
        ("[cb]\nmax_split_k = 1,5", "line 2.*a point, not a comma"),
        ('[cb]\nmax_split_k = "1,5"', "cb.max_split_k: .*number"),
        ("[cb]\nmax_split_k = nan", "finite"),
        ("[cb]\nocnl = 0.9", "must rise"),
        ("[cb]\nfrq = 0.8\nFRQ = 0.9", "given twice"),
        ("My settings\n[cb]", "start a title or comment with #"),
        ("[boundary]\nwind_top_hpa = 400", "wind_top_hpa, wind_bottom_hpa must rise"),
        ("[boundary]\ncold_k = 265", "boundary.cold_k"),
        ("format_version = 2", "this scic reads 1"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"a.toml: .*{message}"):
        loaded(tmp_path, text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"scic-jp"', '"../up"', "prefix: use up to 40 Latin letters"),
        ('"Japan"', '"日本"', "Latin letters"),
        ('"RJTT"', '"HND"', r"did you mean RJTT"),
        ("north = 47", "north = 7", "south below north"),
    ],
)
def test_a_mistake_in_a_chart_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"a.toml: .*{message}"):
        loaded(tmp_path, (ROOT / "charts" / "japan.toml").read_text().replace(old, new), reader=load_chart)
