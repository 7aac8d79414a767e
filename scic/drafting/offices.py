"""The office file, which says how each FIR's watch office heads and words its SIGMETs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from scic.core.records import Record, parse, read_toml, spelt
from scic.errors import InputError
from scic.ingest.firs import Fir

Units = Literal["kt", "kmh"]
_CAPITALS = BeforeValidator(
    lambda given: " ".join(given.upper().split()) if isinstance(given, str) else given
)
_Indicator = Annotated[
    str, _CAPITALS, spelt("[A-Z]{4}", "give a location indicator of four letters, like RPHI")
]


def _without(ending: str) -> BeforeValidator:
    def stripped(given: Any) -> Any:
        return re.sub(ending, "", given.lower()) if isinstance(given, str) else given

    return BeforeValidator(stripped)


class WatchOffice(Record):
    """One [[office]] table."""

    fir: str  # its name in the FIR file
    unit: _Indicator
    fir_name: Annotated[
        str,
        _CAPITALS,
        spelt(
            "[A-Z][A-Z -]{0,39} (FIR/UIR|FIR|UIR|CTA)", "give Latin letters that end in FIR, like MANILA FIR"
        ),
    ]
    watch_office: _Indicator
    heading: Annotated[
        str, _CAPITALS, spelt(r"WS[A-Z]{2}\d\d", "give WS, two letters and two digits, like WSPH31")
    ]
    cyclone_heading: (
        Annotated[
            str, _CAPITALS, spelt(r"WC[A-Z]{2}\d\d", "give WC, two letters and two digits, like WCPH31")
        ]
        | None
    ) = None
    word: Annotated[Literal["embd", "frq"], _without(r" ?ts$")] = "embd"
    units: Annotated[Units | None, _without("/")] = None


class _OfficeFile(Record):
    office: Annotated[
        tuple[WatchOffice, ...],
        BeforeValidator(lambda given: [given] if isinstance(given, Mapping) else given),
    ] = Field(min_length=1, max_length=1000)


def read_offices(path: Path, firs: Sequence[Fir]) -> dict[str, WatchOffice]:
    """Returns the offices by the names that their FIRs have in the FIR file. Raises InputError for any fault."""
    listed, names = (
        parse(_OfficeFile, read_toml(path), path).office,
        {fir.name.upper(): fir.name for fir in firs},
    )
    if not firs:
        raise InputError(f"{path}: an office file needs the FIR file too; give it with --fir")
    offices: dict[str, WatchOffice] = {}
    for office in listed:
        if (name := names.get(" ".join(office.fir.upper().split()))) is None:
            close = get_close_matches(office.fir.upper(), names, 1)
            advice = (
                f"did you mean '{names[close[0]]}'?"
                if close
                else f"it has {', '.join(list(names.values())[:30])}"
            )
            raise InputError(f"{path}: the FIR file has no FIR called '{office.fir}'; {advice}")
        if name in offices or office.unit in {each.unit for each in offices.values()}:
            raise InputError(f"{path}: two tables are for the FIR '{name}', or for the unit {office.unit}")
        offices[name] = office
    return offices
