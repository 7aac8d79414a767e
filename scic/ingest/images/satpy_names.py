"""What the name of a file says about the satpy reader for it."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from scic.errors import InputError
from scic.ingest.packing import unpack

CHIBA = "ahi_l1b_gridded_bin"
_READERS = {
    r"\w\w_ABI-L1b-Rad": "abi_l1b",
    r"IMG_DK\d\d": "ahi_hrit",
    r"HRIT_MTSAT1_": "jami_hrit",
    r"HRIT_MTSAT2_": "mtsat2-imager_hrit",
    r"gk2[ab]_ami_le1b_": "ami_l1b",
    r"FY4A-_AGRI--.*_L1-_": "agri_fy4a_l1",
    r"FY4B-_AGRI--.*_L1-_": "agri_fy4b_l1",
    r"\d{12}\.(tir|sir|vis|ext)\.\d\d\.fld\.geoss": CHIBA,
    r"H-000-MSG": "seviri_l1b_hrit",
}
_MTSAT = {b"GEOS(140.00)": "jami_hrit", b"GEOS(140.25)": "jami_hrit", b"GEOS(145.00)": "mtsat2-imager_hrit"}
_MTSAT_YEARS = re.compile(r"_20(0\d|1[0-5])\d{8}")
_ADDED = re.compile(r"(\.(bz2|gz|hrit|dat|bin)| ?\(\d+\))$", re.IGNORECASE)  # by receivers and browsers
_MAPPED_AMI = re.compile(r"gk2[ab]_ami_le1b_\w+\d{3}(lc|ps)_", re.IGNORECASE)


def has_known_name(path: Path) -> bool:
    """Returns whether the name is of a format that scic reads through satpy without being asked."""
    return any(re.match(start, path.name) for start in _READERS)


def reader_for(path: Path) -> str | None:
    """Returns the satpy reader for a file of this name, or None.

    MTSAT and Himawari share names, so the header decides.
    """
    reader = next((reader for start, reader in _READERS.items() if re.match(start, path.name)), None)
    if reader == "ahi_hrit" and _MTSAT_YEARS.search(path.name):
        with suppress(InputError):
            head = unpack(path, 512)
            return next((other for projection, other in _MTSAT.items() if projection in head), reader)
    return reader


def spellings(path: Path) -> list[str]:
    """Returns the names under which satpy may know the file, from the barest to its own."""
    names = [path.name]
    while (shorter := _ADDED.sub("", names[0])) != names[0]:
        names.insert(0, shorter)
    return names


def why_unusable(path: Path) -> str | None:
    """Returns why no reader can use a product whose name looks supported, or None for any other file."""
    if _MAPPED_AMI.match(path.name):
        return (
            "KMA's map-projected GK-2A sectors hold counts without a calibration, so they give no temperatures; "
            "fetch the full disk (fd020ge) or the local area (ela020ge) instead"
        )
    return None
