"""Gives codes to the reasons of results that were stored without them, up to scic 0.3.0.

The patterns are the wording of those releases, and so they never change. Nothing else reads a reason's words.
"""

from __future__ import annotations

import re

from scic.core.reasons import Code, Reason

_BAND = r"(IR1|IR2|WV)( of \d\d:\d\d)? "
_PATTERNS = {
    r"not sought past": Code.PAST_LIMB,
    r"not sought downstream": Code.DOWNSTREAM,
    r"not sought where faulty": Code.IN_DOUBT,
    r"not sought": Code.NOT_ANALYSED,
    r"no (earlier )?WV": Code.NO_WV,
    r"no IR2": Code.NO_IR2,
    r"no earlier image|only two images": Code.NO_EARLIER_IMAGE,
    r"no data": Code.NO_DATA,
    r"coarse pixels": Code.COARSE_PIXELS,
    r"no model": Code.NO_MODEL,
    r"stale model": Code.MODEL_STALE,
    r"model ": Code.MODEL_INCOMPLETE,
    r"no feed": Code.NO_LIGHTNING,
    r"lightning feed": Code.LIGHTNING_STALE,
    r"a lightning file": Code.LIGHTNING_DAMAGED,
    r"no fixes": Code.NO_FIXES,
    r"no fix within": Code.FIXES_STALE,
    r"a damaged fix": Code.FIXES_DAMAGED,
    r"a fix has no motion": Code.FIX_WITHOUT_MOTION,
    r"by the 1997 paper": Code.PAPER_RULE,
    _BAND + "has (gaps|no data)": Code.BAND_GAPS,
    _BAND + "(has impossible|is too warm)": Code.IMAGE_IMPOSSIBLE,
    _BAND + "(.*stuck|has one value)": Code.IMAGE_STUCK,
    _BAND + "has stripes": Code.IMAGE_STRIPED,
    _BAND + "has a step": Code.IMAGE_STEP,
    _BAND + "is flagged": Code.IMAGE_FLAGGED,
    _BAND + "has Himawari-8's": Code.IMAGE_MISCALIBRATED,
    _BAND + "is the same image": Code.IMAGE_REPEATED,
    _BAND + "does not fit the (earlier|newest)": Code.IMAGE_JUMP,
    _BAND + "(does not fit|and .* disagree)": Code.BANDS_DISAGREE,
    _BAND + "is replaced": Code.BAND_REPLACED,
}


def old_reasons(line: str) -> tuple[Reason, ...]:
    """Splits an old result's `reason` into records. Words that no release wrote get the code `other`."""
    return tuple(
        Reason(next((code for start, code in _PATTERNS.items() if re.match(start, text)), Code.OTHER), text)
        for text in filter(None, line.split("; "))
    )
