"""Prints the tables in docs/sigmet.md:  python -m benchmarks.sigmets"""

from __future__ import annotations

import csv
import gzip
import re
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import scic
from benchmarks import lightning
from benchmarks.fitting import workers
from benchmarks.lightning import AREA, Day
from benchmarks.tables import table
from scic.core.times import as_utc
from scic.drafting.desk import Desk
from scic.drafting.issued import standing_in
from scic.drafting.shapes import km2
from scic.ingest.firs import read_firs
from scic.results.result import in_hand

DATA = lightning.FOLDER.parent
FIRS = DATA / "navigation" / "firs.geojson"
BOX = shapely.box(AREA.west, AREA.south, AREA.east, AREA.north)
WHOLE_IMAGE = 19.75, 24, -105.25, -99.5


def issued(name: str) -> list[dict[str, str]]:
    with gzip.open(DATA / "sigmets-2026-08" / f"{name}.csv.gz", "rt") as file:
        return list(csv.DictReader(file))


def polygon(draft: dict[str, Any]) -> shapely.Polygon:
    lon, lat = np.array([(point["lon"], point["lat"]) for point in draft["points"]]).T
    return shapely.Polygon(np.column_stack([np.unwrap(lon, period=360), lat]))


def held_in_a_day(day: Day) -> list[list[tuple[float, float, float]]]:
    """For each image with lightning, and for drafts, issued SIGMETs and Cb areas: the flashes held and all of them,
    and the share of the area.
    """
    real, rows, chart = [each for each in issued("mexico") if each["polygon"]], [], None
    for now in day.times:
        chart = day.analyse(now, previous=chart, area=WHOLE_IMAGE)
        flashes = day.flashes.get(now)
        if flashes is None or not len(flashes := flashes[AREA.contains(flashes.lon, flashes.lat)]):
            continue
        covers = (
            map(polygon, scic.sigmet(chart).to_dict()["drafts"]),
            (
                shapely.from_wkt(s["polygon"]).buffer(0)
                for s in real
                if as_utc(s["valid_from"]) <= now < as_utc(s["valid_to"])
            ),
            (area.outline for area in chart.cb),
        )
        rows.append(
            [
                (
                    flashes.count[shapely.intersects_xy(cover, flashes.lon, flashes.lat)].sum(),
                    flashes.count.sum(),
                    cover.intersection(BOX).area / BOX.area,
                )
                for cover in (shapely.union_all(list(each)) for each in covers)
            ]
        )
    return rows


def summer_hours(**place: Any) -> Iterator[scic.Analysis]:
    chart = None
    for hour in range(12, 18):
        options = {
            "time": f"2026-07-24T{hour}:00Z",
            "settings": {"wind": {"max_sites": 1}},
            "previous": chart,
        }
        yield (chart := scic.analyse(DATA / "gmgsi-2026-07-24", **options, **place))


def likeness(
    title: str, areas_km2: Sequence[float], texts: Sequence[str], most: object
) -> tuple[object, ...]:
    shares = (
        np.mean([word in text.replace("=", " ").split() for text in texts])
        for word in ("EMBD", "NC", "INTSF", "WKN")
    )
    sizes = "; ".join(f"{round(size, -3):,.0f}" for size in np.quantile(areas_km2, (0, 0.05, 0.5, 0.95)))
    return title, len(texts), sizes, most, *(f"{share:.0%}" for share in shares)


def drafted(title: str, outputs: Sequence[dict[str, Any]]) -> tuple[object, ...]:
    drafts = [draft for output in outputs for draft in output["drafts"]]
    most = max(max(Counter(draft["fir"] for draft in output["drafts"]).values()) for output in outputs)
    return likeness(
        title, [km2(polygon(draft)) for draft in drafts], [draft["text"] for draft in drafts], most
    )


def reading() -> dict[str, list[float]]:
    """What becomes of the whole Asian thunderstorm texts whose FIR we have, each counted once.

    For those that are read, it gives the intersection over the union of our area and the polygon that comes with them.
    """
    firs, found = read_firs(FIRS), defaultdict(list)
    names = {fir.name for fir in firs}
    for row in {row["text"]: row for row in issued("asia") if row["hazard"] == "TS"}.values():
        if "=" not in row["text"] or row["fir"][:4] not in names:
            continue
        standing = standing_in(row["text"], Desk(start := as_utc(row["valid_from"]), start, firs=firs))
        if standing.sigmets:
            (sigmet,), theirs = standing.sigmets, shapely.make_valid(shapely.from_wkt(row["polygon"] or None))
            overlap = (
                sigmet.polygon.intersection(theirs).area / sigmet.polygon.union(theirs).area
                if theirs
                else np.nan
            )
            found["read: by lines, or the entire FIR" if sigmet.uncut else "read: a polygon"].append(overlap)
        else:
            found[f"not read: {standing.not_read[0].reason}" if standing.not_read else "lost"].append(np.nan)
    return found


def judging_seconds(chart: scic.Analysis, count: int) -> float:
    """For so many real texts, each with a number of its own and valid at the chart's time."""
    texts, result = [row["text"] for row in issued("asia") if row["hazard"] == "TS"], in_hand(chart)
    valid = f"{chart.time:%d}1200/{chart.time:%d}1600"
    pattern = re.compile(r"SIGMET .*? VALID \d+/\d+")
    lines = (pattern.sub(f"SIGMET {at + 1} VALID {valid}", texts[at * 7 % len(texts)]) for at in range(count))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "issued.txt")).write_text("=\n".join(lines))
        began = time.process_time()
        scic.sigmet(result, fir=FIRS, in_force=path).to_json()
        return time.process_time() - began


def main() -> None:
    rows = [
        (
            name,
            len(each),
            *(f"{np.nanquantile(each, at):.2f}" if name[:4] == "read" else "" for at in (0.5, 0.05)),
        )
        for name, each in sorted(reading().items(), key=lambda item: -len(item[1]))
    ]
    table("Issued texts", ("", "Texts", "Overlap: median", "5%"), rows)
    real = [each for each in issued("asia") if each["hazard"] == "TS"]
    areas_km2 = [
        km2(shapely.from_wkt(each["polygon"])) for each in real if " WI " in each["text"] and each["polygon"]
    ]
    hours, carried = list(summer_hours()), []
    for chart in hours:
        carried.append(scic.sigmet(chart, fir=FIRS, in_force=carried[-1] if carried else None).to_dict())
    kochi = scic.analyse(
        DATA / "kochi-2021-07-23", cyclones=DATA / "cyclones" / "constructed-20210723.tcvitals"
    )
    afresh = [scic.sigmet(chart, fir=FIRS).to_dict() for chart in (kochi, *hours)]
    rows = [
        likeness("Issued", areas_km2, [each["text"] for each in real], "-"),
        drafted("Kochi", afresh[:1]),
        drafted("Six summer hours, each afresh", afresh[1:]),
        drafted("The same, carried on", carried),
        drafted("Kochi and the summer hours together", afresh),
    ]
    table(
        "Drafts",
        ("", "Number", "km²: least; 5%; median; 95%", "Most in a FIR", "EMBD", "NC", "INTSF", "WKN"),
        rows,
    )
    actions = Counter(draft["action"] for output in carried[1:] for draft in output["drafts"])
    actions.update(
        {key: sum(len(output[key]) for output in carried) for key in ("cancel", "not_judged", "expired")}
    )
    table("Carried from hour to hour", ("", "SIGMETs"), actions.items())

    few, many = (judging_seconds(hours[1], count) for count in (500, 5000))
    print(f"\nJudging 5,000 texts takes {many:.1f} s, which is {many / few:.1f} times as long as 500.")

    with workers() as pool:
        figures = np.concatenate([rows for rows in pool.map(held_in_a_day, lightning.days()) if rows])
    names = "The drafts", "The issued SIGMETs", "The chart's Cb areas"
    rows = [
        (name, f"{each[:, 0].sum() / each[:, 1].sum():.1%}", f"{each[:, 2].mean():.1%}")
        for name, each in zip(names, figures.swapaxes(0, 1), strict=True)
    ]
    table(f"Over Mexico: {len(figures)} images", ("", "Flashes held", "Area taken"), rows)


if __name__ == "__main__":
    main()
