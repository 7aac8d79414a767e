"""Where known satellites stand and whose data they bring, for files that only give a name."""

from __future__ import annotations

import re

from scic.core.scene import Platform

_KNOWN: tuple[tuple[str, float | None, str], ...] = (
    ("himawari[89]|h0?[89]$", 140.7, "JMA"),
    ("mtsat2|himawari7", 145.0, "JMA"),
    ("mtsat1|gms|himawari[1-6]", 140.0, "JMA"),
    ("coms|gk2a|geokompsat2a", 128.2, "KMA"),
    ("g(oes)?1[69]", -75.2, "NOAA"),
    ("g(oes)?1[78]", -137.2, "NOAA"),
    ("goes9", 155.0, "NOAA"),
    ("goes", None, "NOAA"),
    ("meteosat", None, "EUMETSAT"),
    ("fy[24]", None, "CMA"),
)


def platform(name: str, lon: float | None = None, simulated: bool = False) -> Platform:
    """The satellite of this name, with its usual longitude and its credit. `lon`, in degrees east, overrides."""
    key = re.sub(r"[^a-z0-9]", "", name.lower())
    usual, credit = next(((at, by) for pattern, at, by in _KNOWN if re.match(pattern, key)), (None, ""))
    simulated = simulated or "simulat" in key
    shown = " ".join(name.split())[:40] or Platform().name
    return Platform(shown, usual if lon is None else lon, "" if simulated else credit, simulated)
