"""Reads a column of times, as people and programs write them."""

from __future__ import annotations

from datetime import tzinfo

import numpy as np
import pandas as pd

from scic.core.units import Array
from scic.ingest.lightning.rejects import Rejects

_HAS_CLOCK = r"\d:\d\d|\dT\d{4}"
_HAS_ZONE = r"(?::\d\d|T\d{4}|T\d{6})(?:\.\d+)?(?: ?[AP]M)? ?(?:Z|[+-]\d{1,2}(?::?\d\d)?)$"
_YEAR_LAST = r"^(\d{1,2})([-/.])(\d{1,2})[-/.](\d{4})"
_FIRST_S, _LAST_S = 4e8, 4e9  # 1982 and 2096
_EPOCH = pd.Timestamp(0, tz="UTC")
_COUNT_SINCE_1970 = r"\d{10}(?:\d{3})*(?:\.\d*)?"
_NO_ZONE = (
    "has no time zone; give it like --lightning-zone +09:00, or name it in the heading, like time_utc, "
    "or end the times with Z"
)


def as_text(column: pd.Series) -> pd.Series:
    """Returns a column as text, without spaces at the ends. A missing value is empty."""
    return column.fillna("").astype(str).str.strip()


def seconds(times: pd.Series, zone: tzinfo | None, rejects: Rejects) -> Array:
    """Returns seconds since 1970. A time takes `zone` if it names none itself.

    A plain number counts the seconds since 1970, or their thousandths, millionths or billionths.
    """
    if pd.api.types.is_datetime64_any_dtype(times):
        rejects.require(np.full(len(times), bool(times.dt.tz or zone)), times, _NO_ZONE)
        found = _since_1970(times, zone)
    elif as_text(times.iloc[:20]).str.fullmatch(_COUNT_SINCE_1970).mean() >= 0.5:
        found = pd.to_numeric(times, errors="coerce").to_numpy(float, na_value=np.nan)
        with np.errstate(all="ignore"):
            found = found / 1000 ** np.floor(np.log10(found / _FIRST_S) / 3).clip(0, 3)
    else:
        codes, _ = pd.factorize(times, use_na_sentinel=False)
        text = as_text(times.iloc[np.unique(codes, return_index=True)[1]])
        if (odd := ~text.str.fullmatch(r"\d{4}-\d\d-\d\d[T ][-+:.\d]+Z?")).any():
            tidy = _year_first(_tidied(text[odd]), rejects)
            # A name like CST can mean several zones, so it is accepted only if the user gives the zone.
            text = text.mask(odd, tidy.str.replace(r" \(?[A-Z]{2,3}T\)?$", "", regex=True) if zone else tidy)
        has_clock, has_zone = (text.str.contains(each).to_numpy(bool) for each in (_HAS_CLOCK, _HAS_ZONE))
        rejects.require(has_clock[codes], times, "is not a date and a time of day")
        rejects.require(has_zone[codes] | bool(zone), times, _NO_ZONE)
        parsed = _parsed(text)
        found = np.where(has_zone, _since_1970(parsed), _since_1970(parsed.dt.tz_localize(None), zone))[codes]
    rejects.require(
        (found >= _FIRST_S) & (found <= _LAST_S), times, "is not a time like 2024-09-21T13:00:05Z"
    )
    return found


def _since_1970(times: pd.Series, zone: tzinfo | None = None) -> Array:
    """Returns times as seconds since 1970. A local time that summer time skips, or repeats, gives NaN."""
    if not times.dt.tz:
        times = times.dt.tz_localize(zone or "UTC", ambiguous="NaT", nonexistent="NaT")
    return (times - _EPOCH).dt.total_seconds().to_numpy(float, na_value=np.nan)


def _tidied(text: pd.Series) -> pd.Series:
    text = text.str.normalize("NFKC").str.upper()
    for pattern, plain in (
        (r"\s+", " "),
        (r"^((?:19|20)\d\d)(\d\d)(\d\d)[ _]?(\d\d):?(\d\d)(?::?(?=\d))?(\d\d)?(?!\d)", r"\1-\2-\3 \4:\5:\6"),
        (r":(?!\d)", ""),
        (r"^(\d{4})[/.年](\d\d?)[/.月](\d\d?)日? ?", r"\1-\2-\3 "),
        (r" T(?=\d)", "T"),
        (r"(:\d\d),(\d)", r"\1.\2"),
        (r" ?\(?[JK]ST\)?$", "+09:00"),
        (r" ?\(?(UTC|GMT)\)?$", "Z"),
        (r" ?(?:UTC|GMT) ?(?=[+-])", ""),
        (r"(:[\d.]+ ?[+-])(\d)(?=$|:)", r"\g<1>0\2"),
    ):
        text = text.str.replace(pattern, plain, regex=True)
    return text


def _year_first(text: pd.Series, rejects: Rejects) -> pd.Series:
    """Rewrites dates like 21/09/2024 with the year first. Raises InputError if none shows which figure is the day."""
    parts = text.str.extract(_YEAR_LAST)
    day_first = (parts[1] == ".").any() or (pd.to_numeric(parts[0]) > 12).any()
    if not day_first and not (pd.to_numeric(parts[2]) > 12).any():
        is_plain = parts[0].isna() | (parts[0] == parts[2])
        for number, typed in text[~is_plain].iloc[:1].items():
            raise rejects.error(
                number, f"{typed[:40]!r} may have the day or the month first; write the year first"
            )
    return text.str.replace(_YEAR_LAST, r"\4-\3-\1" if day_first else r"\4-\1-\3", regex=True)


def _parsed(text: pd.Series) -> pd.Series:
    """Returns times in UTC, or NaT. Other forms than ISO 8601 are slow, and need a year in full."""

    def times(part: pd.Series, form: str) -> pd.Series:
        return pd.to_datetime(part, format=form, utc=True, errors="coerce").dt.as_unit("us")

    found = times(text, "ISO8601")
    odd = text[found.isna()]
    odd = odd[odd.str.match(r"\d{4}-\d\d?-\d\d?\D|.*[A-Z]{3}.*\b\d{4}\b")]
    return found.fillna(times(odd, "mixed")) if len(odd) else found
