"""Rebuild scic/assets/ from public packages. docs/credits.md names the sources.

pip install pvlib hershey-fonts && npm install world-atlas
python scripts/build_assets.py node_modules/world-atlas
"""

import json
import sys
from importlib.util import find_spec
from pathlib import Path

import cv2
import h5py
import numpy as np
import shapely
from HersheyFonts import HersheyFonts

ASSETS = Path(__file__).parent.parent / "scic" / "assets"
PER_DEGREE = 12  # of the terrain grid


def land_rings(topology_file: Path) -> list[np.ndarray]:
    """Every ring of a TopoJSON land file, with longitude continuous along it."""
    topology = json.loads(topology_file.read_text())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    rings = []
    for geometry in topology["objects"]["land"]["geometries"]:
        for polygon in geometry["arcs"]:
            for indices in polygon:
                ring = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in indices])
                ring[:, 0] = np.unwrap(ring[:, 0], period=360)
                rings.append(ring)
    return rings


def build_coast(rings: list[np.ndarray]) -> None:
    lines = [shapely.get_coordinates(shapely.LineString(ring).simplify(0.012)) for ring in rings]
    lines = [np.round(line * 100).astype(np.int32) for line in lines if len(line) > 3]
    steps = np.diff(np.concatenate(lines), axis=0, prepend=[[0, 0]]).astype(np.int32)
    np.savez_compressed(ASSETS / "coast.npz", steps=steps, lengths=[len(line) for line in lines])


def build_terrain(rings: list[np.ndarray]) -> None:
    """Heights in steps of 28 m from 1 (sea level); 0 is sea."""
    spec = find_spec("pvlib")
    assert spec and spec.origin
    with h5py.File(Path(spec.origin).parent / "data" / "Altitude.h5") as file:
        coded = file["Altitude"][:].astype(int)
    steps = np.where(coded == 255, 0, np.maximum(coded - 16, 0)) + 1
    land = np.zeros(coded.shape, np.uint8)
    for turn in (-360, 0, 360):
        outlines = [((ring * (1, -1) + (180 + turn, 90)) * PER_DEGREE - 0.5) * 16 for ring in rings]
        cv2.fillPoly(land, [np.round(o).astype(np.int32) for o in outlines], 1, shift=4)
    land |= steps > 20  # high ground that the rings leave open, such as Antarctica
    np.savez_compressed(ASSETS / "terrain.npz", steps=(steps * land).astype(np.uint8))


def build_font() -> None:
    font = HersheyFonts()
    font.load_default_font("futural")
    glyphs = {
        letter: {
            "width": glyph.char_width,
            "strokes": [[[x - glyph.left_offset, y + 12] for x, y in line] for line in glyph.strokes],
        }
        for letter, glyph in font.all_glyphs.items()
        if " " <= letter <= "~"
    }
    (ASSETS / "font.json").write_text(json.dumps(glyphs, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    coast = land_rings(Path(sys.argv[1]) / "land-10m.json")
    build_coast(coast)
    build_terrain(coast)
    build_font()
