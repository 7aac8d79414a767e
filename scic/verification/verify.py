"""Scores a folder of charts against the user's own lightning."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from scic.analysis.cumulonimbus.feed_fit import Storms, feed_doubt
from scic.core.features import CbArea
from scic.core.flashes import Feed
from scic.core.grid import Area, Grid
from scic.core.reasons import Code, Reason
from scic.core.times import as_utc
from scic.errors import InputError
from scic.ingest.catalogue import Paths
from scic.ingest.lightning.feed import FeedReader
from scic.ingest.lightning.hints import Columns, FeedHints
from scic.results.reports import read_report, reports_in
from scic.results.result import Result, read_result
from scic.verification.output import Verification
from scic.verification.scorecard import CHART, LEADS, Scorecard
from scic.verification.scores import marked
from scic.verification.truth import CONTEXT, WINDOW, flashes_for

if TYPE_CHECKING:
    import pandas

_LONGEST_LEAD = timedelta(minutes=max(LEADS.values()))
_DOUBTED_SHARE = 0.4  # ours: a sound feed fails to confirm the storms of far fewer charts


def verify(
    folder: str | PathLike[str],
    lightning: Paths | pandas.DataFrame,
    *,
    area: Area | str | Sequence[float] | None = None,
    plot: str | PathLike[str] | None = None,
    lightning_zone: str | None = None,
    lightning_columns: Columns | None = None,
) -> Verification:
    """Scores a folder's charts against lightning, for Cb now and at each lead.

    `str()` of the result is the text, and `.to_dict()` the JSON. `lightning` and its zone and columns are as for
    `analyse`. `area`, (south, north, west, east), is where that network misses no storm; by default it is the first
    chart's. A picture of the misses and false alarms is written to `plot`.

    Raises InputError for a bad argument, or if no chart can be scored.
    """
    if plot and Path(plot).suffix.lower() != ".png":
        raise InputError(f"{plot}: the plot is a PNG picture; give a name that ends in .png")
    paths, warnings = _reports(Path(folder))
    card = None if area is None else Scorecard(Grid.covering(Area.of(area)))
    in_gaps = with_lightning = simulated = 0
    reader, doubts = FeedReader(FeedHints.of(lightning_zone, lightning_columns)), list[Reason | None]()
    for _, group in groupby(paths, lambda path: _time(path).date()):
        day = list(group)
        feed = reader.read(
            lightning, _time(day[0]) - WINDOW - CONTEXT, _time(day[-1]) + _LONGEST_LEAD + CONTEXT, area
        )
        warnings += feed.warnings
        for path in day:
            try:
                chart = read_result(read_report(path))
            except InputError as error:
                warnings.append(f"{error}; it is left out")
                continue
            card = card or Scorecard(chart.grid)
            found = {
                lead: flashes_for(feed.flashes, chart.time + timedelta(minutes=at))
                for lead, at in LEADS.items()
            }
            wider = card.grid.padded(1, 1, 1)
            card.add(
                chart, {lead: each.by_cell(wider) > 0 for lead, each in found.items() if each is not None}
            )
            doubts += [_doubt(chart, feed)] if found["now"] and _has_storms(chart, card.grid) else []
            in_gaps += found["now"] is None
            with_lightning += chart.supplements["lightning"].status != "unavailable"
            simulated += chart.report.satellite.simulated
    if not card or not any(card.tallies[lead, CHART].charts for lead in LEADS):
        cause = "the lightning has nothing at their times" if in_gaps else "none covers the area"
        raise InputError(
            f"{folder}: no chart can be scored: {'; '.join([cause] * bool(card) + warnings[:1])}"
        )
    doubted = Counter(filter(None, doubts))
    if doubted.total() >= _DOUBTED_SHARE * len(doubts) > 0:
        commonest = max(doubted, key=lambda each: (each.code == Code.LIGHTNING_MISFIT, doubted[each]))
        warnings.append(
            f"at {doubted.total()} of the {len(doubts)} charts with storms, {commonest}. Check the feed's positions "
            "and time zone before you trust these scores"
        )
    remarks = (
        (
            with_lightning,
            f"{with_lightning} charts were made with lightning. If it is the same lightning, they are "
            "scored against their own input, and the score for now means nothing",
        ),
        (
            in_gaps,
            f"the feed is silent or broken at the times of {in_gaps} charts; false alarms then are not counted",
        ),
        (area is None, "no area is given, so the network is taken to cover the whole chart"),
        (simulated, f"{simulated} charts are simulated"),
    )
    warnings += [words for applies, words in remarks if applies]
    result = Verification(card, _time(paths[0]), _time(paths[-1]), len(paths), tuple(dict.fromkeys(warnings)))
    if plot:
        from scic.verification.plot import write_plot

        write_plot(result, Path(plot))
    return result


def _has_storms(chart: Result, grid: Grid) -> bool:
    return bool(marked(chart.of(CbArea), grid).any())


def _doubt(chart: Result, feed: Feed) -> Reason | None:
    """Returns the `feed_doubt` at one chart, or None if the chart was stored without its probabilities."""
    fields = chart.fields
    if "cb_probability" not in fields:
        return None
    return feed_doubt(
        feed, chart.time, WINDOW, Storms(chart.grid, fields["cb_probability"], fields["ir1_minimum"])
    )


def _reports(folder: Path) -> tuple[list[Path], list[str]]:
    """Returns the reports of the prefix that has the most, oldest first, and a warning if there are other prefixes."""
    by_prefix = reports_in(folder)
    if not by_prefix:
        raise InputError(f"{folder}: holds no chart's report (a file like scic-fe_20210723T1300Z.json)")
    prefix = max(by_prefix, key=lambda name: len(by_prefix[name]))
    paths = by_prefix.pop(prefix)
    return paths, [f"only the charts {prefix} are scored, and not {', '.join(by_prefix)}"] * bool(by_prefix)


def _time(report: Path) -> datetime:
    try:
        return as_utc(report.stem.rpartition("_")[2])
    except InputError:
        raise InputError(f"{report}: its name holds no time") from None
