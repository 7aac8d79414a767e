"""An ICAO flight plan message: (FPL-...)."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date

from scic.briefing.routes.words import PATTERNS
from scic.core import airports
from scic.errors import InputError

_UNLISTED = "ZZZZ"


@dataclass(frozen=True)
class FlightPlan:
    """The parts of a flight plan that a brief needs."""

    route: str  # from the departure, with its time, to the destination
    alternates: list[str]
    day: date | None


def read_message(text: str) -> FlightPlan | None:
    """Returns the flight plan in an FPL message, or None if the text is not such a message.

    The text must have been through `plain`. Raises InputError if the message is malformed.
    """
    if not re.search(r"\bFPL ?-", text):
        return None
    if len(re.findall(r"\bFPL ?-", text)) > 1:
        raise InputError("there are several flight plans; give one, or use scic watch")
    if not (found := re.search(PATTERNS["message"], text)):
        raise InputError(
            "the FPL message lacks its departure and time, its speed and level, or its destination and time"
        )

    def item(key: str) -> str:
        """Returns the text of one item of field 18, or "" if it is absent."""
        return told[1] if (told := re.search(rf"\b{key}/(.*?)(?=\b[A-Z]{{3,4}}/|$)", found["rest"])) else ""

    positions = {key: re.findall(r"\d{2,4}[NS]\d{3,5}[EW]", item(key)) for key in ("DEP", "DEST", "ALTN")}

    def place(code: str, key: str) -> str:
        if code == _UNLISTED and not positions[key]:
            raise InputError(f"the FPL message has {_UNLISTED}, and no position after {key}/")
        return positions[key].pop(0) if code == _UNLISTED else code

    try:
        day = (
            date.fromisoformat(f"20{dof[1]}") if (dof := re.search(r"\bDOF/(\d{6})", found["rest"])) else None
        )
    except ValueError:
        raise InputError("the FPL message's DOF/ is no date; it is YYMMDD") from None
    route = (
        f"{place(found['origin'], 'DEP')}/{found['clock']} {found['route']} {place(found['goal'], 'DEST')}"
    )
    alternates = [place(code, "ALTN") for code in re.findall(r"\w+", found["alternates"])]
    alternates += filter(airports.by_icao, re.findall(r"\b[A-Z]{4}\b", f"{item('TALT')} {item('RALT')}"))
    return FlightPlan(route, alternates, day)
