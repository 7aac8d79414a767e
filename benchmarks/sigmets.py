"""Prints the tables in docs/sigmet.md:  python -m benchmarks.sigmets"""

from __future__ import annotations

import csv
import gzip
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

import scic
from benchmarks import lightning
from benchmarks.fitting import workers
from benchmarks.lightning import AREA, Day
from benchmarks.tables import table
from scic.core.times import as_utc
from scic.drafting.issued import from_text
from scic.drafting.shapes import km2

DATA = lightning.FOLDER.parent
FIRS = DATA / "navigation" / "firs.geojson"
BOX = shapely.box(AREA.west, AREA.south, AREA.east, AREA.north)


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
        chart = day.analyse(now, previous=chart)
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


def summer_hours() -> Iterator[scic.Analysis]:
    chart = None
    for hour in range(12, 18):
        options = {
            "time": f"2026-07-24T{hour}:00Z",
            "settings": {"wind": {"max_sites": 1}},
            "previous": chart,
        }
        yield (chart := scic.analyse(DATA / "gmgsi-2026-07-24", **options))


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


def reading() -> Counter[str]:
    """What becomes of the Asian texts that have WI."""
    counts: Counter[str] = Counter()
    for row in (each for each in issued("asia") if " WI " in each["text"]):
        found = from_text(row["text"], as_utc(row["valid_from"]))
        if found.sigmets:
            corners = (
                shapely.multipoints(shapely.get_coordinates(each))
                for each in (found.sigmets[0].polygon, shapely.from_wkt(row["polygon"]))
            )
            counts[
                "read to its polygon" if shapely.hausdorff_distance(*corners) < 0.02 else "read otherwise"
            ] += 1
        else:
            counts[f"not read: {found.not_read[0].reason}" if found.not_read else "lost"] += 1
    return counts


def main() -> None:
    table("Issued texts with WI", ("", "Texts"), reading().most_common())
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
    rows = [
        likeness("Issued", areas_km2, [each["text"] for each in real], "-"),
        drafted("Kochi", [scic.sigmet(kochi, fir=FIRS).to_dict()]),
        drafted("Six summer hours, each afresh", [scic.sigmet(chart, fir=FIRS).to_dict() for chart in hours]),
        drafted("The same, carried on", carried),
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
