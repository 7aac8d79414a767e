"""Reads, rounds and formats times. They always have a time zone, and it is always UTC."""

from __future__ import annotations

import re
import unicodedata
from datetime import UTC, datetime, timedelta

from scic.errors import InputError

_YEAR_FIRST = re.compile(r"^(\d{4})[-/.年](\d{1,2})[-/.月](\d{1,2})(?:日\s*|[ T]+|$)(?:(\d)(?=:))?")


def as_utc(time: datetime | str) -> datetime:
    """Converts a datetime, or ISO 8601 text (also 2021/7/23 9:00), to UTC. A time without an offset is taken as UTC."""
    if not isinstance(time, datetime):  # a date or NumPy's datetime64 is read as its text
        text = unicodedata.normalize("NFKC", str(time)).strip().upper()
        text = re.sub(r"\s*JST$", "+09:00", re.sub(r"\s*(UTC|GMT)$", "Z", text))
        if parts := _YEAR_FIRST.match(text):
            clock = ("0" + parts[4] if parts[4] else "") + text[parts.end() :]
            text = f"{parts[1]}-{parts[2]:0>2}-{parts[3]:0>2}T{clock or '00:00'}"
        try:
            return as_utc(datetime.fromisoformat(text))
        except (ValueError, OverflowError):
            raise InputError(f"'{time}' is not a time; write it year first, like 2021-07-23T13:00Z") from None
    return time.replace(tzinfo=UTC) if time.tzinfo is None else time.astimezone(UTC)


def nearest_minute(time: datetime) -> datetime:
    """Rounds a time to the nearest minute. Half a minute rounds up."""
    return (time + timedelta(seconds=30)).replace(second=0, microsecond=0)


def nearest_hour(time: datetime) -> datetime:
    """Returns the hour to which a UTC time belongs: 12:30 to 13:29 belong to 13:00."""
    return (time + timedelta(minutes=30)).replace(minute=0, second=0, microsecond=0)


def iso(time: datetime) -> str:
    """Formats a time for data files, like 2021-07-23T13:00:00Z."""
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def stamp(time: datetime) -> str:
    """Formats a time for file names, like 20210723T1300Z."""
    return f"{time:%Y%m%dT%H%MZ}"


def time_text(time: datetime) -> str:
    """Formats a time for people to read, like 2021-07-23 13:00 UTC."""
    return f"{time:%Y-%m-%d %H:%M} UTC"


def minutes_between(earlier: datetime, later: datetime) -> float:
    """Returns the minutes from `earlier` to `later`. They are negative if `later` comes first."""
    return (later - earlier).total_seconds() / 60
