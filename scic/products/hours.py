"""The hour to which an image belongs."""

from __future__ import annotations

from datetime import datetime, timedelta


def nearest_hour(time: datetime) -> datetime:
    """The slot at 12:50 serves 13:00."""
    return (time + timedelta(minutes=30)).replace(minute=0, second=0, microsecond=0)
