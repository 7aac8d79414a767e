"""The words and figures that the chart, the brief and the viewer share."""

from __future__ import annotations

from math import ceil

DISCLAIMER = "Made by scic: not an official aviation product."


def flight_level(height_ft: float) -> str:
    """Formats a height as a flight level. It is rounded up, so that a top is never printed lower than it was found."""
    return f"FL{max(ceil(height_ft / 100), 0):03d}"


def level_range(base_ft: float, top_ft: float) -> str:
    """Formats a base and a top like FL300-390."""
    return f"{flight_level(base_ft)}-{flight_level(top_ft)[2:]}"


def nearest_five(speed: float) -> int:
    """Rounds a wind's speed as the chart and the viewer show it. A half is rounded up.

    It is first rounded as it is stored, so that a stored chart gives the same figure.
    """
    return 5 * int(round(speed, 1) / 5 + 0.5)


def direction(degrees: float) -> str:
    """Formats a direction as three digits, with 360 for north."""
    return f"{round(degrees) % 360 or 360:03d}"


def motion(speed_kt: float | None, towards_deg: float | None) -> str:
    """Formats a motion like "to 045/12 kt"."""
    if speed_kt is None or towards_deg is None:
        return "unknown"
    return f"to {direction(towards_deg)}/{speed_kt:.0f} kt" if speed_kt >= 2 else "stationary"


def position(lat: float, lon: float) -> str:
    """Formats a position like "24.50N 125.00E"."""
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):.2f}{'S' if lat < 0 else 'N'} {abs(lon):.2f}{'W' if lon < 0 else 'E'}"


def duration(minutes: int) -> str:
    """Formats a duration like "25 min", "2 h 05 min" or "3 days"."""
    hours, rest = divmod(minutes, 60)
    return f"{hours // 24:,} days" if hours >= 48 else f"{hours} h {rest:02d} min" if hours else f"{rest} min"


def imagery(name: str, credit: str | None) -> str:
    """Returns a satellite's name with its agency's credit."""
    return f"{name} (imagery: {credit})" if credit else name


def percent(share: float) -> str:
    """Formats a share from 0 to 1 as a percentage. Only exactly 0 gives 0%, and only exactly 1 gives 100%."""
    return f"{100 * share if share in (0, 1) else min(max(100 * share, 1), 99):.0f}%"


def probability(share: float) -> str:
    """Formats a probability to the nearest 5%, and never above 95%."""
    return f"{min(round(20 * share) * 5, 95)}%"


def counted(count: int, noun: str) -> str:
    """Formats a count with its noun, like "1 chart" or "1,200 charts"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def flashes(count: int) -> str:
    """Formats a number of flashes like "1 flash" or "1,200 flashes"."""
    return f"{count:,} flash{'es' * (count != 1)}"
