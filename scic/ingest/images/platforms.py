"""The longitudes and data providers of known satellites, for files that give only a name."""

from __future__ import annotations

import re

from scic.core.scene import Platform
from scic.ingest.images.hsd_format import WAVELENGTHS_UM

_KNOWN: tuple[tuple[str, float | None, str], ...] = (
    ("himawari[89]", 140.7, "JMA"),
    ("mtsat2|himawari7", 145.0, "JMA"),
    ("mtsat1|gms|himawari[1-6]", 140.0, "JMA"),
    ("coms|gk2a|geokompsat2a", 128.2, "KMA"),
    ("goes1[69]", -75.2, "NOAA"),
    ("goes1[78]", -137.2, "NOAA"),
    ("goes9", 155.0, "NOAA"),
    ("goes", None, "NOAA"),
    ("meteosat", None, "EUMETSAT"),
    ("fy[24]", None, "CMA"),
)
BANDS_UM: dict[str, dict[int, float]] = {  # by imager and band number
    "AHI": WAVELENGTHS_UM,
    "ABI": dict(enumerate(
        (0.47, 0.64, 0.865, 1.378, 1.61, 2.25, 3.9, 6.185, 6.95, 7.34, 8.5, 9.61, 10.35, 11.2, 12.3, 13.3), 1
    )),
    "AMI": dict(enumerate(
        (0.47, 0.509, 0.639, 0.863, 1.37, 1.61, 3.83, 6.21, 6.94, 7.33, 8.59, 9.62, 10.35, 11.23, 12.36, 13.29), 1
    )),
    "GOES imager": {1: 0.65, 2: 3.9, 3: 6.7, 4: 10.7, 5: 12.0, 6: 13.3},
}  # fmt: skip
_IMAGERS = {
    "AHI": "himawari0?[89]",
    "ABI": "goes1[6-9]",
    "AMI": "gk2a|geokompsat2a",
    "GOES imager": r"goes(0?[89]|1[0-5])(?!\d)",
}
_MENTION = re.compile(
    r"\b(himawari|goes|meteosat|mtsat|gms|gk|coms)[ _-]?(\d\d?[ar]?)(/\d)?\b", re.IGNORECASE
)


def satellites_in(text: str) -> list[str]:
    """Returns the satellites that a text names, each once. "Himawari-8/9" names two."""
    names = []
    for family, number, other in _MENTION.findall(text):
        family = family.title() if family.lower() in ("himawari", "meteosat") else family.upper()
        names += [f"{family}-{one.upper().lstrip('/0')}" for one in (number, other) if one]
    return list(dict.fromkeys(names))


def imager_of(satellite: str) -> str:
    """Returns a satellite's imager as a key of BANDS_UM, or "" if its band numbers are not known."""
    return next(
        (imager for imager, pattern in _IMAGERS.items() if re.match(pattern, _key(_in_full(satellite)))), ""
    )


def platform(name: str, lon: float | None = None, simulated: bool = False) -> Platform:
    """Returns the satellite of this name, with its usual longitude and its credit.

    `lon`, in degrees east, overrides that longitude.
    """
    name = _in_full(name)
    key = _key(name)
    usual, credit = next(((at, by) for pattern, at, by in _KNOWN if re.match(pattern, key)), (None, ""))
    simulated = simulated or "simulat" in key
    shown = " ".join(name.split())[:40] or Platform().name
    return Platform(shown, usual if lon is None else lon, "" if simulated else credit, simulated)


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _in_full(name: str) -> str:
    """Spells out codes such as G17 and H08. NOAA's tiles call Himawari-8 GOES-H8."""
    if code := re.fullmatch(r"(?:g|goes)?h0?([89])", _key(name)):
        return f"Himawari-{code[1]}"
    if code := re.fullmatch(r"g(?:oes)?0?(\d\d?)", _key(name)):
        return f"GOES-{code[1]}"
    return name
